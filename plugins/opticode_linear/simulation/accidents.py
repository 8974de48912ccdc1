"""Telling which valid symbols some bars happen to be, so that a decoy is labelled truly."""

import re
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

import opticode
from opticode_linear.barcode import Barcode
from opticode_linear.parts import GAP, WIDE
from opticode_linear.printers import barcode_of
from opticode_linear.symbology import Conventions, Symbology

# A run is written as a letter for its width in half modules, so that a symbology becomes a regular expression.
_LETTERS = "abcdefghijklmnopqrstuvwxyz"
# Wide is 2 to 3 modules, and Code 39 allows a gap of up to 5.3. Like any run, each may be a quarter of a module out.
_CLASSES = {WIDE: f"[{_LETTERS[4:7]}]", GAP: f"[{_LETTERS[1:12]}]"}
_NARROW_SPREAD = 1.5  # a run this many times the narrowest is nearer two modules than one
_SLIVER = 0.5  # modules: what a cut leaves of a bar is no measure of the module, and under this hardly shows


def barcodes_in(runs: Sequence[float] | np.ndarray, among: Iterable[Symbology] | None = None) -> tuple[Barcode, ...]:
    """Return the valid symbols that some bars are as a whole, in either direction, to a quarter of a module.

    Parameters
    ----------
    runs
        The widths of bars and spaces in modules or near it, starting and ending with a bar.
    among
        The symbologies to try; by default all that are declared. Optional checks are not asked for.
    """
    widths = np.asarray(runs, float)
    if len(widths) < 3:
        return ()
    inner = widths[1:-1]
    widths = widths / inner[inner < _NARROW_SPREAD * inner.min()].mean()
    letters = "".join([_LETTERS[half] for half in np.rint(2 * widths).clip(0, len(_LETTERS) - 1).astype(int).tolist()])
    found = []
    for symbology in opticode.symbologies().values() if among is None else among:
        for spelled in dict.fromkeys((letters, letters[::-1])):
            codes = _codes(symbology, spelled)
            if codes and (message := symbology.decode(codes, Conventions())) and message.valid:
                found.append(barcode_of(symbology, codes, Conventions()))
    return tuple(found)


def between(runs: np.ndarray, left: float, right: float) -> np.ndarray:
    """Return the runs that are left between two cuts, which are measured in modules from the first bar."""
    sides = np.concatenate([[0], np.cumsum(runs)]).reshape(-1, 2).clip(left, right)
    return np.diff(sides[sides[:, 1] - sides[:, 0] >= _SLIVER].ravel())


def _codes(symbology: Symbology, letters: str) -> list[int] | None:
    whole, characters = _expressions(symbology)
    match = whole.fullmatch(letters)
    if match is None:
        return None
    return [
        (found.lastindex or 0) - 1
        for character, stretch in zip(characters, match.groups(), strict=True)
        for found in character.finditer(stretch)
    ]


@cache
def _expressions(symbology: Symbology) -> tuple[re.Pattern[str], list[re.Pattern[str]]]:
    """Return an expression with a group for each part, and for each part one with a group for each character."""
    alphabets = [
        ["".join(_CLASSES.get(run) or _LETTERS[2 * int(run)] for run in character) for character in part.alphabet]
        for part in symbology.parts
    ]
    whole = "".join(
        f"((?:{'|'.join(alphabet)}){{{part.least},{part.most}}})"
        for part, alphabet in zip(symbology.parts, alphabets, strict=True)
    )
    return re.compile(whole), [re.compile("|".join(f"({each})" for each in alphabet)) for alphabet in alphabets]
