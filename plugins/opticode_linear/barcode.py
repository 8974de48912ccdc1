"""One symbol that can be printed or simulated, and the choices that are made in printing it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal

from opticode_linear.layout import CAPTION_CLEARANCE, CAPTION_HEIGHT, LETTER_PITCH, Artwork, Bar, Caption
from opticode_linear.symbology import Conventions

Bearer = Literal["bars", "box"]

ADDON_GAP = 9  # modules; GS1 allows 7 to 12
_LEAST_HEIGHT = 40  # modules: half an inch at the nominal size, which carriers and GS1 ask for
_HEIGHT_SHARE = 0.15  # of the symbol's length, the least that the standards of all five recommend
_TAILS = 0.15  # of a caption's height: with the label's margin, room for the tails of g and y
_BEARER_THICKNESS = 4.75  # modules: GS1's 4.83 mm round an ITF-14 of 1.016 mm


@dataclass(frozen=True)
class Style:
    """How a symbol is printed. Lengths are in modules, and None leaves a choice to the kind.

    Parameters
    ----------
    ratio
        The width of a wide run, where the kind has two widths: 2.5, or for a random symbol anything from 2 to 3.
    check
        Add the optional check character.
    full_ascii
        Spell other characters with pairs, as Code 39 can.
    gs1
        The text is GS1 fields, each with its identifier in brackets: "(01)09501101530003(10)A1".
    error_correction
        The level of a 2-D kind that has several.
    height
        Of the bars; of the short ones in UPC and EAN.
    quiet_zone
        The blank on each side.
    bearer
        "bars" above and below the symbol, or a "box" round it and its quiet zones.
    addon_gap
        The blank between a UPC or EAN and its add-on.
    """

    ratio: float | None = None
    check: bool = False
    full_ascii: bool = False
    gs1: bool = False
    error_correction: str | None = None
    height: float | None = None
    quiet_zone: float | None = None
    bearer: Bearer | None = None
    addon_gap: float = ADDON_GAP

    @property
    def conventions(self) -> Conventions:
        """What a reader must be told in order to read the symbol as it was meant."""
        return Conventions(self.check, self.full_ascii)


@dataclass(frozen=True, eq=False)
class Barcode:
    """A symbol, and the truth about it.

    Parameters
    ----------
    kind, text
        As a result would give them.
    runs
        The widths of its bars and spaces in modules, starting and ending with a bar. Empty for a 2-D symbol.
    caption
        What is written under it.
    quiet_zones
        The blank modules that it needs before and after it.
    valid
        False where its check is wrong on purpose.
    codes
        Its characters, as its symbology's `encode` gives them.
    ratio
        The width of its wide runs, or None where it has none.
    fault
        Why its standard forbids it, if it does. Such a symbol is simulated, but not printed.
    """

    kind: str
    text: str
    runs: Sequence[float]
    caption: str = ""
    quiet_zones: tuple[float, float] = (10, 10)
    valid: bool = True
    codes: Sequence[int] = ()
    ratio: float | None = None
    fault: str = ""

    def __str__(self) -> str:
        return f"{self.kind} {self.text if self.text.isprintable() else repr(self.text)[1:-1]}"

    @property
    def length(self) -> float:
        """The modules from the first bar to the end of the last, without any add-on."""
        return sum(self.runs)

    def layout(self, style: Style) -> Artwork:
        """Return where the ink goes, in modules, when it is printed in `style`."""
        edges = [0.0, *accumulate(self.runs)]
        height = style.height or max(_LEAST_HEIGHT, _HEIGHT_SHARE * edges[-1])
        bars = [Bar(left, right, 0, height) for left, right in zip(edges[::2], edges[1::2], strict=True)]
        before, after = self.quiet_zones if style.quiet_zone is None else (style.quiet_zone,) * 2
        left, right, rim = -before, edges[-1] + after, _BEARER_THICKNESS if style.bearer else 0
        bearers = [Bar(left, right, -rim, 0), Bar(left, right, height, height + rim)] if style.bearer else []
        if style.bearer == "box":
            bearers += [Bar(left - rim, left, -rim, height + rim), Bar(right, right + rim, -rim, height + rim)]
            left, right = left - rim, right + rim
        size = min(CAPTION_HEIGHT, edges[-1] / (LETTER_PITCH * max(len(self.caption), 1)))
        baseline = height + rim + CAPTION_CLEARANCE + size
        captions = [Caption(self.caption, edges[-1] / 2, baseline, size)] if self.caption else []
        return Artwork(bars, captions, left, right, baseline + _TAILS * size, -rim, bearers)
