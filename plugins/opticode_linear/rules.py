"""What makes a symbology's declaration well formed. The readers rely on all of it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import TYPE_CHECKING

from opticode_linear.parts import GAP, WIDE, Part

if TYPE_CHECKING:
    from opticode_linear.symbology import Symbology

_CHARACTER = re.compile(f"[1-9{WIDE}{GAP}]+")


def require_well_formed(symbology: Symbology) -> None:
    """Raise a `ValueError` that names the symbology and its first fault, if it has one."""
    if fault := next(_faults(symbology), None):
        raise ValueError(f"symbology {symbology.name!r}: {fault}")


def _faults(symbology: Symbology) -> Iterator[str]:
    """Only the first fault is taken, so each test may rely on those before it."""
    if not (isinstance(symbology.name, str) and re.fullmatch(r"[^\s,]+", symbology.name)):
        yield 'its name must be one word that --kind can take, such as "code-11"'
    parts = symbology.parts
    if not (isinstance(parts, Sequence) and parts and all(isinstance(part, Part) for part in parts)):
        yield "`parts` must be a list of Part objects"
    runs_before = 0
    for index, part in enumerate(parts):
        yield from (f"parts[{index}] {fault}" for fault in _part_faults(part, runs_before))
        runs_before += part.least * len(part.alphabet[0])
    if len(varying := [index for index, part in enumerate(parts) if part.most > part.least]) > 1:
        yield f"parts[{varying[0]}] and parts[{varying[1]}] both vary in length, and only one may"
    if varying and varying[0] in (0, len(parts) - 1):
        yield f"parts[{varying[0]}] varies in length, so it needs a start before it and a stop after it"
    if runs_before % 2 == 0:
        yield "it ends with a space: a symbol starts and ends with a bar, so its runs are odd in number"
    if not (callable(symbology.encode) and callable(symbology.decode)):
        yield "`encode` and `decode` must be functions"
    quiet = symbology.quiet_zones
    if not (isinstance(quiet, Sequence) and len(quiet) == 2 and all(_at_least_one(each) for each in quiet)):
        yield f"`quiet_zones` must be the blank modules before and after it, such as (10, 10), not {quiet!r}"
    if not (_at_least_one(symbology.check_odds) and _at_least_one(symbology.optional_check_odds)):
        yield "a check's odds are 1 or more: 10 for a check digit, and 1 where there is none"


def _part_faults(part: Part, runs_before: int) -> Iterator[str]:
    alphabet = part.alphabet
    if isinstance(alphabet, str) or not isinstance(alphabet, Sequence) or not alphabet:
        yield f'needs a list of characters, such as ["1w11"], not {alphabet!r:.40}'
    if not (isinstance(part.least, int) and isinstance(part.most, int) and 1 <= part.least <= part.most):
        yield f"holds from {part.least!r} to {part.most!r} characters; give whole numbers with 1 <= least <= most"
    codes: dict[str, int] = {}
    for code, character in enumerate(alphabet):
        if not (isinstance(character, str) and _CHARACTER.fullmatch(character)):
            yield f"has the character {character!r}: write each run as a width of 1 to 9, '{WIDE}' or '{GAP}'"
        if codes.setdefault(character, code) != code:
            yield f"has {character!r} twice, as the codes {codes[character]} and {code}"
        if (len(character) - len(alphabet[0])) % 2:
            yield f"has {alphabet[0]!r} and {character!r}: one ends with a bar and one with a space"
        if part.most > 1 and len(character) % 2:
            yield (
                f"repeats {character!r}, an odd number of runs, so bars and spaces would not alternate:"
                f" end each character with the space after it, or '{GAP}'"
            )
        if GAP in character[runs_before % 2 :: 2]:
            yield f"has {character!r}, whose gap falls on a bar: check the number of runs before it"


def _at_least_one(value: object) -> bool:
    return isinstance(value, Real) and 1 <= float(value) < math.inf
