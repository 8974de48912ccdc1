"""Finding the solid L of sharp Data Matrix symbols, since the smallest have too few cells to tell from letters."""

import cv2
import numpy as np

from opticode_jit import lean
from opticode_survey.cells import Patch
from opticode_survey.runs import NEXT, PIXELS, blobs_of, dark_runs
from opticode_survey.tiles import GREY, SQUARE, TILE

_LEVELS = (0, 2)  # a threshold serves modules up to its own reach, and the second level those beyond
_REACH = (5, 5)  # tiles that share a threshold, as in zxing-cpp
_LEAST_VARIANCE = 30.0  # of a tile with an edge: zxing-cpp sees none in a range under 24
_SHORT_SIDE = (10.0, 120.0)  # pixels of a level: from eight modules of 1.25 to where the next level is sure of it
_LEAST_PIXELS = 40  # an L of two such sides, and a few cells that touch it
_MOST_ASPECT = 22.0  # the longest symbol has 8 × 144 modules
_MOST_COSINE = 0.6  # of the L's corner, in perspective
_INSET = 0.7  # pixels from a blob's outermost, where a side of the thinnest module is still inked
_OUTSET, _ROUNDING = 1.5, 0.02  # pixels to the paper beside it, and the share of a side that blur cuts off a corner
_SAMPLES = 24  # on a line
_SOLID, _BLANK = 0.9, 0.4  # shares of ink: the least on a solid side, and the most beside it
_RAGGED = 4.0  # pixels of a solid side that rounding may leave blank besides
_MOST_IMBALANCE = 0.27  # of ink from a half: three deviations for 50 cells, and some spread
_LINES, _OFF_CENTRE = 5, 1.37  # across the inside each way, clear of the solid lines at halves, thirds and quarters
# Changes on such a line, which are 3.5 ± 0.6 over eight random cells; and on one each way, 9 ± 1 or more. A B has 5.
_LEAST_CHANGES, _LEAST_OF_BOTH = 1.6, 6.0
_MARGIN = 0.25  # of a side: two modules or more of quiet zone, and what perspective adds at the fourth corner
_ROOM = 2 * TILE  # pixels more on each side, over which zxing-cpp takes its own threshold
_FEWEST_CELLS = 15  # across the box of the smallest square
_MOST_ELLS = 8192
_WAYS, _RIGHTWARDS, _DOWNWARDS, _LEFTWARDS, _UPWARDS = 8, 0, 2, 4, 6  # directions, clockwise from the right


def find_ells(levels: list[np.ndarray], tile_levels: list[np.ndarray]) -> list[Patch]:
    """Return a patch for each blob, dark or light, with two solid sides and a busy inside."""
    found: list[Patch] = []
    boxes, extremes = np.empty((_MOST_ELLS, 4)), np.empty((2, _WAYS), np.int64)
    for index in _LEVELS:
        if index >= len(levels) or min(levels[index].shape) <= _SHORT_SIDE[0]:
            break
        image, thresholds = levels[index], _thresholds(tile_levels[index])
        ends = dark_runs(image, thresholds, TILE)
        for is_dark, runs in (True, ends), (False, ends[1:-1]):
            links = blobs_of(runs, image.shape[1])
            count = _test_blobs(image, thresholds, is_dark, runs, links, extremes, boxes)
            for left, top, right, bottom in (boxes[:count] * 2**index).astype(int).tolist():
                module = min(right - left, bottom - top) / _FEWEST_CELLS
                found.append(Patch(left - _ROOM, top - _ROOM, right + _ROOM, bottom + _ROOM, module, 1.0))
    return found


def _thresholds(tiles: np.ndarray) -> np.ndarray:
    """Return for each row of tiles and column of pixels the grey of the edges nearby, or 0 where there are none."""
    weights = np.maximum(tiles[SQUARE] - tiles[GREY] ** 2 - _LEAST_VARIANCE, 0)
    greys, total = (cv2.blur(each, _REACH) for each in (weights * (tiles[GREY] + 128), weights))
    means = cv2.copyMakeBorder(cv2.convertScaleAbs(greys / (total + 1e-2)), 0, 1, 0, 1, cv2.BORDER_REPLICATE)
    return cv2.resize(means, None, fx=TILE, fy=1, interpolation=cv2.INTER_NEAREST)


@lean
def _walk(image: np.ndarray, thresholds: np.ndarray, x: float, y: float, right: int, down: int) -> tuple[float, int]:
    """Return the share of a line that is dark, and how often it changes."""
    dark = changes = before = 0
    for sample in range(_SAMPLES):
        share = (sample + 0.5) / _SAMPLES
        row = min(max(int(y + share * down), 0), image.shape[0] - 1)
        column = min(max(int(x + share * right), 0), image.shape[1] - 1)
        here = int(image[row, column] < thresholds[row // TILE, column])
        dark, changes, before = dark + here, changes + (sample > 0) * (here ^ before), here
    return dark / _SAMPLES, changes


@lean
def _is_symbol(
    image: np.ndarray, thresholds: np.ndarray, is_dark: bool, x: int, y: int, ux: int, uy: int, vx: int, vy: int
) -> bool:
    """Whether two sides, u and v, that leave a corner are solid ink with paper beside them, and span random cells."""
    length, apart = np.sqrt(ux * ux + uy * uy), np.sqrt(vx * vx + vy * vy)
    short = min(length, apart)
    if not max(_SHORT_SIDE[0], length * apart / short / _MOST_ASPECT) < short < _SHORT_SIDE[1]:
        return False
    if abs(ux * vx + uy * vy) > _MOST_COSINE * length * apart:
        return False
    ink, changes, framed, outset = 0.0, 0, 0, _OUTSET + _ROUNDING * short
    for _ in range(2):
        before = changes
        for line in range(3 + _LINES):
            if line < 3:  # the solid side, the paper beside it, and the dashed side
                share = _INSET / apart if line == 0 else line - 1 - outset / apart
            else:
                share = (line - 3 + _OFF_CENTRE) / (_LINES + 1)
            dark, changed = _walk(image, thresholds, x + 0.5 + share * vx, y + 0.5 + share * vy, ux, uy)
            inked = dark if is_dark else 1 - dark
            if (line == 0 and inked < _SOLID - _RAGGED / length) or (line == 1 and inked > _BLANK):
                return False
            framed += (line == 2) * (inked > _SOLID)
            ink, changes = ink + (line > 2) * inked, changes + (line > 2) * changed
        if changes - before < _LEAST_CHANGES * _LINES:
            return False
        ux, uy, length, vx, vy, apart = vx, vy, apart, ux, uy, length
    return framed < 2 and changes >= _LEAST_OF_BOTH * _LINES and abs(ink / (2 * _LINES) - 0.5) < _MOST_IMBALANCE


@lean
def _find_extremes(ends: np.ndarray, following: np.ndarray, run: int, stride: int, reach: np.ndarray) -> None:
    """Fill `reach` with the index of a blob's outermost pixel each way, in the low half of how far out it lies."""
    for way in range(_WAYS):
        reach[way] = -(1 << 62)
    while True:
        first, last = np.int64(ends[2 * run]), np.int64(ends[2 * run + 1] - 1)
        row = np.int64(np.uint32(first) // np.uint32(stride))
        y, left, right = row << 32, (first - row * stride) << 32, (last - row * stride) << 32
        reach[0], reach[1] = max(reach[0], right + last), max(reach[1], y + right + last)
        reach[2], reach[3] = max(reach[2], y + first), max(reach[3], y - left + first)
        reach[4], reach[5] = max(reach[4], first - left), max(reach[5], first - y - left)
        reach[6], reach[7] = max(reach[6], first - y), max(reach[7], right - y + last)
        run = following[run]
        if run == 0:
            return


@lean
def _test_blobs(
    image: np.ndarray,
    thresholds: np.ndarray,
    is_dark: bool,
    ends: np.ndarray,
    links: np.ndarray,
    extremes: np.ndarray,
    boxes: np.ndarray,
) -> int:
    """Fill `boxes`, and return their number. An L's corner and ends are among its blob's outermost pixels."""
    stride, count, xs, ys = image.shape[1] + 1, 0, extremes[0], extremes[1]
    for root in range(links.shape[1]):
        if links[PIXELS, root] < _LEAST_PIXELS or count == len(boxes):
            continue
        _find_extremes(ends, links[NEXT], root, stride, xs)
        for way in range(_WAYS):
            ys[way], xs[way] = np.uint32(xs[way]) // np.uint32(stride), np.uint32(xs[way]) % np.uint32(stride)
        best = 0
        for way in range(_WAYS):
            x, y, one, other = xs[way], ys[way], (way + _WAYS // 4) % _WAYS, (way - _WAYS // 4) % _WAYS
            ux, uy, vx, vy = xs[one] - x, ys[one] - y, xs[other] - x, ys[other] - y
            area = abs(ux * vy - uy * vx)
            margin = _MARGIN * np.sqrt(area)
            wide, high = (abs(ux) + abs(vx)) / 2 + margin, (abs(uy) + abs(vy)) / 2 + margin
            fits = xs[_RIGHTWARDS] - xs[_LEFTWARDS] < 2 * wide and ys[_DOWNWARDS] - ys[_UPWARDS] < 2 * high
            if area > best and fits and _is_symbol(image, thresholds, is_dark, x, y, ux, uy, vx, vy):
                middle_x, middle_y, best = x + (ux + vx + 1) / 2, y + (uy + vy + 1) / 2, area
                boxes[count, 0], boxes[count, 1] = middle_x - wide, middle_y - high
                boxes[count, 2], boxes[count, 3] = middle_x + wide, middle_y + high
        count += best > 0
    return count
