"""Reading the symbols in a strip: by their edges where that is safe, and otherwise by fitting the model."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from opticode_bars.algebra import moving_mean
from opticode_bars.contrast import bar_contrast, is_resolved
from opticode_bars.finding import Finding
from opticode_bars.repertoire import Repertoire
from opticode_bars.sharp.bands import read_rounded, read_sharp
from opticode_jit.turns import turning_points

if TYPE_CHECKING:
    from opticode_bars.fit.verdict import Verdict

_LIGHT_BARS_ODDS = -1.2
_MOST_BANDS = 100
_FEWEST_COLUMNS = 40  # the shortest symbol at one column a module
_SHARP_NATS = 12.0  # the cheap path answers only when it is this sure
_FAINT, _COUNTED, _CLEAR = 0.045, 0.08, 0.2  # swings, as shares of the contrast
_THIRDS_FROM_ROUNDS, _THIRD_ROUNDS, _FEWEST_BANDS_FOR_THIRDS = 4, 2, 6
_BORDER, _NEAR_BORDER = 10, 24  # columns: about three modules, the narrowest quiet zone, and about a character
_TURNS_OF_BARS = 4  # there; the edge of a label makes fewer
_CUT_SWING = 0.2  # of the contrast: a bar, and no shading of the paper
_CUT_ROUNDS, _RETAIL = 1, Repertoire()
_HOPEFUL = 0.1
_NEAR_COPY = 150.0  # nats of evidence: the bars are well seen, and nearly a symbol
_MOST_OF_CORE = 0.7
_LIGHTING = 12  # samples either side: about four modules
_ALIKE = 0.99  # a correlation; the 2% of the variance that it leaves is less than a good fit does
_EXPLAINED = 0.9  # a fit this sure tells what the strip holds, even if that is not to be reported


def as_bands(image: np.ndarray) -> np.ndarray | None:
    """Return an image of upright bars as a few bands on a scale of 0 to 255, or None where it is too small."""
    if len(image) == 0 or image.shape[1] < _FEWEST_COLUMNS:
        return None
    scale = 1.0 if image.dtype == np.uint8 else 255.0
    if len(image) > _MOST_BANDS:
        image = np.array([part.mean(axis=0) for part in np.array_split(image, _MOST_BANDS // 2)])
    bands = np.multiply(image, scale, dtype=float, order="C")
    return bands if np.isfinite(bands).all() else None


def _fit(bands: np.ndarray, core: tuple[int, int], repertoire: Repertoire, rounds: int) -> list[Finding]:
    from opticode_bars.fit import sensors
    from opticode_bars.fit.profile import Profile
    from opticode_bars.photo.averaging import robust_profile
    from opticode_bars.reader import Hints, read_symbols

    samples = robust_profile(bands, *core)
    contrast = bar_contrast(samples[core[0] : core[1]])
    resolved = is_resolved(samples[core[0] : core[1]], _COUNTED * contrast)
    hints = Hints(_FAINT * contrast, _CLEAR * contrast, core, _LIGHT_BARS_ODDS, resolved)
    return [
        Finding.of(verdict) for verdict in read_symbols(Profile(samples), hints, repertoire, sensors.CAMERA, rounds)
    ]


def _turns_at_a_cut(bands: np.ndarray, core: tuple[int, int]) -> int:
    """Return the turns next to the picture's border, where bars reach it at one end only; else 0.

    Bars that reach it at both ends are likelier to be a whole symbol, closely cropped.
    """
    profile = bands.mean(axis=0)
    swing = _CUT_SWING * bar_contrast(profile[core[0] : core[1]])
    before, after = (
        len(turning_points(end[:_NEAR_BORDER].copy(), swing))
        if room <= _BORDER and np.ptp(end[:_BORDER]) > swing
        else 0
        for end, room in ((profile, core[0]), (profile[::-1], len(profile) - core[1]))
    )
    return 0 if before and after else before + after


def read_edges(
    bands: np.ndarray, core: tuple[int, int], repertoire: Repertoire, least_confidence: float, before_a_fit: bool
) -> tuple[list[Finding], bool]:
    """Return what a strip's edges spell, and whether they show a kind that is not sought.

    `before_a_fit` adds the tries that are worth making only to spare one.
    """
    least_nats = max(_SHARP_NATS, -math.log(max(1 - least_confidence, 1e-12)))
    findings = list(map(Finding.sighted, read_sharp(bands, core, least_nats, repertoire)))
    if findings or not before_a_fit:
        return findings, False
    others = read_sharp(bands, core, _SHARP_NATS, repertoire.unwanted) if repertoire.unwanted.dialects else ()
    if any(_fills(each.start, each.end, core) for each in others):
        return [], True
    rounded = map(Finding.sighted, read_rounded(bands, core, repertoire))
    return [each for each in rounded if each.confidence >= least_confidence], False


def fit_strip(
    bands: np.ndarray, core: tuple[int, int], repertoire: Repertoire, rounds: int, least_confidence: float
) -> tuple[list[Finding], bool]:
    """Return what the model finds in a strip, doubtful findings included, and whether another look would be in vain."""
    if turns := _turns_at_a_cut(bands, core):
        if not repertoire.retail:
            return [], False
        repertoire = _RETAIL  # only a known length can show that blurred bars with no quiet zone are whole
    if turns >= _TURNS_OF_BARS:
        findings = _fit(bands, core, repertoire, _CUT_ROUNDS)
        if not any(is_hopeful(each, least_confidence) for each in findings):
            return findings, True
    findings = _fit(bands, core, repertoire, rounds)
    verdicts = [each.verdict for each in findings if each.verdict]
    hopeful = any(is_hopeful(each, least_confidence) for each in findings)
    explained = not hopeful and any(verdict.sureness > _EXPLAINED for verdict in verdicts)
    if rounds >= _THIRDS_FROM_ROUNDS and len(bands) >= _FEWEST_BANDS_FOR_THIRDS and not explained:
        # The bands may disagree, as on bare metal, where bars turn from dark to light with the reflection.
        for part in np.array_split(bands, 3) if hopeful else _unlike_thirds(bands, core):
            found = _fit(part, core, repertoire, _THIRD_ROUNDS)
            if sure := [each for each in found if each.confidence >= least_confidence]:
                return sure, False
    spans = [each.best.span for each in verdicts if _is_final(each, least_confidence)]
    return findings, not hopeful and any(_fills(span.start, span.end, core) for span in spans)


def _is_final(verdict: Verdict, least_confidence: float) -> bool:
    """Whether another look could not change a verdict. A doubtful EAN may be creased, and read from elsewhere."""
    if verdict.crowded:
        return False
    return verdict.sureness >= least_confidence if verdict.is_retail else verdict.best.evidence > _NEAR_COPY


def is_hopeful(finding: Finding, least_confidence: float) -> bool:
    """Whether a finding falls short, but by so little that more work may raise it."""
    return _HOPEFUL < finding.confidence < least_confidence


def _fills(start: float, end: float, core: tuple[int, int]) -> bool:
    return min(end, core[1]) - max(start, core[0]) > _MOST_OF_CORE * (core[1] - core[0])


def _unlike_thirds(bands: np.ndarray, core: tuple[int, int]) -> list[np.ndarray]:
    """Return the thirds of a strip whose bars differ from the whole's. The others would only repeat its fit."""

    def detail(part: np.ndarray) -> np.ndarray:
        profile = part[:, core[0] : core[1]].mean(axis=0)
        fine = profile - moving_mean(profile, _LIGHTING)
        return fine / (np.linalg.norm(fine) + 1e-9)

    whole = detail(bands)
    return [part for part in np.array_split(bands, 3) if detail(part) @ whole < _ALIKE]
