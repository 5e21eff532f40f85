"""Taking low-degree vertices out of the search, once for all instances.

Removing vertex v keeps everyone else's connectivity if, for its neighbours a and b,

    reach[a] |= alive[a, v] & reach[v]        alive[a, b] |= alive[a, v] & alive[v, b]

and once the others are known, reach[v] |= alive[v, a] & reach[a]. Trees are the case of one
neighbour and chains of two. Every such step is `row[t] |= row[x] & row[y]`, so the steps form a
program without branches over one array of rows:

    rows 0 .. n-1      reach, by vertex
    rows n .. n+m-1    alive, by link
    later rows         alive, for the shortcuts that removals add

Water networks and the papers' networks vanish entirely. What is left of others is the core.
"""

from typing import NamedTuple

import numpy as np

from pori_shared.arrays import Flags, Indices, Ints
from pori_shared.kernels.jit import inline, kernel

# Removing a vertex takes about degree squared over 2 steps. Going past the cautious degree pays
# where it dissolves the core; on a large mesh it only adds shortcuts to wade through.
_CAUTIOUS_DEGREE, _BOLD_DEGREE, _DISSOLVING_DEGREE = 6, 8, 24
_SMALL_CORE = 1_000
_HUB_DEGREE = 64  # two hubs' lists are never scanned for a shared link: that would be quadratic
_STEPS_PER_LINK = 48
_SHORTCUTS_PER_LINK = 6
_END = -1


class Elimination(NamedTuple):
    before: Indices
    """Steps (t, x, y) to run before the core is searched."""
    after: Indices
    """Steps to run afterwards."""
    rows: int
    core_ends: Indices
    core_rows: Indices
    """The links and shortcuts that remain, and the row of each."""


class _Graph(NamedTuple):
    """Linked lists of arcs. Edge e has arcs 2e and 2e + 1; dead edges are unlinked when met."""

    first: Indices
    following: Indices
    head: Indices
    dead: Flags
    degree: Indices


def eliminate(vertex_count: int, ends: Indices) -> Elimination:
    """Plan the removals, lowest degrees first, in time and memory linear in the network."""
    cautious = _eliminate_up_to(_CAUTIOUS_DEGREE, vertex_count, ends)
    left = len(cautious.core_rows)
    if left == 0 or left > max(len(ends) // 2, _SMALL_CORE):
        return cautious
    if left <= _SMALL_CORE:
        whole = _eliminate_up_to(_DISSOLVING_DEGREE, vertex_count, ends)
        if not len(whole.core_rows):
            return whole
    bold = _eliminate_up_to(_BOLD_DEGREE, vertex_count, ends)
    return bold if len(bold.core_rows) < left else cautious


def _eliminate_up_to(most: int, vertex_count: int, ends: Indices) -> Elimination:
    links = len(ends)
    room = (1 + _SHORTCUTS_PER_LINK) * links + most**2
    graph = _Graph(
        first=np.full(vertex_count, _END, dtype=np.int32),
        following=np.empty(2 * room, dtype=np.int32),
        head=np.empty(2 * room, dtype=np.int32),
        dead=np.zeros(room, dtype=np.bool_),
        degree=np.zeros(vertex_count, dtype=np.int32),
    )
    before = np.empty((_STEPS_PER_LINK * links + most**2, 3), dtype=np.int32)
    after = np.empty((room, 3), dtype=np.int32)
    edges, steps_before, steps_after = _plan(graph, np.array(ends), most, before, after)
    core = np.flatnonzero(~graph.dead[:edges]).astype(np.int32)
    return Elimination(
        before[:steps_before],
        after[:steps_after][::-1].copy(),
        vertex_count + edges,
        graph.head.reshape(-1, 2)[core],
        vertex_count + core,
    )


@inline
def _add_edge(graph: _Graph, edge: int, u: int, v: int) -> None:
    for arc, tail, head in ((2 * edge, u, v), (2 * edge + 1, v, u)):
        graph.head[arc], graph.following[arc] = head, graph.first[tail]
        graph.first[tail] = arc
        graph.degree[tail] += 1


@inline
def _kill_edge(graph: _Graph, edge: int) -> None:
    graph.dead[edge] = True
    graph.degree[graph.head[2 * edge]] -= 1
    graph.degree[graph.head[2 * edge + 1]] -= 1


@inline
def _emit(steps: Indices, used: int, target: int, x: int, y: int) -> int:
    steps[used, 0], steps[used, 1], steps[used, 2] = target, x, y
    return used + 1


@kernel
def _live_arcs(graph: _Graph, vertex: int, arcs: Ints) -> int:
    """List the vertex's live arcs, and relink its list without the dead ones."""
    found, arc = 0, graph.first[vertex]
    while arc != _END:
        if not graph.dead[arc >> 1]:
            arcs[found] = arc
            found += 1
        arc = graph.following[arc]
    graph.first[vertex] = _END
    for k in range(found - 1, -1, -1):
        graph.following[arcs[k]] = graph.first[vertex]
        graph.first[vertex] = arcs[k]
    return found


@inline
def _merge_parallel_links(graph: _Graph, arcs: Ints, before: Indices) -> int:
    n, used = len(graph.first), 0
    arc_to = np.full(n, _END, dtype=np.int64)
    for vertex in range(n):
        for k in range(_live_arcs(graph, vertex, arcs)):
            arc, twin = arcs[k], arc_to[graph.head[arcs[k]]]
            if twin != _END and graph.head[twin ^ 1] == vertex:
                used = _emit(before, used, n + (twin >> 1), n + (arc >> 1), n + (arc >> 1))
                _kill_edge(graph, arc >> 1)
            else:
                arc_to[graph.head[arc]] = arc
    return used


@inline
def _hub_last(graph: _Graph, star: Ints, size: int) -> bool:
    """Move the arc to a hub to the end of the star; False if there are two hubs."""
    hubs = 0
    for k in range(size - 1, -1, -1):
        if graph.degree[graph.head[star[k]]] > _HUB_DEGREE:
            star[k], star[size - 1] = star[size - 1], star[k]
            hubs += 1
    return hubs < 2


@inline
def _join_neighbours(
    graph: _Graph, star: Ints, size: int, arcs: Ints, edges: int, before: Indices, used: int
) -> tuple[int, int]:
    """Emit the step for each pair of neighbours, adding a shortcut where they share no edge."""
    n = len(graph.first)
    for i in range(size - 1):
        a = graph.head[star[i]]
        found = _live_arcs(graph, a, arcs)
        for j in range(i + 1, size):
            b, edge = graph.head[star[j]], edges
            for k in range(found):
                if graph.head[arcs[k]] == b:
                    edge = arcs[k] >> 1
            if edge == edges:
                _add_edge(graph, edge, a, b)
                edges += 1
            used = _emit(before, used, n + edge, n + (star[i] >> 1), n + (star[j] >> 1))
    return edges, used


@kernel
def _plan(
    graph: _Graph, ends: Indices, most: int, before: Indices, after: Indices
) -> tuple[int, int, int]:
    n, edges = len(graph.first), len(ends)
    for link in range(edges):
        _add_edge(graph, link, ends[link, 0], ends[link, 1])
    arcs, star = np.empty(edges + _HUB_DEGREE + most, np.int64), np.empty(most, np.int64)
    used_before, used_after = _merge_parallel_links(graph, arcs, before), 0
    stack = np.empty(len(after) + 1, np.int64)
    for limit in range(1, most + 1):
        for start in range(n):
            stack[0], waiting = start, 1
            while waiting:
                waiting -= 1
                vertex = stack[waiting]
                if not 0 < graph.degree[vertex] <= limit:
                    continue
                if edges + most**2 > len(graph.dead) or used_before + most**2 > len(before):
                    return edges, used_before, used_after
                size = _live_arcs(graph, vertex, star)
                if not _hub_last(graph, star, size):
                    continue
                for k in range(size):
                    neighbour, row = graph.head[star[k]], n + (star[k] >> 1)
                    _kill_edge(graph, star[k] >> 1)
                    used_before = _emit(before, used_before, neighbour, row, vertex)
                    used_after = _emit(after, used_after, vertex, row, neighbour)
                    stack[waiting] = neighbour
                    waiting += 1
                edges, used_before = _join_neighbours(
                    graph, star, size, arcs, edges, before, used_before
                )
    return edges, used_before, used_after
