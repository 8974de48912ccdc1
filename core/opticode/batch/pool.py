"""Spreading files, and the pages of long ones, over this machine's cores, and getting the pages back in order."""

from __future__ import annotations

import math
import os
import sys
import threading
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from opticode.batch.inputs import Item
from opticode.batch.job import Job, failed
from opticode.batch.task import Claims, Task
from opticode.errors import cause
from opticode.result import Page

if TYPE_CHECKING:
    from opticode.batch.worker import Worker

# How many files each worker may run ahead of a slow one. It bounds the memory.
LOOKAHEAD = 128
# A worker takes about this long to load its libraries, so a shorter run gains nothing from more of them.
_SHORT_RUN_SECONDS = 1.5
_IDLE_POLL_SECONDS = 0.05
# A helper's claim is answered by a thread that has to wait for the decoding one. Python's default is 5 ms.
_SWITCH_SECONDS = 0.0005


def cores() -> int:
    """Count the cores that this process may use, a container's quota included."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        count = min(count, math.ceil(quota / period))
    return count


def run_here(job: Job, item: Item, jobs: int | None) -> Generator[Page]:
    """Give a file's pages from this process. Workers join in if it proves long, up to `jobs` in all."""
    if jobs == 1 or not job.can_share(item):
        yield from (page for page, _ in job.pages(item))
        return
    task = Task(item, job.request.pages, job, shared=True)
    claims = Claims(partial(task.claim, job), task.first)
    with closing(_Pool(job, (), [task])) as pool:

        @cache
        def call_helpers() -> None:
            sys.setswitchinterval(_SWITCH_SECONDS)
            pool.start([0.0] * ((jobs or cores()) - 1))

        def on_video() -> None:
            task.is_video = True
            call_helpers()

        for count, (page, ends) in enumerate(job.pages(item, claims.is_mine, on_video), 1):
            task.put(job, page, ends)
            if count == 2:
                call_helpers()
            yield from task.pages(wait=False)
        task.leave(job, claims.last_seen)
        yield from task.pages()


def run_in_workers(job: Job, items: Iterable[Item], jobs: int, *, gradually: bool) -> Generator[Iterator[Page]]:
    """Give each file's pages. With `gradually`, one worker starts alone and the rest join if the run lasts."""
    with closing(_Pool(job, items)) as pool:
        pool.start([0.0] + [_SHORT_RUN_SECONDS if gradually else 0.0] * (jobs - 1))
        for task in pool.tasks():
            yield task.pages()


class _Pool:
    """Workers, each driven by a thread. One that has no file to start helps with the oldest that is still running."""

    def __init__(self, job: Job, items: Iterable[Item], running: Iterable[Task] = ()) -> None:
        self._job, self._items = job, iter(items)
        self._running = deque(running)
        self._workers: list[Worker] = []
        self._all_started = False
        self._changed = threading.Condition()
        self._closed = threading.Event()

    def start(self, delays: list[float]) -> None:
        """Add a worker for each delay. Its process starts when it first has work."""
        from opticode.batch.worker import Orders, Worker

        try:
            orders = Orders.of(self._job)
        except Exception:
            if self._running:  # a pipeline that cannot be pickled still runs in this process
                return
            raise
        self._workers = [Worker(orders) for _ in delays]
        for worker, delay in zip(self._workers, delays, strict=True):
            threading.Thread(target=self._drive, args=(worker, delay), daemon=True).start()

    def tasks(self) -> Iterator[Task]:
        """Give the files in order. Each must be read to its end before the next is asked for."""
        while True:
            with self._changed:
                while not (self._running or self._all_started):
                    self._changed.wait(1.0)
                if not self._running:
                    return
                task = self._running[0]
            yield task
            with self._changed:
                self._running.popleft()

    def close(self) -> None:
        self._closed.set()
        for worker in self._workers:
            worker.close()

    def _drive(self, worker: Worker, delay: float) -> None:
        while not self._closed.wait(delay):
            task, owned = self._next_task(worker)
            delay = _IDLE_POLL_SECONDS if task is None else 0.0
            if task is None:
                continue
            try:
                worker.run(task, owned=owned)
            except Exception as error:
                if owned:
                    task.fail(error)
                else:  # the owner manages without, unless this helper had claimed a page
                    task.lose(worker, partial(failed, task.item, message=cause(error), stamp=self._job.stamp))
                return

    def _next_task(self, worker: Worker) -> tuple[Task | None, bool]:
        with self._changed:
            if not self._all_started and len(self._running) < LOOKAHEAD * len(self._workers):
                self._changed.notify_all()
                if (item := next(self._items, None)) is not None:
                    shared = len(self._workers) > 1 and self._job.can_share(item)
                    self._running.append(Task(item, self._job.request.pages, worker, shared=shared))
                    return self._running[-1], True
                self._all_started = True
            return next((task for task in self._running if task.enlist(worker)), None), False
