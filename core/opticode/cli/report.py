"""Writing a run's results as they come, and showing its progress."""

import io
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from typing import BinaryIO

from opticode.batch.output import is_regular_file
from opticode.batch.tally import FileScore, Tally
from opticode.cli.messages import say
from opticode.errors import PluginError, cause
from opticode.extensions import OutputFormat
from opticode.registry import registry
from opticode.result import Page


class Report:
    """Writes pages in one format to a file, or to standard output. Each is flushed, so that a kill loses none.

    Unless the run is `resumed`, the file is emptied when the first page is there to take the place of what it holds.
    """

    def __init__(self, form: OutputFormat, stream: BinaryIO | None, *, resumed: bool = False) -> None:
        self._form, self._stream, self._begun = form, stream, resumed
        self.tally = Tally()
        if stream is None and isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")

    def begin(self) -> None:
        """Empty the file and write the header. A byte-order mark helps in a file, and hinders in a pipe."""
        if self._begun:
            return
        self._begun = True
        try:
            in_file = is_regular_file((self._stream or sys.stdout).fileno())
        except OSError:  # a stream in memory
            in_file = False
        if self._stream is not None and in_file:
            self._stream.truncate(0)
        self._write(self._form.header if in_file else self._form.header.removeprefix("\ufeff"))

    def add_file(self, pages: Iterable[Page], score: FileScore | None = None) -> None:
        """Write a file's pages. `score` is that of the pages which the results already hold."""
        score = score or FileScore()
        for page in pages:
            self.begin()
            try:
                text = self._render(page)
            except PluginError as error:
                page = replace(page, results=(), error=str(error))
                text = self._render(page)
            self._write(text)
            if page.error is not None:
                several = page.page > 1 or page.one_of_several
                say(f"{page.source}{f' (page {page.page})' if several else ''}: {page.error}")
            score.add(page)
        self.tally.add(score)

    def _render(self, page: Page) -> str:
        try:
            if not isinstance(text := self._form.render(page), str):
                raise TypeError(f"expected a str, not a {type(text).__name__}")
        except Exception as error:
            owner = registry().owner("format", self._form.name)
            raise PluginError(f"format '{self._form.name}' of plugin '{owner}' failed: {cause(error)}") from error
        return text

    def _write(self, text: str) -> None:
        if self._stream is None:
            print(text, end="", flush=True)
        else:
            try:
                self._stream.write(text.encode("utf-8", "backslashreplace"))
                self._stream.flush()
            except OSError as error:
                error.filename = self._stream.name
                with suppress(OSError):  # or closing it later would fail again, without the name
                    self._stream.close()
                raise


def numbered(pages: Iterable[Page], *, always: bool) -> Iterator[Page]:
    """Hold a file's first page back until it is known whether another follows, unless its reader could tell.

    With `always`, some pages were not asked for, so it is numbered in any case.
    """
    pages = iter(pages)
    first = next(pages, None)
    if first is not None and first.one_of_several is None:
        second = [] if always else list(islice(pages, 1))
        yield replace(first, one_of_several=always or bool(second))
        yield from second
    elif first is not None:
        yield first
    yield from pages


@contextmanager
def progress_bar(total: int, *, shown: bool) -> Iterator[Callable[[], None]]:
    """Give a function to call after each file. The bar appears only on a terminal."""
    if not shown or total < 2 or not sys.stderr.isatty():
        yield lambda: None
        return

    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    console = Console(stderr=True, soft_wrap=True, markup=False, emoji=False, highlight=False)
    columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task("", total=total)
        yield lambda: bar.advance(task)
