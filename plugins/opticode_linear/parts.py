"""The stretches of characters from which a symbology is declared."""

from collections.abc import Sequence
from dataclasses import dataclass

WIDE = "w"
GAP = "g"


@dataclass(frozen=True)
class Part:
    """A stretch of a symbol: from `least` to `most` characters of one alphabet.

    A character is a string of run widths: a digit for so many modules, "w" for a wide run, and "g" for the free gap
    between characters. A symbol starts and ends with a bar, and bars and spaces alternate through all its characters.
    """

    alphabet: Sequence[str]
    least: int = 1
    most: int = 1
