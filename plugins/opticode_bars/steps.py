"""The steps that decode linear symbols in strips and traces, and cut long traces."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

import opticode
from opticode_bars.options import LinearStep
from opticode_linear.outlines import already_found

if TYPE_CHECKING:
    import numpy as np

    from opticode_bars.finding import Finding

Effort = Literal["minimal", "low", "normal", "high"]

_MIN_CONFIDENCE = "Report only symbols at least this likely to be right."
_ROUNDS = {"minimal": 1, "low": 2, "normal": 4, "high": 5}
_PROMISE_OF_ROUNDS = (0.2, 0.25, 0.4, 0.5)  # a strip gets one round for each of these that its promise passes
_FAINT_PROMISE, _FAINT_ROUNDS = 0.1, 2  # what `high` spends on the least promising
_NEARLY_ALL = 0.9
_MIRRORED_HINT = "the digits fit only with their widths in either order: set laser.mirrored_digits=true"
_WITH_ADDONS = ("ean-13", "upc-a", "upc-e")


class Barcode(LinearStep):
    """Read the linear symbols in an image of upright bars: sharp ones by their edges, the rest by a model fit."""

    name = "barcode"
    takes = ("image",)
    min_confidence: float = opticode.option(0.999, _MIN_CONFIDENCE, gt=0, le=1)
    effort: Effort = opticode.option("normal", "How long to search. `minimal` reads sharp symbols only.")
    addons: bool = opticode.option(True, "Look for a 2- or 5-digit add-on after each UPC or EAN symbol.")

    @opticode.hookimpl
    def decode(self, frame: opticode.Frame) -> list[opticode.Result] | None:
        from opticode_bars.photo.cascade import as_bands, fit_strip, is_hopeful, read_edges

        bands, repertoire = as_bands(frame.samples), self._repertoire()
        if bands is None or repertoire is None:
            return None
        core = frame.meta.get("core", (0, bands.shape[1]))
        promise = frame.meta.get("promise", 1.0)
        rounds, most = self._rounds(promise), self._rounds(1.0)
        findings, explained = read_edges(bands, core, repertoire, self.min_confidence, before_a_fit=rounds > 0)
        if rounds and not findings and not explained:
            findings, explained = fit_strip(bands, core, repertoire, rounds, self.min_confidence)
            if rounds < most and any(is_hopeful(finding, self.min_confidence) for finding in findings):
                findings, explained = fit_strip(bands, core, repertoire, most, self.min_confidence)
        if not findings and promise > _PROMISE_OF_ROUNDS[-1]:
            opticode.refuse(f"bars, but no {self.sought}", closeness=0.25)
        accepted = self._accepted(findings, self.min_confidence)
        if explained and not accepted and "settle" in frame.meta:
            frame.meta["settle"]()
        return [result for finding in accepted for result in self._results(frame, bands, finding)] or None

    def _rounds(self, promise: float) -> int:
        """Print and texture give many faint patches, which are not worth the search that the likeliest get."""
        if self.effort == "minimal":
            return 0
        rounds = _ROUNDS[self.effort]
        if self.effort == "high":
            return rounds if promise > _FAINT_PROMISE else _FAINT_ROUNDS
        return min(rounds, sum(promise > least for least in _PROMISE_OF_ROUNDS))

    def _results(self, frame: opticode.Frame, bands: np.ndarray, finding: Finding) -> list[opticode.Result]:
        height, backwards = float(len(frame.samples)), finding.spelling.backwards
        start, end, top, bottom = (
            (finding.end, finding.start, height, 0.0) if backwards else (finding.start, finding.end, 0.0, height)
        )
        corners = (start, top), (end, top), (end, bottom), (start, bottom)
        result = self._result(finding, corners)
        if already_found(result, frame, round(finding.modules)):
            return []
        if self.addons and result.kind in _WITH_ADDONS:
            from opticode_bars.photo.addons import read_addon

            if addon := read_addon(bands, end, (end - start) / finding.modules, finding.ink):
                result = self._result(finding, corners, addon=addon)
        return [result]


class Sweeps(opticode.Step):
    """Cut a long trace at blank places into stretches of a few sweeps each."""

    name = "sweeps"
    takes = ("trace",)

    @opticode.hookimpl
    def locate(self, frame: opticode.Frame) -> Iterator[opticode.Frame]:
        import numpy as np

        from opticode_bars.sweeps import stretches

        for first, last in stretches(frame.samples):
            yield frame.derive(frame.samples[first:last], to_parent=np.array([[1.0, 0, first], [0, 1, 0], [0, 0, 1]]))


class Laser(LinearStep):
    """Read the linear symbols in a trace, fitting their place, direction, polarity, speed, blur and gain."""

    name = "laser"
    takes = ("trace",)
    min_confidence: float = opticode.option(0.99, _MIN_CONFIDENCE, gt=0, le=1)
    effort: Effort = opticode.option("normal", "How long to search.")
    mirrored_digits: bool = opticode.option(False, "Read UPC-A only, accepting each digit's widths in either order.")

    @opticode.hookimpl
    def decode(self, frame: opticode.Frame) -> list[opticode.Result] | None:
        from opticode_bars.repertoire import MIRRORED
        from opticode_bars.sweeps import read_trace

        repertoire = MIRRORED if self.mirrored_digits else self._repertoire()
        if repertoire is None:
            return None
        findings = list(read_trace(frame.samples, repertoire, _ROUNDS[self.effort]))
        if not findings:
            opticode.refuse("no bars between quiet zones", closeness=0.1)
        results = []
        for finding in self._accepted(findings, self.min_confidence):
            ends = [(edge - 0.5, 0.0) for edge in (finding.start, finding.end)]
            start, end = ends[::-1] if finding.spelling.backwards else ends
            results.append(self._result(finding, (start, end, end, start)))
        if not results and not self.mirrored_digits and repertoire.retail and self._fits_mirrored(frame, findings):
            opticode.refuse(_MIRRORED_HINT, closeness=1.0)
        return sorted(results, key=lambda result: result.corners) or None

    def _fits_mirrored(self, frame: opticode.Frame, findings: list[Finding]) -> bool:
        """Whether a trace that is all one doubtful symbol reads with `mirrored_digits`, as Embree's second exercise."""
        from opticode_bars.repertoire import MIRRORED
        from opticode_bars.sweeps import read_trace

        if not any(each.end - each.start > _NEARLY_ALL * len(frame.samples) for each in findings):
            return False
        if any(each.verdict and each.verdict.sureness >= self.min_confidence for each in findings):
            return False
        mirrored = read_trace(frame.samples, MIRRORED, 1)
        return any(each.confidence >= self.min_confidence for each in mirrored)
