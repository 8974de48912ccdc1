"""Pictures of dot paper as pens, scanners and phones take them, with the true geometry."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import cv2
import numpy as np

import opticode_camera as camera
from opticode import PipelineError
from opticode_anoto.codec import OFFSETS, PITCH_MM, Codec

Range = tuple[float, float]
Point = tuple[float, float]
_STEP_MM = 0.6  # handwriting at 75 frames a second
_LIFTED_FRAMES = 3
_LONGEST_STROKE_MM = 10_000
# Brightnesses. Paper leaves the sensor room for its noise, and a lifted pen's light spreads.
_PAPER, _OFF_PAPER, _DOT, _INK = 0.9, 0.6, 0.1, 0.12
_WAVELENGTH = 80  # raster units: paper buckles over about an inch
_RADIUS_SCATTER = 0.06  # of a dot's radius
_FINE_PITCH, _FEW_PIXELS = 6, 1 << 16  # under either, a pixel gets 3 × 3 samples and not 2 × 2
# A scribble: its steps and their length in spacings, and the random turn in radians, which lasts for so many steps.
_SCRIBBLE_STEPS, _SCRIBBLE_STEP, _TURN, _TURN_STEPS = 240, 0.4, 0.04, 20


@dataclass(frozen=True)
class Device:
    """The ranges from which a picture's conditions are drawn. Lengths are in pixels unless they say otherwise."""

    shape: tuple[int, int]
    pitch: Range
    tilt_deg: Range = (0, 0)
    focal_length: float | None = None
    distortion: Range = (0, 0)
    waviness: float = 0.0  # raster units
    blur: Range = (0.4, 0.6)
    smear: Range = (0, 0)
    shading: float = 0.1
    noise: Range = (0.005, 0.015)
    radius: Range = (0.035, 0.05)  # millimetres
    lost: float = 0.01  # the share of dots that did not print
    jitter: float = 0.015  # raster units
    ink_strokes: int = 0
    jpeg_quality: int | None = None


DEVICES = {
    "pen": Device(
        (112, 112),
        pitch=(7, 9.5),
        tilt_deg=(0, 35),
        focal_length=280,
        distortion=(-0.02, 0.02),
        blur=(0.6, 1.0),
        shading=0.45,
    ),
    "pen-hard": Device(
        (96, 96),
        pitch=(7, 8.7),
        tilt_deg=(15, 46),
        focal_length=220,
        distortion=(-0.03, 0.05),
        blur=(0.8, 1.2),
        smear=(0, 2),
        shading=0.55,
        noise=(0.01, 0.02),
        lost=0.05,
        jitter=0.025,
    ),
    "scan": Device((400, 400), pitch=(7.087, 7.087), ink_strokes=3),
    "phone": Device(
        (960, 1280),
        pitch=(6, 14),
        tilt_deg=(0, 35),
        distortion=(-0.04, 0.06),
        waviness=0.8,
        blur=(0.7, 1.3),
        shading=0.5,
        ink_strokes=5,
        jpeg_quality=80,
    ),
}


def device_of(name: str, shape: tuple[int, int] | None = None, dpi: float = 600) -> Device:
    """Return a named device, with another sensor size behind a lens of the same angle, and a scanner's resolution."""
    device = DEVICES[name]
    if name == "scan":
        device = replace(device, pitch=(dpi * PITCH_MM / 25.4,) * 2)
    if shape is None:
        return device
    focal_length = device.focal_length and device.focal_length * math.hypot(*shape) / math.hypot(*device.shape)
    return replace(device, shape=shape, focal_length=focal_length)


def pen_path(strokes: list[list[Point]], origin: Point) -> list[Point | None]:
    """Return the position in each frame of a pen that follows strokes given in millimetres, and None while it is up."""
    path: list[Point | None] = []
    for corners in strokes:
        if not corners or sum(map(math.dist, corners, corners[1:])) > _LONGEST_STROKE_MM:
            raise PipelineError(f"a stroke needs at least one point, and at most {_LONGEST_STROKE_MM} mm")
        points = [np.array(corners[0])]
        for start, end in pairwise(corners):
            points += list(np.linspace(start, end, math.ceil(math.dist(start, end) / _STEP_MM) + 1)[1:])
        path += [(origin[0] + x / PITCH_MM, origin[1] + y / PITCH_MM) for x, y in np.array(points).tolist()]
        path += [None] * _LIFTED_FRAMES
    return path


def simulate(
    device: Device,
    codec: Codec,
    position: tuple[float, float],
    section: tuple[int, int],
    rng: np.random.Generator,
    rotation_deg: float | None = None,
) -> tuple[np.ndarray, camera.View]:
    """Return a uint8 picture whose centre shows `position`, and its view, which counts raster units from there."""
    turn = rng.uniform(-180, 180) if rotation_deg is None else rotation_deg
    pitch, tilt = rng.uniform(*device.pitch), rng.uniform(*device.tilt_deg)
    matrix = camera.homography(device.shape, (0, 0), pitch, turn, tilt, rng.uniform(0, 360), device.focal_length)
    view = camera.View(device.shape, matrix, rng.uniform(*device.distortion), _wavy(rng, device.waviness))
    picture = _sharp_dots(device, codec, position, section, view, rng)
    for _ in range(device.ink_strokes):
        _scribble(picture, rng, pitch)
    picture = camera.gaussian_blur(picture, rng.uniform(*device.blur))
    picture = camera.motion_blur(picture, rng.uniform(*device.smear), rng.uniform(0, 180))
    picture = camera.light_unevenly(_PAPER * picture, rng, device.shading * rng.uniform(0.5, 1))
    picture = camera.add_noise(picture, rng, rng.uniform(*device.noise))
    return camera.compress_jpeg(picture, device.jpeg_quality) if device.jpeg_quality else camera.to_bytes(picture), view


def lifted_frame(device: Device, rng: np.random.Generator) -> np.ndarray:
    """Return what a pen sees off the paper, where no dot is in focus."""
    picture = camera.light_unevenly(np.full(device.shape, _OFF_PAPER, np.float32), rng, device.shading)
    return camera.to_bytes(camera.add_noise(picture, rng, rng.uniform(*device.noise)))


def _wavy(rng: np.random.Generator, amplitude: float) -> camera.Bend | None:
    if not amplitude:
        return None
    bend = camera.waves(rng, amplitude, _WAVELENGTH)
    still_x, still_y = bend(np.zeros(1), np.zeros(1))

    def centred(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        moved_x, moved_y = bend(x, y)
        return moved_x - still_x, moved_y - still_y

    return centred


def _sharp_dots(
    device: Device,
    codec: Codec,
    position: tuple[float, float],
    section: tuple[int, int],
    view: camera.View,
    rng: np.random.Generator,
) -> np.ndarray:
    rows, columns = device.shape
    seen = view.to_pattern([(x * columns, y * rows) for x in (0, 0.5, 1) for y in (0, 0.5, 1)]) + position
    low, high = np.floor(np.nanmin(seen, axis=0)) - 3, np.ceil(np.nanmax(seen, axis=0)) + 3
    width, height = (high - low).astype(int)
    offsets = OFFSETS[codec.encode(int(low[0]), int(low[1]), width, height, section)].reshape(-1, 2)
    offset_x, offset_y = (offsets + rng.normal(0, device.jitter, offsets.shape)).T.copy()
    radii = rng.uniform(*device.radius) / PITCH_MM * rng.normal(1, _RADIUS_SCATTER, len(offsets))
    radii[rng.random(len(offsets)) < device.lost] = -1
    shift_x, shift_y = position - low
    softness = 1 / (3 * device.pitch[0])  # the distance between samples, over which an edge is spread

    def shade(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        x, y = x + shift_x, y + shift_y
        column, row = np.rint(x).clip(0, width - 1), np.rint(y).clip(0, height - 1)
        dot = (row * width + column).astype(np.intp)
        distance = np.sqrt((x - column - offset_x[dot]) ** 2 + (y - row - offset_y[dot]) ** 2)
        return 1 - (1 - _DOT) * np.clip((radii[dot] - distance) / softness + 0.5, 0, 1)

    is_fine = device.pitch[0] < _FINE_PITCH or rows * columns < _FEW_PIXELS
    return camera.view_function(shade, view, samples=3 if is_fine else 2)


def _scribble(picture: np.ndarray, rng: np.random.Generator, pitch: float) -> None:
    """Draw a wandering line of ballpoint ink, 0.3 to 0.6 mm wide."""
    start, turns = rng.uniform(0, 2 * np.pi), rng.normal(0, _TURN, _SCRIBBLE_STEPS)
    headings = start + np.cumsum(np.convolve(turns, np.ones(_TURN_STEPS), "same"))
    steps = _SCRIBBLE_STEP * pitch * np.column_stack([np.cos(headings), np.sin(headings)])
    points = rng.uniform((0, 0), picture.shape[::-1]) + steps.cumsum(axis=0)
    cv2.polylines(picture, [points.astype(np.int32)], False, (_INK,), max(1, round(pitch * rng.uniform(1, 2))))
