"""Restorations as frames, and those frames as results."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import cv2
import numpy as np

import opticode
from opticode_cells import spread_of
from opticode_matrix.correction import confidence_of, evidence_for
from opticode_matrix.effort import EFFORTS
from opticode_matrix.pyramid import Pyramid, rectangle
from opticode_matrix.restoring import Restoration
from opticode_matrix.search import Search
from opticode_survey import read_outlines, survey
from opticode_zxing import read_sharp

_QUIET_ZONE, _PIXELS_PER_MODULE = 4, 4
_SMALLEST_IMAGE = 16  # pixels
_NAMES = {"qr-code": "QR Code", "data-matrix": "Data Matrix"}
_FORMATS = {"qr-code": "QRCodeModel2", "data-matrix": "DataMatrix"}


def restored_frames(
    frame: opticode.Frame, kinds: Collection[str], effort: str, min_confidence: float
) -> Iterator[opticode.Frame]:
    """Give a picture of each symbol that is restored, and then of the nearest miss."""
    if min(frame.samples.shape) < _SMALLEST_IMAGE:
        return
    surveyed = survey(frame)
    least_evidence = evidence_for(min_confidence)
    search = Search(Pyramid(surveyed.levels), read_outlines(frame), kinds, EFFORTS[effort], least_evidence)
    for restoration in search.symbols(surveyed.cells):
        yield _as_frame(frame, restoration)
    if search.near_miss is not None:
        yield _as_frame(frame, search.near_miss)


def _as_frame(frame: opticode.Frame, restoration: Restoration) -> opticode.Frame:
    corrected = restoration.corrected
    cells = np.tanh(restoration.fit.odds / 2) if corrected is None else corrected.cells
    grey = np.pad(np.rint(127.5 - 127.5 * cells).astype(np.uint8), _QUIET_ZONE, constant_values=255)
    picture = grey.repeat(_PIXELS_PER_MODULE, axis=0).repeat(_PIXELS_PER_MODULE, axis=1)
    to_parent = cv2.getPerspectiveTransform(_corners(restoration), restoration.corners.astype(np.float32))
    return frame.derive(picture, to_parent=to_parent, restoration=restoration)


def _corners(restoration: Restoration) -> np.ndarray:
    return (rectangle(*restoration.guess.plan.known.shape) + _QUIET_ZONE).astype(np.float32) * _PIXELS_PER_MODULE


def read_restored(frame: opticode.Frame) -> list[opticode.Result]:
    """Return the result in a frame that `restored_frames` gave, or say why there is none."""
    restoration: Restoration = frame.meta["restoration"]
    plan, corrected = restoration.guess.plan, restoration.corrected
    name = "{} of {} × {} modules".format(_NAMES[plan.kind], *plan.known.shape)
    if corrected is None:
        opticode.refuse(f"what looks like a {name} is too blurred or damaged to read", closeness=0.4)
        return []
    results = [result for result in read_sharp(frame.samples, _FORMATS[plan.kind], is_pure=True) if result.text]
    if not results:
        opticode.refuse(f"a {name} passes its error correction but holds no valid message", closeness=0.8)
    fitted = {"blur": round(spread_of(restoration.fit.kernel), 2), "evidence_bits": round(corrected.evidence, 1)}
    corners = tuple(map(tuple, _corners(restoration).tolist()))
    confidence = confidence_of(corrected.evidence)
    return [replace(each, confidence=confidence, corners=corners, data={**each.data, **fitted}) for each in results]
