"""Code 128 and GS1-128 (ISO/IEC 15417).

Text may hold any Latin-1 character, and `FNC1`, `FNC2` and `FNC3`. Text that starts with `FNC1` makes a GS1-128, in
which the group separator is printed as FNC1 too. FNC2 and FNC3 are orders to a scanner, and are no part of a message.
"""

from collections.abc import Iterator, Sequence

from opticode_linear.parts import Part
from opticode_linear.symbologies.spelling import DIGITS, message_data, require_length
from opticode_linear.symbology import Conventions, Message, Symbology

# Private-use characters, so that no text that Code 128 can hold means one by accident.
FNC1, FNC2, FNC3 = "\ue001", "\ue002", "\ue003"
GROUP_SEPARATOR = "\x1d"

# ISO/IEC 15417, table 1: the values 0 to 102, ten to a line.
_CHARACTERS = """
    212222 222122 222221 121223 121322 131222 122213 122312 132212 221213
    221312 231212 112232 122132 122231 113222 123122 123221 223211 221132
    221231 213212 223112 312131 311222 321122 321221 312212 322112 322211
    212123 212321 232121 111323 131123 131321 112313 132113 132311 211313
    231113 231311 112133 112331 132131 113123 113321 133121 313121 211331
    231131 213113 213311 213131 311123 311321 331121 312113 312311 332111
    314111 221411 431111 111224 111422 121124 121421 141122 141221 112214
    112412 122114 122411 142112 142211 241211 221114 413111 241112 134111
    111242 121142 121241 114212 124112 124211 411212 421112 421211 212141
    214121 412121 111143 111341 131141 114113 114311 411113 411311 113141
    114131 311141 411131
"""
_STARTS = ("211412", "211214", "211232")
_STOP = "2331112"
_MODULUS = 103  # also the value of Start A
_LONGEST = 200  # characters between the start and the check

_A, _B, _C = range(3)
_FUNCTIONS = {FNC3: 96, FNC2: 97, FNC1: 102}
_SHIFT = 98
# The value that changes to each set. Within set A or B, that set's own value is FNC4.
_CHANGE_TO = (101, 100, 99)
_SPELLED = ("".join(map(chr, [*range(32, 96), *range(32)])), "".join(map(chr, range(32, 128))))
_UPPER_HALF = 128  # what FNC4 adds to a character

# A code set, and whether two FNC4 have latched the upper half of Latin-1.
_State = tuple[int, bool]


def check_value(start: int, values: Sequence[int]) -> int:
    """Return the check character for a start (0 to 2 for sets A to C) and the values after it."""
    return (_MODULUS + start + sum(place * value for place, value in enumerate(values, 1))) % _MODULUS


def encode(text: str, conventions: Conventions) -> list[int]:
    """Return the codes of a shortest symbol, found as the cheapest path through sets, shifts and latches."""
    for character in text:
        if ord(character) >= 2 * _UPPER_HALF and character not in _FUNCTIONS:
            raise ValueError(f"code-128 cannot hold {character!r}: it holds Latin-1 characters")
    if len(text) > 2 * _LONGEST or not text.strip("".join(_FUNCTIONS)):
        require_length((len(text.strip("".join(_FUNCTIONS))) + 1) // 2, _LONGEST, "code-128")
    if text.startswith(FNC1):
        text = text.replace(GROUP_SEPARATOR, FNC1)
    paths: list[dict[_State, list[int]]] = [{} for _ in range(len(text) + 1)]
    paths[0] = {(code_set, False): [code_set] for code_set in (_C, _B, _A)}
    for place in range(len(text)):
        for state, path in paths[place].items():
            for changed, change in _changes(state, text[place], first=place == 0):
                for taken, values in _spellings(changed, text[place : place + 2]):
                    best = paths[place + taken].get(changed)
                    if best is None or len(path) + len(change) + len(values) < len(best):
                        paths[place + taken][changed] = path + change + values
    start, *values = min(paths[-1].values(), key=len)
    require_length(len(values), _LONGEST, "code-128")
    return [start, *values, check_value(start, values), 0]


def _changes(state: _State, character: str, first: bool) -> Iterator[tuple[_State, list[int]]]:
    """Give each state worth entering before a character, with the values that enter it."""
    current, latched = state
    for code_set in (current,) if first else (current, *(other for other in (_B, _A, _C) if other != current)):
        change = [] if code_set == current else [_CHANGE_TO[code_set]]
        yield (code_set, latched), change
        if code_set != _C and character not in _FUNCTIONS and (ord(character) >= _UPPER_HALF) != latched:
            yield (code_set, not latched), change + [_CHANGE_TO[code_set]] * 2


def _spellings(state: _State, ahead: str) -> Iterator[tuple[int, list[int]]]:
    """Give the number of characters that a state can spell next, with their values, if it can spell any."""
    code_set, latched = state
    character = ahead[0]
    if character in _FUNCTIONS:
        if code_set != _C or character == FNC1:
            yield 1, [_FUNCTIONS[character]]
    elif code_set == _C:
        if len(ahead) == 2 and character in DIGITS and ahead[1] in DIGITS:
            yield 2, [int(ahead)]
    else:
        upper, lower = divmod(ord(character), _UPPER_HALF)
        fnc4 = [_CHANGE_TO[code_set]] if upper != latched else []
        value = _SPELLED[code_set].find(chr(lower))
        yield 1, [*fnc4, value] if value >= 0 else [*fnc4, _SHIFT, _SPELLED[1 - code_set].index(chr(lower))]


def decode(codes: Sequence[int], conventions: Conventions) -> Message | None:
    """Return what the codes spell, or None where they hold no text or a shift has no character after it."""
    if len(codes) < 4:
        return None
    code_set, values = codes[0], codes[1:-2]
    text, modifier = "", 0
    shifted = latched = upper_once = False
    for place, value in enumerate(values):
        if code_set == _C and value < 100:
            text += f"{value:02}"
        elif value < len(_SPELLED[_A]):
            character = _SPELLED[1 - code_set if shifted else code_set][value]
            text += chr(ord(character) + _UPPER_HALF) if latched != upper_once else character
            shifted = upper_once = False
        elif value == _FUNCTIONS[FNC1]:
            if modifier == 0 and not text:
                modifier = 1
            elif modifier == 0 and place == 1 and (code_set == _C or (text.isascii() and text.isalpha())):
                modifier = 2  # an application that AIM has registered
            else:
                text += GROUP_SEPARATOR
        elif shifted:
            # Some printers put the shift before the FNC4, which is then that of the other set.
            if value != _CHANGE_TO[1 - code_set]:
                return None
            upper_once = True
        elif value == _SHIFT:
            shifted = True
        elif value == _CHANGE_TO[code_set]:
            latched, upper_once = latched != upper_once, not upper_once
        elif value in _CHANGE_TO:
            code_set = _CHANGE_TO.index(value)
    if shifted or not text:
        return None
    return Message(
        text, bool(check_value(codes[0], values) == codes[-2]), message_data("Code128", f"]C{modifier}", text)
    )


SYMBOLOGY = Symbology(
    "code-128",
    (Part(_STARTS), Part(tuple(_CHARACTERS.split()), 2, _LONGEST + 1), Part((_STOP,))),
    encode,
    decode,
    check_odds=_MODULUS,
)
