"""Code 93 (ANSI/AIM BC5). Four shift characters of its own spell all of ASCII, so it needs no convention."""

from collections.abc import Sequence

from opticode_linear.parts import Part
from opticode_linear.symbologies.spelling import (
    ALPHANUMERIC,
    CHARACTER_OF_PAIR,
    PAIR_OF_CHARACTER,
    message_data,
    require_length,
)
from opticode_linear.symbology import Conventions, Message, Symbology

# The values 0 to 46, ten to a line: those of Code 39's characters, then the four shifts.
_CHARACTERS = """
    131112 111213 111312 111411 121113 121212 121311 111114 131211 141111
    211113 211212 211311 221112 221211 231111 112113 112212 112311 122112
    132111 111123 111222 111321 121122 131121 212112 212211 211122 211221
    221121 222111 112122 112221 122121 123111 121131 311112 311211 321111
    112131 113121 211131 121221 312111 311121 122211
"""
_SHIFTS = "$%/+"
_START = "111141"
_STOP = _START + "1"
_MODULUS = 47
_HIGHEST_WEIGHTS = (20, 15)  # of the check characters C and K
_LONGEST = 200  # characters before the checks


def check_values(values: Sequence[int]) -> list[int]:
    """Return the two check characters. The second covers the first."""
    checked = list(values)
    for highest in _HIGHEST_WEIGHTS:
        checked.append(sum((place % highest + 1) * value for place, value in enumerate(checked[::-1])) % _MODULUS)
    return checked[-2:]


def encode(text: str, conventions: Conventions) -> list[int]:
    """Return the codes of any ASCII text."""
    values = []
    for character in text:
        if character in ALPHANUMERIC:
            values.append(ALPHANUMERIC.index(character))
        elif character in PAIR_OF_CHARACTER:
            shift, letter = PAIR_OF_CHARACTER[character][0], PAIR_OF_CHARACTER[character][1]
            values += [len(ALPHANUMERIC) + _SHIFTS.index(shift), ALPHANUMERIC.index(letter)]
        else:
            raise ValueError(f"code-93 cannot hold {character!r}: it holds ASCII characters")
    require_length(len(values), _LONGEST, "code-93")
    return [0, *values, *check_values(values), 0]


def decode(codes: Sequence[int], conventions: Conventions) -> Message | None:
    """Return what the codes spell, or None where a shift has no letter after it."""
    values = codes[1:-3]
    text = shift = ""
    for value in values:
        if value >= len(ALPHANUMERIC):
            if shift:
                return None
            shift = _SHIFTS[value - len(ALPHANUMERIC)]
        elif not shift:
            text += ALPHANUMERIC[value]
        elif (pair := shift + ALPHANUMERIC[value]) in CHARACTER_OF_PAIR:
            text, shift = text + CHARACTER_OF_PAIR[pair], ""
        else:
            return None
    if shift or not text:
        return None
    return Message(text, check_values(values) == list(codes[-3:-1]), message_data("Code93", "]G0", text))


SYMBOLOGY = Symbology(
    "code-93",
    (Part((_START,)), Part(tuple(_CHARACTERS.split()), 3, _LONGEST + 2), Part((_STOP,))),
    encode,
    decode,
    check_odds=_MODULUS**2,
)
