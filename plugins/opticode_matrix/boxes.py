"""Showing zxing-cpp one box of an image at a time."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, NamedTuple

import opticode
from opticode_zxing import read_sharp

if TYPE_CHECKING:
    import numpy as np

    from opticode_survey import Area

# Each earlier result accounts for the nearest that a look finds again, within these lengths. The host cannot tell, as
# an outline may be a mere line, and that of a stacked DataBar any two of its rows.
_SAME_PLACE, _SAME_STACK = 0.25, 3.0


class Look(NamedTuple):
    """One search by zxing-cpp, in a box that is made `shrink` times smaller.

    It may keep to the rows or to the columns. One for linear kinds first tries `every` nth of them.
    """

    area: Area
    formats: str
    lines: Literal["rows", "columns", "both"] = "both"
    every: int = 0
    shrink: int = 1


def read_all(frame: opticode.Frame, looks: Iterable[Look], results: list[opticode.Result]) -> list[opticode.Result]:
    """Add to `results` each new symbol that the looks find, and return it. `looks` may depend on what is added."""
    known = list(opticode.found())
    for look in looks:
        if opticode.should_stop():
            break
        fresh = [(_placed(result, frame), result) for result in _read(frame.samples, look)]
        for earlier in known if fresh else ():
            distances = [_distance(placed, earlier) for placed, _ in fresh]
            if distances and min(distances) < (_SAME_STACK if earlier.kind.startswith("databar") else _SAME_PLACE):
                del fresh[distances.index(min(distances))]
        known += [placed for placed, _ in fresh]
        results += [result for _, result in fresh]
    return results


def _placed(result: opticode.Result, frame: opticode.Frame) -> opticode.Result:
    return replace(result, corners=frame.to_source(result.corners).tolist()) if frame.parent else result


def _distance(result: opticode.Result, earlier: opticode.Result) -> float:
    """Return how far apart two results of one text are, in lengths of the symbol."""
    if (result.kind, result.text, len(result.corners)) != (earlier.kind, earlier.text, len(earlier.corners)):
        return math.inf
    one, other = ([complex(*corner) for corner in each.corners] for each in (result, earlier))
    return abs(sum(one) - sum(other)) / len(one) / max(abs(other[1] - other[0]), abs(one[1] - one[0]), 1)


def _read(image: np.ndarray, look: Look) -> list[opticode.Result]:
    """Read one box of an image, and give the corners in the image's pixels."""
    import cv2

    (left, top, right, bottom), formats, lines, every, shrink = look
    crop = image[top:bottom, left:right]
    if not crop.size:
        return []
    if every:  # the few lines only tell whether there is a symbol; its corners need them all
        few = crop[:, ::every].T if lines == "columns" else crop[::every]
        if not read_sharp(few, formats, try_rotate=False, try_downscale=False):
            return []
    if shrink > 1:
        crop = cv2.resize(crop, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
    if lines == "columns":
        crop = cv2.rotate(crop, cv2.ROTATE_90_COUNTERCLOCKWISE)
    if every:  # zxing-cpp scans out from the middle, and outlines only one side of a symbol that lies across it
        crop = cv2.copyMakeBorder(crop, 0, len(crop), 0, 0, cv2.BORDER_CONSTANT)

    def placed(x: float, y: float) -> tuple[float, float]:
        return (right - 1 - y, top + x) if lines == "columns" else (left + x * shrink, top + y * shrink)

    found = read_sharp(crop, formats, try_rotate=lines == "both")
    return [replace(result, corners=tuple(placed(*corner) for corner in result.corners)) for result in found]
