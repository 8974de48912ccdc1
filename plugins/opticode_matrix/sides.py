"""Moving the four sides of a rough outline onto a symbol's edges."""

import numpy as np

from opticode_jit import lean
from opticode_matrix.pyramid import grey_at

_ALONG, _REACH = 32, 8  # samples along a side, and half pixels by which each of its ends may move
_ENDS = 0.05  # of a side, left out at each end, where blur rounds the corner
_PAPER_MEMORY = 0.25  # the weight of a new sample in the paper's running level
_ROUGHNESS_COST = 2.0  # a line's score is its step less this many times the unevenness of the paper beside it
# Clearness is the step over what could fake it: so many times the unevenness, a share of itself, and grey levels.
_FAKE_ROUGHNESS, _FAKE_SHARE, _FAKE_GREY = 4.0, 0.1, 2.0
_LEAST_CLEARNESS = 0.8  # symbols have about 2


def fit_sides(grey: np.ndarray, corners: np.ndarray, polarity: int) -> tuple[float, np.ndarray, np.ndarray]:
    """Move (4, 2) clockwise corners in place, and return the clearness and each side's solidity and steepness.

    The clearness is 0 where some side has no clear edge. See `Outline` for the three measures.
    """
    sides = np.zeros((2, 4))
    return _fit(grey, corners, float(polarity), sides, np.empty((_ALONG + 5, 2 * _REACH + 7))), sides[0], sides[1]


@lean
def _fit(grey: np.ndarray, corners: np.ndarray, polarity: float, sides: np.ndarray, work: np.ndarray) -> float:
    """Move each side to the line that best parts even paper from ink. Returns the clearness.

    Fills the two rows of `sides` with their solidity and steepness.
    """
    strip, lines, steps = work[:_ALONG], work[_ALONG : _ALONG + 4], work[-1, :7]
    clearness = np.inf
    for side in range(4):
        x, y = corners[side, 0], corners[side, 1]
        dx, dy = corners[(side + 1) % 4, 0] - x, corners[(side + 1) % 4, 1] - y
        length = np.sqrt(dx * dx + dy * dy) + 1e-9
        out_x, out_y = dy / length / 2, -dx / length / 2
        for along in range(_ALONG):
            share = _ENDS + (1 - 2 * _ENDS) * (along + 0.5) / _ALONG
            for across in range(strip.shape[1]):
                away = across - _REACH - 3
                strip[along, across] = polarity * grey_at(
                    grey, x + share * dx + away * out_x, y + share * dy + away * out_y
                )
        best, best_start, best_end, clear = -np.inf, _REACH, _REACH, 0.0
        for stride in 2, 1:  # every other line, and then those beside the best
            reach = _REACH if stride > 1 else 1
            around_start, around_end = best_start, best_end
            for start in range(max(around_start - reach, 0), min(around_start + reach, 2 * _REACH) + 1, stride):
                for end in range(max(around_end - reach, 0), min(around_end + reach, 2 * _REACH) + 1, stride):
                    paper = rough = ink = ink_squares = last = 0.0
                    for along in range(_ALONG):
                        across = (start * (2 * (_ALONG - along) - 1) + end * (2 * along + 1) + _ALONG) // (2 * _ALONG)
                        step = strip[along, across + 5] - strip[along, across + 1]
                        ink, ink_squares = ink + step, ink_squares + step * step
                        # Against the paper a little way back, so that a slope of light does not count as unevenness.
                        paper = strip[along, across + 6]
                        last = paper if along == 0 else last + _PAPER_MEMORY * (paper - last)
                        rough += abs(paper - last)
                    ink, rough = ink / _ALONG, rough / _ALONG
                    if ink - _ROUGHNESS_COST * rough > best:
                        best, best_start, best_end = ink - _ROUGHNESS_COST * rough, start, end
                        clear = ink / (_FAKE_ROUGHNESS * rough + _FAKE_SHARE * abs(ink) + _FAKE_GREY)
                        sides[0, side] = 1 - np.sqrt(max(ink_squares / _ALONG - ink * ink, 0.0)) / max(ink, 1.0)
        clearness = min(clearness, clear)
        if clearness < _LEAST_CLEARNESS:
            return 0.0
        # Evenness draws the line out into the paper, so it now slides back to where the step is steepest.
        for shift in range(len(steps)):
            steps[shift] = 0.0
            for along in range(_ALONG):
                across = (best_start * (2 * (_ALONG - along) - 1) + best_end * (2 * along + 1) + _ALONG) // (2 * _ALONG)
                steps[shift] += strip[along, max(across + 6 - shift, 0)] - strip[along, max(across + 2 - shift, 0)]
        shift = 1
        while shift < len(steps) - 2 and steps[shift + 1] > steps[shift]:
            shift += 1
        sides[1, side] = steps[shift] / _ALONG
        bow = max(2 * steps[shift] - steps[shift - 1] - steps[shift + 1], 1.0)
        back = shift - 1 + min(max((steps[shift + 1] - steps[shift - 1]) / (2 * bow), -1.0), 1.0)
        first, last = best_start - _REACH - back, best_end - _REACH - back
        lines[side, 0], lines[side, 1] = x + _ENDS * dx + first * out_x, y + _ENDS * dy + first * out_y
        lines[side, 2] = (1 - 2 * _ENDS) * dx + (last - first) * out_x
        lines[side, 3] = (1 - 2 * _ENDS) * dy + (last - first) * out_y
    for side in range(4):
        one, other = lines[side], lines[(side + 3) % 4]
        turn = other[2] * one[3] - other[3] * one[2]
        if turn < 0.5 * np.sqrt((one[2] * one[2] + one[3] * one[3]) * (other[2] * other[2] + other[3] * other[3])) + 1:
            return 0.0  # sharper than 30°, or not convex
        share = ((one[0] - other[0]) * other[3] - (one[1] - other[1]) * other[2]) / turn
        corners[side, 0], corners[side, 1] = one[0] + share * one[2], one[1] + share * one[3]
    return clearness
