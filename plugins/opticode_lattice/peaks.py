"""The compiled part of `waves_in_image`."""

import math

import numpy as np

from opticode_jit import compiled, lean

# The columns of a table of waves, in the order of `Wave`.
_FX, _FY, _PHASE, _STRENGTH = range(4)
_LEAST_POWER = 1e-9  # of the mean: keeps a logarithm finite
_LEAST_CURVATURE = 1e-6  # of a peak's logarithm: keeps a flat one in its bin


@lean
def taper(image: np.ndarray, window: np.ndarray, plane: np.ndarray) -> None:
    """Write the image, less its mean and under the `window`, into the even columns of `plane`: its real parts."""
    total = 0.0
    for row in range(image.shape[0]):
        in_row = np.float32(0)
        for column in range(image.shape[1]):
            in_row += image[row, column]
        total += float(in_row)
    mean = np.float32(total / image.size)
    for row in range(image.shape[0]):
        for column in range(image.shape[1]):
            plane[row, 2 * column] = (image[row, column] - mean) * window[row, column]


@compiled
def strongest_waves(
    spectrum: np.ndarray, band: np.ndarray, gains: np.ndarray, height: int, width: int, least: float, waves: np.ndarray
) -> int:
    """Fill the (count, 4) `waves` from the peaks in the `band` of a (rows, 2 × columns) spectrum. Return how many.

    The window that was transformed lay symmetrically on the first `height` × `width` pixels.
    """
    rows, columns = len(spectrum), band.shape[1]
    power = np.empty((len(band) + 2, columns + 2), np.float32)  # with a border that wraps round
    for row in range(len(power)):
        line = spectrum[(row + rows - 1) % rows]
        for column in range(columns):
            real, imaginary = line[2 * column], line[2 * column + 1]
            power[row, column + 1] = (real * real + imaginary * imaginary) * gains[row, column]
        power[row, 0], power[row, columns + 1] = power[row, columns], power[row, 1]
    total = searched = np.float32(0)
    for row in range(len(band)):
        for column in range(columns):
            total, searched = total + power[row + 1, column + 1] * band[row, column], searched + band[row, column]
    floor = float(total / searched)
    if not 0 < floor < np.inf:
        return 0

    found, weakest = 0, least * floor
    for row in range(len(band)):
        for column in range(columns):
            peak = power[row + 1, column + 1]
            if not (peak > weakest and band[row, column]):
                continue
            highest = peak
            for down in range(3):
                for across in range(3):
                    highest = max(highest, power[row + down, column + across])
            if highest > peak:
                continue
            found = min(found + 1, len(waves))
            at = found - 1
            while at and waves[at - 1, _STRENGTH] < peak / floor:
                for field in range(4):
                    waves[at, field] = waves[at - 1, field]
                at -= 1
            bin_x = column - columns if column > columns / 2 else column
            tiny = _LEAST_POWER * floor
            fx = (bin_x + _vertex(power[row + 1, column] + tiny, peak, power[row + 1, column + 2] + tiny)) / columns
            fy = (row + _vertex(power[row, column + 1] + tiny, peak, power[row + 2, column + 1] + tiny)) / rows
            # The window is symmetric, so the nearest bin gives the true phase at the centre.
            turns = math.atan2(spectrum[row, 2 * column + 1], spectrum[row, 2 * column]) / (2 * np.pi)
            at_centre = turns + bin_x / columns * (width - 1) / 2 + row / rows * (height - 1) / 2
            waves[at, _FX], waves[at, _FY], waves[at, _STRENGTH] = fx, fy, peak / floor
            waves[at, _PHASE] = (at_centre - fx * width / 2 - fy * height / 2) % 1
            if found == len(waves):
                weakest = waves[found - 1, _STRENGTH] * floor
    return found


@compiled
def _vertex(before: float, peak: float, after: float) -> float:
    """Return the top of the Gaussian through three powers, in bins from the middle one."""
    return 0.5 * math.log(after / before) / max(math.log(peak / before * (peak / after)), _LEAST_CURVATURE)
