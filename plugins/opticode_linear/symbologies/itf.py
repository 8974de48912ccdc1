"""Interleaved 2 of 5 (ISO/IEC 16390). A character is two digits, one in the bars and one in the spaces."""

from collections.abc import Sequence

from opticode_linear.parts import Part
from opticode_linear.symbologies.spelling import (
    DIGITS,
    TWO_OF_FIVE,
    gs1_check_digit,
    interleave,
    message_data,
    require_length,
    values_of,
)
from opticode_linear.symbology import Conventions, Message, Symbology

_PAIRS = tuple(interleave(bars, spaces) for bars in TWO_OF_FIVE for spaces in TWO_OF_FIVE)
_LONGEST = 120  # pairs


def encode(text: str, conventions: Conventions) -> list[int]:
    """Return the codes of digits that are even in number, counting the check digit where one is to be added."""
    values_of(text, DIGITS, "itf", "digits")
    digits = text + gs1_check_digit(text) if text and conventions.check else text
    if len(digits) % 2:
        counted = " with the check digit" if conventions.check else ""
        raise ValueError(f"itf holds an even number of digits, and these are {len(digits)}{counted}: put a 0 in front")
    require_length(len(digits) // 2, _LONGEST, "itf")
    return [0, *(int(digits[place : place + 2]) for place in range(0, len(digits), 2)), 0]


def decode(codes: Sequence[int], conventions: Conventions) -> Message | None:
    """Return the digits, a check digit among them."""
    text = "".join([f"{pair:02}" for pair in codes[1:-1]])
    if not text:
        return None
    checked = gs1_check_digit(text[:-1]) == text[-1]
    return Message(text, checked or not conventions.check, message_data("ITF", "]I1" if checked else "]I0", text))


SYMBOLOGY = Symbology(
    "itf", (Part(("1111",)), Part(_PAIRS, 1, _LONGEST), Part(("w11",))), encode, decode, optional_check_odds=10
)
