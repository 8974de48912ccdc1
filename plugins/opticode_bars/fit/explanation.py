"""One explanation of a span: a layout, its codes and the fitted parameters."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from opticode_bars.algebra import moving_mean
from opticode_bars.fit import model
from opticode_bars.fit.layouts import SymbolLayout
from opticode_bars.fit.model import Window
from opticode_bars.fit.profile import Profile
from opticode_bars.fit.refine import noise_model, refine
from opticode_bars.fit.retail_layouts import RetailLayout
from opticode_bars.fit.rivals import Neighbours, neighbours, strain
from opticode_bars.fit.sensors import Expectations
from opticode_bars.fit.spans import Span
from opticode_bars.repertoire import Spelling

_SPREAD = 0.3  # the standard deviation to which a window is scaled, about that of a blurred symbol
_LEAST_PITCH = 2  # samples per module that binning leaves
_CHARACTER = 6  # modules either side of a sample that hold about one character
_LEAST_DETAIL = 0.3  # of the variance: at a sample a module, neighbours in a true symbol are hardly alike
_PLAIN_ORDER, _PLAIN_WHITE_SHARE = 8, 0.001  # noise this rich imitates any blurred bars but for their code
_MOVE_ROUNDS, _LOOSE_ROUNDS = 6, 8  # Gauss-Newton steps
_LOST = 0.35  # a misfit: a walk that was in step with the bars leaves far less
_BEAM, _MOST_MOVES = 32, 6


@dataclass(frozen=True, eq=False)
class Problem:
    """A span of a profile, cut out and scaled for one layout."""

    span: Span
    layout: SymbolLayout
    expected: Expectations
    window: Window
    first: int  # the profile's sample at which the window starts
    binning: int

    @cached_property
    def prior(self) -> np.ndarray:
        return self.expected.prior(self.window.length)

    @cached_property
    def detail(self) -> float:
        """The variance among the bars, without the lighting, the steps at the two ends or white noise."""
        samples, origin, pitch, length = self.window
        bars = samples[max(int(origin + 2 * pitch), 0) : int(origin + pitch * (length - 2))]
        fine = bars - moving_mean(bars, int(_CHARACTER * pitch))
        return max(float(fine[1:] @ fine[:-1]), _LEAST_DETAIL * float(fine @ fine), 1e-9) / max(len(fine), 1)

    @cached_property
    def plain_cost(self) -> float:
        """The nats that the window costs as mere coloured noise."""
        samples = self.window.samples
        return len(samples) / 2 * float(np.log(noise_model(samples, _PLAIN_ORDER, _PLAIN_WHITE_SHARE)[1]))


def pose(profile: Profile, span: Span, layout: SymbolLayout, expected: Expectations) -> Problem:
    """Cut out a span, with ink high and the contrast of a symbol near 1."""
    pitch = span.pitch
    binning = max(int(pitch / _LEAST_PITCH), 1)
    low, high = profile.limits(span)
    first, count = int(low), (round(high) - int(low)) // binning
    samples = profile.samples[first : first + count * binning].reshape(count, binning).sum(axis=1)
    samples -= samples.mean()
    samples *= span.ink * _SPREAD / max(samples.std(), 1e-300)
    window = Window(samples, (span.start - first) / binning - 0.5, pitch / binning, float(span.modules))
    return Problem(span, layout, expected, window, first, binning)


@dataclass(frozen=True, eq=False)
class Explanation:
    """A fitted row of codes. `cost` is in nats, and compares explanations of one problem."""

    problem: Problem
    codes: np.ndarray
    theta: np.ndarray
    residual: np.ndarray
    cost: float
    occam: float

    @cached_property
    def spelling(self) -> Spelling:
        return self.problem.layout.read(self.codes.tolist())

    @cached_property
    def evidence(self) -> float:
        """The nats saved over calling the window noise. It compares explanations of different problems."""
        return self.problem.plain_cost - self.cost - self.occam - self.problem.layout.log_count

    @cached_property
    def unexplained(self) -> float:
        """The share of the window's variance that the model leaves."""
        return float(self.residual @ self.residual / len(self.residual)) / _SPREAD**2

    @cached_property
    def misfit(self) -> float:
        """What the model leaves, as a share of the bars' own detail. White noise counts by its standard error only."""
        count = len(self.residual)
        left = max(float(self.residual[1:] @ self.residual[:-1]), 0.0) / count
        left += self.unexplained * _SPREAD**2 / count**0.5
        return left / self.problem.detail

    @cached_property
    def worst_misfit(self) -> float:
        """The same as `misfit`, around the character that fits worst."""
        half = int(_CHARACTER * self.problem.window.pitch)
        return max(float(moving_mean(self.residual[1:] * self.residual[:-1], half).max()), 0.0) / self.problem.detail

    @cached_property
    def strain(self) -> float:
        """How far the profile pulls towards bars that differ by one module: at 1/2 they fit as well."""
        return strain(self.problem.window, self.problem.layout.edges(self.codes), self.theta)

    @property
    def surprise(self) -> float:
        """How unusual the parameters are: their squared distances from the prior's means, in its deviations."""
        mean, deviation = self.problem.prior
        return float((((self.theta - mean) / deviation) ** 2).sum())

    @property
    def blur(self) -> float:
        """The blur's standard deviation in modules."""
        return float(np.exp(self.theta[model.BLUR]))

    def position(self, module: float) -> float:
        """Where a module starts in the profile, in which sample i covers [i, i + 1)."""
        problem = self.problem
        terms = np.empty(len(self.theta) - model.series(len(self.theta))[1])
        centre, _ = model.place_edge(problem.window, self.theta, float(module), terms)
        return problem.first + problem.binning * (centre + 0.5)

    @cached_property
    def span(self) -> Span:
        """Where the fit puts the bars."""
        return replace(self.problem.span, start=self.position(0), end=self.position(self.problem.window.length))

    def with_codes(self, codes: np.ndarray, rounds: int) -> "Explanation":
        """Refit with other codes."""
        return fit(self.problem, codes, self.theta, rounds)

    def expecting(self, expected: Expectations) -> "Explanation":
        """Refit under other expectations."""
        return fit(replace(self.problem, expected=expected), self.codes, self.theta, _LOOSE_ROUNDS)

    def neighbours(self, beam: int) -> Neighbours:
        """Return the likeliest rows of codes near this fit."""
        return neighbours(self.problem.window, self.problem.layout, self.codes, self.theta, self.problem.prior, beam)


def fit(problem: Problem, codes: np.ndarray, theta: np.ndarray, rounds: int) -> Explanation:
    """Fit the parameters for given codes, starting from `theta`."""
    return Explanation(
        problem, codes, *refine(problem.window, problem.layout.edges(codes), theta, problem.prior, rounds)
    )


def settle(current: Explanation) -> Explanation:
    """Alternate between the search for codes and the fit until neither improves."""
    obeys_layout = False  # the first alignment ignores which rows of sets exist
    for _ in range(_MOST_MOVES):
        if current.misfit > _LOST and not isinstance(current.problem.layout, RetailLayout):
            break
        rows = current.neighbours(_BEAM).rows
        if not len(rows) or (rows[0] == current.codes).all():
            break
        moved = current.with_codes(rows[0], _MOVE_ROUNDS)
        if obeys_layout and moved.cost >= current.cost:
            break
        current, obeys_layout = moved, True
    return current
