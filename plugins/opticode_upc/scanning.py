"""Reading bar widths in a trace, or along bands of an upright image."""

from collections import Counter
from dataclasses import replace

import numpy as np

import opticode
from opticode_upc.symbols import result_of
from opticode_upc.widths import WidthReading, agreed, is_nearly_one_symbol, read_profile

_BANDS = 10
_ADDON_MAJORITY = 0.75  # of the bands that give any add-on; the rest may pass through its digits
# The closeness of each refusal rises with how much of a number was read.
_OTHER_WIDTHS, _MERGED_BARS, _ONE_BAND, _IN_DOUBT, _WRONG_CHECK = 0.2, 0.3, 0.6, 0.7, 0.8


def scan(samples: np.ndarray, mirrored_digits: bool) -> list[opticode.Result]:
    """Return the valid symbols on which every threshold and band agrees, and say why where there are none."""
    bands = _bands(len(samples)) if samples.ndim == 2 else [(0, len(samples))]
    band_of: dict[WidthReading, tuple[int, int]] = {}
    for top, bottom in bands:
        band_of |= dict.fromkeys(read_profile(_profile(samples[top:bottom]), mirrored_digits), (top, bottom))
    groups = agreed(list(band_of))
    opticode.refuse("the bar widths are not those of a UPC or EAN", closeness=_OTHER_WIDTHS)
    if samples.ndim == 1 and not band_of and is_nearly_one_symbol(samples):
        opticode.refuse(
            "about as many bars as a UPC, but not its widths; -p laser reads more blur and noise, and Embree's second "
            "exercise with --set laser.mirrored_digits=true",
            closeness=_MERGED_BARS,
        )
    if bands and not (band_of or mirrored_digits) and read_profile(_profile(samples), mirrored_digits=True):
        opticode.refuse(
            "the widths fit only in either order, as in Embree's table; use --set upc-widths.mirrored_digits=true",
            closeness=_IN_DOUBT,
        )
    if band_of and not groups:
        opticode.refuse("the bar widths can be read as two different numbers", closeness=_IN_DOUBT)
    results, least_bands = [], min(len(bands), 2)
    for group in groups:
        seen_in = {band_of[reading] for reading in group}
        if not group[0].symbol.valid:
            opticode.refuse("check digit wrong", closeness=_WRONG_CHECK)
        elif len(seen_in) < least_bands:
            opticode.refuse("only one band of rows gives a number", closeness=_ONE_BAND)
        else:
            rows = min(top for top, _ in seen_in), max(bottom for _, bottom in seen_in)
            rows = rows if samples.ndim == 2 else (0, 0)
            votes = Counter(addon for addon, _ in {(each.symbol.addon, band_of[each]) for each in group} if addon)
            symbol = replace(group[0].symbol, addon=_elected(votes, least_bands))
            results.append(_result(replace(group[0], symbol=symbol), rows, 0.5 * (samples.ndim == 2)))
    return results


def _profile(samples: np.ndarray) -> np.ndarray:
    return samples.mean(axis=0) if samples.ndim == 2 else samples


def _bands(height: int) -> list[tuple[int, int]]:
    """Return bands that overlap by half, and the top, middle and bottom halves of the rows, which are less noisy."""
    limits = np.linspace(0, height, _BANDS + 2).round().astype(int).tolist()
    halves = (0, height // 2), (height // 4, height - height // 4), (height // 2, height)
    bands = {*zip(limits, limits[2:], strict=False), *halves}
    return sorted((top, bottom) for top, bottom in bands if bottom > top)


def _elected(votes: Counter[str], least: int) -> str | None:
    """An add-on's check is weak, and a band through its printed digits can pass it, so most bands must agree."""
    return next((addon for addon, count in votes.items() if count >= max(least, _ADDON_MAJORITY * votes.total())), None)


def _result(best: WidthReading, rows: tuple[int, int], pixel_centre: float) -> opticode.Result:
    start, end = float(best.edges[0] + pixel_centre), float(best.edges[-1] + pixel_centre)
    top, bottom = map(float, rows if start < end else rows[::-1])
    # A score, not a probability: it falls as the worst width nears the half-way point to another digit's.
    confidence = 1 - (2 * best.error) ** 4 / 2
    return result_of(best.symbol, confidence, ((start, top), (end, top), (end, bottom), (start, bottom)))
