"""The hooks of the Rasnik plugin."""

import opticode
from opticode_rasnik.lwdaq import are_result_lines, result_line
from opticode_rasnik.steps import Daq, LwdaqBounds, Rasnik


@opticode.hookimpl
def opticode_steps() -> list[type[opticode.Step]]:
    return [Daq, LwdaqBounds, Rasnik]


@opticode.hookimpl
def opticode_formats() -> list[opticode.OutputFormat]:
    summary = "LWDAQ's Rasnik result line, one for each frame."
    return [opticode.OutputFormat("lwdaq", summary, result_line, recognise=are_result_lines)]


@opticode.hookimpl
def opticode_commands() -> list[opticode.Command]:
    from opticode_rasnik.commands import drift, generate, simulate

    return [
        opticode.Command("generate rasnik", generate),
        opticode.Command("simulate rasnik", simulate),
        opticode.Command("drift", drift),
    ]


@opticode.hookimpl
def opticode_panels(event: opticode.StepEvent) -> list[opticode.Panel] | None:
    if not isinstance(event.step, Rasnik):
        return None
    from opticode_rasnik.panels import panels_for

    return panels_for(event)
