"""Reading a symbol from the widths of its bars and spaces, as in Embree's section 7."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from opticode_upc.edges import Runs, candidate_runs
from opticode_upc.symbols import CODES, Symbol, addon_sets, runs_of, symbol_of

# Embree's Table 2: each digit's four widths, then the same mirrored.
_PATTERNS = np.array([runs_of(code) for code in CODES["L"] + CODES["G"]])
# A width half a module out is as near to another digit's.
_MOST_ERROR = 0.4
_MOST_RMS_ERROR = 0.2
_MOST_SPREAD = 0.45
_MOST_GUARD_ERROR = 0.5
_MOST_STRETCH = 0.17  # from one character to the next
_END_RUNS, _END_MODULES = 12, 19  # an end's module is measured on its guard and its first two characters or so
_ADDON_GAPS = (5, 14)  # modules: GS1 allows 7 to 12, and an edge can be a module or two out
_UNMERGED = 0.75  # of the runs: what a threshold still parts under a blur of about one module
_MOST_ADDON_STRETCH = 0.25  # of its module against the symbol's, as perspective or a can makes it


@dataclass(frozen=True)
class _Shape:
    """A kind of symbol, counted in runs."""

    runs: int
    modules: int
    characters: tuple[int, ...]
    # No space inside a symbol is wider than 4. Short symbols turn up inside other bars more easily, so they need more.
    quiet_zone: float


_LONG = _Shape(59, 95, (*range(3, 27, 4), *range(32, 56, 4)), 3.0)
_SHAPES = (_LONG, _Shape(43, 67, (*range(3, 19, 4), *range(24, 40, 4)), 5.0), _Shape(33, 51, (*range(3, 27, 4),), 6.0))
_ADDONS = (_Shape(31, 47, (*range(3, 28, 6),), 4.0), _Shape(13, 20, (3, 9), 4.0))


@dataclass(frozen=True, eq=False)
class WidthReading:
    """A symbol whose check digit may be wrong, its edges from the first bar on, and its worst width's error."""

    symbol: Symbol
    edges: np.ndarray
    error: float

    @property
    def span(self) -> tuple[float, float]:
        return float(self.edges.min()), float(self.edges.max())

    def overlaps(self, other: "WidthReading") -> bool:
        return self.span[0] < other.span[1] and other.span[0] < self.span[1]


def read_profile(profile: np.ndarray, mirrored_digits: bool = False) -> list[WidthReading]:
    """Return what each threshold reads in a profile, in either direction and polarity. They may disagree."""
    profile = np.asarray(profile, dtype=float)
    if len(profile) < _SHAPES[-1].modules or not np.isfinite(profile).all():
        return []
    return [reading for runs in candidate_runs(profile) for reading in read_runs(runs, mirrored_digits)]


def is_nearly_one_symbol(trace: np.ndarray) -> bool:
    """Whether a trace has about the bars of one UPC-A, of which blur or noise may have merged some."""
    if len(trace) < _LONG.modules or not np.isfinite(trace).all():
        return False
    runs = len(next(candidate_runs(np.asarray(trace, float))).edges) - 1
    return _UNMERGED * _LONG.runs < runs <= _LONG.runs + 2  # and a quiet zone on each side


def agreed(readings: list[WidthReading]) -> list[list[WidthReading]]:
    """Group readings by place, best first, and drop each place that is read as two different numbers."""
    groups: list[list[WidthReading]] = []
    for reading in sorted(readings, key=lambda reading: reading.span):
        if groups and any(map(reading.overlaps, groups[-1])):
            groups[-1].append(reading)
        else:
            groups.append([reading])
    return [
        sorted(group, key=lambda reading: reading.error)
        for group in groups
        if len({reading.symbol.text for reading in group}) == 1
    ]


def read_runs(runs: Runs, mirrored_digits: bool = False) -> Iterator[WidthReading]:
    """Give the symbols that lie between quiet zones, or fill the profile. Any run may be a bar."""
    for shape in _SHAPES:
        for first in _starts(runs.edges, shape):
            onwards, backwards = runs.edges[first:], runs.edges[first + shape.runs :: -1]
            matches = [(edges, _match(edges[: shape.runs + 1], shape)) for edges in (onwards, backwards)]
            standard, mirrored = [], []
            for edges, match in matches:
                if match is not None:
                    sets, digits, error = match
                    if symbol := _symbol(sets, digits):
                        symbol = replace(symbol, addon=_addon(edges, shape))
                        standard.append(WidthReading(symbol, edges[: shape.runs + 1], error))
                    elif mirrored_digits and shape is _LONG:
                        mirrored.append(WidthReading(Symbol("upc-a", digits), edges[: shape.runs + 1], error))
            # With mirrored digits only the check digit tells the direction.
            yield from standard or [reading for reading in mirrored if reading.symbol.valid]


def _starts(edges: np.ndarray, shape: _Shape) -> list[int]:
    """Return the runs at which the shape could start."""
    count = len(edges) - shape.runs
    if count <= 0:
        return []
    widths = np.concatenate([[0], np.diff(edges), [0]])
    before = widths[:count] * _END_MODULES / (edges[_END_RUNS : _END_RUNS + count] - edges[:count])
    after = widths[-count:] * _END_MODULES / (edges[-count:] - edges[-count - _END_RUNS : -_END_RUNS])
    first = np.arange(count)
    cut_before, cut_after = first <= 1, first >= count - 2
    quiet_before, quiet_after = before >= shape.quiet_zone, after >= shape.quiet_zone
    if shape is _LONG:
        return np.flatnonzero((quiet_before | cut_before) & (quiet_after | cut_after)).tolist()
    fills = cut_before & cut_after & (before < 1) & (after < 1)
    return np.flatnonzero((quiet_before & quiet_after) | fills).tolist()


@cache
def _indices(shape: _Shape) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the runs of each character, the runs of the guards, and the character nearest to each of those."""
    characters = np.array(shape.characters)[:, None] + np.arange(4)
    guards = np.setdiff1d(np.arange(shape.runs), characters)
    return characters, guards, np.abs(guards[:, None] - characters.mean(axis=1)).argmin(axis=1)


def _match(edges: np.ndarray, shape: _Shape) -> tuple[str, str, float] | None:
    """Return each character's set (L as in the table, G mirrored), its digit, and the worst error in modules."""
    widths = np.abs(np.diff(edges))
    characters, guards, nearest = _indices(shape)
    modules = widths[characters].sum(axis=1) / 7
    if not widths.all() or np.abs(np.diff(np.log(modules))).max() > _MOST_STRETCH:
        return None
    is_bar = np.resize([1, -1], shape.runs)
    guard_errors = widths[guards] / modules[nearest] - 1
    if shape in _ADDONS:
        guard_errors[2] -= 1
    errors = (widths[characters] / modules[:, None])[:, None, :] - _PATTERNS
    spreads = (errors * is_bar[characters][:, None, :]).mean(axis=2)
    # Ink spread cannot change a character's distances between like edges, so those pick its family first.
    family = ((errors - spreads[..., None] * is_bar[characters][:, None, :]) ** 2).sum(axis=2)
    guard_spread = np.mean(guard_errors * is_bar[guards])
    rows = np.arange(len(characters))
    spread = np.median(spreads[rows, (family + (spreads - guard_spread) ** 2).argmin(axis=1)])
    errors -= spread * is_bar[characters][:, None, :]
    best = (errors**2).sum(axis=2).argmin(axis=1)
    left = np.abs(errors[rows, best])
    guard_errors = np.abs(guard_errors - spread * is_bar[guards])
    if abs(spread) > _MOST_SPREAD or guard_errors.max() > _MOST_GUARD_ERROR:
        return None
    if left.max() > _MOST_ERROR or np.mean(left**2) > _MOST_RMS_ERROR**2:
        return None
    return "".join("LG"[index // 10] for index in best), "".join(str(index % 10) for index in best), float(left.max())


def _symbol(sets: str, digits: str) -> Symbol | None:
    if len(sets) == 6:
        return symbol_of(sets, digits)
    half = len(sets) // 2
    # The right set has the widths of the odd left set.
    return None if "G" in sets[half:] else symbol_of(sets[:half] + "R" * half, digits)


def _addon(edges: np.ndarray, shape: _Shape) -> str | None:
    """Return the add-on that follows a symbol at the start of `edges`."""
    module = abs(edges[shape.runs] - edges[0]) / shape.modules
    for addon in _ADDONS:
        beyond = edges[shape.runs : shape.runs + addon.runs + 3]
        widths = np.abs(np.diff(beyond)) / module
        if (
            len(widths) < addon.runs + 2
            or not _ADDON_GAPS[0] < widths[0] < _ADDON_GAPS[1]
            or widths[-1] < addon.quiet_zone
        ):
            continue
        match = _match(beyond[1:-1], addon)
        stretch = abs(widths[1:-1].sum() / addon.modules - 1)
        if match and addon_sets(match[1]) == match[0] and stretch < _MOST_ADDON_STRETCH:
            return match[1]
    return None
