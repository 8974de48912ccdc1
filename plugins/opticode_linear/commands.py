"""`opticode generate barcode`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import opticode
from opticode_linear import command_options as shared


def generate_barcode(
    text: Annotated[str, Argument(help="What the symbol holds.")],
    kind: Annotated[str, Option(help=shared.KINDS_HELP)],
    output: Annotated[Path, Option("--output", "-o", help="A .png, .svg or .pdf file.")],
    module_mm: Annotated[float | None, Option(min=0.01, max=100, help="A narrow bar (0.33) or a cell (0.5).")] = None,
    height_mm: Annotated[
        float | None, Option(min=1, max=1000, help="Of the bars; by default to suit the kind.")
    ] = None,
    quiet_zone: Annotated[float | None, Option(min=0, max=1000, help="In modules; by default the standard's.")] = None,
    ratio: shared.RatioOption = None,
    check: shared.CheckOption = False,
    full_ascii: shared.FullAsciiOption = False,
    gs1: shared.Gs1Option = False,
    error_correction: shared.ErrorCorrectionOption = None,
    bearer: shared.BearerOption = None,
    caption: Annotated[bool, Option(help="Print the text under the bars.")] = True,
    bar_reduction_mm: Annotated[float, Option(help="Narrow each bar, to offset ink spread.")] = 0,
    dpi: Annotated[float | None, Option(min=1, help="For PNG; by default near 600, in whole pixels a module.")] = None,
) -> None:
    """Write a barcode of any kind at true size, and print what it holds."""
    from opticode_drawing import guard
    from opticode_linear.layout import MM_PER_INCH, whole_pixels
    from opticode_linear.printers import printer_of
    from opticode_linear.printing import save_barcode

    guard(output)
    printer = printer_of(kind)
    shared.given(module_mm=module_mm, quiet_zone=quiet_zone, bar_reduction_mm=bar_reduction_mm, dpi=dpi)
    if bar_reduction_mm and not printer.linear:
        raise opticode.PipelineError(f"--bar-reduction-mm does not apply to {printer.name}")
    module_mm = module_mm or (whole_pixels(printer.module_mm, dpi) * (MM_PER_INCH / dpi) if dpi else printer.module_mm)
    if dpi and output.suffix.lower() == ".png" and module_mm < MM_PER_INCH / dpi:
        raise opticode.PipelineError(f"at {dpi:g} dpi a module of {module_mm:g} mm is less than a pixel")
    style = shared.style_for(
        printer,
        ratio=ratio,
        check=check,
        full_ascii=full_ascii,
        gs1=gs1,
        error_correction=error_correction,
        bearer=bearer,
        height=height_mm and height_mm / module_mm,
    )
    barcode = shared.encoded(printer, text, style)
    save_barcode(barcode, output, replace(style, quiet_zone=quiet_zone), module_mm, caption, bar_reduction_mm, dpi)
    typer.echo(str(barcode))
