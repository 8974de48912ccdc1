"""Where the ink of a printed symbol goes. Lengths are in modules, from the top-left corner of the first bar."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import numpy as np

MM_PER_INCH = 25.4
# GS1's nominal sizes for UPC and EAN, which suit the other symbologies too.
MODULE_MM = 0.33
CAPTION_HEIGHT = 2.75 / MODULE_MM
CAPTION_CLEARANCE = 1.0
LETTER_PITCH = 0.84  # of a caption's height: a digit under each character of seven modules


def whole_pixels(module_mm: float, dpi: float) -> int:
    """Return the nearest number of pixels to a module. A printer cannot print part of a dot."""
    return max(round(module_mm / MM_PER_INCH * dpi), 1)


class Bar(NamedTuple):
    """A rectangle of ink."""

    left: float
    right: float
    top: float
    bottom: float


class Caption(NamedTuple):
    """Text for people to read. `height` is that of its digits."""

    text: str
    centre: float
    baseline: float
    height: float = CAPTION_HEIGHT


@dataclass(frozen=True, eq=False)
class Artwork:
    """Everything that is printed for one symbol.

    Parameters
    ----------
    bars
        From left to right. Empty for a 2-D symbol.
    captions
        The text under or beside them.
    left, right, top, bottom
        The limits of the label, quiet zones included.
    bearers
        Bars that frame the symbol and hold no data.
    cells
        For a 2-D symbol, shape (rows, columns): True where a module is inked.
    """

    bars: Sequence[Bar]
    captions: Sequence[Caption]
    left: float
    right: float
    bottom: float
    top: float = 0.0
    bearers: Sequence[Bar] = ()
    cells: np.ndarray | None = None

    @property
    def width(self) -> float:
        """The distance from the first ink of the symbol to the last."""
        return self.bars[-1].right if self.cells is None else self.cells.shape[1]

    @property
    def height(self) -> float:
        """The height of the shortest bars, or of the cells."""
        return min(bar.bottom for bar in self.bars) if self.cells is None else len(self.cells)
