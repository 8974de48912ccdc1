"""The order in which guesses at a UPC or EAN symbol are made and fitted: the likeliest first."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from opticode_bars.fit.explanation import Explanation, settle
from opticode_bars.fit.guess import Guess, pursue
from opticode_bars.fit.profile import Profile
from opticode_bars.fit.retail_layouts import RetailLayout
from opticode_bars.fit.sensors import Sensor
from opticode_bars.fit.spans import Span
from opticode_bars.retail.guesses import doubt, guesses

_HOPELESS_MISFIT = 0.5
_SLIP = 4  # modules: about a guard and a space
_SLIPPED_FITS = 3


@dataclass(frozen=True)
class _Round:
    spans: int  # further spans to align
    bent: int  # how many of the best spans to align again, as if seen from the side or wrapped round a can
    fits: int
    worst_misfit: float  # the round is skipped where no alignment so far is this good


_ROUNDS = (
    _Round(1, 0, 1, 1.0),
    _Round(3, 0, 2, 1.0),
    _Round(8, 1, 5, 0.5),
    _Round(12, 3, 10, 0.3),
    _Round(24, 6, 30, 0.4),
)
_BENDS = ((0.04, 0.0), (-0.04, 0.0), (0.0, -0.02), (0.03, -0.025), (-0.03, -0.025))


class RetailSearch:
    """The search for one symbol."""

    def __init__(
        self, profile: Profile, spans: Iterable[Span], layouts: Sequence[RetailLayout], sensor: Sensor
    ) -> None:
        self._profile, self._spans, self._layouts, self._sensor = profile, iter(spans), layouts, sensor
        self._straight: list[tuple[float, Span]] = []
        self._waiting: list[Guess] = []
        self._pursued: list[Guess] = []
        self._found: list[Explanation] = []

    def explanations(self, round_: int) -> Iterator[Explanation]:
        """Give the explanations of one round, counted from 0. Later rounds give less likely ones."""
        for explanation in self._round(_ROUNDS[round_]):
            self._found.append(explanation)
            yield explanation

    def _round(self, plan: _Round) -> Iterator[Explanation]:
        if min((guess.misfit for guess in self._waiting + self._pursued), default=1.0) > plan.worst_misfit:
            return
        self._align(plan)
        yield from self._pursue(self._waiting, plan.fits)
        if plan.bent and self._found:
            yield from self._near_miss(max(self._found, key=lambda each: each.evidence))

    def _near_miss(self, near: Explanation) -> Iterator[Explanation]:
        """The best so far is often right but for one end, or but for a crease."""
        span, moved = near.span, []
        layouts = [layout for layout in self._layouts if layout is near.problem.layout]
        for by in (-_SLIP * span.pitch, _SLIP * span.pitch):
            for slipped in (replace(span, start=span.start + by), replace(span, end=span.end + by)):
                moved += guesses(self._profile, slipped, layouts, self._sensor)
        yield from self._pursue(moved, _SLIPPED_FITS)
        if near.problem.expected is not self._sensor.loose:
            yield settle(near.expecting(self._sensor.loose))

    def _align(self, plan: _Round) -> None:
        for span in islice(self._spans, plan.spans):
            fresh = guesses(self._profile, span, self._layouts, self._sensor)
            self._waiting += fresh
            self._straight += [(min(map(doubt, fresh)), span)] if fresh else []
        self._straight.sort(key=lambda pair: pair[0])
        for _, span in self._straight[: plan.bent]:
            for bend in _BENDS:
                self._waiting += guesses(self._profile, span, self._layouts, self._sensor, bend)
        del self._straight[: plan.bent]

    def _pursue(self, waiting: list[Guess], count: int) -> Iterator[Explanation]:
        """Take the likeliest new guesses from a list, and fit them."""
        waiting.sort(key=lambda guess: -doubt(guess))
        while waiting and count:
            guess = waiting.pop()
            if guess.misfit < _HOPELESS_MISFIT and not any(guess.repeats(earlier) for earlier in self._pursued):
                self._pursued.append(guess)
                count -= 1
                yield pursue(self._profile, guess, self._sensor.usual)
