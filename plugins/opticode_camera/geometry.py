"""Where each point of a pattern falls in the picture."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from opticode_lattice import project

# Takes (x, y) on the flat plane that the camera faces to the point of the pattern seen there, or NaN for none.
Bend = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]

_NEWTON_STEPS, _STEP = 12, 0.01  # enough to come from the middle of a cylinder to its rim; pixels, for a derivative


def homography(
    shape: tuple[int, int],
    centre: tuple[float, float],
    scale: float | tuple[float, float],
    rotation_deg: float = 0.0,
    tilt_deg: float = 0.0,
    tilt_direction_deg: float = 0.0,
    focal_length: float | None = None,
) -> np.ndarray:
    """Return a pinhole camera's map from a flat pattern to pixels.

    Parameters
    ----------
    shape : (rows, columns)
        The picture's.
    centre : (x, y)
        The point of the pattern at its middle.
    scale : float or (x, y)
        Pixels for each pattern unit, before tilting. A negative one mirrors.
    rotation_deg : float
        The pattern turns anticlockwise as seen.
    tilt_deg, tilt_direction_deg : float
        It then tilts away by so much, on that side: 0 is the right, and 90 the top.
    focal_length : float, optional
        In pixels. By default the picture's diagonal.

    Returns
    -------
    (3, 3) array
    """
    rows, columns = shape
    scale_x, scale_y = np.broadcast_to(np.asarray(scale, float), 2)
    placed = np.array([[scale_x, 0, -scale_x * centre[0]], [0, scale_y, -scale_y * centre[1]], [0, 0, 1]])
    tilt = math.radians(tilt_deg)
    recession = math.sin(tilt) / (focal_length or math.hypot(rows, columns))
    tilted = np.array([[math.cos(tilt), 0, 0], [0, 1, 0], [recession, 0, 1]])
    centred = np.array([[1, 0, columns / 2], [0, 1, rows / 2], [0, 0, 1]])
    return centred @ _turn(tilt_direction_deg) @ tilted @ _turn(rotation_deg - tilt_direction_deg) @ placed


def _turn(degrees: float) -> np.ndarray:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])


@dataclass(frozen=True, eq=False)
class View:
    """A camera's view of a pattern: the picture's (rows, columns) and the homography from pattern to pixels.

    `distortion` is the share by which the lens pulls the picture's corners in: barrel if positive, else pincushion.
    """

    shape: tuple[int, int]
    matrix: np.ndarray
    distortion: float = 0.0
    bend: Bend | None = None

    def pattern_at(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the pattern coordinates seen at pixel coordinates, which broadcast. NaN is beyond the horizon."""
        if self.distortion:
            middle_y, middle_x = self.shape[0] / 2, self.shape[1] / 2
            x, y = x - middle_x, y - middle_y
            stretch = 1 + self.distortion * (x * x + y * y) / (middle_x**2 + middle_y**2)
            x, y = middle_x + x * stretch, middle_y + y * stretch
        inverse = np.linalg.inv(self.matrix)
        u, v, depth = (row[0] * x + (row[1] * y + row[2]) for row in inverse)
        in_front = np.sign(inverse[2] @ (self.shape[1] / 2, self.shape[0] / 2, 1))
        depth = np.where(depth * in_front > 0, depth, np.nan)
        return self.bend(u / depth, v / depth) if self.bend else (u / depth, v / depth)

    def to_pattern(self, pixels: ArrayLike) -> np.ndarray:
        """Take (n, 2) `pixels` to the pattern."""
        return np.column_stack(self.pattern_at(*np.asarray(pixels, float).reshape(-1, 2).T))

    def to_pixels(self, points: ArrayLike) -> np.ndarray:
        """Take (n, 2) points of the pattern to pixel coordinates, by Newton's method where lens or bend need it."""
        wanted = np.asarray(points, float).reshape(-1, 2)
        pixels = project(self.matrix, wanted)
        if not self.distortion and self.bend is None:
            return pixels
        if self.bend is not None:  # the flat guess may miss a cylinder altogether; its middle does not
            pixels[np.isnan(self.to_pattern(pixels)).any(axis=1)] = self.shape[1] / 2, self.shape[0] / 2
        for _ in range(_NEWTON_STEPS):
            seen = self.to_pattern(pixels)
            (a, c), (b, d) = ((self.to_pattern(pixels + step) - seen).T / _STEP for step in _STEP * np.eye(2))
            miss_x, miss_y = (wanted - seen).T
            pixels += np.column_stack([d * miss_x - b * miss_y, a * miss_y - c * miss_x]) / (a * d - b * c)[:, None]
        return pixels


def cylinder(centre: tuple[float, float], radius: float, direction_deg: float = 0.0, distance: float = 10.0) -> Bend:
    """Wrap the pattern round a cylinder that touches the plane at `centre`, seen from `distance` radii away.

    It curves along `direction_deg` (0 is the pattern's x, 90 its y). `radius` is in pattern units.
    """
    cos, sin = math.cos(math.radians(direction_deg)), math.sin(math.radians(direction_deg))

    def bend(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = x - centre[0], y - centre[1]
        ray = np.arctan((cos * x + sin * y) / (distance * radius))
        with np.errstate(invalid="ignore"):
            angle = np.arcsin((distance + 1) * np.sin(ray)) - ray
        around, along = radius * angle, (cos * y - sin * x) * (1 + (1 - np.cos(angle)) / distance)
        return centre[0] + cos * around - sin * along, centre[1] + sin * around + cos * along

    return bend


def waves(rng: np.random.Generator, amplitude: float, wavelength: float) -> Bend:
    """Return the smooth random displacement of wavy paper.

    Parameters
    ----------
    rng : numpy.random.Generator
    amplitude, wavelength : float
        Roughly, in pattern units.

    Returns
    -------
    Bend
    """
    directions, phases, shifts = rng.uniform(0, 2 * np.pi, (3, 3))
    numbers = 2 * np.pi / (wavelength * rng.uniform(0.8, 1.4, 3))

    def bend(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        moved_x, moved_y = x, y
        for direction, phase, shift, number in zip(directions, phases, shifts, numbers, strict=True):
            height = amplitude / math.sqrt(3) * np.sin(number * (np.cos(direction) * x + np.sin(direction) * y) + phase)
            moved_x, moved_y = moved_x + np.cos(shift) * height, moved_y + np.sin(shift) * height
        return moved_x, moved_y

    return bend
