"""A symbol at true size, for printing."""

import math
import os
from pathlib import Path

import opticode
from opticode_linear.barcode import Barcode, Style
from opticode_linear.layout import MM_PER_INCH, MODULE_MM, whole_pixels

_DIGIT_HEIGHT_IN_EMS = 0.72
_MARGIN_MODULES = 2  # above and below a linear symbol
_USUAL_DPI = 600


def save_barcode(
    barcode: Barcode,
    path: str | os.PathLike[str],
    style: Style | None = None,
    module_mm: float = MODULE_MM,
    caption: bool = True,
    bar_reduction_mm: float = 0.0,
    dpi: float | None = None,
) -> None:
    """Write a symbol and its quiet zones at true size.

    Parameters
    ----------
    barcode
        As `printer_of(kind).encode(text, style)` gives it.
    path
        Its suffix chooses PNG, SVG or PDF.
    style
        The height of the bars, the quiet zones and the bearer bars.
    module_mm
        The width of the narrowest bar, or of a cell.
    caption
        Whether the text is written under the bars.
    bar_reduction_mm
        Narrows each bar, to offset a press's ink spread. Less than half a module.
    dpi
        For PNG. By default the one near 600 at which a module is a whole number of pixels.
    """
    import opticode_drawing

    if not (0 < module_mm < math.inf and abs(bar_reduction_mm) < module_mm / 2):
        raise opticode.PipelineError("a module must have a positive width, and bar reduction be under half a module")
    if barcode.fault:
        raise opticode.InputError(barcode.fault)
    layout = barcode.layout(style or Style())
    margin = _MARGIN_MODULES if layout.cells is None else 0

    def x(modules: float) -> float:
        return (modules - layout.left) * module_mm

    def y(modules: float) -> float:
        return (modules - layout.top + margin) * module_mm

    sheet = opticode_drawing.Sheet(x(layout.right), y(layout.bottom + margin), title=str(barcode))
    sheet.rectangles(
        [
            (x(left) + less / 2, y(top), (right - left) * module_mm - less, (bottom - top) * module_mm)
            for bars, less in ((layout.bars, bar_reduction_mm), (layout.bearers, 0))
            for left, right, top, bottom in bars
        ]
    )
    if layout.cells is not None:
        sheet.cells(layout.cells, x(0), y(0), module_mm)
    for text, centre, baseline, height in layout.captions if caption else ():
        sheet.text(text, x(centre), y(baseline), height * module_mm / _DIGIT_HEIGHT_IN_EMS, "middle")
    opticode_drawing.save(sheet, Path(path), dpi or whole_pixels(module_mm, _USUAL_DPI) * MM_PER_INCH / module_mm)
