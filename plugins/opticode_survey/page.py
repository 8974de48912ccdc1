"""The survey of one image, made once and shared by every step that asks for it."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

import opticode
from opticode_survey import areas
from opticode_survey.bars import Region, find_regions
from opticode_survey.cells import Patch, find_patches
from opticode_survey.ells import find_ells
from opticode_survey.outlines import Outline, inside
from opticode_survey.tiles import FALLING, GREY, RISING, SQUARE, TILE, pyramid, tile_sums

_SMALL_PICTURE = 200 * 200  # pixels, which cost half a millisecond to search
_WORTH_TRIMMING = 1_000_000  # pixels: a page, where the margins are blank
_BLANK = 4.0  # grey levels of deviation: a tile with less has no range of 24, under which zxing-cpp sees no edge
_QUIET_TILES, _TILES_PER_QUIET_TILE = 8, 30


class Survey:
    """Where an image may hold codes. Each list is worked out when it is first asked for.

    Parameters
    ----------
    image : (rows, columns) array
        Grey, of any type.

    Attributes
    ----------
    levels : list of uint8 arrays
        The image, then halved again and again.
    """

    def __init__(self, image: np.ndarray) -> None:
        self.levels = pyramid(image)
        # Not `cached_property`, whose one lock in Python 3.11 would make threads take turns.
        self._sums: list[np.ndarray] | None = None
        self._bars: list[Region] | None = None
        self._cells: list[Patch] | None = None
        self._marked: areas.Area | None = None

    @property
    def _tiles(self) -> list[np.ndarray]:
        if self._sums is None:
            self._sums = tile_sums(self.levels)
        return self._sums

    @property
    def bars(self) -> list[Region]:
        """The patches of parallel bars, likeliest first. One symbol may give several, at different scales."""
        if self._bars is None:
            self._bars = find_regions(self.levels, self._tiles)
        return self._bars

    @property
    def cells(self) -> list[Patch]:
        """The patches of dark and light cells, likeliest first. A sharp symbol's merit is 0.7 or more."""
        if self._cells is None:
            self._cells = find_patches(self.levels[0].shape, self._tiles)
        return self._cells

    def unexplained(self, outlines: Sequence[Outline] = (), *, stacked: bool = False) -> list[areas.Area]:
        """Return boxes, which may overlap, that hold the sharp matrix symbols not yet read; or the whole image's.

        Parameters
        ----------
        outlines : sequence of (n, 2) corners
            The symbols already read, in the image's pixels.
        stacked
            Give boxes for symbols of stacked rows, such as PDF417, which are larger and end in plain bars.
            Otherwise they are for Data Matrix.
        """
        height, width = self.levels[0].shape
        if height * width <= _SMALL_PICTURE and not outlines:
            return [areas.Area(0, 0, width, height)]
        if stacked:
            more = areas.low_stacks(self.cells, self.unread_bars(outlines))
        else:
            more = find_ells(self.levels, self._tiles)
        return areas.unexplained((height, width), [*more, *self.cells], outlines, stacked)

    def unread_bars(self, outlines: Sequence[Outline]) -> list[Region]:
        """Return those of `bars` whose middles lie in none of some (n, 2) outlines."""
        return [region for region in self.bars if not any(inside(each, region.x, region.y) for each in outlines)]

    @property
    def marked(self) -> areas.Area:
        """The box outside which the image is blank, with room for a quiet zone."""
        if self._marked is None:
            self._marked = self._find_marked()
        return self._marked

    def _find_marked(self) -> areas.Area:
        (height, width), tiles = self.levels[0].shape, self._tiles[0]
        if height * width < _WORTH_TRIMMING or not tiles.size:
            return areas.Area(0, 0, width, height)
        marks = tiles[SQUARE] - tiles[GREY] ** 2 > _BLANK**2
        marks |= tiles[FALLING] + tiles[RISING] > 4 * _BLANK**2  # an edge on a tile's border
        rows, columns = np.flatnonzero(marks.any(axis=1)).tolist(), np.flatnonzero(marks.any(axis=0)).tolist()
        if not rows:
            return areas.Area(0, 0, width, height)  # whatever it holds is as faint as noise
        margin = _QUIET_TILES + max(rows[-1] - rows[0], columns[-1] - columns[0]) // _TILES_PER_QUIET_TILE
        left, top = (max(first - margin, 0) * TILE for first in (columns[0], rows[0]))
        return areas.Area(left, top, min((columns[-1] + margin) * TILE, width), min((rows[-1] + margin) * TILE, height))


# Kept by frame and not by array, since a camera may fill the same array again for its next frame.
_surveys: WeakKeyDictionary[opticode.Frame, Survey] = WeakKeyDictionary()


def survey(frame: opticode.Frame) -> Survey:
    """Return the survey of an `image` frame. It is made on the first call, and lives as long as the frame."""
    if (made := _surveys.get(frame)) is None:
        made = _surveys[frame] = Survey(frame.samples)
    return made
