"""Reading symbols from a profile: try the likeliest guesses first, and stop as soon as the answer is clear."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import opticode
from opticode_bars.fit.explanation import Explanation
from opticode_bars.fit.profile import Profile
from opticode_bars.fit.retail_layouts import EAN13, SYMBOLS, RetailLayout, mirrored_upca
from opticode_bars.fit.sensors import Sensor
from opticode_bars.fit.verdict import Verdict, judge, may_be_genuine
from opticode_bars.repertoire import Repertoire
from opticode_bars.retail.curved import curved_explanations
from opticode_bars.retail.search import RetailSearch
from opticode_bars.retail.spans import Spans
from opticode_bars.walk.extents import Extents
from opticode_bars.walk.search import WalkSearch

_SETTLED = 0.999  # searching on from here changes nothing
_LEAST_MERIT = -5.5  # of the best span of UPC or EAN, for any search at all
_FAIR_MERIT = -4.0  # for a long one: 99 symbols in 100 have more
_LIKE_MERIT = 1.0  # symbols in one profile look alike, so what lies this far below one that was read is likely print
_LIKE_VISIBLE = 0.7  # and so is what shows less than this share of as many bars
_FURTHER_MERIT = -2.5  # the least merit for which the rest of a profile is searched
_MOSTLY = 0.75  # of a span's length
_SHORT_SEARCH, _CURVED_ROUND = 2, 3  # rounds, and the one, from 0, in which an EAN-13 is walked too
_RESOLVED_SHARE = 0.85  # of a symbol's bars that show where blur hides none


class Hints(NamedTuple):
    """What is known of a profile before any search."""

    faint: float  # a smaller swing is no bar
    clear: float  # a larger one surely is
    core: tuple[float, float] = (0.0, 0.0)  # where the bars seem to lie, if anywhere
    high_ink_odds: float = 0.0  # log-odds that ink is high rather than low
    resolved: bool = False  # whether blur hides no bar


def retail_layouts(repertoire: Repertoire) -> tuple[RetailLayout, ...]:
    """Return the layouts of UPC and EAN that a repertoire holds."""
    return (mirrored_upca(),) if repertoire.mirrored_digits else SYMBOLS if repertoire.retail else ()


def _batches(
    retail: RetailSearch | None, retail_rounds: int, walk: WalkSearch | None, curved: Iterable[Explanation], rounds: int
) -> Iterator[list[Explanation]]:
    """Give the explanations in batches that are judged together, round by round from both searches."""
    for round_ in range(rounds):
        if retail and round_ < (1 if walk and walk.rules_out_retail else retail_rounds):
            yield from ([explanation] for explanation in retail.explanations(round_))
        if walk:
            yield from walk.batches(round_)
        if round_ == _CURVED_ROUND and not (walk and walk.rules_out_retail):
            yield from ([explanation] for explanation in curved)


def _first_settled(profile: Profile, batches: Iterator[list[Explanation]], sensor: Sensor) -> Verdict | None:
    """Return the verdict on the best symbol, or None where nothing beats noise."""
    found: list[Explanation] = []
    most_evidence = 0.0
    for batch in filter(None, batches):
        found += batch
        best = max(batch, key=lambda explanation: explanation.evidence)
        if best.evidence > most_evidence:
            most_evidence = best.evidence
            if may_be_genuine(best, sensor):
                verdict = judge(profile, found, sensor)
                if verdict.sureness >= _SETTLED and not verdict.crowded:
                    return verdict
        if opticode.should_stop():
            return None  # its rivals have not been heard
    return judge(profile, found, sensor) if most_evidence > 0 else None


def read_symbols(
    profile: Profile, hints: Hints, repertoire: Repertoire, sensor: Sensor, rounds: int
) -> Iterator[Verdict]:
    """Give a verdict on the likeliest place in a profile, then on each other place that looks much like a symbol."""
    layouts = retail_layouts(repertoire)
    spans = Spans(profile.smooth, hints.faint, hints.clear, layouts, hints.core, hints.high_ink_odds)
    if hints.resolved:
        spans.require_visible(_RESOLVED_SHARE)
    extents = Extents(profile, hints.faint, hints.clear, hints.core, hints.high_ink_odds) if repertoire.others else None
    fair_merit, fair_visible, further = _FAIR_MERIT, 0.0, False
    while not opticode.should_stop():
        ranked = spans.ranked()
        first = next(ranked, None)
        if first and first.merit <= (_FURTHER_MERIT if further else _LEAST_MERIT):
            first = None
        places = extents.take(further) if extents else []
        if not first and not places:
            return
        retail = RetailSearch(profile, chain([first], ranked), layouts, sensor) if first else None
        walk = WalkSearch(profile, places, repertoire.others, sensor) if places else None
        retail_rounds = rounds if first and first.merit > fair_merit and first.visible > fair_visible else _SHORT_SEARCH
        curved = curved_explanations(profile, places, sensor) if places and EAN13 in layouts else ()
        verdict = _first_settled(profile, _batches(retail, retail_rounds, walk, curved, rounds), sensor)
        if verdict is not None:
            yield verdict
        read = verdict.best.span if verdict and verdict.sureness > 0.5 else None
        if read:
            spans.exclude(read)
            if first and verdict and verdict.is_retail:
                fair_merit, fair_visible = first.merit - _LIKE_MERIT, _LIKE_VISIBLE * read.visible
        elif first:  # among symbols, a false span may begin in the clutter between two and end inside one
            spans.exclude(first, _MOSTLY if fair_visible else 0.0)
        if extents:
            extents.exclude(read, walk.tried if walk else [])
        further = True
