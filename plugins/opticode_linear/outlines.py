"""Telling from their corners which labels are already read, so that each is reported once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import opticode

if TYPE_CHECKING:
    import numpy as np

RETAIL_MODULES = {"upc-a": 95, "ean-13": 95, "ean-8": 67, "upc-e": 51}
_ADDON_MODULES = {2: 30, 5: 56}  # with the gap before it

Outline = Sequence[Sequence[float]]

_DIGIT_HEIGHT = 8  # modules: two labels cannot be stacked closer than the digits under the first
_USUAL_BARS, _TALLEST_BARS = 77, 90  # modules; GS1's nominal height is 69
_MOST_SHIFT = 0.2  # of the length: parts of one label lie above each other, but for the bend of its surface
_EQUAL_HEIGHTS = 0.8  # the least ratio of two copies' heights, as their ends are found only roughly
_SLOPE_SAMPLES = 6  # three modules, over which an edge shows even when blurred
_STRONG_MARKS = 0.1  # of the bars' energy: a third of their contrast
_OTHER_PRINT = 0.25  # marks are other print when the bars explain less than this share of them


def _same_label(one: Outline, other: Outline, modules: int, image: np.ndarray) -> bool:
    """Whether two outlines of one number are parts of the same bars, as when glare or a tear runs across them."""
    first, second = ([complex(*corner) for corner in corners] for corners in (one, other))
    # In modules, x across the first outline's bars and y down them.
    across = (first[1] + first[2] - first[0] - first[3]) / 2 / modules
    down = first[2] + first[3] - first[0] - first[1]
    if abs(across) == 0 or (down / across).imag == 0:
        return False
    lean = (down / across).real / (down / across).imag
    centre = sum(first) / 4
    upper, lower = sorted(
        sorted((((a + b) / 2 - centre) / across).imag for a, b in (ends[:2], ends[2:])) for ends in (first, second)
    )
    offset = (sum(second) / 4 - centre) / across
    if abs(offset.real - lean * offset.imag) > _MOST_SHIFT * modules:
        return False
    heights, whole = sorted([upper[1] - upper[0], lower[1] - lower[0]]), lower[1] - upper[0]
    # Stacked copies of a label are equally tall, and pieces of one seldom are.
    if lower[0] - upper[1] < _DIGIT_HEIGHT or (whole < _TALLEST_BARS and heights[0] < _EQUAL_HEIGHTS * heights[1]):
        return True
    gap = [upper[1] + (lower[0] - upper[1]) * step / 8 for step in range(1, 8)]
    middles = [centre + across * complex(lean, 1) * depth for depth in (0, *gap)]
    return whole < _USUAL_BARS and not _print_between(image, middles, across, modules)


def _print_between(image: np.ndarray, middles: list[complex], across: complex, modules: int) -> bool:
    """Whether any line but the first, which crosses the bars, shows strong marks that are not those bars."""
    import numpy as np

    points = np.add.outer(middles, across * np.linspace(-modules / 2, modules / 2, 2 * modules))
    rows, columns = (
        part.clip(0, size - 1).astype(int) for part, size in zip((points.imag, points.real), image.shape, strict=True)
    )
    lines = image[rows, columns].astype(float)
    bars, *others = lines[:, _SLOPE_SAMPLES:] - lines[:, :-_SLOPE_SAMPLES]
    return any(
        line @ line > _STRONG_MARKS * (bars @ bars)
        and (line @ bars) ** 2 < _OTHER_PRINT * (line @ line) * (bars @ bars)
        for line in others
    )


def already_found(result: opticode.Result, frame: opticode.Frame, modules: float) -> bool:
    """Whether an earlier frame of this page gave a result from the same bars.

    Parameters
    ----------
    result
        With its corners in the coordinates of `frame`.
    frame
        The one that is being decoded.
    modules
        The symbol's length, from its first bar to its last.
    """
    return any(
        _same_label(twin.corners, frame.to_source(result.corners).tolist(), round(modules), frame.root.samples)
        for twin in opticode.found()
        if (twin.kind, twin.text) == (result.kind, result.text)
    )


def covers(result: opticode.Result, x: float, y: float) -> bool:
    """Whether a point lies on a result's bars, those of its add-on included."""
    from opticode_survey import inside  # loads numba, and every start imports this module

    corners = list(result.corners)
    if result.kind in RETAIL_MODULES and (addon := result.data.get("addon")):
        share = _ADDON_MODULES.get(len(addon), 0) / RETAIL_MODULES[result.kind]
        for end, start in ((1, 0), (2, 3)):
            (end_x, end_y), (start_x, start_y) = corners[end], corners[start]
            corners[end] = end_x + share * (end_x - start_x), end_y + share * (end_y - start_y)
    return inside(corners, x, y)
