"""Reading the 2- or 5-digit add-on that may follow a symbol."""

import numpy as np

from opticode_bars.algebra import running_sum
from opticode_bars.fit import sensors
from opticode_bars.fit.guess import pursue
from opticode_bars.fit.profile import Profile
from opticode_bars.fit.retail_layouts import ADDONS
from opticode_bars.fit.spans import MOST_PAPER, Span, paper_beyond
from opticode_bars.fit.verdict import judge
from opticode_bars.photo.averaging import robust_profile
from opticode_bars.retail.guesses import guesses
from opticode_jit.turns import turning_points

_GAP = (5.0, 14.5)  # modules; GS1 allows 7 to 12
_REACH = 80  # modules that hold the gap, five digits and their quiet zone
_SCALES = (1.0, 0.88, 1.12)  # perspective goes on changing the module's width
_LEAST_SURENESS = 0.99
# Through any readable blur, two digits show so many turns of this share of the symbol's own contrast.
_FEWEST_TURNS, _SWING = 4, 0.15
_LAG, _SHARED = 3, 0.5  # samples, about a module; and the slopes' energy in common, if half the bands show the bars
_WORST_MISFIT = 0.35
_LEAST_PAPER, _PAPER_AFTER_TWO = 2.0, 3.5  # modules; the space between two digits of an add-on is at most 4


def _are_bars(bands: np.ndarray) -> bool:
    """Whether the bands rise and fall together."""
    slopes = bands[:, _LAG:] - bands[:, :-_LAG]
    shared = slopes.sum(axis=0)
    return bool(shared @ shared > _SHARED * len(bands) * np.vdot(slopes, slopes))


def read_addon(bands: np.ndarray, end: float, module: float, ink: int) -> str | None:
    """Return the add-on beyond a symbol's last bar, or None. `module` is signed, pointing away from the symbol."""
    if module < 0:
        bands, end, module = bands[::-1, ::-1], bands.shape[1] - end, -module
    bands = bands[len(bands) // 2 :]  # its digits are printed above its bars
    first = max(int(end - MOST_PAPER * module), 0)
    bands, end = np.ascontiguousarray(bands[:, first : int(end + _REACH * module)]), end - first
    if bands.shape[1] - end < (_GAP[0] + ADDONS[-1].length) * module:
        return None
    mean = bands.mean(axis=0)
    gap = paper_beyond(running_sum(ink * mean), end, module)
    if not _GAP[0] <= gap <= _GAP[1]:
        return None

    start = end + gap * module
    contrast = float(np.ptp(mean[: max(int(end), 1)]))
    two_digits = slice(int(start), int(start + ADDONS[-1].length * module))
    if len(turning_points(mean[two_digits], _SWING * contrast)) < _FEWEST_TURNS or not _are_bars(bands[:, two_digits]):
        return None  # the label's edge, print, or a mark of the quiet zone
    profile = Profile(robust_profile(bands, int(start), min(int(start + ADDONS[0].length * module), bands.shape[1])))
    sensor, found = sensors.ADDON, []
    for layout in ADDONS:
        spans = [
            Span(start, start + scale * layout.length * module, layout.length, ink, visible, 0.0)
            for scale in _SCALES
            for visible in (1.0, 0.5)
        ]
        tries = [
            guess for span in spans if span.end < bands.shape[1] for guess in guesses(profile, span, (layout,), sensor)
        ]
        tries = [
            guess for guess in tries if guess.misfit < _WORST_MISFIT and profile.is_clear(guess.aligned, _LEAST_PAPER)
        ]
        found += [pursue(profile, guess, sensor.usual) for guess in sorted(tries, key=lambda guess: guess.misfit)[:2]]
    if not found:
        return None
    verdict = judge(profile, found, sensor)
    # The first two digits of five are an add-on too, so the paper beyond must be seen.
    whole = profile.paper(verdict.best.span)[1] >= _PAPER_AFTER_TWO or verdict.best.problem.layout is ADDONS[0]
    return verdict.best.spelling.text if whole and verdict.confidence >= _LEAST_SURENESS else None
