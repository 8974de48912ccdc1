"""What an acquire step is given, and how it says that pages are missing."""

from __future__ import annotations

import io
import os
import stat
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO

HEAD_BYTES = 4096


@dataclass(frozen=True, eq=False)
class Source:
    """Input to a pipeline. Exactly one field is set.

    `path` is a file, `content` is a file's bytes, and `value` is an object such as an array or a PIL image.
    Readers tell a file's format from `head`, never from its name. The `content` of a pipe is read when first asked
    for; a reader that can work as the bytes arrive takes `stream()` instead.
    """

    path: Path | None = None
    content: bytes | None = None
    value: Any = None
    _wants: Callable[[int], bool] | None = field(default=None, repr=False, kw_only=True)

    @classmethod
    def of(cls, given: Any) -> Source:
        """Wrap what a caller gave.

        Parameters
        ----------
        given : path, bytes, binary file object or any other object
            A file object is read to its end. A `Source` is returned as it is.
        """
        if isinstance(given, Source):
            return given
        if isinstance(given, str | os.PathLike):
            return cls(path=Path(os.fsdecode(given)))
        if isinstance(given, bytes | bytearray) or (isinstance(given, memoryview) and given.ndim == 1):
            return cls(content=bytes(given))
        if hasattr(given, "read"):
            content = given.read()
            if not content and getattr(given, "seekable", bool)():  # just written, or already read
                given.seek(0)
                content = given.read()
            return cls(content=content.encode() if isinstance(content, str) else bytes(content))
        return cls(value=given)

    def open(self) -> BinaryIO:
        """Open the file from its start. It is empty for a `value`."""
        return self.path.open("rb") if self.path is not None else io.BytesIO(self.content or b"")

    @cached_property
    def head(self) -> bytes:
        """The first 4,096 bytes; of a slow pipe, at least 564. A device has none."""
        if self.is_device:
            return b""
        with self.open() as stream:
            return stream.read(HEAD_BYTES)

    @cached_property
    def is_device(self) -> bool:
        """Whether `path` is a character device, such as a camera."""
        return self.path is not None and stat.S_ISCHR(os.stat(self.path).st_mode)

    def stream(self) -> BinaryIO | None:
        """Take a pipe, to read it as it arrives. Return None for any other source.

        The stream starts at the first byte and cannot seek. `read(n)` waits for one byte, and gives up to n. It can be
        taken once, and `open` and `content` fail afterwards.
        """
        return None

    def wants(self, page: int) -> bool:
        """Return whether a page will be decoded.

        A reader asks just before the work of making a page, and gives a `Gap` in place of an unwanted one. One that
        never asks is slower, and gives the same results.

        Parameters
        ----------
        page : int
            Counted from 1.
        """
        return self._wants is None or self._wants(page)


@dataclass(frozen=True)
class Gap:
    """What a reader gives in place of frames, so that the pages after them keep their numbers.

    `pages` is how many numbers it stands for, at least 1. With `error` it is reported as one page that could not be
    read, with `reason` as one page without a code, and otherwise not at all. Reading goes on after it.
    """

    pages: int = 1
    error: str | None = None
    reason: str | None = None
