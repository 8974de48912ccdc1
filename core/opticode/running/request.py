"""What a caller asks of one run, besides the pipeline: which kinds, pages and region, how many, and how long."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from opticode.errors import PipelineError
from opticode.frame import Frame

Kinds = str | Iterable[str] | None
Pages = str | int | Iterable[int] | None
Edges = str | Sequence[float | str] | None


@dataclass(frozen=True)
class PageSelection:
    """Page numbers, as sorted ranges that hold both their ends."""

    ranges: tuple[tuple[int, float], ...] = ((1, math.inf),)

    @classmethod
    def of(cls, given: str | int | Iterable[int]) -> PageSelection:
        """Read "1-3,7,10-", a number, or numbers."""
        if isinstance(given, range) and given.step == 1 and given:
            given = f"{given.start}-{given[-1]}"
        parts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        ranges = []
        for part in ",".join(map(str, parts)).split(","):
            match = re.fullmatch(r"\s*(\d{1,18})\s*(?:([-–])\s*(\d{0,18})\s*)?", part)
            first = int(match[1]) if match else 0
            last = (int(match[3]) if match[3] else math.inf) if match and match[2] else first
            if not 1 <= first <= last:
                raise PipelineError(f"pages count from 1 and are written as 1-3,7 or 10-, not '{part.strip()}'")
            ranges.append((first, last))
        merged: list[tuple[int, float]] = []
        for first, last in sorted(ranges):
            if merged and first <= merged[-1][1] + 1:
                merged[-1] = merged[-1][0], max(last, merged[-1][1])
            else:
                merged.append((first, last))
        return cls(tuple(merged))

    def first_from(self, page: int) -> int | None:
        """Return the first selected page that is not before this one, or None."""
        for first, last in self.ranges:
            if page <= last:
                return max(first, page)
        return None


@dataclass(frozen=True)
class Region:
    """Left, top, width and height. Each is a number, and whether that is a percentage of the page and not pixels."""

    edges: tuple[tuple[float, bool], ...]

    @classmethod
    def of(cls, given: str | Sequence[float | str]) -> Region:
        try:
            words = [str(part).strip() for part in (given.split(",") if isinstance(given, str) else given)]
            edges = tuple((float(word.removesuffix("%")), word.endswith("%")) for word in words)
            left, top, width, height = (number for number, _ in edges)
            if min(left, top) >= 0 and min(width, height) > 0 and math.isfinite(left + top + width + height):
                return cls(edges)
        except (ValueError, TypeError):
            pass
        raise PipelineError(
            f"a region is LEFT,TOP,WIDTH,HEIGHT in pixels or percent, such as 0,0,800,600 or 50%,0,50%,25%, "
            f"not {given!r:.60}"
        )

    def cut(self, frame: Frame) -> Frame | None:
        """Return the part of an acquired frame that lies in the region, or None. A trace has no top or height."""
        import numpy as np

        flat = frame.samples.ndim == 1
        # A reader may stretch what it reads, such as an image of one row. The region is in the source's pixels.
        sizes, source_sizes = (
            (len(each.samples), 1) if flat else each.samples.shape[1::-1] for each in (frame, frame.root)
        )
        left, top, width, height = (
            min(number * size / (100 if percent else source_size), size)
            for (number, percent), size, source_size in zip(self.edges, sizes * 2, source_sizes * 2, strict=True)
        )
        x, y = int(left), 0 if flat else int(top)
        across, down = slice(x, math.ceil(left + width)), slice(y, math.ceil(top + height))
        samples = np.ascontiguousarray(frame.samples[across] if flat else frame.samples[down, across])
        shift = np.array([[1.0, 0, x], [0, 1, y], [0, 0, 1]])
        return Frame(samples, frame.kind, frame, shift) if samples.size else None


@dataclass(frozen=True)
class Request:
    """The checked keywords of `Pipeline.pages`."""

    kinds: frozenset[str] | None = None
    max_results: float = math.inf
    timeout: float | None = None
    pages: PageSelection = PageSelection()
    region: Region | None = None
    once: bool = False

    @classmethod
    def of(
        cls, kinds: Kinds, max_results: int | None, timeout: float | None, pages: Pages, region: Edges, once: bool
    ) -> Request:
        if kinds is max_results is timeout is pages is region is None and not once:
            return _EVERYTHING
        if max_results is not None and not (isinstance(max_results, Integral) and max_results >= 1):
            raise PipelineError(f"max_results must be a whole number from 1, not {max_results!r:.60}")
        if timeout is not None and not (isinstance(timeout, Real) and timeout > 0):
            raise PipelineError(f"timeout must be a number of seconds above 0, not {timeout!r:.60}")
        return cls(
            None if kinds is None else _kinds(kinds),
            math.inf if max_results is None else int(max_results),
            None if timeout is None else float(timeout),
            cls.pages if pages is None else PageSelection.of(pages),
            None if region is None else Region.of(region),
            bool(once),
        )

    @property
    def recipe(self) -> list[Any]:
        """What makes its results differ from a plain run's. A timeout does not: it shows as an error."""
        if self is _EVERYTHING:
            return []
        asked = {name: value for name, value in vars(self).items() if value != getattr(Request, name)}
        asked.pop("timeout", None)
        return [(name, sorted(value) if name == "kinds" else value) for name, value in asked.items()]


_EVERYTHING = Request()


def _kinds(given: str | Iterable[str]) -> frozenset[str]:
    words = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not all(isinstance(word, str) for word in words):
        raise PipelineError(f"kinds are names such as 'qr-code', not {given!r:.60}")
    if not (kinds := frozenset(kind.strip() for word in words for kind in word.split(",")) - {""}):
        raise PipelineError("name at least one kind, or leave the option out to read them all")
    return kinds
