"""Pipelines: the way into the library."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from opticode.errors import InputError, OpticodeError, PipelineError, PluginError, cause
from opticode.extensions import StepEvent
from opticode.planning.document import Document
from opticode.planning.plan import Plan, find, plan_file
from opticode.planning.settings import apply_settings
from opticode.planning.steps import PlannedStep, plan_steps
from opticode.registry import log, registry
from opticode.result import Page, Result
from opticode.running.chain import Chain, Choice
from opticode.running.kinds import check_kinds
from opticode.running.link import Link, Watch
from opticode.running.request import Edges, Kinds, Pages, Request
from opticode.running.runner import Outcome, OutOfTime, SourceRun
from opticode.running.stamps import recipe_of, stamp_of
from opticode.source import Source
from opticode.step import Step

# Among several families, a reason below this only says that the page is not of one of them.
_LEAST_CLOSENESS = 0.1


class Pipeline:
    """Steps that turn a source into results. Load or build it once, then call it from any thread.

    Parameters
    ----------
    steps : list
        Each is a `Step`, a step's name, or a mapping as in YAML: `{"decode": name_or_step, "with": {...}}`.
    name : str
        What `Page.pipeline` and reports call it.
    description : str
        A line about it, for reports.
    """

    name: str
    description: str

    def __init__(
        self, steps: Sequence[Step | str | Mapping[str, Any]], *, name: str = "custom", description: str = ""
    ) -> None:
        if isinstance(steps, str | os.PathLike):
            raise PipelineError(f"Pipeline takes a list of steps; did you mean Pipeline.load({steps!r})?")
        self._build(Plan(name, description, plan_steps(Document({"steps": steps}))))

    @classmethod
    def load(
        cls, name_or_path: str | os.PathLike[str], options: Mapping[str, Any] | Iterable[str] | None = None
    ) -> Pipeline:
        """Load a shipped or plugged-in pipeline by name, or a YAML file.

        Parameters
        ----------
        name_or_path : str or path
            A known name wins over a file of that name.
        options : mapping or list of str, optional
            `{"step.option": value}`, or a list of "step.option=value". Text is read as `--set` reads it.

        Raises
        ------
        PipelineError
            For an unknown name, step or option, or a wrong value. The message gives the file and line.
        """
        plan = plan_file(find(name_or_path))
        apply_settings(plan, options or ())
        return from_plan(plan)

    @classmethod
    def first_of(cls, pipelines: Iterable[Pipeline | str | os.PathLike[str]], *, name: str = "custom") -> Pipeline:
        """Try several pipelines on each page, as `try` does in YAML: the first with results wins.

        Parameters
        ----------
        pipelines : list
            Each is a `Pipeline`, a pipeline's name or a YAML file.
        name : str
            What `Page.pipeline` and reports call the whole.
        """
        return _combined(pipelines, name, run_all=False)

    @classmethod
    def all_of(cls, pipelines: Iterable[Pipeline | str | os.PathLike[str]], *, name: str = "custom") -> Pipeline:
        """Run several pipelines on each page and keep the results of all, as `all` does in YAML.

        Parameters
        ----------
        pipelines : list
            Each is a `Pipeline`, a pipeline's name or a YAML file.
        name : str
            What `Page.pipeline` and reports call the whole.
        """
        return _combined(pipelines, name, run_all=True)

    def decode(
        self,
        source: Any,
        *,
        kinds: Kinds = None,
        max_results: int | None = None,
        timeout: float | None = None,
        pages: Pages = None,
        region: Edges = None,
        once: bool = False,
    ) -> list[Result]:
        """Return the results of every page. Raise `InputError` for a source that cannot be read.

        Parameters
        ----------
        source, kinds, max_results, timeout, pages, region, once
            As for `opticode.decode`.

        Returns
        -------
        list of Result
            Page by page, and in reading order.
        """
        request = self._checked(Request.of(kinds, max_results, timeout, pages, region, once))
        results: list[Result] = []
        with closing(self._outcomes(source, request)) as outcomes:
            for outcome in outcomes:
                error = None if isinstance(outcome.error, OutOfTime) else outcome.error
                if isinstance(error, InputError) and (name := _file_name(source)):
                    raise InputError(f"{name}: {error}") from error.__cause__
                if error is not None:
                    raise error
                results += outcome.run.results
        return results

    def pages(
        self,
        source: Any,
        watch: Callable[[StepEvent], None] | None = None,
        *,
        kinds: Kinds = None,
        max_results: int | None = None,
        timeout: float | None = None,
        pages: Pages = None,
        region: Edges = None,
        once: bool = False,
    ) -> Iterator[Page]:
        """Give the outcome of each page as it is read. An error becomes a page too, so earlier ones are kept.

        Parameters
        ----------
        source, kinds, max_results, timeout, pages, region, once
            As for `opticode.decode`.
        watch : callable, optional
            Called with each step's `StepEvent`, evidence included, before the page is given.

        Yields
        ------
        Page
            One that the `timeout` cuts short is the last, and has an error beside what was found. With `once`, every
            page is given, holding the codes that are new.
        """
        request = self._checked(Request.of(kinds, max_results, timeout, pages, region, once))
        name, stamp = _file_name(source) or f"<{type(source).__name__}>", self._stamp_for(request)
        return (self._page(outcome, name, stamp) for outcome in self._outcomes(source, request, watch))

    def __repr__(self) -> str:
        return f"<Pipeline {self._stamp}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return from_plan, (self._plan,)

    def _build(self, plan: Plan) -> None:
        self.name, self.description, self._plan = plan.name, plan.description, plan
        self._route = _route(plan)
        readers = self._route.readers
        self._twins = {link: next(other for other in readers if _same(link, other)) for link in readers}
        self._recipe = recipe_of(self._route)
        self._stamp = stamp_of(plan.name, self._recipe)
        self._step_ran = registry().manager.hook.opticode_step_ran

    def _checked(self, request: Request) -> Request:
        if request.kinds is not None:
            decoders = [link.step for chain in self._route.chains for link in chain.links if link.stage == "decode"]
            check_kinds(request.kinds, decoders, self.name)
        return request

    def _stamp_for(self, request: Request) -> str:
        return stamp_of(self.name, [*self._recipe, asked]) if (asked := request.recipe) else self._stamp

    def _outcomes(
        self,
        source: Any,
        request: Request,
        watch: Watch | None = None,
        mine: Callable[[int], bool] | None = None,
        on_video: Callable[[], None] | None = None,
    ) -> Generator[Outcome]:
        if self._step_ran.get_hookimpls():
            watch = _with_plugins(watch)
        return SourceRun(self._route, self._twins, request, watch, mine, on_video).outcomes(source)

    def _page(self, outcome: Outcome, name: str, stamp: str) -> Page:
        run, error, reason = outcome.run, outcome.error, None
        if run.reasons and not run.results and error is None:
            closeness, reason = max(run.reasons, key=lambda pair: pair[0])
            if self._plan.parts and closeness < _LEAST_CLOSENESS:
                reason = None
        if error is not None:
            log.debug("%s, page %d: %s", name, outcome.number, error, exc_info=error)
        message = None if error is None else str(error)
        return Page(name, outcome.number, tuple(run.results), message, reason, outcome.seconds, stamp, **outcome.facts)


def from_plan(plan: Plan) -> Pipeline:
    pipeline = Pipeline.__new__(Pipeline)
    pipeline._build(plan)
    return pipeline


def _combined(pipelines: Iterable[Pipeline | str | os.PathLike[str]], name: str, *, run_all: bool) -> Pipeline:
    if isinstance(pipelines, str | os.PathLike | Pipeline):
        raise PipelineError(f"give a list of pipelines, such as [{pipelines!r}]")
    parts = [each._plan if isinstance(each, Pipeline) else plan_file(find(each)) for each in pipelines]
    if not parts:
        raise PipelineError("give at least one pipeline")
    return from_plan(Plan(name, parts=parts, run_all=run_all))


def _route(plan: Plan) -> Chain | Choice:
    if plan.parts:
        return Choice([_route(part) for part in plan.parts], plan.run_all)
    return Chain([Link(plan.name, step.stage, step.id, _make(step)) for step in plan.steps])


def _make(planned: PlannedStep) -> Step:
    if planned.instance is not None:
        step = copy.copy(planned.instance) if planned.options else planned.instance
        vars(step).update(planned.options)
        return step
    try:
        return planned.step(**planned.options)
    except OpticodeError as error:
        raise PipelineError(f"{planned.where}{error}") from None
    except Exception as error:
        raise PluginError(f"{registry().describe(planned.step)} cannot be made: {cause(error)}") from error


def _same(one: Link, other: Link) -> bool:
    return one.step is other.step or (type(one.step) is type(other.step) and repr(one.options) == repr(other.options))


def _with_plugins(watch: Watch | None) -> Watch:
    def both(event: StepEvent) -> None:
        registry().call("opticode_step_ran", event=event)
        if watch is not None:
            watch(event)

    return both


def _file_name(source: Any) -> str | None:
    if isinstance(source, Source):
        source = source.path
    elif hasattr(source, "read"):
        source = getattr(source, "name", None)
    return os.fsdecode(source) if isinstance(source, str | os.PathLike) else None


@dataclass(frozen=True)
class _Call:
    """What decides the pipeline that a name loads. Options are compared as text, since 1, 1.0 and True are equal."""

    name: str
    spelt: str
    plugins: tuple[object, int]
    options: Mapping[str, Any] = field(compare=False)


@lru_cache(maxsize=32)
def _named(call: _Call) -> Pipeline:
    return Pipeline.load(call.name, call.options)


def decode(
    source: Any,
    pipeline: str | os.PathLike[str] | Pipeline = "auto",
    options: Mapping[str, Any] | None = None,
    *,
    kinds: Kinds = None,
    max_results: int | None = None,
    timeout: float | None = None,
    pages: Pages = None,
    region: Edges = None,
    once: bool = False,
) -> list[Result]:
    """Return every code in a source, page by page and in reading order; an empty list when there is none.

    Parameters
    ----------
    source : path, bytes, binary file object, PIL image or array
        An array is an image of shape (rows, columns) or (rows, columns, channels), or a trace of shape (samples,).
    pipeline : str, path or Pipeline
        A pipeline's name, its YAML file, or one that is loaded.
    options : mapping, optional
        `{"step.option": value}`, as `--set` gives them.
    kinds : str or list of str, optional
        Report only these kinds, such as `["code-128", "qr-code"]`, and save the work of seeking others.
    max_results : int, optional
        Stop when so many codes have been found in the source.
    timeout : float, optional
        Seconds after which to return what has been found. Steps stop between tries, so it can be overrun by one try.
        Loading libraries and compiled code does not count.
    pages : str, int or list of int, optional
        The pages or frames to read, counted from 1: `"1-3,7"`, `"10-"` or `[1, 2]`.
    region : str or sequence of 4, optional
        Read only this part of each page: left, top, width and height, each in pixels or as a percentage such as
        `"50%"`. Corners stay in the whole page's coordinates.
    once : bool
        Report each code only where it is first read.

    Returns
    -------
    list of Result

    Raises
    ------
    InputError
        If the source, or one of its pages, cannot be read. `Pipeline.pages` keeps the other pages.
    PipelineError
        For a wrong pipeline, option or kind.
    """
    return _loaded(pipeline, options).decode(
        source, kinds=kinds, max_results=max_results, timeout=timeout, pages=pages, region=region, once=once
    )


def _loaded(pipeline: str | os.PathLike[str] | Pipeline, options: Mapping[str, Any] | None) -> Pipeline:
    if isinstance(pipeline, Pipeline):
        if options:
            raise PipelineError("give options to Pipeline.load, not with a pipeline that is already loaded")
        return pipeline
    given, known = options or {}, registry()
    by_name = isinstance(pipeline, str) and pipeline in known.pipelines
    if by_name and isinstance(given, Mapping) and all(map(_is_plain, given.values())):
        # A plugin that is loaded later may join the pipeline.
        return _named(_Call(str(pipeline), repr(list(given.items())), (known, len(known.plugins)), given))
    return Pipeline.load(pipeline, options)


def _is_plain(value: Any) -> bool:
    return (
        all(map(_is_plain, value)) if isinstance(value, list | tuple) else isinstance(value, str | int | float | None)
    )
