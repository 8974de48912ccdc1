"""EAN-13, UPC-A, EAN-8, UPC-E and their add-ons (ISO/IEC 15420; GS1 General Specifications, 5.2).

A digit that may be of either left-hand set has the code 0 to 9 in set L (GS1's A) and 10 to 19 in set G (GS1's B).
The encoders take whole numbers, check digit included, as the decoders give them.
"""

from collections.abc import Sequence

from opticode_linear.parts import Part
from opticode_linear.symbologies.spelling import DIGITS, gs1_check_digit, values_of
from opticode_linear.symbology import Conventions, Message, Symbology

# A left-hand digit starts with a space, and a right-hand one of the same runs with a bar. Set G is set L backwards.
DIGIT_RUNS = ("3211", "2221", "2122", "1411", "1132", "1231", "1114", "1312", "1213", "3112")
_EITHER_SET = DIGIT_RUNS + tuple(runs[::-1] for runs in DIGIT_RUNS)
_END_GUARD, _MIDDLE_GUARD, _UPCE_END_GUARD = Part(("111",)), Part(("11111",)), Part(("111111",))
_ADDON_START, _ADDON_SEPARATOR, _ADDON_DIGIT = Part(("112",)), Part(("11",)), Part(_EITHER_SET)

# The sets of the left half, by the first digit of an EAN-13.
EAN13_SETS = ("LLLLLL", "LLGLGG", "LLGGLG", "LLGGGL", "LGLLGG", "LGGLLG", "LGGGLL", "LGLGLG", "LGLGGL", "LGGLGL")
# The sets of a UPC-E, by its check digit. GS1 defines number system 0 only.
UPCE_SETS = ("GGGLLL", "GGLGLL", "GGLLGL", "GGLLLG", "GLGGLL", "GLLGGL", "GLLLGG", "GLGLGL", "GLGLLG", "GLLGLG")
_ADDON2_SETS = ("LL", "LG", "GL", "GG")
_ADDON5_SETS = tuple(sets[1:] for sets in UPCE_SETS)
GTIN_DIGITS = 14


def expand_upce(body: str) -> str:
    """Return the 11 digits, without the check digit, that a UPC-E's number system and six digits stand for."""
    system, digits, rule = body[0], body[1:6], body[6]
    if rule in "012":
        return system + digits[:2] + rule + "0000" + digits[2:]
    if rule in "34":
        return system + digits[: int(rule)] + "00000" + digits[int(rule) :]
    return system + digits + "0000" + rule


def gtin_of(kind: str, text: str) -> str:
    """Return the 14-digit product number that the digits under a symbol stand for."""
    return (expand_upce(text[:7]) + text[7] if kind == "upc-e" else text).zfill(GTIN_DIGITS)


def addon_sets(digits: str) -> str:
    """Return the code sets of a 2- or 5-digit add-on, which are its only check."""
    if len(digits) == 2:
        return _ADDON2_SETS[int(digits) % 4]
    return _ADDON5_SETS[sum(int(digit) * (9 if place % 2 else 3) for place, digit in enumerate(digits)) % 10]


def codes_of(kind: str, text: str) -> list[int]:
    """Return the codes, guards included, of a number that is taken on trust: its check digit may be wrong."""
    if kind == "upc-e":
        return [0, *_in_sets(UPCE_SETS[int(text[7])], text[1:7]), 0]
    if kind == "ean-8":
        return [0, *map(int, text[:4]), 0, *map(int, text[4:]), 0]
    digits = text.zfill(13)
    return [0, *_in_sets(EAN13_SETS[int(digits[0])], digits[1:7]), 0, *map(int, digits[7:]), 0]


def _in_sets(sets: str, digits: str) -> list[int]:
    return [int(digit) + 10 * (name == "G") for name, digit in zip(sets, digits, strict=True)]


def _sets(codes: Sequence[int]) -> str:
    return "".join(["G" if code >= 10 else "L" for code in codes])


def _digits(codes: Sequence[int]) -> str:
    return "".join([DIGITS[code % 10] for code in codes])


def _message(kind: str, text: str) -> Message:
    gtin = gtin_of(kind, text)
    return Message(text, gs1_check_digit(gtin[:-1]) == text[-1], {"gtin": gtin, "addon": None}, kind)


def _require_digits(text: str, name: str, *lengths: int) -> None:
    values_of(text, DIGITS, name, "digits")
    if len(text) not in lengths:
        raise ValueError(f"{name} takes {' or '.join(map(str, lengths))} digits, and these are {len(text)}")


def _encode(kind: str, text: str, *lengths: int) -> list[int]:
    _require_digits(text, kind, *lengths)
    if kind == "upc-e" and text[0] != "0":
        raise ValueError("a upc-e starts with 0")
    if (check := gs1_check_digit(gtin_of(kind, text)[:-1])) != text[-1]:
        raise ValueError(f"the check digit of {text} should be {check}")
    return codes_of(kind, text)


def _decode_ean13(codes: Sequence[int], conventions: Conventions) -> Message | None:
    if len(codes) != 15 or (sets := _sets(codes[1:7])) not in EAN13_SETS:
        return None
    first, digits = EAN13_SETS.index(sets), _digits(codes[1:7]) + _digits(codes[8:14])
    return _message("ean-13", f"{first}{digits}") if first else _message("upc-a", digits)


def _decode_ean8(codes: Sequence[int], conventions: Conventions) -> Message | None:
    return _message("ean-8", _digits(codes[1:5]) + _digits(codes[6:10])) if len(codes) == 11 else None


def _decode_upce(codes: Sequence[int], conventions: Conventions) -> Message | None:
    if len(codes) != 8 or (sets := _sets(codes[1:7])) not in UPCE_SETS:
        return None
    return _message("upc-e", f"0{_digits(codes[1:7])}{UPCE_SETS.index(sets)}")


def _addon(length: int, all_sets: Sequence[str]) -> Symbology:
    name = f"ean-{length}"

    def encode(text: str, conventions: Conventions) -> list[int]:
        _require_digits(text, name, length)
        return [code for digit in _in_sets(addon_sets(text), text) for code in (0, digit)]

    def decode(codes: Sequence[int], conventions: Conventions) -> Message | None:
        sets, digits = _sets(codes[1::2]), _digits(codes[1::2])
        return Message(digits, addon_sets(digits) == sets) if sets in all_sets else None

    parts = (_ADDON_START, _ADDON_DIGIT, *(_ADDON_SEPARATOR, _ADDON_DIGIT) * (length - 1))
    return Symbology(name, parts, encode, decode, quiet_zones=(7, 5), check_odds=len(all_sets))


EAN_13 = Symbology(
    "ean-13",
    (_END_GUARD, Part(_EITHER_SET, 6, 6), _MIDDLE_GUARD, Part(DIGIT_RUNS, 6, 6), _END_GUARD),
    lambda text, conventions: _encode("ean-13", text, 12, 13),  # twelve digits are a UPC-A
    _decode_ean13,
    quiet_zones=(11, 7),
    check_odds=10,
)
EAN_8 = Symbology(
    "ean-8",
    (_END_GUARD, Part(DIGIT_RUNS, 4, 4), _MIDDLE_GUARD, Part(DIGIT_RUNS, 4, 4), _END_GUARD),
    lambda text, conventions: _encode("ean-8", text, 8),
    _decode_ean8,
    quiet_zones=(7, 7),
    check_odds=10,
)
UPC_E = Symbology(
    "upc-e",
    (_END_GUARD, Part(_EITHER_SET, 6, 6), _UPCE_END_GUARD),
    lambda text, conventions: _encode("upc-e", text, 8),
    _decode_upce,
    quiet_zones=(9, 7),
    check_odds=10,
)
ADDON_2 = _addon(2, _ADDON2_SETS)
ADDON_5 = _addon(5, _ADDON5_SETS)
