"""The one pass over the pixels: an image pyramid, and a few sums for each small tile of each level."""

import numpy as np

from opticode_jit import lean

TILE = 8
# The planes of a level's tiles, each a mean over the tile. Gradients are Roberts's, along the two diagonals, and
# greys are measured from mid-grey, which keeps their fourth powers within single precision.
FALLING, RISING, MIXED = 0, 1, 2  # the squares of the two gradients, and their product
EDGES = 3  # the sum of their sizes
GREY, SQUARE = 4, 5
FULL_SQUARE, FULL_CUBE, FULL_FOURTH = 6, 7, 8  # powers of the pixels at full size that lie under the tile
PLANES = 9

_CHUNK = 256  # columns summed at once: fixed offsets into one small buffer let the compiler vectorise
_SAMPLED = 3  # every third tile each way tells the noise well enough
# In white noise the two gradients' squares add up to four variances, and in the quietest tenth of tiles to under 3.1.
_QUIET_SHARE, _QUIET_ENERGY = 0.1, 3.1
_USUAL_RANGE, _LEAST_EXPOSURE = 64, 1 / 3  # grey levels; any fainter, and rounding to whole ones would pass for bars
_SMALLEST_LEVEL = 48  # pixels: the smallest matrix symbol, at five to a module


@lean
def ramp(value: float, ends: tuple[float, float]) -> float:
    """Return 0 at the first end and beyond it, 1 at the second and beyond it, and a straight line between."""
    return min(max((value - ends[0]) / (ends[1] - ends[0]), 0.0), 1.0)


@lean
def _halve(image: np.ndarray, half: np.ndarray) -> None:
    for row in range(half.shape[0]):
        upper, lower, target = image[2 * row], image[2 * row + 1], half[row]
        for column in range(len(target)):
            total = np.uint16(upper[2 * column]) + upper[2 * column + 1] + lower[2 * column] + lower[2 * column + 1]
            target[column] = np.uint16(total + np.uint16(2)) >> np.uint16(2)


def pyramid(image: np.ndarray) -> list[np.ndarray]:
    """Return the image as bytes, then halved again and again while a symbol could still fit.

    Parameters
    ----------
    image : (rows, columns) array
        Grey. Any type but uint8 is stretched so that its range fills the bytes.
    """
    if image.dtype != np.uint8:
        scaled = np.nan_to_num(image.astype(np.float32), copy=False, posinf=0, neginf=0)
        if scaled.size:
            scaled -= scaled.min()
            scaled *= 255 / max(scaled.max(), 1e-30)
        image = np.rint(scaled, out=scaled).astype(np.uint8)
    # A read-only array is another type to numba, for which every kernel would be compiled again.
    levels = [image if image.flags.carray else np.array(image, order="C")]
    while max(shape := levels[-1].shape) >= 2 * _SMALLEST_LEVEL and min(shape) >= 4 * TILE:
        levels.append(np.empty((shape[0] // 2, shape[1] // 2), np.uint8))
        _halve(levels[-2], levels[-1])
    return levels


@lean
def _sum_tiles(image: np.ndarray, tiles: np.ndarray, sums: np.ndarray) -> None:
    """Fill `tiles` [plane, row, column]. The image must have one more row and column than they cover."""
    width, one, middle = tiles.shape[2] * TILE, np.uint64(1), np.float32(128)
    for row in range(tiles.shape[1]):
        for start in range(0, width, _CHUNK):
            count, top = min(_CHUNK, width - start), np.uint64(row * TILE)
            for offset in range(count):
                column = np.uint64(start + offset)
                falling = rising = mixed = edges = grey = square = cube = fourth = np.float32(0)
                left, right = np.float32(image[top, column]), np.float32(image[top, column + one])
                for line in range(1, TILE + 1):
                    below = top + np.uint64(line)
                    lower_left, lower_right = np.float32(image[below, column]), np.float32(image[below, column + one])
                    down, up, value = lower_right - left, right - lower_left, left - middle
                    falling, rising, mixed = falling + down * down, rising + up * up, mixed + down * up
                    edges += abs(down) + abs(up)
                    power = value * value
                    grey, square = grey + value, square + power
                    cube, fourth = cube + power * value, fourth + power * power
                    left, right = lower_left, lower_right
                sums[FALLING * _CHUNK + offset], sums[RISING * _CHUNK + offset] = falling, rising
                sums[MIXED * _CHUNK + offset], sums[EDGES * _CHUNK + offset] = mixed, edges
                sums[GREY * _CHUNK + offset], sums[SQUARE * _CHUNK + offset] = grey, square
                sums[FULL_SQUARE * _CHUNK + offset] = square
                sums[FULL_CUBE * _CHUNK + offset], sums[FULL_FOURTH * _CHUNK + offset] = cube, fourth
            for plane in range(PLANES):
                for tile in range(count // TILE):
                    total = np.float32(0)
                    for inner in range(TILE):
                        total += sums[np.uint64(plane * _CHUNK + tile * TILE + inner)]
                    tiles[plane, row, np.uint64(start // TILE + tile)] = total * np.float32(1 / TILE**2)


@lean
def _inherit(finer: np.ndarray, tiles: np.ndarray) -> None:
    """Take the powers of the pixels at full size from the level below."""
    for plane in range(FULL_SQUARE, PLANES):
        for row in range(tiles.shape[1]):
            upper, lower, target = finer[plane, 2 * row], finer[plane, 2 * row + 1], tiles[plane, row]
            for column in range(len(target)):
                total = upper[2 * column] + upper[2 * column + 1] + lower[2 * column] + lower[2 * column + 1]
                target[column] = total * np.float32(0.25)


def tile_sums(levels: list[np.ndarray]) -> list[np.ndarray]:
    """Return for each level of a pyramid its tiles, as float32 [plane, row, column]."""
    result: list[np.ndarray] = []
    sums = np.empty(PLANES * _CHUNK, np.float32)
    for level in levels:
        if 0 < len(level) <= TILE:  # a few rows can hold a linear symbol: stretch them to a row of tiles
            level = level[np.arange(TILE + 1) * len(level) // (TILE + 1)]
        rows, columns = (max(side - 1, 0) // TILE for side in level.shape)
        tiles = np.empty((PLANES, rows, columns), np.float32)
        _sum_tiles(level, tiles, sums)
        if result:
            _inherit(result[-1], tiles)
        result.append(tiles)
    return result


def noise_variance(tiles: np.ndarray) -> float:
    """Return the variance of the white noise in a level, which even its quietest tiles show."""
    sampled = tiles[:, ::_SAMPLED, ::_SAMPLED]
    energies = np.sort(sampled[FALLING] + sampled[RISING], axis=None)
    return float(energies[int(_QUIET_SHARE * len(energies))]) / _QUIET_ENERGY if len(energies) else 0.0


def exposure_of(tiles: np.ndarray) -> float:
    """Return 1 for a level with the usual range of greys, and down to a third for one that is faint all over."""
    greys = tiles[GREY]
    return min(max(float(greys.max() - greys.min()) / _USUAL_RANGE, _LEAST_EXPOSURE), 1.0) if greys.size else 1.0
