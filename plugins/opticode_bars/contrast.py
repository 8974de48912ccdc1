"""How strong the bars of a profile are, and whether blur hides any."""

import math

import numpy as np

from opticode_jit import compiled, lean
from opticode_jit.turns import turning_points

_LIGHTING = 20  # samples either side: about seven modules
_NEAR = 5  # swings either side, among which one is of a wide bar
_WEAK = 0.55  # of a wide bar's swing: what a thin one keeps under a blur of half a module
_FEWEST_TURNS, _MOST_WEAK = 24, 0.08  # of the shortest symbol, and the share that dirt may add


@lean
def bar_contrast(values: np.ndarray) -> float:
    """Estimate the step from paper to ink from the typical detail, which a few strong edges hardly change."""
    # `moving_mean` makes arrays, which a lean kernel may not, and would add to the first decode's compiling.
    total = around = 0.0
    first = last = 0  # of the samples summed in `around`
    for index in range(len(values)):
        while last < len(values) and last <= index + _LIGHTING:
            around, last = around + values[last], last + 1
        if first < index - _LIGHTING:
            around, first = around - values[first], first + 1
        total += math.sqrt(abs(values[index] - around / (last - first)))
    return 4 * (total / len(values)) ** 2 + 1e-6


@compiled
def is_resolved(values: np.ndarray, least_swing: float) -> bool:
    """Whether thin bars swing about as far as their wide neighbours, so that blur hides none."""
    turns = turning_points(values, least_swing)
    weak = 0
    for index in range(1, len(turns)):
        widest = 0.0
        for near in range(max(index - _NEAR, 1), min(index + _NEAR + 1, len(turns))):
            widest = max(widest, abs(values[turns[near]] - values[turns[near - 1]]))
        weak += abs(values[turns[index]] - values[turns[index - 1]]) < _WEAK * widest
    return len(turns) >= _FEWEST_TURNS and weak < _MOST_WEAK * len(turns)
