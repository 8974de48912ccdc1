"""First guesses at a grid of cells, from small tiles at every scale.

Random cells have no peak in their own spectrum, but all their edges lie on the grid's lines. So the energy of the
gradient along a direction has a peak at the frequency of the lines that cross it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import cv2
import numpy as np

import opticode
from opticode_grids.reading import edges
from opticode_grids.reading.likeness import PROBE_SIDE, likeness_to_cells
from opticode_grids.reading.pyramid import Pyramid
from opticode_lattice import Wave, lattice_of

_TILE = 96  # pixels: seven cells of the longest period
_PERIODS = (3.5, 13.0)  # in a tile's pixels; neighbouring levels overlap
_PEAK_WIDTH = 3  # bins
_REACH = int(_TILE / _PERIODS[0]) + _PEAK_WIDTH + 2  # frequency bins kept on each side of zero
_BINS_ACROSS = 2 * _REACH + 1
_DETAIL_SIGMA = 1.3  # pixels: what is finer than this holds the edges of the cells searched
_LEAST_ISOTROPY = 0.08  # ¼ when edges run equally both ways, 0 for stripes
_ENERGY_FLOOR = 0.05  # of all edge energy: keeps a direction with none from looking coherent
_SAME_TILE = 6  # a tile that moves by less than its side over this shows nothing new
_PEAKS = 6
_SEEDS_OF_A_TILE = 2
_MOST_SQUEEZE = 2.6  # two waves' squared lengths over their area: 2 for square cells, 2.5 at a tilt of 60°


class _Search(NamedTuple):
    """Where tiles lie, in steps from the centre, and what they must show. Set on benchmarks/grids.py."""

    offsets: list[tuple[int, int]]
    most_kurtosis: float
    least_coherence: float
    least_promise: float


# At the centre, the limits let through a blur of half a cell and noise of 20%. Round it, where there are four times as
# many tiles, they ask for what a blur of a third of a cell leaves.
_AT_CENTRE = _Search([(0, 0)], 2.7, 0.04, 0.025)
_ROUND_CENTRE = _Search([(-1, -1), (1, -1), (-1, 1), (1, 1)], 2.15, 0.1, 0.05)
_AT_CENTRE_OF_PAGE = _AT_CENTRE._replace(least_promise=0.045)  # lines of print promise up to 0.04


@dataclass(frozen=True, eq=False)
class Seed:
    """An affine map from cell coordinates to the image, good near (0, 0). Cell corners are whole numbers."""

    matrix: np.ndarray
    promise: float


def find_seeds(pyramid: Pyramid, widely: bool) -> Iterator[Seed]:
    """Give the seeds at the image's centre, best first, and then if `widely` those around it."""
    for search in (_AT_CENTRE, _ROUND_CENTRE) if widely else (_AT_CENTRE_OF_PAGE,):
        seeds = []
        for tile, scale, left, top in _tiles(pyramid, search.offsets):
            if opticode.should_stop():
                return
            for seed in _seeds_in_tile(tile, search):
                seeds.append(Seed(np.array([[scale, 0, left], [0, scale, top], [0, 0, 1]]) @ seed.matrix, seed.promise))
        yield from sorted(seeds, key=lambda seed: -seed.promise)


def _tiles(pyramid: Pyramid, offsets: list[tuple[int, int]]) -> Iterator[tuple[np.ndarray, float, int, int]]:
    """Give tiles with their scale, and left and top in the image. Level −1 is enlarged, for cells of 2 or 3 pixels."""
    for level in range(-1, len(pyramid.levels)):
        image, side = pyramid.levels[max(level, 0)], _TILE // 2 if level < 0 else _TILE
        spare_y, spare_x = (max(length - side, 0) // 2 for length in image.shape)
        for right, down in offsets:
            step_x, step_y = right * min(spare_x, side * 2 // 3), down * min(spare_y, side * 2 // 3)
            if (right or down) and (level < 0 or max(abs(step_x), abs(step_y)) < side // _SAME_TILE):
                continue
            left, top = spare_x + step_x, spare_y + step_y
            tile: np.ndarray = image[top : top + side, left : left + side].astype(np.float32, order="C")
            if level < 0:
                tile = cv2.resize(tile, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC)
            yield tile, 2.0**level, left << max(level, 0), top << max(level, 0)


def _seeds_in_tile(tile: np.ndarray, search: _Search) -> list[Seed]:
    if not edges.spread_of_greys(tile) < search.most_kurtosis:
        return []
    middle, samples = (tile.shape[1] / 2, tile.shape[0] / 2), np.empty((PROBE_SIDE, PROBE_SIDE))
    seeds = []
    for one, other in combinations(_edge_waves(tile, search.least_coherence), 2):
        if _could_be_square(one, other):
            matrix = lattice_of(one, other, middle)
            promise = likeness_to_cells(tile, matrix, samples) * math.sqrt(one.strength * other.strength)
            seeds += [Seed(matrix, promise)] if promise > search.least_promise else []
    return sorted(seeds, key=lambda seed: -seed.promise)[:_SEEDS_OF_A_TILE]


def _could_be_square(one: Wave, other: Wave) -> bool:
    """Square cells tilted by up to about 60° look at most twice as long one way as another."""
    area = abs(one.fx * other.fy - one.fy * other.fx)
    return _MOST_SQUEEZE * area > one.fx**2 + one.fy**2 + other.fx**2 + other.fy**2


def _edge_waves(tile: np.ndarray, least_coherence: float) -> list[Wave]:
    """Return the strongest families of evenly spaced edges. `strength` is the share of edge energy in step."""
    # The peak comes from detail near half the grid's frequency, which blur weakens more than the coarser detail.
    detail = tile - cv2.GaussianBlur(tile, (7, 7), _DETAIL_SIGMA)
    energy = np.zeros((2, _TILE, 2 * _TILE), np.float32)
    xx, xy, yy = totals = edges.edge_energy(detail, _root_window(*tile.shape), energy)
    if not xx * yy - xy * xy > _LEAST_ISOTROPY * (xx + yy) ** 2:
        return []
    squares, mixed = (cv2.dft(plane).reshape(-1, 2) for plane in energy.reshape(2, _TILE, _TILE, 2))
    bins, directions, band = _frequencies()
    in_step, peaks = np.empty(directions.shape), np.empty((_PEAKS, len(Wave._fields)))
    edges.coherence_of(squares, mixed, bins, directions, totals, _ENERGY_FLOOR * (xx + yy), in_step)
    found = edges.ridge_peaks(in_step, band, _BINS_ACROSS, least_coherence, peaks)

    waves, (rows, columns) = [], tile.shape
    for column, row, turns, height in peaks[:found].tolist():
        x, y = column - _REACH, row - 1
        # The window is symmetric, so the nearest bin has the true phase at the tile's middle.
        turns += (round(x) * (columns - 1) + round(y) * (rows - 1) - x * columns - y * rows) / 2 / _TILE
        waves.append(Wave(x / _TILE, y / _TILE, turns, height))
    return waves


@lru_cache(maxsize=16)
def _root_window(rows: int, columns: int) -> np.ndarray:
    down, across = (np.sin(np.pi * (np.arange(side) + 0.5) / side) for side in (rows, columns))
    return np.outer(down, across).astype(np.float32)


@lru_cache(maxsize=1)
def _frequencies() -> tuple[np.ndarray, ...]:
    """Return the bins, directions and band that `edges` takes, for half the plane and one row beyond it."""
    y, x = np.mgrid[-1 : _REACH + 1, -_REACH : _REACH + 1].reshape(2, -1)
    radius = np.maximum(np.hypot(x, y), 1)
    bins = np.array([sign * y % _TILE * _TILE + sign * x % _TILE for sign in (1, -1)], np.uint32)
    directions = (np.array([x * x, 2 * x * y, y * y]) / radius**2).astype(np.float32)
    stretches = 1 + np.array([0, -_PEAK_WIDTH, _PEAK_WIDTH]) / radius[:, None]
    places = (np.rint(y[:, None] * stretches) + 1) * _BINS_ACROSS + np.rint(x[:, None] * stretches) + _REACH
    in_band = (radius <= _TILE / _PERIODS[0]) & (radius >= _TILE / _PERIODS[1]) & ((y > 0) | ((y == 0) & (x > 0)))
    return bins, directions, places[in_band].astype(np.int64)
