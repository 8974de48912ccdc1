"""How much work a search may do."""

import math
from dataclasses import dataclass

import opticode
from opticode_matrix.restoring import Restoration

_LEAST_PIXELS = 4e6  # a smaller picture has the budget of one this large
_DOUBT_COST = 4.0  # a round counts this many times more, times the chance that its guess is false
_TRUSTED_OUTLINES = 2  # or twice as many that give no guess; 99 symbols in 100 are among the first three
_ROUND_CELLS = 2000  # a round on more cells than this costs more


@dataclass(frozen=True)
class Effort:
    """The limits of a search.

    `share` is how much of the picture may be searched, in pixels for each of its own. So many `outlines` may be
    weighed, and so many `rounds` of fitting spent on guesses that fail. A guess needs `least_merit`. A `thorough`
    search does not pass over patches that look like print.
    """

    share: float
    outlines: int
    rounds: int
    least_merit: float
    thorough: bool = False

    def pixels(self, size: int) -> float:
        """Return how many pixels may be searched in a picture that has `size` of them."""
        return self.share * max(size, _LEAST_PIXELS)


EFFORTS = {
    "low": Effort(0.01, 3, 8, 0.0),
    "normal": Effort(0.025, 10, 80, -2.5),
    "high": Effort(4.0, 60, 400, -8.0, thorough=True),
}


class Budget:
    """What is left of an effort. Each symbol that is read brings a new one, so a full sheet is read to its end."""

    def __init__(self, effort: Effort) -> None:
        self.rounds, self.outlines = float(effort.rounds), float(effort.outlines)
        self._wary_from = 0 if effort.thorough else effort.outlines - _TRUSTED_OUTLINES

    def charge(self, failure: Restoration) -> None:
        guess = failure.guess
        doubt = (1 - math.tanh(guess.merit / 2)) / 2
        size = max(guess.plan.known.size / _ROUND_CELLS, 1) ** 0.5
        self.rounds -= failure.fit.rounds * (1 + _DOUBT_COST * doubt) * size

    @property
    def wary(self) -> bool:
        """Whether so many outlines have led nowhere that the picture is probably print or a pattern."""
        return self.outlines <= self._wary_from

    @property
    def spent(self) -> bool:
        return self.rounds <= 0 or opticode.should_stop()
