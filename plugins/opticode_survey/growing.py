"""Gathering neighbouring tiles whose edges run one way into parallelograms."""

import math

import numpy as np

from opticode_jit import lean
from opticode_survey.tiles import FALLING, FULL_SQUARE, GREY, MIXED, RISING, SQUARE, TILE, ramp

# The columns of a table of regions, which are the fields of `Region`.
X, Y, ANGLE, SLOPE, LENGTH, HEIGHT, TURNS, MERIT, LIKENESS, CLARITY, FIELDS = range(11)
# The planes of a field of directions. The first two are a vector at twice the gradient's angle, as long as the tile is
# coherent. The variances are those within a tile, at its own level and at full size.
ACROSS, DIAGONAL, CONTRAST, VARIANCE, FULL_VARIANCE, PLANES = range(6)
BORDER = 2  # empty tiles around a field, so that no step or leap leaves it
SEED_COHERENCE = 0.6
LEAST_TILES_ACROSS = 4  # the shortest symbol, at one pixel a module

_FAINT = 8.0  # the squared gradients of a tile whose grey changes by 2 levels a pixel
_SAME_DIRECTION = math.cos(math.radians(2 * 14))  # perspective fans the bars out by up to about this angle
_LABEL_EDGE = 1.5  # times the bars' contrast
_STEEPEST = 0.6  # the slope of a region's axis, under the strongest perspective at which bars can be read
_AMPLE_ROWS = 6  # of tiles
_RETAINED = (0.25, 0.6)  # of the variance at full size: lines of print look like bars only once their letters are lost


@lean
def find_directions(tiles: np.ndarray, noise: float, exposure: float, raw: np.ndarray, field: np.ndarray) -> None:
    """Fill `raw` [plane, row, column] with each tile's own direction, and `field` with a mean over its neighbours.

    `noise` is the variance of the white noise at full size, which is no detail that a coarser level has lost.
    `exposure`, up to 1, lowers what counts as faint.
    """
    rows, columns = tiles.shape[1:]
    for row in range(rows):
        for column in range(columns):
            energy, grey = tiles[FALLING, row, column] + tiles[RISING, row, column], tiles[GREY, row, column]
            scale, y, x = np.float32(1) / (energy + np.float32(_FAINT * exposure**2)), row + BORDER, column + BORDER
            raw[ACROSS, y, x] = np.float32(2) * tiles[MIXED, row, column] * scale
            raw[DIAGONAL, y, x] = (tiles[FALLING, row, column] - tiles[RISING, row, column]) * scale
            raw[CONTRAST, y, x] = np.sqrt(energy)
            raw[VARIANCE, y, x] = field[VARIANCE, y, x] = tiles[SQUARE, row, column] - grey * grey
            raw[FULL_VARIANCE, y, x] = field[FULL_VARIANCE, y, x] = (
                tiles[FULL_SQUARE, row, column] - grey * grey - np.float32(noise)
            )
    for plane in range(len(raw) - 2):
        for row in range(BORDER, rows + BORDER):
            above, below = raw[plane, max(row - 1, BORDER)], raw[plane, min(row + 1, rows + BORDER - 1)]
            here, target = raw[plane, row], field[plane, row]
            here[BORDER - 1], here[BORDER + columns] = here[BORDER], here[BORDER + columns - 1]
            for column in range(columns):
                x = column + BORDER
                target[x] = (here[x] + here[x] + above[x] + below[x] + here[x - 1] + here[x + 1]) * np.float32(1 / 6)
            here[BORDER - 1] = here[BORDER + columns] = 0


@lean
def grow(
    field: np.ndarray, steps: np.ndarray, least: float, free: np.ndarray, lists: np.ndarray, angles: np.ndarray
) -> int:
    """Grow groups of tiles of one direction, from the most coherent down. Return their number.

    Parameters
    ----------
    field : (PLANES, tiles) float32
        Flattened row by row.
    steps : (8,) or (10,)
        From a tile's index to its neighbours', the greatest last. Two more are room for leaps across a wide bar.
    least
        The coherence that a tile must have.
    free : (tiles,) float32
        Room to work in.
    lists : (3, tiles) int32
        Receives the groups' tiles in its first row, and in its second where each group ends. The third is room.
    angles
        Receives each group's direction across the bars.
    """
    across, diagonal, contrasts = field[ACROSS], field[DIAGONAL], field[CONTRAST]
    members, ends, seeds, width = lists[0], lists[1], lists[2], steps[7] - 1
    seeded = groups = first = 0
    for tile in range(len(free)):
        coherence = np.sqrt(across[tile] * across[tile] + diagonal[tile] * diagonal[tile])
        free[tile], seeds[np.uint64(seeded)] = coherence * np.float32(coherence > least), tile
        seeded += coherence > max(least, SEED_COHERENCE)
    bar = 1.0
    while bar > SEED_COHERENCE + 0.05:
        bar -= 0.1
        for seed in seeds[:seeded]:
            if free[seed] < bar:
                continue
            members[first], free[seed], done, count = seed, 0, first, first + 1
            sum_x, sum_y, contrast = across[seed], diagonal[seed], contrasts[seed]
            while done < count:
                scale = np.float32(1) / np.sqrt(sum_x * sum_x + sum_y * sum_y)
                mean_x, mean_y, tile = sum_x * scale, sum_y * scale, members[np.uint64(done)]
                if len(steps) > 8:  # a wide bar has no gradient, so look two tiles across the bars as well
                    right, down = int(np.sqrt(abs(2 + 2 * mean_x)) + 0.5), int(np.sqrt(abs(2 - 2 * mean_x)) + 0.5)
                    steps[8] = right + (down if mean_y > 0 else -down) * width
                    steps[9] = -steps[8]
                for step in range(len(steps)):
                    near = np.uint64(tile + steps[step])
                    if free[near] == 0 or (step >= 8 and contrasts[near] * (count - first) > _LABEL_EDGE * contrast):
                        continue
                    if across[near] * mean_x + diagonal[near] * mean_y > _SAME_DIRECTION * free[near]:
                        members[np.uint64(count)], free[near], count = near, 0, count + 1
                        sum_x, sum_y, contrast = (
                            sum_x + across[near],
                            sum_y + diagonal[near],
                            contrast + contrasts[near],
                        )
                done += 1
            if count - first >= LEAST_TILES_ACROSS:
                ends[groups], angles[groups] = count, math.atan2(sum_y, sum_x) / 2
                groups, first = groups + 1, count
    return groups


@lean
def outline(
    field: np.ndarray, width: int, lists: np.ndarray, angles: np.ndarray, tallest: float, regions: np.ndarray
) -> int:
    """Give each group that `grow` left, if long enough and no higher than `tallest` pixels, a row of `regions`.

    `width` is the field's, in tiles. A row gets its shape, and the part of its merit that tiles can tell.
    """
    found = end = 0
    for group in range(len(angles)):
        cos, sin, first, end = math.cos(angles[group]), math.sin(angles[group]), end, int(lists[1, group])
        total = mean_u = mean_v = uu = uv = vv = coherence = variance = full_variance = 0.0
        low, high = np.inf, -np.inf
        for member in lists[0, first:end]:
            tile = np.uint32(member)
            x, y = tile % np.uint32(width) + (0.5 - BORDER), tile // np.uint32(width) + (0.5 - BORDER)
            u, v, weight = x * cos + y * sin, y * cos - x * sin, field[CONTRAST, tile]
            total, mean_u, mean_v = total + weight, mean_u + weight * u, mean_v + weight * v
            uu, uv, vv = uu + weight * u * u, uv + weight * u * v, vv + weight * v * v
            coherence += field[ACROSS, tile] * field[ACROSS, tile] + field[DIAGONAL, tile] * field[DIAGONAL, tile]
            variance, full_variance = variance + field[VARIANCE, tile], full_variance + field[FULL_VARIANCE, tile]
            low, high = min(low, u - 0.5), max(high, u + 0.5)
        mean_u, mean_v, coherence = mean_u / total, mean_v / total, coherence / (end - first)
        uu, uv, vv = uu / total - mean_u * mean_u, uv / total - mean_u * mean_v, vv / total - mean_v * mean_v
        slope = min(max(uv / (uu + 2 * vv + 1), -_STEEPEST), _STEEPEST)
        height = TILE * np.sqrt(12 * max(vv - 2 * slope * uv + slope * slope * uu, 0.0) + 1)
        merit = coherence * coherence * np.sqrt(min((end - first) / (high - low), float(_AMPLE_ROWS)))
        merit *= ramp((variance + 1) / (max(full_variance, 0.0) + 1), _RETAINED)
        if high - low >= LEAST_TILES_ACROSS and height <= tallest and merit > 0:
            middle, region = (low + high) / 2, regions[found]
            level = mean_v + slope * (middle - mean_u)
            region[X], region[Y] = TILE * (middle * cos - level * sin) + 0.5, TILE * (middle * sin + level * cos) + 0.5
            region[ANGLE], region[SLOPE], region[MERIT] = angles[group], slope, merit
            region[LENGTH], region[HEIGHT] = int((high - low) * TILE), height
            found += 1
    return found
