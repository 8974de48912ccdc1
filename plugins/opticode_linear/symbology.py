"""The declaration of a linear symbology, from which its readers, its printing and its simulation all follow."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from opticode_linear.parts import GAP, WIDE, Part
from opticode_linear.rules import require_well_formed


@dataclass(frozen=True)
class Conventions:
    """What printer and reader must agree on, since a symbol does not show it.

    `check` asks for the optional check character, and `full_ascii` for pairs that spell other characters.
    """

    check: bool = False
    full_ascii: bool = False


@dataclass(frozen=True)
class Message:
    """What a symbol says. `valid` is False where its check fails. `kind` is None for the symbology's name."""

    text: str
    valid: bool = True
    data: Mapping[str, Any] = field(default_factory=dict, hash=False)
    kind: str | None = None


@dataclass(frozen=True, eq=False)
class Symbology:
    """A linear symbology.

    Parameters
    ----------
    name
        The `kind` of its results, such as "code-39".
    parts
        Its characters from left to right, usually a start, a body and a stop. At most one part varies in length.
    encode
        Takes text to codes: an index into its part's alphabet for every character, start and stop included.
        Raises `ValueError` for text that the symbology cannot hold.
    decode
        Takes such codes to a `Message`, or to None where they spell nothing.
    quiet_zones
        The blank modules that its standard asks for, before and after it.
    check_odds
        Of this many symbols with random errors, one passes the check that all must have. 1 where there is none.
    optional_check_odds
        The same for the check that `Conventions.check` adds.

    Raises
    ------
    ValueError
        For a malformed declaration, with the part and the character that are wrong.
    """

    name: str
    parts: Sequence[Part]
    encode: Callable[[str, Conventions], Sequence[int]]
    decode: Callable[[Sequence[int], Conventions], Message | None]
    quiet_zones: tuple[float, float] = (10, 10)
    check_odds: float = 1
    optional_check_odds: float = 1

    def __post_init__(self) -> None:
        require_well_formed(self)

    def check_round_trips(self, texts: Iterable[str] = ()) -> None:
        """Raise `AssertionError` unless random texts and `texts` are read back: see `testing.check_symbology`."""
        from opticode_linear.round_trips import check_round_trips

        check_round_trips(self, texts)

    def counts(self, characters: int) -> list[int] | None:
        """Return how many of so many characters each part holds, or None where no symbol has that length."""
        spare = characters - sum(part.least for part in self.parts)
        if not 0 <= spare <= sum(part.most - part.least for part in self.parts):
            return None
        return [part.least + (spare if part.most > part.least else 0) for part in self.parts]

    def runs(self, codes: Sequence[int], ratio: float = 2.5, gap: float = 1.0) -> list[float]:
        """Return the widths of a symbol's bars and spaces in modules.

        Parameters
        ----------
        codes
            As `encode` gives them.
        ratio, gap
            The widths of a wide run, and of a gap between characters.
        """
        counts = self.counts(len(codes))
        if counts is None:
            raise ValueError(f"no {self.name} symbol has {len(codes)} characters")
        alphabets = [part.alphabet for part, count in zip(self.parts, counts, strict=True) for _ in range(count)]
        letters = "".join(alphabet[code] for alphabet, code in zip(alphabets, codes, strict=True))
        return [ratio if letter == WIDE else gap if letter == GAP else float(letter) for letter in letters]
