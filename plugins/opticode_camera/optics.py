"""What happens to light before the sensor: blur, shading, glare and dust. Lengths are in pixels."""

import math

import cv2
import numpy as np


def gaussian_blur(picture: np.ndarray, sigma: float) -> np.ndarray:
    """Blur with a Gaussian.

    Parameters
    ----------
    picture : (rows, columns) float32 array
        Linear light, from 0 to 1.
    sigma : float
        Its standard deviation in pixels. 0 leaves the picture as it is.

    Returns
    -------
    (rows, columns) float32 array
    """
    return cv2.GaussianBlur(picture, (0, 0), sigma) if sigma > 0 else picture


def disc_blur(picture: np.ndarray, radius: float) -> np.ndarray:
    """Blur as a lens out of focus does.

    Parameters
    ----------
    picture : (rows, columns) float32 array
        Linear light, from 0 to 1.
    radius : float
        Of the disc that a point becomes, in pixels.

    Returns
    -------
    (rows, columns) float32 array
    """
    x, y = _kernel_grid(radius)
    return _convolve(picture, np.clip(radius + 0.5 - np.hypot(x, y), 0, 1))


def motion_blur(picture: np.ndarray, length: float, direction_deg: float = 0.0) -> np.ndarray:
    """Smear evenly along a line.

    Parameters
    ----------
    picture : (rows, columns) float32 array
        Linear light, from 0 to 1.
    length : float
        In pixels.
    direction_deg : float
        Anticlockwise from the x axis.

    Returns
    -------
    (rows, columns) float32 array
    """
    if length <= 0:
        return picture
    x, y = _kernel_grid(length / 2)
    cos, sin = math.cos(math.radians(direction_deg)), math.sin(math.radians(direction_deg))
    along, across = np.abs(cos * x - sin * y), np.abs(sin * x + cos * y)
    return _convolve(picture, np.clip(length / 2 + 0.5 - along, 0, 1) * np.clip(1 - across, 0, 1))


def _kernel_grid(reach: float) -> tuple[np.ndarray, np.ndarray]:
    steps = np.arange(-math.ceil(reach) - 1, math.ceil(reach) + 2)
    return steps[None, :], steps[:, None]


def _convolve(picture: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    return cv2.filter2D(picture, -1, kernel / kernel.sum())


def light_unevenly(picture: np.ndarray, rng: np.random.Generator, strength: float) -> np.ndarray:
    """Dim a picture by a random slope and vignette.

    Parameters
    ----------
    picture : (rows, columns) float32 array
        Linear light, from 0 to 1.
    rng : numpy.random.Generator
    strength : float
        The share of its light that the darkest place loses.

    Returns
    -------
    (rows, columns) float32 array
    """
    x, y = np.linspace(-1, 1, picture.shape[1])[None, :], np.linspace(-1, 1, picture.shape[0])[:, None]
    slope_x, slope_y, middle_x, middle_y = rng.uniform(-1, 1, 4)
    shadow = slope_x * x + slope_y * y + rng.uniform(0, 0.7) * ((x - middle_x / 2) ** 2 + (y - middle_y / 2) ** 2)
    return (picture * (1 - strength * (shadow - shadow.min()) / (np.ptp(shadow) or 1))).astype(np.float32)


def add_glare(picture: np.ndarray, rng: np.random.Generator, strength: float, radius: float) -> np.ndarray:
    """Add an oval highlight at a random place.

    Parameters
    ----------
    picture : (rows, columns) float32 array
        Linear light, from 0 to 1.
    rng : numpy.random.Generator
    strength : float
        The light added at its middle.
    radius : float
        Its standard deviation in pixels, before it is stretched.

    Returns
    -------
    (rows, columns) float32 array
    """
    y, x = np.ogrid[: picture.shape[0], : picture.shape[1]]
    right, down = x - rng.uniform(0, picture.shape[1]), y - rng.uniform(0, picture.shape[0])
    turn, stretch = rng.uniform(0, np.pi), rng.uniform(1, 2)
    along, across = np.cos(turn) * right + np.sin(turn) * down, np.cos(turn) * down - np.sin(turn) * right
    spot = np.exp(-((along / stretch) ** 2 + (across * stretch) ** 2) / (2 * radius**2))
    return (picture + strength * spot).astype(np.float32)


def add_dust(picture: np.ndarray, rng: np.random.Generator, count: int, radius: float) -> np.ndarray:
    """Add dark, soft-edged specks at random places.

    Parameters
    ----------
    picture : (rows, columns) float32 array
        Linear light, from 0 to 1.
    rng : numpy.random.Generator
    count : int
        How many.
    radius : float
        In pixels. Each speck has from half to one and a half times this.

    Returns
    -------
    (rows, columns) float32 array
    """
    dusty = picture.copy()
    for _ in range(count):
        middle_y, middle_x = rng.uniform(0, picture.shape)
        size, opacity = radius * rng.uniform(0.5, 1.5), rng.uniform(0.5, 1)
        rows = slice(max(int(middle_y - 2 * size), 0), min(int(middle_y + 2 * size) + 2, picture.shape[0]))
        columns = slice(max(int(middle_x - 2 * size), 0), min(int(middle_x + 2 * size) + 2, picture.shape[1]))
        y, x = np.ogrid[rows, columns]
        dusty[rows, columns] *= 1 - opacity * np.exp(-((np.hypot(x + 0.5 - middle_x, y + 0.5 - middle_y) / size) ** 4))
    return dusty
