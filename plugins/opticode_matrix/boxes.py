"""Showing zxing-cpp one box of an image at a time."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, NamedTuple

import opticode
from opticode_zxing import read_sharp

if TYPE_CHECKING:
    import numpy as np

    from opticode_survey import Area

_SAME_PLACE = 0.25  # of a symbol's length


class Look(NamedTuple):
    """One search by zxing-cpp, in a box that is made `shrink` times smaller.

    One for linear kinds may keep to the rows or to the columns, and to every nth.
    """

    area: Area
    formats: str
    lines: Literal["rows", "columns", "both"] = "both"
    every: int = 1
    shrink: int = 1


def read_all(image: np.ndarray, looks: Iterable[Look], results: list[opticode.Result]) -> list[opticode.Result]:
    """Add to `results` each new symbol that the looks find, and return it. `looks` may depend on what is added."""
    for look in looks:
        if opticode.should_stop():
            break
        for result in _read(image, look):
            if not any(_is_same(result, earlier) for earlier in results):
                results.append(result)
    return results


def _is_same(result: opticode.Result, earlier: opticode.Result) -> bool:
    """Whether two results are of one symbol. The host cannot tell where their outlines are mere lines or halves."""
    if (result.kind, result.text) != (earlier.kind, earlier.text):
        return False
    one, other = ([complex(*corner) for corner in each.corners] for each in (result, earlier))
    return abs(sum(one) - sum(other)) / len(one) < _SAME_PLACE * abs(other[1] - other[0])


def _read(image: np.ndarray, look: Look) -> list[opticode.Result]:
    """Read one box of an image, and give the corners in the image's pixels."""
    import cv2

    (left, top, right, bottom), formats, lines, every, shrink = look
    crop = image[top:bottom, left:right]
    # The few lines only tell whether there is a symbol. Its corners need them all.
    few = crop[:, ::every].T if lines == "columns" else crop[::every]
    if not crop.size or (every > 1 and not read_sharp(few, formats, try_rotate=False, try_downscale=False)):
        return []
    if shrink > 1:
        crop = cv2.resize(crop, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
    if lines == "columns":
        crop = cv2.rotate(crop, cv2.ROTATE_90_COUNTERCLOCKWISE)

    def placed(x: float, y: float) -> tuple[float, float]:
        return (right - 1 - y, top + x) if lines == "columns" else (left + x * shrink, top + y * shrink)

    found = read_sharp(crop, formats, try_rotate=lines == "both")
    return [replace(result, corners=tuple(placed(*corner) for corner in result.corners)) for result in found]
