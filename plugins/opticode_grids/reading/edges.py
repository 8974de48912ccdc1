"""The compiled part of finding seeds: the energy of a tile's edges, and how much of it is in step with each wave."""

import math

import numpy as np

from opticode_jit import lean

_XX, _XY, _YY = range(3)  # the products of the slopes along x and y
_FX, _FY, _PHASE, _STRENGTH = range(4)  # the columns of a table of waves, in the order of `Wave`
_SAMPLED = 3  # every third pixel each way tells the spread of greys well enough
_F = np.float32


@lean
def spread_of_greys(tile: np.ndarray) -> float:
    """Return kurtosis less squared skewness: 1 for two greys in any proportion, 3 for noise, NaN for one grey."""
    count, mean, second, third, fourth = 0, 0.0, 0.0, 0.0, 0.0
    for row in range(0, tile.shape[0], _SAMPLED):
        for column in range(0, tile.shape[1], _SAMPLED):
            count, mean = count + 1, mean + tile[row, column]
    mean /= count
    for row in range(0, tile.shape[0], _SAMPLED):
        for column in range(0, tile.shape[1], _SAMPLED):
            grey = tile[row, column] - mean
            second, third, fourth = second + grey * grey, third + grey * grey * grey, fourth + (grey * grey) ** 2
    return count * (fourth - third * third / second) / (second * second)


@lean
def edge_energy(tile: np.ndarray, window: np.ndarray, energy: np.ndarray) -> tuple[float, float, float]:
    """Return the sums of the three products of Scharr's slopes, each slope under the `window`.

    The (2, rows, 2 × columns) `energy` is filled with two complex planes, xx + i·yy and xy, since OpenCV transforms
    a complex plane faster than it gives a real one's whole spectrum.
    """
    xx = xy = yy = _F(0)
    for row in range(1, len(tile) - 1):
        above, here, below, weights = tile[row - 1], tile[row], tile[row + 1], window[row]
        squares, mixed = energy[0, row], energy[1, row]
        for k in range(len(here) - 2):
            falling, rising = _F(3) * (below[k + 2] - above[k]), _F(3) * (above[k + 2] - below[k])
            across = (falling + rising + _F(10) * (here[k + 2] - here[k])) * weights[k + 1]
            down = (falling - rising + _F(10) * (below[k + 1] - above[k + 1])) * weights[k + 1]
            squares[2 * k + 2], squares[2 * k + 3] = across * across, down * down
            mixed[2 * k + 2], mixed[2 * k + 3] = across * down, 0
            xx, xy, yy = xx + across * across, xy + across * down, yy + down * down
    return float(xx), float(xy), float(yy)


@lean
def coherence_of(
    squares: np.ndarray,
    mixed: np.ndarray,
    bins: np.ndarray,
    directions: np.ndarray,
    totals: tuple[float, float, float],
    floor: float,
    in_step: np.ndarray,
) -> None:
    """For each frequency, find the share of the edge energy along it that is in step: its size, cosine and sine.

    `squares` and `mixed` are the (n, 2) spectra of the two planes. `bins` holds each frequency's and its opposite's.
    """
    for k in range(bins.shape[1]):
        own, opposite = bins[0, k], bins[1, k]
        a, b, c = directions[_XX, k], directions[_XY, k], directions[_YY, k]
        real, imaginary, mirror_real, mirror_imaginary = (
            squares[own, 0],
            squares[own, 1],
            squares[opposite, 0],
            squares[opposite, 1],
        )
        total = a * totals[_XX] + b * totals[_XY] + c * totals[_YY] + floor
        cosine = ((a * (real + mirror_real) + c * (imaginary + mirror_imaginary)) / 2 + b * mixed[own, 0]) / total
        sine = ((a * (imaginary - mirror_imaginary) + c * (mirror_real - real)) / 2 + b * mixed[own, 1]) / total
        in_step[0, k], in_step[1, k], in_step[2, k] = math.sqrt(cosine * cosine + sine * sine), cosine, sine


@lean
def ridge_peaks(in_step: np.ndarray, band: np.ndarray, width: int, least: float, waves: np.ndarray) -> int:
    """Fill `waves` with the peaks that stand highest, and `least`, above their radial neighbours. Return how many.

    A lone edge is in step with every frequency along its normal; a grid stands above that ridge. Frequencies are in
    rows of that `width`, and each row of `band` names one with its two neighbours. A wave is given as its column and
    row there, its phase in turns, and its height.
    """
    coherence, found = in_step[0], 0
    for k in range(len(band)):
        own = band[k, 0]
        peak = highest = coherence[own]
        height = peak - (coherence[band[k, 1]] + coherence[band[k, 2]]) / 2
        if not height > least:
            continue
        for middle in range(own - width, own + width + 1, width):
            highest = max(highest, coherence[middle - 1], coherence[middle], coherence[middle + 1])
        if highest > peak:
            continue
        found = min(found + 1, len(waves))
        at = found - 1
        while at and waves[at - 1, _STRENGTH] < height:
            for field in range(4):
                waves[at, field] = waves[at - 1, field]
            at -= 1
        waves[at, _FX] = own % width + _vertex(coherence[own - 1], peak, coherence[own + 1])
        waves[at, _FY] = own // width + _vertex(coherence[own - width], peak, coherence[own + width])
        waves[at, _PHASE], waves[at, _STRENGTH] = math.atan2(in_step[2, own], in_step[1, own]) / (2 * np.pi), height
        if found == len(waves):
            least = waves[found - 1, _STRENGTH]
    return found


@lean
def _vertex(before: float, peak: float, after: float) -> float:
    return 0.5 * (after - before) / max(2 * peak - before - after, 1e-9)
