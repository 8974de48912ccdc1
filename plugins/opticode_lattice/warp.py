"""A homography with a smooth correction, for lenses and for paper that does not lie flat."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from opticode_lattice.homography import fit_homography, project

_RIDGE = 1e-6  # of the weights: holds the terms that the points leave free
_ROBUST_ROUNDS = 3
_MOST_STEPS, _SETTLED = 30, 1e-4  # of an inversion, and the miss that ends it, in the target's units


@dataclass(frozen=True, eq=False)
class Warp:
    """The map p → homography(p) + Σ coefficients[j, i] · Tᵢ(u) · Tⱼ(v), with Chebyshev polynomials T.

    (u, v) runs from −1 to 1 across `box` (left, top, right, bottom) and is clamped outside it, where a polynomial
    would run wild. `coefficients` has the shape (degree + 1, degree + 1, 2).
    """

    homography: np.ndarray
    box: np.ndarray
    coefficients: np.ndarray

    def __call__(self, points: ArrayLike) -> np.ndarray:
        """Map (n, 2) points."""
        given = np.asarray(points, dtype=float).reshape(-1, 2)
        size = len(self.coefficients)
        across, down = _polynomials(given, self.box, size - 1)
        by_column = (down @ self.coefficients.reshape(size, -1)).reshape(-1, size, 2)
        return project(self.homography, given) + np.einsum("ni,nik->nk", across, by_column)

    def inverse(self, points: ArrayLike) -> np.ndarray:
        """Return the (n, 2) points that map to the given ones."""
        wanted = np.asarray(points, dtype=float).reshape(-1, 2)
        back = np.linalg.inv(self.homography)
        aim = wanted
        for _ in range(_MOST_STEPS):
            found = project(back, aim)
            miss = wanted - self(found)
            if not np.abs(miss).max(initial=0) > _SETTLED:
                break
            aim = aim + miss
        return found


def fit_warp(
    source: np.ndarray,
    target: np.ndarray,
    weights: np.ndarray | None = None,
    *,
    degree: int = 3,
    outlier: float | None = None,
) -> Warp | None:
    """Fit a homography, then a polynomial of total `degree` to what it leaves. Degree 3 holds radial distortion.

    `weights` and `outlier` are those of `fit_homography`. Returns None where the points fix no map.

    Parameters
    ----------
    source, target : (n, 2) arrays
        Matching points.
    degree : int

    Returns
    -------
    Warp or None
    """
    weights = np.ones(len(source)) if weights is None else weights
    homography = fit_homography(source, target, weights, outlier=outlier)
    if homography is None:
        return None
    box = np.concatenate([source.min(axis=0), source.max(axis=0)])
    across, down = _polynomials(source, box, degree)
    j, i = np.nonzero(np.add.outer(np.arange(degree + 1), np.arange(degree + 1)) <= degree)
    design = across[:, i] * down[:, j]
    left = target - project(homography, source)
    current = weights
    for _ in range(_ROBUST_ROUNDS if outlier else 1):
        weighted = design.T * current
        solution = np.linalg.solve(weighted @ design + np.diag(_RIDGE * current.sum() * (i + j + 1)), weighted @ left)
        if outlier:
            current = weights / (1 + np.square(design @ solution - left).sum(axis=1) / outlier**2)
    coefficients = np.zeros((degree + 1, degree + 1, 2))
    coefficients[j, i] = solution
    return Warp(homography, box, coefficients)


def _polynomials(points: np.ndarray, box: np.ndarray, degree: int) -> np.ndarray:
    """Return Tₖ(u) and Tₖ(v), with the shape (2, n, degree + 1)."""
    unit = (2 * points - box[:2] - box[2:]) / np.maximum(box[2:] - box[:2], 1e-12)
    orders = np.ones((degree + 2, 2, len(points)))
    orders[1] = unit.T.clip(-1, 1)
    twice = 2 * orders[1]
    for k in range(2, degree + 1):
        orders[k] = twice * orders[k - 1] - orders[k - 2]
    return orders[: degree + 1].transpose(1, 2, 0)
