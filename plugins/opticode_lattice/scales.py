"""An image at each power-of-two reduction."""

from collections.abc import Callable

import cv2
import numpy as np


def halvings(image: np.ndarray, smallest: int, surveyed: Callable[[], list[np.ndarray]] = list) -> list[np.ndarray]:
    """Return an image, then halved again and again. Coordinates from the top-left corner scale exactly.

    Parameters
    ----------
    image : (rows, columns) array
        Bytes stay bytes. Any other type becomes finite float32, since a faint code may lie within one step of a byte.
    smallest : int
        No halving has a shorter side than this, in pixels.
    surveyed : callable, optional
        Gives the `levels` of the image's survey, so that they are made only once. It is called only for bytes.

    Returns
    -------
    list of arrays
    """
    if image.dtype == np.uint8:
        made = surveyed() or [image]
    else:
        floats = image.astype(np.float32, copy=False)
        made = [floats if np.isfinite(floats).all() else np.nan_to_num(floats, posinf=0, neginf=0)]
    levels = made[:1]
    while min(levels[-1].shape) >= 2 * smallest:
        levels.append(made[len(levels)] if len(levels) < len(made) else shrunk(levels[-1], 2))
    return levels


def shrunk(image: np.ndarray, factor: int) -> np.ndarray:
    """Average squares of pixels, dropping the rows and columns left over.

    Parameters
    ----------
    image : (rows, columns) array
    factor : int
        The side of a square.

    Returns
    -------
    (rows // factor, columns // factor) array
    """
    height, width = image.shape[0] // factor, image.shape[1] // factor
    if factor == 1 or not height * width:
        return image[:height, :width]
    return cv2.resize(image[: height * factor, : width * factor], (width, height), interpolation=cv2.INTER_AREA)
