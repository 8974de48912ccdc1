"""One step in its place in a pipeline: calling it, and holding it to its contract."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from time import perf_counter
from typing import Any

import pluggy

from opticode.errors import InputError, OpticodeError, PluginError, cause
from opticode.extensions import StepEvent
from opticode.frame import Frame
from opticode.hookspecs import StageHooks
from opticode.registry import checked_hooks, registry
from opticode.result import Result
from opticode.running.state import PageRun
from opticode.source import Gap, Source
from opticode.step import Step, options_of, result_kinds_of, without_secrets

Watch = Callable[[StepEvent], None]
# All else is a step's failure. A panic in a library written in Rust is no `Exception`, nor is `sys.exit`.
_PASSED_ON = (OpticodeError, KeyboardInterrupt, GeneratorExit)


def hooks_of(step: Step) -> pluggy.HookRelay:
    """Return a step's stage hooks, or raise `PluginError` for a misspelt hook or argument."""
    try:
        return checked_hooks(StageHooks, step)
    except ValueError as error:
        raise PluginError(f"{registry().describe(type(step))}: {error}") from None


def _direct(hook: pluggy.HookCaller) -> Callable[..., Any]:
    """A step's one plain method needs none of pluggy's dispatch, which would be paid for each candidate."""
    implementations = hook.get_hookimpls()
    if len(implementations) == 1:
        only = implementations[0]
        if only.argnames and not (only.wrapper or only.hookwrapper):
            return only.function
    return lambda given: hook(source=given, frame=given)


class Link:
    """A step with its stage and id. Its methods return checked values and raise only `OpticodeError`."""

    def __init__(self, pipeline: str, stage: str, id: str, step: Step) -> None:
        self.pipeline, self.stage, self.id, self.step = pipeline, stage, id, step
        self.takes = step.takes
        self.options = {name: getattr(step, name) for name in options_of(type(step))}
        self._hook = _direct(getattr(hooks_of(step), stage))

    def may_give(self, kinds: frozenset[str] | None) -> bool:
        """Whether this decoder can report any of these kinds. One that does not declare its own may."""
        return kinds is None or (own := result_kinds_of(self.step)) is None or not kinds.isdisjoint(own)

    def acquire(self, source: Source) -> Iterator[Frame | Gap] | None:
        frames = self._call(source)
        return None if frames is None else self._checked_frames(frames)

    def preprocess(self, frame: Frame) -> Frame:
        return self._checked_frame(self._call(frame), "a Frame")

    def locate(self, frame: Frame) -> Iterator[Frame]:
        frames = self._call(frame)
        if frames is not None:
            yield from self._checked_frames(frames)

    def decode(self, frame: Frame) -> list[Result]:
        given = self._call(frame)
        if given is None:
            return []
        results = list(given) if isinstance(given, (list, tuple)) else [given]
        for result in results:
            if not isinstance(result, Result):
                raise self.breach(f"returned {_kind_of(result)}; expected a Result, a list of them or None")
            if not isinstance(result.text, str) or not isinstance(result.kind, str):
                raise self.breach("returned a Result whose kind or text is not a str")
        return results

    def breach(self, what: str) -> PluginError:
        return PluginError(f"{registry().describe(type(self.step))} {what}")

    def _call(self, given: Source | Frame) -> Any:
        try:
            return self._hook(given)
        except _PASSED_ON:
            raise
        except BaseException as error:
            raise self._failure(error) from error

    def _failure(self, error: BaseException) -> OpticodeError:
        if isinstance(error, MemoryError):
            return InputError(f"step '{self.id}' ran out of memory")
        if self.stage == "acquire" and isinstance(error, OSError) and error.strerror:
            return InputError(error.strerror)
        return self.breach(f"failed: {without_secrets(cause(error), self.step)}")

    def _checked_frames(self, frames: Any) -> Iterator[Any]:
        if not hasattr(frames, "__iter__"):
            raise self.breach(f"returned {_kind_of(frames)}; expected a list or generator of Frames")
        try:
            for frame in frames:
                usable = isinstance(frame, Frame) or (self.stage == "acquire" and isinstance(frame, Gap))
                yield frame if usable else self._checked_frame(frame, "Frames")
        except _PASSED_ON:
            raise
        except BaseException as error:
            raise self._failure(error) from error

    def _checked_frame(self, frame: Any, wanted: str) -> Frame:
        if not isinstance(frame, Frame):
            raise self.breach(f"gave {_kind_of(frame)}; expected {wanted}")
        return frame


def _kind_of(value: Any) -> str:
    return "None" if value is None else f"a {type(value).__name__}"


class Observation:
    """Gathers the event of one call. A locator's call is entered once for each candidate."""

    def __init__(self, link: Link, frame: Frame | None, run: PageRun) -> None:
        self._link, self._frame, self._run = link, frame, run
        self._seconds = 0.0
        self._reasons: list[str] = []
        self._evidence: dict[str, Any] = {}

    def within(self, run: PageRun) -> Observation:
        """Go on in another page's run, as a reader does after the pages that it passed over."""
        self._run = run
        return self

    def __enter__(self) -> None:
        self._run.evidence = self._evidence
        self._earlier_reasons = len(self._run.reasons)
        self._started = perf_counter()

    def __exit__(self, *_: object) -> None:
        self._seconds += perf_counter() - self._started
        self._reasons += [reason for _, reason in self._run.reasons[self._earlier_reasons :]]
        self._run.evidence = None

    def event(self, outputs: Iterable[Frame | Result]) -> StepEvent:
        link = self._link
        return StepEvent(
            link.stage,
            link.id,
            link.step,
            self._frame,
            tuple(outputs),
            self._seconds,
            tuple(self._reasons),
            self._evidence,
            link.pipeline,
        )
