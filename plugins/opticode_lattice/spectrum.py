"""A lattice's basis and phase, from the peaks of a spectrum."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from opticode_lattice.peaks import strongest_waves, taper

_FEWEST = 4  # pixels each way, or points
_MAX_CANVAS = 1024  # pixels each way, on which points are drawn
_CANVAS_STEPS = 4  # pixels to a spacing: the shortest period searched then has 1.6
_PERIODS = (0.4, 2.5)  # spacings: a guess that is out by half, on a raster tilted by 50°
_PADDING = 1.25  # a few points give peaks too narrow to interpolate otherwise

Response = Callable[[np.ndarray, np.ndarray], np.ndarray]


class Wave(NamedTuple):
    """The plane wave cos 2π(fx·x + fy·y + phase), with its frequency in cycles per pixel.

    `strength` is its power over the mean power of the band searched: about 10 or less in white noise.
    """

    fx: float
    fy: float
    phase: float
    strength: float


def waves_in_image(
    image: np.ndarray,
    count: int = 8,
    min_period: float = 2.0,
    max_period: float | None = None,
    padding: float = 1.0,
    *,
    least: float = 1.0,
    response: Response | None = None,
) -> list[Wave]:
    """Find an image's strongest waves, one of each opposite pair.

    Parameters
    ----------
    image : (rows, columns) array
    count : int
        The most waves to return.
    min_period, max_period : float
        In pixels. The longest is by default a third of the longer side.
    padding : float
        Above 1, the spectrum is sampled more finely.
    least : float
        Only stronger waves are returned.
    response : callable, optional
        Takes arrays of fx and fy, and gives the gain of a filter under which the image is searched.

    Returns
    -------
    list of Wave
        Strongest first. Crests are bright, and the phase is most exact at the image's centre.
    """
    height, width = image.shape
    if min(height, width) < _FEWEST or count < 1:
        return []
    rows, columns = (cv2.getOptimalDFTSize(int(side * max(padding, 1.0))) for side in (height, width))
    # OpenCV transforms a complex plane faster than it gives a real one's whole spectrum.
    padded = np.zeros((rows, 2 * columns), np.float32)
    taper(np.array(image, np.float32, order="C"), _window(height, width), padded)
    band, gains = _band(rows, columns, min_period, max_period or max(height, width) / 3, response)
    spectrum = cv2.dft(padded.reshape(rows, columns, 2)).reshape(padded.shape)
    waves = np.empty((count, len(Wave._fields)))
    found = strongest_waves(spectrum, band, gains, height, width, float(least), waves)
    return [Wave(*values) for values in waves[:found].tolist()]


def waves_in_points(points: np.ndarray, spacing: float, count: int = 8) -> list[Wave]:
    """Return the strongest waves whose crests hold the points.

    Parameters
    ----------
    points : (n, 2) array
    spacing : float
        Roughly the distance between neighbours. Periods from 0.4 to 2.5 times this are searched.
    count : int
        The most waves to return.

    Returns
    -------
    list of Wave
        Strongest first.
    """
    if len(points) < _FEWEST:
        return []
    corner, extent = points.min(axis=0), np.ptp(points, axis=0)
    cell = max(spacing / _CANVAS_STEPS, extent.max() / _MAX_CANVAS)
    corner = corner - cell
    width, height = (extent / cell).astype(int) + 3
    scaled = (points - corner) / cell - 0.5
    whole = np.floor(scaled).astype(int)
    tx, ty = (scaled - whole).T
    first = whole[:, 1] * width + whole[:, 0]
    canvas = np.bincount(
        np.concatenate([first, first + 1, first + width, first + width + 1]),
        np.concatenate([(1 - tx) * (1 - ty), tx * (1 - ty), (1 - tx) * ty, tx * ty]),
        width * height,
    )
    shortest, longest = (period * spacing / cell for period in _PERIODS)
    waves = waves_in_image(canvas.reshape(height, width), count, shortest, longest, _PADDING)
    return [
        Wave(fx / cell, fy / cell, float(phase - (fx * corner[0] + fy * corner[1]) / cell) % 1, strength)
        for fx, fy, phase, strength in waves
    ]


def lattice_of(first: Wave, second: Wave, near: tuple[float, float] = (0.0, 0.0)) -> np.ndarray:
    """Return the lattice of points where the crests of two waves cross.

    Parameters
    ----------
    first, second : Wave
        They must not be parallel.
    near : (x, y)
        Index (0, 0) is the crossing closest to this.

    Returns
    -------
    (3, 3) array
        The affine map from indices (i, j) to points. It never mirrors.
    """
    sign = 1 if first.fx * second.fy >= first.fy * second.fx else -1
    a, b, c, d = first.fx, first.fy, sign * second.fx, sign * second.fy
    i = round(a * near[0] + b * near[1] + first.phase) - first.phase
    j = round(c * near[0] + d * near[1] + sign * second.phase) - sign * second.phase
    area = a * d - b * c
    return np.array([[d, -b, d * i - b * j], [-c, a, a * j - c * i], [0, 0, area]]) / area


@lru_cache(maxsize=16)
def _window(height: int, width: int) -> np.ndarray:
    down, across = (np.sin(np.pi * (np.arange(side) + 0.5) / side) for side in (height, width))
    return np.outer(down, across).astype(np.float32)


@lru_cache(maxsize=16)
def _band(
    rows: int, columns: int, min_period: float, max_period: float, response: Response | None
) -> tuple[np.ndarray, np.ndarray]:
    """Mark the frequencies searched, in the half of the spectrum that holds one of each opposite pair.

    Second come the gains in power, with one more row above and below.
    """
    fx, fy = np.meshgrid(np.fft.fftfreq(columns), np.arange(-1, rows // 2 + 2) / rows)
    radius = np.hypot(fx, fy)
    band = (radius * min_period <= 1) & (radius * max_period >= 1) & ((fy > 0) | (fx > 0))
    gains = np.square(response(fx, fy)) if response else np.ones_like(fx)
    return band[1:-1].astype(np.float32), gains.astype(np.float32)
