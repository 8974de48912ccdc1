"""A camera pointed at a painted surface: pose, lens, sensor and software."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

import opticode_camera as optics
from opticode_linear.simulation.canvas import Box, Canvas
from opticode_linear.simulation.traces import Seed

BlurShape = Literal["gaussian", "disc", "motion"]

_LEAST_DENSITY, _SHARP_DENSITY = 3.0, 1.5  # cells of the canvas to a module, and to a pixel of a sharp picture
_PACKAGE, _SPARE = 50, 5  # modules painted beyond the margin where the horizon shows, and beyond what is seen
_BACKGROUND = 0.8  # the reflectance of paper
_COARSE = 6  # pixels: the view, the light and glare are so smooth that one sample in so many will do
_WRINKLE_LENGTH, _LEAST_WRAPPED = 60, 50  # modules
_READ_NOISE = 0.25  # of the noise at white
_SHOT_NOISE = 0.97  # the rest, as variances add


@dataclass(frozen=True)
class Camera:
    """How a label is photographed.

    Parameters
    ----------
    pixels_per_module
        The scale, at the middle of the symbol.
    blur, blur_shape
        Its standard deviation across the bars, in modules, whatever the shape.
    rotation_deg
        The turn of the label in the picture, anticlockwise.
    tilt_deg, tilt_direction_deg
        How far the label leans away from the camera, and which way.
    wrap_deg, wrap_along_bars
        How far round a can or bottle the label reaches, and whether it is the bars that are bent.
    wrinkle
        How far wavy paper moves the bars, in modules.
    margin
        The modules in view around the bars.
    uneven_light
        The share of light that the darkest place loses.
    glare
        The brightness of a highlight; 1 saturates.
    noise
        Its deviation at white, in linear light; a quarter of that at black.
    gamma
        Of the encoding: 1 leaves light linear.
    sharpening
        The amount of an unsharp mask.
    jpeg_quality
        From 1 to 100, or None for no compression.
    """

    pixels_per_module: float = 3.0
    blur: float = 0.3
    blur_shape: BlurShape = "gaussian"
    rotation_deg: float = 0.0
    tilt_deg: float = 0.0
    tilt_direction_deg: float = 0.0
    wrap_deg: float = 0.0
    wrap_along_bars: bool = False
    wrinkle: float = 0.0
    margin: float = 20.0
    uneven_light: float = 0.2
    glare: float = 0.0
    noise: float = 0.01
    gamma: float = 2.2
    sharpening: float = 0.0
    jpeg_quality: int | None = None


def random_camera(seed: Seed, blur: tuple[float, float] = (0.0, 1.8)) -> Camera:
    """Return a random camera with 1 to 8 pixels a module, most often 2 to 4, and a blur in that range of modules."""
    rng = np.random.default_rng(seed)

    def sometimes(chance: float, low: float, high: float) -> float:
        return rng.uniform(low, high) if rng.random() < chance else 0.0

    shapes: tuple[BlurShape, ...] = ("gaussian", "gaussian", "disc", "disc", "motion")
    return Camera(
        pixels_per_module=2 ** rng.triangular(0, 1.2, 3),
        blur=rng.uniform(*blur),
        blur_shape=shapes[rng.integers(len(shapes))],
        rotation_deg=rng.uniform(0, 360) if rng.random() < 0.4 else 90 * int(rng.integers(4)) + rng.normal(0, 5),
        tilt_deg=min(abs(rng.normal(0, 15)), 40),
        tilt_direction_deg=rng.uniform(0, 360),
        wrap_deg=sometimes(0.25, 20, 90),
        wrap_along_bars=bool(rng.random() < 0.3),
        wrinkle=sometimes(0.15, 0.1, 0.6),
        margin=rng.uniform(12, 30),
        uneven_light=rng.uniform(0, 0.7),
        glare=sometimes(0.2, 0.2, 1.2),
        noise=0.004 * 10 ** rng.random(),
        gamma=rng.uniform(1.0, 2.4),
        sharpening=sometimes(0.5, 0.2, 1.5),
        jpeg_quality=int(sometimes(0.7, 40, 96)) or None,
    )


def corners_of(box: Box) -> np.ndarray:
    """Return the corners of a box, shape (4, 2), clockwise from the top left."""
    return np.array(box, dtype=float)[[[0, 1], [2, 1], [2, 3], [0, 3]]]


def shoot(
    paint: Callable[[Canvas], None], box: Box, camera: Camera, rng: np.random.Generator
) -> tuple[np.ndarray, optics.View]:
    """Return a uint8 picture of the box, which `paint` is asked to fill, and the view that places modules in it."""
    view = _view(box, camera, rng)
    # Aliasing at one pixel a module is real, and needs a canvas finer than the sensor; so do sharp edges.
    is_sharp = camera.blur * camera.pixels_per_module < 1
    density = max(_LEAST_DENSITY, camera.pixels_per_module * (_SHARP_DENSITY if is_sharp else 1))
    seen = view.to_pattern(corners_of((0, 0, *view.shape[::-1])))
    limits = np.array(box) + np.array([-1, -1, 1, 1]) * (camera.margin + _PACKAGE)
    if np.isfinite(seen).all():
        low, high = seen.min(0) - _SPARE, seen.max(0) + _SPARE
        limits = np.concatenate([np.maximum(low, limits[:2]), np.minimum(high, limits[2:])])
    canvas = Canvas(tuple(limits), density, _BACKGROUND)
    paint(canvas)
    # With the interpolation that follows, this stands for the area of a pixel.
    aperture = math.sqrt(max((density / camera.pixels_per_module) ** 2 / 12 - 1 / 12, 0))
    canvas.cells = optics.gaussian_blur(canvas.cells, aperture)
    return _develop(_resample(canvas, view), camera, rng), view


def _resample(canvas: Canvas, view: optics.View) -> np.ndarray:
    """Trace a few pixels to the canvas and interpolate between them, which halves the cost of a photograph."""
    step, (rows, columns) = _COARSE, view.shape
    y, x = (step * (axis - 0.5) for axis in np.ogrid[: rows // step + 3, : columns // step + 3])
    maps = []
    for coarse, origin in zip(view.pattern_at(x, y), canvas.origin, strict=True):
        indices = ((coarse - origin) * canvas.density - 0.5).astype(np.float32)
        fine = cv2.resize(indices, None, fx=step, fy=step)[step : step + rows, step : step + columns]
        maps.append(cv2.patchNaNs(np.ascontiguousarray(fine), -2))
    beyond = (float(canvas.cells[0, 0]),)
    return cv2.remap(canvas.cells, maps[0], maps[1], cv2.INTER_LINEAR, None, cv2.BORDER_CONSTANT, beyond)


def _view(box: Box, camera: Camera, rng: np.random.Generator) -> optics.View:
    """Return a view that holds the box and the camera's margin, a little off centre."""
    middle, size = (box[2] / 2, box[3] / 2), np.array(box[2:])
    bend = optics.waves(rng, camera.wrinkle, _WRINKLE_LENGTH) if camera.wrinkle else None
    if camera.wrap_deg:
        span = max(size[1], _LEAST_WRAPPED) if camera.wrap_along_bars else size[0]
        touch = np.array(middle) + rng.uniform(-0.1, 0.1) * span
        bend = optics.cylinder(tuple(touch), span / math.radians(camera.wrap_deg), 90 * camera.wrap_along_bars)
    pose = camera.pixels_per_module, camera.rotation_deg, camera.tilt_deg, camera.tilt_direction_deg
    focal_length = camera.pixels_per_module * np.hypot(*size) * rng.uniform(1.8, 4)
    matrix = optics.homography((0, 0), middle, *pose, focal_length=focal_length)
    outline = optics.project(matrix, corners_of(box))
    before, after = camera.margin * camera.pixels_per_module * rng.uniform(0.7, 1.3, (2, 2))
    shift = before - outline.min(axis=0)
    columns, rows = np.ceil(outline.max(axis=0) + shift + after).astype(int).tolist()
    return optics.View((rows, columns), np.array([[1, 0, shift[0]], [0, 1, shift[1]], [0, 0, 1]]) @ matrix, bend=bend)


def _develop(picture: np.ndarray, camera: Camera, rng: np.random.Generator) -> np.ndarray:
    """Take the sharp picture through the lens, the sensor and the camera's software."""
    size, thumbnail = picture.shape[::-1], np.ones([side // _COARSE + 2 for side in picture.shape], np.float32)
    picture = picture * cv2.resize(optics.light_unevenly(thumbnail, rng, camera.uneven_light), size)
    if camera.glare:
        radius = rng.uniform(4, 12) * camera.pixels_per_module / _COARSE
        picture += cv2.resize(optics.add_glare(0 * thumbnail, rng, camera.glare, radius), size)
    sigma = camera.blur * camera.pixels_per_module
    if camera.blur_shape == "disc":
        picture = optics.disc_blur(picture, 2 * sigma)
    elif camera.blur_shape == "motion":
        slant = rng.uniform(-45, 45)
        length = math.sqrt(12) * sigma / math.cos(math.radians(slant))
        picture = optics.motion_blur(picture, length, camera.rotation_deg + slant)
    else:
        picture = optics.gaussian_blur(picture, sigma)
    picture = optics.add_noise(picture, rng, camera.noise * _READ_NOISE, camera.noise * _SHOT_NOISE)
    picture = optics.apply_gamma(picture, camera.gamma)
    if camera.sharpening:
        picture = optics.sharpen(picture, camera.sharpening, rng.uniform(0.8, 2))
    return optics.compress_jpeg(picture, camera.jpeg_quality) if camera.jpeg_quality else optics.to_bytes(picture)
