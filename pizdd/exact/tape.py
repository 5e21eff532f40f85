"""A list of formulas of one shape, to be evaluated and differentiated many times.

Outside the passes, every step of the method conditions on one event:

    value = chance * if_so + (1 - chance) * if_not.

A value is known by its row, and the row holds the rows of those three. The event is always a
failure and `if_so` is never the smaller, so rounding 1 - chance costs no relative precision.
"""

from typing import NamedTuple

import numpy as np

from pori_shared.arrays import Floats, Indices, Ints
from pori_shared.compiling.jit import kernel

ZERO, ONE = np.int32(0), np.int32(1)
"""The rows of the two constants."""

Row = np.int32


class Tape(NamedTuple):
    rows: Indices
    used: Ints
    """One number, in an array so that kernels can raise it."""

    @classmethod
    def with_room(cls, rows: int) -> "Tape":
        return cls(np.zeros((rows + 2, 3), np.int32), np.full(1, 2, np.int64))

    @property
    def length(self) -> int:
        return int(self.used[0])

    def inputs(self, count: int) -> Indices:
        """Set rows aside for values that come from elsewhere."""
        self.used[0] += count
        return np.arange(self.length - count, self.length, dtype=np.int32)


@kernel
def mix(tape: Tape, chance: Row, if_so: Row, if_not: Row) -> Row:
    """The formula's row. Most formulas need none of their own when only two-way links fail."""
    if chance == ZERO or if_so == if_not:
        return if_not
    if chance == ONE:
        return if_so
    if if_so == ONE and if_not == ZERO:
        return chance
    rows, last = tape.rows, tape.used[0] - 1
    if rows[last, 0] != chance or rows[last, 1] != if_so or rows[last, 2] != if_not:
        last += 1
        rows[last, 0], rows[last, 1], rows[last, 2] = chance, if_so, if_not
        tape.used[0] += 1
    return np.int32(last)


@kernel
def evaluate(rows: Indices, start: int, stop: int, value: Floats) -> None:
    """Fill in the values of these rows from the earlier ones."""
    for row in range(start, stop):
        chance = value[rows[row, 0]]
        value[row] = min(chance * value[rows[row, 1]] + (1.0 - chance) * value[rows[row, 2]], 1.0)


@kernel
def differentiate(rows: Indices, start: int, stop: int, value: Floats, slope: Floats) -> None:
    """Hand the objective's derivatives by these rows down to the earlier ones."""
    for row in range(stop - 1, start - 1, -1):
        chance, if_so, if_not = rows[row, 0], rows[row, 1], rows[row, 2]
        slope[chance] += slope[row] * (value[if_so] - value[if_not])
        slope[if_so] += slope[row] * value[chance]
        slope[if_not] += slope[row] * (1.0 - value[chance])
