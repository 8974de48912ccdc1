"""The work that is done on each file, wherever it runs."""

from __future__ import annotations

import math
import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from typing import Any

from opticode.batch.inputs import Item, open_pipe
from opticode.batch.pictures import Pictures
from opticode.batch.process import settle
from opticode.errors import InputError, OpticodeError, cause
from opticode.extensions import StepEvent
from opticode.limits import read_stream
from opticode.pipeline import Pipeline
from opticode.registry import load_plugin, registry
from opticode.result import Page
from opticode.running.request import Request


@dataclass(frozen=True)
class Job:
    """A pipeline, what is asked of it, and what to keep of each run."""

    pipeline: Pipeline
    request: Request
    pictures: Pictures
    timings: bool = False

    @property
    def stamp(self) -> str:
        """What the job writes in `Page.pipeline`."""
        return self.pipeline._stamp_for(self.request)

    def can_share(self, item: Item) -> bool:
        """Whether several workers may each take some of a file's pages.

        A count or a time needs one keeper, and a plugin that watches the steps expects to see each page once.
        """
        limited = self.request.timeout is not None or self.request.max_results < math.inf
        if limited or item.pipe or item.error is not None or self.pipeline._step_ran.get_hookimpls():
            return False
        return os.path.isfile(self.pictures.home / item.name)

    def pages(
        self, item: Item, mine: Callable[[int], bool] | None = None, on_video: Callable[[], None] | None = None
    ) -> Iterator[tuple[Page, bool]]:
        """Give each page that is `mine`, and whether it is an error that ends the file. See `SourceRun`."""
        stamp = self.stamp
        events: list[StepEvent] = []
        with ExitStack() as stack:
            try:
                source = self._source(item, stack)
            except InputError as error:
                yield failed(item, 1, str(error), stamp), True
                return
            outcomes = self.pipeline._outcomes(
                source,
                self.request,
                events.append if self.pictures.folders else None,
                lambda number: number > item.after and (mine is None or mine(number)),
                on_video,
            )
            for outcome in stack.enter_context(closing(outcomes)):
                settle()
                outcome.seconds *= self.timings
                page = self.pipeline._page(outcome, item.name, stamp)
                if events:
                    try:
                        self.pictures.write(page, events)
                    except (OpticodeError, OSError) as error:
                        page = replace(page, error=page.error or f"a picture was not saved: {cause(error)}")
                    events.clear()
                yield page, outcome.ends

    def rehearse(self, item: Item) -> None:
        """Decode a file's first page for nothing, so that no other page waits while this process loads libraries."""
        next(replace(self, pictures=Pictures(self.pictures.home)).pages(item), None)

    def _source(self, item: Item, stack: ExitStack) -> Any:
        if item.error is not None:
            raise InputError(item.error)
        if item.content is not None:
            return item.content
        if item.pipe:
            stream = stack.enter_context(open_pipe(item))
            return read_stream(stream) if stream.seekable() else stream
        return os.path.join(self.pictures.home, item.name)  # a worker on another machine has its own working folder

    def pack(self) -> bytes:
        """Return the job as bytes for another process, with the paths of the plugin files that it must load first."""
        return pickle.dumps((registry().files, pickle.dumps(self)))

    @staticmethod
    def unpack(packed: bytes) -> Job:
        files, job = pickle.loads(packed)
        for file in files:
            load_plugin(file)
        return pickle.loads(job)


def failed(item: Item, page: int, message: str, stamp: str) -> Page:
    return Page(item.name, page, error=message, pipeline=stamp)
