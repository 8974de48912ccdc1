"""LWDAQ's conventions: the header in a frame's first row, and its result line."""

import re
import struct
from typing import NamedTuple

import opticode

HEADER = struct.Struct(">6H")

_LINE = (
    "{x_um:z.4f} {y_um:z.4f} {magnification_x:z.6f} {magnification_y:z.6f} {rotation_mrad:z.3f} {precision_um:z.4f} "
    "{square_um} {pixel_um} {orientation} {reference_x_um:z.2f} {reference_y_um:z.2f} "
    "{skew_x:z.3f} {skew_y:z.3f} {slant_mrad:z.3f}\n"
)
_ANY_LINE = re.compile(r"ERROR: .+|(-?\d+\.\d+ ){6}([\d.e+-]+ ){2}[1-4]( -?\d+\.\d+){5}")


class Header(NamedTuple):
    """A frame's size, and the first and last rows and columns of the area to analyse."""

    rows: int
    columns: int
    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def parse(cls, start: bytes) -> "Header | None":
        """Read the first bytes of a frame. Any twelve bytes give a header: compare its size with the frame's."""
        if len(start) < HEADER.size:
            return None
        last_row, last_column, *bounds = HEADER.unpack_from(start)
        return cls(last_row + 1, last_column + 1, *bounds)

    @property
    def has_bounds(self) -> bool:
        return self.top < self.bottom < self.rows and self.left < self.right < self.columns

    def pack(self) -> bytes:
        return HEADER.pack(self.rows - 1, self.columns - 1, self.top, self.left, self.bottom, self.right)


def are_result_lines(lines: str) -> bool:
    """Whether a file's first lines are those of this format. A table of traces has rows of numbers too."""
    return all(map(_ANY_LINE.fullmatch, lines.splitlines()))


def result_line(page: opticode.Page) -> str:
    """One line for each frame, so that lines and frames stay in step."""
    for result in page.results:
        if result.kind == "rasnik":
            # LWDAQ names a skew after the lines that converge, and our fields after the direction in which they turn.
            data = result.data
            return _LINE.format(**data, skew_x=-data["skew_y_mrad_per_mm"], skew_y=data["skew_x_mrad_per_mm"])
    reason = page.error or (None if page.results else page.reason) or "no Rasnik mask found"
    return f"ERROR: {' '.join(reason.split())}\n"
