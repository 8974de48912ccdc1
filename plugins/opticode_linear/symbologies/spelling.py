"""What several symbologies share in going between text and codes."""

import base64
from collections.abc import Mapping
from string import ascii_lowercase, ascii_uppercase
from typing import Any

from opticode_linear.parts import WIDE

DIGITS = "0123456789"
# The characters of Code 39 and Code 93, in the order of their values.
ALPHANUMERIC = DIGITS + ascii_uppercase + "-. $/+%"
# Each digit as five runs, two of them wide. Their weights are 1, 2, 4, 7 and parity, and 4 + 7 stands for 0.
TWO_OF_FIVE = tuple(
    pattern.replace("W", WIDE)
    for pattern in ("11WW1", "W111W", "1W11W", "WW111", "11W1W", "W1W11", "1WW11", "111WW", "W11W1", "1W1W1")
)

# Full ASCII (ISO/IEC 16388, annex A): what the letters A to Z stand for after each of the four shifts.
_SHIFTED = {
    "$": "".join(map(chr, range(1, 27))),
    "%": "\x1b\x1c\x1d\x1e\x1f;<=>?[\\]^_{|}~\x7f\x00@`\x7f\x7f\x7f",
    "/": "!\"#$%&'()*+,-./0123456789:",
    "+": ascii_lowercase,
}
CHARACTER_OF_PAIR = {
    shift + letter: character
    for shift, characters in _SHIFTED.items()
    for letter, character in zip(ascii_uppercase, characters, strict=True)
    if character not in DIGITS
}
PAIR_OF_CHARACTER = {character: pair for pair, character in reversed(CHARACTER_OF_PAIR.items())}


def interleave(bars: str, spaces: str) -> str:
    """Return the runs of bars and spaces in turn, starting with a bar."""
    return "".join(bar + spaces[place : place + 1] for place, bar in enumerate(bars))


def values_of(text: str, characters: str, name: str, holds: str) -> list[int]:
    """Return each character's place among `characters`, or raise a `ValueError` that says what `name` holds."""
    for character in text:
        if character not in characters:
            raise ValueError(f"{name} cannot hold {character!r}: it holds {holds}")
    return [characters.index(character) for character in text]


def require_length(count: int, most: int, name: str) -> None:
    """Raise a `ValueError` unless a symbol's body can have so many characters."""
    if count == 0:
        raise ValueError(f"{name} needs some text")
    if count > most:
        raise ValueError(f"that text takes {count} characters of {name}, which has room for {most}")


def gs1_check_digit(digits: str) -> str:
    """Return the check digit that follows `digits` (GS1 General Specifications, 7.9.1)."""
    return str(-(3 * sum(map(int, digits[::-2])) + sum(map(int, digits[-2::-2]))) % 10)


def message_data(format_name: str, identifier: str, text: str) -> Mapping[str, Any]:
    """Return a result's `data`: zxing-cpp's name of the format, the ISO/IEC 15424 identifier, and the bytes."""
    encoded = base64.b64encode(text.encode("latin-1")).decode()
    return {"format": format_name, "symbology_identifier": identifier, "bytes_base64": encoded}
