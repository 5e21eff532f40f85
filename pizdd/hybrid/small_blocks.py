"""Exact values for a contracted graph, whose blocks are small or have nothing left to chance.

In a small block, a set of vertices is a bit mask. For a set S, `reach[S]` is the probability that
the anchor reaches all of S by way of S alone. A vertex x outside S is blocked from it if x fails,
or every edge into x from S and the anchor does. Exactly one subset T of S is what the anchor
reaches within S, so

    1 = sum over T in S of reach[T] * product over x in S - T of blocked(T, x),

which gives `reach[S]`, and for S = everything gives the chance of each set that may be reached.
"""

import numpy as np

from pizdd.hybrid.graph import Blocks, Graph
from pizdd.hybrid.plain import MOST_SMALL
from pori_shared.arrays import Floats, Ints
from pori_shared.compiling.jit import inline, kernel

_ANCHOR = MOST_SMALL
"""Its place in a block's table of edges."""


@kernel
def solve(graph: Graph, chance: Floats, blocks: Blocks) -> Floats:
    """The isolation of each merged vertex."""
    n, m = len(blocks.anchor), len(graph.ends)
    place, members = np.zeros(n, np.int64), np.zeros(n, np.int64)
    next_vertex, next_edge = np.zeros(n, np.int64), np.empty(len(blocks.edges), np.int64)
    first_vertex, first_edge = np.zeros(n, np.int64), np.full(n, -1, np.int64)
    for vertex in blocks.order:
        block = blocks.block_of[vertex]
        place[vertex], members[block] = members[block], members[block] + 1
        next_vertex[vertex], first_vertex[block] = first_vertex[block], vertex
    for k, block in enumerate(blocks.block_of_edge):
        next_edge[k], first_edge[block] = first_edge[block], k

    isolation = np.ones(n)  # within its block, at first
    fails, own = np.empty((MOST_SMALL + 1, MOST_SMALL + 1)), np.empty(MOST_SMALL)
    work, cut_off = np.empty((2, 1 << MOST_SMALL)), np.empty(MOST_SMALL)
    for block in blocks.order:
        size = blocks.size[block]
        if size > MOST_SMALL:
            _search(graph, chance, blocks, block, first_edge[block], next_edge, isolation)
        elif size:
            fails[:] = 1.0
            k = first_edge[block]
            while k >= 0:
                u, v, edge = blocks.ends[k, 0], blocks.ends[k, 1], blocks.edges[k]
                tail = _ANCHOR if u == blocks.anchor[block] else place[u]
                head = _ANCHOR if v == blocks.anchor[block] else place[v]
                fails[tail, head] *= chance[edge]
                fails[head, tail] *= 1.0 if graph.one_way[edge] else chance[edge]
                k = next_edge[k]
            vertex = first_vertex[block]
            while vertex:
                own[place[vertex]], vertex = chance[m + vertex], next_vertex[vertex]
            _by_subsets(size, fails, own, work, cut_off)
            vertex = first_vertex[block]
            while vertex:
                isolation[vertex], vertex = cut_off[place[vertex]], next_vertex[vertex]
    isolation[0] = 0.0
    for vertex in blocks.order:
        upstream = isolation[blocks.anchor[vertex]]
        isolation[vertex] = upstream + (1.0 - upstream) * isolation[vertex]
    return isolation


@inline
def _by_subsets(size: int, fails: Floats, own: Floats, work: Floats, cut_off: Floats) -> None:
    everything = (1 << size) - 1
    for subset in range(everything + 1):
        work[0, subset] = 1.0  # reach, less what has been taken off so far
    cut_off[:] = 0.0
    for reached in range(everything):
        work[1, 0], outside = max(work[0, reached], 0.0), 0  # [1, U]: reached, and U all blocked
        for x in range(size):
            if reached >> x & 1:
                continue
            all_fail = fails[_ANCHOR, x]
            for y in range(size):
                all_fail *= fails[y, x] if reached >> y & 1 else 1.0
            blocked, others = own[x] + (1.0 - own[x]) * all_fail, outside
            while True:
                work[1, others | 1 << x] = work[1, others] * blocked
                work[0, reached | others | 1 << x] -= work[1, others] * blocked
                if not others:
                    break
                others = (others - 1) & outside
            outside |= 1 << x
        for x in range(size):
            cut_off[x] += work[1, outside] * (outside >> x & 1)


@inline
def _search(
    graph: Graph,
    chance: Floats,
    blocks: Blocks,
    block: int,
    first_edge: int,
    next_edge: Ints,
    isolation: Floats,
) -> None:
    """In a large block every edge is safe by now, and every vertex safe or failed."""
    anchor, changed = blocks.anchor[block], True
    while changed:
        changed, k = False, first_edge
        while k >= 0:
            for side in range(1 if graph.one_way[blocks.edges[k]] else 2):
                tail, head = blocks.ends[k, side], blocks.ends[k, 1 - side]
                passes = tail == anchor or isolation[tail] == 0
                is_up = chance[len(graph.ends) + head] == 0
                if passes and is_up and head != anchor and isolation[head]:
                    isolation[head], changed = 0.0, True
            k = next_edge[k]
