"""The result for a frame of dot offsets, or why there is none."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

import opticode
from opticode_anoto.codec import PITCH_MM, Codec, Position
from opticode_anoto.layout import Layout
from opticode_anoto.papermap import map_fields
from opticode_anoto.patch import WINDOW, Patch, confirm, mirror_image, search
from opticode_anoto.placing import Placement, outline, place
from opticode_anoto.sequences import ANY
from opticode_anoto.soft import Verdict

_WORTH_SAYING = 0.25  # raster units of uncertainty
_SAMPLED = 4  # crossings apart: close enough to choose a window
_AS_WELL = math.log(1000)  # nats: sequences that explain the dots within odds of 1,000 to 1 both fit
# The closeness of each refusal rises with what was seen: a raster, the main sequence, a position, a way to read it.
_FEW_DOTS, _RASTER, _MAIN_SEQUENCE, _POSITION, _OTHER_SETTING = 0.1, 0.3, 0.8, 0.9, 0.95


class Request(NamedTuple):
    """What the step `anoto` was asked. `codecs` starts with the one to use, and `sequences` is the option as given."""

    codecs: Mapping[str, Codec]
    sequences: str | None
    mirrored: bool
    tip: tuple[float, float] | None
    layout: Layout | None


class _Located(NamedTuple):
    """The (n, 2) `cells` that confirm a patch, with their `pixels` and upright `indices`, and the map through them."""

    patch: Patch
    cells: np.ndarray
    pixels: np.ndarray
    indices: np.ndarray
    placed: Placement

    @property
    def xy(self) -> list[float]:
        return (self.placed.point + np.array([self.patch.position.x, self.patch.position.y])).tolist()

    @property
    def section(self) -> tuple[int, int]:
        return self.patch.position.section_x, self.patch.position.section_y


def read_frame(frame: opticode.Frame, request: Request) -> opticode.Result | None:
    """Decode a frame of kind "offsets" at the source's pixel `request.tip`, by default its centre."""
    seen = np.where(np.isfinite(frame.samples), frame.samples, 0).astype(np.float32, copy=False)
    names, codecs = list(request.codecs), list(request.codecs.values())
    if seen.ndim != 3 or seen.shape[2] != 4 or min(seen.shape[:2]) <= codecs[0].window:
        opticode.refuse("too few dots to confirm a position", closeness=_FEW_DOTS)
        return None
    pixel = np.array(frame.root.samples.shape[1::-1]) / 2 if request.tip is None else np.array(request.tip, float)
    evidence, near = seen, _cell_near(frame, pixel)
    if request.mirrored:
        evidence, near = _in_mirror(evidence, near)
    found, window = search(evidence, codecs, near)
    verdicts = dict(zip(names, found, strict=True))
    fitting = _fitting(verdicts)
    chosen = next(iter(fitting), names[0]) if request.sequences == ANY else names[0]
    verdict = verdicts[chosen]

    def locate(name: str) -> _Located | None:
        patch = confirm(evidence, request.codecs[name], verdicts[name].position, window)
        patch = patch.in_mirror() if request.mirrored else patch
        cells = np.argwhere(patch.confirmed)[:, ::-1]
        pixels, indices = frame.to_source(cells + 0.5), patch.upright_indices(cells)
        placed = place(pixels, indices, pixel)
        return None if placed is None else _Located(patch, cells, pixels, indices, placed)

    # Other sequences may fit better and still agree on the place, as they do where they part at the window's edge.
    if verdict.doubt is not None or verdict.position not in fitting.values():
        opticode.record(verdict=verdict, patch=None)
        _refuse(verdict, fitting, request, evidence, near)
        return None
    located = locate(chosen)
    opticode.record(verdict=verdict, patch=located and located.patch)
    if located is None:
        opticode.refuse("dot paper, but the pixel asked for cannot be placed on it", closeness=_POSITION)
        return None
    others = {name: locate(name) for name, position in fitting.items() if position != verdict.position}
    alternatives = {name: other for name, other in others.items() if other is not None}

    text, data = _describe(located, pixel, request.layout)
    data["fitting_sequences"] = [name for name, position in fitting.items() if position == verdict.position]
    data["alternatives"] = [_alternative(name, other, request.layout) for name, other in alternatives.items()]
    confidence = verdict.confidence
    if alternatives and request.sequences in (None, ANY):  # whoever names the sequences knows the paper
        own = max(verdicts[name].score for name in data["fitting_sequences"])
        confidence /= 1 + sum(math.exp(verdicts[name].score - own) for name in alternatives)
        for name, other in alternatives.items():
            text += f", or {_place_in_words(other)} if printed with the sequences {name}"
    corners = tuple(map(tuple, (located.cells[outline(located.pixels, located.indices)] + 0.5).tolist()))
    return opticode.Result("anoto", text, confidence, corners, data)


def _fitting(verdicts: Mapping[str, Verdict]) -> dict[str, Position]:
    """Return the position under each of the sequences that fit about as well as the best."""
    least = max(verdict.score for verdict in verdicts.values()) - _AS_WELL
    return {name: verdict.position for name, verdict in verdicts.items() if verdict.fits and verdict.score > least}


def _in_mirror(evidence: np.ndarray, near: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return mirror_image(evidence), np.array([evidence.shape[1] - 1 - near[0], near[1]])


def _refuse(
    verdict: Verdict, fitting: Mapping[str, Position], request: Request, evidence: np.ndarray, near: np.ndarray
) -> None:
    """Say why there is no position, and name the options under which there is one."""
    asked, mirrored = next(iter(request.codecs)), request.mirrored
    if not fitting:
        reflected, near = _in_mirror(evidence, near)
        found, _ = search(reflected, list(request.codecs.values()), near)
        fitting, mirrored = _fitting(dict(zip(request.codecs, found, strict=True))), not mirrored
    what, settings = [], []
    if fitting and mirrored != request.mirrored:
        what.append("mirrored" if mirrored else "not mirrored")
        settings.append(f"--set anoto.mirrored={str(mirrored).lower()}")
    if fitting and asked not in fitting and request.sequences != ANY:
        what.append("printed with other sequences")
        settings.append(f"--set anoto.sequences={next(iter(fitting))}")
    if settings:
        reason = f"dot paper, but {' and '.join(what)}; read it with {' '.join(settings)}"
        opticode.refuse(reason, closeness=_OTHER_SETTING)
    else:
        doubt = verdict.doubt or "two positions explain them about as well"
        closeness = _MAIN_SEQUENCE if verdict.shows_main_sequence else _RASTER
        opticode.refuse(f"dots on a raster, but {doubt}", closeness=closeness)


def _place_in_words(located: _Located) -> str:
    return "x {:.2f} y {:.2f} section {},{}".format(*located.xy, *located.section)


def _describe(located: _Located, pixel: np.ndarray, layout: Layout | None) -> tuple[str, dict[str, Any]]:
    (x, y), (section_x, section_y), placed = located.xy, located.section, located.placed
    data: dict[str, Any] = {
        "x": round(x, 4),
        "y": round(y, 4),
        "x_mm": round(x * PITCH_MM, 4),
        "y_mm": round(y * PITCH_MM, 4),
        "section_x": section_x,
        "section_y": section_y,
        "rotation_deg": round(placed.rotation_deg, 2) + 0.0,
        "pixel": pixel.tolist(),
        "pitch_px": round(float(placed.pitch_px), 3),
        "dots": len(located.cells),
        "extrapolated": placed.extrapolated,
        "uncertainty": round(placed.uncertainty, 3),
        **_on_page(located, layout),
        "map": map_fields((located.patch.position.x, located.patch.position.y), placed.warp, placed.rms),
    }
    text = _place_in_words(located)
    if placed.uncertainty > _WORTH_SAYING:
        text += f" (within about {placed.uncertainty:.1f})"
    if data.get("page") is not None:
        text += " page {page} at {page_x_mm:.2f},{page_y_mm:.2f} mm".format_map(data)
        text += "" if data["area"] is None else f" area {data['area']}"
    return text, data


def _alternative(name: str, located: _Located, layout: Layout | None) -> dict[str, Any]:
    (x, y), (section_x, section_y) = located.xy, located.section
    place = {"x": round(x, 4), "y": round(y, 4), "section_x": section_x, "section_y": section_y}
    return {"sequences": name, **place, **_on_page(located, layout)}


def _on_page(located: _Located, layout: Layout | None) -> dict[str, Any]:
    if layout is None:
        return {}
    x, y = located.xy
    spot = layout.locate(x, y, located.section) or (None,) * 4
    return dict(zip(("page", "page_x_mm", "page_y_mm", "area"), spot, strict=True))


def _cell_near(frame: opticode.Frame, pixel: np.ndarray) -> np.ndarray:
    """Return roughly the column and row that show at a pixel of the source."""
    if max(frame.samples.shape) <= WINDOW:
        return np.zeros(2)
    cells = np.argwhere(frame.samples[::_SAMPLED, ::_SAMPLED, 0] != 0)[:, ::-1] * _SAMPLED
    if not len(cells):
        return np.zeros(2)
    return cells[np.square(frame.to_source(cells + 0.5) - pixel).sum(axis=1).argmin()]
