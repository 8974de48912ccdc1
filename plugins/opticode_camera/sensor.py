"""What the sensor and the camera's software do to a picture."""

import cv2
import numpy as np

from opticode_camera.optics import gaussian_blur


def add_noise(picture: np.ndarray, rng: np.random.Generator, sigma: float, shot: float = 0.0) -> np.ndarray:
    """Add Gaussian noise.

    Parameters
    ----------
    picture : (rows, columns) float32 array
        Linear light, from 0 to 1.
    rng : numpy.random.Generator
    sigma : float
        The standard deviation of read noise.
    shot : float
        That of shot noise at white. It falls as the root of the light.

    Returns
    -------
    (rows, columns) float32 array
        Not clipped.
    """
    deviation = np.sqrt(sigma**2 + shot**2 * picture.clip(0, None)) if shot else sigma
    return (picture + deviation * rng.standard_normal(picture.shape, np.float32)).astype(np.float32)


def apply_gamma(picture: np.ndarray, gamma: float = 2.2) -> np.ndarray:
    """Encode linear light as cameras do.

    Parameters
    ----------
    picture : (rows, columns) float32 array
        Linear light, from 0 to 1.
    gamma : float
        Light is raised to 1 over this.

    Returns
    -------
    (rows, columns) float32 array
    """
    return picture.clip(0, 1) ** np.float32(1 / gamma)


def sharpen(picture: np.ndarray, amount: float, sigma: float = 1.5) -> np.ndarray:
    """Apply an unsharp mask, which leaves a halo beside each edge.

    Parameters
    ----------
    picture : (rows, columns) float32 array
    amount : float
        The share of the detail that is added again.
    sigma : float
        In pixels: what is finer than this is detail.

    Returns
    -------
    (rows, columns) float32 array
    """
    return picture + np.float32(amount) * (picture - gaussian_blur(picture, sigma))


def to_bytes(picture: np.ndarray) -> np.ndarray:
    """Clip and round a picture to bytes.

    Parameters
    ----------
    picture : (rows, columns) array
        Floats from 0 to 1, or uint8.

    Returns
    -------
    (rows, columns) uint8 array
    """
    return picture if picture.dtype == np.uint8 else np.rint(picture.clip(0, 1) * 255).astype(np.uint8)


def compress_jpeg(picture: np.ndarray, quality: int) -> np.ndarray:
    """Return what is left of a picture after saving it as JPEG.

    Parameters
    ----------
    picture : (rows, columns) array
        Floats from 0 to 1, or uint8.
    quality : int
        From 1 to 100.

    Returns
    -------
    (rows, columns) uint8 array
    """
    _, content = cv2.imencode(".jpg", to_bytes(picture), [cv2.IMWRITE_JPEG_QUALITY, quality])
    return np.asarray(cv2.imdecode(content, cv2.IMREAD_GRAYSCALE))
