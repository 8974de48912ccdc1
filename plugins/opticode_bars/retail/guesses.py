"""Cheap first guesses for a span: which layout, which blur, which way the scale runs."""

from collections.abc import Sequence

import numpy as np

from opticode_bars.fit.guess import Guess, warp_deviations
from opticode_bars.fit.profile import Profile
from opticode_bars.fit.retail_layouts import EAN13, RetailLayout
from opticode_bars.fit.sensors import Sensor
from opticode_bars.fit.spans import Span
from opticode_bars.retail.align import align
from opticode_bars.retail.templates import templates

# Each blur in modules, with the least and most share of a symbol's bars that stay visible under it.
_BLURS = ((0.4, 0.8, 9), (0.65, 0.55, 1.3), (0.95, 0.35, 0.9), (1.3, 0.2, 0.7), (1.7, 0.2, 0.55))
# What each counts against a guess. They only set the order of the search, so rough values do.
_PER_LOG_MISFIT, _PER_MERIT, _PER_BLUR, _PER_TILT, _PER_CURVE = 4.0, -0.6, 0.8, 0.45, 0.8
_LEAST_MISFIT, _MOST_TILT, _MOST_CURVE = 0.02, 5.0, 3.0


def doubt(guess: Guess) -> float:
    """Return rough log-odds against a guess leading to the symbol. Blur and warp make anything fit more easily."""
    warp = _PER_TILT * min(abs(guess.warp[2]), _MOST_TILT) + _PER_CURVE * min(abs(guess.warp[3]), _MOST_CURVE)
    blur = _PER_BLUR * guess.blur * (2 if guess.span.modules < EAN13.length else 1)
    return float(_PER_LOG_MISFIT * np.log(guess.misfit + _LEAST_MISFIT) + _PER_MERIT * guess.span.merit + blur + warp)


def guesses(
    profile: Profile, span: Span, layouts: Sequence[RetailLayout], sensor: Sensor, bend: tuple[float, float] = (0, 0)
) -> list[Guess]:
    """Align every plausible layout and blur to a span. `bend` is the warp's second and third term to start from."""
    deviations = warp_deviations(sensor.usual, span.modules)
    start = np.zeros(len(deviations))
    start[2:4] = bend[0] * span.modules, bend[1] * span.modules
    start[:2] = -start[2:4]
    sums, limits = profile.sums[span.ink], np.array([span.start, span.end, *profile.limits(span)])
    blurs = [blur for blur, least, most in _BLURS if least <= span.visible <= most]
    found = []
    for layout in layouts:
        for blur in blurs if layout.length == span.modules else ():
            table = templates(layout, blur, sensor.shape)
            for allowed in layout.directions:
                misfit, warp, digits = align(
                    sums, limits, layout.modules, layout.starts, allowed, table, start, deviations
                )
                found.append(Guess(misfit, span, layout, blur, warp, layout.row(digits), table.spread))
    return found
