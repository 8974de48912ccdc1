"""The records that plugins exchange with the host, besides steps."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from opticode.frame import Frame
from opticode.result import Page, Result
from opticode.step import Step


@dataclass(frozen=True)
class Command:
    """A command-line command. `name` is one word, or a group and a word: "generate upc".

    `run` is a typer function. An `OpticodeError` or `OSError` from it is shown as a message.
    """

    name: str
    run: Callable[..., Any]


@dataclass(frozen=True)
class OutputFormat:
    """A value of `--format`. `render` gives a page's whole lines, with their ends; `header` precedes the first.

    A format that writes exactly one line for each page can give `parse`, its inverse, and so serve `--resume`.
    `parse` raises ValueError for any other line. `-o` picks the format whose `suffix` the file has.

    `-o` replaces only a file that some format knows as its own: by `parse`, by `header`, or by `recognise`, a test of
    the file's first lines.
    """

    name: str
    help: str
    render: Callable[[Page], str]
    header: str = ""
    parse: Callable[[str], Page] | None = None
    suffix: str = ""
    recognise: Callable[[str], object] | None = None


@dataclass(frozen=True)
class StepEvent:
    """One finished call of a step.

    An acquire step has one event for each page. A locator finishes after the steps that took its candidates.

    Attributes
    ----------
    stage, id, step
        The step's stage, its id in the pipeline, and the instance.
    frame : Frame or None
        What it took; None for acquire.
    outputs : tuple of Frame or Result
        What it gave.
    seconds : float
        Its own time, without that of later steps.
    reasons, evidence
        What it passed to `refuse` and to `record`.
    pipeline : str
        The pipeline that holds the step: in `auto`, the member.
    """

    stage: str
    id: str
    step: Step
    frame: Frame | None
    outputs: tuple[Frame | Result, ...]
    seconds: float
    reasons: tuple[str, ...] = ()
    evidence: Mapping[str, Any] = field(default_factory=dict)
    pipeline: str = ""


@dataclass(frozen=True)
class Panel:
    """A part of an `explain` report. `draw` is given an empty matplotlib Figure; `text` and `table` are plain text."""

    title: str
    draw: Callable[[Any], None] | None = None
    text: str = ""
    table: Mapping[str, Any] = field(default_factory=dict)
