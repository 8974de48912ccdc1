"""Running a pipeline's chains over the pages of one source."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field
from numbers import Real
from time import perf_counter
from typing import Any

from opticode.errors import InputError, OpticodeError
from opticode.frame import Frame
from opticode.registry import log
from opticode.running.chain import Chain, Choice
from opticode.running.clock import Clock
from opticode.running.cursor import PageCursor
from opticode.running.link import Link, Watch
from opticode.running.once import Memory
from opticode.running.order import in_reading_order
from opticode.running.pipes import close_source, is_live, open_source
from opticode.running.request import Request
from opticode.running.state import PageRun, current
from opticode.source import Gap, Source


class OutOfTime(InputError):
    """The timeout cut the work short. What was found by then stands."""


@dataclass
class Outcome:
    """What became of one page. `ends` marks an error after which the source cannot be read on."""

    number: int
    run: PageRun = field(default_factory=PageRun)
    error: OpticodeError | None = None
    ends: bool = False
    seconds: float = 0.0
    facts: dict[str, Any] = field(default_factory=dict)


class SourceRun:
    """One source's run. The first reader that takes the source decides how many pages it has.

    `mine` says which pages fall to this run, where several share the source. `on_video` is called before each frame
    of a video is decoded.
    """

    def __init__(
        self,
        route: Chain | Choice,
        twins: dict[Link, Link],
        request: Request,
        watch: Watch | None = None,
        mine: Callable[[int], bool] | None = None,
        on_video: Callable[[], None] | None = None,
    ) -> None:
        self._route, self._twins, self._request, self._watch = route, twins, request, watch
        self._mine, self._on_video = mine, on_video
        self._cursors: dict[Link, PageCursor] = {}
        self._leader: PageCursor | None = None
        self._clock = None if request.timeout is None else Clock(request.timeout)
        self._memory = Memory() if request.once else None
        self._results_left = request.max_results
        self._page = 1

    def outcomes(self, given: Any) -> Generator[Outcome]:
        """Give the outcome of each page that is asked for."""
        started, source = perf_counter(), None
        try:
            source = open_source(given, self._wants)
            if is_live(source):
                self._hold_if_read_twice(source)
            for outcome in self._pages(source):
                outcome.seconds = perf_counter() - started
                if self._clock is None:
                    yield outcome
                else:
                    with self._clock.paused():
                        yield outcome
                started = perf_counter()
        except OpticodeError as error:
            yield Outcome(self._page, error=error, ends=True, seconds=perf_counter() - started)
        finally:
            for cursor in self._cursors.values():
                cursor.close()
            close_source(source)

    def _hold_if_read_twice(self, source: Source) -> None:
        """Where two readers will take the same bytes, a pipe has to be held in memory."""
        readers = set(self._twins.values())
        if len({type(link.step) for link in readers}) < len(readers):
            _ = source.content

    def _wants(self, page: int) -> bool:
        return self._request.pages.first_from(page) == page and (self._mine is None or self._mine(page))

    def _pages(self, source: Source) -> Iterator[Outcome]:
        request = self._request
        while self._results_left > 0 and request.pages.first_from(self._page) is not None:
            run = PageRun(kinds=request.kinds, max_results=self._results_left, clock=self._clock)
            token = current.set(run)
            try:
                leader = self._lead(source, run)
                if leader.item is None:
                    if (first := request.pages.first_from(1) or 1) >= self._page:
                        count, self._page = self._page - 1, first
                        raise InputError(f"it has only {count:,} page{'s' * (count != 1)}")
                    return
                outcome = self._outcome(source, leader, run)
            finally:
                current.reset(token)
            if outcome is not None:
                yield outcome
                if outcome.ends:
                    return
            elif self._clock is not None and self._clock.is_up():
                raise self._out_of_time()
            self._page = leader.last + 1

    def _lead(self, source: Source, run: PageRun) -> PageCursor:
        """Move the leading reader to the present page. Its error is raised."""
        if self._leader is None:
            self._leader = next(filter(None, (self._cursor(chain, source, run) for chain in self._route.chains)), None)
        if self._leader is None:
            names = dict.fromkeys(link.id for link in self._route.readers)
            what = "this kind of file" if source.value is None else f"this {type(source.value).__name__}"
            raise InputError(f"the pipeline does not read {what} (it tried: {', '.join(names)})")
        self._leader.seek(self._page, run, self._watch)
        if self._leader.failure is not None:
            raise self._leader.failure
        return self._leader

    def _cursor(self, chain: Chain, source: Source, run: PageRun) -> PageCursor | None:
        """Return the first of a chain's readers that takes the source, at the present page."""
        for link in chain.readers:
            link = self._twins[link]
            if (cursor := self._cursors.get(link)) is None:
                cursor = self._cursors[link] = PageCursor(link, source, self._request.region)
            cursor.seek(self._page, run, self._watch)
            if not cursor.declined:
                return cursor
        return None

    def _outcome(self, source: Source, leader: PageCursor, run: PageRun) -> Outcome | None:
        """Return the outcome of the leader's present item, or None where it is not to be reported."""
        item, number = leader.item, self._request.pages.first_from(self._page)
        if item is None or number is None or number > leader.last:
            return None
        if isinstance(item, Gap):
            if not (item.error or item.reason) or not self._wants(number):
                return None
            run.reasons += [(1.0, item.reason)] if item.reason else []
            error = InputError(item.error) if item.error else None
            return Outcome(number, run, error)
        if not self._wants(number):
            return None
        outcome = Outcome(number, run, facts=_facts(item))
        if self._on_video is not None and "time" in outcome.facts:
            self._on_video()
        if self._memory is not None:
            self._memory.recall(item, run)
        outcome.error = self._decode(source, run)
        if self._memory is not None:
            self._memory.note(item, run)
        run.results = in_reading_order(run.results)
        if len(run.results) > self._results_left:
            del run.results[int(self._results_left) :]
        self._results_left -= len(run.results)
        if self._clock is not None and self._clock.rang and self._results_left > 0:
            outcome.error, outcome.ends = outcome.error or self._out_of_time(), True
        if number > 1 or "time" in outcome.facts or is_live(source):
            outcome.facts["one_of_several"] = number > 1 or "time" in outcome.facts
        return outcome

    def _decode(self, source: Source, run: PageRun) -> OpticodeError | None:
        """Run the chains on the present page, and return the error of their steps."""
        failure = None
        for chain in self._route.turns(run):
            if not chain.may_give(run.kinds) or (cursor := self._cursor(chain, source, run)) is None:
                continue
            if (frame := cursor.frame(self._watch)) is None:
                if isinstance(cursor.item, Frame):
                    run.reasons.append((1.0, "the region lies outside the page"))
                continue
            try:
                chain.run(frame, run, self._watch)
            except OpticodeError as error:
                if run.results:
                    return error
                failure = failure or error
            finally:
                run.read_by += [chain] * (len(run.results) - run.recalled - len(run.read_by))
        if failure is not None and run.results:  # one member's fault does not spoil what a later one read
            log.warning("%s", failure, exc_info=failure)
            return None
        return failure

    def _out_of_time(self) -> OutOfTime:
        return OutOfTime(f"took longer than the timeout of {self._request.timeout:g} s")


def _facts(frame: Frame) -> dict[str, Any]:
    """The fields of a `Page` that its frame gives. A plugin's frames need not hold arrays."""
    root = frame.root
    facts: dict[str, Any] = {}
    if shape := getattr(root.samples, "shape", None):
        facts = {"width": int(shape[1]), "height": int(shape[0])} if shape[1:] else {"width": int(shape[0])}
    for name in ("dpi", "time"):
        value = frame.meta.get(name, root.meta.get(name))
        if value is not None and isinstance(value, Real) and math.isfinite(value):
            facts[name] = float(value)
    return facts
