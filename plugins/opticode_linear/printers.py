"""The kinds that can be printed and simulated: every declared symbology, and what plugins add besides."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache, partial
from typing import TYPE_CHECKING

import opticode
from opticode_linear.barcode import Barcode, Style
from opticode_linear.layout import MODULE_MM
from opticode_linear.parts import GAP, WIDE
from opticode_linear.random_texts import USUAL_LENGTHS, alphabet_sizes, random_codes
from opticode_linear.symbologies import code39, code128
from opticode_linear.symbology import Conventions, Symbology

if TYPE_CHECKING:
    import numpy as np

RATIOS = (2.0, 3.0)  # of wide to narrow, as the standards of Code 39, ITF and Codabar allow
_USUAL_RATIO = 2.5  # GS1's for ITF-14
_WIDEST_GAP = 3.0  # modules between characters; nearly all printers leave one
_TRIES = 1000


@dataclass(frozen=True, eq=False)
class Printer:
    """A value of `--kind` for `generate barcode` and `simulate`. Plugins return these from `opticode_printers`.

    A declared symbology needs none: see `printer_of`. For a 2-D kind, see `cell_printer`.

    Parameters
    ----------
    name
        The kind.
    encode
        Takes text and a style to a symbol. Raises `ValueError` for text that the kind cannot hold.
    random
        Takes a random generator and a style to a valid symbol.
    wrong
        The same, to a whole symbol whose check fails. None where the kind has no check.
    options
        Which of "ratio", "check", "full_ascii", "gs1", "error_correction", "height" and "bearer" it heeds in a style.
    module_mm
        The width of a module unless the user gives one.
    linear
        Whether it has bars, which a laser can sweep.
    """

    name: str
    encode: Callable[[str, Style], Barcode]
    random: Callable[[np.random.Generator, Style], Barcode]
    wrong: Callable[[np.random.Generator, Style], Barcode] | None = None
    options: frozenset[str] = frozenset()
    module_mm: float = MODULE_MM
    linear: bool = True


def printer_of(kind: str | Symbology | Printer, lengths: tuple[int, int] = USUAL_LENGTHS) -> Printer:
    """Return the printer of a kind.

    Parameters
    ----------
    kind
        A name such as "code-128", "ean-13" or "qr-code", a declared symbology, or a printer, which is returned.
    lengths
        The least and most characters of text in a declared symbology's random symbols, where its length is free.

    Raises
    ------
    opticode.PipelineError
        For a name that no plugin declares.
    """
    if isinstance(kind, Printer):
        return kind
    if isinstance(kind, Symbology):
        return _printer(kind, lengths)
    # A plugin's printer goes before the symbology of its name, which is how UPC and EAN get their retail labels.
    known = opticode.symbologies() | opticode.printers()
    if kind not in known:
        near = get_close_matches(kind.lower(), known, 1)
        hint = f"did you mean '{near[0]}'? C" if near else "c"
        raise opticode.PipelineError(f"unknown kind '{kind}': {hint}hoose from {', '.join(sorted(known))}")
    return printer_of(known[kind], lengths)


def barcode_of(
    symbology: Symbology, codes: Sequence[int], conventions: Conventions, ratio: float | None = None, gap: float = 1.0
) -> Barcode:
    """Return the symbol of some codes, with the text that a reader of the same conventions would give."""
    message, ratio = symbology.decode(codes, conventions), ratio or _USUAL_RATIO
    if message is None:
        raise ValueError(f"that text gives a {symbology.name} that spells nothing")
    return Barcode(
        message.kind or symbology.name,
        message.text,
        tuple(symbology.runs(codes, ratio, gap)),
        message.text,
        symbology.quiet_zones,
        message.valid,
        tuple(codes),
        ratio if _uses(symbology, WIDE) else None,
    )


@cache
def _uses(symbology: Symbology, letter: str) -> bool:
    return any(letter in character for part in symbology.parts for character in part.alphabet)


@cache
def _printer(symbology: Symbology, lengths: tuple[int, int]) -> Printer:
    heeds = {
        "height": True,
        "bearer": True,
        "ratio": _uses(symbology, WIDE),
        "check": symbology.optional_check_odds > 1,
        "gs1": symbology is code128.SYMBOLOGY,
        # A declaration does not say whether it has full ASCII, so a plugin's gets the benefit of the doubt.
        "full_ascii": symbology is code39.SYMBOLOGY or not symbology.decode.__module__.startswith("opticode_linear."),
    }
    checked = symbology.check_odds > 1 or symbology.optional_check_odds > 1
    return Printer(
        symbology.name,
        partial(_encode, symbology),
        partial(_random, symbology, lengths),
        partial(_wrong, symbology, lengths) if checked else None,
        frozenset(option for option, heeded in heeds.items() if heeded),
    )


def _encode(symbology: Symbology, text: str, style: Style) -> Barcode:
    if not (style.gs1 and symbology is code128.SYMBOLOGY):
        return barcode_of(symbology, symbology.encode(text, style.conventions), style.conventions, style.ratio)
    from opticode_linear.gs1_text import element_string

    codes = symbology.encode(code128.FNC1 + element_string(text), style.conventions)
    return replace(barcode_of(symbology, codes, style.conventions), caption=text)


def _random(symbology: Symbology, lengths: tuple[int, int], rng: np.random.Generator, style: Style) -> Barcode:
    return _printed_anyhow(symbology, random_codes(symbology, rng, style.conventions, lengths), rng, style)


def _wrong(symbology: Symbology, lengths: tuple[int, int], rng: np.random.Generator, style: Style) -> Barcode:
    """Change one character of a valid symbol. Where the only check is optional, the symbol is one that has it."""
    style = replace(style, check=style.check or symbology.check_odds <= 1)
    for _ in range(_TRIES):
        codes = random_codes(symbology, rng, style.conventions, lengths)
        place = rng.integers(len(codes))
        codes[place] = int(rng.integers(alphabet_sizes(symbology, len(codes))[place]))
        if (message := symbology.decode(codes, style.conventions)) and not message.valid:
            return _printed_anyhow(symbology, codes, rng, style)
    raise ValueError(f"no changed character makes {symbology.name}'s decode give a Message that is not valid")


def _printed_anyhow(symbology: Symbology, codes: list[int], rng: np.random.Generator, style: Style) -> Barcode:
    """Most printers have whole dots for a module, so the limits of the ratio are commoner than any value between."""
    ratio = style.ratio or (RATIOS[rng.integers(2)] if rng.random() < 0.4 else rng.uniform(*RATIOS))
    gap = rng.uniform(1, _WIDEST_GAP) if _uses(symbology, GAP) and rng.random() < 0.25 else 1.0
    return barcode_of(symbology, codes, style.conventions, ratio, gap)
