"""Reducing a diagram that was grown from the top, compiled. The plain twin is `plain.reduce`.

Layout. Before reduction, nodes are numbered from 2 in the order in which they are made, level l
has those from `starts[l]` to `starts[l + 1]`, and `arcs[node]` holds the 0-child and the 1-child.
"""

from collections.abc import Callable

from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, TOP
from pizdd.diagrams.packed import HIGH, LEVEL, LOW, Packed, node_rows, put_node, scrambled
from pori_shared.arrays import Indices, Ints
from pori_shared.compiling.jit import at, helper, loop_for

PLACES_PER_NODE = 8
"""A level's hash table has at most this many places for each node, unless it is the smallest."""
FEWEST_PLACES = 64
_NODES_PER_CALL = 1 << 22  # a fraction of a second, so that Ctrl-C is heard

SpanReducer = Callable[[Indices, Ints, Indices, Indices, int, int, int], int]


def reduced(
    arcs: Indices, starts: Ints, table: Indices, root: int, loop: SpanReducer | None = None
) -> Packed:
    """The unique smallest diagram of the same family. It spoils `arcs`.

    `loop` may stand in for `reduce`.
    """
    nodes, used, bottom = node_rows(int(starts[-1])), FIRST_NODE, len(starts) - 1
    loop = loop or loop_for(len(nodes), reduce)
    while bottom:
        top = min(bottom - 1, int(starts.searchsorted(starts[bottom] - _NODES_PER_CALL)))
        used, bottom = loop(arcs, starts, table, nodes, top, bottom, used), top
    return Packed(nodes[:used], root if root <= TOP else int(arcs[root, 0]))


@helper
def reduce(
    arcs: Indices, starts: Ints, table: Indices, nodes: Indices, top: int, bottom: int, used: int
) -> int:
    """Rebuild the levels from `bottom - 1` up to `top` in `nodes`, from row `used` on.

    A node's new number replaces its 0-child in `arcs`. Returns how many rows are then in use.
    """
    arcs[BOTTOM, 0], arcs[TOP, 0] = BOTTOM, TOP
    for level in range(bottom - 1, top - 1, -1):
        end = _suppress_zeros(arcs, starts[level], starts[level + 1], nodes, used)
        mask = cleared(table, 2 * (end - used))
        for row in range(used, end):
            old, low, high = nodes[at(row), LEVEL], nodes[at(row), LOW], nodes[at(row), HIGH]
            place = scrambled(low, high) & mask
            node = table[at(place)]
            while (node != 0) & ((nodes[at(node), LOW] != low) | (nodes[at(node), HIGH] != high)):
                place = (place + 1) & mask
                node = table[at(place)]
            if node == 0:  # it shares with no earlier node
                put_node(nodes, at(used), level, low, high)
                node = table[at(place)] = used
                used += 1
            arcs[at(old), 0] = node
    return used


@helper
def _suppress_zeros(arcs: Indices, first: int, end: int, nodes: Indices, row: int) -> int:
    """Replace each node of a level by its 0-child, and list those whose 1-child is not BOTTOM.

    They wait in `nodes` from this row on, with their old number in place of the level. Returns the
    row after the last. Nothing here waits for a hash table, so many nodes are read at once.
    """
    for old in range(first, end):
        low, high = arcs[at(arcs[at(old), 0]), 0], arcs[at(arcs[at(old), 1]), 0]
        put_node(nodes, at(row), old, low, high)
        arcs[at(old), 0] = low
        row += high != BOTTOM
    return row


@helper
def cleared(table: Indices, entries: int) -> int:
    """Empty enough places that this many entries fill at most half. Returns the hash's mask."""
    places = FEWEST_PLACES
    while places < 2 * entries:
        places *= 2
    for place in range(places):
        table[place] = 0
    return places - 1
