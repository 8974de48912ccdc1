"""Sampling an image at the reduction that suits a grid's cells."""

import math

import cv2
import numpy as np

SMALLEST_SIDE = 32  # pixels: of a halving, eight cells that are resolved
_FEWEST_PIXELS_PER_CELL = 4
_SPARE = 2  # pixels round the points: the reach of cubic interpolation


class Pyramid:
    """`levels[k]` is the image reduced 2ᵏ times; coordinates from the top-left corner scale exactly."""

    def __init__(self, levels: list[np.ndarray]) -> None:
        self.height, self.width = levels[0].shape
        self.levels = levels

    def holds(self, points: np.ndarray) -> np.ndarray:
        """Tell which of (rows, columns, 2) float32 points lie in the image."""
        return cv2.inRange(points, np.zeros(2), np.array([self.width, self.height], float)) > 0

    def sample(self, centres: np.ndarray, each_way: int, cell_size: float) -> np.ndarray:
        """Interpolate so many times `each_way` in the cells that have these (rows, columns, 2) float32 centres.

        The coarsest level that still resolves the cells is read.
        """
        level = min(max(int(math.log2(cell_size / _FEWEST_PIXELS_PER_CELL)), 0), len(self.levels) - 1)
        image = self.levels[level]
        places = centres / np.float32(2**level) - np.float32(0.5)
        # Only the part in use is turned into floats, which also keeps within the sizes that remap takes.
        x, y, width, height = cv2.boundingRect(places.reshape(-1, 2))
        left, top = min(max(x - _SPARE, 0), image.shape[1] - 1), min(max(y - _SPARE, 0), image.shape[0] - 1)
        part = image[top : max(y + height, 0) + _SPARE + 1, left : max(x + width, 0) + _SPARE + 1].astype(np.float32)
        points = cv2.resize(places - np.array([left, top], np.float32), None, fx=each_way, fy=each_way)
        method = cv2.INTER_CUBIC if cell_size < _FEWEST_PIXELS_PER_CELL else cv2.INTER_LINEAR
        return cv2.remap(part, points[..., 0], points[..., 1], method, None, cv2.BORDER_REPLICATE)
