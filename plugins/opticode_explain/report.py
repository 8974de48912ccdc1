"""Run a pipeline under watch, and lay out what happened as one HTML page."""

import base64
import inspect
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import jinja2
import numpy as np
from PIL import Image

import opticode
from opticode import Frame, Page, Panel, StepEvent
from opticode_explain.calls import Call, Candidate, calls_by_pipeline, events_of
from opticode_explain.pictures import READ, REFUSED, Mark, encoded, marks_of, picture_of, plotted

_MOST_PICTURES = 100
_MOST_PICTURE_BYTES = 8_000_000
_LARGEST_PNG_BYTES = 150_000  # beyond this a picture is a photograph, which JPEG suits
_MOST_ROWS, _MOST_REASONS = 200, 8
_LONGEST_VALUE, _LONGEST_STRUCTURE = 400, 56
_LARGE_BOX, _SMALL_BOX = (1100, 800), (900, 300)


def render_report(
    pipeline: opticode.Pipeline, source: Any, name: str, numbers: range, candidates: int, **asked: Any
) -> str:
    """Return the report on the pages with these numbers, showing so many of each locator's candidates in full.

    `asked` are further keywords of `Pipeline.pages`.
    """
    asked["pages"] = f"{numbers.start}-"
    # A first run pays for imports and compiling, which would swamp the times of the second.
    next(pipeline.pages(source, **asked), None)
    layout = _Layout(candidates)
    pages: list[dict[str, Any]] = []
    next_page, acquired = None, False
    for last, events in _watched(pipeline, source, asked):
        acquired = acquired or bool(events)
        if last.page >= numbers.stop and pages:
            next_page = last.page
            break
        pages.append(layout.page(last, events))
    if not acquired and next_page is None and last.error:
        if last.page == numbers.start > 1:
            raise opticode.PipelineError(f"{name} has no page {numbers.start} ({last.error})")
        raise opticode.InputError(f"{name}: {last.error}")

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("opticode_explain", "."), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(shown=_shown, duration=_duration)
    return environment.get_template("report.html.jinja").render(
        name=name,
        pipeline=pipeline,
        pages=pages,
        several=last.page > 1,
        next_page=next_page,
        left_out=layout.left_out,
        most_rows=_MOST_ROWS,
        version=version("opticode"),
    )


def _watched(
    pipeline: opticode.Pipeline, source: Any, asked: Mapping[str, Any]
) -> Iterator[tuple[Page, list[StepEvent]]]:
    events: list[StepEvent] = []
    for page in pipeline.pages(source, watch=events.append, **asked):
        yield page, events.copy()
        events.clear()


class _Layout:
    """Turns events into what the template shows, within one allowance of pictures for the whole report."""

    def __init__(self, candidates: int) -> None:
        self._candidates = candidates
        self._pictures = self._bytes = self.left_out = 0

    def page(self, page: Page, events: list[StepEvent]) -> dict[str, Any]:
        readings = [event for event in events if event.stage == "acquire"]
        frame = next((output.root for event in readings for output in event.outputs if isinstance(output, Frame)), None)
        tried = calls_by_pipeline(events)
        # The pipeline that answered comes first, or else the one whose reason the verdict gives.
        telling = [event.pipeline for event in events if page.reason in event.reasons]
        telling += [name for name, calls in tried.items() if any(call.answered for call in calls)]
        telling += list(tried)
        return {
            "page": page,
            "picture": frame and self._embedded(picture_of(frame, marks_of(page)[:_MOST_ROWS], _LARGE_BOX)),
            "wide": frame is not None and frame.kind != "image",
            "times": _times(readings + [event for calls in tried.values() for event in events_of(calls)]),
            "seconds": sum(event.seconds for event in events),
            "readers": [self._call(Call(event)) for event in readings],
            "pipelines": [
                {
                    "name": name,
                    "open": name == telling[0],
                    "answered": any(call.answered for call in tried[name]),
                    "reason": next((e.reasons[-1] for e in events if e.pipeline == name and e.reasons), ""),
                    "seconds": sum(e.seconds for e in events if e.pipeline == name and e.stage != "acquire"),
                    "calls": [self._call(call) for call in tried[name]],
                }
                for name in dict.fromkeys(telling)
                if name in tried
            ],
        }

    def _call(self, call: Call) -> dict[str, Any]:
        event = call.event
        made = event.outputs[0] if event.stage in ("acquire", "preprocess") else None
        whole = len(call.candidates) == 1 and _same_samples(call.candidates[0].frame, event.frame)
        picture = None
        if event.stage == "preprocess" and isinstance(made, Frame) and made is not event.frame:
            picture = self._picture(made, [], _SMALL_BOX)
        elif call.candidates and event.frame is not None and not whole:
            marks = [_mark(candidate, event.frame) for candidate in call.candidates[:_MOST_ROWS]]
            if any(len(mark.corners) for mark in marks):
                picture = self._picture(event.frame, marks, _LARGE_BOX if marks[1:] else _SMALL_BOX)
        # Answers are shown before refusals, but a refusal is never crowded out altogether.
        ranked = sorted(call.candidates, key=lambda candidate: not candidate.answered)
        shown = ranked[: self._candidates]
        if len(ranked) > len(shown) > 1 and shown[-1].answered:
            shown[-1] = next((candidate for candidate in ranked if not candidate.answered), shown[-1])
        return {
            "event": event,
            "about": (inspect.getdoc(event.step) or "").partition("\n")[0],
            "options": opticode.shown_options(event.step),
            "reasons": Counter(event.reasons).most_common(_MOST_REASONS),
            "gave": _described(made) if isinstance(made, Frame) else {},
            "picture": picture,
            "panels": self._panels(event),
            "count": len(call.candidates),
            "candidates": [self._candidate(each, first=each is shown[0], pictured=not whole) for each in shown],
            "others": [_summary(each) for each in ranked if not any(each is other for other in shown)],
        }

    def _candidate(self, candidate: Candidate, first: bool, pictured: bool) -> dict[str, Any]:
        return _summary(candidate) | {
            "open": first,
            "gave": _described(candidate.frame),
            "picture": self._picture(candidate.frame, [], _SMALL_BOX) if pictured else None,
            "calls": [self._call(call) for call in candidate.calls],
        }

    def _panels(self, event: StepEvent) -> list[dict[str, Any]]:
        try:
            panels = opticode.panels(event)
        except opticode.PluginError as error:
            panels = [Panel("A plugin failed", text=str(error))]
        return [self._panel(panel) for panel in panels[:_MOST_ROWS]]

    def _panel(self, panel: Panel) -> dict[str, Any]:
        picture = None
        if panel.draw is not None and self._has_room():
            try:
                picture = self._embedded(plotted(panel.draw))
            except Exception as error:
                owner = getattr(panel.draw, "__module__", "a plugin")
                panel = replace(panel, text=f"{owner} failed to draw this panel: {type(error).__name__}: {error}")
        return {"title": panel.title, "text": panel.text, "table": panel.table, "picture": picture}

    def _picture(self, frame: Frame, marks: Sequence[Mark], box: tuple[int, int]) -> str | None:
        return self._embedded(picture_of(frame, marks, box)) if self._has_room() else None

    def _has_room(self) -> bool:
        room = self._pictures < _MOST_PICTURES and self._bytes < _MOST_PICTURE_BYTES
        self.left_out += not room
        return room

    def _embedded(self, picture: Image.Image | None) -> str | None:
        """Return a data URL: without loss where that is small, as for plots and drawings."""
        if picture is None:
            return None
        kind, content = "png", encoded(picture, "PNG")
        if len(content) > _LARGEST_PNG_BYTES:
            kind, content = "jpeg", encoded(picture, "JPEG", quality=88, subsampling=0)
        self._pictures += 1
        self._bytes += len(content)
        return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _same_samples(one: Frame, other: Frame | None) -> bool:
    return other is not None and np.array_equal(one.samples, other.samples)


def _mark(candidate: Candidate, within: Frame) -> Mark:
    """Return a candidate's outline in the coordinates of the frame where it was found."""

    def cut_loose(frame: Frame) -> Frame:
        return replace(frame, parent=None if frame is within or frame.parent is None else cut_loose(frame.parent))

    corners = np.empty((0, 2))
    # Other kinds of frame are lists or tables, and their shape is no region.
    if candidate.frame.kind in ("image", "trace") or candidate.frame.to_parent is not None:
        ends = np.array(candidate.frame.outline, float)
        along = np.linspace(ends, np.roll(ends, -1, axis=0), 8, endpoint=False, axis=1).reshape(-1, 2)
        with np.errstate(all="ignore"):
            corners = cut_loose(candidate.frame).to_source(along)
    return Mark(corners, str(candidate.number), READ if candidate.answered else REFUSED)


def _summary(candidate: Candidate) -> dict[str, Any]:
    events = list(events_of(candidate.calls))
    texts = [output.text for event in events for output in event.outputs if isinstance(output, opticode.Result)]
    reasons = [reason for event in events for reason in event.reasons]
    outcome = ", ".join(texts) if texts else reasons[-1] if reasons else "no result"
    return {"number": candidate.number, "answered": candidate.answered, "outcome": outcome}


def _times(events: list[StepEvent]) -> list[dict[str, Any]]:
    totals: dict[tuple[str, str], float] = {}
    for event in events:
        totals[event.stage, event.id] = totals.get((event.stage, event.id), 0) + event.seconds
    return [{"stage": stage, "id": id, "seconds": seconds} for (stage, id), seconds in totals.items()]


def _described(frame: Frame) -> Mapping[str, Any]:
    samples = np.asarray(frame.samples)
    shape = samples.shape[::-1] if frame.kind == "image" else samples.shape
    plain = {name: value for name, value in frame.meta.items() if isinstance(value, str | int | float | np.number)}
    return {frame.kind: f"{' × '.join(map(str, shape))}, {samples.dtype}", **plain}


def _shown(value: Any) -> str:
    """Return a value as YAML would spell it, to a readable number of digits."""
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.size <= 16):
        value = value.tolist()
    if value is None or isinstance(value, bool):
        text = {None: "null", True: "true", False: "false"}[value]
    elif isinstance(value, float):
        text = f"{value:.3f}".rstrip("0").rstrip(".") if 10 <= abs(value) < 1e12 else f"{value:.5g}"
    elif isinstance(value, list | tuple):
        text = f"[{', '.join(map(_shown, value[:_LONGEST_STRUCTURE]))}]"
    else:
        text = str(value)
    longest = _LONGEST_VALUE if isinstance(value, str) else _LONGEST_STRUCTURE
    return text if len(text) <= longest else text[:longest] + "…"


def _duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.{0 if seconds >= 0.02 else 1}f} ms"
