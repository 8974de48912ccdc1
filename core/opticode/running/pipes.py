"""Opening what the user gave. A pipe is left unread until a reader decides how to take it."""

from __future__ import annotations

import copy
import io
import math
import os
import select
import stat
from collections.abc import Callable
from time import monotonic
from typing import Any, BinaryIO

from opticode.errors import InputError, cause
from opticode.limits import read_stream
from opticode.source import HEAD_BYTES, Source

# A live stream of small frames must not wait for a whole head. Three packets of MPEG-TS, the longest signature, do.
_LEAST_HEAD_BYTES = 3 * 188
_HEAD_SECONDS = 0.3


def open_source(given: Any, wants: Callable[[int], bool] | None) -> Source:
    """Wrap what the user gave, and refuse what no reader could use. End with `close_source`."""
    if isinstance(given, str) and not given:
        raise InputError("the file's name is empty")
    try:
        source = (
            _Piped(given) if _is_pipe(given) else copy.copy(given) if isinstance(given, Source) else Source.of(given)
        )
        if source.path is not None:
            mode = os.stat(source.path).st_mode
            if stat.S_ISDIR(mode):
                raise InputError("it is a folder, not a file")
            if stat.S_ISFIFO(mode):
                source = _Piped(source.path.open("rb", buffering=0), owned=True)
        empty = source.value is None and not source.head and not source.is_device
    except UnicodeDecodeError as error:
        raise InputError("it is open as text; open it with the mode 'rb'") from error
    except (OSError, ValueError) as error:
        raise InputError(getattr(error, "strerror", None) or cause(error)) from error
    if empty:
        close_source(source)
        raise InputError("the input is None" if given is None else "the file is empty")
    vars(source)["_wants"] = wants
    return source


def close_source(source: Source | None) -> None:
    """Close a pipe that `open_source` opened by its name."""
    if isinstance(source, _Piped) and source._owned is not None:
        source._owned.close()


def is_live(source: Source) -> bool:
    """Whether pages are read as they come to be, so that nobody can wait to see if another follows."""
    return (source.path is not None and source.is_device) or (isinstance(source, _Piped) and source._content is None)


def _is_pipe(given: Any) -> bool:
    return hasattr(given, "read") and isinstance(given, io.RawIOBase | io.BufferedIOBase) and not given.seekable()


class _Piped(Source):
    """A source that can be read only once."""

    _pipe: _Replayed
    _owned: BinaryIO | None
    _content: bytes | None = None
    _failure: str | None = None

    def __init__(self, pipe: Any, *, owned: bool = False) -> None:
        replayed = _Replayed(pipe)
        vars(self).update(_pipe=replayed, head=replayed.waiting, _owned=pipe if owned else None)

    @property
    def content(self) -> bytes:
        if self._content is None:
            try:
                content = read_stream(self._take())
                vars(self).update(_content=content, head=content[:HEAD_BYTES])
            except InputError as error:
                vars(self)["_failure"] = str(error)
                raise
        return self._content or b""

    def stream(self) -> BinaryIO | None:
        return self._take() if self._content is None else None

    def _take(self) -> Any:
        if self._failure is not None:
            raise InputError(self._failure)
        vars(self)["_failure"] = "a pipe can be read only once, and another step has taken it"
        return self._pipe

    def __repr__(self) -> str:
        return "Source(<pipe>)"


class _Replayed(io.RawIOBase):
    """A pipe whose head has been looked at, from its first byte."""

    def __init__(self, pipe: Any) -> None:
        # A buffered `read` would wait until it had all that was asked for.
        has_read1 = getattr(type(pipe), "read1", io.BufferedIOBase.read1) is not io.BufferedIOBase.read1
        self._read = pipe.read1 if has_read1 else pipe.read
        self._pipe, self.waiting = pipe, b""
        started = math.inf
        while len(self.waiting) < HEAD_BYTES:
            if len(self.waiting) >= _LEAST_HEAD_BYTES and not self._arrives_by(started + _HEAD_SECONDS):
                break
            if not (more := self._read(HEAD_BYTES - len(self.waiting))):
                break
            self.waiting += more
            started = min(started, monotonic())

    def _arrives_by(self, deadline: float) -> bool:
        try:
            return bool(select.select([self._pipe], [], [], max(0.0, deadline - monotonic()))[0])
        except (OSError, ValueError, TypeError):  # it has no descriptor, or this is Windows
            return True

    def fileno(self) -> int:
        return self._pipe.fileno()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        target = memoryview(buffer).cast("B")
        if self.waiting:
            chunk, self.waiting = self.waiting[: len(target)], self.waiting[len(target) :]
        else:
            chunk = self._read(len(target)) or b""
        target[: len(chunk)] = chunk
        return len(chunk)
