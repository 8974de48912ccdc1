"""Sampling an image along a straight line, and what such lines show of bars."""

import numpy as np

from opticode_jit import lean
from opticode_jit.turns import fill_turns

_BITS = 8  # of a place between two pixels
_WHOLE = 1 << _BITS
_LEAST_SWING = 3.0  # grey levels: above a sensor's noise
_SHARE_OF_RANGE = 0.07  # what is left of a thin bar's swing under blur of a module
_STEEPNESS = 4  # a sample within an eighth of a swing from its middle counts partly on each side of the edge
_MOST_CHANGE = 0.5  # so that one gap between paragraphs does not make their lines irregular


@lean
def add_greys(
    image: np.ndarray, x: float, y: float, step_x: float, step_y: float, places: np.ndarray, greys: np.ndarray
) -> None:
    """Add to `greys` the image's, interpolated at `places` steps from (x, y). The border continues outwards.

    Parameters
    ----------
    image : (rows, columns) uint8
        At least 2 × 2. Its first pixel's centre is at (0.5, 0.5).
    x, y, step_x, step_y : float
        In pixels.
    places, greys : (n,) float32
    """
    start_x, start_y = np.float32((x - 0.5) * _WHOLE + 0.5), np.float32((y - 0.5) * _WHOLE + 0.5)
    pace_x, pace_y = np.float32(step_x * _WHOLE), np.float32(step_y * _WHOLE)
    last_x, last_y, one = (image.shape[1] - 1) * _WHOLE - 1, (image.shape[0] - 1) * _WHOLE - 1, np.uint64(1)
    for index in range(len(places)):
        at_x = max(min(int(start_x + places[index] * pace_x), last_x), 0)
        at_y = max(min(int(start_y + places[index] * pace_y), last_y), 0)
        column, row, right = np.uint64(at_x >> _BITS), np.uint64(at_y >> _BITS), at_x & (_WHOLE - 1)
        upper = np.int64(image[row, column]) * (_WHOLE - right) + np.int64(image[row, column + one]) * right
        lower = np.int64(image[row + one, column]) * (_WHOLE - right) + np.int64(image[row + one, column + one]) * right
        greys[index] += np.float32(upper * _WHOLE + (lower - upper) * (at_y & (_WHOLE - 1))) * np.float32(1 / _WHOLE**2)


@lean
def find_turns(line: np.ndarray, exposure: float, turns: np.ndarray) -> tuple[int, float]:
    """Fill `turns` with the indices of a line's alternate lows and highs. Return their number and the line's range."""
    low = high = line[0]
    for value in line:
        low, high = min(low, value), max(high, value)
    return fill_turns(line, max(_SHARE_OF_RANGE * (high - low), _LEAST_SWING * exposure), turns), high - low


@lean
def agreement(one: np.ndarray, other: np.ndarray, lag: int, reach: int) -> float:
    """Return how well two lines' changes over `lag` samples correlate, at the best shift within `reach`.

    Samples are taken in pairs, which removes the finest detail: aliasing makes that differ from line to line.
    """
    count, best = len(one) - 1 - lag - 2 * reach, 0.0
    early, late = one[reach:], one[reach + lag :]
    for shift in range(2 * reach + 1):
        other_early, other_late = other[shift:], other[shift + lag :]
        first = second = mixed = np.float32(0)
        for index in range(count):
            change = late[index] + late[index + 1] - early[index] - early[index + 1]
            other_change = other_late[index] + other_late[index + 1] - other_early[index] - other_early[index + 1]
            first, second = first + change * change, second + other_change * other_change
            mixed += change * other_change
        best = max(best, mixed / np.sqrt(first * second + 1.0))
    return best


@lean
def rhythm(line: np.ndarray, turns: np.ndarray) -> tuple[float, float, float, float]:
    """Return a line's mean swing, the share of it that is light, its irregularity and its variety.

    `turns` must hold seven or more. Irregularity is how much each period differs from the next, as a share of both:
    rulings, weaves and lines of print have next to none. Variety is the same for the widths of the bars, or of the
    spaces if that is less: the stems of letters have next to none.
    """
    swings = light = changes = dark_changes = light_changes = 0.0
    last_edge = last_run = second_run = third_run = 0.0
    for turn in range(len(turns) - 1):
        start, end = turns[turn], turns[turn + 1]
        middle, rise, before = (line[start] + line[end]) / 2, line[end] - line[start], 0.5
        for index in range(start + 1, end):
            before += min(max((middle - line[index]) / rise * _STEEPNESS + 0.5, 0.0), 1.0)
        swings, light = swings + abs(rise), light + (end - start - before if rise > 0 else before)
        run = start + before - last_edge
        if turn >= 4:
            period, earlier = run + last_run, second_run + third_run
            changes += min(2 * abs(period - earlier) / (period + earlier), _MOST_CHANGE)
            change = min(2 * abs(run - second_run) / (run + second_run), _MOST_CHANGE)
            dark_changes, light_changes = dark_changes + change * (rise > 0), light_changes + change * (rise < 0)
        last_edge, last_run, second_run, third_run = start + before, run, last_run, second_run
    compared, variety = len(turns) - 5, 2 * min(dark_changes, light_changes)
    return swings / (len(turns) - 1), light / (turns[-1] - turns[0]), changes / compared, variety / compared
