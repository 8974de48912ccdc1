"""A run of bars without its lighting, laid on the grid of modules and filtered for a walk."""

import numpy as np

from opticode_bars.algebra import add_scaled, clip, convolve, dot, running_sum, sum_to
from opticode_bars.fit.matching import GRID, LIGHTEST_BAR, lighting_of
from opticode_bars.fit.model import legendre
from opticode_jit import compiled

LEAD = 8  # modules of the grid before the first bar, and after the last
VALUES, ENERGY = -2, -1  # the last rows on the grid: the profile, and the running sum of its weighted square
_UNLIKE = 0.4  # a correlation: above the ripple that thin bars leave, and low enough for noise not to matter


@compiled
def grain(values: np.ndarray) -> float:
    """Return the lag, in samples, at which levelled bars have lost most of their likeness to themselves.

    It grows steadily with pitch and blur, whereas a count of the bars jumps as the thin ones fade.
    """
    energy, before = dot(values, values) / len(values) + 1e-30, 1.0
    for lag in range(1, len(values) // 2):
        likeness = dot(values[lag:], values[: len(values) - lag]) / (len(values) - lag) / energy
        if likeness < _UNLIKE:
            return lag - (_UNLIKE - likeness) / (before - likeness)
        before = likeness
    return len(values) / 2


@compiled
def levelled(
    ink: np.ndarray, start: float, end: float, low: float, high: float, unit: float, share: float
) -> np.ndarray:
    """Return a profile whose bars have a local mean of 0 and deviation of 1, with paper outside `low` to `high`."""
    first, last = int(start), min(int(end) + 1, len(ink))
    level, deviation = lighting_of(ink[first:last], unit, share * (end - start), 0)
    values = np.empty(len(ink))
    lowest, highest = int(clip(low, 0.0, len(ink) - 1.0)), int(clip(high - 0.5, 0.0, len(ink) - 1.0))
    for sample in range(len(ink)):
        seen = min(max(sample, lowest), highest)
        near = min(max(seen - first, 0), len(level) - 1)
        values[sample] = (ink[seen] - level[near]) / deviation[near]
        if seen != sample or sample == 0 or sample == len(ink) - 1:
            values[sample] = min(values[sample], LIGHTEST_BAR)
    return values


@compiled
def warped_modules(start: float, end: float, length: float, warp: np.ndarray) -> np.ndarray:
    """Return the place of each whole module of the grid, for a symbol of `length` modules between two samples."""
    places, terms = np.empty(int(length) + 2 * LEAD + 2), np.empty(len(warp))
    for index in range(len(places)):
        legendre(clip(2 * (index - LEAD) / length - 1, -1.0, 1.0), terms)
        places[index] = start + (end - start) / length * (index - LEAD + dot(terms, warp))
    return places


@compiled
def filtered(sums: np.ndarray, modules: np.ndarray, slow: np.ndarray, kernels: np.ndarray) -> np.ndarray:
    """Return rows along the grid: running sums of the profile matched to each blur, then `VALUES` and `ENERGY`.

    `sums` is the running sum of a levelled profile, and `modules` the place in it of each whole module of the grid.
    """
    count = (len(modules) - 1) * GRID
    values, before = np.empty(count), sum_to(sums, modules[0])
    for sample in range(count):
        module = sample // GRID
        step = (modules[module + 1] - modules[module]) / GRID
        total = sum_to(sums, modules[module] + (sample % GRID + 1) * step)
        values[sample], before = (total - before) / step, total
    weighted = convolve(values, slow)
    rows = np.zeros((len(kernels) + 2, count + 1))
    for blur in range(len(kernels)):
        unused = 0
        while kernels[blur, unused] == 0:
            unused += 1
        matched = convolve(weighted, kernels[blur, unused : kernels.shape[1] - unused])
        add_scaled(rows[blur], running_sum(matched), 1 / GRID)
    for sample in range(count):
        rows[VALUES, sample] = values[sample]
        rows[ENERGY, sample + 1] = rows[ENERGY, sample] + values[sample] * weighted[sample] / GRID
    return rows


@compiled
def ladder(
    sums: np.ndarray, edge: float, pitches: np.ndarray, reach: float, slow: np.ndarray, kernels: np.ndarray
) -> np.ndarray:
    """Return `filtered` for each pitch, from an edge to a character beyond `reach` samples. Pitches are signed."""
    beyond = 4 * LEAD
    rungs = np.zeros((len(pitches), len(kernels) + 2, (int(reach / abs(pitches[0])) + beyond) * GRID + 1))
    for rung in range(len(pitches)):
        modules = np.empty(int(reach / abs(pitches[rung])) + beyond + 1)
        for module in range(len(modules)):
            modules[module] = edge + (module - LEAD) * pitches[rung]
        rows = filtered(sums, modules, slow, kernels)
        for row in range(len(rows)):
            add_scaled(rungs[rung, row, : rows.shape[1]], rows[row], 1.0)
    return rungs
