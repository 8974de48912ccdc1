"""Telling cells from the faint steps that JPEG or a video codec leaves on a blank, as in most frames of a video."""

import numpy as np

_REACH = 6  # cells each way: a tile holds at least seven
# Grey levels of deviation about the light's slope. JPEG of quality 30 rounds a block's mean to steps of 3.4, which
# leave 1 on a slope, and at most half their height where noise decides between two of them.
_FAINT = 1.7
_FLAT_SHARE = 0.75  # of neighbours are equal: a block has 7 in 8, and a sensor's noise of half a grey level leaves half
_SLOPE_SHARE = 0.25  # of the variance: on random cells, a plane explains one or two parts in a hundred
_BLOCK = 16  # pixels: a codec's blocks are this wide or a part of it, from the image's corner
_ON_BLOCKS = 0.1  # cells, at three corners of a block: a camera's view lies so by chance once in 15,000 times


def is_blank(image: np.ndarray, matrix: np.ndarray) -> bool:
    """Whether the lattice that `matrix` takes to pixels is only faint flat steps: a slope's, or a codec's blocks."""
    if image.dtype != np.uint8:
        return False
    x, y = (np.rint(matrix[:2, 2] / _BLOCK).astype(int) * _BLOCK).tolist()
    reach = round(_REACH * np.abs(matrix[:2, :2]).max()) + _BLOCK
    around = image[max(y - reach, 0) : max(y + reach, 0), max(x - reach, 0) : max(x + reach, 0)]
    if min(around.shape) < _BLOCK or np.mean(around[:, 1:] == around[:, :-1]) < _FLAT_SHARE:
        return False
    variance, of_slope = around.var(), sum(_variance_of_line(around.mean(axis)) for axis in (0, 1))
    if variance - of_slope > _FAINT**2:
        return False
    cells = np.linalg.solve(matrix, [[x, x + _BLOCK, x], [y, y, y + _BLOCK], [1, 1, 1]])
    return bool(of_slope > _SLOPE_SHARE * variance or np.abs(cells - np.rint(cells)).max() < _ON_BLOCKS)


def _variance_of_line(values: np.ndarray) -> float:
    """Return the part of their variance that a straight line explains."""
    places = np.arange(len(values)) - (len(values) - 1) / 2
    return float((places @ values) ** 2 / (places @ places) / len(values))
