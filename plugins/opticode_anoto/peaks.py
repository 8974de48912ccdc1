"""The compiled part of finding dots: the round peaks of curvature in a smoothed image."""

import math

import numpy as np

from opticode_jit import lean

_LEAST_CURVATURE = 0.25  # grey levels: less than rounding leaves on blank paper
_LEAST_ROUNDNESS = 0.15  # the lesser curvature over the mean: a dot tilted by 60° and smeared keeps twice this
_LOWEST_LEVEL = 0.2  # of a raised peak, at a neighbour: keeps the logarithm finite
X, Y, STRENGTH = range(3)  # the columns of a table of peaks

_F = np.float32


@lean
def round_peaks(smooth: np.ndarray, curvature: np.ndarray, sigma: float, is_top: np.ndarray, peaks: np.ndarray) -> int:
    """List the pixels that are round peaks of `curvature`, the Laplacian of `smooth`, row by row. Return how many.

    `is_top` is room for one row.
    """
    count = 0
    for y in range(1, len(smooth) - 1):
        over, here, under = curvature[y - 1], curvature[y], curvature[y + 1]
        for k in range(len(here) - 2):
            # Of two equal neighbours, both would report the point between them.
            before = max(here[k], over[k + 1])
            others = max(over[k], over[k + 2], here[k + 2], under[k], under[k + 1], under[k + 2], _F(_LEAST_CURVATURE))
            is_top[k + 1] = (here[k + 1] > before) & (here[k + 1] >= others)
        for x in range(np.uint64(1), np.uint64(len(here) - 1)):
            if not is_top[x]:
                continue
            patch = smooth[y - 1 :, int(x) - 1 :]
            left, right, above, below = patch[1, 0], patch[1, 2], patch[0, 1], patch[2, 1]
            xx, yy = left + right - 2 * patch[1, 1], above + below - 2 * patch[1, 1]
            xy = (patch[0, 0] + patch[2, 2] - patch[0, 2] - patch[2, 0]) / 4
            mean = (xx + yy) / 2
            lesser = mean - math.sqrt((xx - mean) ** 2 + xy * xy)
            # The dark side of an ink edge curves too, but it lies on a slope.
            slope = math.sqrt((right - left) ** 2 + (below - above) ** 2) / 2
            if lesser > _LEAST_ROUNDNESS * mean and slope < (1 + sigma) * mean:
                peaks[count, X], peaks[count, Y], peaks[count, STRENGTH] = x, y, math.sqrt(lesser * mean)
                count += 1
    return count


@lean
def refine(curvature: np.ndarray, peaks: np.ndarray) -> None:
    """Move each peak from its pixel's index to its place in the image."""
    for index in range(len(peaks)):
        x, y = int(peaks[index, X]), int(peaks[index, Y])
        top = curvature[y, x]
        peaks[index, X] += 0.5 + _vertex(curvature[y, x - 1] / top, curvature[y, x + 1] / top)
        peaks[index, Y] += 0.5 + _vertex(curvature[y - 1, x] / top, curvature[y + 1, x] / top)


@lean
def _vertex(before: float, after: float) -> float:
    """Place a peak of height 1 between two neighbours. The logarithm of a raised peak is nearer a parabola."""
    first, last = math.log(max(before + 1, _LOWEST_LEVEL) / 2), math.log(max(after + 1, _LOWEST_LEVEL) / 2)
    return 0.5 * (last - first) / max(-first - last, 1e-6)


@lean
def compare_in_blocks(peaks: np.ndarray, height: int, width: int, leaders: np.ndarray, relative: np.ndarray) -> None:
    """Fill `relative` with each peak's strength over that of the last leader in its block of `height` × `width`.

    `leaders` holds zeros, [row, column, rank]. A block with fewer peaks than that has its weakest as the last.
    """
    for index in range(len(peaks)):
        best = leaders[int(peaks[index, Y]) // height, int(peaks[index, X]) // width]
        strength, at = peaks[index, STRENGTH], len(best) - 1
        if strength > best[at]:
            while at and best[at - 1] < strength:
                best[at], at = best[at - 1], at - 1
            best[at] = strength
    for index in range(len(peaks)):
        best = leaders[int(peaks[index, Y]) // height, int(peaks[index, X]) // width]
        at = len(best) - 1
        while at and not best[at]:
            at -= 1
        relative[index] = peaks[index, STRENGTH] / best[at]
