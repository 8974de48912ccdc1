"""The parts of a picture that are already read."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from opticode_jit import lean
from opticode_matrix.pyramid import grey_at
from opticode_survey import Outline, inside

_SOFT_KURTOSIS = 1.9  # two greys have 1, and bars or cells under half a module of blur about this
_PARTS, _SAMPLES = 4, 64  # of a line through a symbol, each with its own mean, against shading; and in each part
_END = 0.03  # of that line, left out at each end
_BLOCK = 512  # pixels

Box = tuple[float, float, float, float]


class Taken:
    """`outlines` and their total `area`. They are also kept by block, so that a full sheet is quick to ask."""

    def __init__(self, outlines: Iterable[Outline]) -> None:
        self.outlines: list[Outline] = []
        self.area = 0.0
        self._blocks: dict[tuple[int, int], list[tuple[Box, Outline]]] = {}
        for outline in outlines:
            self.add(outline)

    def add(self, outline: Outline) -> None:
        xs, ys = zip(*outline, strict=True)
        self.outlines.append(outline)
        self.area += abs(sum(xs[index - 1] * ys[index] - xs[index] * ys[index - 1] for index in range(len(xs)))) / 2
        box = min(xs), min(ys), max(xs), max(ys)
        left, top, right, bottom = (int(edge // _BLOCK) for edge in box)
        for block in product(range(left, right + 1), range(top, bottom + 1)):
            self._blocks.setdefault(block, []).append((box, outline))

    def holder(self, x: float, y: float) -> Box | None:
        """Return the box of an outline in which a point lies, or None."""
        near = self._blocks.get((int(x // _BLOCK), int(y // _BLOCK)), ())
        return next((box for box, outline in near if inside(outline, x, y)), None)

    def free(self, point: np.ndarray) -> bool:
        return self.holder(*point.tolist()) is None


def is_sharp(image: np.ndarray, outline: Outline) -> bool:
    """Return whether the symbol within four corners is sharp, by the kurtosis of the greys along its middle."""
    if len(outline) != 4:
        return False
    (ax, ay), (bx, by), (cx, cy), (dx, dy) = outline
    return _kurtosis(image, (ax + dx) / 2, (ay + dy) / 2, (bx + cx) / 2, (by + cy) / 2) <= _SOFT_KURTOSIS


@lean
def _kurtosis(image: np.ndarray, start_x: float, start_y: float, end_x: float, end_y: float) -> float:
    second = fourth = 0.0
    for part in range(_PARTS):
        mean = 0.0
        for has_mean in range(2):
            for sample in range(part * _SAMPLES, (part + 1) * _SAMPLES):
                share = _END + (1 - 2 * _END) * sample / (_PARTS * _SAMPLES - 1)
                x, y = start_x + share * (end_x - start_x), start_y + share * (end_y - start_y)
                grey = grey_at(image, np.floor(x), np.floor(y))  # whole pixels, since interpolation would blur
                if has_mean:
                    second, fourth = second + (grey - mean) ** 2, fourth + (grey - mean) ** 4
                else:
                    mean += grey / _SAMPLES
    return _PARTS * _SAMPLES * fourth / (second * second + 1e-9)
