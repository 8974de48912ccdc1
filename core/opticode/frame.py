"""The one data type that flows through a pipeline."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Frame:
    """Samples, what kind of thing they are, and where they came from.

    An `image` is a 2-D grey array, white high: uint8, or float32 running from 0 to 1. A `trace` is a 1-D float
    array in any unit. Plugins define further kinds. Steps never write into the samples they are given.

    Coordinates are (x, y) from the top-left corner of the top-left pixel, so that pixel's centre is (0.5, 0.5).
    In a trace x is the sample index and y is 0.

    `to_parent` takes this frame's coordinates to its parent's: a 3×3 homography, a function of an (n, 2) array,
    or None where they are the same. `meta` holds what the step that made the frame knows besides the samples.
    """

    samples: np.ndarray
    kind: str = "image"
    parent: Frame | None = None
    to_parent: np.ndarray | Callable[[np.ndarray], np.ndarray] | None = None
    meta: Mapping[str, Any] = field(default_factory=dict)

    def derive(
        self,
        samples: np.ndarray,
        *,
        kind: str | None = None,
        to_parent: np.ndarray | Callable[[np.ndarray], np.ndarray] | None = None,
        **meta: Any,
    ) -> Frame:
        """Return a frame made from this one.

        Parameters
        ----------
        samples : ndarray
            Of shape (rows, columns) for an image, and (samples,) for a trace.
        kind : str, optional
            By default, this frame's.
        to_parent : ndarray of shape (3, 3) or callable, optional
            Takes the new frame's (x, y) to this frame's. Leave it out where they are the same.
        **meta
            The new frame's `meta`. It inherits none.
        """
        return Frame(samples, kind or self.kind, self, to_parent, meta)

    @property
    def root(self) -> Frame:
        """The frame that was acquired, whose coordinates are the source's."""
        return self if self.parent is None else self.parent.root

    def to_source(self, points: ArrayLike) -> np.ndarray:
        """Take points from this frame's coordinates to the source's.

        Parameters
        ----------
        points : array_like of shape (n, 2) or (2,)
            (x, y) in this frame's pixels or samples.

        Returns
        -------
        ndarray of shape (n, 2)
            (x, y) in the source's, as float64.
        """
        import numpy as np

        mapped = np.asarray(points, dtype=float).reshape(-1, 2)
        frame = self
        while frame.parent is not None:
            if callable(frame.to_parent):
                mapped = frame.to_parent(mapped)
            elif frame.to_parent is not None:
                projected = mapped @ frame.to_parent[:, :2].T + frame.to_parent[:, 2]
                mapped = projected[:, :2] / projected[:, 2:]
            frame = frame.parent
        return mapped

    @property
    def outline(self) -> tuple[tuple[float, float], ...]:
        """The frame's four corners in its own coordinates, clockwise from the top left."""
        shape = self.samples.shape
        height, width = (0, shape[0] - 1) if len(shape) == 1 else shape[:2]
        return (0.0, 0.0), (float(width), 0.0), (float(width), float(height)), (0.0, float(height))
