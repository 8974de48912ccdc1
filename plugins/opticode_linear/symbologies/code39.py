"""Code 39 (ISO/IEC 16388). It is read as printed unless `full_ascii` is asked for, and its check stays in the text."""

import re
from collections.abc import Sequence

from opticode_linear.parts import GAP, Part
from opticode_linear.symbologies.spelling import (
    ALPHANUMERIC,
    CHARACTER_OF_PAIR,
    PAIR_OF_CHARACTER,
    TWO_OF_FIVE,
    interleave,
    message_data,
    require_length,
    values_of,
)
from opticode_linear.symbology import Conventions, Message, Symbology

# ISO/IEC 16388, table 1. In forty characters one wide space picks a row, and the bars count 1 to 9, then 0, along it.
_ROWS = {"1w11": "1234567890", "11w1": "ABCDEFGHIJ", "111w": "KLMNOPQRST", "w111": "UVWXYZ-. *"}
_THREE_WIDE_SPACES = {"$": "www1", "/": "ww1w", "+": "w1ww", "%": "1www"}
_RUNS = {
    character: interleave(TWO_OF_FIVE[place % 10], spaces)
    for spaces, row in _ROWS.items()
    for place, character in enumerate(row, 1)
} | {character: interleave("11111", spaces) for character, spaces in _THREE_WIDE_SPACES.items()}
_UNSHIFTED = ALPHANUMERIC.removesuffix("$/+%")
_PAIR = re.compile(r"([$/+%].?)")
_MODULUS = len(ALPHANUMERIC)
_LONGEST = 200


def encode(text: str, conventions: Conventions) -> list[int]:
    """Return the codes of the text, and of its check character where the conventions ask for one."""
    holds = "digits, capital letters, spaces and -.$/+%, or with full ASCII any ASCII character"
    if conventions.full_ascii:
        text = "".join(each if each in _UNSHIFTED else PAIR_OF_CHARACTER.get(each, each) for each in text)
    values = values_of(text, ALPHANUMERIC, "code-39", holds)
    if values and conventions.check:
        values.append(sum(values) % _MODULUS)
    require_length(len(values), _LONGEST, "code-39")
    return [0, *values, 0]


def decode(codes: Sequence[int], conventions: Conventions) -> Message | None:
    """Return what the codes spell. Under `full_ascii`, text with a pair that means nothing stays as printed."""
    values = codes[1:-1]
    if len(values) < 1 + conventions.check:
        return None
    text = "".join([ALPHANUMERIC[value] for value in values])
    checked = len(values) > 1 and bool(sum(values[:-1]) % _MODULUS == values[-1])
    body, check = (text[:-1], text[-1]) if conventions.check else (text, "")
    expanded = _expand(body) if conventions.full_ascii else body
    valid = checked or not conventions.check
    if expanded == body:
        return Message(text, valid, message_data("Code39", "]A1" if checked else "]A0", text))
    text = expanded + check
    return Message(text, valid, message_data("Code39Ext", "]A5" if checked else "]A4", text))


def _expand(text: str) -> str:
    pieces = _PAIR.split(text)
    if not all(pair in CHARACTER_OF_PAIR for pair in pieces[1::2]):
        return text
    pieces[1::2] = [CHARACTER_OF_PAIR[pair] for pair in pieces[1::2]]
    return "".join(pieces)


SYMBOLOGY = Symbology(
    "code-39",
    (
        Part((_RUNS["*"] + GAP,)),
        Part(tuple(_RUNS[character] + GAP for character in ALPHANUMERIC), 1, _LONGEST),
        Part((_RUNS["*"],)),
    ),
    encode,
    decode,
    optional_check_odds=_MODULUS,
)
