"""The map from pixels to cells, and its fit to measured shifts. It has only the terms that the shifts call for."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from opticode_jit import compiled
from opticode_jit.algebra import solve, solve_factored

# The terms, as `Geometry` names them.
_AX, _AY, _B, _ROW = range(4)  # of u; those of v follow, a row further on
_GX, _GY, _K = range(2 * _ROW, 3 * _ROW)
TERMS = _K + 1
_WANTED = TERMS  # in an equation, the right-hand side follows the terms
# Each choice of terms: affine, with perspective, with distortion, and with both.
_MODELS = np.array([[1] * 6 + extra for extra in ([0, 0, 0], [1, 1, 0], [0, 0, 1], [1, 1, 1])], bool)
# The fall in χ² that each must bring: about what chance gives once in 300 frames.
_COSTS = np.array([0, 11.5, 12, 23.5])
_MEDIAN_CHI_SQUARED = 1.386  # of two degrees of freedom
_LEAST_SCALE = 0.5  # of the stated variance: scatter smaller than that is luck
_HALF_WEIGHT_CHI_SQUARED = 14.0  # noise passes this in one shift of 1,000
_PRIOR_FREEDOM = 6  # the stated variance counts for as much as the scatter of three shifts
_ROBUST_ROUNDS = 2
_RIDGE = 1e-13  # of the diagonal: the rounding of float64 sums


@dataclass(frozen=True, eq=False)
class Geometry:
    """cells = (A·q + b) / (1 + g·q), where q = p·(1 + k·|p|²) and p = (pixels − `centre`) / `radius`.

    `terms` is A and b row by row, then the perspective g, then the lens's distortion k.
    """

    centre: tuple[float, float]
    radius: float
    terms: np.ndarray

    @classmethod
    def of(cls, homography: np.ndarray, shape: tuple[int, ...]) -> "Geometry":
        centre, radius = (shape[1] / 2, shape[0] / 2), math.hypot(*shape) / 2
        matrix = homography @ np.array([[radius, 0, centre[0]], [0, radius, centre[1]], [0, 0, 1]])
        terms = (matrix / matrix[2, 2]).ravel()
        terms[_K] = 0
        return cls(centre, radius, terms)

    @property
    def has_perspective(self) -> bool:
        return bool(self.terms[_GX] or self.terms[_GY])

    @property
    def has_distortion(self) -> bool:
        return bool(self.terms[_K])

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        """Map (n, 2) pixel coordinates."""
        return self._mapped(pixels, 0)[0].T

    def derivatives(self, pixels: np.ndarray) -> np.ndarray:
        """Return the derivatives of the cell coordinates by the terms, with the shape (2, 9, n)."""
        return self._mapped(pixels, len(pixels))[1]

    def _mapped(self, pixels: np.ndarray, differentiated: int) -> tuple[np.ndarray, np.ndarray]:
        cells, derivatives = np.empty((2, len(pixels))), np.zeros((2, TERMS, differentiated))
        _map(np.array(pixels, float, order="C"), *self.centre, self.radius, self.terms, cells, derivatives)
        return cells, derivatives


class Fitted(NamedTuple):
    """A map, with the `covariance` of its terms.

    `weights` says how much each shift was believed, from 0 to 1. `scale` is the shifts' variance about the map over
    what their information states.
    """

    geometry: Geometry
    covariance: np.ndarray
    weights: np.ndarray
    scale: float

    def variances(self, pixels: np.ndarray) -> np.ndarray:
        """The variance of the cell coordinates at (n, 2) pixels, averaged over the two axes."""
        derivatives = self.geometry.derivatives(pixels)
        return ((self.covariance @ derivatives) * derivatives).sum(axis=(0, 1)) / 2


def adjust(geometry: Geometry, pixels: np.ndarray, shifts: np.ndarray, information: np.ndarray) -> Fitted:
    """Take one robust Gauss-Newton step towards `shifts` (2, n), whose inverse covariances (3, n) are uu, uv and vv.

    The covariance is scaled by the shifts' own scatter, so it holds where their stated information does not.
    """
    count = len(pixels)
    equations = np.empty((2, TERMS + 1, count))
    shifts, information = np.ascontiguousarray(shifts), np.ascontiguousarray(information)
    _whiten(geometry.derivatives(pixels), shifts, information, equations)
    models = len(_MODELS) if count >= TERMS else 1
    step, misses, covariance = np.zeros(TERMS), np.square(equations[:, _WANTED]).sum(axis=0), np.empty((TERMS, TERMS))
    for _ in range(_ROBUST_ROUNDS):
        typical = max(np.partition(misses, count // 2)[count // 2] / _MEDIAN_CHI_SQUARED, _LEAST_SCALE)
        weights = 1 / (1 + np.square(misses / (_HALF_WEIGHT_CHI_SQUARED * typical)))
        normal = ((equations * weights) @ equations.transpose(0, 2, 1)).sum(axis=0)
        _fit_model(normal, geometry.terms, models - 1, step, covariance)
        misses = np.square(equations[:, _WANTED] - step @ equations[:, :TERMS]).sum(axis=0)
    freedom = max(2 * weights.sum() - np.count_nonzero(_MODELS[models - 1]), 0)
    scale = float(weights @ misses + _PRIOR_FREEDOM) / (freedom + _PRIOR_FREEDOM)
    costs = [_fit_model(normal, geometry.terms, k, step, covariance) / scale + _COSTS[k] for k in range(models)]
    _fit_model(normal, geometry.terms, costs.index(min(costs)), step, covariance)
    return Fitted(Geometry(geometry.centre, geometry.radius, geometry.terms + step), covariance * scale, weights, scale)


@compiled
def _map(
    pixels: np.ndarray, x0: float, y0: float, radius: float, t: np.ndarray, cells: np.ndarray, derivatives: np.ndarray
) -> None:
    """Fill the (2, n) `cells`, and the (2, 9, n) `derivatives` unless they are empty."""
    for k in range(len(pixels)):
        px, py = (pixels[k, 0] - x0) / radius, (pixels[k, 1] - y0) / radius
        far = px * px + py * py
        x, y = px * (1 + t[_K] * far), py * (1 + t[_K] * far)
        nearness = 1 / (1 + t[_GX] * x + t[_GY] * y)
        for axis in range(2):
            by_x, by_y, shift = _AX + _ROW * axis, _AY + _ROW * axis, _B + _ROW * axis
            cells[axis, k] = cell = (t[by_x] * x + t[by_y] * y + t[shift]) * nearness
            if k < derivatives.shape[2]:
                derivatives[axis, by_x, k], derivatives[axis, by_y, k] = x * nearness, y * nearness
                derivatives[axis, shift, k] = nearness
                derivatives[axis, _GX, k], derivatives[axis, _GY, k] = -cell * x * nearness, -cell * y * nearness
                outwards = (t[by_x] - cell * t[_GX]) * px + (t[by_y] - cell * t[_GY]) * py
                derivatives[axis, _K, k] = outwards * far * nearness


@compiled
def _whiten(derivatives: np.ndarray, shifts: np.ndarray, information: np.ndarray, equations: np.ndarray) -> None:
    """Give each shift two `equations` for a step in the terms, whose errors are independent and of variance 1."""
    for k in range(shifts.shape[1]):
        first = np.sqrt(information[0, k])
        cross = information[1, k] / first if first > 0 else 0.0
        second = np.sqrt(max(information[2, k] - cross * cross, 0.0))
        for term in range(TERMS + 1):
            along_u = shifts[0, k] if term == _WANTED else derivatives[0, term, k]
            along_v = shifts[1, k] if term == _WANTED else derivatives[1, term, k]
            equations[0, term, k], equations[1, term, k] = first * along_u + cross * along_v, second * along_v


@compiled
def _fit_model(normal: np.ndarray, terms: np.ndarray, model: int, step: np.ndarray, covariance: np.ndarray) -> float:
    """Find the best `step` that leaves only one model's terms, and its `covariance`. Return the χ² that remains."""
    kept, square = _MODELS[model], np.empty((TERMS, TERMS))
    for p in range(TERMS):
        step[p] = normal[p, _WANTED] if kept[p] else -terms[p]
        for q in range(TERMS):
            square[p, q] = normal[p, q] if kept[p] and kept[q] else 0.0
            if kept[p] and not kept[q]:
                step[p] += normal[p, q] * terms[q]
        square[p, p] = square[p, p] * (1 + _RIDGE) if kept[p] else 1.0
    solve(square, step)
    remaining = normal[_WANTED, _WANTED]
    for p in range(TERMS):
        remaining -= 2 * step[p] * normal[p, _WANTED]
        for q in range(TERMS):
            remaining += step[p] * normal[p, q] * step[q]
            covariance[p, q] = p == q and kept[p]
        solve_factored(square, covariance[p])
    return remaining
