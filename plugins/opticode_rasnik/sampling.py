"""Reading an image on a lattice: grey levels at the cells' centres, and the chessboard's phase in small patches.

Cell (u, v) has its centre at whole coordinates, and is bright on a plain chessboard where u + v is even.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

from opticode_rasnik import phases

Map = Callable[[np.ndarray], np.ndarray]
Box = tuple[int, int, int, int]  # the first u and v, and those past the last

SMOOTHING = 0.25  # squares, as a Gaussian's σ: it averages most of a cell, and takes in 2% of each neighbour
_LEAST_PITCH = 4  # pixels of the level that is read: twice what sampling needs
_INTERPOLATION_VARIANCE, _HALVING_VARIANCE = 0.25, 1 / 12  # what each adds to the smoothing, in pixels²
_LEAST_SIGMA = 0.1  # pixels: no smoothing at all
_KERNEL_SIGMAS = 2.5  # each way: 99% of a Gaussian
_NODES_EACH_WAY = 9  # 81 phases fix a cubic's 10 terms with most of them spoilt
_MANY_CELLS, _COARSE_STEP = 50_000, 4  # across so many cells, the map is so smooth that every fourth will do
# Only the part asked for is smoothed, unless it is much of a small image, of which the next step will want the rest.
_SMALL_PART, _SMOOTHED_WHOLE = 0.25, 400_000
_SPARE = 8  # pixels round that part, for the kernel's reach
_WITH_NEIGHBOURS = np.array([0, 1, 1j])
_DIAGONALS = np.array([[1.0, 1.0], [1.0, -1.0]])


class Nodes(NamedTuple):
    """Places where the phase was measured. At `pixels` the pattern is at `cells` + `shifts`, give or take a period."""

    cells: np.ndarray
    pixels: np.ndarray
    shifts: np.ndarray
    weights: np.ndarray


class Sampler:
    """Reads an image, smoothed by a quarter of a square, from the level of its pyramid that suits the squares."""

    def __init__(self, levels: list[np.ndarray], pitch: float) -> None:
        depth = min(max(math.floor(math.log2(pitch / _LEAST_PITCH)), 0), len(levels) - 1)
        self.level, self.scale, self.pitch, self.shape = levels[depth], 1 << depth, pitch, levels[0].shape
        already = _INTERPOLATION_VARIANCE + _HALVING_VARIANCE * (depth > 0)
        self.sigma = math.sqrt(max((SMOOTHING * pitch / self.scale) ** 2 - already, _LEAST_SIGMA**2))
        self.smooth: np.ndarray = np.zeros((0, 0), np.float32)
        self.corner = np.zeros(2)  # where the first pixel of `smooth` has its centre in the image

    def cells(self, to_pixels: Map, box: Box) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the grey levels of the cells in a box, their pixel coordinates, and which lie in the image."""
        first_u, first_v, end_u, end_v = box
        columns, rows = end_u - first_u, end_v - first_v
        step = _COARSE_STEP if columns * rows > _MANY_CELLS else 1
        u, v = (np.arange(a - step, b + step, step) + (step - 1) / 2 for a, b in ((first_u, end_u), (first_v, end_v)))
        cells = np.empty((len(v), len(u), 2), np.float32)
        cells[..., 0], cells[..., 1] = u, v[:, None]
        coarse = to_pixels(cells.reshape(-1, 2)).astype(np.float32, copy=False).reshape(cells.shape)
        pixels = cv2.resize(coarse, None, fx=step, fy=step)[step : step + rows, step : step + columns]
        self._smooth_round(pixels, 0)
        x, y = cv2.split(pixels)
        margin = SMOOTHING * self.pitch
        inside = (x > margin) & (x < self.shape[1] - margin) & (y > margin) & (y < self.shape[0] - margin)
        (left, top), (height, width) = self.corner.tolist(), self.smooth.shape
        x, y = ((x - left) / self.scale).clip(0, width - 1), ((y - top) / self.scale).clip(0, height - 1)
        return cv2.remap(self.smooth, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE), pixels, inside

    def nodes(self, to_pixels: Map, box: Box) -> Nodes:
        """Measure the phase of the chessboard's two diagonal waves at a grid of places in the box."""
        first_u, first_v, end_u, end_v = box
        places = (_spread(first_u, end_u) + 1j * _spread(first_v, end_v)[:, None]).reshape(-1, 1)
        cells = places.view(float)
        points = to_pixels((places + _WITH_NEIGHBOURS).view(float).reshape(-1, 2)).reshape(-1, 3, 2)
        self._smooth_round(points, 2 * phases.REACH * self.pitch)  # along a diagonal, and enlarged by perspective
        margin, (height, width) = SMOOTHING * self.pitch, self.shape
        bounds = (np.array([[margin, margin], [width - margin, height - margin]]) - self.corner) / self.scale
        shifts, weights = np.empty_like(cells), np.empty(len(cells))
        phases.measure_phases(self.smooth, bounds.ravel(), (points - self.corner) / self.scale, cells, shifts, weights)
        return Nodes(cells, points[:, 0], shifts, weights)

    def _smooth_round(self, pixels: np.ndarray, reach: float) -> None:
        """Make `smooth` hold all that lies within `reach` of some (..., 2) pixels."""
        if self.smooth.shape == self.level.shape:
            return
        spare, (height, width) = math.ceil(reach / self.scale) + _SPARE, self.level.shape
        places = np.fmin(np.fmax(pixels.reshape(-1, 2) / self.scale, 0), max(height, width))
        x, y, across, down = cv2.boundingRect(places.astype(np.float32, copy=False))
        left, top = max(min(x - spare, width - _SPARE), 0), max(min(y - spare, height - _SPARE), 0)
        right, bottom = min(x + across + spare, width), min(y + down + spare, height)
        if (right - left) * (bottom - top) > _SMALL_PART * self.level.size and self.level.size <= _SMOOTHED_WHOLE:
            left, top, right, bottom = 0, 0, width, height
        kernel = cv2.getGaussianKernel(2 * math.ceil(_KERNEL_SIGMAS * self.sigma) + 1, self.sigma, cv2.CV_32F)
        self.smooth = cv2.sepFilter2D(self.level[top:bottom, left:right], cv2.CV_32F, kernel, kernel)
        self.corner = np.array([left + 0.5, top + 0.5]) * self.scale


def wrapped(shifts: np.ndarray) -> np.ndarray:
    """Return the least shifts that look the same: a chessboard repeats along (1, 1) and (1, −1)."""
    return shifts - np.rint(shifts @ _DIAGONALS / 2) @ _DIAGONALS


def _spread(first: int, end: int) -> np.ndarray:
    """Whole numbers spread evenly over a range, at least two apart."""
    count = min(max((end - first) // 2, 1), _NODES_EACH_WAY)
    return np.array([first + (2 * k + 1) * (end - first) // (2 * count) for k in range(count)], float)
