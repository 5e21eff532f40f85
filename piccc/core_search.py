"""Searching what elimination leaves, for the 512 instances of a block.

Layout: the core's vertices are numbered so that neighbours lie close, and a sweep follows the flow
of news. `reach` and `alive` hold one 512-bit row per core vertex and edge. `dirty` has one bit per
vertex, set while the vertex has news for its neighbours. Sweeps go up and down until none is left.

Near the percolation threshold each instance creeps along its own winding path, so whether an edge
carries news is a coin toss. The inner loop therefore has no branch on it.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from pori_shared.arrays import Indices, Unsigned, Words
from pori_shared.kernels.blocks import empty_rows
from pori_shared.kernels.jit import inline, kernel
from pori_shared.kernels.lanes import any_bit, load, store
from pori_shared.topology import adjacency

_ONE, _SIX, _LOW_SIX = np.uint64(1), np.uint64(6), np.uint64(63)


class Core(NamedTuple):
    vertex_row: Unsigned
    edge_row: Unsigned
    start: Unsigned
    neighbour: Unsigned
    edge: Unsigned


class Scratch(NamedTuple):
    """One thread's working memory."""

    reach: Words
    alive: Words
    dirty: Words


def lay_out(ends: Indices, arc_rows: Indices, vertex_count: int) -> Core:
    """Number the core's vertices breadth-first, unless their given order is about as local."""
    start, neighbour, _ = adjacency(vertex_count, ends)

    def renumbered(order: Indices) -> Indices:
        rank = np.empty(vertex_count, dtype=np.int32)
        rank[order] = np.arange(len(order))
        return rank[ends]

    def span(order: Indices) -> int:
        return int(np.abs(np.diff(renumbered(order))).sum(dtype=np.int64))

    searched = _breadth_first_order(start, neighbour)
    given = np.sort(searched)
    order = given if span(given) < 1.5 * span(searched) else searched
    local = renumbered(order)
    by_tail = np.argsort(local[:, 0], kind="stable")
    rows, first_use, edge = np.unique(arc_rows[by_tail], return_index=True, return_inverse=True)
    by_use = np.argsort(first_use)
    first_arc = np.searchsorted(local[by_tail, 0], np.arange(len(order) + 1))
    arrays = (order, rows[by_use], first_arc, local[by_tail, 1], np.argsort(by_use)[edge])
    return Core(*(array.astype(np.uint32) for array in arrays))


def new_scratch(core: Core) -> Scratch:
    vertices, edges = len(core.vertex_row), len(core.edge_row)
    return Scratch(empty_rows(vertices), empty_rows(edges), np.zeros(-(-vertices // 64), np.uint64))


@kernel
def _breadth_first_order(start: Indices, neighbour: Indices) -> Indices:
    seen = np.zeros(len(start) - 1, np.bool_)
    order, head, tail = np.empty(len(seen), np.int32), 0, 0
    for root in range(len(seen)):
        if not seen[root] and start[root] < start[root + 1]:
            seen[root], order[tail] = True, root
            tail += 1
        while head < tail:
            for arc in range(start[order[head]], start[order[head] + 1]):
                if not seen[neighbour[arc]]:
                    seen[neighbour[arc]], order[tail] = True, neighbour[arc]
                    tail += 1
            head += 1
    return order[:tail]


@inline
def _mark(dirty: Words, vertex: int, has_news: bool) -> None:
    dirty[np.uint64(vertex) >> _SIX] |= np.uint64(has_news) << (np.uint64(vertex) & _LOW_SIX)


@kernel
def _sweep(core: Core, scratch: Scratch, upward: bool) -> bool:
    """Pass on the news of each dirty vertex. Returns whether there was any."""
    start, neighbour, edge = core.start, core.neighbour, core.edge
    reach, alive, dirty = scratch
    busy = False
    for k in range(len(dirty)):
        group = k if upward else len(dirty) - 1 - k
        while dirty[group]:
            # Taking a group's marks together lets the processor overlap the visits.
            waiting, dirty[group], busy = dirty[group], 0, True
            while waiting:
                vertex = (np.uint64(group) << _SIX) | np.uint64(trailing_zeros(waiting))
                waiting &= waiting - _ONE
                here = load(reach, vertex)
                for arc in range(start[vertex], start[vertex + _ONE]):
                    other = neighbour[arc]
                    there = load(reach, other)
                    news = here & load(alive, edge[arc]) & ~there
                    store(reach, other, there | news)
                    _mark(dirty, other, any_bit(news))
    return busy


@kernel
def search(core: Core, rows: Words, scratch: Scratch) -> None:
    """Complete the reach of the core's vertices in `rows`."""
    reach, alive, dirty = scratch
    vertex_row, edge_row = core.vertex_row, core.edge_row
    for vertex in range(len(reach)):
        bits = load(rows, vertex_row[vertex])
        store(reach, vertex, bits)
        _mark(dirty, vertex, any_bit(bits))
    for edge in range(len(alive)):
        store(alive, edge, load(rows, edge_row[edge]))
    upward = True
    while _sweep(core, scratch, upward):
        upward = not upward
    for vertex in range(len(reach)):
        store(rows, vertex_row[vertex], load(reach, vertex))
