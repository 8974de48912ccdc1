"""The symbologies of a repertoire, each in both directions, packed for the compiled scan."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from opticode_bars.glyphs import GAPS, MODULES, WIDES, glyphs_of
from opticode_bars.repertoire import Dialect

# The columns of `Tables.shapes`: gaps before a character's runs, the runs, gaps after them, and 1 for a guard.
BEFORE, RUNS, AFTER, GUARD = range(4)
# The columns of `Tables.ways`. Its parts are those from FIRST_PART up to END_PART, and TAIL runs follow its body.
FIRST_PART, END_PART, TAIL, TWO_WIDTHS, PIECES, CHECKED = range(6)
_GUARD_RUNS, _GUARD_MODULES = 6, 6  # a fixed character no longer than this is too short to give its own scale


class Tables(NamedTuple):
    """A way is one symbology seen from one side: way 2i is dialect i upright, and way 2i + 1 upside down."""

    modules: np.ndarray  # [glyph, run] the whole modules of each run, without the gaps; the last column is their sum
    wides: np.ndarray  # [glyph, run] likewise, 1 for a wide run
    shapes: np.ndarray  # [glyph, 4]
    parts: np.ndarray  # as `Glyphs.parts`
    ways: np.ndarray  # [way, 6]
    quiet: np.ndarray  # [way] modules


@lru_cache(maxsize=256)
def tables_of(dialects: tuple[Dialect, ...]) -> Tables:
    runs: list[np.ndarray] = []
    parts: list[tuple[int, ...]] = []
    shapes, ways = [], []
    for dialect, backwards in ((each, backwards) for each in dialects for backwards in (False, True)):
        glyphs, first_part, tail = glyphs_of(dialect.symbology, backwards), len(parts), 0
        for first, size, least, most, leads in glyphs.parts.tolist():
            parts.append((len(runs), size, least, most, leads))
            tail = 0 if most > least else tail + least * int(glyphs.counts[first])
            for widths, count in zip(glyphs.runs[first : first + size], glyphs.counts[first:], strict=False):
                before, after = int(widths[0, GAPS]), int(widths[count - 1, GAPS]) if count > 1 else 0
                runs.append(inner := widths[before : count - after])
                guard = size == 1 and len(inner) <= _GUARD_RUNS and inner.sum() <= _GUARD_MODULES
                shapes.append((before, len(inner), after, guard))
        two_widths = glyphs.runs[..., WIDES].any()
        ways.append((first_part, len(parts), tail, two_widths, dialect.has_pieces, dialect.check_odds > 1))
    padded = np.zeros((len(runs), max(map(len, runs)) + 1, 3))
    for row, inner in zip(padded, runs, strict=True):
        row[: len(inner)], row[-1] = inner, inner.sum(axis=0)
    modules, wides = padded[..., MODULES] + padded[..., GAPS], padded[..., WIDES].copy()
    quiet = np.repeat([dialect.quiet for dialect in dialects], 2)
    return Tables(modules, wides, np.array(shapes, np.int64), np.array(parts), np.array(ways, np.int64), quiet)
