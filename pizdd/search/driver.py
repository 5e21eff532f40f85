"""The loops of the compiled search, for every family. The plain twin is `plain.py`.

Layout: `arcs` and `starts` hold the diagram before reduction, as `diagrams/reduction.py` describes.
Only two levels keep their states, in the two rows of `states`. A state's cells are packed into
64-bit words, eight to a word if they are small. Only the spec's child looks inside a word.
"""

from typing import NamedTuple

from pizdd.diagrams.nodes import FIRST_NODE
from pizdd.diagrams.reduction import cleared
from pizdd.search.child_pointer import call
from pizdd.search.compiled_spec import LAST
from pori_shared.arrays import Indices, Ints
from pori_shared.compiling.jit import at, helper
from pori_shared.compiling.moves import prefetch


class Job(NamedTuple):
    """A spec, as the loops see it."""

    children: int
    """The address of the function that gives a chunk of states their children."""
    steps: Ints
    root: Ints
    cells: int
    """The cells in a state's words, the padding included."""
    data: Ints


class Space(NamedTuple):
    """The memory of a search."""

    arcs: Indices
    starts: Ints
    states: Ints
    table: Indices
    fresh: Ints
    """The children of one chunk of a level's states."""
    survivors: Indices
    """The parents, in that chunk, whose children go on."""
    places: Indices
    """Where each survivor's child belongs in the table."""


@helper
def plant(job: Job, space: Space) -> None:
    """Make the root the one node of level 0."""
    space.starts[0], space.starts[1] = FIRST_NODE, FIRST_NODE + 1
    for word in range(len(job.root)):
        space.states[0, word] = job.root[word]


@helper
def grow(job: Job, space: Space, level: int, pause_at: int) -> int:
    """Decide edges from this level on, while there is room and at most `pause_at` nodes.

    Returns the first level that is not decided, or a fault, whose level is then in `starts[-1]`.
    """
    starts, words, chunk = space.starts, len(job.root), len(space.survivors)
    while level < len(job.steps):
        first, end = starts[level], starts[level + 1]
        most = 2 * (end - first)
        if end > pause_at or end + most > len(space.arcs) or most * words > space.states.shape[1]:
            break
        mask, made = cleared(space.table, most), 0
        for start in range(0, end - first, chunk):
            size = min(chunk, end - first - start)
            for take in range(2):
                count = _children(job, space, level, start, size, take)
                if count < 0:
                    starts[-1] = level
                    return count
                arcs_of = level, first + start, count, take
                if words == 1:  # the usual lengths as constants, so that their loops are unrolled
                    made = _share(space, 1, arcs_of, mask, made)
                elif words == 2:
                    made = _share(space, 2, arcs_of, mask, made)
                else:
                    made = _share(space, words, arcs_of, mask, made)
        starts[level + 2] = end + made
        level += 1
    return level


@helper
def _children(job: Job, space: Space, level: int, start: int, size: int, take: int) -> int:
    """Put the children of a chunk of states in `fresh`. Returns how many go on, or a fault."""
    words, first = len(job.root), space.starts[level] + start
    stored = space.states[level & 1, start * words :]
    for word in range(size * words):
        space.fresh[word] = stored[word]
    arrays = job.steps[level], job.data, space.fresh, space.arcs[first], space.survivors
    count = call(job.children, arrays, size, job.cells, take)
    return int(min(count, 0) if job.steps[level, LAST] else count)


@helper
def _share(space: Space, words: int, arcs_of: tuple[int, ...], mask: int, made: int) -> int:
    """Give equal states one node of the next level, which has `made` so far. Returns how many."""
    level, first, count, take = arcs_of
    fresh, known, table = space.fresh, space.states[~level & 1], space.table
    before = space.starts[level + 1] - 1
    for k in range(count):  # a large table is not in the cache, so ask for all the places at once
        space.places[k] = hashed_state(fresh, space.survivors[k] * words, words) & mask
        prefetch(table, table.itemsize * space.places[k])
    for k in range(count):
        parent, place = space.survivors[k], space.places[k]
        state = parent * words
        for word in range(words):
            known[at(made * words + word)] = fresh[at(state + word)]
        number = table[at(place)]  # counted from 1
        while (number != 0) & differ(known, max(number - 1, 0) * words, fresh, state, words):
            place = (place + 1) & mask
            number = table[at(place)]
        new = number == 0
        made += new
        table[at(place)] = number = made if new else number
        space.arcs[at(first + parent), take] = before + number
    return made


# In the next three, the first words are written out: a loop costs more than the work in it.


@helper
def hashed_state(states: Ints, start: int, words: int) -> int:
    """A hash of which the low 31 bits are good."""
    hashed = _mixed(states[at(start)])
    if words > 1:
        hashed = _mixed(hashed ^ states[at(start + 1)])
        for word in range(2, words):
            hashed = _mixed(hashed ^ states[at(start + word)])
    return hashed * 0x5851F42D4C957F2D >> 33


@helper
def differ(known: Ints, old: int, fresh: Ints, new: int, words: int) -> bool:
    bits = known[at(old)] ^ fresh[at(new)] | known[at(old + words - 1)] ^ fresh[at(new + words - 1)]
    for word in range(1, words - 1):
        bits |= known[at(old + word)] ^ fresh[at(new + word)]
    return bool(bits)


@helper
def copy_words(target: Ints, to: int, source: Ints, start: int, words: int) -> None:
    last = words - 1
    target[at(to)], target[at(to + last)] = source[at(start)], source[at(start + last)]
    if words > 2:
        target[at(to + 1)], target[at(to + last - 1)] = (
            source[at(start + 1)],
            source[at(start + last - 1)],
        )
        for word in range(2, last - 1):
            target[at(to + word)] = source[at(start + word)]


@helper
def _mixed(word: int) -> int:
    word *= 0x2545F4914F6CDD1D
    return word ^ word >> 32
