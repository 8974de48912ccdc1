"""Random content for any symbology, found from its declaration alone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from string import ascii_letters, ascii_uppercase, digits, punctuation
from typing import TYPE_CHECKING

from opticode_linear.symbology import Conventions, Symbology

if TYPE_CHECKING:
    import numpy as np

USUAL_LENGTHS = (4, 24)  # characters of text on most labels
# What labels hold: numbers, part numbers, and free text.
_POOLS = (digits, digits, digits * 3 + ascii_uppercase + "-", digits + ascii_letters + punctuation + "    ")
_TRIES = 5000  # one random EAN-13 in 64 is valid; this leaves room for checks many times as strict


def random_words(rng: np.random.Generator, lengths: tuple[int, int] = USUAL_LENGTHS) -> str:
    """Return digits, a part number or printable ASCII. Short lengths are the likelier: their logarithm is uniform."""
    pool = _POOLS[rng.integers(len(_POOLS))]
    return "".join([pool[index] for index in rng.integers(len(pool), size=_random_length(rng, lengths))])


def random_codes(
    symbology: Symbology,
    rng: np.random.Generator,
    conventions: Conventions | None = None,
    lengths: tuple[int, int] = USUAL_LENGTHS,
) -> list[int]:
    """Return the codes of a random valid symbol.

    Two sources take turns: text such as labels hold, which the encoder may refuse, and any characters at all, which
    reach the whole alphabet.

    Parameters
    ----------
    symbology
        Any declaration.
    rng
        The source of chance.
    conventions
        Those under which the symbol is valid.
    lengths
        The least and most characters of its text, where the symbology leaves that open.
    """
    conventions = conventions or Conventions()
    fixed = all(part.least == part.most for part in symbology.parts)
    for _ in range(_TRIES):
        try:
            if fixed or rng.random() < 0.25:
                codes = _any_characters(symbology, rng, conventions, lengths)
            else:
                codes = symbology.encode(random_words(rng, lengths), conventions)
        except ValueError:
            continue
        message = symbology.decode(codes, conventions)
        if message and message.valid and (fixed or lengths[0] <= len(message.text) <= lengths[1]):
            return list(codes)
    raise ValueError(f"found no valid {symbology.name} with {lengths[0]} to {lengths[1]} characters of text")


def random_text(symbology: Symbology, rng: np.random.Generator, lengths: tuple[int, int] = USUAL_LENGTHS) -> str:
    """Return random text that a symbology can hold.

    Parameters
    ----------
    symbology
        Any declaration.
    rng
        The source of chance.
    lengths
        The least and most characters, where the symbology leaves that open.
    """
    message = symbology.decode(random_codes(symbology, rng, lengths=lengths), Conventions())
    assert message is not None
    return message.text


def alphabet_sizes(symbology: Symbology, characters: int) -> list[int]:
    """Return the size of the alphabet at each place of a symbol of so many characters."""
    counts = symbology.counts(characters) or [0] * len(symbology.parts)
    return [len(part.alphabet) for part, count in zip(symbology.parts, counts, strict=True) for _ in range(count)]


def _random_length(rng: np.random.Generator, lengths: tuple[int, int]) -> int:
    return int(math.exp(rng.uniform(math.log(lengths[0]), math.log(lengths[1] + 1))))


def _any_characters(
    symbology: Symbology, rng: np.random.Generator, conventions: Conventions, lengths: tuple[int, int]
) -> Sequence[int]:
    least, most = sum(part.least for part in symbology.parts), sum(part.most for part in symbology.parts)
    codes = rng.integers(alphabet_sizes(symbology, min(least - 1 + _random_length(rng, lengths), most))).tolist()
    message = symbology.decode(codes, conventions)
    # Encoding the text again mends its check.
    return symbology.encode(message.text, conventions) if message and not message.valid else codes
