"""Continuing a run from its results file. No whole line that holds a result is ever taken out."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import BinaryIO

from opticode.batch.inputs import Item, Listing
from opticode.batch.output import starts_results
from opticode.batch.tally import FileScore, Tally
from opticode.errors import PipelineError
from opticode.extensions import OutputFormat
from opticode.registry import log
from opticode.result import Page

_LONGEST_LINE = 2**26


@dataclass
class LastFile:
    """The pages that a file has in the results. The last file there may lack some.

    A `closing_error` is not in `score`, since the file is tried again from that page. Its line starts at `kept_bytes`.
    """

    key: int
    kept_bytes: int
    kept_page: int = 0
    closing_error: Page | None = None
    score: FileScore = field(default_factory=FileScore)

    def add(self, page: Page, start: int, end: int) -> None:
        self.settle()
        if page.error is not None and not page.results:
            self.closing_error, self.kept_bytes = page, start
        else:
            self.score.add(page)
            self.kept_page, self.kept_bytes = page.page, end

    def settle(self) -> FileScore:
        """Count the closing error as final."""
        if self.closing_error is not None:
            self.score.add(self.closing_error)
            self.kept_page, self.closing_error = self.closing_error.page, None
        return self.score

    def missing(self, pages: Iterable[Page], stream: BinaryIO) -> Iterator[Page]:
        """Give those of the file's pages that the results lack. The first takes the place of a closing error."""
        for page in pages:
            if page.page > self.kept_page:
                if self.closing_error is not None:
                    stream.truncate(self.kept_bytes)
                    self.closing_error = None
                yield page
            elif page.error is not None and page.page == 1 and page.width is None:
                log.warning("%s: %s; its earlier results are kept, but may lack pages", page.source, page.error)
        self.settle()


def resume(
    stream: BinaryIO, form: OutputFormat, stamps: Sequence[str], inputs: Listing, tally: Tally, *, skips: bool
) -> tuple[Listing, LastFile | None]:
    """Count the finished files into the tally, cut off half a line, and return the inputs that remain.

    If the last file of the results is among them, it comes first and is returned too. With `skips`, it is read from
    the page after those that it has. Any of `stamps` may have made the results.
    """
    done: Counter[int] = Counter()
    last, before, start = None, None, 0
    for page, end in _pages(stream, form, stamps):
        if last is None or before is None or page.source != before.source or page.page <= before.page:
            if last is not None:
                done[last.key] += 1
                tally.add(last.settle())
            last = LastFile(_key(page.source), start)
        last.add(page, start, end)
        before, start = page, end
    stream.truncate(start)

    again = None
    if last is not None:
        same = [item for item in inputs if not item.pipe and _key(item.name) == last.key]
        done[last.key] += 1
        if len(same) >= done[last.key]:
            again = same[done[last.key] - 1]._replace(after=last.kept_page if skips else 0)
        else:
            tally.add(last.settle())

    def remaining() -> Iterator[Item]:
        yield from [] if again is None else [again]
        for item in inputs:
            # What a pipe brings now need not be what it brought before.
            if not item.pipe and done[key := _key(item.name)]:
                done[key] -= 1
            else:
                yield item

    return Listing(remaining()), None if again is None else last


def _pages(stream: BinaryIO, form: OutputFormat, stamps: Sequence[str]) -> Iterator[tuple[Page, int]]:
    """Give the page of each whole line, and where that line ends."""
    assert form.parse is not None
    stream.seek(0)
    for number, line in enumerate(iter(lambda: stream.readline(_LONGEST_LINE), b""), 1):
        if not line.endswith(b"\n") and (number > 1 or starts_results(line, form)) and not stream.read(1):
            return
        if line.isspace():  # left by someone who deleted a file's lines to try it again
            continue
        try:
            page = form.parse(line.decode())
        except ValueError as error:
            raise PipelineError(f"cannot resume from {stream.name}:{number}: {error}") from None
        if page.pipeline not in stamps:
            raise PipelineError(
                f"cannot resume from {stream.name}: it was made by a different pipeline or with different options "
                f"({page.pipeline or 'unknown'}, not {stamps[0]})"
            )
        yield page, stream.tell()


def _key(name: str) -> int:
    """A small stand-in for a path, however it was spelt."""
    return int.from_bytes(hashlib.blake2b(ascii(os.path.abspath(name)).encode(), digest_size=12).digest())
