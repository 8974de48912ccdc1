"""Finding symbols in a row of edges.

A character is told by the distances between like edges, which ink spread does not change. Where those are not enough,
as between EAN's 1 and 7, the bars' own widths decide, corrected by the spread that the rest of the symbol shows.
"""

import numpy as np

from opticode_bars.glyphs import FIRST, LEAST, MOST, SIZE, USUAL_RATIO
from opticode_bars.sharp.tables import (
    AFTER,
    BEFORE,
    CHECKED,
    END_PART,
    FIRST_PART,
    GUARD,
    PIECES,
    RUNS,
    TAIL,
    TWO_WIDTHS,
    Tables,
)
from opticode_jit import lean

# The columns of what `scan` returns. The symbol's codes follow.
WAY, START, END, FIRST_EDGE, LENGTH, NATS, CHARACTERS, CODES = range(8)

_TOLERANCE = 0.45  # of the step between two widths: beyond half, a distance is nearer to another
_UNKNOWN_RATIO_TOLERANCE = 0.95  # modules: a ratio of 2 or 3, measured against the usual one, uses 0.5 of it
_GUARD_TOLERANCE = 0.6
_SCALE_CHANGE = 1.33  # between neighbouring characters, on a can's side
_WIDEST_GAP = 5.3  # modules; ISO/IEC 16388 for Code 39
_LEAST_RATIO, _MOST_RATIO = 1.7, 3.7  # 2 to 3, and what blur and a poor printer make of them
_SPREAD_WEIGHT, _UNKNOWN_SPREAD_WEIGHT = 0.2, 0.05  # the sum of the bars errs by five times a distance's variance
_CLEAR_LEAD = 0.6  # of a character over its runner-up, if like edges alone tell them apart
_LEAST_VARIANCE = 0.1**2
_OVERSTATEMENT = 4  # errors of edges have longer tails than a Gaussian's
_WIDEST_SPACE = 4.5  # modules, inside a symbol
_NEARBY = 13.0  # modules that hold any four bars and spaces of a symbol
_WIDEST_END = 1.8  # of its own width: an outer bar beyond this belongs to something else
FEWEST_RUNS = 16
# The columns of a symbol's record of each character, and the fields of what it shows of the print.
_GLYPH, _AT = range(2)
_RATIO, _SPREAD, _WEIGHT, _LIMIT, _SUMS = range(5)  # the last is the first of eight to work in


@lean
def _pitch(edges: np.ndarray, at: int, sign: int, tables: Tables, glyph: int, print_: np.ndarray) -> float:
    """Return the module that makes a character fill its runs. `sign` is 1 where the first is a bar."""
    runs = tables.shapes[glyph, RUNS]
    modules = tables.modules[glyph, -1] + print_[_RATIO] * tables.wides[glyph, -1] + runs % 2 * sign * print_[_SPREAD]
    return (edges[at + runs] - edges[at]) / modules


@lean
def _rank(
    edges: np.ndarray, at: int, sign: int, tables: Tables, part: int, print_: np.ndarray, near: float
) -> tuple[int, float, float, float]:
    """Return a part's best glyph or -1, its squared error, the runner-up's, and the ink spread that it shows.

    `near` is the module of the character before, or 0.
    """
    modules, wides, ratio = tables.modules, tables.wides, print_[_RATIO]
    best, least, second, shown = -1, np.inf, np.inf, 0.0
    for glyph in range(tables.parts[part, FIRST], tables.parts[part, FIRST] + tables.parts[part, SIZE]):
        runs, start = tables.shapes[glyph, RUNS], at + tables.shapes[glyph, BEFORE]
        if start + runs >= len(edges):
            continue
        leads = sign if start == at else -sign
        width = modules[glyph, -1] + ratio * wides[glyph, -1] + runs % 2 * leads * print_[_SPREAD]
        scale = width / (edges[start + runs] - edges[start])
        if near and not 1 / _SCALE_CHANGE < scale * near < _SCALE_CHANGE:
            continue
        cost = worst = 0.0
        for run in range(runs - 1):
            nominal = (
                modules[glyph, run] + modules[glyph, run + 1] + ratio * (wides[glyph, run] + wides[glyph, run + 1])
            )
            error = (edges[start + run + 2] - edges[start + run]) * scale - nominal
            cost, worst = cost + error * error, max(worst, abs(error))
            if cost > second:
                break
        if cost > second:
            continue
        excess = 0.0
        for run in range(runs):
            error = (
                (edges[start + run + 1] - edges[start + run]) * scale - modules[glyph, run] - ratio * wides[glyph, run]
            )
            excess += error * leads * (1 - 2 * (run % 2)) / runs
        cost += print_[_WEIGHT] * ((excess - print_[_SPREAD]) * runs / 2) ** 2
        if cost < least:
            best, least, second, shown = glyph if worst < print_[_LIMIT] else -1, cost, least, excess
        else:
            second = min(second, cost)
    return best, least, second, shown


@lean
def _guard_pitch(
    edges: np.ndarray, at: int, tables: Tables, glyph: int, ratio: float, near: float, outer: int
) -> float:
    """Return the module that a guard shows, or 0 where it is no guard at the module `near`.

    The distance from the edge `outer`, which blur and the label's border move, is not used.
    """
    at, runs = at + tables.shapes[glyph, BEFORE], tables.shapes[glyph, RUNS]
    if at + runs >= len(edges):
        return 0.0
    seen = wanted = 0.0
    for run in range(runs - 1):
        if at + run != outer and at + run + 2 != outer:
            wides = tables.wides[glyph, run] + tables.wides[glyph, run + 1]
            nominal = tables.modules[glyph, run] + tables.modules[glyph, run + 1] + ratio * wides
            distance = edges[at + run + 2] - edges[at + run]
            if near and abs(distance / near - nominal) > _GUARD_TOLERANCE * (1 + wides / 2):
                return 0.0
            seen, wanted = seen + distance, wanted + nominal
    return seen / wanted if wanted else near


@lean
def _is_quiet(edges: np.ndarray, edge: int, outwards: int, pitch: float, tables: Tables, way: int) -> bool:
    """Whether the paper beyond an outer edge shows that no longer symbol goes on there."""
    beyond, further = edge + outwards, edge + 4 * outwards
    space = abs(edges[beyond] - edges[edge]) / pitch if 0 <= beyond < len(edges) else 0.0
    if tables.ways[way, PIECES]:
        return space >= tables.quiet[way]
    if not tables.quiet[way] or space >= _WIDEST_SPACE or not 0 < beyond < len(edges) - 1:
        return True
    if not tables.ways[way, CHECKED] and space < tables.quiet[way]:
        return False
    return not (0 < further < len(edges) - 1 and abs(edges[further] - edges[edge]) < _NEARBY * pitch)


@lean
def _follow(edges: np.ndarray, first: int, tables: Tables, way: int, print_: np.ndarray, record: np.ndarray) -> int:
    """Note the characters from a first edge, before ratio and spread are known. Return their number, or 0."""
    at, count, near, spreads, spread = first, 0, 0.0, 0.5, 0.0
    shapes, last_part = tables.shapes, tables.ways[way, END_PART] - 1
    for part in range(tables.ways[way, FIRST_PART], last_part + 1):
        for held in range(tables.parts[part, MOST]):
            glyph, sign = tables.parts[part, FIRST], 1 - 2 * ((at - first) % 2)
            if held >= tables.parts[part, LEAST]:
                end = at + tables.ways[way, TAIL]
                if end + 2 >= len(edges) or edges[end + 1] - edges[end] > _WIDEST_GAP * near:
                    break
            if shapes[glyph, GUARD]:
                outer = first if not count else at + shapes[glyph, RUNS] if part == last_part else -1
                pitch = _guard_pitch(edges, at, tables, glyph, print_[_RATIO], near, outer)
                glyph, near = glyph if pitch else -1, near or pitch
            else:
                glyph, cost, second, shown = _rank(edges, at, sign, tables, part, print_, near)
                if (
                    glyph >= 0
                    and held >= tables.parts[part, LEAST]
                    and not shapes[tables.parts[part + 1, FIRST], GUARD]
                ):
                    # The stop, where its quiet zone is narrow, may pass for a poor character.
                    stop, stop_cost, _, _ = _rank(edges, at, sign, tables, part + 1, print_, near)
                    if stop >= 0 and stop_cost < cost:
                        break
                if glyph >= 0:
                    near = _pitch(edges, at + shapes[glyph, BEFORE], sign, tables, glyph, print_)
                    if second - cost > _CLEAR_LEAD:
                        spreads, spread = spreads + 1, spread + shown
            if glyph < 0 and held >= tables.parts[part, LEAST]:
                break
            if glyph < 0 or (not count and not _is_quiet(edges, first, -1, near, tables, way)):
                return 0
            record[count, _GLYPH], record[count, _AT] = glyph, at
            after = at + shapes[glyph, BEFORE] + shapes[glyph, RUNS] + shapes[glyph, AFTER]
            gap = at if shapes[glyph, BEFORE] else after - 1
            if after >= len(edges) or (
                after - at > shapes[glyph, RUNS] and edges[gap + 1] - edges[gap] > _WIDEST_GAP * near
            ):
                return 0
            at, count = after, count + 1
    record[count, _AT], print_[_SPREAD] = at, spread / spreads
    return count if _is_quiet(edges, at, 1, near, tables, way) else 0


@lean
def _measure_ratio(edges: np.ndarray, tables: Tables, print_: np.ndarray, record: np.ndarray, count: int) -> None:
    """Set the ratio and the spread from the mean widths of the narrow and the wide bars and spaces."""
    totals, counts = print_[_SUMS : _SUMS + 4], print_[_SUMS + 4 :]
    for kind in range(4):
        totals[kind] = counts[kind] = 0
    for index in range(count):
        glyph = record[index, _GLYPH]
        at = record[index, _AT] + tables.shapes[glyph, BEFORE]
        pitch = _pitch(edges, at, 1 - 2 * ((at - record[0, _AT]) % 2), tables, glyph, print_)
        for run in range(tables.shapes[glyph, RUNS]):
            if tables.modules[glyph, run] <= 1:
                kind = 2 * int(tables.wides[glyph, run]) + (at + run - record[0, _AT]) % 2
                totals[kind] += (edges[at + run + 1] - edges[at + run]) / pitch
                counts[kind] += 1
    bars, spaces = totals[0] / counts[0], totals[1] / counts[1]
    narrow, spread = (bars + spaces) / 2, (bars - spaces) / 2
    wide = (totals[2] + totals[3] - spread * (counts[2] - counts[3])) / (counts[2] + counts[3])
    print_[_RATIO], print_[_SPREAD] = wide / narrow, spread / narrow


@lean
def _is_exact(
    edges: np.ndarray, tables: Tables, print_: np.ndarray, record: np.ndarray, index: int, inwards: int
) -> bool:
    """Whether every run of an outer guard has its width, at the scale of the character next to it."""
    glyph, at, first = record[index, _GLYPH], record[index, _AT], record[0, _AT]
    beside = record[index + inwards, _GLYPH]
    start = record[index + inwards, _AT] + tables.shapes[beside, BEFORE]
    pitch, at = (
        _pitch(edges, start, 1 - 2 * ((start - first) % 2), tables, beside, print_),
        at + tables.shapes[glyph, BEFORE],
    )
    for run in range(tables.shapes[glyph, RUNS]):
        width = (edges[at + run + 1] - edges[at + run]) / pitch - print_[_SPREAD] * (1 - 2 * ((at + run - first) % 2))
        if abs(width - tables.modules[glyph, run] - print_[_RATIO] * tables.wides[glyph, run]) > print_[_LIMIT]:
            return False
    return True


@lean
def _confirm(
    edges: np.ndarray, tables: Tables, way: int, print_: np.ndarray, record: np.ndarray, row: np.ndarray
) -> None:
    """Read the noted characters again under the print's own ratio and spread. Fill in a row of `scan`'s."""
    count, first, part = int(row[CHARACTERS]), record[0, _AT], tables.ways[way, FIRST_PART]
    total = distances = 0.0
    least = next_least = np.inf
    for index in range(count):
        glyph, at = record[index, _GLYPH], record[index, _AT]
        while glyph >= tables.parts[part, FIRST] + tables.parts[part, SIZE]:
            part += 1
        if not tables.shapes[glyph, GUARD]:
            noted = glyph
            glyph, cost, second, _ = _rank(edges, at, 1 - 2 * ((at - first) % 2), tables, part, print_, 0.0)
            if glyph < 0 or tables.shapes[glyph, RUNS] != tables.shapes[noted, RUNS]:
                return
            total, distances = total + cost, distances + tables.shapes[glyph, RUNS] - 0.5
            least, next_least = min(least, second - cost), min(next_least, max(least, second - cost))
        row[CODES + index] = glyph - tables.parts[part, FIRST]
        row[LENGTH] += tables.modules[glyph, -1] + print_[_RATIO] * tables.wides[glyph, -1]
        row[LENGTH] += tables.shapes[glyph, BEFORE] + tables.shapes[glyph, AFTER]
    for side in range(2):
        glyph, outer, inwards = record[side * (count - 1), _GLYPH], record[side * count, _AT], 1 - 2 * side
        row[START + side] = edges[outer]
        if tables.shapes[glyph, GUARD]:
            runs, ratio = tables.shapes[glyph, RUNS], print_[_RATIO]
            pitch = _guard_pitch(edges, record[side * (count - 1), _AT], tables, glyph, ratio, 0.0, outer)
            bar = pitch * (tables.modules[glyph, side * (runs - 1)] + ratio * tables.wides[glyph, side * (runs - 1)])
            if tables.quiet[way] and abs(edges[outer + inwards] - edges[outer]) > _WIDEST_END * bar:
                return
            row[START + side] = edges[outer + inwards] - inwards * bar
            if not tables.ways[way, CHECKED] and not _is_exact(
                edges, tables, print_, record, side * (count - 1), inwards
            ):
                return
    # With a check, one slip can only mend a misprint, and it takes two to make another valid text.
    lead = min(2 * least, least + next_least) if tables.ways[way, CHECKED] else least
    row[NATS] = lead / (2 * max(total / distances, _LEAST_VARIANCE)) / _OVERSTATEMENT


def scan(edges: np.ndarray, tables: Tables) -> np.ndarray:
    """Return a row for each symbol among rising edges, of either polarity. NATS is the evidence against any slip."""
    found = np.zeros((len(edges) // FEWEST_RUNS + 1, CODES + len(edges)))
    return found[: _scan(edges, tables, np.empty((len(edges) + 1, 2), np.int64), np.empty(_SUMS + 8), found)]


@lean
def _scan(edges: np.ndarray, tables: Tables, record: np.ndarray, print_: np.ndarray, found: np.ndarray) -> int:
    symbols = 0
    for way in range(len(tables.ways)):
        two_widths = tables.ways[way, TWO_WIDTHS]
        for first in range(len(edges) - FEWEST_RUNS):
            # Four runs are at most twelve modules, and no quiet zone is as narrow as two.
            if (
                tables.quiet[way]
                and first > 4
                and 6 * (edges[first] - edges[first - 1]) < edges[first + 4] - edges[first]
            ):
                continue
            print_[_RATIO], print_[_SPREAD], print_[_WEIGHT] = USUAL_RATIO, 0.0, _UNKNOWN_SPREAD_WEIGHT
            print_[_LIMIT] = _UNKNOWN_RATIO_TOLERANCE if two_widths else _TOLERANCE
            count = _follow(edges, first, tables, way, print_, record)
            if not count or symbols == len(found):
                continue
            if two_widths:
                _measure_ratio(edges, tables, print_, record, count)
                if not _LEAST_RATIO < print_[_RATIO] < _MOST_RATIO:
                    continue
                print_[_LIMIT] = _TOLERANCE * (print_[_RATIO] - 1)
            row, print_[_WEIGHT] = found[symbols], _SPREAD_WEIGHT
            row[WAY], row[FIRST_EDGE], row[CHARACTERS], row[LENGTH], row[NATS] = way, first, count, 0.0, 0.0
            _confirm(edges, tables, way, print_, record, row)
            symbols += row[NATS] > 0
    return symbols
