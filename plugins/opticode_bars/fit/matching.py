"""What the first alignments share: a grid of modules, the filters that match bars on it, and the warp that results."""

from functools import cache

import numpy as np

from opticode_bars.algebra import add_scaled, clip, dot, moving_mean
from opticode_bars.fit.blur import REACH, STEPS, line_spread
from opticode_bars.fit.model import legendre
from opticode_jit import compiled
from opticode_jit.algebra import solve

GRID = 4  # samples per module
# Slow changes are mostly lighting, so this share of whatever is smoother than a character does not count.
_SLOW_SHARE, _SLOW_WIDTH = 0.85, 2.5
_SLOW_REACH, _BLUR_REACH = 2.5, 3  # standard deviations that each filter covers
_LEVEL_MODULES, _CONTRAST_MODULES = 10, 14  # either side: wide enough to hold a few characters
LIGHTEST_BAR = -0.7  # deviations of the bars: unseen paper is taken to be at least this light
_BOUNDARY_ERROR = 0.33  # modules, of a character's boundary as an alignment places it


@cache
def blur_kernel(blur: float, shape: float) -> np.ndarray:
    """Return a blur on the grid, given its standard deviation in modules."""
    half = round(_BLUR_REACH * blur * GRID)
    line = line_spread(shape)
    kernel = np.interp((np.arange(-half, half + 1) / (blur * GRID) + REACH) * STEPS, np.arange(len(line)), line)
    return kernel / kernel.sum()


@cache
def slow_filter() -> np.ndarray:
    """Return the filter that weighs an error on the grid."""
    slow = np.exp(-0.5 * np.linspace(-_SLOW_REACH, _SLOW_REACH, 2 * round(_SLOW_REACH * _SLOW_WIDTH * GRID) + 1) ** 2)
    slow *= -_SLOW_SHARE / slow.sum()
    slow[len(slow) // 2] += 1
    return slow


@compiled
def lighting_of(bars: np.ndarray, module: float, least: float, smoothing: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the local mean and deviation of bars, each over a few characters or `least` samples either side.

    The deviation leaves out what a mean over `smoothing` samples either side removes.
    """
    half = int(max(_LEVEL_MODULES * module, least))
    level = moving_mean(moving_mean(bars, half), half)
    energy = bars.copy()
    add_scaled(energy, level, -1.0)
    if smoothing:
        energy = moving_mean(energy, smoothing)
    for sample in range(len(energy)):
        energy[sample] *= energy[sample]
    half = int(max(_CONTRAST_MODULES * module, least))
    deviation = moving_mean(moving_mean(energy, half), half)
    for sample in range(len(deviation)):
        deviation[sample] = np.sqrt(deviation[sample] + 1e-30)
    return level, deviation


@compiled
def fit_warp(bounds: np.ndarray, shifts: np.ndarray, warp: np.ndarray, deviations: np.ndarray) -> np.ndarray:
    """Return the warp that moves the characters' boundaries, in modules, by `shifts` beyond what `warp` does."""
    count = len(warp)
    matrix, fitted, terms = np.zeros((count, count)), np.zeros(count), np.empty(count)
    for index in range(len(bounds)):
        legendre(clip(2 * (bounds[index] + shifts[index]) / bounds[-1] - 1, -1.0, 1.0), terms)
        wanted = shifts[index] + dot(terms, warp)
        legendre(2 * bounds[index] / bounds[-1] - 1, terms)
        add_scaled(fitted, terms, wanted)
        for row in range(count):
            add_scaled(matrix[row], terms, terms[row])
    for row in range(count):
        matrix[row, row] += (_BOUNDARY_ERROR / deviations[row]) ** 2
    solve(matrix, fitted)
    return fitted
