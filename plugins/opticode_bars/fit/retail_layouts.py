"""The layouts of UPC, EAN and their add-ons, from their declarations.

A digit is one of 20 codes: its value, plus 10 where its widths are in mirrored order (set G). Its first and last
modules are fixed by its place, so five bits tell the codes apart. Reading backwards swaps the two sets, so one layout
serves both directions where the guards are symmetric.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np

from opticode_bars.fit.layouts import SymbolLayout, places_of
from opticode_bars.glyphs import MODULES, SIZE, glyphs_of
from opticode_bars.repertoire import Dialect, Spelling
from opticode_linear import Symbology
from opticode_linear.symbologies import ean

_DIGITS = 10
_EITHER_SET = ean.DIGIT_RUNS + tuple(runs[::-1] for runs in ean.DIGIT_RUNS)
CODES = len(_EITHER_SET)
CODE_EDGES = np.array([np.cumsum([0, *map(int, runs)]) for runs in _EITHER_SET])
CHARACTER = int(CODE_EDGES[0, -1])
# 1 where a module differs from the digit's first.
CODE_BITS = np.array([np.repeat([0, 1, 0, 1], np.diff(edges)) for edges in CODE_EDGES], np.int8)
FREE_BITS = CHARACTER - 2


@dataclass(frozen=True, eq=False)
class RetailLayout(SymbolLayout):
    """A layout whose modules are all known but for the free bits of its digits."""

    modules: np.ndarray  # 1 for a bar, with every digit's free bits at its first module's value
    digits: np.ndarray  # the places that hold one
    starts: np.ndarray  # the first module of each digit
    directions: tuple[np.ndarray, ...]  # for each direction, which sets each digit may be from
    bars: int

    @property
    def length(self) -> int:
        return len(self.modules)

    def row(self, digits: np.ndarray) -> np.ndarray:
        """Return the whole row of codes, guards included, for the codes of the digits."""
        codes = np.zeros(len(self.places), np.int64)
        codes[self.digits] = digits
        return codes


def _trie(patterns: Sequence[str]) -> np.ndarray:
    """Return `SymbolLayout.follows` for the rows of sets that exist."""
    trie = [[-1, -1]]
    for pattern in patterns:
        node = 0
        for letter in pattern:
            branch = int(letter == "G")
            if trie[node][branch] < 0:
                trie[node][branch] = len(trie)
                trie.append([-1, -1])
            node = trie[node][branch]
    return np.repeat(trie, _DIGITS, axis=1)


def _layout(
    symbology: Symbology, directions: list[list[str]], read: Callable[[Sequence[int]], Spelling], turned: bool = False
) -> RetailLayout:
    parts = [replace(part, alphabet=_EITHER_SET) if len(part.alphabet) > 1 else part for part in symbology.parts]
    if turned:
        parts = [part if len(part.alphabet) > 1 else replace(part, alphabet=[part.alphabet[0][::-1]]) for part in parts]
        parts.reverse()
    glyphs = glyphs_of(replace(symbology, parts=parts))
    places = places_of(glyphs, [part.least for part in parts])
    digits = np.flatnonzero(places[:, SIZE] > 1)

    modules: list[int] = []
    starts, ink, runs = [], 1, 0
    for first, size in places.tolist():
        widths = glyphs.runs[first, : glyphs.counts[first], MODULES].astype(int).tolist()
        runs += len(widths)
        if size > 1:
            starts.append(len(modules))
            widths = [CHARACTER - 1, 1]
        for width in widths:
            modules, ink = modules + [ink] * width, 1 - ink

    patterns = [pattern for direction in directions for pattern in direction]
    allowed = tuple(
        np.array([[letter in place for letter in "LG"] for place in zip(*direction, strict=True)])
        for direction in directions
    )
    return RetailLayout(
        glyphs=glyphs,
        places=places,
        follows=_trie(patterns),
        log_count=float(np.log(len(patterns) * float(_DIGITS) ** len(digits))),
        read=read,
        quiet=Dialect(symbology).quiet,
        has_pieces=False,
        check_odds=_DIGITS,
        redundancy=0.0,
        modules=np.array(modules, np.int8),
        digits=digits,
        starts=np.array(starts),
        directions=allowed,
        bars=(runs + 1) // 2,
    )


def _backwards(patterns: Sequence[str]) -> list[str]:
    return [pattern[::-1].translate(str.maketrans("LG", "GL")) for pattern in patterns]


def _reader(symbology: Symbology, backwards: bool | None = None) -> Callable[[Sequence[int]], Spelling]:
    """With no direction given, the first digit tells it: upright, it is always of set L."""
    dialect = Dialect(symbology)
    sizes = [len(part.alphabet) for part in symbology.parts for _ in range(part.least)]

    def read(codes: Sequence[int]) -> Spelling:
        if not (codes[1] >= _DIGITS if backwards is None else backwards):
            upright, turned = list(codes), False
        else:
            upright = [
                (code + _DIGITS) % CODES if size > 1 else 0 for code, size in zip(codes[::-1], sizes, strict=True)
            ]
            turned = True
        if any(code >= size for code, size in zip(upright, sizes, strict=True)):
            return Spelling(symbology.name)
        return dialect.spell(upright[::-1] if turned else upright, turned)

    return read


def _read_mirrored(codes: Sequence[int]) -> Spelling:
    """With free sets only the check digit tells the direction, and it fits both ways for one number in five."""
    digits = [code % _DIGITS for code in codes]
    forward, backward = (Dialect(ean.EAN_13).spell(digits, backwards) for backwards in (False, True))
    spelling = backward if backward.valid else forward
    return replace(spelling, message=replace(spelling.message, valid=forward.valid != backward.valid))


def _any_sets(digits: int) -> list[list[str]]:
    return [["".join(letters) for letters in product("LG", repeat=digits)]]


@cache
def mirrored_upca() -> RetailLayout:
    """A UPC-A whose digits may have their widths in either order."""
    return _layout(ean.EAN_13, _any_sets(12), _read_mirrored)


_EAN13_SETS = [sets + "L" * 6 for sets in ean.EAN13_SETS]

EAN13 = _layout(ean.EAN_13, [_EAN13_SETS, _backwards(_EAN13_SETS)], _reader(ean.EAN_13))
EAN8 = _layout(ean.EAN_8, [["L" * 8], ["G" * 8]], _reader(ean.EAN_8))
UPCE = _layout(ean.UPC_E, [list(ean.UPCE_SETS)], _reader(ean.UPC_E, False))
UPCE_BACKWARDS = _layout(ean.UPC_E, [_backwards(ean.UPCE_SETS)], _reader(ean.UPC_E, True), turned=True)
SYMBOLS = (EAN13, EAN8, UPCE, UPCE_BACKWARDS)
ADDONS = tuple(
    replace(_layout(addon, _any_sets(digits), _reader(addon, False)), quiet=0.0)
    for addon, digits in ((ean.ADDON_5, 5), (ean.ADDON_2, 2))
)
