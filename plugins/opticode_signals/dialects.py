"""Work out how a text file is encoded, separated and punctuated."""

import codecs
import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from opticode import InputError
from opticode_signals.columns import is_white_noise
from opticode_signals.numerals import decimal_mark, is_word, number_in
from opticode_signals.settings import Settings
from opticode_signals.tables import MARKS, middle_of

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE_CHARACTERS = 1024
# Digits in UTF-16 make every second byte zero. A heading in another script lowers that share a little.
_ZEROS_IN_UTF16 = 0.4
# Numbers on one line have a digit in at least every this many characters. Raw pixels have one in about 25.
_CHARACTERS_PER_DIGIT = 8
# Two columns of whole numbers have a comma on every line. Where this share lack one, it is a mark within numbers.
_WITHOUT_COMMA = 0.1
# A signal in whole counts reaches at least this. Numbers that stay below it are the units of decimals, such as volts.
_FEWEST_COUNTS = 10
_LONGEST_WHOLE_NUMBER = 300  # digits; a float holds no more
# None stands for any run of white space.
_SEPARATORS = ("\t", ";", "|", ",", None, ":")
_LABEL = re.compile(r"\b[A-Za-z]\w*[:=](?=[-+.\d])")
_PAIR = re.compile(r"\s*([-+]?\d+)(?:,(\d+)([eE][-+]?\d+)?)?\s*")


@dataclass(frozen=True)
class Dialect:
    """`labels` are what a logger prints before every number, such as "adc:". In a header, "rate=500" stays a word."""

    separator: str | None
    decimal: str
    labels: frozenset[str] = frozenset()

    def split(self, line: str) -> list[str]:
        if self.labels:
            line = _LABEL.sub(lambda label: "" if label[0] in self.labels else label[0], line)
        if '"' in line:
            try:
                return next(csv.reader([line.strip("\n")], delimiter=self.separator or " ", skipinitialspace=True))
            except csv.Error:
                pass
        return line.strip("\n").split(self.separator) if self.separator else line.strip().strip("[]").split()


def encoding_of(head: bytes) -> str | None:
    """Return the encoding of a file that starts with these bytes, or None when it is not text."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if head.startswith(mark)), None)
    if encoding is None and b"\0" in head.rstrip(b"\0"):
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if max(even, odd) < _ZEROS_IN_UTF16 * len(head):
            return None
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    text = head.decode(encoding or "latin-1", "replace").rstrip("\0")
    # Raw pixels can be free of control characters, but they neither break into lines nor are rich in digits.
    one_line = len(text) > _SAMPLE_CHARACTERS and not re.search("[\r\n]", text)
    unbroken = one_line and _CHARACTERS_PER_DIGIT * sum(map(str.isdecimal, text)) < len(text)
    if not text.strip() or _CONTROL.search(text) or unbroken:
        return None
    return encoding or _encoding_without_mark(head)


def _encoding_without_mark(head: bytes) -> str:
    """Digits are the same in all of these, so a wrong guess can only garble a column's name."""
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Western text has its accents and symbols one at a time, and too few of them for statistics.
        if re.search(rb"[\x80-\xff]{3}", head):
            from charset_normalizer import from_bytes

            guess = from_bytes(b"\n".join(line for line in head.splitlines() if not line.isascii())).best()
            if guess is not None and b"0,1\n".decode(guess.encoding, "replace") == "0,1\n":
                return guess.encoding
        return "cp1252"
    return "utf-8"


def dialect_of(lines: Sequence[str], settings: Settings) -> Dialect:
    """Return the separator and decimal mark that turn most of these lines, the file's first, into numbers."""
    longest = max(lines, key=len, default="")
    sample = (
        [longest] if len(longest) > max(_SAMPLE_CHARACTERS, _CHARACTERS_PER_DIGIT * len(lines)) else middle_of(lines)
    )
    sample = [line[:_SAMPLE_CHARACTERS] for line in sample]
    if all(_PAIR.fullmatch(line) for line in sample) and any("," in line for line in sample):
        mark = MARKS.get(settings.decimal) or _mark_of_pairs(lines)
        return Dialect(";", mark) if mark != "columns" and settings.decimal != "point" else Dialect(",", ".")

    labels = frozenset.intersection(*[frozenset(_LABEL.findall(line)) for line in sample] or [frozenset()])
    best, most = Dialect(None, MARKS.get(settings.decimal, ".")), 0.0
    for separator in _SEPARATORS:
        # Colons are more often in clock times, so they separate only where nothing else does.
        if (separator == ":" and most) or (separator and not any(separator in line for line in sample)):
            continue
        cells = [cell for line in sample for cell in Dialect(separator, ".", labels).split(line)]
        dialect = Dialect(separator, MARKS.get(settings.decimal) or decimal_mark(cells), labels)
        numbers = [cell for cell in cells if not math.isnan(number_in(cell, dialect.decimal))]
        # Digits, not cells, are counted: cutting a number at its decimal mark gains nothing.
        digits = sum(map(str.isdecimal, "".join(numbers)))
        if digits > most:
            best, most = dialect, digits
    return best


def _mark_of_pairs(lines: Sequence[str]) -> str:
    """Tell whether lines like `12,345` hold decimals (","), thousands (".") or two whole numbers ("columns")."""
    first = next(index for index, line in enumerate(lines) if "," in line and _PAIR.fullmatch(line))
    pairs = [pair for line in lines[first:] if (pair := _PAIR.fullmatch(line))]
    if sum(pair[2] is None for pair in pairs) > _WITHOUT_COMMA * len(pairs):
        return decimal_mark(pair[0].strip() for pair in pairs)
    if any(pair[1] == "-0" or pair[3] or re.match(r"0\d", pair[2] or "") for pair in pairs):
        return ","
    wholes = [int(pair[1][:_LONGEST_WHOLE_NUMBER]) for pair in pairs]
    heading = lines[first - 1].split(",") if first else []
    rising = len(set(wholes)) > len(wholes) / 2 and wholes in (sorted(wholes), sorted(wholes, reverse=True))
    if rising or (len(heading) == 2 and is_word(heading[1], ".")):
        return "columns"
    # Were the digits after the comma a column of their own, it would not be the signal.
    if max(map(abs, wholes)) < _FEWEST_COUNTS or is_white_noise(
        np.array([float(f"0.{pair[2] or 0}") for pair in pairs])
    ):
        return ","
    raise InputError(
        f"'{lines[first].strip()}' could be one number or two; "
        "choose with --set signal.decimal=comma or --set signal.decimal=point"
    )
