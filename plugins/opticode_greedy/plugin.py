"""The decode step `greedy`."""

import math
from typing import Any

import opticode
from opticode_upc.symbols import result_of

_NO_SIGNAL = 0.1  # closeness: the least that a pipeline of pipelines shows


class Greedy(opticode.Step):
    """Read a trace that spans exactly one UPC-A, by the greedy algorithm of Iwen, Santosa and Ward."""

    name = "greedy"
    takes = ("trace",)
    result_kinds = ("upc-a",)
    sigma: float = opticode.option(0.45, "The beam's estimated standard deviation, in modules.", ge=0, le=5)

    @opticode.hookimpl
    def decode(self, frame: opticode.Frame) -> opticode.Result | None:
        import numpy as np

        from opticode_greedy.algorithm import MODULES
        from opticode_greedy.verify import readings

        trace = frame.samples
        if len(trace) < MODULES or not np.isfinite(trace).all() or trace.min() == trace.max():
            opticode.refuse(f"a UPC-A needs at least {MODULES} finite samples that vary", closeness=_NO_SIGNAL)
            return None
        tried = []
        for reading in readings(trace, self.sigma):
            if (doubt := reading.doubt()) is None:
                opticode.record(greedy_reading=reading)
                return result_of(reading.symbol, 1 / (1 + math.exp(-reading.margin())))
            opticode.refuse(doubt[0], closeness=doubt[1])
            tried.append(reading)
            if opticode.should_stop():
                break
        opticode.record(greedy_reading=min(tried, key=lambda reading: reading.variance))
        return None


@opticode.hookimpl
def opticode_steps() -> list[type[opticode.Step]]:
    return [Greedy]


@opticode.hookimpl
def opticode_panels(event: opticode.StepEvent) -> list[opticode.Panel] | None:
    reading = event.evidence.get("greedy_reading")
    if reading is None:
        return None

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        axes.plot(reading.data, color="0.6", linewidth=0.7, label="trace, bars high")
        axes.plot(reading.model, label="the greedy digits, blurred")
        axes.set_xlabel("sample")
        axes.legend(loc="upper right")

    table = {
        "digits": reading.symbol.text,
        "check digit": "right" if reading.symbol.valid else "wrong",
        "direction": "backwards" if reading.backwards else "forwards",
        "fitted σ (modules)": round(reading.sigma, 2),
        "margin over the best rival (nats)": round(reading.margin(), 1),
    }
    return [opticode.Panel("Greedy pass", draw, table=table)]
