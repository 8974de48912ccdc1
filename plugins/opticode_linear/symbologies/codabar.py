"""Codabar (EN 798). Its text keeps the start and stop letters, and a check character before the stop."""

from collections.abc import Sequence

from opticode_linear.parts import GAP, Part
from opticode_linear.symbologies.spelling import DIGITS, message_data, require_length, values_of
from opticode_linear.symbology import Conventions, Message, Symbology

# In the order of their values: 0 to 15, and 16 to 19 for the letters.
_BODY = DIGITS + "-$:/.+"
_BODY_RUNS = """
    11111ww 1111ww1 111w11w ww11111 11w11w1 w1111w1 1w1111w 1w11w11
    1ww1111 w11w111 111ww11 11ww111 w111w1w w1w111w w1w1w11 11w1w1w
"""
_LETTERS = "ABCD"
_LETTER_RUNS = ("11ww1w1", "1w1w11w", "111w1ww", "111www1")
_MODULUS = len(_BODY)  # so a letter's code counts in the check as its value does
_LONGEST = 200


def encode(text: str, conventions: Conventions) -> list[int]:
    """Return the codes of text between two of the letters A to D. Text with neither letter gets an A at each end."""
    ends = [end.upper() for end in (text[:1], text[1:][-1:]) if end and end.upper() in _LETTERS]
    if len(ends) == 1:
        raise ValueError("codabar has one of the letters A to D at both ends: give both, or neither")
    start, stop = (_LETTERS.index(end) for end in ends or "AA")
    values = values_of(text[1:-1] if ends else text, _BODY, "codabar", "digits and -$:/.+ between two of A to D")
    if values and conventions.check:
        values.append(-(start + sum(values) + stop) % _MODULUS)
    require_length(len(values), _LONGEST, "codabar")
    return [start, *values, stop]


def decode(codes: Sequence[int], conventions: Conventions) -> Message | None:
    """Return what the codes spell."""
    if len(codes) < 3 + conventions.check:
        return None
    text = _LETTERS[codes[0]] + "".join([_BODY[value] for value in codes[1:-1]]) + _LETTERS[codes[-1]]
    valid = not conventions.check or bool(sum(codes) % _MODULUS == 0)
    return Message(text, valid, message_data("Codabar", "]F2" if conventions.check else "]F0", text))


SYMBOLOGY = Symbology(
    "codabar",
    (
        Part(tuple(runs + GAP for runs in _LETTER_RUNS)),
        Part(tuple(runs + GAP for runs in _BODY_RUNS.split()), 1, _LONGEST),
        Part(_LETTER_RUNS),
    ),
    encode,
    decode,
    optional_check_odds=_MODULUS,
)
