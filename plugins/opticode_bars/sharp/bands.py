"""Reading a strip by the edges in its bands, which must agree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from opticode_bars.contrast import bar_contrast
from opticode_bars.repertoire import Dialect, Repertoire, Spelling
from opticode_bars.sharp.scan import CHARACTERS, CODES, END, FEWEST_RUNS, FIRST_EDGE, LENGTH, NATS, START, WAY, scan
from opticode_bars.sharp.snapping import snapped
from opticode_bars.sharp.tables import tables_of
from opticode_jit import lean
from opticode_jit.turns import crossing, fill_turns

_GROUPS = 9
_NATS_PER_BAND = 8.0  # bands share their label's flaws, so none counts for more than this
_SWINGS = (0.15, 0.05)  # of the contrast: the least that counts as a bar, and where that reads nothing
_PAPER, _BARS = np.arange(1.0, 8.0), -np.arange(14.0, 32.0, 0.5)  # modules beyond an end, and a character well inside
_GLARE = 0.35  # of the contrast: twice what strongly uneven light changes over that distance
_CORE_ERROR = 0.03  # of its length
_EDGE_REACH = 5  # samples: under two modules


@dataclass
class Sighting:
    """A symbol, and the evidence of the bands that read it."""

    spelling: Spelling
    start: float
    end: float
    modules: float
    ink: int
    nats: float
    dialect: Dialect
    bands: int = 1


def _edges(row: np.ndarray, least_swing: float) -> tuple[np.ndarray, bool]:
    """Return the edges, with the row's two ends, and whether the row starts high."""
    turns, edges = np.empty(len(row) + 1, np.int64), np.zeros(len(row) + 2)
    count, starts_high = _fill_edges(row, least_swing, turns, edges)
    return edges[: count + 1], starts_high


@lean
def _fill_edges(row: np.ndarray, least_swing: float, turns: np.ndarray, edges: np.ndarray) -> tuple[int, bool]:
    count = fill_turns(row, least_swing, turns)
    for index in range(1, count):
        before, after = turns[index - 1], turns[index]
        # Over a wide space the light drifts, so each level is taken near the steepest point.
        steepest, sign = before, 1.0 if row[after] > row[before] else -1.0
        for sample in range(before, after):
            if sign * (row[sample + 1] - row[sample]) > sign * (row[steepest + 1] - row[steepest]):
                steepest = sample
        before, after = max(before, steepest - _EDGE_REACH), min(after, steepest + _EDGE_REACH + 1)
        edges[index] = crossing(row, before, after, (row[before] + row[after]) / 2) + 0.5
    edges[count] = len(row)
    return count, count > 1 and row[turns[0]] > row[turns[1]]


def _ends_in_glare(row: np.ndarray, sighting: Sighting) -> bool:
    """Whether a quiet zone is much lighter than the symbol's own spaces, and so may be glare that hides more bars."""
    light, module = -sighting.ink * row, (sighting.end - sighting.start) / sighting.modules
    for edge, outwards in ((sighting.start, -module), (sighting.end, module)):
        paper, bars = (
            light[np.rint(edge + outwards * modules).astype(int).clip(0, len(row) - 1)] for modules in (_PAPER, _BARS)
        )
        if paper.max() - bars.max() > _GLARE * np.ptp(bars):
            return True
    return False


def _sightings(
    row: np.ndarray, core: tuple[int, int], repertoire: Repertoire, seen: Sequence[Sighting] = ()
) -> list[Sighting]:
    """Return what the strong edges of a row spell, or else what all its edges do.

    A row that repeats the one symbol `seen` in others is not tried as any other symbology.
    """
    contrast, tried = bar_contrast(row[core[0] : core[1]]), FEWEST_RUNS
    for swing in _SWINGS:
        edges, starts_high = _edges(row, swing * contrast)
        if len(edges) > tried and (
            found := _repeated(edges, starts_high, seen) or _spelt(edges, starts_high, repertoire.dialects)
        ):
            return [each for each in found if not (each.dialect.has_pieces and _ends_in_glare(row, each))]
        tried = max(tried, len(edges))
    return []


def _repeated(edges: np.ndarray, starts_high: bool, seen: Sequence[Sighting]) -> list[Sighting]:
    again = _spelt(edges, starts_high, (seen[0].dialect,)) if len(seen) == 1 else []
    return again if any(each.spelling.identity == seen[0].spelling.identity for each in again) else []


def _spelt(edges: np.ndarray, starts_high: bool, dialects: tuple[Dialect, ...]) -> list[Sighting]:
    found = []
    for symbol in scan(edges, tables_of(dialects)):
        way, values = int(symbol[WAY]), symbol[:CODES].tolist()
        dialect, codes = dialects[way // 2], symbol[CODES : CODES + int(values[CHARACTERS])].astype(int).tolist()
        spelling = dialect.spell(codes, bool(way % 2))
        ink = 1 if (values[FIRST_EDGE] % 2 == 0) == starts_high else -1
        if spelling.text and not spelling.flaw:
            nats = min(values[NATS], _NATS_PER_BAND)
            found.append(Sighting(spelling, values[START], values[END], values[LENGTH], ink, nats, dialect))
    return found


def read_sharp(bands: np.ndarray, core: tuple[int, int], least_nats: float, repertoire: Repertoire) -> list[Sighting]:
    """Return the valid symbols that two or more groups of bands read alike, and none reads otherwise."""
    groups = min(len(bands), _GROUPS)
    seen: list[Sighting] = []

    def is_sure(sighting: Sighting) -> bool:
        return sighting.bands > 1 and sighting.nats >= least_nats

    for group in sorted(range(groups), key=lambda group: (group % 2, abs(2 * group - groups))):
        if group % 2 and not seen and groups == _GROUPS:
            break  # every other group has been silent, and what is left to the rest is better left to the fit
        row = bands[group * len(bands) // groups : (group + 1) * len(bands) // groups].sum(axis=0)
        for sighting in _sightings(row, core, repertoire, seen):
            for earlier in seen:
                if sighting.start < earlier.end and earlier.start < sighting.end:
                    if earlier.spelling.identity != sighting.spelling.identity:
                        return []
                    earlier.nats, earlier.bands = earlier.nats + sighting.nats, earlier.bands + 1
                    break
            else:
                seen.append(sighting)
        # A sticker across some bands leaves a piece of the symbol in them, so then every band is heard.
        if seen and all(is_sure(sighting) and not sighting.dialect.has_pieces for sighting in seen):
            break
    return [sighting for sighting in seen if is_sure(sighting) and sighting.spelling.valid]


def read_row(row: np.ndarray, repertoire: Repertoire) -> list[Sighting]:
    """Return the valid symbols in a single row whose edges leave no doubt."""
    seen = _sightings(row, (0, len(row)), repertoire)
    return [sighting for sighting in seen if sighting.nats == _NATS_PER_BAND and sighting.spelling.valid]


def read_rounded(bands: np.ndarray, core: tuple[int, int], repertoire: Repertoire) -> list[Sighting]:
    """Return the symbol whose edges have been rounded to whole pixels, if the bars are one and can be no other."""
    row = bands[len(bands) // 3 : -(len(bands) // 3) or None].sum(axis=0)
    edges, starts_high = _edges(row, _SWINGS[0] * bar_contrast(row[core[0] : core[1]]))
    margin = _CORE_ERROR * (core[1] - core[0])
    first, last = np.searchsorted(edges[1:-1], [core[0] - margin, core[1] + margin]) + 1
    valid = {
        sighting.spelling.identity: sighting
        for moved in snapped(edges[first:last])
        for sighting in _spelt(np.concatenate([edges[:first], moved, edges[last:]]), starts_high, repertoire.dialects)
        if sighting.spelling.valid
    }
    return list(valid.values()) if len(valid) == 1 else []
