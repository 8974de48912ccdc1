"""Which parts of a picture to search, at which levels of its pyramid."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from opticode_matrix.pyramid import Pyramid
from opticode_matrix.taken import Taken
from opticode_survey import Patch

# The survey takes blurred modules for larger than they are. Under this many of its pixels, the finest level is needed.
_SURVEYED_MODULE = 4.5
_WIDENING, _LEAST_WIDENING = 0.15, 12  # of a patch's side, and in its modules: it may miss a symbol's plainer end
_SMALLEST = 16  # pixels at its own level: the smallest outline with its paper
_WINDOW_COST = 10_000  # the pixels that could be searched in the time that it takes to start on a window
_LOOSEST = 3.2  # a patch with more than this many times a symbol's width or height has room for others
# Print gives hundreds of patches, which stay under this merit and this many of their modules high, margins included.
_PAGE_OF_PRINT, _PRINT_MERIT, _PRINT_MODULES = 100, 0.45, 20
# Where one symbol is sharp, the others are nearly so, and their patches reach these.
_LEAST_MERIT, _LEAST_MODULES = 0.3, 16
_TILE, _OVERLAP = (
    1024,
    128,
)  # a larger window is cut up, which bounds the memory; any symbol fits the overlap at some level
_MASK_SIDE = 128


class Window(NamedTuple):
    """A box at one level of a pyramid, in that level's pixels."""

    level: int
    left: int
    top: int
    right: int
    bottom: int


def likely(patches: Sequence[Patch], sharp: bool) -> list[Patch]:
    """Drop the patches that are probably print, on a page that is full of it or whose symbols are `sharp`."""
    if sharp:
        return [each for each in patches if each.merit >= _LEAST_MERIT and _modules(each) >= _LEAST_MODULES]
    if len(patches) > _PAGE_OF_PRINT:
        return [each for each in patches if each.merit >= _PRINT_MERIT or _modules(each) >= _PRINT_MODULES]
    return list(patches)


def _modules(patch: Patch) -> float:
    return min(patch.right - patch.left, patch.bottom - patch.top) / patch.module


def unexplained(patches: Sequence[Patch], taken: Taken) -> list[Patch]:
    """Return the patches that are not just a symbol already read."""

    def is_read(patch: Patch) -> bool:
        left, top, right, bottom = patch[:4]
        box = taken.holder((left + right) / 2, (top + bottom) / 2)
        return (
            box is not None and max((right - left) / (box[2] - box[0]), (bottom - top) / (box[3] - box[1])) < _LOOSEST
        )

    return [patch for patch in patches if not is_read(patch)]


def affordable(patches: Sequence[Patch], pixels: float) -> tuple[list[Patch], list[Patch]]:
    """Return the likeliest patches that can be searched for the cost of so many pixels, at least one; and the rest."""
    chosen: list[Patch] = []
    rest: list[Patch] = []
    for patch in patches:
        cost = (patch.right - patch.left) * (patch.bottom - patch.top) / 4 ** _finest(patch) + _WINDOW_COST
        if chosen and cost > pixels:
            rest.append(patch)
        else:
            chosen.append(patch)
            pixels -= min(cost, pixels / 2) if len(chosen) == 1 else cost
    return chosen, rest


def windows(patches: Sequence[Patch], pyramid: Pyramid, whole: float) -> list[Window]:
    """Return windows over the patches, at each level on which their symbols may show, the coarsest first.

    A level of no more than `whole` pixels gives one window over all of it.
    """
    height, width = pyramid.level(0).shape
    if not patches and not whole:
        return []
    step = -(-max(height, width) // _MASK_SIDE)
    mask = np.zeros((height // step + 1, width // step + 1), np.uint8)
    found: list[Window] = []
    boxes: list[Sequence[int]] = []
    for level in range(max(min(height, width) // _SMALLEST, 1).bit_length()):
        if height * width / 4**level <= whole:
            boxes = [(0, 0, width, height)]
        elif fresh := [patch for patch in patches if _finest(patch) == level]:
            for left, top, right, bottom, module, _ in fresh:
                more = int(max(_WIDENING * min(right - left, bottom - top), _LEAST_WIDENING * module / 2))
                rows = slice(max(top - more, 0) // step, (bottom + more) // step + 1)
                mask[rows, max(left - more, 0) // step : (right + more) // step + 1] = 1
            boxes = [*map(cv2.boundingRect, cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0])]
        for x, y, wide, high in boxes:
            box = [
                edge >> level
                for edge in (x * step, y * step, min((x + wide) * step, width), min((y + high) * step, height))
            ]
            if min(box[2] - box[0], box[3] - box[1]) >= _SMALLEST:
                found += _tiles(level, *box)
    return found[::-1]


def _tiles(level: int, left: int, top: int, right: int, bottom: int) -> list[Window]:
    return [
        Window(level, x, y, min(x + _TILE + _OVERLAP, right), min(y + _TILE + _OVERLAP, bottom))
        for y in range(top, max(bottom - _OVERLAP, top + 1), _TILE)
        for x in range(left, max(right - _OVERLAP, left + 1), _TILE)
    ]


def _finest(patch: Patch) -> int:
    return int(math.log2(max(patch.module / _SURVEYED_MODULE, 1)))
