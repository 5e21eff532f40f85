"""`&`, `|`, `-` and `^`, as a search from the top whose state is a node of each operand.

The plain twin is `NodeTable.combine`. Working a level at a time keeps the hash table in the cache.

Layout: `arcs` and `starts` are as in `reduction.py`, with arc number 2 * node + take. An arc whose
level is still to come waits in that level's linked list: `pairs[arc]` is its state, and in place of
its child it holds the next arc of the list, or 0.
"""

from typing import NamedTuple

import numpy as np

from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, TOP
from pizdd.diagrams.packed import LEVEL, LOW, Packed, check_result_size, halves, scrambled
from pizdd.diagrams.reduction import FEWEST_PLACES, PLACES_PER_NODE, cleared, reduced
from pori_shared.arrays import Indices, Ints
from pori_shared.compiling.jit import at, helper, loop_for

ONLY_RIGHT, ONLY_LEFT, BOTH = 1, 2, 4
"""An operation is the sum of the kinds of set that it keeps."""

_ROOT_ARC = 1  # the terminals' arcs are free
_NODES_PER_CALL = 1 << 21  # a fraction of a second, so that Ctrl-C is heard


class _Search(NamedTuple):
    keep: int
    left: Indices
    right: Indices
    first_waiting: Ints
    """For each level, the head of its list. `waiting` is the list's length."""
    waiting: Ints
    starts: Ints
    arcs: Indices
    pairs: Indices
    table: Indices


def combined(keep: int, left: Packed, right: Packed, levels: int) -> Packed:
    """The family of the sets of these kinds."""
    by_level, room = np.zeros((3, levels + 1), dtype=np.int64), 2 * (left.size + right.size + 2)
    first_waiting, waiting, starts = by_level
    arcs, pairs = np.empty(2 * room, np.int32), np.empty((2 * room, 2), np.int32)
    table = np.empty(FEWEST_PLACES, np.int32)
    search = _Search(
        keep, left.nodes, right.nodes, first_waiting, waiting, starts, arcs, pairs, table
    )
    _lead(search, _ROOT_ARC, left.root, right.root)
    level, starts[0] = 0, FIRST_NODE
    while level < levels:
        search, made = _with_room(search, level), int(starts[level])
        level = loop_for(room // 2 + made, _grow)(search, level, made + _NODES_PER_CALL)
    return reduced(search.arcs.reshape(-1, 2), starts, search.table, int(search.arcs[_ROOT_ARC]))


def _with_room(search: _Search, level: int) -> _Search:
    """Room for every arc that waits at this level to get a node of its own."""
    made, waiting = int(search.starts[level]), int(search.waiting[level])
    check_result_size(made)
    if 2 * (made + waiting) > len(search.arcs):
        length = 8 * (made + waiting)  # room that is never written costs nothing
        arcs, pairs = np.empty(length, np.int32), np.empty((length, 2), np.int32)
        arcs[: 2 * made], pairs[: 2 * made] = search.arcs[: 2 * made], search.pairs[: 2 * made]
        search = search._replace(arcs=arcs, pairs=pairs)
    if PLACES_PER_NODE * waiting > len(search.table):
        search = search._replace(table=np.empty(16 * PLACES_PER_NODE * waiting, np.int32))
    return search


def _grow(search: _Search, level: int, pause_at: int) -> int:
    """Make the nodes of levels from this one on, while there is room. Returns the next level."""
    while level < len(search.starts) - 1:
        made, waiting = search.starts[level], search.waiting[level]
        no_room = 2 * (made + waiting) > len(search.arcs)
        if made > pause_at or no_room or PLACES_PER_NODE * waiting > len(search.table):
            break
        search.starts[level + 1] = _make_level(search, level, made)
        level += 1
    return level


@helper
def _make_level(search: _Search, level: int, node: int) -> int:
    """Give the waiting arcs their nodes, one for each pair. Returns the first unused number."""
    arcs, pairs, table = search.arcs, search.pairs, search.table
    arc, mask = search.first_waiting[level], cleared(table, search.waiting[level])
    while arc:
        f, g, following = pairs[at(arc), 0], pairs[at(arc), 1], arcs[at(arc)]
        place = scrambled(f, g) & mask
        earlier = table[at(place)]
        while (earlier != 0) & ((pairs[at(earlier), 0] != f) | (pairs[at(earlier), 1] != g)):
            place = (place + 1) & mask
            earlier = table[at(place)]
        if earlier:
            arcs[at(arc)] = arcs[at(earlier)]
        else:
            table[at(place)], arcs[at(arc)] = arc, node
            (f0, f1), (g0, g1) = halves(search.left, f, level), halves(search.right, g, level)
            _lead(search, 2 * node, f0, g0)
            _lead(search, 2 * node + 1, f1, g1)
            node += 1
        arc = following
    return node


@helper
def _lead(search: _Search, arc: int, f: int, g: int) -> None:
    """Lead an arc to a terminal, or let it wait for the topmost edge that matters to the pair."""
    left, right, keep = search.left, search.right, search.keep
    if (f == BOTTOM and not keep & ONLY_RIGHT) or (g == BOTTOM and not keep & ONLY_LEFT):
        f = g = BOTTOM
    while f > TOP or g > TOP:
        f_level, g_level = left[at(f), LEVEL], right[at(g), LEVEL]
        if f_level < g_level and not keep & ONLY_LEFT:  # no set of g has f's edge
            f = left[at(f), LOW]
        elif g_level < f_level and not keep & ONLY_RIGHT:
            g = right[at(g), LOW]
        else:
            level = at(min(f_level, g_level))
            search.pairs[at(arc), 0], search.pairs[at(arc), 1] = f, g
            search.arcs[at(arc)], search.first_waiting[level] = search.first_waiting[level], arc
            search.waiting[level] += 1
            return
    kind = BOTH if f == g == TOP else ONLY_LEFT * f + ONLY_RIGHT * g  # of the empty set
    search.arcs[at(arc)] = TOP if keep & kind else BOTTOM
