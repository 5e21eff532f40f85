"""Taking low-degree vertices out of the search, once for all instances.

Removing vertex v keeps everyone else's connectivity if, for its neighbours a and b,

    reach[a] |= reach[v] & alive[v, a]        alive[a, b] |= alive[a, v] & alive[v, b]

and once the others are known, reach[v] |= reach[a] & alive[a, v]. Trees are the case of one
neighbour and chains of two. Every such step is `row[t] |= row[x] & row[y]`, so the steps form a
program without branches over one array of rows:

    rows 0 .. n-1      reach, by vertex
    rows n .. n+m-1    alive, by link
    later rows         alive, for the shortcuts that removals add

alive[a, b] says whether a passes to b. An edge's two directions share one row until a one-way link
sets them apart, and a direction that never passes has no row, so it costs no step.

Water networks and the papers' networks vanish entirely. What is left of others is the core.
"""

from typing import NamedTuple

import numpy as np

from pori_shared.arrays import Flags, Indices, Ints
from pori_shared.compiling.jit import inline, kernel

CLOSED = -1
"""In place of the row of a direction that never passes."""

# Removing a vertex takes about degree squared over 2 steps. Going past the cautious degree pays
# where it dissolves the core; on a large mesh it only adds shortcuts to wade through.
_CAUTIOUS_DEGREE, _BOLD_DEGREE, _DISSOLVING_DEGREE = 6, 8, 24
_SMALL_CORE = 1_000
_HUB_DEGREE = 64  # two hubs' lists are never scanned for a shared link: that would be quadratic
_STEPS_PER_LINK = 48
_SHORTCUTS_PER_LINK = 6
# Past this many links those budgets stop growing, down to a share that suffices for a grid.
_MANY_LINKS, _LEAST_SHARE = 600_000, 0.2
_END = -1
_EDGES, _ROWS, _BEFORE, _AFTER = range(4)


class Elimination(NamedTuple):
    before: Indices
    """Steps (t, x, y) to run before the core is searched."""
    after: Indices
    """Steps to run afterwards."""
    rows: int
    core_ends: Indices
    core_rows: Indices
    """The links and shortcuts that remain, and each one's rows, forward and back, or CLOSED."""


class _LinkedArcs(NamedTuple):
    """Linked lists of arcs. Edge e has arcs 2e and 2e + 1; dead edges are unlinked when met."""

    first: Indices
    following: Indices
    head: Indices
    row: Indices
    dead: Flags
    degree: Indices
    used: Ints
    """How many edges, rows, steps before and steps after there are so far."""


def eliminate(vertex_count: int, ends: Indices, one_way: Flags | None = None) -> Elimination:
    """Plan the removals, lowest degrees first, in time and memory linear in the network."""
    cautious = _eliminate_up_to(_CAUTIOUS_DEGREE, vertex_count, ends, one_way)
    left = len(cautious.core_rows)
    if left == 0 or left > max(len(ends) // 2, _SMALL_CORE):
        return cautious
    if left <= _SMALL_CORE:
        whole = _eliminate_up_to(_DISSOLVING_DEGREE, vertex_count, ends, one_way)
        if not len(whole.core_rows):
            return whole
    bold = _eliminate_up_to(_BOLD_DEGREE, vertex_count, ends, one_way)
    return bold if len(bold.core_rows) < left else cautious


def _eliminate_up_to(
    most: int, vertex_count: int, ends: Indices, one_way: Flags | None
) -> Elimination:
    links = len(ends)
    budget = max(min(links, _MANY_LINKS), int(_LEAST_SHARE * links))
    room = links + _SHORTCUTS_PER_LINK * budget + most**2
    graph = _LinkedArcs(
        first=np.full(vertex_count, _END, dtype=np.int32),
        following=np.empty(2 * room, dtype=np.int32),
        head=np.empty(2 * room, dtype=np.int32),
        row=np.empty(2 * room, dtype=np.int32),
        dead=np.zeros(room, dtype=np.bool_),
        degree=np.zeros(vertex_count, dtype=np.int32),
        used=np.array([0, vertex_count + links, 0, 0], dtype=np.int64),
    )
    link_rows = graph.row[: 2 * links].reshape(-1, 2)
    link_rows[:] = np.arange(vertex_count, vertex_count + links, dtype=np.int32)[:, None]
    if one_way is not None:
        link_rows[one_way, 1] = CLOSED
    before = np.empty((_STEPS_PER_LINK * budget + 2 * most**2, 3), dtype=np.int32)
    after = np.empty((room, 3), dtype=np.int32)
    _plan(graph, np.array(ends), most, before, after)
    edges, rows, steps_before, steps_after = graph.used.tolist()
    core = np.flatnonzero(~graph.dead[:edges])
    before.resize((steps_before, 3), refcheck=False)
    return Elimination(
        before,
        after[:steps_after][::-1].copy(),
        rows,
        np.ascontiguousarray(graph.head.reshape(-1, 2).take(core, axis=0)[:, ::-1]),
        graph.row.reshape(-1, 2).take(core, axis=0),
    )


@inline
def _take(graph: _LinkedArcs, counter: int) -> int:
    graph.used[counter] += 1
    return graph.used[counter] - 1  # type: ignore[no-any-return]


@inline
def _add_edge(graph: _LinkedArcs, u: int, v: int) -> int:
    """Returns the arc from u to v."""
    edge = _take(graph, _EDGES)
    for arc, tail, head in ((2 * edge, u, v), (2 * edge + 1, v, u)):
        graph.head[arc], graph.following[arc] = head, graph.first[tail]
        graph.first[tail] = arc
        graph.degree[tail] += 1
    return 2 * edge


@inline
def _kill_edge(graph: _LinkedArcs, edge: int) -> None:
    graph.dead[edge] = True
    graph.degree[graph.head[2 * edge]] -= 1
    graph.degree[graph.head[2 * edge + 1]] -= 1


@inline
def _emit(steps: Indices, place: int, target: int, x: int, y: int) -> None:
    steps[place, 0], steps[place, 1], steps[place, 2] = target, x, y


@kernel
def _add_route(row: Indices, used: Ints, before: Indices, arc: int, first: int, last: int) -> None:
    """Let the arc's edge pass, in each direction, wherever the arcs `first` and `last` both do."""
    shared = row[arc] == row[arc ^ 1]
    two_way = shared and row[first] == row[first ^ 1] and row[last] == row[last ^ 1]
    if shared and not two_way and row[arc] != CLOSED:
        _emit(before, used[_BEFORE], used[_ROWS], row[arc], row[arc])
        row[arc] = used[_ROWS]
        used[_BEFORE] += 1
        used[_ROWS] += 1
    for back in range(1 if two_way else 2):
        x, y = row[first ^ back], row[last ^ back]
        if x != CLOSED and y != CLOSED:
            if row[arc ^ back] == CLOSED:
                row[arc ^ back] = used[_ROWS]
                used[_ROWS] += 1
            _emit(before, used[_BEFORE], row[arc ^ back], x, y)
            used[_BEFORE] += 1
    if two_way:
        row[arc ^ 1] = row[arc]


@kernel
def _live_arcs(graph: _LinkedArcs, vertex: int, arcs: Ints) -> int:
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
def _merge_parallel_links(graph: _LinkedArcs, arcs: Ints, before: Indices) -> None:
    n = len(graph.first)
    arc_to = np.full(n, _END, dtype=np.int64)
    for vertex in range(n):
        for k in range(_live_arcs(graph, vertex, arcs)):
            arc, earlier = arcs[k], arc_to[graph.head[arcs[k]]]
            if earlier != _END and graph.head[earlier ^ 1] == vertex:
                _add_route(graph.row, graph.used, before, earlier, arc, arc)
                _kill_edge(graph, arc >> 1)
            else:
                arc_to[graph.head[arc]] = arc


@inline
def _hub_last(graph: _LinkedArcs, star: Ints, size: int) -> bool:
    """Move the arc to a hub to the end of the star; False if there are two hubs."""
    hubs = 0
    for k in range(size - 1, -1, -1):
        if graph.degree[graph.head[star[k]]] > _HUB_DEGREE:
            star[k], star[size - 1] = star[size - 1], star[k]
            hubs += 1
    return hubs < 2


@inline
def _join_neighbours(
    graph: _LinkedArcs, star: Ints, size: int, arcs: Ints, before: Indices
) -> None:
    """Emit the steps for each pair of neighbours, adding a shortcut where they share no edge."""
    for i in range(size - 1):
        a = graph.head[star[i]]
        found = _live_arcs(graph, a, arcs)
        for j in range(i + 1, size):
            b, arc = graph.head[star[j]], _END
            for k in range(found):
                if graph.head[arcs[k]] == b:
                    arc = arcs[k]
            if arc == _END:
                arc = _add_edge(graph, a, b)
                graph.row[arc] = graph.row[arc ^ 1] = CLOSED
            _add_route(graph.row, graph.used, before, arc, star[i] ^ 1, star[j])


@kernel
def _plan(graph: _LinkedArcs, ends: Indices, most: int, before: Indices, after: Indices) -> None:
    for link in range(len(ends)):
        _add_edge(graph, ends[link, 0], ends[link, 1])
    arcs, star = np.empty(len(ends) + _HUB_DEGREE + most, np.int64), np.empty(most, np.int64)
    _merge_parallel_links(graph, arcs, before)
    stack = np.empty(len(after) + 1, np.int64)
    last_edge, last_step = len(graph.dead) - most**2, len(before) - 2 * most**2
    for limit in range(1, most + 1):
        for start in range(len(graph.first)):
            stack[0], waiting = start, 1
            while waiting:
                waiting -= 1
                vertex = stack[waiting]
                if not 0 < graph.degree[vertex] <= limit:
                    continue
                if graph.used[_EDGES] > last_edge or graph.used[_BEFORE] > last_step:
                    return
                size = _live_arcs(graph, vertex, star)
                if not _hub_last(graph, star, size):
                    continue
                for k in range(size):
                    arc, neighbour = star[k], graph.head[star[k]]
                    _kill_edge(graph, arc >> 1)
                    if graph.row[arc] != CLOSED:
                        _emit(before, _take(graph, _BEFORE), neighbour, graph.row[arc], vertex)
                    if graph.row[arc ^ 1] != CLOSED:
                        _emit(after, _take(graph, _AFTER), vertex, graph.row[arc ^ 1], neighbour)
                    stack[waiting] = neighbour
                    waiting += 1
                _join_neighbours(graph, star, size, arcs, before)
