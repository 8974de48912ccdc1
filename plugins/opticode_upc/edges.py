"""Finding the edges of bars in a profile, by thresholds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from opticode_jit.turns import turning_points

# The least swing that counts as an edge, as shares of the contrast: the usual, for faint thin bars, for noise.
_SWINGS = (0.3, 0.15, 0.45)
_CONTRAST_PERCENTILES = (5, 95)  # leave out ringing and specks
_SHARED_LEVELS = 9  # swings: about two characters
_INSET = 0.1  # of a swing: a level stays this far from both ends, so that the profile crosses it on a slope


class Runs(NamedTuple):
    """Positions of the profile's start, its edges and its end, and whether the first run is a high one."""

    edges: np.ndarray
    starts_high: bool


def runs_by_threshold(profile: np.ndarray, threshold: float | np.ndarray) -> Runs:
    """Return the runs above and below a threshold. Sample k lies at k, and edges are interpolated."""
    excess = profile - threshold
    before = np.flatnonzero(np.diff(excess > 0))
    crossings = before + excess[before] / (excess[before] - excess[before + 1])
    return Runs(np.concatenate([[-0.5], crossings, [len(profile) - 0.5]]), bool(excess[0] > 0))


def candidate_runs(profile: np.ndarray) -> Iterator[Runs]:
    """Give the runs by Embree's threshold, midway between the extremes, then by ones that follow uneven light."""
    yield runs_by_threshold(profile, (profile.min() + profile.max()) / 2)
    contrast = float(np.ptp(np.percentile(profile, _CONTRAST_PERCENTILES)))
    for share in _SWINGS:
        turns = turning_points(np.array(profile, float), share * contrast)
        if len(turns) > 2:
            levels = (profile[turns[:-1]] + profile[turns[1:]]) / 2
            yield _one_edge_a_swing(profile, turns, levels)
            # Ringing makes single peaks uneven, so a level shared with the neighbours is often truer.
            shared = np.convolve(np.pad(levels, _SHARED_LEVELS // 2, "edge"), np.ones(_SHARED_LEVELS), "valid")
            yield _one_edge_a_swing(profile, turns, shared / _SHARED_LEVELS)


def _one_edge_a_swing(profile: np.ndarray, turns: np.ndarray, levels: np.ndarray) -> Runs:
    """Place an edge between each two turning points, where the profile crosses that swing's level most steeply."""
    first, second = profile[turns[:-1]], profile[turns[1:]]
    inset = _INSET * np.abs(second - first)
    levels = levels.clip(np.minimum(first, second) + inset, np.maximum(first, second) - inset)
    steps = np.arange(turns[0], turns[-1])
    swing = np.searchsorted(turns, steps, "right") - 1
    here, there = profile[steps] - levels[swing], profile[steps + 1] - levels[swing]
    steepness = np.where((here > 0) != (there > 0), np.abs(there - here), -1)
    best = np.lexsort((steepness, swing))[turns[1:] - turns[0] - 1]
    crossings = steps[best] + here[best] / (here[best] - there[best])
    return Runs(np.concatenate([[-0.5], crossings, [len(profile) - 0.5]]), bool(first[0] > second[0]))
