"""Where in a profile a UPC or EAN symbol may lie: between two flanks that have blank paper beyond them."""

from collections.abc import Iterator

import numpy as np

from opticode_bars.algebra import dot, running_sum
from opticode_bars.fit.retail_layouts import RetailLayout
from opticode_bars.fit.spans import Span, flanks_of
from opticode_bars.retail.merits import WEIGHTS, body_signs, count_signs, end_signs, is_darker_than_beyond, place_signs
from opticode_jit import compiled
from opticode_jit.turns import turning_points

_LEAST_VISIBLE = 0.2  # the share of a symbol's bars that the heaviest readable blur leaves
_MOST_VISIBLE = 1.15  # dirt adds a few
_LEAST_PITCH = 0.9
_LEAST_MERIT = -9.0
_FROM_THE_ENDS = 4.0  # the most merit that two ends are likely to add
_MOST_FLANKS = 160  # of one symbol: its 60 edges, and noise
_SPANS_PER_FLANK = 40
# The columns of a span's row. Its signs follow.
_START, _END, _MODULES, _INK, _VISIBLE, _MERIT, _SIGNS = range(7)


@compiled
def _pair_flanks(
    ink: np.ndarray, faint: float, clear: float, lengths: np.ndarray, bars: np.ndarray, low: float, high: float
) -> np.ndarray:
    """Return a row for each pair of flanks and each length in modules that it may have. The longest comes first."""
    flanks, sums = flanks_of(ink, faint), running_sum(ink)
    turns = np.zeros((2, len(flanks)))
    for level in range(2):
        places, passed = turning_points(ink, clear if level else faint), 0
        for index in range(len(flanks)):
            while passed < len(places) and places[passed] < flanks[index, 0]:
                passed += 1
            turns[level, index] = passed
    found, totals = np.empty((_SPANS_PER_FLANK * len(flanks), _SIGNS + len(WEIGHTS))), np.empty(lengths[0])
    signs, count = np.empty(len(WEIGHTS)), 0
    for first in range(len(flanks)):
        start, gap = flanks[first, 0], 0.0
        for last in range(first + 1, min(first + _MOST_FLANKS, len(flanks)) if flanks[first, 1] > 0 else 0):
            end = flanks[last, 0]
            gap = max(gap, end - flanks[last - 1, 0])
            for shape in range(len(lengths) if flanks[last, 1] < 0 else 0):
                pitch = (end - start) / lengths[shape]
                visible = (turns[0, last] - turns[0, first] + 1) / 2 / bars[shape]
                distinct = (turns[1, last] - turns[1, first] + 1) / 2 / bars[shape]
                if visible < _LEAST_VISIBLE or distinct > _MOST_VISIBLE or pitch < _LEAST_PITCH or count == len(found):
                    continue
                if not (is_darker_than_beyond(sums, start, -pitch) and is_darker_than_beyond(sums, end, pitch)):
                    continue
                count_signs(shape > 0, visible, distinct, gap / pitch, signs)
                place_signs(start, end, low, high, signs)
                if dot(signs, WEIGHTS) < _LEAST_MERIT - _FROM_THE_ENDS:
                    continue
                spread = body_signs(sums, start, end, totals[: lengths[shape] // 2 + 1], signs)
                end_signs(sums, start, -pitch, flanks[first, 1], spread, signs)
                end_signs(sums, end, pitch, -flanks[last, 1], spread, signs)
                found[count, _START], found[count, _END], found[count, _MODULES] = start, end, lengths[shape]
                found[count, _VISIBLE] = (visible + distinct) / 2 if visible > 1 else visible
                found[count, _MERIT] = dot(signs, WEIGHTS)
                for sign in range(len(signs)):
                    found[count, _SIGNS + sign] = signs[sign]
                count += found[count, _MERIT] > _LEAST_MERIT
    return found[:count]


class Spans:
    """The places in a profile where a symbol of either polarity may lie.

    A swing below `faint` is no bar, and one above `clear` surely is. `expected` is where the bars seem to lie.
    """

    def __init__(
        self,
        profile: np.ndarray,
        faint: float,
        clear: float,
        layouts: tuple[RetailLayout, ...],
        expected: tuple[float, float] = (0, 0),
        high_ink_odds: float = 0.0,
    ) -> None:
        self._rows = np.empty((0, _SIGNS))
        if layouts:
            lengths, bars = np.array(sorted({(each.length, each.bars) for each in layouts}, reverse=True)).T.copy()
            low, high = (
                _pair_flanks(ink * profile, faint, clear, lengths, bars, *map(float, expected)) for ink in (-1, 1)
            )
            low[:, _INK], high[:, _INK] = -1, 1
            high[:, _MERIT] += high_ink_odds
            rows = np.concatenate([low, high])
            self._rows = rows[np.argsort(-rows[:, _MERIT], kind="stable")]

    def with_signs(self) -> Iterator[tuple[Span, np.ndarray]]:
        """Give every span, best first, with the signs that its merit weighs."""
        for row in self._rows:
            start, end, modules, ink, visible, merit = row[:_SIGNS].tolist()
            yield Span(start, end, int(modules), int(ink), visible, merit), row[_SIGNS:]

    def ranked(self) -> Iterator[Span]:
        """Give the spans, best first, leaving out each that a better one nearly equals."""
        given: list[Span] = []
        for span, _ in self.with_signs():
            if not any(span.same_as(earlier) for earlier in given):
                given.append(span)
                yield span

    def require_visible(self, share: float) -> None:
        """Drop every span that needs blur to hide more of its bars."""
        self._rows = self._rows[self._rows[:, _VISIBLE] >= share]

    def exclude(self, span: Span, share: float = 0.0) -> None:
        """Drop every span of which more than this share lies in another."""
        starts, ends = self._rows[:, _START], self._rows[:, _END]
        self._rows = self._rows[np.minimum(ends, span.end) - np.maximum(starts, span.start) <= share * (ends - starts)]
