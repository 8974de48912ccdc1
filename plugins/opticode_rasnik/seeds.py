"""First guesses at a chessboard, from the spectra of a few small windows at every scale.

A chessboard is the sum of two waves along its diagonals. Small windows keep their peaks sharp under perspective,
and cost the same in a photograph of any size.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np
from numpy.lib.stride_tricks import as_strided

import opticode
from opticode_lattice import Wave, deserves_wide_search, lattice_of, waves_in_image, wide_patches
from opticode_rasnik.phases import measure_busyness
from opticode_survey import Patch

WINDOW = 96  # pixels: a block of squares at the longest period
_WHOLE = WINDOW * 5 // 4  # a level no larger than this is one window
SMALLEST_SIDE = 20  # pixels: one block of the smallest squares
_PATCH = 16  # pixels: of the samples that say where an image is busy
_MOST_PATCHES = 1500
_MOST_WINDOWS, _WINDOWS_OF_AREA = 4, 5  # of a level: one for each five that would cover it, and two to start with
_MOST_SURVEYED = 2  # patches: a mask is nearly always the best
_LEAST_MODULE = 2.6  # pixels of a window. A square is one or two of the survey's cells, so it then has 2.6 to 10
# A diagonal wave's period is √2 squares. Halving blurs away the shortest, and the level below has them.
_SHORTEST_PERIOD, _SHORTEST_HALVED_PERIOD, _LONGEST_PERIOD = 2.5, 3.6, 16.0
_FEWEST_PERIODS = 4  # in a window
_WAVES = 8  # enough to hold the two diagonals among their harmonics and the code lines' waves
_ONE_BLOCK = (8, 13)  # squares across a frame
_LEAST_SQUARENESS = 0.75  # twice the area that two waves span, over their squared lengths: 1 for a square lattice
_LEAST_STRENGTH = 22.0  # sharpened white noise reaches this in about one window of twenty, and then in one wave only
_LEAST_STRENGTH_OF_FEW = 9.5  # in a frame of one block, the code lines and the harmonics take most of the power
_PLAIN_PURITY = 0.11  # a sharp chessboard's harmonics stay below this
# Textures give many seeds below this purity. So does a mask lost in noise or blur, but then it is among the best.
_FAINT_PURITY, _FAINT_TRIES = 0.04, 6
_NOISE_KURTOSIS = 3.5  # noise gives 3, a chessboard less, and print more
_DIAGONALS_OF_CELLS = np.array([[0.5, 0.5, 0], [0.5, -0.5, 0], [0, 0, 1]])

_Window = tuple[int, int, int]  # the depth of its level, and its top and left there


class Seed(NamedTuple):
    """`matrix` takes cell indices to the image's pixels near `centre`.

    `power` is that of the weaker wave, and `purity` is its share of the window's. `kurtosis` is that of the
    window's fine detail.
    """

    matrix: np.ndarray
    centre: np.ndarray
    reach: float
    purity: float
    power: float
    kurtosis: float

    @property
    def promise(self) -> float:
        """Purity counts for more than power, since a fine mask's code lines are stronger than its squares."""
        return self.purity**2 * self.power

    @property
    def pitch(self) -> float:
        (a, b, _), (c, d, _), _ = self.matrix.tolist()
        return math.sqrt(abs(a * d - b * c))


def find_seeds(levels: list[np.ndarray], patches: Callable[[], list[Patch]]) -> Iterator[Seed]:
    """Give guesses, likeliest first. `patches` gives the cells of the image's survey, and is called only if need be.

    Each level's busiest window is searched first. The survey's patches and the other busy windows follow, and faint
    guesses amid print are given, unless the image is a page on which the survey shows nothing.
    """
    if min(levels[0].shape) < SMALLEST_SIDE:
        return
    busiest = [_busiest_windows(level, depth) for depth, level in enumerate(levels)]
    firsts = (window for each in busiest for window in itertools.islice(each, 1))
    widely = cache(lambda: deserves_wide_search(levels[0].size, patches))
    for windows, faint_tries in (firsts, _FAINT_TRIES), (itertools.chain(_surveyed(levels, patches), *busiest), 0):
        waiting: list[Seed] = []
        for depth, top, left in windows:
            if opticode.should_stop():
                return
            found = _seeds_in(levels[depth], depth, top, left)
            waiting = sorted(waiting + found, key=lambda seed: -seed.promise)
            while waiting and max(seed.purity for seed in waiting) > _PLAIN_PURITY:
                yield waiting.pop(0)
        for seed in waiting:
            if seed.purity >= _FAINT_PURITY:
                yield seed
            elif faint_tries and (seed.kurtosis < _NOISE_KURTOSIS or widely()):
                faint_tries -= 1
                yield seed
        if not widely():
            return


def _surveyed(levels: list[np.ndarray], patches: Callable[[], list[Patch]]) -> Iterator[_Window]:
    """Give windows on the survey's best patches: print or texture beside a mask may well be busier than it is."""
    for patch in heapq.nlargest(_MOST_SURVEYED, wide_patches(patches()), _promise):
        depth = min(max(math.floor(math.log2(patch.module / _LEAST_MODULE)), 0), len(levels) - 1)
        if max(levels[depth].shape) > _WHOLE:
            y, x = (patch.top + patch.bottom) // 2 >> depth, (patch.left + patch.right) // 2 >> depth
            yield _window_round(levels[depth], depth, y, x)


def _promise(patch: Patch) -> float:
    """Bold print can have a dim mask's merit, but not across so many cells."""
    return patch.merit * min(patch.right - patch.left, patch.bottom - patch.top) / patch.module


def _window_round(level: np.ndarray, depth: int, y: int, x: int) -> _Window:
    height, width = level.shape
    return depth, max(min(y - WINDOW // 2, height - WINDOW), 0), max(min(x - WINDOW // 2, width - WINDOW), 0)


def _busiest_windows(level: np.ndarray, depth: int) -> Iterator[_Window]:
    """Give windows round the places that vary most in every direction, as a chessboard does."""
    height, width = level.shape
    if max(height, width) <= _WHOLE:
        yield depth, 0, 0
        return
    stride = max(_PATCH, math.ceil(math.sqrt(level.size / _MOST_PATCHES)))
    rows, columns = ((side - _PATCH) // stride + 1 for side in level.shape)
    down, across = level.strides
    patches = as_strided(level, (rows, _PATCH, columns, _PATCH), (stride * down, down, stride * across, across))
    mosaic = patches.astype(np.float32, order="C").reshape(rows * _PATCH, -1)
    busy: np.ndarray = np.empty((rows, columns))
    measure_busyness(mosaic, busy)
    busy = cv2.blur(busy, (3, 3), borderType=cv2.BORDER_CONSTANT)
    apart = max(1, WINDOW * 2 // 3 // stride)
    for _ in range(min(_MOST_WINDOWS, 2 + level.size // (_WINDOWS_OF_AREA * WINDOW**2))):
        row, column = divmod(int(busy.argmax()), columns)
        if not busy[row, column] > 0:
            return
        busy[max(row - apart, 0) : row + apart + 1, max(column - apart, 0) : column + apart + 1] = 0
        yield _window_round(level, depth, row * stride + _PATCH // 2, column * stride + _PATCH // 2)


def _ramp_filter() -> np.ndarray:
    """A kernel whose gain grows as the frequency: it lifts a blurred chessboard, but not its harmonics above it."""
    frequencies = np.fft.fftfreq(7)
    return np.fft.fftshift(np.fft.ifft2(np.hypot(frequencies[:, None], frequencies)).real).astype(np.float32)


_RAMP = _ramp_filter()


def _ramp_response(fx: np.ndarray, fy: np.ndarray) -> np.ndarray:
    taps = np.arange(len(_RAMP)) - len(_RAMP) // 2
    across, down = (np.cos(2 * np.pi * f[..., None] * taps) for f in (fx, fy))
    return (down @ _RAMP * across).sum(axis=-1)


def _seeds_in(level: np.ndarray, depth: int, top: int, left: int) -> list[Seed]:
    side = WINDOW if max(level.shape) > _WHOLE else max(level.shape)
    window = level[top : top + side, left : left + side]
    shortest = _SHORTEST_HALVED_PERIOD if depth else _SHORTEST_PERIOD
    longest = min(_LONGEST_PERIOD, max(window.shape) / _FEWEST_PERIODS)
    least = _LEAST_STRENGTH_OF_FEW if min(level.shape) <= WINDOW else _LEAST_STRENGTH
    waves = waves_in_image(window, _WAVES, shortest, longest, least=least, response=_ramp_response)
    strong = [wave for wave in waves if wave.strength > _LEAST_STRENGTH or _spans_one_block(wave, min(level.shape))]
    pairs = sorted(filter(_are_diagonals, itertools.combinations(strong, 2)), key=lambda pair: -pair[1].strength)
    if not pairs:
        return []
    scale, middle = 1 << depth, (window.shape[1] / 2, window.shape[0] / 2)
    to_image = np.array([[scale, 0, left * scale], [0, scale, top * scale], [0, 0, 1]])
    sharpened = cv2.filter2D(window.astype(np.float32), -1, _RAMP)
    variance, spread = (each.item() for each in cv2.meanStdDev(sharpened * sharpened))  # the ramp leaves no mean
    frequencies_searched = window.size * math.pi / 2 / shortest**2
    return [
        Seed(
            to_image @ lattice_of(first, second, middle) @ _DIAGONALS_OF_CELLS,
            (to_image @ (*middle, 1))[:2],
            scale * side / 2,
            second.strength / frequencies_searched,
            second.strength / frequencies_searched * variance,
            1 + (spread / variance) ** 2,
        )
        for first, second in pairs[:2]
    ]


def _spans_one_block(wave: Wave, side: int) -> bool:
    return min(_ONE_BLOCK) < side * math.sqrt(2) * math.hypot(wave.fx, wave.fy) < max(_ONE_BLOCK)


def _are_diagonals(pair: tuple[Wave, Wave]) -> bool:
    """Tell whether two waves can be a chessboard's, squeezed to at most about half in any direction."""
    first, second = pair
    area = abs(first.fx * second.fy - first.fy * second.fx)
    return 2 * area > _LEAST_SQUARENESS * (first.fx**2 + first.fy**2 + second.fx**2 + second.fy**2)
