"""One file in progress: dealing its pages out to workers, and giving them back in order.

Every worker on a file walks through all of it, and decodes only the pages that it has claimed. A claim is for the
first page that nobody has, so a slow page holds up no one, and a worker can join at any time.
"""

from __future__ import annotations

import heapq
import math
import threading
from collections.abc import Callable, Iterator
from time import monotonic

from opticode.batch.inputs import Item
from opticode.result import Page
from opticode.running.request import PageSelection

# A worker takes about a second and 200 MB to start, so a file gains one more for each such time that it has lasted.
_SECONDS_PER_HELPER = 0.15
# A reader may ask about some pages before it gives the first of them.
_MOST_HELD = 256


class Claims:
    """A worker's side of the dealing. `claim(n)` asks the task for the first free page from n on."""

    def __init__(self, claim: Callable[[int], float], held: float = 0) -> None:
        self._claim, self._held = claim, [held]
        self.last_seen = 0

    def is_mine(self, page: int) -> bool:
        self.last_seen = max(self.last_seen, page)
        if page > self._held[-1]:
            self._held = [*self._held[-_MOST_HELD:], self._claim(page)]
        return page in self._held


class Task:
    """The pages of one file. Its first worker is its owner, and starts with a claim on `first`. Any thread may call."""

    def __init__(self, item: Item, selection: PageSelection, owner: object, *, shared: bool) -> None:
        self.item, self.shared = item, shared
        self.is_video = False
        self._selection, self._owner = selection, owner
        self.first = self._selected(item.after + 1)
        self._free = self._selected(self.first + 1)
        self._claims: dict[object, list[float]] = {owner: [self.first]}
        self._waiting: list[tuple[int, Page]] = []
        self._end: float = math.inf
        self._last_error: Page | None = None
        self._failure: BaseException | None = None
        self._put_count, self._first_put_time, self._highest_put = 0, 0.0, 0
        self._changed = threading.Condition()

    def enlist(self, worker: object) -> bool:
        """Take on a helper, if the file has shown itself long enough for one more.

        A video is taken to be long, so its first helper loads its libraries while the owner does.
        """
        with self._changed:
            if not self.shared or worker in self._claims or self._free >= self._end:
                return False
            lasted = monotonic() - self._first_put_time if self._put_count > 1 else 0.0
            if lasted < _SECONDS_PER_HELPER * len(self._claims) and not (self.is_video and len(self._claims) == 1):
                return False
            self._claims[worker] = []
            return True

    def claim(self, worker: object, page: int) -> float:
        """Give a worker the first free page from `page` on, or infinity. Those that it passes over are gaps."""
        with self._changed:
            if (claimed := max(self._free, page)) >= self._end:
                return math.inf
            self._free = self._selected(claimed + 1)
            self._claims[worker].append(claimed)
            return claimed

    def put(self, worker: object, page: Page, ends: bool) -> None:
        """Take a page, which settles the worker's claims up to it. With `ends`, it is the file's last."""
        with self._changed:
            claims = self._claims[worker]
            if not ends:
                heapq.heappush(self._waiting, (page.page, page))
                self._first_put_time = self._first_put_time or monotonic()
                self._put_count, self._highest_put = self._put_count + 1, max(self._highest_put, page.page)
            # A helper's trouble before it reaches a page of its own is not the file's.
            elif (worker is self._owner or claims) and page.page < self._end:
                self._end, self._last_error = page.page, page
            claims[:] = [] if ends else [claim for claim in claims if claim > page.page]
            self._changed.notify_all()

    def lose(self, worker: object, error: Callable[[int], Page]) -> None:
        """End the file at the page that a dead worker had, or was coming to."""
        with self._changed:
            coming = self._free if self.shared else self._selected(self._highest_put + 1)
            number = min(self._claims[worker], default=coming)
            self.put(worker, error(int(number) if number < math.inf else self._highest_put + 1), True)

    def leave(self, worker: object, last_seen: int) -> None:
        """Note that a worker has come to the file's end. It saw no page after `last_seen`."""
        with self._changed:
            self._claims[worker] = []
            if worker is self._owner and self._last_error is None:
                self._end = max(last_seen, self._highest_put) + 1
            self._changed.notify_all()

    def fail(self, failure: BaseException) -> None:
        """Raise an exception in whoever reads the pages."""
        with self._changed:
            self._failure = failure
            self._changed.notify_all()

    def pages(self, *, wait: bool = True) -> Iterator[Page]:
        """Give the pages in order, each as soon as all before it are in. Without `wait`, only those that are ready."""
        while True:
            with self._changed:
                if self._failure is not None:
                    raise self._failure
                unsettled = min((claims[0] for claims in self._claims.values() if claims), default=math.inf)
                if self._waiting and self._waiting[0][0] < min(unsettled, self._end):
                    page = heapq.heappop(self._waiting)[1]
                elif not wait:
                    return
                elif self._end < math.inf and unsettled >= self._end:
                    break
                else:
                    self._changed.wait(1.0)  # on Windows, Ctrl-C does not end an endless wait
                    continue
            yield page
        if self._last_error is not None:
            yield self._last_error

    def _selected(self, page: float) -> float:
        return (page < math.inf and self._selection.first_from(int(page))) or math.inf
