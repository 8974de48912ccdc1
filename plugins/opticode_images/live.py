"""Take frames from a pipe or a camera as they arrive, and tell how far behind a live source the reading is.

A file that is piped in waits for its reader, and must lose nothing. A live source does not wait. It gives itself away
by leaving the pipe empty between frames, at a camera's rate or in step with its own clock.
"""

import os
import select
import stat
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, suppress
from time import monotonic
from typing import BinaryIO, Generic, NamedTuple, TypeVar

from opticode import Source
from opticode_images.settings import Settings

T = TypeVar("T")

# A frame of a live source that has waited this long is skipped. Half of the two seconds promised is left for decoding.
LATE_SECONDS = 1.0
# A source shows that it is live only while there is room to read ahead, so the room must outlast our start-up.
# It holds over a second of raw 1080p, five of smaller frames, and up to a minute of packets that weigh next to nothing.
_MOST_BYTES = 2**27
_MOST_FRAMES, _MOST_SMALL_FRAMES, _SMALL_BYTES = 150, 1800, 2**23
# A backlog this full soon holds the source back, and then frames are older than their arrival says.
_CROWDED = 2 / 3
# Longer than `cat` takes to refill a pipe, and shorter than the time between two frames of a camera.
_PAUSE_SECONDS = 0.004
_POLL_SECONDS = 0.1
# A source is judged on its latest frames, which span at least this time and this count.
_JUDGED_SECONDS, _JUDGED_FRAMES = 0.5, 5
# Encoders and networks hand over frames in bunches, so only this share of them need follow a pause.
_LEAST_PAUSED = 1 / 4
_FASTEST_CAMERA = 105  # frames a second: 100, and some jitter
# The stream's seconds for each of ours. Raw streams often state 25 frames a second, whatever their camera gives.
_REAL_TIME = (1 / 3, 3 / 2)
_PIPE_BYTES = 2**20  # the most that Linux grants without privileges


class Pipe:
    """A stream that counts the times that it ran dry between frames, and whose reader can be told to stop."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._descriptor = stream, _watchable(stream)
        self.watched = self._descriptor is not None
        self.between_frames = True
        self.stopped = False
        self.pauses = self.bytes_read = 0

    def read(self, size: int) -> bytes:
        """Wait for one byte, and give up to `size`. Give none at the end, or once stopped."""
        if not getattr(self._stream, "waiting", b"") and not self._ready(_PAUSE_SECONDS):
            self.pauses += self.between_frames
            while not self.stopped and not self._ready(_POLL_SECONDS):
                pass
        content = b"" if self.stopped else self._stream.read(size)
        self.bytes_read += len(content)
        return content

    def _ready(self, seconds: float) -> bool:
        return self._descriptor is None or bool(select.select([self._descriptor], [], [], seconds)[0])


@contextmanager
def opened(source: Source, settings: Settings) -> Iterator[BinaryIO | Pipe]:
    """Open a file, or take a pipe to read it as it arrives."""
    if (stream := source.stream()) is not None:
        settings.admit_endless()
        yield Pipe(stream)
    else:
        with source.open() as file:
            yield file


def _watchable(stream: BinaryIO) -> int | None:
    """Return a descriptor that tells whether the stream has bytes. That of a TLS or HTTP stream would not."""
    with suppress(OSError, ValueError, AttributeError):
        descriptor = stream.fileno()
        mode = os.fstat(descriptor).st_mode
        if stat.S_ISFIFO(mode) or (stat.S_ISSOCK(mode) and descriptor == 0):
            select.select([descriptor], [], [], 0)  # fails on Windows
            with suppress(OSError, AttributeError):
                import fcntl

                # Each read waits its turn for the interpreter, so a raw frame should take few.
                fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
            return descriptor
    return None


class Arrival(NamedTuple, Generic[T]):
    """An item, and for how many seconds it has waited behind newer ones. That is 0 unless the source is live."""

    item: T
    lag: float = 0.0


def arrivals(
    items: Iterator[T], measure: Callable[[T], tuple[int, float | None]], pipe: Pipe | None, live: bool | None
) -> Generator[Arrival[T], None, None]:
    """Give every item in order. Where the source may be live, a thread reads ahead to see them arrive.

    `measure` gives an item's bytes, and its seconds on the stream's clock if there is one. `live` is None to judge by
    the arrivals. The thread has left `items` by the time this ends, unless it is stuck in a read.
    """
    if not (live or (live is None and pipe is not None and pipe.watched)):
        yield from map(Arrival, items)
        return
    backlog = _Backlog(measure, pipe, bool(live))
    thread = threading.Thread(target=backlog.fill, args=[items], name="opticode frames", daemon=True)
    thread.start()
    try:
        while (arrival := backlog.take()) is not None:
            yield arrival
    finally:
        backlog.stop()
        thread.join(LATE_SECONDS)


class _Sighting(NamedTuple):
    seconds: float
    pauses: int
    clock: float | None


def _is_paced(sightings: deque[_Sighting]) -> bool:
    """Say whether the latest frames came as a camera's do. Older sightings are dropped."""
    last = sightings[-1]
    while len(sightings) > _JUDGED_FRAMES and last.seconds - sightings[1].seconds >= _JUDGED_SECONDS:
        sightings.popleft()
    first, steps = sightings[0], len(sightings) - 1
    seconds = last.seconds - first.seconds
    if len(sightings) < _JUDGED_FRAMES or seconds < _JUDGED_SECONDS:
        return False
    if last.pauses - first.pauses < max(_LEAST_PAUSED * steps, _JUDGED_FRAMES - 1):
        return False
    if first.clock is None or last.clock is None:
        return steps / seconds <= _FASTEST_CAMERA
    return _REAL_TIME[0] <= (last.clock - first.clock) / seconds <= _REAL_TIME[1]


class _Backlog(Generic[T]):
    """The items that one thread has read and another has not yet taken."""

    def __init__(self, measure: Callable[[T], tuple[int, float | None]], pipe: Pipe | None, live: bool) -> None:
        self._measure, self._pipe, self._live = measure, pipe, live
        self._waiting: deque[tuple[T, int, float]] = deque()
        self._bytes = 0
        self._changed = threading.Condition()
        self._ended = self._begun = False
        self._error: BaseException | None = None

    def fill(self, items: Iterator[T]) -> None:
        sightings: deque[_Sighting] = deque()
        try:
            for item in items:
                (size, clock), now = self._measure(item), monotonic()
                if not self._live and self._pipe is not None:
                    sightings.append(_Sighting(now, self._pipe.pauses, clock))
                    self._live = _is_paced(sightings)
                with self._changed:
                    self._waiting.append((item, size, now))
                    self._bytes += size
                    self._changed.notify_all()
                    self._changed.wait_for(lambda: self._ended or self._fullness() < 1)
                    if self._ended:
                        return
        except BaseException as error:  # It is raised in the other thread, after the items before it.
            self._error = error
        finally:
            with self._changed:
                self._ended = True
                self._changed.notify_all()

    def take(self) -> Arrival[T] | None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._ended)
            if not self._waiting:
                if self._error is not None:
                    raise self._error
                return None
            crowded = self._fullness() > _CROWDED
            item, size, arrived = self._waiting.popleft()
            self._bytes -= size
            self._changed.notify_all()
            behind, self._begun = self._live and self._begun and bool(self._waiting), True
        return Arrival(item, max(monotonic() - arrived, LATE_SECONDS * crowded) if behind else 0.0)

    def stop(self) -> None:
        if self._pipe is not None:
            self._pipe.stopped = True
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    def _fullness(self) -> float:
        count = len(self._waiting)
        by_count = max(count / _MOST_SMALL_FRAMES, min(count / _MOST_FRAMES, self._bytes / _SMALL_BYTES))
        return max(by_count, self._bytes / _MOST_BYTES)
