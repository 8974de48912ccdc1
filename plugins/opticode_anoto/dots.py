"""Finding small dark dots to a fraction of a pixel."""

import cv2
import numpy as np

from opticode_anoto.peaks import Y, compare_in_blocks, refine, round_peaks
from opticode_lattice import shrunk

_BAND_PIXELS = 1 << 21  # filtered at once, so that memory does not grow with the page
_DOT_SIGMA = 0.13  # spacings: a dot's radius is 0.1 to 0.17
_LEAST_SIGMA = 0.5  # pixels
_KERNEL_SIGMAS = 2.5  # each way: 99% of a Gaussian
_LEAST_STRENGTH = 0.3  # of a typical dot's nearby: a dot's side lobes and noise stay under it
_WORKING_SPACING = 8.0  # more pixels than this from dot to dot add time and noise, not accuracy
_BLOCK = 4  # a dot is compared with the others in a square of this many spacings


def find_dots(image: np.ndarray, spacing: float) -> np.ndarray:
    """Return the (n, 3) x, y and strength of the dots in a grey image, which lie about `spacing` pixels apart.

    A dot is a peak of curvature in both directions, so ink lines and shading give none, and it is judged only against
    its neighbours, so the light may vary.
    """
    height, width = image.shape
    shrink = max(1, round(spacing / _WORKING_SPACING))
    small = shrunk(image, shrink)
    spacing /= shrink
    if not small.size:
        return np.empty((0, 3))
    sigma = max(_DOT_SIGMA * spacing, _LEAST_SIGMA)
    block = round(_BLOCK * max(spacing, 2))
    rows = max(1, _BAND_PIXELS // max(width, 1) // block) * block
    found = [np.empty((0, 3))]
    for top in range(0, height // shrink, rows):
        above = min(top, block)
        smooth = _smoothed(small[top - above : top + rows + block], sigma)
        curvature, dots, relative = ranked_peaks(smooth, sigma, (block, block), _BLOCK + 1)
        dots = dots[(relative > _LEAST_STRENGTH) & (dots[:, Y] >= above) & (dots[:, Y] < above + rows)]
        refine(curvature, dots)
        dots[:, Y] += top - above
        found.append(dots)
    return np.concatenate(found) * (shrink, shrink, 1)


def _smoothed(image: np.ndarray, sigma: float) -> np.ndarray:
    """Return the image under a Gaussian, as float32 grey levels from 0 to 255."""
    kernel = cv2.getGaussianKernel(2 * int(_KERNEL_SIGMAS * sigma + 0.75) + 1, sigma, cv2.CV_32F)
    return cv2.sepFilter2D(image, cv2.CV_32F, kernel, kernel * np.float32(1 if image.dtype == np.uint8 else 255))


def ranked_peaks(
    smooth: np.ndarray, sigma: float, block: tuple[int, int], rank: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the Laplacian of an image that was smoothed by `sigma`, and the column, row and strength of its peaks.

    Last comes each strength over that of the `rank`-th strongest in its `block` of rows and columns.
    """
    curvature, peaks = cv2.Laplacian(smooth, cv2.CV_32F), np.empty((smooth.size // 2, 3))
    peaks = peaks[: round_peaks(smooth, curvature, sigma, np.empty(smooth.shape[1], bool), peaks)]
    blocks = (-(-side // step) for side, step in zip(smooth.shape, block, strict=True))
    relative = np.empty(len(peaks))
    compare_in_blocks(peaks, *block, np.zeros((*blocks, rank)), relative)
    return curvature, peaks, relative
