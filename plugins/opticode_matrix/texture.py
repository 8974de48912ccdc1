"""Whether the inside of a quadrilateral looks like random cells. Letters, words and boxes mostly end here."""

import numpy as np

from opticode_jit import lean
from opticode_matrix.pyramid import grey_at

_BLOCKS, _SAMPLES = 3, 15  # along each side
# Each limit lies beyond what blurred, coarse and streaked symbols give.
_LEAST_EVENNESS = 0.35  # the slopes in the quietest block, over the mean
_ROOMY = 18.0  # grains: a symbol with more can lose a whole block to glare or a blot, and no letter has as many
_LEAST_TWO_WAYS = 0.3  # the slopes along one side over those along the other
_MOST_SKEW = 1.0  # ink and paper balance, but for gamma and spread
_INK = (0.5, 5.5)  # how far the mean lies from the paper, in deviations: 1 when sharp, and 3.5 at a blur of 0.9
_LEAST_DEVIATION = 2.0  # grey levels
# Blurred noise of grain s has slopes whose sizes along two axes add up to this many deviations over s.
_SLOPES = 2 / np.sqrt(np.pi)


def count_grains(grey: np.ndarray, quads: np.ndarray, polarity: int) -> np.ndarray:
    """Return the number of grains along the short side of each of (n, 4, 2) quads; 0 if it holds no cells.

    A grain is about the blur's σ, and 0.56 of a cell where there is no blur.
    """
    grains = np.empty(len(quads))
    _count(grey, quads, float(polarity), np.empty(_BLOCKS * _BLOCKS), grains)
    return grains


@lean
def _count(grey: np.ndarray, quads: np.ndarray, polarity: float, slopes: np.ndarray, grains: np.ndarray) -> None:
    for index in range(len(quads)):
        left, top = quads[index, 0, 0], quads[index, 0, 1]
        ux, uy = quads[index, 1, 0] - left, quads[index, 1, 1] - top
        vx, vy = quads[index, 3, 0] - left, quads[index, 3, 1] - top
        wx, wy = quads[index, 2, 0] - left - ux - vx, quads[index, 2, 1] - top - uy - vy
        width, height = np.sqrt(ux * ux + uy * uy) + 1e-9, np.sqrt(vx * vx + vy * vy) + 1e-9
        total = squares = cubes = across = down = paper = 0.0
        for block in range(len(slopes)):
            slopes[block] = 0.0
        for row in range(_SAMPLES):
            for column in range(_SAMPLES):
                u, v = 0.08 + 0.8 * column / (_SAMPLES - 1), 0.08 + 0.8 * row / (_SAMPLES - 1)
                x, y = left + u * ux + v * (vx + u * wx), top + u * uy + v * (vy + u * wy)
                here = grey_at(grey, x, y)
                right = abs(grey_at(grey, x + ux / width, y + uy / width) - here)
                below = abs(grey_at(grey, x + vx / height, y + vy / height) - here)
                total, squares, cubes = total + here, squares + here * here, cubes + here * here * here
                across, down = across + right, down + below
                slopes[row * _BLOCKS // _SAMPLES * _BLOCKS + column * _BLOCKS // _SAMPLES] += right + below
        out = 1 + 0.04 * min(width, height)  # pixels: within the narrowest quiet zone
        for step in range(4 * _SAMPLES):
            along, side = (step // 4 + 0.5) / _SAMPLES, step % 4
            u = along if side < 2 else (side - 2) * (1 + 2 * out / width) - out / width
            v = along if side >= 2 else side * (1 + 2 * out / height) - out / height
            paper += grey_at(grey, left + u * ux + v * (vx + u * wx), top + u * uy + v * (vy + u * wy))
        count = _SAMPLES * _SAMPLES
        mean = total / count
        deviation = np.sqrt(max(squares / count - mean * mean, 1e-9))
        third_moment = cubes / count - 3 * mean * squares / count + 2 * mean * mean * mean
        quietest = next_quietest = across + down
        for block in range(len(slopes)):
            level = slopes[block] * len(slopes)
            quietest, next_quietest = min(quietest, level), min(next_quietest, max(quietest, level))
        found = min(width, height) * (across + down) / (count * _SLOPES * deviation)
        cells = (
            deviation > _LEAST_DEVIATION
            and (next_quietest if found > _ROOMY else quietest) > _LEAST_EVENNESS * (across + down)
            and min(across, down) > _LEAST_TWO_WAYS * max(across, down)
            and abs(third_moment) < _MOST_SKEW * deviation * deviation * deviation
            and _INK[0] < polarity * (paper / (4 * _SAMPLES) - mean) / deviation < _INK[1]
        )
        grains[index] = found if cells else 0.0
