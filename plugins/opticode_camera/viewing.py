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
    """Picture the pattern whose brightness at pattern coordinates is `shade(x, y)`, for 2-D float64 arrays.

    Each pixel averages `samples`² points, no two of which share an x or a y, so that an upright edge is placed to
    1/`samples`² of a pixel.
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
    """Picture sharp-edged cells: `cells[row, column]` is the brightness of the unit square at `origin` + (column, row).

    With `wrap` the cells repeat for ever; otherwise `background` surrounds them.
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
    """Picture a grey raster (uint8, or 0 to 1) whose top-left corner lies at `origin`, interpolating between pixels.

    By default there are enough `samples` for the reduction at the picture's centre.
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
