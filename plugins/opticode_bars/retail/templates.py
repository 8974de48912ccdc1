"""The tables that the first alignment needs of a layout under one blur.

A blurred symbol is a sum of blurred edges, so its squared error is a sum over edges (how well each matches the profile)
and over pairs of edges (how they overlap). The overlaps do not depend on the profile, and are tabulated here. Pairs
further apart than neighbouring characters are left out.
"""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from opticode_bars.fit.matching import GRID, blur_kernel, slow_filter
from opticode_bars.fit.retail_layouts import CHARACTER, CODE_BITS, CODE_EDGES, CODES, RetailLayout

STRETCH = 4  # samples by which a piece may grow or shrink


class Templates(NamedTuple):
    """A layout under one blur. A piece is a character or a guard, with five edges; a guard repeats its last."""

    bounds: np.ndarray  # [piece + 1] samples
    places: np.ndarray  # [piece] the character's index, or -1 for a guard
    edges: np.ndarray  # [piece, code, stretch, edge] samples from the piece's start
    signs: np.ndarray  # [piece, edge] +1 into a bar, -1 out of one, 0 for a repeat
    own: np.ndarray  # [piece, code, stretch] overlap among the piece's edges
    shared: np.ndarray  # [piece, earlier code, code] overlap with the piece before
    kernel: np.ndarray
    slow: np.ndarray
    spread: float  # the standard deviation of such a symbol's profile, from -1 to 1 before blur


def _pieces(layout: RetailLayout) -> list[tuple[int, int, np.ndarray]]:
    """Cut the layout into pieces: first module, character index, and each code's edges."""
    fixed_edges = np.flatnonzero(np.diff(layout.modules, prepend=0, append=0))
    starts = layout.starts.tolist()
    pieces = []
    for first, last in pairwise(sorted({0, layout.length, *starts, *(start + CHARACTER for start in starts)})):
        if first in starts:
            pieces.append((first, starts.index(first), CODE_EDGES))
            continue
        edges = fixed_edges[(fixed_edges >= first) & (fixed_edges <= last)]
        for part in [edges] if len(edges) <= 5 else [edges[:4], edges[3:]]:
            pieces.append((int(part[0]), -1, np.tile(part - part[0], (CODES, 1))))
    return pieces


@cache
def templates(layout: RetailLayout, blur: float, shape: float) -> Templates:
    """Tabulate a layout's overlaps for one blur, in modules."""
    kernel, slow = blur_kernel(blur, shape), slow_filter()
    response = np.convolve(np.convolve(kernel, kernel), slow)
    beyond = response[len(response) // 2 + 1 :]
    overlap = np.zeros(20 * GRID)
    overlap[: len(beyond)] = -8 * np.cumsum(np.cumsum(beyond[::-1]))[::-1]

    pieces = _pieces(layout)
    stretches = np.arange(-STRETCH, STRETCH + 1)
    edges = np.zeros((len(pieces), CODES, len(stretches), 5), np.int64)
    signs = np.zeros((len(pieces), 5))
    for index, (first, _, modules) in enumerate(pieces):
        used = modules.shape[1]
        scaled = modules[:, None, :] * (GRID + stretches[:, None] / modules[0, -1])
        edges[index] = np.rint(scaled)[..., [0, *range(1, used - 1), *[used - 1] * (6 - used)]]
        signs[index, [*range(used - 1), 4]] = (2 * layout.modules[first] - 1) * (-1.0) ** np.arange(used)
    pairs = np.triu(signs[:, :, None] * signs[:, None, :], 1)[:, None, None]
    own = (pairs * overlap[abs(edges[..., :, None] - edges[..., None, :])]).sum(axis=(-1, -2))
    shared = np.zeros((len(pieces), CODES, CODES))
    for index in range(1, len(pieces)):
        before, after = edges[index - 1, :, STRETCH], edges[index, :, STRETCH]
        apart = (before[:, 4:] - before[:, :4])[:, None, :, None] + after[None, :, None, 1:]
        shared[index] = (np.outer(signs[index - 1, :4], signs[index, 1:]) * overlap[apart]).sum(axis=(-1, -2))

    typical = np.repeat(2.0 * CODE_BITS[np.arange(400) ** 2 // 7 % CODES].ravel() - 1, GRID)
    spread = float(np.convolve(typical, kernel, "valid").std())
    bounds = GRID * np.array([first for first, _, _ in pieces] + [layout.length])
    places = np.array([place for _, place, _ in pieces])
    return Templates(
        bounds, places, edges, signs, own.astype(np.float32), shared.astype(np.float32), kernel, slow, spread
    )
