"""Simulated camera frames of a Rasnik mask."""

import math
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

import opticode_camera as camera
from opticode_rasnik.mask import directions_of, mask_squares

_FINER = 2  # light is blurred on a finer grid than the sensor's, as it is in a camera
_BLACK = 0.1  # of a white square's light
_EARLY_BLUR, _EARLY_SHARE = 0.4, 0.12  # pixels and squares: the blur drawn with the edges must end within half a square
_SPECK = 0.04  # of the frame's shorter side, as a radius
_PEDESTAL_SIGMAS, _MOST_PEDESTAL = 3, 40  # a camera lifts black, by so many grey levels at most, lest noise be clipped
_STEPS, _EDGE_PIXELS = 101, 4  # an edge's table has so many steps to a fine pixel, and so many pixels each way


@dataclass(frozen=True)
class Scene:
    """What a simulated frame shows. (`x`, `y`), in squares, is the point of the mask at the frame's middle.

    `pitch` is a square's side in pixels. Blurs are in pixels: `blur` is a Gaussian's σ and `defocus` a disc's radius.
    `contrast` and `noise` are in grey levels. `shading` is the share of light that the darkest place loses, and `fill`
    the share of the frame's width and height that the mask spans.
    """

    x: float = 500.0
    y: float = 700.0
    pitch: float = 7.0
    rotation_mrad: float = 0.0
    orientation: int = 1
    block: str = "9x9"
    negative: bool = False
    width: int = 400
    height: int = 320
    slant_mrad: float = 0.0
    tilt_deg: float = 0.0
    tilt_direction_deg: float = 0.0
    distortion: float = 0.0
    blur: float = 0.8
    defocus: float = 0.0
    contrast: float = 170.0
    noise: float = 2.0
    shading: float = 0.0
    dust: int = 0
    fill: float = 1.0

    def view(self, scale: int = 1) -> camera.View:
        """The map between squares and the pixels of a frame `scale` times as fine."""
        sign_x, sign_y = directions_of(self.orientation)
        shape = (self.height * scale, self.width * scale)
        cos, sin = math.cos(self.slant_mrad / 2000), math.sin(self.slant_mrad / 2000)
        placed = np.array([[sign_x, 0, -sign_x * self.x], [0, sign_y, -sign_y * self.y], [0, 0, 1]])
        slanted = np.array([[cos, sin, 0], [sin, cos, 0], [0, 0, 1]])
        turn = math.degrees(self.rotation_mrad / 1000)
        seen = camera.homography(shape, (0, 0), self.pitch * scale, turn, self.tilt_deg, self.tilt_direction_deg)
        return camera.View(shape, seen @ slanted @ placed, self.distortion)


def simulate_frame(scene: Scene, seed: int = 0, exposure: int = 0) -> np.ndarray:
    """Simulate a camera's frame of a mask.

    Parameters
    ----------
    scene : Scene
    seed : int
        Places the dust, the shading and a partial mask.
    exposure : int
        Each exposure of one seed has its own noise.

    Returns
    -------
    (height, width) array of uint8
    """
    rng = np.random.default_rng(seed)
    view = scene.view(_FINER)
    rows, columns = view.shape
    rim = view.to_pattern([(x, y) for x in np.linspace(0, columns, 3) for y in np.linspace(0, rows, 3)])
    middle, reach = np.array([scene.x, scene.y]), 4 * max(scene.width, scene.height) / scene.pitch
    rim = np.where(np.isnan(rim), middle, rim).clip(middle - reach, middle + reach)
    first, last = np.floor(rim.min(axis=0)).astype(int) - 2, np.ceil(rim.max(axis=0)).astype(int) + 2
    white = mask_squares(np.arange(first[0], last[0]), np.arange(first[1], last[1])[:, None], scene.block)
    early_blur = min(scene.blur, _EARLY_BLUR, _EARLY_SHARE * scene.pitch)
    shade = partial(
        _shade, (white ^ scene.negative).astype(np.float32), first, _edge(_FINER * scene.pitch, _FINER * early_blur)
    )
    light = camera.view_function(shade, view, samples=1, background=0)

    if scene.fill < 1:
        top, left = (round(rng.uniform(0, (1 - scene.fill) * side)) for side in view.shape)
        window = np.zeros(view.shape, np.float32)
        window[top : top + round(scene.fill * rows), left : left + round(scene.fill * columns)] = 1
        light *= window
    light = camera.add_dust(light + _BLACK, rng, scene.dust, _SPECK * min(view.shape))
    if scene.defocus > 0:
        light = camera.disc_blur(light, _FINER * scene.defocus)
    light = camera.gaussian_blur(light, _FINER * math.sqrt(scene.blur**2 - early_blur**2))
    picture = cv2.resize(light, (scene.width, scene.height), interpolation=cv2.INTER_AREA)
    picture = camera.light_unevenly(picture, rng, scene.shading) * (scene.contrast / 255)
    pedestal = min(_PEDESTAL_SIGMAS * scene.noise, _MOST_PEDESTAL) / 255
    return camera.to_bytes(
        camera.add_noise(picture + pedestal, np.random.default_rng([seed, exposure, 1]), scene.noise / 255)
    )


def _edge(pitch: float, sigma: float) -> tuple[np.ndarray, np.ndarray]:
    """Tabulate an edge, against the distance from it in squares, seen through a Gaussian and one fine pixel."""
    step = 1 / _STEPS
    pixels = np.arange(-_EDGE_PIXELS * _STEPS, _EDGE_PIXELS * _STEPS + 1) * step
    spread = np.convolve(np.exp(-0.5 * (pixels / max(sigma, step / 10)) ** 2), np.ones(_STEPS), "same")
    return pixels / pitch, (np.cumsum(spread) - spread / 2) / spread.sum()


def _shade(
    white: np.ndarray, first: np.ndarray, edge: tuple[np.ndarray, np.ndarray], x: np.ndarray, y: np.ndarray
) -> np.ndarray:
    """The mask with soft edges. Sampling hard ones would round the place of each that runs along a row or column."""
    steps = []
    for along, count in zip((x - first[0], y - first[1]), white.shape[::-1], strict=True):
        nearest = np.rint(along).clip(1, count - 1)
        steps.append((nearest.astype(np.intp), np.interp(along - nearest, *edge).astype(np.float32)))
    (i, right), (j, lower) = steps
    above, below = (white[row, i - 1] * (1 - right) + white[row, i] * right for row in (j - 1, j))
    return above * (1 - lower) + below * lower
