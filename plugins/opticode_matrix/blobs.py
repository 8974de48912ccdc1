"""The four sides that enclose each blob of ink."""

import numpy as np

from opticode_jit import lean
from opticode_survey import NEXT, PIXELS, blobs_of, dark_runs

# Pixels at one level of a pyramid. The ranges of neighbouring levels overlap, so each symbol has two chances or more.
_SHORT_SIDE = (8.0, 80.0)
_LONGEST_ASPECT = 9.0
_LEAST_INK, _LEAST_FILL = 0.3, 0.62  # shares of a blob's box: its pixels, and what lies between the ends of its rows
_QUARTER = 24  # directions in a quarter turn
_ANGLES = np.pi / 2 * np.arange(4 * _QUARTER) / _QUARTER
_COS, _SIN = np.cos(_ANGLES), np.sin(_ANGLES)
_MOST_LEAN = 7  # directions by which a side may differ from its box's
_SQUARE_FILL = 0.89  # leaning sides are taken only if they enclose less of the box than this
_MOST_BLOBS = 4096


def blob_corners(ink: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """Return the (n, 4, 2) clockwise corners of the blobs where `ink` is over its limits, if shaped like a symbol."""
    ends, corners = dark_runs(limits, ink), np.empty((_MOST_BLOBS, 4, 2))
    links, extents, supports = blobs_of(ends, ink.shape[1]), np.empty((len(ink), 2)), np.empty(4 * _QUARTER + 4)
    return corners[: _enclose_all(ends, ink.shape[1] + 1, links, extents, supports, corners)]


@lean
def _enclose_all(
    ends: np.ndarray, stride: int, links: np.ndarray, extents: np.ndarray, supports: np.ndarray, out: np.ndarray
) -> int:
    following, pixels, count = links[NEXT], links[PIXELS], 0
    for root in range(len(pixels)):
        if pixels[root] < 2 * _LEAST_INK * _SHORT_SIDE[0] ** 2 or count == len(out):
            continue
        top = ends[2 * root] // stride
        height = ends[2 * max(following[root], root)] // stride - top + 1
        if height < _SHORT_SIDE[0] or pixels[root] > _LONGEST_ASPECT * _SHORT_SIDE[1] ** 2:
            continue
        for row in range(height):
            extents[row, 0], extents[row, 1] = np.inf, -np.inf
        run = root
        while True:
            row = ends[2 * run] // stride
            extents[row - top, 0] = min(extents[row - top, 0], ends[2 * run] - row * stride - 0.5)
            extents[row - top, 1] = max(extents[row - top, 1], ends[2 * run + 1] - row * stride - 0.5)
            run = following[run]
            if run == 0:
                break
        count += _enclose(extents[:height], top, pixels[root], supports, out[count])
    return count


@lean
def _enclose(extents: np.ndarray, top: int, pixels: int, supports: np.ndarray, corners: np.ndarray) -> bool:
    """Fill `corners` from the ends of a blob's rows, and return whether it is shaped like a symbol."""
    filled = 0.0
    for index in range(4 * _QUARTER):
        supports[index] = -np.inf
    for row in range(len(extents)):
        left, right = extents[row, 0], extents[row, 1]
        filled += right - left
        for index in range(4 * _QUARTER):
            reach = (right + left) / 2 * _COS[index] + (right - left) / 2 * abs(_COS[index])
            reach += (top + row) * _SIN[index] + abs(_SIN[index]) / 2
            supports[index] = reach if reach > supports[index] else supports[index]
    turn, box, short = 0, np.inf, 0.0
    for index in range(_QUARTER):
        width = supports[index] + supports[index + 2 * _QUARTER]
        height = supports[index + _QUARTER] + supports[index + 3 * _QUARTER]
        if width * height < box:
            turn, box, short = index, width * height, min(width, height)
    if not _SHORT_SIDE[0] <= short <= _SHORT_SIDE[1] or box > _LONGEST_ASPECT * short * short:
        return False
    if pixels < _LEAST_INK * box or filled < _LEAST_FILL * box:
        return False
    along = (supports[turn] - supports[turn + 2 * _QUARTER]) / 2
    across = (supports[turn + _QUARTER] - supports[turn + 3 * _QUARTER]) / 2
    x, y = along * _COS[turn] - across * _SIN[turn], along * _SIN[turn] + across * _COS[turn]
    for most in _MOST_LEAN, 0:
        # Each side is the edge of the hull that the box's axis crosses. It is kept past the end of the supports.
        for side in range(4):
            nearest = np.inf
            for off in range(-most, most + 1):
                index = (turn + side * _QUARTER + off) % (4 * _QUARTER)
                distance = (supports[index] - x * _COS[index] - y * _SIN[index]) / _COS[abs(off)]
                if distance < nearest:
                    nearest, supports[4 * _QUARTER + side] = distance, index
        for side in range(4):
            one, two = int(supports[4 * _QUARTER + side]), int(supports[4 * _QUARTER + (side + 1) % 4])
            sine = _COS[one] * _SIN[two] - _SIN[one] * _COS[two]
            corners[side, 0] = (supports[one] * _SIN[two] - supports[two] * _SIN[one]) / sine
            corners[side, 1] = (supports[two] * _COS[one] - supports[one] * _COS[two]) / sine
        area = (corners[2, 0] - corners[0, 0]) * (corners[3, 1] - corners[1, 1])
        area -= (corners[2, 1] - corners[0, 1]) * (corners[3, 0] - corners[1, 0])
        if area / 2 < _SQUARE_FILL * box:
            break
    return True
