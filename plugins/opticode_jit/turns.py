"""The turning points of a profile, between which its edges lie. Shared by every reader of bar widths."""

import numpy as np

from opticode_jit import compiled, lean


@lean
def fill_turns(values: np.ndarray, least_swing: float, turns: np.ndarray) -> int:
    """Fill `turns`, which is longer than the values, as `turning_points` does, and return their number."""
    low, high = np.inf, -np.inf
    count = direction = lowest = highest = 0
    for index in range(len(values)):
        value = values[index]
        if value < low:
            low, lowest = value, index
        if value > high:
            high, highest = value, index
        if direction <= 0 and value - low > least_swing:
            turns[count] = lowest
            count, direction, high, highest = count + 1, 1, value, index
        elif direction >= 0 and high - value > least_swing:
            turns[count] = highest
            count, direction, low, lowest = count + 1, -1, value, index
    turns[count] = highest if direction > 0 else lowest
    return count + abs(direction)


@compiled
def turning_points(values: np.ndarray, least_swing: float) -> np.ndarray:
    """Return the indices of alternate lows and highs, each at least `least_swing` from its neighbours."""
    turns = np.empty(len(values) + 1, np.int64)
    return turns[: fill_turns(values, least_swing, turns)]


@lean
def crossing(values: np.ndarray, start: int, stop: int, level: float) -> float:
    """Walk from `start` to `stop` and return where the values first cross `level`, or `stop`."""
    step = 1 if stop > start else -1
    above = values[start] > level
    for index in range(start, stop, step):
        if (values[index + step] > level) != above:
            return index + step * (level - values[index]) / (values[index + step] - values[index])
    return float(stop)
