"""Number a reader's pictures as pages, decode those that are wanted, and report the gaps among them."""

import logging
from collections.abc import Callable, Iterable, Iterator

from opticode import Frame, Gap, InputError
from opticode_images.pending import Missing, Pending, as_input_errors, joined
from opticode_images.settings import Settings

_log = logging.getLogger("opticode")


def pages_of(
    pictures: Iterable[Pending | Missing], name: str, settings: Settings, wants: Callable[[int], bool]
) -> Iterator[Frame | Gap]:
    """Give a frame or a gap for each page. A page is one picture in `settings.every`, or a stack of those.

    A picture that cannot be decoded costs only its own page. An error of the reader itself ends the file.
    """
    taken = _taken(pictures, name, settings)
    try:
        yield from _singly(taken, name, wants) if settings.stack == 1 else _stacked(taken, name, settings.stack, wants)
    finally:
        if close := getattr(pictures, "close", None):
            close()


def _taken(pictures: Iterable[Pending | Missing], name: str, settings: Settings) -> Iterator[Pending | Missing]:
    """Give one picture in `settings.every`. Missing frames count, so that later pages keep their numbers."""
    seen = taken = 0
    warned = False
    with as_input_errors(name):
        for item in joined(pictures):
            seen += item.frames if isinstance(item, Missing) else 1
            count = -(-seen // settings.every) - taken
            if not count:
                continue
            taken += count
            # The count that a video states is an estimate, so frames are counted as they come.
            settings.check_pages(taken)
            if isinstance(item, Missing) and item.skipped and not warned:
                _log.warning("skipping frames to keep up with a live source; --set image.live=false reads them all")
                warned = True
            yield item._replace(frames=count) if isinstance(item, Missing) else item


def _singly(taken: Iterator[Pending | Missing], name: str, wants: Callable[[int], bool]) -> Iterator[Frame | Gap]:
    page = 1
    for item in taken:
        if isinstance(item, Missing):
            yield _gap(item, page, item.frames)
            page += item.frames
        else:
            yield _decoded(item, name) if wants(page) else Gap()
            page += 1


def _stacked(
    taken: Iterator[Pending | Missing], name: str, depth: int, wants: Callable[[int], bool]
) -> Iterator[Frame | Gap]:
    """Give each stack as soon as its last frame is in. The last stack may be short."""
    stack, count = None, 0
    try:
        for item in taken:
            for _ in range(item.frames if isinstance(item, Missing) else 1):
                page = count // depth + 1
                stack = stack or _Stack(page, wants(page))
                count += 1
                if stack.wanted:
                    stack.add(_gap(item, count, 1) if isinstance(item, Missing) else _decoded(item, name))
                if count % depth == 0:
                    yield stack.outcome()
                    stack = None
    except InputError:
        if stack is not None:
            yield stack.outcome()
        raise
    if stack is not None:
        yield stack.outcome()


class _Stack:
    """One page's frames so far. Those that are lost weaken the average, and cost the page only if none is left."""

    def __init__(self, page: int, wanted: bool) -> None:
        from opticode_images.stacking import Average

        self.wanted = wanted
        self._page, self._average, self._gap = page, Average(), Gap()

    def add(self, item: Frame | Gap) -> None:
        if isinstance(item, Frame) and self._average.fits(item):
            self._average.add(item)
        elif self._gap.error is None:
            self._gap = item if isinstance(item, Gap) else Gap(error="its frames differ in size")

    def outcome(self) -> Frame | Gap:
        if not self._average.count:
            return self._gap
        if self._gap.error is not None:
            _log.warning("page %d averages only %d of its frames: %s", self._page, self._average.count, self._gap.error)
        return self._average.frame()


def _decoded(picture: Pending, name: str) -> Frame | Gap:
    try:
        with as_input_errors(name):
            return picture()
    except InputError as error:
        return Gap(error=str(error))


def _gap(missing: Missing, first: int, count: int) -> Gap:
    if missing.skipped:
        return Gap(pages=count, reason=f"skipped {count} frame{'s' * (count > 1)} to keep up with a live source")
    which = f"frame {first} is" if count == 1 else f"frames {first} to {first + count - 1} are"
    return Gap(pages=count, error=f"{which} damaged or missing")
