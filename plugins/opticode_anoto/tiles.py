"""The compiled part of `sightings`: whether a small tile looks like dots, and which two waves they lie on."""

import math

import numpy as np

from opticode_jit import lean

SIGMA = 0.8  # pixels: suits dots six apart, the middle of the periods searched
RIM = 2  # pixels round a tile, which the smoothing spoils
_TAPS = np.exp(-0.5 * (np.arange(RIM + 1) / SIGMA) ** 2)
_MIDDLE, _NEAR, _FAR = (_TAPS / (2 * _TAPS.sum() - 1)).astype(np.float32)
_BLOCK = 16  # pixels: an ink stroke spoils only the few blocks of a tile that it crosses
_BLANK = 0.01  # grey levels²: the curvature that rounding leaves
_CROSSING_COSINE = math.cos(math.radians(30))

_F = np.float32


@lean
def _smooth_along(source: np.ndarray, step: int, target: np.ndarray) -> None:
    first, second, third, fourth, fifth = (
        source,
        source[step:],
        source[2 * step :],
        source[3 * step :],
        source[4 * step :],
    )
    middles = target[RIM * step :]
    for k in range(len(fifth)):
        middles[k] = _MIDDLE * third[k] + _NEAR * (second[k] + fourth[k]) + _FAR * (first[k] + fifth[k])


@lean
def smooth_and_score(tiles: np.ndarray, width: int, most: float, room: np.ndarray, scores: np.ndarray) -> None:
    """Smooth each tile of that `width` in place, and score how much it looks like dark dots on light.

    The score is the skewness of the Laplacian, with each pixel counted by its roundness. Noise and strokes give 0,
    bright dots less, and dot paper 1 to 4. No block counts for more than `most`. A tile is one flat row of `tiles`,
    so that the loops are long enough to vectorise. `room` is two such rows of finite numbers.
    """
    height, cubes, squares = tiles.shape[1] // width, room[0], room[1]
    for index in range(len(tiles)):
        tile = tiles[index]
        _smooth_along(tile, 1, cubes)
        _smooth_along(cubes, width, tile)
        above, here, below = tile, tile[width:], tile[2 * width :]
        for k in range(len(below) - 2):
            xx, yy = here[k] + here[k + 2] - _F(2) * here[k + 1], above[k + 1] + below[k + 1] - _F(2) * here[k + 1]
            xy = (above[k] + below[k + 2] - above[k + 2] - below[k]) * _F(0.25)
            cubes[k], squares[k] = _F(4) * (xx * yy - xy * xy) * (xx + yy), (xx + yy) * (xx + yy)
        total, blocks = 0.0, 0
        for top in range(RIM, height - RIM - 2, _BLOCK):
            rows = min(_BLOCK, height - RIM - 2 - top)
            column_cubes, column_squares = cubes[top * width :], squares[top * width :]
            for row in range(1, rows):
                more_cubes, more_squares = column_cubes[row * width :], column_squares[row * width :]
                for x in range(width):
                    column_cubes[x] += more_cubes[x]
                for x in range(width):
                    column_squares[x] += more_squares[x]
            for left in range(RIM, width - RIM - 2, _BLOCK):
                cube, square, columns = 0.0, 0.0, min(_BLOCK, width - RIM - 2 - left)
                for x in range(left, left + columns):
                    cube, square = cube + column_cubes[x], square + column_squares[x]
                variance = square / (rows * columns) + _BLANK
                total, blocks = (
                    total + min(cube / (rows * columns) / (variance * math.sqrt(variance)), most),
                    blocks + 1,
                )
        scores[index] = total / blocks


@lean
def crossing_waves(spectrum: np.ndarray, band: np.ndarray, waves: np.ndarray, merits: np.ndarray) -> tuple[int, int]:
    """Return the places in `band` of a flat complex spectrum's best wave, and of the best that crosses it.

    The rows of `waves` are the x and y of each one's direction, and the weight of its power. `merits` is room.
    """
    first = second = 0
    best = _F(-1)
    for k in range(len(band)):
        value = spectrum[band[k]]
        merits[k] = (value.real * value.real + value.imag * value.imag) * waves[2, k]
        if merits[k] > best:
            first, best = k, merits[k]
    x, y, best = waves[0, first], waves[1, first], _F(-1)
    for k in range(len(band)):
        if merits[k] > best and abs(x * waves[0, k] + y * waves[1, k]) < _CROSSING_COSINE:
            second, best = k, merits[k]
    return first, second
