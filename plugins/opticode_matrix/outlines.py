"""Four-sided patches of ink with paper all round: what is left of a symbol when blur has taken its finders."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from opticode_matrix import qr
from opticode_matrix.blobs import blob_corners
from opticode_matrix.finders import Finder
from opticode_matrix.pyramid import Pyramid, side_lengths
from opticode_matrix.sides import fit_sides
from opticode_matrix.texture import count_grains
from opticode_matrix.windows import Window

_PAPER = np.ones((15, 15), np.uint8)  # wider than any solid ink inside a symbol whose outline is sought
_LEAST_CONTRAST = 12  # grey levels
# Shares of the darkest ink nearby. The lower joins a pale symbol's cells, the higher parts a symbol from print.
_THRESHOLDS = (0.25, 0.45)
# The grain is at most 0.85 of a module in what can be read, and the smallest square has 10. A letter gives 6 to 10.
_LEAST_GRAINS = 11.0
_FINE_SIDE = 56  # pixels a side at which a module is likely to be two or three
_MANY_GRAINS, _FINEST_GRAIN = 40, 1.5  # with more grains, of fewer pixels, a finer level may show more
_MORE_THAN_A_WORD = 30  # grains
_FINDER_SLACK = 2.5  # modules: a finder's own outline is that of its ring of ink, or of the paper inside or outside it
_SAME_OUTLINE = 0.04  # of the short side, between corners


@dataclass(frozen=True, eq=False)
class Outline:
    """Four clockwise `corners`, and 1 or -1 for dark ink or light.

    `clearness` is the weakest side's step from paper to ink over the unevenness of the paper. `solidity` holds, for
    the side after each corner, how unbroken its ink is: near 1 for a solid line and near 0 for a dashed one.
    `steepness` holds each side's step in grey over two pixels. `grains` is the short side over the size of the
    grain inside.
    """

    corners: np.ndarray
    polarity: int
    clearness: float
    solidity: np.ndarray
    steepness: np.ndarray
    grains: float

    @property
    def promise(self) -> float:
        """Ranks outlines. A word is as clear as a symbol, but has fewer grains across it."""
        return self.clearness * min(self.grains, _MORE_THAN_A_WORD)


def find_outlines(pyramid: Pyramid, window: Window, polarity: int) -> list[Outline]:
    """Return the outlines of dark ink (polarity 1) or light (-1) that show in a window."""
    level, left, top, right, bottom = window
    soft = cv2.GaussianBlur(pyramid.level(level)[top:bottom, left:right], (3, 3), 0)
    ink = cv2.morphologyEx(soft, cv2.MORPH_BLACKHAT if polarity > 0 else cv2.MORPH_TOPHAT, _PAPER)
    darkest = cv2.max(cv2.dilate(ink, _PAPER), 2 * _LEAST_CONTRAST)
    quads = np.concatenate([blob_corners(ink, cv2.convertScaleAbs(darkest, alpha=share)) for share in _THRESHOLDS])
    if not len(quads):
        return []
    quads += (left, top)
    sides = np.hypot(*(quads[:, 2] - quads[:, 0]).T) / np.sqrt(2)
    finer = np.rint(np.log2(_FINE_SIDE / sides)).clip(0, level).astype(int)
    outlines = []
    for steps in set(finer.tolist()):
        chosen = quads[finer == steps]
        grains = count_grains(pyramid.level(level - steps), (chosen + 0.5) * 2**steps - 0.5, polarity)
        for index in np.flatnonzero(grains > _LEAST_GRAINS):
            outlines += _fitted(chosen[index], pyramid, level, level - steps, polarity, float(grains[index]))
    return outlines


def distinct_outlines(outlines: list[Outline], finders: Sequence[Finder]) -> list[Outline]:
    """Keep the best of those that are one outline seen twice, best first, and drop those of finders."""
    ranked = sorted(outlines, key=lambda outline: -outline.promise)
    centres = np.array([outline.corners for outline in ranked]).reshape(-1, 4, 2).mean(axis=1) @ (1, 1j)
    sides = np.array([min(side_lengths(outline.corners)) for outline in ranked])
    free, kept = np.ones(len(ranked), bool), []
    for finder in finders if ranked else ():
        elsewhere = abs(centres - complex(*finder.centre)) > finder.module
        free &= elsewhere | (abs(sides / finder.module - qr.FINDER) > _FINDER_SLACK)
    for index, outline in enumerate(ranked):
        if free[index]:
            kept.append(outline)
            near = _SAME_OUTLINE * sides[index]
            for other in np.flatnonzero(abs(centres - centres[index]) < near).tolist():
                apart = np.abs(ranked[other].corners[:, None] - outline.corners).max(axis=2).min(axis=1)
                free[other] &= apart.max() > near
    return kept


def _fitted(
    corners: np.ndarray, pyramid: Pyramid, level: int, fine: int, polarity: int, grains: float
) -> list[Outline]:
    """Fit a blob's sides at its own level, and then at a finer one. Gives nothing where they are not clear."""
    clearness, solidity, steepness = fit_sides(pyramid.level(level), corners, polarity)
    while clearness and level > 0:
        if level == fine:  # a large symbol's modules may still be too small to see
            if grains < max(_MANY_GRAINS, min(side_lengths(corners)) / _FINEST_GRAIN):
                break
            fine -= 1
            grains = max(grains, count_grains(pyramid.level(fine), 2 * corners[None] + 0.5, polarity).item())
        corners, level = (corners + 0.5) * 2 ** (level - fine) - 0.5, fine
        clearness, solidity, steepness = fit_sides(pyramid.level(level), corners, polarity)
    return [Outline((corners + 0.5) * 2**level, polarity, clearness, solidity, steepness, grains)] if clearness else []
