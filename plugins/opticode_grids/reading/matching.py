"""From soft cells to their place in a code, and the tests that a place must pass.

Windows are decoded by the code's own rule and vote. The leading places are then scored against all cells.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from operator import attrgetter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from opticode_grids.codes.base import GridCode

_VOTING_SIDE = 24  # cells: 441 windows, of which a few clean ones are enough
_CANDIDATES = 12  # places with the most votes
_FRONT_RUNNERS = 2
_TILE = 6  # cells; each tile either shows the code or is covered
_RECURRING_SHARE = 0.2  # of the blocks, wrong at one place: far more than the dirt that is let through
_UNLIKELY = 0.01  # the chance that dirt crowds so
_SURE = 4.0  # log odds of 55 to 1


@dataclass(frozen=True)
class Pose:
    """How the code lies on the cells: quarter turns, a mirror, and black for white."""

    turns: int
    mirrored: bool
    inverted: bool

    @cached_property
    def axes(self) -> np.ndarray:
        """The 2×2 map from steps (x, y) among the cells to steps in the code."""
        turn = np.linalg.matrix_power(np.array([[0, 1], [-1, 0]]), self.turns)
        return turn * (-1 if self.mirrored else 1, 1)

    def upright(self, cells: np.ndarray) -> np.ndarray:
        """Turn an array of cells so that it runs along the code's axes."""
        return np.rot90(cells[:, ::-1] if self.mirrored else cells, self.turns)

    def restore(self, cells: np.ndarray) -> np.ndarray:
        """Undo `upright`."""
        turned = np.rot90(cells, -self.turns)
        return turned[:, ::-1] if self.mirrored else turned


_POSES = [Pose(*pose) for pose in product(range(4), (False, True), (False, True))]
_AXES = np.array([pose.axes for pose in _POSES])


@dataclass(frozen=True, eq=False)
class Placement:
    """One way to explain the cells: made upright, they start at (x, y) in the code.

    `expected` is ±1 for each cell as seen. `confirmed` marks the readable cells of the tiles that it explains better
    than coin tosses do, and `bits` is log₂ of how much likelier it makes all the evidence.
    """

    pose: Pose
    x: int
    y: int
    expected: np.ndarray
    confirmed: np.ndarray
    bits: float

    def to_code(self, points: np.ndarray) -> np.ndarray:
        """Take (..., 2) points among the cells to the code, without wrapping."""
        half = np.array(self.expected.shape[::-1]) / 2
        return (points - half) @ self.pose.axes.T + np.abs(self.pose.axes) @ half + (self.x, self.y)


@dataclass(frozen=True, eq=False)
class Match:
    """The best placement and its credentials.

    `surplus_bits` is its evidence beyond what choosing among all placements uses up. `margin_bits` is its lead over
    the best `rival`, or over one block repeated if that is closer. `coverage` is the share of readable cells in
    confirmed tiles, and `contradicted` the share of the clear cells in those tiles that have the wrong colour. Dirt
    falls anywhere, so wrong cells that recur at one place in the block are `systematic`: the mark of a similar but
    different pattern.
    """

    best: Placement
    rival: Placement | None
    surplus_bits: float
    margin_bits: float
    coverage: float
    contradicted: float
    systematic: bool


def match(log_odds: np.ndarray, code: GridCode) -> Match | None:
    """Return the best place of the cells in the code, or None when no two windows agree on one."""
    scorer = _Scorer(log_odds, code)
    candidates = _vote(log_odds, code)
    if not candidates:
        return None
    choice_bits = math.log2(len(_POSES) * code.shape[0] * code.shape[1])
    placements = [scorer.place(*candidate) for candidate in candidates[:_FRONT_RUNNERS]]
    best = max(placements, key=attrgetter("bits"))
    if best.bits > choice_bits:  # otherwise it will be refused, whatever its rivals
        placements += [scorer.place(*candidate) for candidate in candidates[_FRONT_RUNNERS:]]
        best = max(placements, key=attrgetter("bits"))
        placements += [scorer.place(best.pose, x, y) for x, y in _neighbours(best, code)]
        best = max(placements, key=attrgetter("bits"))
    surplus = min(best.bits, scorer.bits_over_texture(best.expected)) - choice_bits

    # Rivals are compared only where the code shows, and cell by cell: no tile may be excused as covered.
    trusted = log_odds * best.confirmed
    others = [other for other in placements if (other.pose, other.x, other.y) != (best.pose, best.x, best.y)]
    rival = max(others, key=lambda other: (trusted * other.expected).sum(), default=None)
    margin = surplus if rival is None else (trusted * (best.expected - rival.expected)).sum() / 2 / math.log(2)
    margin = min(margin, best.bits - scorer.bits_of_wallpaper(best.pose))
    coverage = np.abs(trusted).sum() / np.abs(log_odds).sum()
    clear, wrong = np.abs(trusted) > _SURE, trusted * best.expected < -_SURE
    contradicted = wrong.sum() / max(clear.sum(), 1)
    systematic = _recurs(best.pose.upright(wrong), best.pose.upright(clear), code.window)
    systematic |= _crowds(best.pose.upright(log_odds * best.expected < -_SURE), code.window)
    return Match(best, rival, float(surplus), float(margin), float(coverage), float(contradicted), systematic)


def _places_in_block(shape: tuple[int, ...], block: tuple[int, int]) -> np.ndarray:
    rows, columns = np.indices(shape)
    return rows % block[0] * block[1] + columns % block[1]


def _recurs(wrong: np.ndarray, clear: np.ndarray, block: tuple[int, int]) -> bool:
    place = _places_in_block(wrong.shape, block).ravel()
    misses, chances = np.bincount(place, wrong.ravel()), np.bincount(place, clear.ravel())
    return bool(((misses >= 2) & (misses >= _RECURRING_SHARE * chances)).any())


def _crowds(wrong: np.ndarray, block: tuple[int, int]) -> bool:
    """Tell whether wrong cells keep to fewer places in the block than dirt or a cover would, in any tile."""
    places, used = math.prod(block), len(np.unique(_places_in_block(wrong.shape, block)[wrong]))
    chance = math.comb(places, used) * (used / places) ** int(wrong.sum())
    return used <= places // 4 and chance < _UNLIKELY


def _vote(log_odds: np.ndarray, code: GridCode) -> list[tuple[Pose, int, int]]:
    """Decode the windows of the clearest part in every pose. Return the places that most of them point to."""
    part = _clearest_part(np.abs(log_odds))
    voting = log_odds[part]
    if min(voting.shape) < max(code.window):
        return []
    cells, origins = _windows_in_every_pose(voting.shape, code.window)
    is_clear = (voting != 0).take(cells).all(axis=0)
    windows = (voting > 0).view(np.uint8).take(cells[:, is_clear].T).reshape(-1, *code.window)
    positives, columns, rows = origins[:, is_clear]
    # The part's middle from the cells' middle; then, in each pose, the part's corner from theirs.
    spare = np.subtract(log_odds.shape, voting.shape)[::-1] / 2
    shift = np.array([part[1].start, part[0].start]) - spare
    left, top = (_AXES @ shift + np.abs(_AXES) @ spare).astype(np.int64).T
    columns, rows = np.tile(columns + left[positives], 2), np.tile(rows + top[positives], 2)
    poses = np.concatenate([positives, positives + 1])  # a negative follows its positive in the list
    x, y = code.locate_all(np.concatenate([windows, 1 - windows]))
    height, width = code.shape
    ballots = (((y - rows) % height * width + (x - columns) % width) * len(_POSES) + poses)[x >= 0]
    places, votes = np.unique(ballots, return_counts=True)
    leaders = np.argsort(-votes, kind="stable")[:_CANDIDATES]
    candidates = []
    for ballot in places[leaders[votes[leaders] > 1]].tolist():
        place, index = divmod(ballot, len(_POSES))
        candidates.append((_POSES[index], place % width, place // width))
    return candidates


@lru_cache(maxsize=16)
def _windows_in_every_pose(shape: tuple[int, ...], window: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """Return the flat indices [cell, window] of the upright windows, and each one's pose, column and row."""
    cells, origins = [], []
    for index, pose in enumerate(_POSES):
        if not pose.inverted:
            windows = sliding_window_view(pose.upright(np.arange(math.prod(shape)).reshape(shape)), window)
            rows, columns = np.indices(windows.shape[:2]).reshape(2, -1)
            cells.append(windows.reshape(len(rows), -1).T)
            origins.append([np.full(len(rows), index), columns, rows])
    return np.hstack(cells), np.hstack(origins)


def _box_sums(values: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    summed = np.zeros((values.shape[0] + 1, values.shape[1] + 1))
    summed[1:, 1:] = values.cumsum(axis=0).cumsum(axis=1)
    rows, columns = shape
    return summed[rows:, columns:] - summed[:-rows, columns:] - summed[rows:, :-columns] + summed[:-rows, :-columns]


def _clearest_part(clarity: np.ndarray) -> tuple[slice, slice]:
    rows, columns = (min(side, _VOTING_SIDE) for side in clarity.shape)
    sums = _box_sums(clarity, (rows, columns))
    top, left = np.unravel_index(sums.argmax(), sums.shape)
    return slice(top, top + rows), slice(left, left + columns)


def _neighbours(placement: Placement, code: GridCode) -> set[tuple[int, int]]:
    """The places that one wrong cell, repeated in each block, would point to. Clean windows never vote for them."""
    rows, columns = code.window
    height, width = placement.pose.upright(placement.expected).shape
    left, top = (placement.x + width // 2) // columns * columns, (placement.y + height // 2) // rows * rows
    flips = np.eye(rows * columns, dtype=np.uint8).reshape(-1, rows, columns)
    x, y = code.locate_all(code.cells(left, top, columns, rows) ^ flips)
    places = (np.column_stack([x, y])[x >= 0] + (placement.x - left, placement.y - top)) % code.shape[::-1]
    return set(map(tuple, places.tolist()))


class _Scorer:
    """Likelihood ratios of placements. Each has a mean of 1 over cells whose colours are coin tosses."""

    def __init__(self, log_odds: np.ndarray, code: GridCode) -> None:
        self._code = code
        self._lean = np.tanh(log_odds.astype(float) / 2)
        rows, columns = np.indices(log_odds.shape) // _TILE
        self._tiles = rows * (columns.max() + 1) + columns

    def place(self, pose: Pose, x: int, y: int) -> Placement:
        rows, columns = pose.upright(self._lean).shape
        expected = np.where(pose.restore(self._code.cells(x, y, columns, rows)) ^ pose.inverted, 1, -1)
        by_tile = self._by_tile(1 + self._lean * expected)
        return Placement(
            pose, x, y, expected, (by_tile > 0)[self._tiles] & (self._lean != 0), _shown_or_covered(by_tile)
        )

    def bits_over_texture(self, expected: np.ndarray) -> float:
        """Score against the best rule that guesses a cell from three neighbours, as chessboards and stripes allow."""
        white = np.pad(self._lean > 0, ((1, 0), (1, 0)))
        context = (white[:-1, :-1] * 4 + white[:-1, 1:] * 2 + white[1:, :-1]).ravel()
        bias = np.bincount(context, self._lean.ravel()) / (np.bincount(context, np.abs(self._lean).ravel()) + 1)
        guess = bias[context].reshape(expected.shape)
        return _shown_or_covered(self._by_tile((1 + self._lean * expected) / (1 + self._lean * guess)))

    def bits_of_wallpaper(self, pose: Pose) -> float:
        """Score the best single block, repeated. A small part of the mesh or wavelet code is not far from that."""
        places = pose.restore(_places_in_block(pose.upright(self._lean).shape, self._code.window))
        block = np.sign(np.bincount(places.ravel(), self._lean.ravel()))
        return _shown_or_covered(self._by_tile(1 + self._lean * block[places]))

    def _by_tile(self, ratios: np.ndarray) -> np.ndarray:
        return np.bincount(self._tiles.ravel(), np.log2(ratios).ravel())


def _shown_or_covered(tile_bits: np.ndarray) -> float:
    return float((np.logaddexp2(tile_bits, 0) - 1).sum())
