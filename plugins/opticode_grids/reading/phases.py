"""The compiled part of tracking: how far the edges of rectified cells lie from whole numbers."""

import math

import numpy as np

from opticode_jit import lean

SAMPLES = 4  # along a cell's side
# A cell's sums for each axis: the energy of its edges times the cosine and sine of their phase, and the energy itself.
_COSINE, _SINE, _ENERGY, SUMS = range(4)
PLACE, SHIFT, WEIGHT, COLUMNS = 0, 2, 4, 5  # of a table of anchors; a place and a shift are each an x and a y
_ENERGY_FLOOR = 0.3  # of the mean: keeps blank paper, whose faint edges are noise, from counting
_TINY = 1e-20


@lean
def sum_edges(samples: np.ndarray, in_view: np.ndarray, sums: np.ndarray) -> float:
    """Fill the (rows, columns, 2 × SUMS) zeros in `sums` from `samples`, which have one more cell on each side.

    Returns the share of all edge energy that is in step with the cells, along the worse axis.
    """
    coherence = np.inf
    for axis in range(2):
        in_step = total = 0.0
        for row in range(in_view.shape[0]):
            for column in range(in_view.shape[1]):
                if not in_view[row, column]:
                    continue
                # Two lines through the middle of the cell, from the last sample before it to the first beyond it.
                y, x = SAMPLES * (row + 1) + 1 - 2 * axis, SAMPLES * (column + 1) - 1 + 2 * axis
                last = samples[y, x] + samples[y + 1 - axis, x + axis]
                cosine = sine = energy = 0.0
                for step in range(SAMPLES + 1):
                    y, x = y + axis, x + 1 - axis
                    grey = samples[y, x] + samples[y + 1 - axis, x + axis]
                    edge = (grey - last) ** 2 * (1 if 0 < step < SAMPLES else 0.5)
                    cosine += edge * (1 - step % 2) * (1 - step % SAMPLES)
                    sine += edge * (step % 2) * (2 - step)
                    energy, last = energy + edge, grey
                own = sums[row, column, SUMS * axis :]
                own[_COSINE], own[_SINE], own[_ENERGY] = cosine, sine, energy
                in_step, total = in_step + cosine, total + energy
        coherence = min(coherence, in_step / (total + _TINY))
    return coherence


@lean
def list_anchors(sums: np.ndarray, in_view: np.ndarray, stride: int, anchors: np.ndarray) -> int:
    """Fill `anchors` from the smoothed `sums` of the cells in view that lie `stride` apart. Return how many."""
    count, across, down = 0, 0.0, 0.0
    for row in range(1, in_view.shape[0], stride):
        for column in range(1, in_view.shape[1], stride):
            if in_view[row, column]:
                anchors[count, PLACE], anchors[count, PLACE + 1], count = column + 0.5, row + 0.5, count + 1
                across, down = across + sums[row, column, _ENERGY], down + sums[row, column, SUMS + _ENERGY]
    for index in range(count):
        anchor, weight = anchors[index], np.inf
        for axis in range(2):
            own = sums[int(anchor[PLACE + 1]), int(anchor[PLACE]), SUMS * axis :]
            energy = own[_ENERGY] + _ENERGY_FLOOR * (down if axis else across) / count + _TINY
            anchor[SHIFT + axis] = math.atan2(own[_SINE], own[_COSINE]) / (2 * np.pi)
            weight = min(weight, (own[_COSINE] / energy) ** 2 + (own[_SINE] / energy) ** 2)
        anchor[WEIGHT] = weight
    return count
