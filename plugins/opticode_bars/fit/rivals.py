"""What else the bars of a fit could be: other rows of codes, and bars that are no code at all."""

from typing import NamedTuple

import numpy as np

from opticode_bars.algebra import add_scaled, dot
from opticode_bars.fit.layouts import SymbolLayout
from opticode_bars.fit.model import INK, Window, draw_edge, edge_table, place_edge, reach, render, series, width_of
from opticode_bars.fit.refine import NOISE_ORDER, residual_noise, whiten
from opticode_bars.fit.retail_layouts import CODE_BITS, CODES, FREE_BITS, RetailLayout
from opticode_bars.fit.search import Choices, best_codes
from opticode_bars.glyphs import FIRST, SIZE, Glyphs
from opticode_jit import compiled, lean

_SHORTLIST = 4  # rivals for each character of a large alphabet
_SPLITTABLE = 1.8  # modules: a wide run at the least ratio
_HOPELESS = 300.0  # nats, before any refit: a character that costs more cannot come within the largest margin


class Neighbours(NamedTuple):
    """Rows of codes, best first, with their estimated costs in nats up to a constant."""

    rows: np.ndarray
    costs: np.ndarray
    unlisted: float  # what the best character that was not considered costs beyond the fitted one


@compiled
def _draw_bits(
    window: Window, starts: np.ndarray, theta: np.ndarray, by_coverage: np.ndarray, rows: np.ndarray
) -> None:
    """Add to `rows` what inking each free bit of each digit would add to the model. The last bit comes first."""
    table, terms = edge_table(theta), np.empty(len(theta) - series(len(theta))[1])
    edge = np.empty(len(by_coverage))
    for place in range(len(starts)):
        for bit in range(FREE_BITS + 1):
            centre, blur = place_edge(window, theta, starts[place] + 1.0 + bit, terms)
            draw_edge(table, centre, blur, by_coverage, edge)
            row = len(rows) - 1 - (place * FREE_BITS + bit)
            if bit < FREE_BITS:
                add_scaled(rows[row], edge, 1.0)
            if bit > 0:
                add_scaled(rows[row + 1], edge, -1.0)


@lean
def _around(window: Window, theta: np.ndarray, start: float, end: float, terms: np.ndarray) -> tuple[int, int]:
    """Return the samples that the edges between two modules touch, once whitened."""
    count = len(window.samples)
    centre, blur = place_edge(window, theta, start, terms)
    first = reach(centre, blur, count)[0]
    centre, blur = place_edge(window, theta, end, terms)
    return first, max(min(reach(centre, blur, count)[1] + NOISE_ORDER, count), first)


@compiled
def _draw_characters(
    window: Window,
    runs: np.ndarray,
    counts: np.ndarray,
    bounds: np.ndarray,
    theta: np.ndarray,
    by_coverage: np.ndarray,
    table: np.ndarray,
) -> tuple[int, np.ndarray]:
    """Return a first sample, and from there on what the inner edges of each character add to the model.

    `bounds` holds the modules between which the characters are drawn, and 1 or -1 as they start with a bar or a space.
    """
    terms = np.empty(len(theta) - series(len(theta))[1])
    first, last = _around(window, theta, bounds[0], bounds[1], terms)
    drawn = np.zeros((len(runs), last - first))
    # An alphabet's edges fall in few places, so each is drawn once.
    known, edges, seen = np.empty(runs.size), np.empty((runs.size // 3, last - first)), 0
    for code in range(len(runs)):
        total = 0.0
        for run in range(counts[code]):
            total += width_of(runs[code, run], theta)
        passed, sign = 0.0, bounds[2]
        for run in range(counts[code] - 1):
            passed, sign = passed + width_of(runs[code, run], theta), -sign
            module = bounds[0] + (bounds[1] - bounds[0]) * passed / total - sign * theta[INK] / 2
            index = 0
            while index < seen and abs(known[index] - module) > 1e-6:
                index += 1
            if index == seen:
                centre, blur = place_edge(window, theta, module, terms)
                draw_edge(table, centre - first, blur, by_coverage[first:last], edges[index])
                known[index], seen = module, seen + 1
            add_scaled(drawn[code], edges[index], sign)
    return first, drawn


@compiled
def _shortlist(
    window: Window,
    glyphs: Glyphs,
    places: np.ndarray,
    codes: np.ndarray,
    edges: np.ndarray,
    theta: np.ndarray,
    residual: np.ndarray,
    by_coverage: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the fitted code and its best rivals for each place, each rival's change to the model, and `unlisted`."""
    weights, variance = residual_noise(residual)
    white, table = np.empty(len(residual)), edge_table(theta)
    whiten(residual, weights, white)
    listed = np.full((len(places), _SHORTLIST + 1), -1)
    changes, count, unlisted = np.empty((len(places) * _SHORTLIST, len(residual))), 0, np.inf
    scale, edge, bounds = window.length / width_of(edges[-1], theta), 0, np.empty(3)
    for place in range(len(places)):
        glyph, size, own = places[place, FIRST], places[place, SIZE], codes[place]
        listed[place, 0], start = own, edge
        edge += glyphs.counts[glyph + own]
        if size == 1:
            continue
        bounds[0], bounds[1] = scale * width_of(edges[start], theta), scale * width_of(edges[edge], theta)
        bounds[2] = 1.0 - 2 * (start % 2)
        runs, counts = glyphs.runs[glyph : glyph + size], glyphs.counts[glyph : glyph + size]
        first, drawn = _draw_characters(window, runs, counts, bounds, theta, by_coverage, table)
        fitted, change, costs = drawn[own].copy(), np.empty(drawn.shape[1]), np.empty(size)
        for code in range(size):
            add_scaled(drawn[code], fitted, -1.0)
            whiten(drawn[code], weights, change)
            costs[code] = (dot(change, change) / 2 - dot(change, white[first:])) / variance
        costs[own] = np.inf
        for rank in range(1, _SHORTLIST + 2):
            best = 0
            for code in range(size):
                best = code if costs[code] < costs[best] else best
            if rank > _SHORTLIST or not costs[best] < _HOPELESS:
                unlisted = min(unlisted, costs[best])
                break
            listed[place, rank], costs[best] = best, np.inf
            changes[count] = 0.0
            add_scaled(changes[count, first : first + len(change)], drawn[best], 1.0)
            count += 1
    return listed, changes[:count], unlisted


def neighbours(
    window: Window, layout: SymbolLayout, codes: np.ndarray, theta: np.ndarray, prior: np.ndarray, beam: int
) -> Neighbours:
    """Return up to `beam` of the likeliest rows of codes near a fit.

    A digit of UPC or EAN is five bits, so every code is tried. In larger alphabets each character's best rivals are.
    """
    edges, count = layout.edges(codes), len(window.samples)
    model, rows = np.empty(count), np.empty((len(theta), count))
    by_coverage = render(window, edges, theta, model, rows)
    residual = window.samples - model
    if isinstance(layout, RetailLayout):
        places, unlisted = layout.digits, np.inf
        bits = CODE_BITS[None, :, 1:-1] ^ layout.modules[layout.starts, None, None]
        current = bits[np.arange(len(places)), codes[places]].ravel().astype(float)
        listed = np.tile(np.arange(CODES), (len(places), 1))
        choices = Choices(listed, bits, FREE_BITS * np.arange(len(places) + 1), current)
        features = np.zeros((len(current), count))
        _draw_bits(window, layout.starts, theta, by_coverage, features)
    else:
        listed, features, unlisted = _shortlist(
            window, layout.glyphs, layout.places, codes, edges, theta, residual, by_coverage
        )
        places = np.flatnonzero(listed[:, 1] >= 0)
        listed, features = listed[places], features[::-1]
        bits = np.tile(np.eye(_SHORTLIST + 1, _SHORTLIST, -1, np.int8), (len(places), 1, 1))
        firsts = np.concatenate([[0], (listed[:, 1:] >= 0).sum(axis=1).cumsum()])
        choices = Choices(listed, bits, firsts, np.zeros(len(features)))
    chosen, costs = best_codes(np.concatenate([rows, features]), residual, choices, layout.follows, theta, prior, beam)
    order = costs.argsort()
    found = np.tile(codes, (len(order), 1))
    found[:, places] = chosen[order]
    return Neighbours(found, costs[order], unlisted)


@compiled
def strain(window: Window, edges: np.ndarray, theta: np.ndarray) -> float:
    """Return the largest share of any small change to the bars that the residual asks for.

    The changes move an edge, or two neighbours, by a module, or split a wide run with a thin one. This does a check's
    work: torn or random bars that are nearly a symbol differ from it by some such change.
    """
    count = len(window.samples)
    residual, rows = np.empty(count), np.empty((len(theta), count))
    by_coverage = render(window, edges, theta, residual, rows)
    for sample in range(count):
        residual[sample] = window.samples[sample] - residual[sample]
    weights, white = residual_noise(residual)[0], np.empty(count)
    whiten(residual, weights, white)
    table, terms = edge_table(theta), np.empty(len(theta) - series(len(theta))[1])
    scale, most = window.length / width_of(edges[-1], theta), 0.0
    change, drawn, whitened = np.empty(count), np.empty(count), np.empty(count)
    for edge in range(len(edges)):
        final = min(edge + 1, len(edges) - 1)
        start, end = scale * width_of(edges[edge], theta), scale * width_of(edges[final], theta)
        first, last = _around(window, theta, max(start - 1, 0.0), min(end + 1, window.length), terms)
        size = last - first
        for way in (-1.0, 1.0):
            change[:size] = 0.0
            for moved in range(edge, final + 1):
                sign = 1.0 - 2 * (moved % 2)
                centre, blur = place_edge(window, theta, start if moved == edge else end, terms)
                centre -= first + sign * theta[INK] * window.pitch / 2
                for shift in (0.0, 1.0):
                    draw_edge(table, centre + shift * way * window.pitch, blur, by_coverage[first:last], drawn[:size])
                    add_scaled(change[:size], drawn[:size], sign * (2 * shift - 1))
                whiten(change[:size], weights, whitened[:size])
                most = max(most, dot(whitened[:size], white[first:]) / (dot(whitened[:size], whitened) + 1e-12))
        if end - start > _SPLITTABLE:
            change[:size] = 0.0
            for side in (-0.5, 0.5):
                centre, blur = place_edge(window, theta, (start + end) / 2 + side, terms)
                draw_edge(table, centre - first, blur, by_coverage[first:last], drawn[:size])
                add_scaled(change[:size], drawn[:size], 2 * side * (1.0 - 2 * (edge % 2)))
            whiten(change[:size], weights, whitened[:size])
            most = max(most, dot(whitened[:size], white[first:]) / (dot(whitened[:size], whitened) + 1e-12))
    return most
