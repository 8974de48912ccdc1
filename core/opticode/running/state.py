"""What a running step can tell the host, and ask of it."""

import math
from collections.abc import Container
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from opticode.result import Result
from opticode.running.clock import Clock


@dataclass
class PageRun:
    """The state of one page's run. `evidence` is None unless someone is watching.

    `results` are of the wanted `kinds`, and `unwanted` of the others. Results that are `known` from earlier
    pages do not count as `fresh`, and only fresh ones count towards `max_results`. The first `recalled` results were
    followed here from the frame before, where the chains `recalled_from` read them. `read_by` holds the chain of each
    of the other results.
    """

    results: list[Result] = field(default_factory=list)
    reasons: list[tuple[float, str]] = field(default_factory=list)
    evidence: dict[str, Any] | None = None
    kinds: frozenset[str] | None = None
    max_results: float = math.inf
    clock: Clock | None = None
    unwanted: list[Result] = field(default_factory=list)
    known: Container[Result] = ()
    fresh: int = 0
    recalled: int = 0
    recalled_from: Container[object] = ()
    read_by: list[object] = field(default_factory=list)

    def is_over(self) -> bool:
        return self.fresh >= self.max_results or (self.clock is not None and self.clock.is_up())


current: ContextVar[PageRun | None] = ContextVar("opticode_page_run", default=None)


def refuse(reason: str, *, closeness: float = 0.5) -> None:
    """Say in one line why this frame gives no result, such as "check digit wrong".

    Parameters
    ----------
    reason : str
        For users. When a page gives nothing they see the closest reason.
    closeness : float
        From 0 (probably not this step's kind of code) to 1 (surely its kind). In a pipeline of pipelines, a reason is
        shown only if it reaches 0.1.
    """
    if (run := current.get()) is not None:
        run.reasons.append((closeness, reason))


def record(**evidence: Any) -> None:
    """Keep values for whoever watches the run. They arrive in `StepEvent.evidence`; otherwise this does nothing.

    Parameters
    ----------
    **evidence
        Any values, by name. They are not copied, and a later one of the same name replaces an earlier.
    """
    if (run := current.get()) is not None and run.evidence is not None:
        run.evidence.update(evidence)


def found() -> tuple[Result, ...]:
    """Return this page's results so far, in source coordinates, so that a locator can skip what is already read.

    With `once`, they include the codes that were followed here from earlier frames.
    """
    run = current.get()
    return () if run is None else (*run.results, *run.unwanted)


def wanted(*kinds: str) -> bool:
    """Return whether the caller wants any of these kinds of result, so that a step can save the work for the rest.

    Parameters
    ----------
    *kinds : str
        Values of `Result.kind`. Outside a run, every kind is wanted.
    """
    run = current.get()
    return run is None or run.kinds is None or not run.kinds.isdisjoint(kinds)


def should_stop() -> bool:
    """Return whether the time is up or enough is found. A slow step asks between tries, and returns what it has."""
    run = current.get()
    return run is not None and run.is_over()


def off_the_clock() -> AbstractContextManager[None]:
    """Return a context whose time does not count against `timeout`: for work done once a process, such as compiling."""
    run = current.get()
    return nullcontext() if run is None or run.clock is None else run.clock.paused()
