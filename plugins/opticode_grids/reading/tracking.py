"""Growing a seed into a map of the grid, by following the phase of the cells' edges outwards."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from opticode_grids.reading import phases
from opticode_grids.reading.phases import SAMPLES
from opticode_grids.reading.pyramid import Pyramid
from opticode_grids.reading.seeds import Seed
from opticode_lattice import fit_homography, fit_warp, project

_RADII = (4, 5, 7, 10, 15, 22, 22)  # cells from the seed; each fit predicts the next ring to well within half a cell
_SMOOTHING = cv2.getGaussianKernel(11, 1.6, cv2.CV_32F)  # cells over which a phase is averaged
_OUTLIER = 0.12  # cells
_CHECKED_STAGES = (2, 3)  # earlier fits can explain anything; later ones may run off the pattern
_LEAST_AGREEMENT = 0.5  # the mean cosine of the phases: a miss of a sixth of a cell
_LEAST_COHERENCE = 0.06  # the share of edge energy in step; a blur of half a cell leaves about 0.08
_CELLS_FOR_A_WARP = 500  # fewer give too few anchors for a cubic
_FEWEST_CELLS = 6  # each way: a window and its rim
_FEWEST_ANCHORS = 4  # fix a homography
_MANY_CELLS = 900  # beyond this, every third cell is an anchor, not every second
_FAR = 1e6  # pixels: where a cell beyond the horizon is put
_LEAST_WEIGHT = 0.05  # of the mean


@dataclass(frozen=True, eq=False)
class Grid:
    """A located patch of cells.

    `to_image` takes (n, 2) cell coordinates to pixels, and `homography` is its flat part. `shades[row, column]` is
    the grey of the cell whose corner is `corner` + (column, row); NaN outside the image. `anchors` are the cell
    coordinates at which the map was measured. `misses` is how far the map misses each, and `scatter` how far the
    homography typically does, in cells.
    """

    to_image: Callable[[np.ndarray], np.ndarray]
    homography: np.ndarray
    corner: np.ndarray
    shades: np.ndarray
    anchors: np.ndarray
    misses: np.ndarray
    scatter: float

    def patch_to_image(self, points: np.ndarray) -> np.ndarray:
        """Take (n, 2) points, measured from the corner of `shades`, to pixels."""
        return self.to_image(points + self.corner)

    def from_image(self, pixels: np.ndarray) -> np.ndarray:
        """Return the cell coordinates of (..., 2) pixels."""
        back = np.linalg.inv(self.homography)
        cell = aim = project(back, pixels.reshape(-1, 2))
        for _ in range(4):
            cell = cell + aim - project(back, self.to_image(cell))
        return cell.reshape(pixels.shape)


def track(pyramid: Pyramid, seed: Seed) -> Grid | None:
    """Return the grid around a seed, or None when the edges there do not keep in step."""
    homography = seed.matrix
    to_image: Callable[[np.ndarray], np.ndarray] = partial(project, homography)
    cell_size = float(np.linalg.svd(homography[:2, :2], compute_uv=False)[1])
    low, high = np.array([-_RADII[0]] * 2), np.array([_RADII[0]] * 2)
    settled = False
    for stage, radius in enumerate(_RADII):
        # Grow from what was in view, so that the map is never asked about the far side of the horizon.
        growth = radius - _RADII[max(stage - 1, 0)]
        before = (*low, *high)
        low, high, samples, in_view = _rectify(pyramid, to_image, low - growth, high + growth, cell_size)
        if min(in_view.shape) < _FEWEST_CELLS:
            return None
        anchors, shifts, weights, coherence = _edge_phases(samples, in_view)
        anchors += low
        if stage in _CHECKED_STAGES and (coherence < _LEAST_COHERENCE or not _agree(shifts, weights)):
            return None
        seen = to_image(anchors + shifts)
        outlier = _OUTLIER * cell_size
        if in_view.sum() < _CELLS_FOR_A_WARP:
            fitted = fit_homography(anchors, seen, weights, outlier=outlier)
            if fitted is None:
                return None
            homography, to_image = fitted, partial(project, fitted)
        else:
            warp = fit_warp(anchors, seen, weights, outlier=outlier)
            if warp is None:
                return None
            homography, to_image = warp.homography, warp
        if settled:
            break
        settled = stage >= _CHECKED_STAGES[0] and before == (*low, *high)

    low, high, samples, in_view = _rectify(pyramid, to_image, low, high, cell_size)
    in_step = np.abs(shifts).max(axis=1) < 2 * _OUTLIER
    if min(in_view.shape) < _FEWEST_CELLS or in_step.sum() < _FEWEST_ANCHORS:
        return None
    cells = samples[SAMPLES:-SAMPLES, SAMPLES:-SAMPLES].reshape(len(in_view), SAMPLES, -1, SAMPLES)
    shades = np.where(in_view, cells[:, 1:3, :, 1:3].mean(axis=(1, 3)), np.nan)
    scatter = np.median(np.linalg.norm(project(homography, anchors) - seen, axis=1)[in_step]) / cell_size
    misses = np.linalg.norm(to_image(anchors) - seen, axis=1) / cell_size
    return Grid(to_image, homography, low, shades, anchors[in_step], misses[in_step], float(scatter))


def _agree(shifts: np.ndarray, weights: np.ndarray) -> bool:
    return bool(weights @ np.cos(2 * np.pi * shifts).min(axis=1) > _LEAST_AGREEMENT * weights.sum())


def _rectify(
    pyramid: Pyramid, to_image: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray, cell_size: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Shrink a box of cells to what is in view. Return it, its samples with a cell's border, and the cells in view."""
    x, y = (np.arange(first - 0.5, end + 1) for first, end in zip(low.tolist(), high.tolist(), strict=True))
    centres = (x + 1j * y[:, None]).view(float).reshape(-1, 2)
    pixels = np.fmin(np.fmax(to_image(centres), -_FAR), _FAR).astype(np.float32).reshape(len(y), len(x), 2)
    in_view = pyramid.holds(pixels[1:-1, 1:-1])
    left, top, width, height = cv2.boundingRect(in_view.view(np.uint8))
    samples = pyramid.sample(pixels[top : top + height + 2, left : left + width + 2], SAMPLES, cell_size)
    low = np.add(low, (left, top))
    return low, np.add(low, (width, height)), samples, in_view[top : top + height, left : left + width].copy()


def _edge_phases(samples: np.ndarray, in_view: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """Return points in the box, how far the edges near each are from whole numbers, and how much that is worth.

    Last comes the share of all edge energy that is in step with the map, in the worse direction.
    """
    sums, anchors = np.zeros((*in_view.shape, 2 * phases.SUMS), np.float32), np.empty((in_view.size, phases.COLUMNS))
    coherence = phases.sum_edges(samples, in_view, sums)
    smooth = cv2.sepFilter2D(sums, -1, _SMOOTHING, _SMOOTHING, borderType=cv2.BORDER_CONSTANT)
    anchors = anchors[: phases.list_anchors(smooth, in_view, 2 if in_view.size < _MANY_CELLS else 3, anchors)]
    weights = anchors[:, phases.WEIGHT]
    useful = anchors[weights * len(weights) > _LEAST_WEIGHT * weights.sum()]
    return useful[:, : phases.SHIFT], useful[:, phases.SHIFT : phases.WEIGHT], useful[:, phases.WEIGHT], coherence
