"""What both kinds of state need from a level: a hash table's probes, and a push to the children."""

import numpy as np

from pizdd.exact.passes import FAILS, WORKS
from pori_shared.arrays import Floats, Indices
from pori_shared.compiling.jit import inline, kernel

_HASH = np.uint64(0x9E3779B97F4A7C15)


def empty_table(states: int) -> Indices:
    """A hash table with room for the children of this many states."""
    return np.zeros(1 << (3 * states).bit_length(), np.int32)


@inline
def scrambled(word: np.uint64) -> np.uint64:
    """Every bit of the word moves the result's upper half."""
    mixed = word * _HASH
    return (mixed ^ (mixed >> np.uint64(29))) * _HASH


@kernel
def push(mass: Floats, children: Indices, fails: float, next_mass: Floats) -> None:
    """Share out each row's first number between its two children."""
    for row in range(len(mass)):
        next_mass[np.uint64(children[row, FAILS]), 0] += fails * mass[row, 0]
        next_mass[np.uint64(children[row, WORKS]), 0] += (1.0 - fails) * mass[row, 0]
