"""Leaving the single search less to do, by one pass over the core for all 512 instances at once.

Elimination joins a vertex's neighbours to each other, so the core is full of triangles. Where v
has live edges to u and w, the edge v-w can slide along v-u to become u-w, and no one's connectivity
changes. Sliding toward later vertices leaves most with a single edge. Such a leaf is on no path,
so the search skips it, and afterwards it takes the reach of its neighbour.

`kept` is numbered like the rows of reach, and says in which instances the search needs a vertex.
"""

from typing import NamedTuple

import numpy as np

from piccc.bitwise.layout import CORE, ONES, ZERO, Core
from pori_shared.arrays import Unsigned, Words
from pori_shared.compiling.jit import inline, kernel
from pori_shared.compiling.lanes import any_bit, load, splat, store

_HUB_DEGREE = 32  # no triangle is sought through a hub: that would be quadratic


class Thinning(NamedTuple):
    inward_row: Unsigned
    """By arc, the alive row of the arc that leads back."""
    start: Unsigned
    """Vertex v is the first of the triangles from start[v] to start[v + 1]."""
    triangles: Unsigned
    """The rows of v-u, v-w and u-w. If any edge's directions differ, then those of the way back."""


def plan_thinning(core: Core, back: Unsigned) -> Thinning:
    """`back` is from `arcs_back`."""
    inward_row = core.alive_row.take(back)
    start, arcs = _find_triangles(core, inward_row)
    if np.array_equal(inward_row, core.alive_row):
        return Thinning(core.alive_row, start, core.alive_row.take(arcs))
    return Thinning(inward_row, start, np.hstack((core.alive_row[arcs], inward_row[arcs])))


@kernel
def _find_triangles(core: Core, inward_row: Unsigned) -> tuple[Unsigned, Unsigned]:
    """Their arcs, for v < w < u and the furthest u first. There are no more of them than arcs."""
    start, neighbour, row = core
    first, found, used = np.zeros_like(start), np.empty((len(neighbour), 3), np.uint32), 0
    arc_to = np.full(len(start) - 1, -1, np.int32)
    for v in range(len(start) - 1):
        for arc in range(start[v], start[v + 1]):
            if row[arc] != ZERO and inward_row[arc] != ZERO:
                arc_to[neighbour[arc]] = arc
        for to_w in range(start[v], start[v + 1]):
            w = neighbour[to_w]
            if w < v or arc_to[w] != to_w or start[w + 1] - start[w] > _HUB_DEGREE:
                continue
            for far in range(start[w + 1] - 1, start[w] - 1, -1):
                to_u = arc_to[neighbour[far]]
                both_ways = row[far] != ZERO and inward_row[far] != ZERO
                if to_u > to_w and both_ways and used < len(found):
                    found[used, 0], found[used, 1], found[used, 2] = to_u, to_w, far
                    used += 1
        first[v + 1] = used
    return first, found[:used]


@inline
def _slide(triangles: Unsigned, k: int, rows: Words) -> None:
    """Only edges that pass both ways take part."""
    sliding = load(rows, triangles[k, 0]) & load(rows, triangles[k, 1])
    if triangles.shape[1] > 3:
        sliding &= load(rows, triangles[k, 3]) & load(rows, triangles[k, 4])
        store(rows, triangles[k, 4], load(rows, triangles[k, 4]) & ~sliding)
        store(rows, triangles[k, 5], load(rows, triangles[k, 5]) | sliding)
    store(rows, triangles[k, 1], load(rows, triangles[k, 1]) & ~sliding)
    store(rows, triangles[k, 2], load(rows, triangles[k, 2]) | sliding)


@kernel
def thin(core: Core, thinning: Thinning, rows: Words, kept: Words) -> None:
    """Keep a reached vertex if it has news, and another if it has two neighbours left."""
    (start, neighbour, alive_row), (inward_row, first, triangles) = core, thinning
    for vertex in range(len(start) - 1):
        for k in range(first[vertex], first[vertex + 1]):
            _slide(triangles, k, rows)
        one = two = news = splat(0)
        for arc in range(start[vertex], start[vertex + 1]):
            other, joined = np.int64(neighbour[arc]), load(rows, alive_row[arc])
            if triangles.shape[1] > 3:
                joined |= load(rows, inward_row[arc])
            joined &= load(kept, CORE + other if other < vertex else ONES)
            one, two = one | joined, two | one & joined
        reached = load(rows, CORE + vertex)
        if any_bit(reached):
            for arc in range(start[vertex], start[vertex + 1]):
                news |= load(rows, alive_row[arc]) & ~load(rows, CORE + neighbour[arc])
        store(kept, CORE + vertex, reached & news | ~reached & two)


@kernel
def reach_leaves(core: Core, thinning: Thinning, rows: Words) -> None:
    """Last first: a leaf's neighbour was either kept, or taken off after it."""
    start, neighbour, inward_row = core.start, core.neighbour, thinning.inward_row
    for vertex in range(len(start) - 2, -1, -1):
        reached = load(rows, CORE + vertex)
        for arc in range(start[vertex], start[vertex + 1]):
            reached |= load(rows, inward_row[arc]) & load(rows, CORE + neighbour[arc])
        store(rows, CORE + vertex, reached)
