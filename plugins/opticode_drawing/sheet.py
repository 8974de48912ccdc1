"""A page and the shapes on it, in millimetres from its top-left corner, y down. A grey of 0 is black, 1 white."""

import math
import re
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

import opticode

Anchor = Literal["start", "middle", "end"]

_PAPERS = {
    "a3": (297.0, 420.0),
    "a4": (210.0, 297.0),
    "a5": (148.0, 210.0),
    "a6": (105.0, 148.0),
    "letter": (215.9, 279.4),
    "legal": (215.9, 355.6),
    "tabloid": (279.4, 431.8),
}
_MM_PER_UNIT = {None: 1.0, "mm": 1.0, "cm": 10.0, "in": 25.4}


def paper_size(name: str) -> tuple[float, float]:
    """Return (width, height) in millimetres for a `name`: "A4", "Letter", "A4-landscape", "100x150" or "4x6in"."""
    text = name.strip().lower()
    if (paper := _PAPERS.get(text.removesuffix("-landscape"))) is not None:
        return (paper[1], paper[0]) if text.endswith("-landscape") else paper
    match = re.fullmatch(r"(\d*\.?\d+)\s*[x×]\s*(\d*\.?\d+)\s*(mm|cm|in)?", text)
    if match and float(match[1]) > 0 and float(match[2]) > 0:
        return float(match[1]) * _MM_PER_UNIT[match[3]], float(match[2]) * _MM_PER_UNIT[match[3]]
    names = ", ".join(paper.capitalize() for paper in _PAPERS)
    raise opticode.PipelineError(f"unknown paper size '{name}'; use {names}, or WIDTHxHEIGHT in millimetres")


@dataclass(frozen=True, eq=False)
class Rectangles:
    boxes: np.ndarray  # (n, 4): x, y, width, height
    grey: float


@dataclass(frozen=True, eq=False)
class Circles:
    centres: np.ndarray  # (n, 2)
    radius: float
    grey: float


@dataclass(frozen=True, eq=False)
class Cells:
    inked: np.ndarray
    x: float
    y: float
    width: float
    height: float
    grey: float

    @property
    def boxes(self) -> np.ndarray:
        """One (x, y, width, height) for each run of inked cells in a row."""
        rows, edges = np.nonzero(np.diff(self.inked, axis=1, prepend=False, append=False))
        runs = np.column_stack([edges[::2], rows[::2], edges[1::2] - edges[::2], np.ones(len(rows) // 2)])
        return runs * (self.width, self.height, self.width, self.height) + (self.x, self.y, 0, 0)


@dataclass(frozen=True)
class Text:
    text: str
    x: float
    y: float
    size: float
    anchor: Anchor
    grey: float


@dataclass
class Sheet:
    """A page, on which each shape covers those drawn before it.

    Parameters
    ----------
    width, height
        In millimetres.
    title
        Goes into the properties of an SVG or PDF.
    opaque
        Whether the page is white. Otherwise a page below it shows.
    shapes
        What has been drawn, which the methods add to.
    """

    width: float
    height: float
    title: str = ""
    opaque: bool = True
    shapes: list[Rectangles | Circles | Cells | Text] = field(default_factory=list)

    def __post_init__(self) -> None:
        if not (0 < self.width < math.inf and 0 < self.height < math.inf):
            raise opticode.PipelineError(f"a page cannot measure {self.width:g} × {self.height:g} mm")

    def rectangle(self, x: float, y: float, width: float, height: float, grey: float = 0.0) -> None:
        """Fill a rectangle.

        Parameters
        ----------
        x, y, width, height : float
            Its top-left corner and size, in millimetres.
        grey : float
            From 0, black, to 1.
        """
        self.rectangles([x, y, width, height], grey)

    def rectangles(self, boxes: ArrayLike, grey: float = 0.0) -> None:
        """Fill rectangles. Those that touch leave no seam.

        Parameters
        ----------
        boxes : (n, 4) array
            x, y, width and height, in millimetres.
        grey : float
            From 0, black, to 1.
        """
        self.shapes.append(Rectangles(np.asarray(boxes, float).reshape(-1, 4), grey))

    def circles(self, centres: ArrayLike, radius: float, grey: float = 0.0) -> None:
        """Fill circles of one size.

        Parameters
        ----------
        centres : (n, 2) array
            In millimetres. Files are smallest when they come row by row.
        radius : float
            In millimetres.
        grey : float
            From 0, black, to 1.
        """
        self.shapes.append(Circles(np.asarray(centres, float).reshape(-1, 2), radius, grey))

    def cells(self, inked: ArrayLike, x: float, y: float, size: float | tuple[float, float], grey: float = 0.0) -> None:
        """Fill cells of a grid.

        Parameters
        ----------
        inked : 2-D array of bool
            Which to fill.
        x, y : float
            The grid's top-left corner, in millimetres.
        size : float or (width, height)
            One cell's, in millimetres.
        grey : float
            From 0, black, to 1.
        """
        width, height = size if isinstance(size, tuple) else (size, size)
        self.shapes.append(Cells(np.atleast_2d(np.asarray(inked, bool)), x, y, width, height, grey))

    def text(self, text: str, x: float, y: float, size: float, anchor: Anchor = "start", grey: float = 0.0) -> None:
        """Write one line of sans-serif text.

        Parameters
        ----------
        text : str
        x, y : float
            A point on its baseline, in millimetres.
        size : float
            The font's em, in millimetres.
        anchor : {"start", "middle", "end"}
            The part of the text that lies at x.
        grey : float
            From 0, black, to 1.
        """
        self.shapes.append(Text(printable(text), x, y, size, anchor, grey))


def printable(text: str) -> str:
    """Replace what no font shows and XML forbids with spaces."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
