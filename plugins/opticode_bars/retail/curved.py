"""An EAN-13 or UPC-A near the edge of a can or bottle, where its scale changes too much to align it from both ends."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from opticode_bars.fit.explanation import Explanation
from opticode_bars.fit.guess import pursue
from opticode_bars.fit.profile import Profile
from opticode_bars.fit.retail_layouts import CODES, EAN13
from opticode_bars.fit.sensors import Sensor
from opticode_bars.repertoire import Dialect
from opticode_bars.walk.extents import Extent
from opticode_bars.walk.guesses import SUPPLE, Casting, Walker
from opticode_linear.symbologies.ean import EAN_13

_DIALECTS = (Dialect(EAN_13),)
_CASTING = Casting(tolerance=1.6)
_ROUND_THE_EDGE = SUPPLE._replace(step=0.8, stiffness=0.3, drift=3.0)  # a digit may be a sixth shorter than the last
_EXTENTS, _WALKS, _FITS, _HOPELESS_MISFIT = 3, 2, 2, 0.2


def curved_explanations(profile: Profile, extents: Sequence[Extent], sensor: Sensor) -> Iterator[Explanation]:
    """Walk along the bars as along any symbology's, and fit what is found as any EAN-13."""
    guesses = []
    for extent in extents[:_EXTENTS]:
        walker = Walker(profile, extent, sensor)
        walker.audition(_DIALECTS, _CASTING)
        guesses += walker.guesses(_WALKS, (SUPPLE, _ROUND_THE_EDGE))
    for guess in sorted(guesses, key=lambda guess: guess.misfit)[:_FITS]:
        if guess.misfit < _HOPELESS_MISFIT:
            digits = (guess.codes[EAN13.digits] + CODES // 2 * guess.backwards) % CODES
            yield pursue(profile, replace(guess, layout=EAN13, codes=EAN13.row(digits)), sensor.loose)
