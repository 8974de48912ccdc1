"""The three steps from an image to a position on dot paper."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import opticode

if TYPE_CHECKING:
    from opticode_anoto.results import Request

_NO_DOTS, _NOT_DISPLACED = 0.05, 0.08  # closeness: too low for `auto` to show, as most images end so


def _is_done() -> bool:
    return opticode.should_stop() or any(result.kind == "anoto" for result in opticode.found())


class Dots(opticode.Step):
    """Find small dark dots that lie near a lattice, to a fraction of a pixel, at whatever scale they are.

    Gives (n, 3) samples of x, y and strength, with `spacing` and likely starting `places` in `meta`.
    """

    name = "dots"
    takes = ("image",)
    gives = "dots"
    spacing: float | None = opticode.option(
        None, "Pixels from one dot to the next. By default it is found from the image.", ge=2, le=10000
    )
    thorough: bool = opticode.option(False, "Search all of a large image, not a sample. Finds small patches of dots.")

    @opticode.hookimpl
    def locate(self, frame: opticode.Frame) -> Iterator[opticode.Frame]:
        from opticode_anoto.dots import find_dots
        from opticode_anoto.sightings import SMALLEST_TILE, spacings
        from opticode_lattice import halvings
        from opticode_survey import survey

        image = frame.samples
        if self.spacing is not None:
            yield frame.derive(find_dots(image, self.spacing), kind="dots", spacing=self.spacing)
            return
        levels = halvings(image, SMALLEST_TILE, lambda: survey(frame).levels)
        for spacing, places in spacings(levels, self.thorough):
            yield frame.derive(find_dots(image, spacing), kind="dots", spacing=spacing, places=places)
            if _is_done():
                return
        opticode.refuse("no raster of dots", closeness=_NO_DOTS)


class Raster(opticode.Step):
    """Fit the raster of dot paper to dots, through perspective, lens distortion and bends in the paper.

    Gives (rows, columns, 4) samples: the log-likelihoods of up, right, left and down, all zero for an unseen dot.
    """

    name = "raster"
    takes = ("dots",)
    gives = "offsets"
    attempts: int = opticode.option(5, "The most rasters to fit, each from another starting place.", ge=1)

    @opticode.hookimpl
    def locate(self, frame: opticode.Frame) -> Iterator[opticode.Frame]:
        from opticode_anoto.search import rasters

        fitted = rasters(frame.samples, frame.meta.get("spacing"), frame.meta.get("places", ()), self.attempts)
        for attempt, raster in enumerate(fitted):
            yield frame.derive(
                raster.evidence, kind="offsets", to_parent=raster.to_pixels, dots=raster.dots, attempt=attempt
            )
            if _is_done():
                return
        opticode.refuse("no dots displaced as on dot paper", closeness=_NOT_DISPLACED)


class Anoto(opticode.Step):
    """Read the position on Anoto dot paper from the likelihoods of the dots' directions."""

    name = "anoto"
    takes = ("offsets",)
    result_kinds = ("anoto",)
    sequences: str | None = opticode.option(
        None,
        "What the paper was printed with: anoto, microdots, microdots-a4-fixed, a YAML file, or any for the best fit. "
        "By default anoto, with the doubt shown where another fits at another place.",
    )
    mirrored: bool = opticode.option(False, "The pattern is seen in a mirror, or from behind.")
    tip: tuple[float, float] | str | None = opticode.option(
        None, "The pixel X,Y whose position is wanted, such as a pen's tip. By default the image's centre."
    )
    layout: str | None = opticode.option(None, "A YAML file that names pages and areas.")

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._tip = None if self.tip is None else opticode.parse_pair(self.tip, "tip")
        self._layout = None
        if self.layout is not None:
            from opticode_anoto.layout import Layout

            self._layout = Layout.load(self.layout)
        if self.sequences is not None:
            _ = self._request  # a wrong name is refused before any file is read

    @cached_property
    def _request(self) -> Request:
        from opticode_anoto.results import Request
        from opticode_anoto.variants import candidates

        return Request(candidates(self.sequences), self.sequences, self.mirrored, self._tip, self._layout)

    @opticode.hookimpl
    def decode(self, frame: opticode.Frame) -> opticode.Result | None:
        from opticode_anoto.results import read_frame

        return read_frame(frame, self._request)
