"""What this package adds to the host."""

from typing import Any

import opticode
from opticode_matrix.sharp import LeftoverBars, SharpMatrix
from opticode_matrix.steps import Restore, Restored


@opticode.hookimpl
def opticode_steps() -> list[type[opticode.Step]]:
    return [SharpMatrix, Restore, Restored, LeftoverBars]


@opticode.hookimpl
def opticode_printers() -> list[Any]:
    from opticode_matrix.printers import printers

    return printers()


@opticode.hookimpl
def opticode_panels(event: opticode.StepEvent) -> list[opticode.Panel] | None:
    if not isinstance(event.step, Restore):
        return None
    from opticode_matrix.panels import restoration_panel

    return [restoration_panel(frame) for frame in event.outputs if isinstance(frame, opticode.Frame)] or None
