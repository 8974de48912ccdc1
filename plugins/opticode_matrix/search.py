"""Searching a picture for symbols to restore: the likeliest guesses first, within a budget for those that fail."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import cache

from opticode_matrix import windows as where
from opticode_matrix.effort import Budget, Effort
from opticode_matrix.finders import Finder, find_finders
from opticode_matrix.grouping import Group, distinct, from_group, groups
from opticode_matrix.guesses import Guess
from opticode_matrix.outlines import Outline, distinct_outlines, find_outlines
from opticode_matrix.pyramid import Pyramid
from opticode_matrix.restoring import BENT, FLAT, RETRY_COST, Restoration, Surface, restore, retries
from opticode_matrix.sizing import could_be, from_outline
from opticode_matrix.taken import Taken, is_sharp
from opticode_survey import Outline as Corners
from opticode_survey import Patch

_GOOD_MERIT = 1.0  # few false guesses have more, so such a guess is tried without waiting for rivals
_BEFORE_TWOS = 5.0  # a guess of this merit is likelier than one from two finders
_MOST_TWOS = 8  # two finders side by side may belong to a symbol in four ways
_QUICK = 0.5  # of an outline or a round: what it costs to weigh an outline that gives no guess, or a group of finders
_WHOLE_SHARE = 0.4  # of the budget of pixels: the largest level that is searched whole
_FILLED = 0.15  # symbols that cover this share of a picture are what it was taken for
_SHARP_CELLS = 0.6  # the least merit of a sharp symbol's patch
_MORE_THAN_LETTERS = 18.0  # grains: 19 symbols in 20 have more, and so have few letters or spots
_NEAR_MISS = 0.85  # the agreement above which a failed fit was probably of a true symbol


class Search:
    """One picture's search. `read` holds the outlines of what is read; `near_miss` becomes the likeliest failure."""

    def __init__(
        self, pyramid: Pyramid, read: list[Corners], kinds: Collection[str], effort: Effort, least_evidence: float
    ) -> None:
        self._pyramid, self._kinds, self._effort, self._least_evidence = pyramid, kinds, effort, least_evidence
        self._taken, self._budget, self._size = Taken(read), Budget(effort), pyramid.level(0).size
        self._is_sharp = cache(lambda: bool(read) and is_sharp(pyramid.level(0), read[0]))
        self._first_pass = True
        self._later: list[tuple[float, Guess, Surface]] = []
        self.near_miss: Restoration | None = None

    def symbols(self, patches: Sequence[Patch]) -> Iterator[Restoration]:
        """Give each symbol that is restored in or near the patches, which come likeliest first."""
        while ((patches := self._left(patches)) or self._first_pass) and not self._budget.spent:
            before = len(self._taken.outlines)
            chosen, patches = where.affordable(patches, self._effort.pixels(self._size))
            yield from self._within(chosen)
            if len(self._taken.outlines) == before:
                return
            self._first_pass = False

    def _within(self, patches: Sequence[Patch]) -> Iterator[Restoration]:
        if not (windows := self._windows(patches)):
            return
        self._later, before = [], len(self._taken.outlines)
        finders = self._finders(windows)
        threes, twos = groups(finders)
        yield from self._by_finders(threes, FLAT)
        # Outlines cost twice as much to seek, and print gives many.
        if not finders and self._settled and self._is_sharp():
            patches = [patch for patch in patches if patch.merit >= _SHARP_CELLS]
            windows = self._windows(patches)
        for polarity in 1, -1:
            # A finder that is left over says that there is more here than the survey's patches show.
            if len(self._taken.outlines) > before and not any(self._taken.free(each.centre) for each in finders):
                patches, before = self._left(patches), len(self._taken.outlines)
                windows = self._windows(patches)
            yield from self._by_outlines(distinct_outlines(self._outlines(windows, polarity), finders))
        yield from self._deferred(_BEFORE_TWOS)
        yield from self._by_finders([two for two in twos if self._unclaimed(two)][:_MOST_TWOS], BENT)
        yield from self._deferred(-math.inf)

    def _left(self, patches: Sequence[Patch]) -> Sequence[Patch]:
        if not self._effort.thorough:
            patches = where.likely(patches, self._settled)
        return where.unexplained(patches, self._taken)

    def _windows(self, patches: Sequence[Patch]) -> list[where.Window]:
        """The survey can miss a blurred symbol, so where there may be one the coarse levels are searched whole."""
        whole = self._first_pass and not self._settled
        return where.windows(patches, self._pyramid, whole * _WHOLE_SHARE * self._effort.pixels(self._size))

    @property
    def _settled(self) -> bool:
        """Whether what is read makes a blurred symbol unlikely, since it is sharp or fills the picture."""
        return not self._effort.thorough and (self._taken.area > _FILLED * self._size or self._is_sharp())

    def _finders(self, windows: list[where.Window]) -> list[Finder]:
        if "qr-code" not in self._kinds:
            return []
        found = find_finders(self._pyramid, (window for window in windows if not self._budget.spent))
        return distinct([finder for finder in found if self._taken.free(finder.centre)])

    def _outlines(self, windows: list[where.Window], polarity: int) -> list[Outline]:
        found: list[Outline] = []
        for window in windows:
            if not self._budget.spent:
                found += find_outlines(self._pyramid, window, polarity)
        return found

    def _unclaimed(self, group: Group) -> bool:
        return all(self._taken.free(finder.centre) for finder in group if finder)

    def _by_finders(self, found: list[Group], surface: Surface) -> Iterator[Restoration]:
        """Try the likeliest size for each group of finders at once, and keep the next for later."""
        for group in found:
            if not self._budget.spent and self._unclaimed(group):
                guesses = from_group(group, self._pyramid)
                self._budget.rounds -= _QUICK
                if guesses and guesses[0].sure:
                    yield from self._tried(guesses.pop(0), surface)
                likely = [guess for guess in guesses if guess.merit > self._effort.least_merit]
                self._later += [(guess.merit - RETRY_COST, guess, BENT) for guess in likely]

    def _by_outlines(self, outlines: list[Outline]) -> Iterator[Restoration]:
        """Try each outline's best guess at once if it is a good one, and keep the rest for later."""
        for outline in outlines:
            if self._budget.outlines <= 0 or self._budget.spent:
                return
            if self._budget.wary and outline.grains < _MORE_THAN_LETTERS:
                continue
            if (kinds := could_be(outline, self._kinds)) and self._taken.free(outline.corners.mean(axis=0)):
                guesses = from_outline(outline, kinds, self._pyramid, self._effort.least_merit)
                self._budget.outlines -= 1 if guesses else _QUICK
                if guesses and guesses[0].merit > _GOOD_MERIT:
                    yield from self._tried(guesses.pop(0), FLAT)
                self._later += [(guess.merit, guess, FLAT) for guess in guesses]

    def _deferred(self, least: float) -> Iterator[Restoration]:
        while self._later and not self._budget.spent:
            self._later.sort(key=lambda entry: entry[0])
            if self._later[-1][0] < least:
                return
            yield from self._tried(*self._later.pop()[1:])

    def _tried(self, guess: Guess, surface: Surface) -> Iterator[Restoration]:
        if self._budget.spent or not self._taken.free(guess.corners.mean(axis=0)):
            return
        restored = restore(guess, self._pyramid, surface, self._least_evidence)
        if restored.corrected:
            self._taken.add(restored.corners.tolist())
            self._budget = Budget(self._effort)
            if self.near_miss and not self._taken.free(self.near_miss.corners.mean(axis=0)):
                self.near_miss = None
            yield restored
            return
        self._budget.charge(restored)
        if restored.agreement > _NEAR_MISS and guess.sure:
            self.near_miss = max(self.near_miss or restored, restored, key=lambda each: each.guess.merit)
        self._later += retries(restored, surface)
