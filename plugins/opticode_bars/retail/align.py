"""A first guess at the warp and the characters from a rough span, by dynamic programming in which each may stretch."""

import numpy as np

from opticode_bars.algebra import convolve, dot, sum_to
from opticode_bars.fit.matching import GRID, LIGHTEST_BAR, fit_warp, lighting_of
from opticode_bars.fit.model import legendre
from opticode_bars.fit.retail_layouts import CODE_BITS, CODES, FREE_BITS
from opticode_bars.retail.templates import STRETCH, Templates
from opticode_jit import compiled

_MARGIN = 10 * GRID  # samples beyond each end
_SHIFTS = 48  # places that each boundary may take
_END_SLACK = 1.5 * GRID
# The most stretch and its cost: once loosely to find the warp, then tightly around it.
_PASSES = ((STRETCH, 0.5), (1, 2.0))
_MEASURED = 0.1  # of a sample's length: with less inside the limits, it repeats the one before


@compiled
def _resample(
    sums: np.ndarray, span: np.ndarray, length: int, warp: np.ndarray, spread: float
) -> tuple[np.ndarray, int, int]:
    """Return the profile on the module grid, with paper near -1 and ink near 1, and the part that was measured."""
    count = length * GRID + 2 * _MARGIN
    pitch = (span[1] - span[0]) / length
    terms = np.empty(len(warp))
    shifts = np.empty(length + 2)
    for knot in range(length + 2):
        legendre(2 * min(knot, length) / length - 1, terms)
        shifts[knot] = dot(terms, warp)
    values = np.zeros(count)
    first, last = count, 0
    before = sum_before = 0.0
    for sample in range(count + 1):
        module = (sample - _MARGIN) / GRID
        inside = min(max(module, 0.0), length)
        shift = shifts[int(inside)] + inside % 1 * (shifts[int(inside) + 1] - shifts[int(inside)])
        position = min(max(span[0] + pitch * (module + shift), span[2]), span[3])
        total = sum_to(sums, position)
        if sample and position - before > _MEASURED * pitch / GRID:
            values[sample - 1] = (total - sum_before) / (position - before)
            first, last = min(first, sample - 1), sample
        elif sample > 1:
            values[sample - 1] = values[sample - 2]
        before, sum_before = position, total
    if last - first < length:
        return values, 0, 0

    level, deviation = lighting_of(values[_MARGIN:-_MARGIN], float(GRID), 0.0, 1)
    for sample in range(first, last):
        near = min(max(sample - _MARGIN, 0), len(level) - 1)
        values[sample] = (values[sample] - level[near]) * spread / deviation[near]
    values[:first] = min(values[first], LIGHTEST_BAR)
    values[last:] = min(values[last - 1], LIGHTEST_BAR)
    return values, first, last


@compiled
def _best_path(
    matched: np.ndarray, table: Templates, allowed: np.ndarray, stretch: int, stiffness: float, codes: np.ndarray
) -> np.ndarray:
    """Fill `codes` with the cheapest characters, and return each boundary's shift in samples."""
    pieces = len(table.places)
    far = np.float32(1e30)
    ends = np.full((pieces, CODES, _SHIFTS), far)  # the best cost with this code ending at this shift
    begins = np.full((pieces, CODES, _SHIFTS), far)  # and of everything before this code, starting at this shift
    slack = np.empty(_SHIFTS, np.float32)
    for shift in range(_SHIFTS):
        slack[shift] = ((shift - _SHIFTS // 2) / _END_SLACK) ** 2
    used = np.zeros((pieces, CODES), np.bool_)
    for piece in range(pieces):
        place = table.places[piece]
        origin = _MARGIN + table.bounds[piece] - _SHIFTS // 2
        signs = table.signs[piece]
        sign1, sign2, sign3, sign4 = (
            np.float32(signs[1]),
            np.float32(signs[2]),
            np.float32(signs[3]),
            np.float32(signs[4]),
        )
        for code in range(CODES):
            used[piece, code] = allowed[place, code // 10] if place >= 0 else code == 0
            if not used[piece, code]:
                continue
            begin = begins[piece, code]
            if piece == 0:
                for shift in range(_SHIFTS):
                    begin[shift] = slack[shift] + matched[origin + shift]
            for earlier in range(CODES if piece else 0):
                if used[piece - 1, earlier]:
                    overlap, ended = table.shared[piece, earlier, code], ends[piece - 1, earlier]
                    for shift in range(len(begin)):
                        cost = ended[shift] + overlap
                        begin[shift] = cost if cost < begin[shift] else begin[shift]
            most = stretch if place >= 0 else 1
            for change in range(-most, most + 1):
                edges = table.edges[piece, code, STRETCH + change]
                low, high = max(-change, 0), _SHIFTS - max(change, 0)
                fixed = np.float32(table.own[piece, code, STRETCH + change] + stiffness * change * change)
                begun, end = begin[low:high], ends[piece, code, low + change :]
                at1, at2 = matched[origin + low + edges[1] :], matched[origin + low + edges[2] :]
                at3, at4 = matched[origin + low + edges[3] :], matched[origin + low + edges[4] :]
                for shift in range(len(begun)):
                    cost = begun[shift] + fixed
                    cost += sign1 * at1[shift] + sign2 * at2[shift] + sign3 * at3[shift] + sign4 * at4[shift]
                    end[shift] = cost if cost < end[shift] else end[shift]

    shifts = np.empty(pieces + 1)
    best, code, at = far, 0, _SHIFTS // 2
    for option in range(CODES):
        for shift in range(_SHIFTS):
            if ends[-1, option, shift] + slack[shift] < best:
                best, code, at = ends[-1, option, shift] + slack[shift], option, shift
    for piece in range(pieces - 1, -1, -1):
        shifts[piece + 1] = at - _SHIFTS // 2
        place = table.places[piece]
        if place >= 0:
            codes[place] = code
        origin = _MARGIN + table.bounds[piece] - _SHIFTS // 2
        most = stretch if place >= 0 else 1
        best, start = far, at
        for shift in range(max(at - most, 0), min(at + most + 1, _SHIFTS)):
            change = at - shift
            cost = begins[piece, code, shift] + table.own[piece, code, STRETCH + change] + stiffness * change * change
            for edge in range(1, 5):
                cost += (
                    table.signs[piece, edge]
                    * matched[origin + shift + table.edges[piece, code, STRETCH + change, edge]]
                )
            if cost < best:
                best, start = cost, shift
        at, best, later = start, far, code
        for option in range(CODES if piece else 0):
            if ends[piece - 1, option, at] + table.shared[piece, option, later] < best:
                best, code = ends[piece - 1, option, at] + table.shared[piece, option, later], option
    shifts[0] = at - _SHIFTS // 2
    return shifts


@compiled
def align(
    sums: np.ndarray,
    span: np.ndarray,
    fixed: np.ndarray,
    starts: np.ndarray,
    allowed: np.ndarray,
    table: Templates,
    warp: np.ndarray,
    deviations: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray]:
    """Return the share of the profile left unexplained, the warp and the codes.

    `sums` is the running sum of the profile, ink high. `span` holds the ends of the bars, then the ends of the paper
    around them. `warp` is a first guess and `deviations` its prior.
    """
    length = len(fixed)
    codes = np.zeros(len(starts), np.int64)
    for stretch, stiffness in _PASSES:
        values, first, last = _resample(sums, span, length, warp, table.spread)
        if first == last:
            return 1.0, warp, codes
        filtered = convolve(convolve(values, table.slow), table.kernel)
        matched = np.zeros(len(values) + 1, np.float32)
        for sample in range(len(values)):
            matched[sample + 1] = matched[sample] + 4 * filtered[sample]
        shifts = _best_path(matched, table, allowed, stretch, stiffness * table.spread**4, codes)
        warp = fit_warp(table.bounds / GRID, shifts / GRID, warp, deviations)

    values, first, last = _resample(sums, span, length, warp, table.spread)
    modules = fixed.copy()
    for place in range(len(starts)):
        for bit in range(1, FREE_BITS + 1):
            modules[starts[place] + bit] = CODE_BITS[codes[place], bit] ^ fixed[starts[place]]
    model = np.full(len(values), -1.0)
    for sample in range(length * GRID):
        model[_MARGIN + sample] = 2 * modules[sample // GRID] - 1
    model = convolve(model, table.kernel)
    fast_model, fast_values = convolve(model, table.slow)[first:last], convolve(values, table.slow)[first:last]
    agreement = max(dot(fast_model, values[first:last]), 0.0)
    energies = dot(fast_model, model[first:last]) * dot(fast_values, values[first:last])
    return 1 - agreement**2 / max(energies, 1e-30), warp, codes
