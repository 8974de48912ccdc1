"""Accepting or refusing a match, and the position that it gives."""

import math

import numpy as np

import opticode
from opticode_grids.codes.base import GridCode
from opticode_grids.reading.matching import Match, Placement
from opticode_grids.reading.tracking import Grid

# benchmarks/grids_false_reads.py gives what other patterns reach.
LEAST_SURPLUS_BITS = 30.0  # random cells pass less than once in 10⁹ times
LEAST_MARGIN_BITS = 14.0  # more than one clear cell can give, which is 8.7
MOST_CONTRADICTED = 0.03  # one wrong cell in each block of 16, as a similar code leaves, is twice this
LEAST_COVERAGE = 0.5
_FEWEST_ANCHORS = 4  # fix a homography
_NEAR = 4.0  # cells
_STRAY_CELLS = 3
_STEP = 0.01  # cells, for a derivative
_MOST_ERROR = 0.15  # cells
_LEAST_SCATTER = 0.01  # cells; even a perfect fit says little about a lens far outside it
# The closeness of each refusal rises with the tests that were passed.
_OTHER_CELLS, _CONTRADICTED, _FEW_CELLS, _AMBIGUOUS, _OTHER_SETTING = 0.1, 0.15, 0.3, 0.8, 0.95


def objection(found: Match | None, kind: str, mirrored: bool, inverted: bool) -> tuple[str, float] | None:
    """Return why a match cannot be trusted, with how surely the cells are this code; or None when it can."""
    if found is None or found.coverage < LEAST_COVERAGE or found.surplus_bits < 0:
        return f"a grid of cells, but not the {kind} code", _OTHER_CELLS
    if found.contradicted > MOST_CONTRADICTED or found.systematic:
        return f"clear cells contradict the best place in the {kind} code", _CONTRADICTED
    if found.surplus_bits < LEAST_SURPLUS_BITS:
        return f"too few clear cells to confirm a place in the {kind} code", _FEW_CELLS
    if found.margin_bits < LEAST_MARGIN_BITS:
        return f"several places in the {kind} code fit; show more cells", _AMBIGUOUS
    pose = found.best.pose
    settings = [
        f"{kind}.{name}={str(seen).lower()}"
        for name, seen, wanted in (("mirrored", pose.mirrored, mirrored), ("inverted", pose.inverted, inverted))
        if seen != wanted
    ]
    if settings:
        return f"the {kind} code is there, but reads only with {' and '.join(settings)}", _OTHER_SETTING
    return None


def position(found: Match, grid: Grid, code: GridCode, pixel: np.ndarray, kind: str) -> opticode.Result | None:
    """Return the place in the code that a pixel shows, or None when it is too far from the cells that were read."""
    best = found.best
    point = grid.from_image(pixel)
    if not _error_at(point, grid, best) <= _MOST_ERROR:
        return None
    cells = np.argwhere(best.confirmed)[:, ::-1] + 0.5
    x, y = _within_the_print(best.to_code(point - grid.corner), best.to_code(cells), code)
    here, along_x, along_y = grid.to_image(point + np.vstack([(0, 0), best.pose.axes]) * _STEP)
    (right, down), _ = sides = np.array([along_x - here, along_y - here]) / _STEP
    read = grid.patch_to_image(cells)
    (left_edge, top), (right_edge, bottom) = read.min(axis=0), read.max(axis=0)
    outline = np.array([(left_edge, top), (right_edge, top), (right_edge, bottom), (left_edge, bottom)])
    return opticode.Result(
        kind=kind,
        text=f"{x:.2f} {y:.2f}",
        confidence=round(1 - 2 ** -min(found.margin_bits, found.surplus_bits), 6),
        corners=tuple(map(tuple, (grid.from_image(outline) - grid.corner).tolist())),
        data={
            "x": round(x, 3),
            "y": round(y, 3),
            "rotation_deg": round(math.degrees(math.atan2(-down, right)) % 360, 2) % 360,
            "cell_px": round(math.sqrt(abs(np.linalg.det(sides))), 3),
            "surplus_bits": round(found.surplus_bits),
            "margin_bits": round(found.margin_bits),
        },
    )


def _within_the_print(point: np.ndarray, read: np.ndarray, code: GridCode) -> list[float]:
    """Wrap a point into the code where the print repeats that far. Beside a print it stays out of range."""
    size = np.array(code.shape[::-1])
    # A stray row or two of cells beyond the print's edge proves no repeat.
    nearest = point.clip(*np.percentile(read, [10, 90], axis=0))
    low, high = read.min(axis=0), read.max(axis=0)
    well_inside = (point > low + _STRAY_CELLS) & (point < high - _STRAY_CELLS)
    return list((point - np.where(well_inside, point, nearest) // size * size).tolist())


def _error_at(point: np.ndarray, grid: Grid, placement: Placement) -> float:
    """Estimate the map's error in cells. Away from where it was measured, it grows with the square of the distance."""
    columns, rows = (grid.anchors - grid.corner).astype(int).T
    on_code = placement.confirmed[rows.clip(0, len(grid.shades) - 1), columns.clip(0, grid.shades.shape[1] - 1)]
    anchors = grid.anchors[on_code]
    if len(anchors) < _FEWEST_ANCHORS:
        return math.inf
    near = on_code & (np.linalg.norm(grid.anchors - point, axis=1) < _NEAR)
    if near.sum() >= _FEWEST_ANCHORS and np.linalg.norm(grid.anchors[near].mean(axis=0) - point) < _NEAR / 4:
        return float(grid.misses[near].mean())
    offset = point - anchors.mean(axis=0)
    deviations_squared = offset @ np.linalg.solve(np.cov(anchors.T) + 0.1 * np.eye(2), offset)
    return max(grid.scatter, _LEAST_SCATTER) * (1 + deviations_squared) / 2
