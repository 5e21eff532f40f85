"""Minimal cuts in order of weight, by Lawler's way of ranking solutions.

Once the lightest cut is known, every other minimal cut lacks one of its arcs. So the rest fall into
cases by the first arc that they lack, each case has a lightest cut, and the lightest of those comes
next. A case's lightest cut need not be minimal: then it is not listed, and the case splits again.

A maximum flow finds the lightest cut that holds some arcs and avoids others. The cuts that matter
mostly lie near the vertex, so no flow costs the whole graph's size: a search starts at the vertex
and heads downhill to the sources, and only what it changed is undone.

Layout: arc a is the halves 2a, along it, and 2a + 1, against it. Half h runs from `tail[h]` to
`tail[h ^ 1]` and can take `room[h]` more flow. Those into node v are `into[start[v]:start[v + 1]]`.
A search walks against the flow, and leaves the nodes that it saw in `seen`.
"""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from pori.planning.cuts.graph import NEVER, CutGraph
from pori_shared.arrays import Indices, Ints
from pori_shared.compiling.jit import kernel
from pori_shared.topology import grouped

Parts = tuple[int, ...]

_STEPS_PER_CASE = 5000  # what Python adds
_NO_CUT = -1
_HASTY_PATHS = 64  # then shortest paths, whose number is bounded whatever the weights
_SEARCH, _SEEN, _PATHS, _STEPS = range(4)


class Found(NamedTuple):
    cuts: list[Parts]
    exhausted: bool
    """There are no others."""
    gave_up: bool
    """The work ran out. These are still the first, in order."""


class _Case(NamedTuple):
    weight: int
    """No cut of the case weighs less."""
    unsolved: bool
    turn: int
    held: tuple[int, ...]
    avoided: tuple[int, ...]
    cut: list[int]
    minimal: bool


class CutSearch:
    def __init__(self, graph: CutGraph) -> None:
        self._graph, self._flows = graph, _Flows(graph)
        self._part, self._pieces = graph.part.tolist(), graph.pieces.tolist()
        self._weight = (graph.share * graph.pieces).tolist()
        self._any_split = bool((graph.pieces > 1).any())

    def lightest(self, vertex: int, wanted: int, most_steps: float) -> Found:
        """The vertex's most probable minimal cuts, each as the numbers of its parts."""
        node, flows, turns = int(self._graph.exit_of[vertex]), self._flows, count(0, -1)
        cases, cuts = [_Case(0, True, next(turns), (), (), [], False)], list[Parts]()
        pending: list[tuple[int, Parts]] = []  # cuts whose parts outweigh their arcs must wait
        met, last_step = set[Parts](), flows.steps + most_steps
        while True:
            while pending and (not cases or pending[0][0] <= cases[0].weight):
                cuts.append(heapq.heappop(pending)[1])
            if len(cuts) >= wanted or not cases:
                return Found(cuts[:wanted], not cases and len(cuts) <= wanted, False)
            if cuts and flows.steps > last_step:
                return Found(cuts, False, True)
            bound, unsolved, _, held, avoided, cut, minimal = heapq.heappop(cases)
            if unsolved:
                last_step -= _STEPS_PER_CASE
                weight, cut, minimal = flows.lightest_cut(node, held, avoided)
                if weight != _NO_CUT:
                    case = _Case(weight, False, next(turns), held, avoided, cut, minimal)
                    heapq.heappush(cases, case)
                continue
            if minimal and (parts := tuple(sorted({self._part[a] for a in cut}))) not in met:
                met.add(parts)
                if self._needs_every_part(node, parts):
                    heapq.heappush(pending, (sum(self._weight[part] for part in parts), parts))
            for arc in sorted(set(cut).difference(held)):
                case = _Case(bound, True, next(turns), held, (*avoided, arc), [], False)
                heapq.heappush(cases, case)
                held = (*held, arc)

    def _needs_every_part(self, node: int, parts: Parts) -> bool:
        """A part of several arcs takes more with it than the cut asked for."""
        if not self._any_split or all(self._pieces[part] == 1 for part in parts):
            return True
        arcs = np.flatnonzero(np.isin(self._graph.part, parts))
        owners = self._graph.part[arcs]
        return not any(self._flows.parts_off(node, arcs[owners != part]) for part in parts)


class _Arcs(NamedTuple):
    start: Indices
    into: Ints
    tail: Ints
    height: Ints
    """Arcs from the nearest source."""
    weight: Ints


class _Work(NamedTuple):
    room: Ints
    is_goal: Ints
    visit: Ints
    """The number of the last search that saw the node."""
    came_by: Ints
    seen: Ints
    waiting: Ints
    changed: Ints
    is_changed: Ints
    cut: Ints
    counters: Ints


class _Flows:
    """One graph's arrays, reused from cut to cut."""

    def __init__(self, graph: CutGraph) -> None:
        n, m, tail = graph.nodes, len(graph.ends), graph.ends.ravel().astype(np.int64)
        head, self.height = tail[np.arange(2 * m) ^ 1], _heights(n, graph.ends, graph.sources)
        highest_first = np.argsort(-self.height[tail], kind="stable")
        start, order = grouped(head[highest_first], n)
        self._arcs = _Arcs(start, highest_first[order], tail, self.height, graph.weight)
        sizes = 2 * m, n, n, n, n, 2 * n + 1, m, m, m, 4
        self._work = _Work(*(np.zeros(size, np.int64) for size in sizes))
        self._work.room[::2], self._work.is_goal[graph.sources] = graph.weight, 1

    @property
    def steps(self) -> int:
        """The work done so far."""
        return int(self._work.counters[_STEPS])

    def lightest_cut(
        self, node: int, held: tuple[int, ...], avoided: tuple[int, ...]
    ) -> tuple[int, list[int], bool]:
        """Its weight or _NO_CUT, its arcs, and whether it is minimal."""
        arcs = np.array(held + avoided, np.int64)
        weight, size, minimal = _lightest_cut(self._arcs, self._work, node, arcs, len(held))
        return weight, self._work.cut[:size].tolist(), minimal

    def parts_off(self, node: int, arcs: Ints) -> bool:
        """Whether no source reaches the node without these arcs."""
        room = self._work.room
        room[2 * arcs] = 0
        found = _search(self._arcs, self._work, np.array([node]))
        room[2 * arcs] = self._arcs.weight[arcs]
        return found < 0


def _heights(nodes: int, ends: Indices, sources: Ints) -> Ints:
    """`nodes` stands for no path."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    graph = csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(nodes, nodes))
    hops = dijkstra(graph, indices=sources, unweighted=True, min_only=True)
    return np.asarray(np.minimum(hops, nodes), np.int64)


@kernel
def _search(arcs: _Arcs, work: _Work, first: Ints) -> int:
    """A goal with a path of halves with room to one of the `first` nodes, or else -1.

    `waiting` is a queue, which a hasty search lets every downhill step jump.
    """
    start, into, tail, height, _ = arcs
    room, is_goal, visit, came_by, seen, waiting, _, _, _, counters = work
    counters[_SEARCH] += 1
    hasty = counters[_PATHS] < _HASTY_PATHS
    search, count, front, back = counters[_SEARCH], 0, len(seen), len(seen)
    for node in first:
        if visit[node] != search:
            visit[node], came_by[node], seen[count], waiting[back] = search, -1, node, node
            count, back = count + 1, back + 1
        if is_goal[node]:
            return int(node)
    while front < back:
        node, front = waiting[front], front + 1
        counters[_STEPS] += start[node + 1] - start[node]
        for k in range(start[node], start[node + 1]):
            half, other = into[k], tail[into[k]]
            if room[half] > 0 and visit[other] != search:
                visit[other], came_by[other], seen[count] = search, half, other
                count += 1
                if is_goal[other]:
                    return int(other)
                if hasty and height[other] < height[node]:
                    front -= 1
                    waiting[front] = other
                else:
                    waiting[back], back = other, back + 1
    counters[_SEEN] = count
    return -1


@kernel
def _fill(arcs: _Arcs, work: _Work, sinks: Ints) -> tuple[int, int]:
    """Send all the flow that fits. Returns how much, or _NO_CUT, and how many arcs it changed."""
    tail, room, came_by = arcs.tail, work.room, work.came_by
    sent = changes = work.counters[_PATHS] = 0
    while True:
        goal = _search(arcs, work, sinks)
        if goal < 0:
            return sent, changes
        amount, node = NEVER, goal
        while came_by[node] >= 0:
            amount, node = min(amount, room[came_by[node]]), tail[came_by[node] ^ 1]
        if amount > NEVER // 2:
            return _NO_CUT, changes
        node = goal
        while came_by[node] >= 0:
            half = came_by[node]
            room[half] -= amount
            room[half ^ 1] += amount
            if not work.is_changed[half // 2]:
                work.is_changed[half // 2], work.changed[changes] = 1, half // 2
                changes += 1
            node = tail[half ^ 1]
        sent += amount
        work.counters[_PATHS] += 1


@kernel
def _is_minimal(arcs: _Arcs, work: _Work, node: Ints, size: int) -> bool:
    """Without the cut, each arc's head must lead to the node, and a source to each arc's tail."""
    cut, minimal = work.cut[:size], True
    for arc in cut:
        work.room[2 * arc] = 0
    _search(arcs, work, node)
    for arc in cut:
        minimal = minimal and work.visit[arcs.tail[2 * arc + 1]] == work.counters[_SEARCH]
    for arc in cut:
        minimal = minimal and _search(arcs, work, arcs.tail[2 * arc : 2 * arc + 1]) >= 0
    for arc in cut:
        work.room[2 * arc] = arcs.weight[arc]
    return minimal


@kernel
def _lightest_cut(
    arcs: _Arcs, work: _Work, node: int, ruled: Ints, held: int
) -> tuple[int, int, bool]:
    """The first `held` of the `ruled` arcs are in the cut: their tails are on the sources' side,
    and their heads on the node's. The others are not."""
    start, into, tail, _, weight = arcs
    room, is_goal, visit, _, seen, _, changed, is_changed, cut, counters = work
    sinks = np.empty(held + 1, np.int64)
    sinks[held] = node
    for k in range(held):
        sinks[k] = tail[2 * ruled[k] + 1]
        is_goal[tail[2 * ruled[k]]] += 1
    for arc in ruled[held:]:
        room[2 * arc] = NEVER

    sent, changes = _fill(arcs, work, sinks)
    size = 0
    for inside in seen[: 0 if sent == _NO_CUT else counters[_SEEN]]:
        for half in into[start[inside] : start[inside + 1]]:
            if half % 2 == 0 and visit[tail[half]] != counters[_SEARCH]:
                cut[size], size = half // 2, size + 1

    for arc in changed[:changes]:
        room[2 * arc], room[2 * arc + 1], is_changed[arc] = weight[arc], 0, 0
    for k in range(len(ruled)):
        room[2 * ruled[k]] = weight[ruled[k]]
        is_goal[tail[2 * ruled[k]]] -= k < held
    minimal = sent != _NO_CUT and (held == 0 or _is_minimal(arcs, work, sinks[held:], size))
    return sent, size, minimal
