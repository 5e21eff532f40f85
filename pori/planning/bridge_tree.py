"""What every link and vertex decides in an instance, from one depth-first search.

A working link decides the demand below it if it is a bridge on the way to the sources. A failed
link decides the demand of the cut-off component that it would join to them. Averaged over the
instances, that is the link's slope. A vertex decides its own demand and the subtrees that reach no
source without it.

Layout: `works[arc]` holds 64 instances, one bit each. Ranks count from 1 in order of discovery,
and each source has low point 0, as if all hung from one root. The sums have two rows: the values
and their squares.
"""

from typing import NamedTuple

import numpy as np

from pori_shared.arrays import Floats, Indices, Ints, Words
from pori_shared.compiling.blocks import WORDS
from pori_shared.compiling.jit import inline, kernel
from pori_shared.progress import short_ranges
from pori_shared.sampling.solver import Tick
from pori_shared.topology import Adjacency, adjacency

_CUT_OFF = -1


class Sums(NamedTuple):
    links: Floats
    """Where the link works."""
    vertices: Floats
    failed_links: Floats


class _DepthFirst(NamedTuple):
    rank: Indices
    low: Indices
    next_arc: Indices
    entry: Indices
    """The link by which the search came to each vertex."""
    stack: Indices
    below: Floats
    hanging: Floats


def decided_demand(
    graph: Adjacency,
    sources: Ints,
    demand: Floats,
    alive: Words,
    count: int,
    apart: bool = False,
    tick: Tick = int,
) -> Sums:
    """Sum over the first `count` instances of the batch.

    Unless they are wanted `apart`, the links' two sums are one array that holds both.
    """
    n = len(demand)
    links = np.zeros((2, alive.shape[1]))
    sums = Sums(links, np.zeros((2, n)), links.copy() if apart else links)
    rank, low, next_arc, entry, stack = np.zeros((5, n), dtype=np.int32)
    search = _DepthFirst(rank, low, next_arc, entry, stack, np.zeros(n), np.zeros(n))
    first_low = np.full(n, n + 1, dtype=np.int32)
    first_low[sources] = 0
    for first, last in short_ranges(count, tick):
        _each_instance(graph, sources, first_low, demand, alive, first, last, search, sums)
    return sums


def intact_decisions(
    ends: Indices, sources: Ints | Indices, demand: Floats
) -> tuple[Floats, Floats]:
    """What each link and each vertex decides where all links work."""
    intact = np.ones((1, len(ends), WORDS), dtype=np.uint64)
    sums = decided_demand(adjacency(len(demand), ends), sources.astype(np.int64), demand, intact, 1)
    return sums.links[0], sums.vertices[0]


@inline
def _add(sums: Floats, item: int, amount: float) -> None:
    sums[0, item] += amount
    sums[1, item] += amount * amount


@kernel
def _each_instance(
    graph: Adjacency,
    sources: Ints,
    first_low: Indices,
    demand: Floats,
    alive: Words,
    first: int,
    last: int,
    search: _DepthFirst,
    sums: Sums,
) -> None:
    works = np.empty(len(graph.link), np.uint64)
    for instance in range(first, last):
        if instance % 64 == 0 or instance == first:
            block, word = divmod(instance // 64, WORDS)
            for arc in range(len(works)):
                works[arc] = alive[block, graph.link[arc], word]
        bit = np.uint64(1) << np.uint64(instance % 64)
        search.rank[:] = 0
        _search_supplied(graph, sources, first_low, demand, works, bit, search, sums)
        _search_cut_off(graph, demand, works, bit, search, sums.failed_links)


@kernel
def _search_supplied(
    graph: Adjacency,
    sources: Ints,
    first_low: Indices,
    demand: Floats,
    works: Words,
    bit: np.uint64,
    search: _DepthFirst,
    sums: Sums,
) -> None:
    start, neighbour, link = graph
    rank, low, next_arc, entry, stack, below, hanging = search
    link_sums, vertex_sums, _ = sums
    found = 0
    for source in sources:
        depth = 0 if rank[source] else 1
        stack[0], entry[source] = source, -1
        while depth:
            v = stack[depth - 1]
            if not rank[v]:
                found += 1
                rank[v], low[v], next_arc[v] = found, min(first_low[v], found), start[v]
                below[v] = hanging[v] = demand[v]
            child = -1
            for arc in range(next_arc[v], start[v + 1]):
                if works[arc] & bit and link[arc] != entry[v]:
                    if not rank[neighbour[arc]]:
                        child, next_arc[v] = neighbour[arc], arc + 1
                        stack[depth], entry[child] = child, link[arc]
                        break
                    low[v] = min(low[v], rank[neighbour[arc]])
            depth += 1 if child >= 0 else -1
            if child < 0:
                _add(vertex_sums, v, hanging[v])
            if child < 0 and depth:
                parent = stack[depth - 1]
                low[parent] = min(low[parent], low[v])
                below[parent] += below[v]
                hanging[parent] += below[v] if low[v] >= rank[parent] else 0.0
                _add(link_sums, entry[v], below[v] if low[v] > rank[parent] else 0.0)


@kernel
def _search_cut_off(
    graph: Adjacency,
    demand: Floats,
    works: Words,
    bit: np.uint64,
    search: _DepthFirst,
    sums: Floats,
) -> None:
    start, neighbour, link = graph
    rank, queue = search.rank, search.stack
    for root in range(len(rank)):
        if rank[root]:
            continue
        queue[0], rank[root] = root, _CUT_OFF
        done, size, total = 0, 1, 0.0
        while done < size:
            total += demand[queue[done]]
            for arc in range(start[queue[done]], start[queue[done] + 1]):
                if works[arc] & bit and not rank[neighbour[arc]]:
                    queue[size], rank[neighbour[arc]] = neighbour[arc], _CUT_OFF
                    size += 1
            done += 1
        for k in range(size):
            for arc in range(start[queue[k]], start[queue[k] + 1]):
                if rank[neighbour[arc]] > 0:
                    _add(sums, link[arc], total)
