"""The steps: `cells` finds a grid once, and `mesh`, `wavelet` and `torus` each try to place it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import opticode

if TYPE_CHECKING:
    from opticode_grids.codes.base import GridCode

# The closeness of a refusal: too low for `auto` to show, as most images end so; and surely the code.
_NO_GRID, _PLACED = 0.02, 0.9


class Cells(opticode.Step):
    """Find a grid of black and white square cells near the image's centre, and the log odds that each is white."""

    name = "cells"
    takes = ("image",)
    gives = "cells"

    @opticode.hookimpl
    def locate(self, frame: opticode.Frame) -> Iterator[opticode.Frame]:
        from opticode_grids.reading.evidence import log_odds_of_white
        from opticode_grids.reading.locating import find_grids
        from opticode_grids.reading.pyramid import SMALLEST_SIDE
        from opticode_lattice import deserves_wide_search, halvings
        from opticode_survey import survey

        widely = deserves_wide_search(frame.samples.size, lambda: survey(frame).cells)
        results_before = len(opticode.found())
        for grid in find_grids(halvings(frame.samples, SMALLEST_SIDE, lambda: survey(frame).levels), widely):
            yield frame.derive(log_odds_of_white(grid.shades), kind="cells", to_parent=grid.patch_to_image, grid=grid)
            if len(opticode.found()) > results_before:
                return
        opticode.refuse("no grid of square cells near the centre", closeness=_NO_GRID)


class GridDecoder(opticode.Step):
    """What the three decoders share. A subclass's name is its code's."""

    takes = ("cells",)
    mirrored: bool = opticode.option(False, "The pattern is seen in a mirror, or from behind.")
    inverted: bool = opticode.option(False, "The pattern is a negative: 1 is black.")

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if "window" in options:
            self._code()  # refuses a wrong window before any file is opened

    def _code(self) -> "GridCode":
        from opticode_grids.catalogue import code_named

        return code_named(self.name, getattr(self, "window", "4x4"))

    @opticode.hookimpl
    def decode(self, frame: opticode.Frame) -> opticode.Result | None:
        import numpy as np

        from opticode_grids.reading.matching import match
        from opticode_grids.reading.position import objection, position

        code = self._code()
        found = match(frame.samples, code)
        opticode.record(match=found)
        if refusal := objection(found, self.name, self.mirrored, self.inverted):
            opticode.refuse(refusal[0], closeness=refusal[1])
            return None
        assert found is not None and frame.parent is not None
        centre = np.array(frame.parent.samples.shape[::-1]) / 2
        result = position(found, frame.meta["grid"], code, centre, self.name)
        if result is None:
            opticode.refuse(f"the {self.name} code is too far from the image's centre to place it", closeness=_PLACED)
        return result


class Mesh(GridDecoder):
    """Read the position in the mesh code."""

    name = "mesh"
    result_kinds = ("mesh",)
    window: str = opticode.option("4x4", "The window that the mesh was made for, as ROWSxCOLUMNS.")


class Wavelet(GridDecoder):
    """Read the position in the binary wavelet code."""

    name = "wavelet"
    result_kinds = ("wavelet",)


class Torus(GridDecoder):
    """Read the position in a binary De Bruijn torus."""

    name = "torus"
    result_kinds = ("torus",)
    window: str = opticode.option("4x4", "The window that the torus was made for, as ROWSxCOLUMNS.")
