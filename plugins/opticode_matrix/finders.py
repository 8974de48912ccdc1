"""QR Code's finder patterns, found one by one: a blob from which rays cross a ring of paper and then one of ink."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from opticode_jit import lean
from opticode_matrix.pyramid import Pyramid, grey_at
from opticode_matrix.windows import Window

_RAYS = 24
_ANGLES = 2 * np.pi * np.arange(_RAYS) / _RAYS
_COS, _SIN = np.cos(_ANGLES), np.sin(_ANGLES)
_ELLIPSE_FIT = np.linalg.pinv(np.column_stack([_COS**2, 2 * _COS * _SIN, _SIN**2]))
# One level of a pyramid serves modules of up to 4 pixels, whose ring of ink ends at most this far away.
_STEP, _STEPS = 0.7, 32
_SMALLEST_SYMBOL = 27  # pixels: 21 modules of 1.3
_SMOOTHING = 1.7  # pixels: leaves one extreme in a finder's centre
_LEAST_CONTRAST = 8.0  # grey levels; below it lies a camera's noise
# The ink's ring must be darker than the paper's by this share of the contrast. A blur of 0.65 modules leaves that.
_LEAST_DIP = 0.06
_LEAST_BULGE = 2.5  # grey levels by which the smoothed centre stands out: an eighth of a faint finder's contrast
_LEAST_ROUNDNESS = 0.35  # of that bulge one way over the other
_MOST_FAILED_RAYS = 7  # a stain or a highlight may take a side
_SCATTER = 7  # from one ray to the next cast, so that such a side fails its share of them as they go, and no more
# The first two edges over the third: 0.43 and 0.71 when sharp, with room for blur and ink spread.
_FIRST_EDGE, _SECOND_EDGE = (0.28, 0.64), (0.52, 0.9)
_MOST_LOPSIDED = 1.5  # between opposite rays
_MOST_FINDERS = 8192
_LEAST_LIKENESS = 0.72  # clean finders have 0.85 and more, damaged ones 0.75, and a chessboard up to 0.7
_PATCH = (np.arange(16) - 7.5) / 2  # modules from the centre at which a finder is compared with the ideal
_PATCH_POINTS = np.column_stack([np.tile(_PATCH, 16), _PATCH.repeat(16)])


@dataclass(frozen=True, eq=False)
class Finder:
    """A finder's `centre`, and its `axes`: two rows, each one module along a side, the second clockwise of the first.

    `polarity` is 1 for dark on light, else -1. `likeness` is its correlation with the ideal.
    """

    centre: np.ndarray
    axes: np.ndarray
    polarity: int
    likeness: float

    @property
    def module(self) -> float:
        (a, b), (c, d) = self.axes.tolist()
        return abs(a * d - b * c) ** 0.5


def find_finders(pyramid: Pyramid, windows: Iterable[Window]) -> list[Finder]:
    """Return the finders with modules of 1.3 to 4 pixels in some windows."""
    room, seen = np.empty((_MOST_FINDERS, 3 + _RAYS)), []
    for level, left, top, right, bottom in windows:
        if min(right - left, bottom - top) < _SMALLEST_SYMBOL:
            continue
        grey = pyramid.level(level)[top:bottom, left:right].copy()
        smooth = cv2.GaussianBlur(grey.astype(np.float32), (9, 9), _SMOOTHING)
        if count := _scan(grey, smooth, np.empty(_STEPS), np.empty(_RAYS), room):
            seen.append((grey, room[:count].copy(), np.tile((left, top, 2**level), (count, 1))))
    if not seen:
        return []
    greys, rows, origins = zip(*seen, strict=True)
    found, origin = np.concatenate(rows), np.concatenate(origins)
    centres, polarities, axes = found[:, :2], found[:, 2], _axes(found[:, 3:])
    places = (centres[:, None] + _PATCH_POINTS @ axes).astype(np.float32)
    parts = zip(greys, np.split(places, np.cumsum([len(each) for each in rows[:-1]], dtype=int)), strict=True)
    patches = np.concatenate(
        [cv2.remap(grey, part, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE) for grey, part in parts],
        dtype=np.float32,
    )
    ideals, planes = _ideals()
    patches -= patches @ planes @ planes.T
    likeness = (polarities[:, None] * (patches @ ideals)).max(axis=1) / (np.linalg.norm(patches, axis=1) + 1e-6)
    centres, axes = (centres + 0.5 + origin[:, :2]) * origin[:, 2:], axes * origin[:, 2:, None]
    return [
        Finder(centres[index], axes[index], int(polarities[index]), likeness[index])
        for index in np.flatnonzero(likeness > _LEAST_LIKENESS)
    ]


@cache
def _ideals() -> tuple[np.ndarray, np.ndarray]:
    """Finders at several blurs as unit columns, and the planes of light that are taken out of them."""
    ring = np.maximum(*np.abs(np.indices((52, 52)) - 25.5)) / 4
    sharp = ((ring > 3.5) | ((ring > 1.5) & (ring < 2.5))).astype(np.float32)
    blurred = [cv2.GaussianBlur(sharp, (0, 0), 4 * sigma)[10:42, 10:42] for sigma in (0.25, 0.45, 0.6)]
    ideals = np.array([cv2.resize(each, (16, 16), interpolation=cv2.INTER_AREA).ravel() for each in blurred]).T
    planes = np.linalg.qr(np.column_stack([np.ones(256), _PATCH_POINTS]))[0]
    ideals = ideals - planes @ planes.T @ ideals
    return (ideals / np.linalg.norm(ideals, axis=0)).astype(np.float32), planes.astype(np.float32)


def _axes(radii: np.ndarray) -> np.ndarray:
    """The (n, 2, 2) axes of the parallelograms that lie 2.5 modules out along the rays."""
    # An ellipse gives the stretch. With that undone the shape is a square, whose fourth harmonic gives the turn.
    a, b, c = _ELLIPSE_FIT @ (radii**-2.0).T
    root = np.sqrt(np.maximum(a * c - b * b, 0.05 * (a + c) ** 2))
    rounding = np.array([[a + root, b], [b, c + root]]).transpose(2, 0, 1) / np.sqrt(a + c + 2 * root)[:, None, None]
    x, y = (rounding @ np.array([_COS, _SIN]) * radii[:, None]).transpose(1, 0, 2)
    points = x + 1j * y
    reach = np.abs(points)
    turn = np.angle(-((reach - reach.mean(axis=1, keepdims=True)) * (points / reach) ** 4).sum(axis=1)) / 4
    upright = points * np.exp(-1j * turn)[:, None]
    module = np.maximum(abs(upright.real), abs(upright.imag)).mean(axis=1) / 2.5
    turned = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]).transpose(2, 0, 1)
    return turned @ np.linalg.inv(rounding) * module[:, None, None]


@lean
def _scan(grey: np.ndarray, smooth: np.ndarray, profile: np.ndarray, radii: np.ndarray, found: np.ndarray) -> int:
    """Write a row of x, y, polarity and radii for each extreme of `smooth` that rays confirm, and return how many."""
    count = 0
    for row in range(4, grey.shape[0] - 4):
        for column in range(4, grey.shape[1] - 4):
            # Without branches or signed indices, since most pixels end here.
            down, along, one = np.uint64(row), np.uint64(column), np.uint64(1)
            here = smooth[down, along]
            left, right = smooth[down, along - one] - here, smooth[down, along + one] - here
            above, below = smooth[down - one, along] - here, smooth[down + one, along] - here
            if not ((min(left, above) > 0) & (min(right, below) >= 0)) | (
                (max(left, above) < 0) & (max(right, below) <= 0)
            ):
                continue
            polarity = 1.0 if left > 0 else -1.0
            # A stroke or an edge stays level one way, but a finder's centre stands out both ways.
            sideways = polarity * (smooth[row, column - 4] + smooth[row, column + 4] - 2 * here) / 2
            upright = polarity * (smooth[row - 4, column] + smooth[row + 4, column] - 2 * here) / 2
            if min(sideways, upright) < max(_LEAST_BULGE, _LEAST_ROUNDNESS * max(sideways, upright)) or count == len(
                found
            ):
                continue
            x, y, failed = float(column), float(row), 0
            for stride in (6, 1):  # four rays centre it, or end most tries; then all are cast
                failed, dx, dy, pairs = 0, 0.0, 0.0, 0
                for cast in range(_RAYS // stride):
                    ray = cast * stride * _SCATTER % _RAYS
                    radii[ray] = _cast(grey, x, y, _COS[ray] * _STEP, _SIN[ray] * _STEP, polarity, profile)
                    failed += radii[ray] == 0
                    if failed > (1 if stride > 1 else 2 + cast * (_MOST_FAILED_RAYS - 1) // _RAYS):
                        failed = _RAYS
                        break
                if failed == _RAYS:
                    break
                for ray in range(0, _RAYS // 2, stride):
                    out, back = radii[ray], radii[ray + _RAYS // 2]
                    if out and back and max(out, back) < _MOST_LOPSIDED * min(out, back):
                        dx, dy, pairs = dx + (out - back) * _COS[ray], dy + (out - back) * _SIN[ray], pairs + 1
                        radii[ray] = (out + back) / 2
                    else:
                        failed += out > 0 and back > 0
                        radii[ray] = min(out, back) if out and back else max(out, back)
                if not pairs:
                    failed = _RAYS
                    break
                x, y = x + dx / max(pairs, 2), y + dy / max(pairs, 2)
            if failed > _MOST_FAILED_RAYS:
                continue
            found[count, 0], found[count, 1], found[count, 2] = x, y, polarity
            for ray in range(_RAYS):
                source = ray % (_RAYS // 2)
                while radii[source] == 0:
                    source = (source + 1) % (_RAYS // 2)
                found[count, 3 + ray] = radii[source]
            count += 1
    return count


@lean
def _cast(grey: np.ndarray, x: float, y: float, dx: float, dy: float, polarity: float, profile: np.ndarray) -> float:
    """Return how far along a ray the two rings meet, or 0 if it crosses no edges spaced about as 1.5, 2.5 and 3.5."""
    crest, low, contrast, step = 0, np.inf, 0.0, 0
    for step in range(_STEPS):
        here = polarity * grey_at(grey, x + step * dx, y + step * dy)
        profile[step] = here
        if low < np.inf:  # past the ring of paper
            low = min(low, here)
            if 2 * here > profile[crest] + low:
                break
        elif here > profile[crest]:
            crest, contrast = step, here - profile[0]
        elif contrast > _LEAST_CONTRAST and profile[crest] - here > _LEAST_DIP * contrast:
            low = here
        elif step > 0.65 * _STEPS:
            return 0.0
    middle = (profile[crest] + low) / 2
    if not profile[step] > middle >= profile[step - 1]:
        return 0.0
    first = _crossing(profile, 0, profile[0] + 0.6 * contrast)
    second, third = _crossing(profile, crest, middle), _crossing(profile, step - 1, middle)
    if _FIRST_EDGE[0] < first / third < _FIRST_EDGE[1] and _SECOND_EDGE[0] < second / third < _SECOND_EDGE[1]:
        return _STEP * (first + 2 * second + third) / 4
    return 0.0


@lean
def _crossing(profile: np.ndarray, index: int, level: float) -> float:
    while index < len(profile) - 2 and (profile[index] > level) == (profile[index + 1] > level):
        index += 1
    return index + (level - profile[index]) / (profile[index + 1] - profile[index])
