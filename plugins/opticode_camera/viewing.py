"""The sharp picture of a pattern, anti-aliased by averaging many samples in each pixel."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from opticode_camera.geometry import View

_SAMPLES_AT_ONCE = 1 << 17
_FEWEST_SAMPLES, _MOST_SAMPLES = 2, 8  # each way in a pixel; the cost grows as the square


def view_function(
    shade: Callable[[np.ndarray, np.ndarray], np.ndarray], view: View, samples: int = 4, background: float = 1.0
) -> np.ndarray:
    """Picture a pattern that is given as a function.

    Parameters
    ----------
    shade : callable
        Takes 2-D float64 arrays of pattern x and y, and gives the brightness there.
    view : View
    samples : int
        Each pixel averages this many squared. No two share an x or a y, so an upright edge is placed that finely.
    background : float
        The brightness beyond the horizon.

    Returns
    -------
    (rows, columns) float32 array
    """
    rows, columns = view.shape
    picture = np.zeros(view.shape, np.float32)
    band = max(1, _SAMPLES_AT_ONCE // columns)
    for top in range(0, rows, band):
        y, x = np.ogrid[top : min(top + band, rows), :columns]
        for i, j in np.ndindex(samples, samples):
            u, v = view.pattern_at(x + (i + (j + 0.5) / samples) / samples, y + (j + 1 - (i + 0.5) / samples) / samples)
            hidden = np.isnan(u + v)
            if hidden.any():
                seen = np.where(hidden, background, shade(np.where(hidden, 0, u), np.where(hidden, 0, v)))
            else:
                seen = shade(u, v)
            picture[top : top + band] += seen
    return picture / np.float32(samples**2)


def view_cells(
    cells: np.ndarray,
    view: View,
    origin: tuple[float, float] = (0.0, 0.0),
    samples: int = 4,
    background: float = 1.0,
    wrap: bool = False,
) -> np.ndarray:
    """Picture sharp-edged cells.

    Parameters
    ----------
    cells : 2-D array
        The brightness of each unit square of the pattern.
    view : View
    origin : (x, y)
        The first cell's top-left corner.
    samples : int
        As for `view_function`.
    background : float
        The brightness round the cells.
    wrap : bool
        Repeat the cells for ever.

    Returns
    -------
    (rows, columns) float32 array
    """
    rows, columns = cells.shape
    framed = np.pad(np.asarray(cells, np.float32), 1, constant_values=background)

    def shade(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        x, y = np.floor(x - origin[0]), np.floor(y - origin[1])
        x, y = (x % columns, y % rows) if wrap else (x.clip(-1, columns), y.clip(-1, rows))
        return framed.take(((y + 1) * (columns + 2) + x + 1).astype(np.intp))

    return view_function(shade, view, samples, background)


def view_raster(
    raster: np.ndarray,
    view: View,
    pixels_per_unit: float = 1.0,
    origin: tuple[float, float] = (0.0, 0.0),
    samples: int | None = None,
    background: float = 1.0,
) -> np.ndarray:
    """Picture a grey raster, interpolating between its pixels.

    Parameters
    ----------
    raster : 2-D array
        Floats from 0 to 1, or uint8.
    view : View
    pixels_per_unit : float
        The raster's pixels in one unit of the pattern.
    origin : (x, y)
        Its top-left corner in the pattern.
    samples : int, optional
        As for `view_function`. By default enough for the reduction at the picture's centre.
    background : float
        The brightness round the raster.

    Returns
    -------
    (rows, columns) float32 array
    """
    source = raster.astype(np.float32) / np.float32(255 if raster.dtype == np.uint8 else 1)
    if samples is None:
        probe = view.to_pattern(np.array([[0, 0], [1, 0], [0, 1]]) + np.array(view.shape[::-1]) / 2)
        reduction = np.nan_to_num(np.linalg.norm(probe[1:] - probe[0], axis=1).max() * pixels_per_unit)
        samples = min(max(math.ceil(reduction), _FEWEST_SAMPLES), _MOST_SAMPLES)

    def shade(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        map_x = ((x - origin[0]) * pixels_per_unit - 0.5).astype(np.float32)
        map_y = ((y - origin[1]) * pixels_per_unit - 0.5).astype(np.float32)
        return cv2.remap(source, map_x, map_y, cv2.INTER_LINEAR, None, cv2.BORDER_CONSTANT, (background,))

    return view_function(shade, view, samples, background)
