"""Sampling by random contraction. `plain.py` has a readable version, and `graph.py` the layout.

The likeliest ways to be isolated are often the plainest: the vertex fails, or all its edges do, or
all those by which its block leaves ROOT. That much is known exactly, so it is taken out of each
sample, and only the remainder is estimated.

Small blocks are solved over their subsets, as bit masks. For a set S, `reach[S]` is the
probability that the anchor reaches all of S by way of S alone. A vertex x outside S is blocked
from it if x fails, or every edge into x from S and the anchor does. Exactly one subset T of S is
what the anchor reaches within S, so

    1 = sum over T in S of reach[T] * product over x in S - T of blocked(T, x),

which gives `reach[S]`, and for S = everything gives the chance of each set that may be reached.
"""

import math

import numpy as np

from pizdd.hybrid.graph import Contracted, RootedGraph, contract, find
from pizdd.hybrid.plain import FIRST_STEP, MOST_SMALL, STEP
from pori_shared.arrays import Floats, Indices, Ints
from pori_shared.compiling.jit import inline, kernel
from pori_shared.sampling.streams import GAMMA, key_of, mixed

TOTAL, NORM, LARGEST = range(3)
"""The rows of the sums, by vertex. NORM is the root of the squares, which would underflow."""

_ANCHOR = MOST_SMALL  # its place in a small block's table of edges


def contraction_sums(graph: RootedGraph, block_of: Ints, seed: int, samples: range) -> Floats:
    """The sums of these samples, without the plain cuts."""
    sums = np.zeros((3, len(block_of)))
    _add_samples(graph, graph.rates, block_of, ring_times(graph.failure, seed, samples), sums)
    return sums


def ring_times(failure: Floats, seed: int, samples: range) -> Floats:
    """[sample, part]: exponential, and later than t with probability p^t."""
    streams = mixed(key_of(seed) + np.array(samples, dtype=np.uint64)[:, None] * GAMMA)
    digits = mixed(streams + np.arange(len(failure), dtype=np.uint64) * GAMMA) >> np.uint64(12)
    with np.errstate(divide="ignore"):
        return np.asarray(np.abs(np.log((digits + 0.5) * 2.0**-52) / np.log(failure)))


@kernel
def _add_samples(
    graph: RootedGraph, rates: Floats, block_of: Ints, clocks: Floats, sums: Floats
) -> None:
    """One sample for each row of `clocks`, which holds when each part's clock rings."""
    n = len(block_of)
    for row in range(len(clocks)):
        chance, label, blocks = thin(graph, rates, clocks[row])
        isolation = solve_blocks(graph, chance, blocks)
        known = plain_cuts(graph, block_of, chance)
        for vertex in range(n):
            rest = isolation[find(label, vertex)] - known[vertex]
            if rest > 1e-13 * known[vertex]:  # any less is rounding
                sums[TOTAL, vertex] += rest
                sums[NORM, vertex] = math.hypot(sums[NORM, vertex], rest)
                sums[LARGEST, vertex] = max(sums[LARGEST, vertex], rest)


@kernel
def thin(graph: RootedGraph, rates: Floats, clocks: Floats) -> tuple[Floats, Indices, Contracted]:
    """Run the clocks of the large blocks until there are none."""
    m, time, chance = len(graph.ends), 0.0, graph.failure.copy()
    label = np.empty(len(chance) - m, np.int32)
    for vertex in range(len(label)):
        label[vertex] = vertex
    running, blocks = np.empty(len(chance), np.int64), contract(graph, chance, np.arange(m), label)
    while time < 1:
        count, vertices, rate = 0, 0, 0.0
        for k, edge in enumerate(blocks.edges):
            running[count] = edge
            count += blocks.size[blocks.block_of_edge[k]] > MOST_SMALL and chance[edge] > 0
        for vertex in blocks.order:
            is_large = blocks.size[blocks.block_of[vertex]] > MOST_SMALL
            vertices += is_large
            if is_large and 0 < chance[m + vertex] < 1:
                running[count], count = m + vertex, count + 1
        if not count:
            break
        for part in running[:count]:
            rate += rates[part]
        time = min(1.0, time + (STEP if time else FIRST_STEP) * vertices / rate)
        for part in running[:count]:
            chance[part] = 0.0 if clocks[part] <= time else math.exp(rates[part] * (time - 1))
        blocks = contract(graph, chance, blocks.edges, label)
    return chance, label, blocks


@kernel
def plain_cuts(graph: RootedGraph, block_of: Ints, chance: Floats) -> Floats:
    """For each vertex, the probability of at least one of the three plain ways."""
    n, m = len(block_of), len(graph.ends)
    from_root, from_others, into_block = np.ones(n), np.ones(n), np.ones(n)
    for edge in range(m):
        for side in range(1 if graph.one_way[edge] else 2):
            tail, head = graph.ends[edge, side], graph.ends[edge, 1 - side]
            if tail == 0:
                from_root[head] *= chance[edge]
                into_block[block_of[head]] *= chance[edge]
            else:
                from_others[head] *= chance[edge]
    known = np.zeros(n)
    for vertex in range(1, n):
        all_of_root = into_block[block_of[vertex]]
        by_edges = all_of_root + from_others[vertex] * (from_root[vertex] - all_of_root)
        known[vertex] = chance[m + vertex] + (1.0 - chance[m + vertex]) * by_edges
    return known


@kernel
def solve_blocks(graph: RootedGraph, chance: Floats, blocks: Contracted) -> Floats:
    """Each merged vertex's isolation. The blocks are small, or have nothing left to chance."""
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
    graph: RootedGraph,
    chance: Floats,
    blocks: Contracted,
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
