"""The steps that leave sharp symbols to zxing-cpp, and choose what it is shown."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import opticode
from opticode_matrix.boxes import Look, read_all
from opticode_zxing import ZXING_ONLY_KINDS

if TYPE_CHECKING:
    from opticode_survey import Region

# Every 2-D kind, and the linear kinds that opticode has no model of, with their share of zxing-cpp's whole search.
_BY_FINDER = "QRCode,MicroQRCode,RMQRCode,Aztec,MaxiCode"  # a tenth, so these are sought everywhere
_BY_ROWS = "DataBar,Telepen,DXFilmEdge"  # a third; a sixth of a page, of which it scans only some rows
_DATA_MATRIX = "DataMatrix"  # a third to two thirds
_STACKED = "PDF417,MicroPDF417"  # a sixth to a half
_STACKED_KINDS = tuple(kind for kind in ZXING_ONLY_KINDS if kind.endswith("pdf417"))
_ROW_KINDS = tuple(kind for kind in ZXING_ONLY_KINDS if kind.startswith(("databar", "telepen", "dx-")))
# zxing-cpp also searches a shrunken copy of a large image, but would not of a small box cut from it.
_SHRUNK_ABOVE, _SHRINK, _WORTH_SHRINKING = 500, 3, 120  # pixels, a factor, and pixels for modules of 2 after it
_LIKELY_BARS = 20.0  # a region's merit: nine pictures in ten have nothing unread over this
# A stacked DataBar's upper row is 5 modules high, which the survey takes for print. Every fourth line crosses it twice
# at 1.6 pixels a module, for a twentieth of zxing-cpp's whole search.
_LOW_ROWS, _LOW_ROW_STEP = "DataBarStk", 4
_LINES = 256  # that zxing-cpp scans each way in a whole image


class SharpMatrix(opticode.Step):
    """Read sharp 2-D symbols of every kind with zxing-cpp, and the clearest of DataBar, Telepen and DX film edges."""

    name = "sharp-matrix"
    takes = ("image",)
    result_kinds = ZXING_ONLY_KINDS

    @opticode.hookimpl
    def decode(self, frame: opticode.Frame) -> list[opticode.Result]:
        results: list[opticode.Result] = []
        return read_all(frame, _first_looks(frame, results), results)


class LeftoverBars(opticode.Step):
    """Search the bars that no earlier step has read for DataBar, Telepen and DX film edges, with zxing-cpp."""

    name = "leftover-bars"
    takes = ("image",)
    result_kinds = _ROW_KINDS

    @opticode.hookimpl
    def decode(self, frame: opticode.Frame) -> list[opticode.Result]:
        from opticode_survey import read_outlines, survey

        page, outlines = survey(frame), read_outlines(frame)
        left = page.unread_bars(outlines)
        if not outlines or (left and left[0].merit >= _LIKELY_BARS):
            looks = [Look(page.marked, _BY_ROWS)]
        else:
            spacing = max(min(frame.samples.shape) // _LINES, 1)
            looks = [look._replace(every=spacing) for look in _across(frame, left)]
            looks += [Look(page.marked, _LOW_ROWS, lines, _LOW_ROW_STEP) for lines in ("rows", "columns")]
        return read_all(frame, looks, [])


def _across(frame: opticode.Frame, regions: Iterable[Region]) -> list[Look]:
    from opticode_survey import crossings

    return [
        Look(area, _BY_ROWS, "columns" if by_columns else "rows", every)
        for area, by_columns, every in crossings(frame.samples.shape, regions)
    ]


def _first_looks(frame: opticode.Frame, results: list[opticode.Result]) -> Iterator[Look]:
    """Give each look to take, while what is found is added to `results`."""
    from opticode_survey import Outline, read_outlines, survey

    page, earlier = survey(frame), read_outlines(frame)

    def known() -> list[Outline]:
        return [*earlier, *(result.corners for result in results)]

    yield Look(page.marked, _BY_FINDER)
    for area in page.unexplained(known()) if opticode.wanted("data-matrix") else ():
        before, sides = len(results), (area.right - area.left, area.bottom - area.top)
        yield Look(area, _DATA_MATRIX)
        if len(results) == before and _WORTH_SHRINKING <= min(sides) <= max(sides) <= _SHRUNK_ABOVE:
            yield Look(area, _DATA_MATRIX, shrink=_SHRINK)
    for area in page.unexplained(known(), stacked=True) if opticode.wanted(*_STACKED_KINDS) else ():
        # zxing-cpp takes longer to turn a box than to search it.
        yield from (Look(area, _STACKED, "rows"), Look(area, _STACKED, "columns"))
    if opticode.wanted(*_ROW_KINDS):
        # A glance spares the bars' decoder a long fit to these kinds. `leftover-bars` makes the thorough search.
        yield from _across(frame, [region for region in page.unread_bars(known()) if region.merit >= _LIKELY_BARS])
