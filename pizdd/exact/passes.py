"""The forward and the backward pass over one core, within a memory budget.

The backward pass needs every level of the forward pass. When they do not all fit, they are cut
into segments, only each segment's first level is kept, and the rest is computed again in turn.
"""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from pori_shared.arrays import Floats, Indices
from pori_shared.compiling.jit import inline, kernel

FAILS, WORKS = 0, 1
"""The outcomes of a level."""
_HASH = np.uint64(0x9E3779B97F4A7C15)

Layer = TypeVar("Layer")
Future = TypeVar("Future")
Arrays = tuple[NDArray[Any], ...]
Watch = Callable[[int, int, bool], int]
"""Told, before each level is worked on, its number, its size and whether the pass is backward.
Answers with the bytes that a segment may take."""


class Passes(Protocol[Layer, Future]):
    """The work on one level, for one kind of state and one set of probabilities.

    A layer holds a level's states and what flows into them. A future holds what the backward pass
    has found about the levels from there on.
    """

    def first_layer(self) -> Layer: ...

    def last_future(self) -> Future: ...

    def size(self, level: int, layer: Layer) -> int:
        """How many states the layer counts as."""

    def forward(self, level: int, layer: Layer) -> tuple[Arrays, Layer]:
        """What to save of this level for the backward pass, and the next layer."""

    def backward(self, level: int, saved: Arrays, later: Future) -> tuple[Floats, Future]:
        """The level's `given` values followed by its slope, and its future."""


def run_passes(passes: Passes[Layer, Future], levels: int, watch: Watch) -> Floats:
    """For each level, its `given` values and then, if the passes carry weights, its slope."""
    sizes = [0] * levels

    def forward(start: int, layer: Layer, stop: int | None = None) -> tuple[list[Arrays], Layer]:
        """Up to `stop`, or else as far as fits."""
        segment, stored = list[Arrays](), 0
        for level in range(start, stop or levels):
            sizes[level] = passes.size(level, layer)
            if stored > watch(level, sizes[level], False) and stop is None:
                break
            saved, layer = passes.forward(level, layer)
            segment.append(saved)
            stored += sum(array.nbytes for array in saved)
        return segment, layer

    checkpoints = [(0, passes.first_layer())]
    while True:
        start, layer = checkpoints[-1]
        segment, layer = forward(start, layer)
        if start + len(segment) == levels:
            break
        checkpoints.append((start + len(segment), layer))
        segment.clear()

    found, future = list[Floats](), passes.last_future()
    while checkpoints:
        start, layer = checkpoints.pop()
        segment = segment or forward(start, layer, levels - len(found))[0]
        while segment:
            level = start + len(segment) - 1
            watch(level, sizes[level], True)
            values, future = passes.backward(level, segment.pop(), future)
            found.append(values)
    return np.array(found[::-1])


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
