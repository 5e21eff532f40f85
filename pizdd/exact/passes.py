"""The forward and the backward pass over one core, within a memory budget.

The backward pass needs every level of the forward pass. When they do not all fit, they are cut
into segments, only each segment's first level is kept, and the rest is computed again in turn.
"""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from pori_shared.arrays import Floats

FAILS, WORKS = 0, 1
"""The outcomes of a level."""

Arrays = tuple[NDArray[Any], ...]
Watch = Callable[[int, int, bool], int]
"""Told, before each level is worked on, its number, its size and whether the pass is backward.
Answers with the bytes that a segment may take."""


class Passes(Protocol):
    """The work on one level, for one kind of state and one set of probabilities.

    A layer holds a level's states and what flows into them, a record what the backward pass needs
    of that level, and a future what it has found about the levels from there on.
    """

    def first_layer(self) -> Any: ...

    def last_future(self) -> Any: ...

    def size(self, level: int, layer: Any) -> int:
        """How many states the layer counts as."""

    def forward(self, level: int, layer: Any) -> tuple[Arrays, Any]:
        """The level's record, and the next layer."""

    def backward(self, level: int, record: Any, later: Any) -> tuple[Floats, Any]:
        """The level's `given` values followed by its slope, and its future."""


def run_passes(passes: Passes, levels: int, watch: Watch) -> Floats:
    """For each level, its `given` values and then, if the passes carry weights, its slope."""
    sizes = [0] * levels

    def forward(start: int, layer: Any, stop: int | None = None) -> tuple[list[Arrays], Any]:
        """Up to `stop`, or else as far as fits."""
        segment, stored = list[Arrays](), 0
        for level in range(start, stop or levels):
            sizes[level] = passes.size(level, layer)
            if stored > watch(level, sizes[level], False) and stop is None:
                break
            record, layer = passes.forward(level, layer)
            segment.append(record)
            stored += sum(array.nbytes for array in record)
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
