"""What `explain` shows of a model fit."""

from functools import partial
from typing import Any

import numpy as np

import opticode
from opticode_bars.finding import Finding
from opticode_bars.fit import model
from opticode_bars.fit.explanation import Explanation
from opticode_bars.fit.retail_layouts import RetailLayout
from opticode_bars.fit.verdict import Verdict
from opticode_bars.glyphs import WIDES

_BEST, _RIVAL, _INK = "#1f6feb", "#d9730d", "#24292f"
_LONGEST_CAPTION = 40


def _caption(text: str) -> str:
    """Decoded text is drawn as it is: matplotlib would take dollars for mathematics, and has no glyphs for controls."""
    shown = text.encode("unicode_escape").decode()
    return (shown if len(shown) <= _LONGEST_CAPTION else shown[:_LONGEST_CAPTION] + "…").replace("$", r"\$")


def _draw(best: Explanation, rival: Explanation | None, figure: Any) -> None:
    window, layout = best.problem.window, best.problem.layout
    modules = layout.edges(best.codes) @ [1.0, best.theta[model.RATIO], best.theta[model.GAP]]
    edges = np.array([best.position(module) for module in modules * window.length / modules[-1]])
    places = best.problem.first + best.problem.binning * (np.arange(len(window.samples)) + 0.5)
    figure.set_size_inches(10, 4.4)
    bars, fit, residual = figure.subplots(3, sharex=True, height_ratios=[1, 5, 2])
    bars.stairs(1 - np.arange(len(edges) - 1) % 2, edges, fill=True, color=_INK, linewidth=0)
    bounds = edges[layout.boundaries(best.codes)]
    bars.vlines(bounds, 1.1, 1.5, color="0.6", linewidth=0.6)
    for place in layout.digits if isinstance(layout, RetailLayout) else ():
        bars.text(bounds[place : place + 2].mean(), 1.15, str(best.codes[place] % 10), ha="center")
    bars.set_axis_off()
    fit.plot(places, window.samples, ".", color="0.45", markersize=3, label="measured")
    for explanation, colour, name in ((rival, _RIVAL, "runner-up"), (best, _BEST, "fitted")):
        if explanation is not None:
            label = f"{name}: {_caption(explanation.spelling.text)}"
            fit.plot(places, window.samples - explanation.residual, color=colour, linewidth=1.2, label=label)
            residual.plot(places, explanation.residual, color=colour, linewidth=1)
    fit.set(ylabel="ink", yticks=[])
    fit.margins(y=0.2)
    fit.legend(loc="lower center", ncols=3, frameon=False, fontsize="small")
    residual.set(xlabel="sample", ylabel="residual")


def edges_panel(finding: Finding, bands: np.ndarray) -> opticode.Panel:
    """Return the profile of a symbol that was sharp enough to need no model."""
    bands = np.atleast_2d(bands)

    def draw(figure: Any) -> None:
        figure.set_size_inches(10, 2.4)
        axes = figure.subplots()
        axes.plot(np.arange(bands.shape[1]) + 0.5, bands.mean(axis=0), color=_INK, linewidth=0.9)
        axes.axvspan(finding.start, finding.end, color=_BEST, alpha=0.12, linewidth=0)
        axes.set(xlabel="sample", ylabel="grey")

    table = {"kind": finding.spelling.kind, "text": finding.spelling.text, "confidence": f"{finding.confidence:.6f}"}
    return opticode.Panel("Read by its edges", draw, "The edges leave no doubt, so no model was fitted.", table)


def fit_panel(verdict: Verdict, min_confidence: float, sought: str) -> opticode.Panel:
    """Return the measured profile with the fitted model, the residual and the runner-up."""
    best = verdict.best
    rival = None if verdict.rival is None else best.with_codes(verdict.rival, 8)
    shape = ("Gaussian", "disc", "streak")[round(best.theta[model.SHAPE])]
    table = {
        "kind": best.spelling.kind,
        "text": best.spelling.text + ("" if best.spelling.valid else " (check digit wrong)"),
        "confidence": f"{verdict.confidence:.6f}",
        "margin over all rivals": f"{verdict.margin:.1f} nats",
        "variance unexplained": f"{best.unexplained:.1%}",
        "blur": f"{best.blur:.2f} modules, nearest to a {shape}",
        "ink spread": f"{best.theta[model.INK]:+.2f} modules",
    }
    if best.problem.layout.glyphs.runs[..., WIDES].any():
        table["wide to narrow"] = f"{best.theta[model.RATIO]:.2f}"
    outcome = "accepted" if verdict.confidence >= min_confidence else f"refused: {verdict.doubt(sought)}"
    return opticode.Panel(f"Model fit, {outcome}", partial(_draw, best, rival), table=table)
