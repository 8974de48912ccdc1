"""Filters that change grey levels. Each takes an image (2-D) or a trace (1-D) and returns a new one."""

import math
from typing import Any

import cv2
import numpy as np

from opticode_filters.geometry import in_range

# A local threshold lies this share of the range below the mean, which keeps plain paper white in spite of its noise.
_PAPER_NOISE = 0.02
_WIDEST_FLOAT_MEDIAN = 5  # OpenCV's limit


def channel(colour: Any, name: str) -> np.ndarray:
    pixels = np.asarray(colour)
    if name == "luminance":
        return in_range(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY))
    if name == "darkest":
        return np.minimum(np.minimum(pixels[..., 0], pixels[..., 1]), pixels[..., 2])
    return pixels[..., ("red", "green", "blue").index(name)].copy()


def invert(samples: np.ndarray) -> np.ndarray:
    return -samples if samples.ndim == 1 else _white(samples) - samples


def flatten(samples: np.ndarray, size: int) -> np.ndarray:
    """Divide an image by the brightness of its paper, or subtract from a trace the middle of its envelope."""
    from scipy import ndimage

    size = min(max(size, 3), 2 * max(samples.shape)) | 1
    if samples.ndim == 1:
        middle = ndimage.grey_closing(samples, size) / 2 + ndimage.grey_opening(samples, size) / 2
        return samples - ndimage.uniform_filter(middle, size)
    # A closing follows the edge of a shadow, which a blur would smear.
    paper = ndimage.grey_closing(cv2.blur(samples.astype(np.float32), (3, 3)), size)
    return np.clip(samples / np.maximum(paper, _white(samples) / 255), 0, 1, dtype=np.float32)


def median(samples: np.ndarray, radius: float) -> np.ndarray:
    size = 2 * math.ceil(radius) + 1
    if samples.ndim == 2 and (samples.dtype == np.uint8 or size <= _WIDEST_FLOAT_MEDIAN):
        return cv2.medianBlur(samples, size)
    from scipy.ndimage import median_filter

    return median_filter(samples, size, mode="nearest")


def gaussian(samples: np.ndarray, sigma: float) -> np.ndarray:
    if samples.ndim == 2:
        return in_range(cv2.GaussianBlur(samples, (0, 0), sigma))
    from scipy.ndimage import gaussian_filter1d

    return gaussian_filter1d(samples, sigma)


def total_variation(samples: np.ndarray, weight: float) -> np.ndarray:
    from skimage.restoration import denoise_tv_chambolle

    low, span = float(samples.min()), float(np.ptp(samples)) or 1.0
    smooth = denoise_tv_chambolle(((samples - low) / span).astype(np.float32), weight).astype(float) * span + low
    return smooth if samples.ndim == 1 else np.clip(smooth / _white(samples), 0, 1).astype(np.float32)


def threshold(samples: np.ndarray, level: float | str, size: int) -> np.ndarray:
    """Return 0 and 255 for an image, 0.0 and 1.0 for a trace."""
    low, span = float(samples.min()), float(np.ptp(samples))
    if not isinstance(level, str):
        high = samples > level * (_white(samples) if samples.ndim == 2 else 1)
    elif span == 0:
        high = np.ones(samples.shape, bool)
    elif level == "otsu":
        from skimage.filters import threshold_otsu

        scaled = samples if samples.dtype == np.uint8 else (samples - low) / span
        high = scaled > threshold_otsu(scaled)
    else:
        from scipy.ndimage import uniform_filter

        high = samples > uniform_filter(samples, min(size, 2 * max(samples.shape)), output=float) - _PAPER_NOISE * span
    return high.astype(float) if samples.ndim == 1 else high * np.uint8(255)


def _white(image: np.ndarray) -> int:
    return 255 if image.dtype == np.uint8 else 1
