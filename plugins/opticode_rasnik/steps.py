"""The steps of the `rasnik` pipeline."""

from __future__ import annotations

import io
import math
from typing import TYPE_CHECKING, Literal

import opticode
from opticode import option
from opticode_rasnik.lwdaq import HEADER, Header

if TYPE_CHECKING:
    from opticode_rasnik.reader import MaskReading

_SHORTEST_SIDE, _LONGEST_SIDE = 32, 8192  # pixels: of any sensor, for a file whose length does not prove it a frame
_LEAST_PRECISION = 0.02  # squares: beyond this, noise can carry the fit away


class Daq(opticode.Step):
    """Read LWDAQ's raw .daq frames."""

    name = "daq"
    gives = "image"

    @opticode.hookimpl
    def acquire(self, source: opticode.Source) -> list[opticode.Frame] | None:
        header = Header.parse(source.head)
        if header is None or header.columns < HEADER.size or header.rows < 2:
            return None
        # No text holds a zero byte, and the other formats' signatures would name frames of many gigabytes.
        could_be_a_sensor = max(header.rows, header.columns) <= _LONGEST_SIDE
        plausible = could_be_a_sensor and header.has_bounds and 0 in source.head
        if not could_be_a_sensor and source.path is None:
            return None  # measuring a pipe would drain it, and it may be a live video
        with source.open() as stream:
            wanted, size = header.rows * header.columns, stream.seek(0, io.SEEK_END)
            if size != wanted and not (plausible and min(header.rows, header.columns) > _SHORTEST_SIDE):
                return None
            if size < wanted:
                raise opticode.InputError(
                    f"LWDAQ frame of {header.columns}×{header.rows} pixels is cut short: {size} of {wanted} bytes"
                )
            stream.seek(0)
            content = stream.read(wanted)
        import numpy as np

        return [opticode.Frame(np.frombuffer(content, np.uint8).reshape(header.rows, header.columns))]


class LwdaqBounds(opticode.Step):
    """Cut a frame to the analysis bounds in its LWDAQ header row. Other images pass unchanged."""

    name = "lwdaq-bounds"
    takes = ("image",)
    use: bool = option(True, "Keep to the header's bounds; otherwise drop only the header row.")

    @opticode.hookimpl
    def preprocess(self, frame: opticode.Frame) -> opticode.Frame:
        import numpy as np

        start = frame.samples[:1, : HEADER.size]
        if start.dtype != np.uint8:
            start = np.rint(np.nan_to_num(start).clip(0, 1) * 255).astype(np.uint8)
        header = Header.parse(start.tobytes())
        if header is None or (header.rows, header.columns) != frame.samples.shape:
            return frame
        if not (self.use and header.has_bounds):
            header = header._replace(top=1, left=0, bottom=header.rows - 1, right=header.columns - 1)
        top, left = max(header.top, 1), header.left
        return frame.derive(
            frame.samples[top : header.bottom + 1, left : header.right + 1],
            to_parent=np.array([[1.0, 0, left], [0, 1, top], [0, 0, 1]]),
        )


class Rasnik(opticode.Step):
    """Measure the position, magnification and rotation of a Rasnik mask."""

    name = "rasnik"
    takes = ("image",)
    result_kinds = ("rasnik",)
    square_um: float = option(120.0, "The side of a square on the mask, in micrometres.", gt=0, lt=1e9)
    pixel_um: float = option(10.0, "The side of a pixel on the sensor, in micrometres.", gt=0, lt=1e9)
    orientation: int = option(
        0, "Where x and y point: 1 right, up; 2 left, up; 3 right, down; 4 left, down; 0 tries all.", ge=0, le=4
    )
    block: Literal["auto", "9x9", "9x11"] = option("auto", "Rows x columns of a block; 9x11 is the B3 mask.")
    reference_x_um: float | None = option(
        None, "The reference point, from the sensor's left edge; by default its middle.", gt=-1e12, lt=1e12
    )
    reference_y_um: float | None = option(
        None, "The reference point, from the sensor's top edge; by default its middle.", gt=-1e12, lt=1e12
    )

    @opticode.hookimpl
    def decode(self, frame: opticode.Frame) -> opticode.Result | None:
        from opticode_lattice import halvings
        from opticode_rasnik.decoding import blocks_for
        from opticode_rasnik.reader import Failure, read_mask
        from opticode_rasnik.seeds import SMALLEST_SIDE
        from opticode_survey import survey

        levels = halvings(frame.samples, SMALLEST_SIDE, lambda: survey(frame).levels)
        outcome = read_mask(levels, blocks_for(self.block), self.orientation or None, lambda: survey(frame).cells)
        if isinstance(outcome, Failure):
            opticode.record(rasnik_board=outcome.board)
            opticode.refuse(outcome.refusal.reason, closeness=outcome.refusal.closeness)
            return None
        opticode.record(rasnik_board=outcome.board, rasnik_reading=outcome)
        return self._result(frame, outcome)

    def _result(self, frame: opticode.Frame, reading: MaskReading) -> opticode.Result | None:
        import cv2
        import numpy as np

        from opticode_lattice import project
        from opticode_rasnik.decoding import IMPRECISE
        from opticode_rasnik.measurement import outline_of, pose_of

        outline = np.array(frame.outline)
        in_source = frame.to_source(outline)
        to_frame = cv2.getPerspectiveTransform(in_source.astype(np.float32), outline.astype(np.float32))
        height, width = frame.root.samples.shape[:2]
        reference_x = self.pixel_um * width / 2 if self.reference_x_um is None else self.reference_x_um
        reference_y = self.pixel_um * height / 2 if self.reference_y_um is None else self.reference_y_um
        reference = np.array([reference_x, reference_y]) / self.pixel_um
        pose = pose_of(reading, lambda points: project(to_frame, points), reference, in_source.mean(axis=0))
        if not pose.map_precision < _LEAST_PRECISION:
            opticode.refuse(IMPRECISE.reason, closeness=IMPRECISE.closeness)
            return None

        x, y, placement = pose.x * self.square_um, pose.y * self.square_um, reading.decoded.placement
        data = {
            "x_um": round(x, 6),
            "y_um": round(y, 6),
            "magnification_x": round(pose.pitch_x * self.pixel_um / self.square_um, 9),
            "magnification_y": round(pose.pitch_y * self.pixel_um / self.square_um, 9),
            "rotation_mrad": round(1000 * pose.rotation, 6) + 0.0,
            "orientation": placement.orientation,
            "precision_um": float(f"{pose.precision * self.square_um:.3g}"),
            "skew_x_mrad_per_mm": round(1e6 * pose.skew_x / self.pixel_um, 4) + 0.0,
            "skew_y_mrad_per_mm": round(1e6 * pose.skew_y / self.pixel_um, 4) + 0.0,
            "slant_mrad": round(1000 * pose.slant, 4) + 0.0,
            "block": placement.block.name,
            "square_um": self.square_um,
            "pixel_um": self.pixel_um,
            "reference_x_um": reference_x,
            "reference_y_um": reference_y,
        }
        confidence = round(1 / (1 + math.exp(-reading.decoded.margin)), 6)
        return opticode.Result("rasnik", f"{x:.3f} {y:.3f}", confidence, outline_of(reading, frame.samples.shape), data)
