"""Where a reader that scans whole rows of pixels, or columns, must look to cross some patches of bars."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from opticode_survey.areas import Area, box_around, merged
from opticode_survey.bars import Region
from opticode_survey.tiles import TILE

# In bars and spaces, each about two modules wide.
_ROW_TURNS = 13  # half a row of the narrowest stacked DataBar, which a line of pixels must cross whole
_STACK_TURNS = 27  # a whole row of it. Where fewer are seen, the rest may lie on either side
_ROW_MARGIN = 12  # on each side: wide bars may lie outside a region
_WHOLE_TURNS, _TALL_BARS = 40, 12  # a shorter or lower region may be one row of a stack, whose next went unseen
_ROWS_MARGIN, _SEPARATOR = 14, 2  # above and below such a region, and any other
_LINES = 10  # across a region: enough for each row of a stack of two or three
_CLEAR = 0.6  # a region with fewer turns may be a piece of a row if it is sharp. If not, edges cannot read it
_STEEPEST = 1.5  # a tangent


class Crossing(NamedTuple):
    """A box of which `every` nth row, or column, is enough to meet each symbol several times."""

    area: Area
    by_columns: bool
    every: int


def crossings(shape: tuple[int, ...], regions: Iterable[Region]) -> list[Crossing]:
    """Return boxes, which may overlap, around the regions that rows of pixels can cross, and those that columns can."""
    found: tuple[list[Crossing], ...] = [], []
    for region in regions:
        if region.turns < _ROW_TURNS and region.clarity < _CLEAR:
            continue
        cos, sin = abs(math.cos(region.angle)), abs(math.sin(region.angle))
        element = region.length / region.turns
        is_row = region.turns < _WHOLE_TURNS or region.height < _TALL_BARS * element
        height = region.height + 2 * element * (_ROWS_MARGIN if is_row else _SEPARATOR)
        across = region.length / 2 + (_ROW_MARGIN + max(_STACK_TURNS - region.turns, 0)) * element + TILE
        along = (height + abs(region.slope) * region.length) / 2 + TILE / 2
        left, top, right, bottom = box_around(region, across, along)
        area = Area(max(left, 0), max(top, 0), min(right, shape[1]), min(bottom, shape[0]))
        every = max(int(region.height / _LINES), 1)
        for by_columns, rise, run in (False, sin, cos), (True, cos, sin):
            if rise < run * min(height / (_ROW_TURNS * element), _STEEPEST):
                found[by_columns].append(Crossing(area, by_columns, every))
    return [
        Crossing(box, same[0].by_columns, min(each.every for each in same if box.holds(each.area)))
        for same in found
        for box in merged([each.area for each in same])
    ]
