"""What a run gives back."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

SCHEMA = 1


@dataclass(frozen=True)
class Result:
    """One code that was read.

    Attributes
    ----------
    kind : str
        Such as "ean-13", "qr-code" or "rasnik".
    text : str
        What the code says.
    confidence : float
        From 0 to 1.
    corners : tuple of (x, y)
        In pixels; in a trace, x is the sample index and y is 0. A step gives them in the coordinates of the frame that
        it decoded, or leaves them out to mean the whole frame. The host takes them to the source's.
    data : mapping
        The fields of its kind, and only what JSON can hold: plain numbers, text, lists, mappings and None.
    """

    kind: str
    text: str
    confidence: float = 1.0
    corners: tuple[tuple[float, float], ...] = ()
    data: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as JSON Lines holds it: plain data, with the corners rounded to a hundredth of a pixel."""
        return {
            "kind": self.kind,
            "text": self.text,
            "confidence": round(self.confidence, 6),
            "corners": [[round(x, 2) + 0.0, round(y, 2) + 0.0] for x, y in self.corners],  # 0.0 turns -0.0 into 0.0
            "data": copy.deepcopy(dict(self.data)),
        }


@dataclass(frozen=True)
class Page:
    """The outcome for one page, video frame or trace of a source.

    Attributes
    ----------
    source : str
        The file's name as it was given.
    page : int
        Counted from 1.
    results : tuple of Result
        In reading order.
    error : str or None
        Why the page could not be read to its end.
    reason : str or None
        Why nothing was found, where a step knows.
    seconds : float
        The time that the page took.
    pipeline : str
        The pipeline's name and a digest of its steps and options, which tells the results that belong together.
    width, height : int or None
        In pixels. A trace has its number of samples as its width, and no height.
    dpi : float or None
        Pixels an inch, so a corner lies at `25.4 * x / dpi` millimetres.
    time : float or None
        Seconds into a video or an animation.
    one_of_several : bool or None
        Whether the source has other pages, or None where that is not known yet.
    """

    source: str
    page: int = 1
    results: tuple[Result, ...] = ()
    error: str | None = None
    reason: str | None = None
    seconds: float = field(default=0.0, compare=False)
    pipeline: str = field(default="", compare=False)
    width: int | None = field(default=None, compare=False)
    height: int | None = field(default=None, compare=False)
    dpi: float | None = field(default=None, compare=False)
    time: float | None = field(default=None, compare=False)
    one_of_several: bool | None = field(default=None, compare=False, repr=False)

    @property
    def status(self) -> Literal["ok", "none", "error"]:
        """`error` where there is one, else `ok` where there are results, else `none`."""
        if self.error is not None:
            return "error"
        return "ok" if self.results else "none"

    def to_dict(self) -> dict[str, Any]:
        """Return the page as its line of JSON Lines holds it. `seconds` is there unless it is 0."""
        record = {
            "schema": SCHEMA,
            "source": self.source,
            "page": self.page,
            "status": self.status,
            "error": self.error,
            "reason": self.reason,
            "results": [result.to_dict() for result in self.results],
            "pipeline": self.pipeline,
            "width": self.width,
            "height": self.height,
            "dpi": self.dpi,
            "time": self.time,
        }
        return record | {"seconds": round(self.seconds, 6)} if self.seconds else record
