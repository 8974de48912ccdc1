"""Positions to dot directions and back, in time that does not depend on the position.

A direction is the number 2·(x bit) + (y bit): 0 up, 1 right, 2 left, 3 down.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise, product
from operator import index, itemgetter, mul
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from opticode import InputError
from opticode_anoto.sequences import VARIANTS

PITCH_MM = 0.3
DISPLACEMENT = 1 / 6
OFFSETS = DISPLACEMENT * np.array([(0.0, -1.0), (1.0, 0.0), (-1.0, 0.0), (0.0, 1.0)])
# Row k: what each direction becomes after k quarter turns anticlockwise.
TURNED = np.array([(0, 1, 2, 3), (2, 0, 3, 1), (3, 2, 1, 0), (1, 3, 0, 2)], np.uint8)

_X_BITS = bytes.maketrans(b"\0\1\2\3", b"\0\0\1\1")
_Y_BITS = bytes.maketrans(b"\0\1\2\3", b"\0\1\0\1")
_MAX_MAIN = 255
_MAX_PERIOD = 2**44  # beyond this a float no longer holds a position to a hundredth of the raster

Digits = str | Sequence[int]


class Position(NamedTuple):
    """Where a patch lies: its top-left crossing when upright, and the quarter turns anticlockwise it was given in."""

    x: int
    y: int
    section_x: int = 0
    section_y: int = 0
    turns: int = 0


class Codec:
    """A main sequence and its secondary sequences. With no arguments, those of genuine paper.

    Column x of the x bits is the main sequence, advanced by `shift(x)`. Each step from one column to the next is
    `first_step` plus a number whose digits, lowest first, come from the secondary sequences.

    Parameters
    ----------
    main : str or sequence of int
        Up to 255 bits, cyclic, in which every word of some length n is unique. n × n dots then fix a position.
    secondary : sequence of those
        Digits, with lengths that share no factor. Their product is the period, in crossings.
    first_step : int
        The least step.

    References
    ----------
    Anoto, US patent 7,999,798; and Aboufadel, Smietana and Armstrong, "Position Coding" (2007).
    """

    def __init__(
        self,
        main: Digits = VARIANTS["anoto"][0],
        secondary: Sequence[Digits] = VARIANTS["anoto"][1],
        first_step: int = 5,
    ) -> None:
        self.main = _digits(main)
        self.secondary = [_digits(sequence) for sequence in secondary]
        self.first_step = first_step
        self.radices = [int(sequence.max()) + 1 for sequence in self.secondary]
        self._lengths = [len(sequence) for sequence in self.secondary]
        self.period = math.prod(self._lengths)
        self.window = self._checked_window()
        self.weights = list(accumulate(self.radices[:-1], mul, initial=1))
        self._sums = [
            (len(s), [0, *accumulate((s * w).tolist())]) for s, w in zip(self.secondary, self.weights, strict=True)
        ]
        self._crt = [self.period // n * pow(self.period // n, -1, n) for n in self._lengths]
        self._phases = {word: found[0] for word, found in _index(self.main, self.window).items()}
        # For each secondary sequence, the digit that a step holds, as a translation table. 255 marks no valid step.
        valid = range(math.prod(self.radices))
        self.step_digits = [
            bytes((step - first_step) // weight % radix if step - first_step in valid else 255 for step in range(256))
            for weight, radix in zip(self.weights, self.radices, strict=True)
        ]
        residues = [_index(sequence, self.window - 1) for sequence in self.secondary]
        self._lookups = list(zip(residues, self.step_digits, strict=True))
        size = self.window
        self._columns = itemgetter(*(slice(k, None, size) for k in range(size)))
        self._rows = itemgetter(*(slice(k * size, (k + 1) * size) for k in range(size)))

    def encode(self, x: int, y: int, columns: int, rows: int, section: tuple[int, int] = (0, 0)) -> np.ndarray:
        """Return the (rows, columns) directions of the patch whose top-left crossing is (x, y).

        Parameters
        ----------
        x, y : int
            In crossings, with x to the right and y down.
        columns, rows : int
            The size of the patch, in dots.
        section : (int, int)
            Each from 0 to one less than the length of the main sequence.

        Returns
        -------
        (rows, columns) array of uint8
            0 up, 1 right, 2 left, 3 down.
        """
        x, y = index(x), index(y)
        if min(columns, rows) < 0:
            raise InputError("a patch cannot have a negative size")
        x_bits = self._bits(x, columns, y + index(section[0]), rows)
        y_bits = self._bits(y, rows, x + index(section[1]), columns)
        return 2 * x_bits.T + y_bits

    def decode(self, dots: ArrayLike, turns: int | None = 0) -> Position | None:
        """Return the one position that gives exactly these directions, or None.

        Parameters
        ----------
        dots : (rows, columns) array
            Directions, at least a window each way: 0 up, 1 right, 2 left, 3 down.
        turns : int or None
            The quarter turns anticlockwise that the patch has had. None finds out.

        Returns
        -------
        Position or None
            None where no position fits, or several do.
        """
        found = self.candidates(dots, range(4) if turns is None else (turns % 4,))
        return found[0] if len(found) == 1 else None

    def candidates(self, dots: ArrayLike, turns: Sequence[int] = range(4)) -> list[Position]:
        """Return every position and turn that gives exactly these directions. A bare 6×6 patch often has several.

        Parameters
        ----------
        dots : (rows, columns) array
            As for `decode`.
        turns : sequence of int
            The quarter turns anticlockwise to try.

        Returns
        -------
        list of Position
        """
        given = np.asarray(dots)
        if given.ndim != 2 or min(given.shape) < self.window:
            raise InputError(f"a position needs at least {self.window}×{self.window} directions")
        if given.dtype != np.uint8:
            given = np.select([given == direction for direction in range(4)], [0, 1, 2, 3], 4).astype(np.uint8)
        if given.tobytes().translate(None, b"\0\1\2\3"):
            raise InputError("a direction is 0 (up), 1 (right), 2 (left) or 3 (down)")
        found = []
        size = self.window
        for turn in turns:
            upright = TURNED[-turn][np.rot90(given, -turn)] if turn else given
            rows, columns = upright.shape
            corner = upright[:size, :size].tobytes()
            xs = self._axis(self._columns(corner.translate(_X_BITS)))
            ys = self._axis(self._rows(corner.translate(_Y_BITS))) if xs else []
            for (x, x_phase), (y, y_phase) in product(xs, ys):
                section = self.section(x, y, x_phase, y_phase)
                if upright.size == size * size or (self.encode(x, y, columns, rows, section) == upright).all():
                    found.append(Position(x, y, *section, turn))
        return found

    def shift(self, n: int) -> int:
        """Return the sum of the first n steps, modulo the main sequence's length."""
        total = self.first_step * n
        for length, sums in self._sums:
            total += n // length * sums[-1] + sums[n % length]
        return total % len(self.main)

    def coordinate(self, residues: Sequence[int]) -> int:
        """Return the number whose places in the secondary sequences are `residues` (Chinese remainders)."""
        return sum(map(mul, residues, self._crt)) % self.period

    def section(self, x: int, y: int, x_phase: int, y_phase: int) -> tuple[int, int]:
        """Return the section in which the two bits at (x, y) are at `x_phase` and `y_phase` of the main sequence."""
        return (x_phase - y - self.shift(x)) % len(self.main), (y_phase - x - self.shift(y)) % len(self.main)

    def wrapped(self, position: Position, across: int = 0, down: int = 0) -> Position:
        """Return the position of the same dots at which the crossing `across` and `down` from it is within the period.

        Past its end the pattern goes on as the start of another section, so the two name the same dots.
        """
        x, y, section_x, section_y, turns = position
        x_phase, y_phase = section_x + y + self.shift(x), section_y + x + self.shift(y)
        x, y = (x + across) % self.period - across, (y + down) % self.period - down
        return Position(x, y, *self.section(x, y, x_phase, y_phase), turns)

    def _bits(self, first: int, lines: int, start: int, length: int) -> np.ndarray:
        size, along = len(self.main), np.arange(lines)
        steps = np.full(lines, self.first_step)
        for sequence, weight in zip(self.secondary, self.weights, strict=True):
            steps += weight * sequence[(along + first % len(sequence)) % len(sequence)]
        phases = (steps.cumsum() - steps + (start + self.shift(first)) % size) % size
        repeated = self.main.astype(np.uint8).tobytes() * (length // size + 2)
        return np.ndarray((size, length), np.uint8, repeated, 0, (1, 1))[phases]

    def _axis(self, lines: Sequence[bytes]) -> list[tuple[int, int]]:
        """Return each (coordinate, first line's phase) that fits. Only sequences that repeat a word give several."""
        size = len(self.main)
        try:
            phases = [self._phases[line] for line in lines]
            steps = bytes([(after - before) % size for before, after in pairwise(phases)])
            places = [known[steps.translate(digits)] for known, digits in self._lookups]
        except KeyError:
            return []
        return [(self.coordinate(residues), phases[0]) for residues in product(*places)]

    def _checked_window(self) -> int:
        """Return the least number of bits that fixes a place in the main sequence."""
        size = len(self.main)
        if self.main.max() != 1 or size > _MAX_MAIN:
            raise InputError(f"the main sequence must be at most {_MAX_MAIN} bits")
        if not self.secondary or math.lcm(*self._lengths) != self.period or self.period > _MAX_PERIOD:
            raise InputError("the secondary sequences need lengths with no common factor, and a product below 2^44")
        if not 0 <= self.first_step <= size - math.prod(self.radices):
            raise InputError(f"the steps must lie between 0 and {size - 1}: lower first_step, or use fewer digits")
        for window in range(2, size + 1):
            if len(_index(self.main, window)) == size:
                return window
        raise InputError("the main sequence repeats itself")


def _digits(sequence: Digits) -> np.ndarray:
    symbols = "".join(sequence.split()) if isinstance(sequence, str) else [str(digit) for digit in sequence]
    if len(symbols) < 2 or not set(symbols) <= set("0123456789"):
        raise InputError("a sequence is two or more digits")
    return np.array([int(symbol) for symbol in symbols])


def _index(sequence: np.ndarray, size: int) -> dict[bytes, list[int]]:
    """Return the places of each word of a cyclic sequence."""
    cyclic = np.resize(sequence, len(sequence) + size).astype(np.uint8).tobytes()
    places: dict[bytes, list[int]] = {}
    for place in range(len(sequence)):
        places.setdefault(cyclic[place : place + size], []).append(place)
    return places
