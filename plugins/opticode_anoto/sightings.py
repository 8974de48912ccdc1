"""A quick look for places where dots lie on a lattice, and at what scale. Most images end here."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

import opticode
from opticode_anoto.dots import find_dots, ranked_peaks
from opticode_anoto.seed import is_displaced
from opticode_anoto.tiles import RIM, SIGMA, crossing_waves, smooth_and_score

_TILE, SMALLEST_TILE = 64, 24  # pixels
_PERIODS = (2.2, 13.0)  # pixels: from what sampling holds to five in a tile; neighbouring levels overlap
_TILES_AT_ONCE = 32
_TILES_PER_LEVEL = 40
_CLOSEST_TILES, _FARTHEST_TILES = 0.6 * _TILE, 3 * _TILE  # the latter still lands a whole tile on a patch of 11 mm
# A power of the period. Displacements of 1/6 make the harmonics (2, 3) and (3, 3) as strong as the raster's own waves.
_LONG_WAVES_FIRST = 0.8
_FINE_STRIDE, _FINER = 1.5 * _TILE, 3  # at full size, tiles lie so many times closer, down to that stride
_LEAST_FILL = 0.25  # the share of a lattice that must hold dots
_TYPICAL_RANK = 16  # even the widest spacing gives a tile more dots than this
_COUNTED_STRENGTH = 0.4  # of that dot's
_DOTTY_SHARE = 0.4  # of a tile must look like dots; the end of a stroke does so strongly, but in few places
_LEAST_DOTTINESS = 0.3  # scans at 200 dpi, the faintest that read, give 0.4 or more; six tiles in seven of texture less
# Random points give waves whose strength is exponential with a mean of 1 to 2; a tile holds some 500 of them.
_LEAST_STRENGTH = 9.0
_FAINT_STRENGTH = 7.5  # worth a try in a pen's frame, which has few tiles and costs little
_CLEAR_STRENGTH = 13.0
_CHEAP_PIXELS = 160 * 160
# Halved a few times, the letters of a page pass for dots. Dots that need halving in so large an image are many, and
# wide enough to be plain.
_PAGE_PIXELS = 2_000_000
_PLAIN_DOTTINESS, _PLAIN_STRENGTH = 0.7, 16.0
_ALIKE = 1.33  # spacings within this ratio find the same dots
_NEAR_SIDE = 1.35  # the spacing on the near side of a pen's frame at 45°, over that on its far side
_LOOK_SPACINGS = 8  # each way, in a closer look
_COMPARED_PEAKS = 40
_DARK_OVER_BRIGHT = 1.3
# Closer looks. Dot paper gives the strongest sightings of its level, so the rest of a level is mostly print.
_MOST_CHECKS = 24
_CHECKS_OF_ONE_LEVEL = 3
_CHECKS_OF_ONE_TEXTURE = 4
_TEXTURE_STEP = 0.2  # in the spacing's logarithm, and in radians


class Sighting(NamedTuple):
    """A place where dots seem to lie on a lattice. `angle` is that of its stronger wave, modulo a quarter turn."""

    x: float
    y: float
    spacing: float
    angle: float
    strength: float


def spacings(levels: list[np.ndarray], thorough: bool = False) -> Iterator[tuple[float, list[tuple[float, float]]]]:
    """Give each spacing at which dots seem to lie on a lattice, likeliest first, with the places where they do.

    `levels` are the image's halvings. In an image so large that finding every dot takes time, a spacing is given only
    once a sighting shows dots that are displaced as on dot paper. Cloth, halftones and screens are not. Large images
    are only sampled, unless `thorough`.
    """
    image = levels[0]
    tried: list[float] = []
    checks: Counter[tuple[int, int]] = Counter()
    centre, is_small = (image.shape[1] / 2, image.shape[0] / 2), image.size <= _CHEAP_PIXELS
    for sightings in _by_level(levels, thorough):
        most = math.inf if thorough else min(checks.total() + _CHECKS_OF_ONE_LEVEL, _MOST_CHECKS)
        for best in sightings:
            if checks.total() >= most or opticode.should_stop():
                break
            if any(_alike(best.spacing, spacing) for spacing in tried):
                continue
            texture = round(math.log(best.spacing) / _TEXTURE_STEP), round(best.angle / _TEXTURE_STEP)
            if checks[texture] >= _CHECKS_OF_ONE_TEXTURE:
                continue
            checks[texture] += 1
            if not _passes_closer_look(image, best, is_small):
                continue
            tried.append(best.spacing)
            alike = [(other.x, other.y) for other in sightings if _alike(other.spacing, best.spacing)]
            alike.sort(key=lambda place: math.dist(place, centre))
            yield best.spacing, list(dict.fromkeys([centre, *alike[:2], (best.x, best.y), *alike[2:]]))
    if tried and is_small:
        # A steep tilt shows its waves best on the far side. The near side's dots are wider, and need more smoothing.
        yield _NEAR_SIDE * tried[0], [centre]


def _alike(spacing: float, other: float) -> bool:
    return 1 / _ALIKE < spacing / other < _ALIKE


def _passes_closer_look(image: np.ndarray, sighting: Sighting, is_small: bool) -> bool:
    x, y, spacing = sighting.x, sighting.y, sighting.spacing
    if is_small and sighting.strength > _CLEAR_STRENGTH:
        return True
    reach = round(_LOOK_SPACINGS * spacing)
    left, top = max(0, round(x) - reach), max(0, round(y) - reach)
    crop = image[top : round(y) + reach, left : round(x) + reach]
    dots = find_dots(crop, spacing)
    # Noise, chessboards and most textures have bright peaks as strong as their dark ones.
    bright = find_dots(~crop if crop.dtype == np.uint8 else 1 - crop, spacing)
    dark_strength, bright_strength = (np.sort(peaks[:, 2])[-_COMPARED_PEAKS:][:1].sum() for peaks in (dots, bright))
    if not dark_strength > _DARK_OVER_BRIGHT * bright_strength:
        return False
    return is_small or is_displaced(dots, (x - left, y - top), spacing)


def _by_level(halvings: list[np.ndarray], thorough: bool) -> Iterator[list[Sighting]]:
    """Give any clear sighting at the centre; then all those at full size, at half size and so on, strongest first."""
    image, levels = halvings[0], [(level, 1 << depth) for depth, level in enumerate(halvings)]
    is_small = image.size <= _CHEAP_PIXELS
    if min(image.shape) < SMALLEST_TILE:
        return
    dotty = -np.inf if is_small or thorough else _LEAST_DOTTINESS
    for level, scale in levels:
        yield _sightings(level, scale, np.inf, dotty, _LEAST_STRENGTH if scale == 1 and is_small else _CLEAR_STRENGTH)
    for level, scale in levels:
        stride = _CLOSEST_TILES if thorough else max(math.sqrt(level.size / _TILES_PER_LEVEL), _CLOSEST_TILES)
        if scale == 1:  # where a small patch of a scan shows best
            stride = min(stride, max(_FINE_STRIDE, stride / _FINER), _FARTHEST_TILES)
        if scale > 1 and image.size > _PAGE_PIXELS and not thorough:
            yield _sightings(level, scale, stride, _PLAIN_DOTTINESS, _PLAIN_STRENGTH)
        else:
            least = _FAINT_STRENGTH if scale == 1 and is_small else _LEAST_STRENGTH
            yield _sightings(level, scale, stride, dotty, least)


def _sightings(image: np.ndarray, scale: int, stride: float, dotty: float, least: float) -> list[Sighting]:
    """Look at the tiles `stride` apart that are at least so `dotty`, for waves of at least the strength `least`."""
    height, width = min(_TILE, image.shape[0]), min(_TILE, image.shape[1])
    tops, lefts = _spread(image.shape[0] - height, stride), _spread(image.shape[1] - width, stride)
    corners = [(top, left) for top in tops for left in lefts]
    sightings, room = [], np.zeros((2, height * width), np.float32)
    for start in range(0, len(corners), _TILES_AT_ONCE):
        batch = corners[start : start + _TILES_AT_ONCE]
        tiles, scores = np.empty((len(batch), height, width), np.float32), np.empty(len(batch))
        for index, (top, left) in enumerate(batch):
            tiles[index] = image[top : top + height, left : left + width]
        if image.dtype != np.uint8:
            tiles *= 255
        smooth_and_score(tiles.reshape(len(batch), -1), width, abs(dotty) / _DOTTY_SHARE, room, scores)
        if not (kept := [index for index, score in enumerate(scores.tolist()) if score > dotty]):
            continue
        for index, spacing, angle, strength in _lattices(tiles[kept], least):
            top, left = batch[kept[index]]
            x, y = left + width / 2, top + height / 2
            sightings.append(Sighting(x * scale, y * scale, spacing * scale, angle, strength))
    return sorted(sightings, key=lambda sighting: -sighting.strength)


def _spread(room: int, stride: float) -> list[int]:
    steps = round(room / stride)
    return [room * step // steps for step in range(steps + 1)] if steps else [room // 2]


def _lattices(tiles: np.ndarray, least: float) -> Iterator[tuple[int, float, float, float]]:
    """Give the index of each smoothed tile whose dots lie on two crossing waves, both stronger than `least`.

    With it come the lattice's spacing and angle, and the lesser strength.
    """
    count, height, width = tiles.shape
    tiles[:, :RIM], tiles[:, -RIM:] = tiles[:, RIM, None], tiles[:, -RIM - 1, None]  # or its peaks would be the leaders
    tiles[..., :RIM], tiles[..., -RIM:] = tiles[..., RIM, None], tiles[..., -RIM - 1, None]
    _, peaks, relative = ranked_peaks(tiles.reshape(-1, width), SIGMA, (height, width), _TYPICAL_RANK)
    tile, pixel = np.divmod((peaks @ (1.0, width, 0)).astype(np.intp), height * width)
    window, band, waves, frequencies = _tile_constants(height, width)
    weight = np.minimum(relative, 1) ** 2 * window[pixel]  # capped, so that a blot of ink counts for no more than a dot
    starts = np.searchsorted(tile, np.arange(count + 1)).tolist()
    totals, squares, dots = (
        np.bincount(tile, each, count).tolist() for each in (weight, weight**2, relative > _COUNTED_STRENGTH)
    )
    merits = np.empty(len(band), np.float32)
    for index, (start, end) in enumerate(pairwise(starts)):
        if not totals[index] ** 2 > least * squares[index]:  # what they would give if all were in step
            continue
        canvas = np.zeros(height * width, np.complex64)
        canvas[pixel[start:end]] = weight[start:end]
        spectrum = cv2.dft(canvas.view(np.float32).reshape(height, width, 2)).view(np.complex64).ravel()
        first, second = crossing_waves(spectrum, band, waves, merits)
        (a, b), (c, d) = frequencies[first], frequencies[second]
        cell, strength = 1 / abs(a * d - b * c), abs(spectrum.item(band[second])) ** 2 / squares[index]
        if strength > least and dots[index] * cell > _LEAST_FILL * height * width:
            yield index, math.sqrt(cell), math.atan2(b, a) % (math.pi / 2), strength


@lru_cache(maxsize=16)
def _tile_constants(height: int, width: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[list[float]]]:
    """Return the flat window, the `band` and `waves` that `crossing_waves` takes, and their frequencies."""
    window = np.outer(*(np.sqrt(np.sin(np.pi * (np.arange(side) + 0.5) / side)) for side in (height, width)))
    window[:RIM] = window[-RIM:] = window[:, :RIM] = window[:, -RIM:] = 0
    frequency = np.stack(np.meshgrid(np.fft.fftfreq(width), np.fft.fftfreq(height)), axis=-1).reshape(-1, 2)
    radius = np.hypot(*frequency.T)
    longest = min(_PERIODS[1], max(height, width) / 4)
    band = np.flatnonzero((radius * _PERIODS[0] <= 1) & (radius * longest >= 1) & (frequency[:, 1] >= 0))
    waves = np.array([*(frequency[band].T / radius[band]), radius[band] ** -_LONG_WAVES_FIRST], np.float32)
    return window.ravel(), band.astype(np.uint32), waves, frequency[band].tolist()
