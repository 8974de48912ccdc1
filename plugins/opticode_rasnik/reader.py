"""Reading a Rasnik mask in an image: locate, decode, then fit."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

import opticode
from opticode_rasnik.decoding import DUSTY, NO_BOARD, NO_CODE, Decoded, Refusal, decode_cells
from opticode_rasnik.edges import closer_looks
from opticode_rasnik.fine import FineFit, fit_mask
from opticode_rasnik.mask import Block
from opticode_rasnik.seeds import Seed, find_seeds
from opticode_rasnik.specks import misshapen
from opticode_rasnik.tracking import Board, track
from opticode_survey import Patch

_MOST_SEEDS = 8  # a mask is nearly always the first or the second
_GLANCE = 100  # cells each way
_GLANCES_IN_LARGE = 6  # a board of fewer is decoded whole at once
# A seed's pitch over a board's. Its harmonics are 3 and 5 times as fine, and its diagonals' lattice √2 times as coarse.
_FINEST_HARMONIC, _FINEST_SAME, _COARSEST_SAME = 0.15, 0.6, 1.6
_IN_STEP = 0.2  # squares
_NEAR = 2  # cells


class MaskReading(NamedTuple):
    board: Board
    decoded: Decoded
    fine: FineFit


class Failure(NamedTuple):
    """Why an image gave no position, and the chessboard that came closest, if any."""

    refusal: Refusal
    board: Board | None = None


def read_mask(
    levels: list[np.ndarray], blocks: Sequence[Block], orientation: int | None, patches: Callable[[], list[Patch]]
) -> MaskReading | Failure:
    """Try each guess at a chessboard in an image's halvings, until one decodes.

    `patches` gives the cells of its survey.
    """
    image, failure = levels[0], Failure(NO_BOARD)
    tried: list[tuple[Board, float]] = []
    fresh = (seed for seed in find_seeds(levels, patches) if not any(_is_spent(seed, *earlier) for earlier in tried))
    for seed in itertools.islice(fresh, _MOST_SEEDS):
        if opticode.should_stop():
            break
        board = track(levels, seed)
        if board is None:
            continue
        board, outcome = _decode(board, seed, blocks, orientation)
        if isinstance(outcome, Refusal) and outcome is not NO_BOARD:
            board, outcome = _look_closer(image, board, outcome, blocks, orientation)
        if isinstance(outcome, Decoded):
            if (fine := fit_mask(image, board, outcome)) is not None:
                reading = MaskReading(board, outcome, fine)
                return Failure(DUSTY, board) if _rests_on_dust(image, reading, blocks, orientation) else reading
            outcome = NO_BOARD
        tried.append((board, 0.0 if outcome is NO_BOARD else seed.purity))
        if outcome.closeness > failure.refusal.closeness:
            failure = Failure(outcome, board)
    return failure


def _decode(
    board: Board, seed: Seed, blocks: Sequence[Block], orientation: int | None
) -> tuple[Board, Decoded | Refusal]:
    """Decode a board. Of a large one, the part round the seed goes first: in a photograph it is most likely a halftone
    screen, and if it is a mask, that part stands should the tracking have slipped farther out."""
    if board.values.size <= _GLANCES_IN_LARGE * _GLANCE**2:
        return board, decode_cells(board.values, board.inside, blocks, orientation)
    cut = tuple(slice(max(at - _GLANCE // 2, 0), at + _GLANCE // 2) for at in board.nearest_cell(seed.centre)[:2])
    part = Board(board.values[cut], board.pixels[cut], board.inside[cut], board.pitch)
    glance = decode_cells(part.values, part.inside, blocks, orientation)
    if glance is NO_BOARD or glance is NO_CODE:
        return board, glance
    outcome = decode_cells(board.values, board.inside, blocks, orientation)
    return (board, outcome) if isinstance(outcome, Decoded) else (part, glance)


def _look_closer(
    image: np.ndarray, board: Board, refusal: Refusal, blocks: Sequence[Block], orientation: int | None
) -> tuple[Board, Decoded | Refusal]:
    """Return the first closer look that decodes, or else the one that came nearest."""
    for closer in closer_looks(image, board):
        outcome = decode_cells(closer.values, closer.inside, blocks, orientation)
        if isinstance(outcome, Decoded):
            return closer, outcome
        if outcome.closeness > refusal.closeness:
            board, refusal = closer, outcome
    return board, refusal


def _rests_on_dust(image: np.ndarray, reading: MaskReading, blocks: Sequence[Block], orientation: int | None) -> bool:
    """Tell whether the position hangs on dark squares that may be specks. Dust only darkens, so white ones stand."""
    board, decoded, fine = reading
    if not decoded.hangs_on_few_cells:
        return False
    doubtful = misshapen(image, board, fine.fitted.geometry, decoded.evidence.seen) & (decoded.signs < 0)
    return bool(doubtful.any()) and not decoded.stands_without(doubtful, blocks, orientation)


def _is_spent(seed: Seed, board: Board, purity: float) -> bool:
    """Tell whether the seed is a board already tried, or a harmonic of it.

    `purity` is that of the board's own seed, or 0 if it was no chessboard.
    """
    v, u, distance = board.nearest_cell(seed.centre)
    if distance > _NEAR * board.pitch:
        return False
    near = board.pixels[max(v - _NEAR, 0) : v + _NEAR + 1, max(u - _NEAR, 0) : u + _NEAR + 1].reshape(-1, 2)
    cells = (near - seed.matrix[:2, 2]) @ np.linalg.inv(seed.matrix[:2, :2]).T
    ratio = seed.pitch / board.pitch
    same = _FINEST_SAME < ratio < _COARSEST_SAME and np.abs(cells - np.rint(cells)).max() < _IN_STEP
    # Only finer and weaker seeds are harmonics: seen from afar, a mask's blocks make a chessboard too.
    return same or (seed.purity < purity and _FINEST_HARMONIC < ratio < _FINEST_SAME)
