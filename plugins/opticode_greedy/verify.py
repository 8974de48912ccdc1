"""Whether to believe the greedy pass, which always answers. None of this is in the paper, and it changes no digit."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize_scalar

from opticode_greedy.algorithm import DIGITS, MODULES, blur_matrix, dictionary, greedy_digits
from opticode_upc.symbols import Symbol

_MOST_SAMPLES = 20 * MODULES  # more add time and no information
# What noise and a beam that is not Gaussian may leave: a digit's residual over the noise's, and over the contrast.
_MOST_MISFIT = 1.5
_MODEL_ERROR = 0.06
_ONE_DIGIT = 2.5  # times that, for one digit: the mean of seven squares scatters more than that of 95
_SIGMAS, _SIGMA_TOLERANCE = (0.01, 2.5), 0.01  # modules: from sharp to well past what can be read
_LEVEL_PERCENTILES = (3, 97)  # of the modules: even the darkest number has a few that are paper
# With white noise, a given wrong rival leads by this many nats at most once in 11,000 times, whatever the noise level.
_LEAST_MARGIN = 7.0
_MISFIT, _WRONG_CHECK, _AMBIGUOUS = 0.2, 0.7, 0.8  # the closeness of a refusal rises with the tests that were passed


@dataclass(frozen=True, eq=False)
class GreedyFit:
    """The greedy digits, and the least-squares fit of their blur, gain and offset to `data`, which has bars high."""

    symbol: Symbol
    backwards: bool
    data: np.ndarray
    model: np.ndarray
    sigma: float
    gain: float

    @property
    def variance(self) -> float:
        return float(np.mean((self.data - self.model) ** 2))

    def fits(self) -> bool:
        """Whether what is left of each digit, averaged over each module, is no more than white noise would leave."""
        residual = self.data - self.model
        noise = np.mean(np.diff(residual) ** 2) / 2 * MODULES / len(residual)
        squares = _averaged(residual, MODULES) ** 2
        allowed = _MOST_MISFIT**2 * noise + (_MODEL_ERROR * self.gain) ** 2
        worst = max(squares[block.modules].mean() for block in DIGITS)
        return bool(self.gain > 0 and squares.mean() < allowed and worst < _ONE_DIGIT * allowed)

    def margin(self) -> float:
        """Return the log-likelihood ratio, in nats, to the best rival in any two neighbouring digits."""
        residual = self.data - self.model
        columns = self.gain * blur_matrix(self.sigma, len(residual)) @ dictionary()
        digits = [int(digit) for digit in self.symbol.text]
        least = np.inf
        for (left, a), (right, b) in pairwise(zip(DIGITS, digits, strict=True)):
            pairs = (columns[:, left.columns, None] + columns[:, None, right.columns]).reshape(-1, 100)
            changes = np.delete(pairs - pairs[:, [10 * a + b]], 10 * a + b, axis=1)
            least = min(least, ((changes**2).sum(axis=0) - 2 * residual @ changes).min())
        # Noise that is not white counts by its power at the scale of a module.
        variance = max(self.variance, np.mean(_averaged(residual, MODULES) ** 2) * len(residual) / MODULES, 1e-12)
        return float(least / (2 * variance))

    def doubt(self) -> tuple[str, float] | None:
        """Return why the reading is refused and how close it came, or None."""
        if not self.fits():
            return "the trace does not fit one UPC-A that spans it exactly", _MISFIT
        if not self.symbol.valid:
            return "check digit wrong", _WRONG_CHECK
        if self.margin() < _LEAST_MARGIN:
            return "another number fits almost as well", _AMBIGUOUS
        return None


def readings(trace: np.ndarray, sigma: float) -> Iterator[GreedyFit]:
    """Give the reading of the trace as it is, then with its paper level taken off in each polarity and direction."""
    data = _averaged(trace, _MOST_SAMPLES) if len(trace) > _MOST_SAMPLES else trace.astype(float)
    data = data / np.abs(data).max()
    low, high = np.percentile(_averaged(data, MODULES), _LEVEL_PERCENTILES)
    for levelled in (data, data - low, high - data):
        yield _read(levelled, sigma, backwards=False)
        yield _read(levelled[::-1], sigma, backwards=True)


def _read(data: np.ndarray, sigma: float, backwards: bool) -> GreedyFit:
    symbol = Symbol("upc-a", greedy_digits(data, sigma))
    modules = np.array(list(symbol.modules), dtype=float)

    def fit(blur: float) -> GreedyFit:
        shape = blur_matrix(blur, len(data)) @ modules
        gain, offset = np.polyfit(shape, data, 1)
        return GreedyFit(symbol, backwards, data, gain * shape + offset, blur, float(gain))

    best = minimize_scalar(lambda blur: fit(blur).variance, bounds=_SIGMAS, options={"xatol": _SIGMA_TOLERANCE})
    return fit(float(best.x))


def _averaged(values: np.ndarray, count: int) -> np.ndarray:
    """Return the means over `count` equal parts."""
    totals = np.concatenate([[0], np.cumsum(values, dtype=float)])
    return (
        np.diff(np.interp(np.linspace(0, len(values), count + 1), np.arange(len(totals)), totals)) * count / len(values)
    )
