"""The loops of the compiled search, for every family. The plain twin is `plain.py`.

Layout: `arcs` and `starts` hold the diagram before reduction, as `diagrams/reduction.py` describes.
Only two levels keep their states, in the two rows of `states`. A stored state has a byte for each
cell, padded to whole words, so that hashing and comparing take a word at a time. A child function
works on a copy with 64-bit cells, and a value that a byte cannot hold is reported, never cut short.
"""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from pizdd.compiling import at, helper
from pizdd.diagrams.nodes import FIRST_NODE
from pizdd.diagrams.reduction import cleared
from pizdd.search.child_pointer import RAISED, call
from pizdd.search.compiled_spec import LAST
from pori_shared.arrays import Indices, Ints

CELL_OVERFLOW, CHILD_RAISED = -1, -2


class Job(NamedTuple):
    """A spec, as the loops see it."""

    children: int
    """The address of the function that gives a chunk of states their children."""
    steps: Ints
    root: Ints
    data: Ints


class Space(NamedTuple):
    """The memory of a search. `states` and `state_words` are the same bytes, as are `fresh*`."""

    arcs: Indices
    starts: Ints
    states: NDArray[Any]
    state_words: Ints
    table: Indices
    working: Ints
    fresh: NDArray[Any]
    fresh_words: Ints
    survivors: Indices
    """The parents, in one chunk of a level, whose children go on."""


@helper
def plant(job: Job, space: Space) -> None:
    """Make the root the one node of level 0."""
    space.starts[0], space.starts[1] = FIRST_NODE, FIRST_NODE + 1
    for cell in range(len(job.root)):
        space.states[0, cell] = job.root[cell]


@helper
def grow(job: Job, space: Space, level: int, pause_at: int) -> int:
    """Decide edges from this level on, while there is room and at most `pause_at` nodes.

    Returns the first level that is not decided, or a fault, whose level is then in `starts[-1]`.
    """
    starts, cells, chunk = space.starts, len(job.root), len(space.survivors)
    while level < len(job.steps):
        first, end = starts[level], starts[level + 1]
        most = 2 * (end - first)
        if end > pause_at or end + most > len(space.arcs) or most * cells > space.states.shape[1]:
            break
        mask, made = cleared(space.table, most), 0
        for start in range(0, end - first, chunk):
            size = min(chunk, end - first - start)
            for take in range(2):
                count = _children(job, space, level, start, size, take)
                if count < 0:
                    starts[-1] = level
                    return count
                made = _share(space, cells, level, first + start, count, take, mask, made)
        starts[level + 2] = end + made
        level += 1
    return level


@helper
def _children(job: Job, space: Space, level: int, start: int, size: int, take: int) -> int:
    """Put the children of a chunk of states in `fresh`. Returns how many go on."""
    cells, working = len(job.root), space.working
    stored, first = space.states[level & 1, start * cells :], space.starts[level] + start
    for k in range(size * cells):
        working[k] = stored[k]
    arrays = job.steps[level], job.data, working, space.arcs[first], space.survivors
    count = call(job.children, arrays, size, cells, take)
    lost = 0
    for k in range(size * cells):
        space.fresh[k] = working[k]
        lost |= space.fresh[k] ^ working[k]
    if count == RAISED or lost:
        return CHILD_RAISED if count == RAISED else CELL_OVERFLOW
    return 0 if job.steps[level, LAST] else int(count)


@helper
def _share(
    space: Space, cells: int, level: int, first: int, count: int, take: int, mask: int, made: int
) -> int:
    """Give equal states one node of the next level, which has `made` so far. Returns how many."""
    words = cells * space.fresh.itemsize // 8
    fresh, known, table = space.fresh_words, space.state_words[~level & 1], space.table
    before = space.starts[level + 1] - 1
    for k in range(count):
        parent = space.survivors[k]
        state, spare, hashed = parent * words, made * words, 0
        for word in range(words):
            known[at(spare + word)] = fresh[at(state + word)]
            hashed = (hashed ^ fresh[at(state + word)]) * 0x2545F4914F6CDD1D
            hashed ^= hashed >> 32
        place = (hashed * 0x5851F42D4C957F2D >> 33) & mask
        number = table[at(place)]  # counted from 1
        while (number != 0) & _differ(known, max(number - 1, 0) * words, fresh, state, words):
            place = (place + 1) & mask
            number = table[at(place)]
        new = number == 0
        made += new
        table[at(place)] = number = made if new else number
        space.arcs[at(first + parent), take] = before + number
    return made


@helper
def _differ(known: Ints, old: int, fresh: Ints, new: int, words: int) -> bool:
    bits = known[at(old)] ^ fresh[at(new)]
    for word in range(1, words):
        bits |= known[at(old + word)] ^ fresh[at(new + word)]
    return bool(bits)
