"""What is left for a costly reader of sharp symbols to search, once paper, print and read symbols are set aside."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from opticode_survey.bars import Region
from opticode_survey.cells import Patch, margin_of
from opticode_survey.outlines import Outline
from opticode_survey.tiles import TILE

_LEAST_MERIT = 0.5  # of a sharp square of cells. One with less is found by its L
_STACKED_MERIT, _SMALL_STACKED_MERIT = 0.25, 0.4  # rows are higher than cells are wide, and so rank lower
_LOW_STACK_MERIT = 0.2  # what a PDF417 of six rows keeps at two pixels a module
_END_CLARITY = 0.4  # under this, blur has hidden the thin bars that zxing-cpp needs
_SMALL_CELLS = 30  # with the margins: more than the smallest symbols have
_STACKED_MARGIN = 0.5  # of a patch's length: the start and stop patterns and the row indicators look like bars
_MOST_OF_IMAGE = 0.7  # beyond this share, cutting saves too little to be worth any risk
_LEAST_CELLS = 4  # half the side of the smallest symbol, as the size of a cell is only estimated


class Area(NamedTuple):
    """An upright box of an image, in pixels."""

    left: int
    top: int
    right: int
    bottom: int

    def holds(self, other: "Area") -> bool:
        return self[0] <= other[0] and self[1] <= other[1] and other[2] <= self[2] and other[3] <= self[3]


def _size(area: Sequence[float]) -> float:
    return (area[2] - area[0]) * (area[3] - area[1])


def _is_explained(patch: Patch, bounds: list[tuple[float, ...]]) -> bool:
    """Whether a patch, less its margin, reaches too little beyond one symbol's bounds to hold another."""
    slack = _LEAST_CELLS * patch.module + margin_of(
        min(patch.right - patch.left, patch.bottom - patch.top), patch.module
    )
    return any(
        left - slack < patch.left
        and top - slack < patch.top
        and patch.right < right + slack
        and patch.bottom < bottom + slack
        for left, top, right, bottom in bounds
    )


def merged(areas: list[Area]) -> list[Area]:
    """Join boxes wherever one around both is no larger than the two."""
    apart: list[Area] = []
    for area in sorted(areas, key=_size, reverse=True):
        left, top, right, bottom = area
        for index, other in enumerate(apart):
            if other[0] < right and left < other[2] and other[1] < bottom and top < other[3]:
                box = Area(min(left, other[0]), min(top, other[1]), max(right, other[2]), max(bottom, other[3]))
                if _size(box) <= _size(area) + _size(other):
                    apart[index] = box
                    break
        else:
            apart.append(area)
    return apart


def low_stacks(patches: list[Patch], regions: list[Region]) -> list[Patch]:
    """Give a patch for each faint one that has bars at its end, or bars along it, and widen it to hold them.

    A PDF417 of a few rows is half way between cells and bars, and so has little merit as either.
    """
    clear = [region for region in regions if region.clarity >= _END_CLARITY]
    ends = [(region, box_around(region, region.length / 2, region.height / 2)) for region in clear]
    stacks = []
    for patch in patches:
        if not _LOW_STACK_MERIT <= patch.merit < _LEAST_MERIT:
            continue
        boxes = [box for region, box in ends if _continues(patch, region, box)]
        if boxes:
            left, top, right, bottom = zip(patch[:4], *boxes, strict=True)
            stacks.append(Patch(min(left), min(top), max(right), max(bottom), patch.module, 1.0))
    return stacks


def box_around(region: Region, across: float, along: float) -> Area:
    """Return the upright box of what lies within so many pixels of a region's middle, across and along its bars."""
    cos, sin = abs(math.cos(region.angle)), abs(math.sin(region.angle))
    wide, high = across * cos + along * sin, across * sin + along * cos
    return Area(int(region.x - wide), int(region.y - high), int(region.x + wide), int(region.y + high))


def _continues(patch: Patch, region: Region, box: Area) -> bool:
    """Whether bars touch a patch, and lie beside it as a row's start or stop does: level with it, and no higher."""
    if box.right < patch.left or patch.right < box.left or box.bottom < patch.top or patch.bottom < box.top:
        return False
    if abs(math.cos(region.angle)) > abs(math.sin(region.angle)):
        return patch.top <= box.top and box.bottom <= patch.bottom
    return patch.left <= box.left and box.right <= patch.right


def unexplained(shape: tuple[int, ...], patches: list[Patch], outlines: Sequence[Outline], stacked: bool) -> list[Area]:
    """Return boxes around the patches that the outlines do not explain. See `Survey.unexplained`."""
    height, width = shape
    bounds = [(*map(min, zip(*each, strict=True)), *map(max, zip(*each, strict=True))) for each in outlines]
    areas = []
    for patch in patches:
        length = max(patch.right - patch.left, patch.bottom - patch.top)
        least = _SMALL_STACKED_MERIT if length < _SMALL_CELLS * patch.module else _STACKED_MERIT
        if patch.merit < (least if stacked else _LEAST_MERIT) or _is_explained(patch, bounds):
            continue
        margin = int(_STACKED_MARGIN * length) if stacked else 0
        # zxing-cpp thresholds blocks of 8 × 8 pixels. A box that starts on one is thresholded as the whole image is.
        left, top = (max(edge - margin, 0) // TILE * TILE for edge in patch[:2])
        areas.append(Area(left, top, min(patch.right + margin, width), min(patch.bottom + margin, height)))
    areas = merged(areas)
    return [Area(0, 0, width, height)] if sum(map(_size, areas)) > _MOST_OF_IMAGE * height * width else areas
