"""Finding the grids of cells in an image."""

from collections.abc import Iterator

import numpy as np

import opticode
from opticode_grids.reading.blanks import is_blank
from opticode_grids.reading.pyramid import Pyramid
from opticode_grids.reading.seeds import Seed, find_seeds
from opticode_grids.reading.tracking import Grid, track
from opticode_lattice import jacobian

_SMALLEST_IMAGE = 16  # pixels: eight cells of two
_MOST_SEEDS, _MOST_GRIDS = 8, 3  # a crumpled or covered print needs up to six tries
_SAME_CORNER = 0.25  # cells
_SAME_AXES = 0.06  # a spectrum of seven cells places a frequency to about half this


def find_grids(levels: list[np.ndarray], widely: bool = True) -> Iterator[Grid]:
    """Give the different grids at the centre of an image's halvings, and if `widely` round it, the likeliest first."""
    if min(levels[0].shape) < _SMALLEST_IMAGE:
        return
    pyramid = Pyramid(levels)
    grids: list[Grid] = []
    tried, promise_to_beat = 0, 0.0
    for seed in find_seeds(pyramid, widely):
        if seed.promise < promise_to_beat or any(_repeats(seed, grid) for grid in grids):
            continue
        if is_blank(levels[0], seed.matrix):
            continue
        tried += 1
        if (grid := track(pyramid, seed)) is not None:
            grids.append(grid)
            # Far weaker seeds are mostly this grid's harmonics.
            promise_to_beat = max(promise_to_beat, seed.promise / 2)
            yield grid
        if tried == _MOST_SEEDS or len(grids) == _MOST_GRIDS or opticode.should_stop():
            return


def _repeats(seed: Seed, grid: Grid) -> bool:
    """Tell whether the seed is a part of the grid: within it, with the same axes, and with a corner on a corner."""
    place = grid.from_image(seed.matrix[:2, 2])
    inside = (place >= grid.corner).all() and (place <= grid.corner + grid.shades.shape[::-1]).all()
    if not inside or np.abs(place - np.rint(place)).max() > _SAME_CORNER:
        return False
    axes = np.abs(np.linalg.pinv(jacobian(grid.homography, place)) @ seed.matrix[:2, :2])
    return bool(min(np.abs(axes - np.eye(2)).max(), np.abs(axes[::-1] - np.eye(2)).max()) < _SAME_AXES)
