"""Choosing which regions to straighten, and how much work each deserves."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from opticode_bars.photo.strips import Strip, straighten
from opticode_survey import Region, Survey

_AMPLE_MERIT, _FAINT_MERIT = 60.0, 15.0  # a region's merit counts against the best one's, held between these
_REGIONS_OF_CLUTTER = 30  # among so many, the best is likely to be chance, and what counts as faint is doubled
_FEW_REGIONS = 5  # among fewer there is no clutter, and even a faint one stands out
_LEAST_PROMISE = 0.05
_WORTH_A_FIT, _WORTH_A_LONG_FIT = 0.2, 0.3
_SHARP_TURNS, _SHARP_LIKENESS = 24, 0.8
_STARTS = (0.0, -0.3, 0.3)  # heights in a region from which to follow its bars, until one has some
# Start elsewhere, and look closer: a crease squeezes some modules to half their width.
_SECOND_LOOKS = ((-0.3, 1.8), (0.3, 1.8))
_WORTH_SECOND_LOOKS, _SECOND_LOOK_PROMISE = 0.5, 0.3
# Bands correlate by 0.98 in most symbols, by over 0.92 in all but damaged ones, and by up to 0.96 in narrow print.
# An image's best regions may be a damaged symbol. Beside better ones, a region is far more likely to be print.
_AGREEMENT_OF_BEST, _AGREEMENT_OF_REST, _AMONG_BEST = (0.78, 0.93), (0.92, 0.985), 0.6
_AGREEMENT_OF_LOW = (0.96, 0.99)  # for sharp bars as low as print
_CLEAR, _AS_LOW_AS_PRINT = 0.75, 6.0  # a region's clarity, and its height in widths of a bar
_AT_THE_BORDER = 9  # pixels: the survey does not see the last part of a tile
_CLEAN_AGREEMENT, _CLEAN_CLARITY = 0.985, 0.6  # so clean a symbol, if it is whole, reads by its edges or a short fit
_ROUGH_AGREEMENT, _LONG_TURNS = 0.9, 70  # one read symbol in fifty agrees less, and then is short and faint
_FAILURES_OF_TEXTURE = 3  # a run of strips that held nothing suggests a texture, and so many halve the next's promise
_PARALLEL = 0.97  # a cosine: 14 degrees
_SAME_LENGTH = (0.7, 1.2)
_ANOTHER_SYMBOL = 0.6  # of a strip's height: so much of its region left over may hold another symbol of a stack
_WIDEST_BREAK = 0.5  # of a region's length: what glare or a crease may leave between two pieces of a symbol
_WORTH_JOINING = 1.3  # times a region's length: a lesser gain lies well within its strip's margins
_SAME_PITCH = (0.6, 1.6)


def _repeats(region: Region, earlier: Region) -> bool:
    """Whether straightening a region would give much the same strip as an earlier one."""
    return (
        _SAME_LENGTH[0] < region.length / earlier.length < _SAME_LENGTH[1]
        and abs(math.cos(region.angle - earlier.angle)) > _PARALLEL
        and earlier.holds(region.x, region.y)
        and region.holds(earlier.x, earlier.y)
    )


def _is_worth_a_strip(region: Region, promise: float) -> bool:
    """Few turns mean heavy blur, which only a long search reads. Many may be a sharp symbol, however low its bars."""
    if region.turns < _SHARP_TURNS:
        return promise >= _WORTH_A_LONG_FIT
    return promise >= _WORTH_A_FIT or region.likeness >= _SHARP_LIKENESS


def _straightness(region: Region, strip: Strip, is_among_best: bool) -> float:
    """Return 0 for a strip whose bands agree as print's do, rising to 1 for one of bars."""
    is_print = region.clarity > _CLEAR and region.height * region.turns < _AS_LOW_AS_PRINT * region.length
    low, high = _AGREEMENT_OF_LOW if is_print else _AGREEMENT_OF_BEST if is_among_best else _AGREEMENT_OF_REST
    return min(max((strip.agreement - low) / (high - low), 0.0), 1.0)


def _is_doubtful(region: Region, strip: Strip) -> bool:
    """Whether a long search would be in vain: on a clean label that the picture cuts off, or on long texture."""
    (low, high), step = strip.core, math.hypot(*strip.axes[1].tolist())
    ends_cut = (low * step < _AT_THE_BORDER) + ((strip.bands.shape[1] - high) * step < _AT_THE_BORDER)
    if strip.agreement > _CLEAN_AGREEMENT:
        return ends_cut == 1 and region.clarity > _CLEAN_CLARITY  # cut at both, it may be cropped to a whole symbol
    return strip.agreement < _ROUGH_AGREEMENT and (ends_cut > 0 or region.turns > _LONG_TURNS)


def _slice(region: Region, top: float, bottom: float) -> Region:
    """Return the part of a region between two heights, which run from -1/2 to 1/2."""
    along = (top + bottom) / 2 * region.height
    x, y = region.x - along * math.sin(region.angle), region.y + along * math.cos(region.angle)
    return region._replace(x=x, y=y, height=(bottom - top) * region.height)


def _stacked_beside(region: Region, strip: Strip) -> list[Region]:
    """Return the parts of a region above and below its strip that are high enough for another such symbol."""
    top, bottom = strip.reach
    least = _ANOTHER_SYMBOL * (bottom - top)
    return [_slice(region, *ends) for ends in ((-0.5, top), (bottom, 0.5)) if ends[1] - ends[0] > least]


def _joined(region: Region, regions: list[Region]) -> Region | None:
    """Return a region lengthened by the like pieces that lie in line with it, or None where there are none."""
    cos, sin = math.cos(region.angle), math.sin(region.angle)
    pitch, pieces = region.length / region.turns, []
    for other in regions:
        across = (other.x - region.x) * cos + (other.y - region.y) * sin
        along = (other.y - region.y) * cos - (other.x - region.x) * sin - region.slope * across
        if (
            abs(along) < max(region.height, other.height) / 2
            and abs(math.cos(region.angle - other.angle)) > _PARALLEL
            and _SAME_PITCH[0] < other.length / other.turns / pitch < _SAME_PITCH[1]
        ):
            pieces.append((abs(across), across, other.length / 2))
    first, last, gap = -region.length / 2, region.length / 2, _WIDEST_BREAK * region.length
    for _, across, half in sorted(pieces):
        if across + half > first - gap and across - half < last + gap:
            first, last = min(first, across - half), max(last, across + half)
    if last - first < _WORTH_JOINING * region.length:
        return None
    middle = (first + last) / 2
    x, y = region.x + middle * (cos - region.slope * sin), region.y + middle * (sin + region.slope * cos)
    return region._replace(x=x, y=y, length=last - first, turns=(last - first) / pitch)


def find_strips(
    image: np.ndarray | Survey, is_read: Callable[[float, float], bool], has_symbol: bool = False
) -> Iterator[tuple[Strip, float]]:
    """Give the strips of an image, likeliest first, each with its promise from 0 to 1.

    Parameters
    ----------
    image
        A grey (rows, columns) array, or its survey.
    is_read
        Tells whether a pixel lies in a symbol already read.
    has_symbol
        Whether one is, such as a sharp QR code. The regions then rank below it, as they would below a linear one.
    """
    survey = image if isinstance(image, Survey) else Survey(image)
    levels, regions = survey.levels, survey.bars
    if not regions:
        return
    best = max(regions[0].merit, _AMPLE_MERIT if has_symbol else 0.0)
    faint = _FAINT_MERIT * min(1 + len(regions) / _REGIONS_OF_CLUTTER, (1 + len(regions)) / _FEW_REGIONS)
    ample = min(max(best, faint), _AMPLE_MERIT)
    waiting = [region for region in reversed(regions) if region.merit >= _LEAST_PROMISE * ample]
    tried: list[Region] = []
    failures = 0
    while waiting:
        region = waiting.pop()
        promise = min(region.merit / ample, 1.0)
        if not _is_worth_a_strip(region, promise):
            continue
        if any(_repeats(region, earlier) for earlier in tried) or is_read(region.x, region.y):
            continue
        if (strip := next(filter(None, (straighten(levels, region, height) for height in _STARTS)), None)) is None:
            continue
        tried.append(region)
        whole = region
        promise *= _straightness(region, strip, region.merit > _AMONG_BEST * best)
        if is_doubtful := _is_doubtful(region, strip):
            promise = min(promise, _SECOND_LOOK_PROMISE)
        if beside := _stacked_beside(region, strip) if promise > _WORTH_A_FIT else []:
            region = _slice(region, *strip.reach)
        yield strip, promise / (1 + failures / _FAILURES_OF_TEXTURE)

        may_be_part = promise > _WORTH_A_FIT and not is_doubtful and not is_read(region.x, region.y)
        longer = _joined(region, regions) if may_be_part else None
        if longer and not any(_repeats(longer, earlier) for earlier in tried) and (strip := straighten(levels, longer)):
            tried.append(longer)
            yield strip, promise / (1 + failures)
        if promise / (1 + failures) > _WORTH_SECOND_LOOKS:
            for height, zoom in _SECOND_LOOKS:
                if not is_read(region.x, region.y) and (strip := straighten(levels, whole, height, zoom)):
                    yield strip, _SECOND_LOOK_PROMISE
        failures = 0 if is_read(region.x, region.y) else failures + 1
        if failures < _FAILURES_OF_TEXTURE:
            waiting += beside
