"""How much a tile, sampled on a lattice, looks like square cells of two greys."""

import numpy as np

from opticode_jit import lean

_MOST_MISFIT = 0.25  # a boundary's miss of its two cells' mean, squared, over their difference squared
_LEAST_ROUGHNESS, _RANDOM_ROUGHNESS = 0.4, 2  # neighbours' squared difference over the variance of all
_RADIUS = 4  # cells; so near the seed, perspective does not matter
PROBE_SIDE = 4 * _RADIUS - 1  # the cells' centres, and the boundaries between them


@lean
def likeness_to_cells(tile: np.ndarray, matrix: np.ndarray, samples: np.ndarray) -> float:
    """Score a lattice from 0 to 1. On the right one, neighbours often differ and their boundary has their mean.

    `matrix` takes cell corners to the tile's pixels, and the square `samples` is room to work in.
    """
    last_row, last_column = tile.shape[0] - 1, tile.shape[1] - 1
    for j in range(PROBE_SIDE):
        for i in range(0, PROBE_SIDE, 1 + j % 2):
            u, v = (i + 1) / 2 - _RADIUS, (j + 1) / 2 - _RADIUS
            x = min(max(0.0, matrix[0, 0] * u + matrix[0, 1] * v + matrix[0, 2] - 0.5), last_column)
            y = min(max(0.0, matrix[1, 0] * u + matrix[1, 1] * v + matrix[1, 2] - 0.5), last_row)
            column, row = max(min(int(x), last_column - 1), 0), max(min(int(y), last_row - 1), 0)
            above = tile[row, column] + (x - column) * (tile[row, column + 1] - tile[row, column])
            below = tile[row + 1, column] + (x - column) * (tile[row + 1, column + 1] - tile[row + 1, column])
            samples[j, i] = above + (y - row) * (below - above)

    side = 2 * _RADIUS
    total = squares = steps_across = steps_down = misses_across = misses_down = 0.0
    for j in range(0, PROBE_SIDE, 2):
        for i in range(0, PROBE_SIDE, 2):
            total, squares = total + samples[j, i], squares + samples[j, i] ** 2
            if i:
                steps_across += (samples[j, i] - samples[j, i - 2]) ** 2
                steps_down += (samples[i, j] - samples[i - 2, j]) ** 2
                misses_across += (samples[j, i - 1] - (samples[j, i] + samples[j, i - 2]) / 2) ** 2
                misses_down += (samples[i - 1, j] - (samples[i, j] + samples[i - 2, j]) / 2) ** 2
    spread = (squares / side**2 - (total / side**2) ** 2) * side * (side - 1)
    if not min(steps_across, steps_down) > _LEAST_ROUGHNESS * spread > 0:
        return 0.0
    misfit = max(misses_across / steps_across, misses_down / steps_down)
    roughness = (steps_across + steps_down) / 2 / spread
    return min(roughness / _RANDOM_ROUGHNESS, 1.0) * max(1 - misfit / _MOST_MISFIT, 0.0) ** 2
