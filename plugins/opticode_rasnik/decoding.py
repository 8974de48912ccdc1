"""Deciding which part of a mask a board of cells shows, or why that cannot be said."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import ArrayLike

import opticode
from opticode_rasnik.cells import Cells, Evidence
from opticode_rasnik.mask import BLOCKS, Block, block_named, chessboard, directions_of
from opticode_rasnik.voting import MARGIN, Placement, rank_placements

_SUREST = 12.0  # the logarithm of the most odds that one cell can give
_SURE = 5.0  # log odds of 150 to 1
_CHANCE = 21.0  # the logarithm of the number of places and orientations tried, and 4 to spare
_ROUNDS = 4  # a true place settles in one or two
# Agreement runs from −1 to 1, and random bits give 0. These were set on benchmarks/rasnik_false_reads.py.
_HOPEFUL_AGREEMENT = 0.2  # of the first guess's ones, below which no round is worth trying
_LEAST_AGREEMENT = 0.6
_CODE_SHORTFALL = 0.15  # how much less the code lines may agree than the plain squares
_OPPOSED_SHARE = 0.005  # of all the code's evidence: what specks may turn against a place, beyond one sure cell
_CHESSBOARD_SHARE = 0.75  # of the cells follow a chessboard: midway between chance and all


class Refusal(NamedTuple):
    """Why there is no position. `closeness` is that of `opticode.refuse`."""

    reason: str
    closeness: float


class Decoded(NamedTuple):
    """A place on the mask. `signs` holds ±1 for each cell that it predicts bright or dark."""

    placement: Placement
    signs: np.ndarray
    evidence: Evidence
    odds: np.ndarray
    margin: float

    @property
    def hangs_on_few_cells(self) -> bool:
        return self.margin < MARGIN + _SUREST

    def stands_without(self, cells: np.ndarray, blocks: Sequence[Block], orientation: int | None) -> bool:
        """Tell whether the place still leads when these cells have no vote."""
        (score, best), (second, _), *_ = rank_placements(self.odds * ~cells, self.evidence.seen, blocks, orientation)
        return best == self.placement and score - second >= MARGIN


NO_BOARD = Refusal("no chessboard of Rasnik squares", 0.05)
NO_CODE = Refusal("a chessboard, but with no Rasnik code", 0.2)
PART_OF_A_BLOCK = Refusal("less than a whole Rasnik block is in view, so some of the code is missing", 0.4)
_ILLEGIBLE = Refusal("too little of the Rasnik code is legible to fix the position", 0.8)
DUSTY = Refusal("dust may hide a Rasnik code square that shows nowhere else in the frame", 0.85)
IMPRECISE = Refusal("the Rasnik mask is too faint, or too far from the reference point", 0.9)
_EITHER_BLOCK = Refusal("Rasnik blocks of 9x9 and 9x11 fit equally; choose one with --set rasnik.block=SIZE", 0.9)
_EITHER_WAY = Refusal("Rasnik orientations {} fit equally; choose one with --set rasnik.orientation=N", 1.0)


def decode_cells(
    values: np.ndarray, inside: np.ndarray, blocks: Sequence[Block], orientation: int | None
) -> Decoded | Refusal:
    """Alternate between the best place and the evidence that it implies, until they agree."""
    cells = Cells(values, inside)
    evidence = cells.first_evidence()
    linear = -evidence.soft / evidence.scatter * evidence.seen
    placement = rank_placements(linear, evidence.seen, blocks, orientation)[0][1]
    refusal: Refusal | None = None
    for _ in range(_ROUNDS):
        flips = placement.flips(values.shape)
        evidence = cells.evidence(flips, evidence.seen / (1 + evidence.scatter))
        lines = placement.code_lines(values.shape)
        odds = _tempered(evidence.odds(), evidence.seen & ~lines)
        if not _agreements(odds, flips, lines).ones > _HOPEFUL_AGREEMENT:
            break
        ranked = rank_placements(odds, evidence.seen, blocks, orientation)
        guess, placement = placement, ranked[0][1]
        if placement == guess or np.array_equal(flips, placement.flips(values.shape)):
            regions = (_hull(part) & inside for part in (evidence.seen, np.abs(odds) > _SURE / 2))
            refusal = _judge(ranked, odds, evidence.looks_flipped, regions, flips, orientation)
            signs = np.where(flips, -cells.chess, cells.chess)
            if refusal in (NO_CODE, PART_OF_A_BLOCK):
                break
            return refusal or Decoded(placement, signs, evidence, odds, ranked[0][0] - ranked[1][0])
    following = np.count_nonzero(cells.detail * cells.chess > 0)
    return (refusal or NO_CODE) if following > _CHESSBOARD_SHARE * np.count_nonzero(inside) else NO_BOARD


def decode_squares(white: ArrayLike, orientation: int, block: str = "9x9") -> tuple[int, int] | None:
    """Return the mask's square (i, j) at the top left of a window, or None where the window fixes no one place.

    Parameters
    ----------
    white : (rows, columns) array of bool
        True for a white square, or for a black one throughout. A window of one block is enough.
    orientation : int
        LWDAQ's code for where the mask's x and y point: 1 right, up; 2 left, up; 3 right, down; 4 left, down.
    block : str
        "9x9", or "9x11" for the B3 mask.

    Returns
    -------
    (int, int) or None
        In squares along the mask's x and y.

    References
    ----------
    Aboufadel, Smietana and Armstrong, "Position Coding" (2007), on the Rasnik code.
    """
    squares = np.asarray(white, bool)
    directions_of(orientation)
    if squares.ndim != 2 or not squares.size:
        raise opticode.InputError(f"a window of squares has rows and columns, not the shape {squares.shape}")
    soft = np.where(squares, 1, -1) * chessboard(squares.shape)
    soft *= 1 if soft.sum() > 0 else -1
    seen = np.ones(squares.shape, bool)
    ranked = rank_placements(-_SUREST * soft, seen, [block_named(block)], orientation, sideways=False)
    placement = ranked[0][1]
    refusal = _judge(ranked, -_SUREST * soft, soft < 0, [seen], placement.flips(squares.shape), orientation)
    return None if refusal else (placement.i, placement.j)


def blocks_for(name: str) -> list[Block]:
    """The blocks to try, the usual one first."""
    return list(BLOCKS.values()) if name == "auto" else [block_named(name)]


def _tempered(odds: np.ndarray, plain: np.ndarray) -> np.ndarray:
    """Limit each cell's odds by how often the cells that carry no code were sure, and wrong."""
    mistakes = np.count_nonzero(plain & (odds > _SURE))
    limit = min(math.log(np.count_nonzero(plain) / mistakes), _SUREST) if mistakes else _SUREST
    return odds.clip(-limit, limit)


def _hull(seen: np.ndarray) -> np.ndarray:
    """Fill in between the cells seen. Judged on those alone, a place could pick the patches that suit it."""
    filled = np.zeros(seen.shape, np.uint8)
    outlines, _ = cv2.findContours(seen.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    if outlines:
        cv2.fillConvexPoly(filled, cv2.convexHull(np.concatenate(outlines)), 1)
    return filled.view(bool)


def _judge(
    ranked: list[tuple[float, Placement]],
    odds: np.ndarray,
    looks_flipped: np.ndarray,
    regions: Iterable[np.ndarray],
    flips: np.ndarray,
    orientation: int | None,
) -> Refusal | None:
    """Accept the best place only if it explains the cells, as chance would not, and no other does as well."""
    score, placement = ranked[0]
    lines = placement.code_lines(odds.shape)
    plain, ones, zeros = _agreements(odds, flips, lines)
    if not min(plain, ones, zeros) > max(_LEAST_AGREEMENT, plain - _CODE_SHORTFALL):
        return NO_CODE
    if _is_contradicted(placement, odds, flips, lines) or _repeats_one_block(placement, odds, flips, lines):
        return NO_CODE
    if not any(_beats_chance(placement, odds, looks_flipped, flips, region) for region in regions):
        is_whole = min(np.count_nonzero(odds.any(axis)) for axis in (0, 1)) >= min(placement.block)
        return NO_CODE if is_whole else PART_OF_A_BLOCK
    rivals = [rival for other, rival in ranked[1:] if other > score - MARGIN]
    if not rivals:
        return None
    codes = sorted({rival.orientation for rival in [placement, *rivals]})
    if len(codes) > 1 and not orientation:
        listed = ", ".join(map(str, codes[:-1])) + f" and {codes[-1]}"
        return _EITHER_WAY._replace(reason=_EITHER_WAY.reason.format(listed))
    return _EITHER_BLOCK if any(rival.block != placement.block for rival in rivals) else _ILLEGIBLE


class _Agreements(NamedTuple):
    """How far the odds side with a place, from −1 to 1: off the code lines, and on their ones and their zeros."""

    plain: float
    ones: float
    zeros: float


def _agreements(odds: np.ndarray, flips: np.ndarray, lines: np.ndarray) -> _Agreements:
    kinds = (lines * np.uint8(2) - flips).ravel()
    net, total = (np.bincount(kinds, weights.ravel(), 3) for weights in (odds, np.abs(odds)))
    # A code of all ones has no zeros to disagree.
    return _Agreements(*((net * (-1, 1, -1) + (0, 0, 1e-9)) / (total + 1e-9)).tolist())


def _is_contradicted(placement: Placement, odds: np.ndarray, flips: np.ndarray, lines: np.ndarray) -> bool:
    """Tell whether some lines' bits, with all their copies summed, oppose the place more than a speck or two could."""
    v, u = np.nonzero(lines)
    rows, columns = placement.block
    (x, column), (y, row) = map(np.divmod, placement.squares(u, v), (columns, rows))
    bits = np.where(column == 0, 2 * (x * rows + row), 2 * (y * columns + column) + 1)
    against = np.bincount(bits - bits.min(), np.where(flips[v, u], -1, 1) * odds[v, u])
    return bool(against[against > _SURE].sum() > _SUREST + _OPPOSED_SHARE * np.abs(against).sum())


def _repeats_one_block(placement: Placement, odds: np.ndarray, flips: np.ndarray, lines: np.ndarray) -> bool:
    """Tell whether lines that all spell the same number fit better than lines that count, as a mask's do."""
    v, u = np.nonzero(lines)
    rows, columns = placement.block
    i, j = placement.squares(u, v)
    for own, bit in ((i % columns == 0, j % rows), (j % rows == 0, i % columns)):
        cells = v[own], u[own]
        repeated = np.bincount(bit[own], odds[cells]).clip(min=0).sum()
        if repeated > odds[cells] @ flips[cells] + MARGIN / 2:
            return True
    return False


def _beats_chance(
    placement: Placement, odds: np.ndarray, looks_flipped: np.ndarray, flips: np.ndarray, region: np.ndarray
) -> bool:
    """Tell whether the place foretells a region's flips better than the luckiest of all places would by chance."""
    found, foretold = looks_flipped[region], flips[region]
    if len(found) < placement.block.rows * placement.block.columns:
        return False
    # One block with few bits set is too plain to rule chance out, so it must be without a fault.
    sure = bool((np.where(foretold, 1, -1) * odds[region] > _SURE).all())
    flawless = (sure or np.array_equal(found, foretold)) and not placement.overhangs
    return flawless or _shared_information(found, foretold) > _CHANCE + 2 * math.log(region.size / len(found))


def _shared_information(first: np.ndarray, second: np.ndarray) -> float:
    """The logarithm of how much likelier two lists of bits are if they are related than if they are not."""
    counts = np.bincount(2 * first + second, minlength=4).reshape(2, 2) + 1e-9
    return float((counts * np.log(counts * counts.sum() / np.outer(counts.sum(axis=1), counts.sum(axis=0)))).sum())
