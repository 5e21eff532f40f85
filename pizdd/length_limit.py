"""Getting ready to search for short paths: which edges matter, and in which order.

With little length to spare, nearly every path runs straight from s to t. An order that sweeps the
same way then has far fewer states than the narrowest, though its frontier is wider. With much to
spare the narrowest wins. So both are tried on shorter limits, which is cheap.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from heapq import heapify, heappop, heappush, nlargest
from statistics import median_low
from typing import Any

import numpy as np

from pizdd.diagrams.nodes import FIRST_NODE, Diagram
from pizdd.diagrams.packed import LEVEL, Packed
from pizdd.edge_values import Weights, by_level
from pizdd.family import Family
from pizdd.order.by_name import path_states
from pizdd.order.narrow import narrow_order
from pizdd.order.widths import frontier_widths
from pizdd.search.frontier import Frontier, Vertex
from pizdd.search.limits import NodeLimitError
from pizdd.search.searcher import Searcher
from pizdd.search.spec import Spec
from pizdd.specs.paths import path_spec
from pizdd.specs.short_paths import LONGEST, ShortPathSpec
from pori_shared.arrays import Indices
from pori_shared.checks import whole_number
from pori_shared.errors import LimitError

_FIRST_BUDGET, _LAST_BUDGET = 50_000, 4_000_000  # of states, for each order's trial
_QUICK_STATES = 20_000_000  # a second or two
_TOLERATED = 2  # times the best order's states, in an order that is favoured
_HASTY, _PATIENT = 0.02, 2.0  # the seconds of a search for a narrow order


class LengthLimit:
    """The paths from s to t of at most `max_length`. Edges are known by their level in `frontier`.

    `usable` lists the edges that are left once those are dropped which no such path can take.
    """

    def __init__(
        self, frontier: Frontier, s: Vertex, t: Vertex, max_length: int, weights: Weights | None
    ) -> None:
        path_spec(frontier, s, t)  # it checks the ends
        self.frontier, self.s, self.t = frontier, s, t
        self.max_length = whole_number(max_length, "the maximum length", 0)
        values = by_level(frontier, 1 if weights is None else weights, "weight")
        self.weights = [
            whole_number(value, f"the weight of edge {label!r}", 0)
            for label, value in zip(frontier.labels, values, strict=True)
        ]
        self.usable, self._from_s, self._to_t = self._usable_edges()
        longest = sum(nlargest(len(self._from_s) - 1, (self.weights[k] for k in self.usable)))
        self._binds = self.max_length < longest
        if self._binds and self.max_length > LONGEST:
            raise LimitError("the maximum length may be at most 2^48; use a larger unit")

    def spec(self, order: Sequence[int]) -> Spec[Any]:
        """For a search of the usable edges alone, in this order."""
        return self._limited(order) if self._binds else path_spec(self._part(order), self.s, self.t)

    def family(self, order: Sequence[int], found: Diagram | Packed) -> Family:
        """What that search found, as a family on all the graph's edges."""
        diagram, frontier = Packed.of(found), self.frontier
        if order is self.usable:
            levels = diagram.nodes[FIRST_NODE:, LEVEL]
            levels[:] = np.array(order, np.int32)[levels]
        else:
            unused = sorted(set(range(len(frontier.edges))).difference(order))
            frontier = _reordered(frontier, [*order, *unused], frontier.vertices)
        return Family(diagram, frontier)

    def best_order(self, favour_given: bool = False) -> list[int]:
        """The usable edges in the order that promises the fewest states.

        With `favour_given`, the frontier's own order stands unless it would be slow.
        """
        if not self.usable or path_states(self._ends(self.usable)) < _FIRST_BUDGET:
            return self.usable
        if not self._binds:
            found = self.usable if favour_given else self._narrow(_PATIENT)
            return min(found, self.usable, key=self._width)
        orders = [self._sweep(), self._narrow(_HASTY), *[self.usable] * favour_given]
        widest = 2 * min(map(self._width, orders))
        trials = [self._trial(order) for order in orders if self._width(order) <= widest]
        budget, patient = _FIRST_BUDGET, False
        while True:
            best = min(trials, key=lambda trial: trial.foretell(budget))
            if best.states > _QUICK_STATES and not patient:
                trials, patient = [*trials, self._trial(self._narrow(_PATIENT))], True
            elif best.states > 100 * budget and 8 * budget <= _LAST_BUDGET:
                budget *= 8
            else:
                break
        enough = max(_QUICK_STATES, _TOLERATED * best.states)
        given = any(trial.order is self.usable and trial.states <= enough for trial in trials)
        return self.usable if given else best.order

    def _usable_edges(self) -> tuple[list[int], dict[Vertex, int], dict[Vertex, int]]:
        """An edge must lie on a short enough walk, and on some simple path. The second holds if a
        new edge from t to s would put it on a cycle. Also returns the distances from s and to t.
        """
        import networkx as nx

        frontier, s, t = self.frontier, self.s, self.t
        arcs = [
            (tail, head, level)
            for level, (u, v) in enumerate(frontier.edges)
            for tail, head in [(u, v), (v, u)][: 2 - frontier.one_way[level]]
            if tail != head and tail != t and head != s
        ]
        graph: Any = nx.DiGraph()
        graph.add_nodes_from((s, t))
        heaviest_first = sorted(arcs, key=lambda arc: -self.weights[arc[2]])
        graph.add_weighted_edges_from((u, v, self.weights[k]) for u, v, k in heaviest_first)
        distances: Any = (
            nx.single_source_dijkstra_path_length(way, end, self.max_length)
            for way, end in ((graph, s), (graph.reverse(copy=False), t))
        )
        from_s, to_t = distances
        near = {
            level: (u, v)
            for u, v, level in arcs
            if u in from_s and v in to_t
            if from_s[u] + self.weights[level] + to_t[v] <= self.max_length
        }
        blocks: Any = nx.biconnected_components(nx.Graph([*near.values(), (t, s)]))
        block = next(vertices for vertices in blocks if {s, t} <= vertices)
        usable = [level for level, ends in near.items() if block.issuperset(ends)]
        return usable, {v: from_s[v] for v in frontier.vertices if v in block and v in from_s}, to_t

    def _sweep(self) -> list[int]:
        """Close the vertices by d(s, v) - d(v, t). Among equals take the one that widens the
        frontier least, and then the one nearest to the last.
        """
        ends = self._ends(self.usable).tolist()
        rank = [distance - self._to_t[vertex] for vertex, distance in self._from_s.items()]
        edges_at: list[dict[int, list[int]]] = [{} for _ in rank]
        for level, (u, v) in zip(self.usable, ends, strict=True):
            edges_at[u].setdefault(v, []).append(level)
            edges_at[v].setdefault(u, []).append(level)
        growth = [len(neighbours) for neighbours in edges_at]
        heapify(waiting := [(rank[v], growth[v], 0, v) for v in range(len(rank))])
        seen, closed = set[int](), set[int]()
        order: list[int] = []
        while waiting:
            if (vertex := heappop(waiting)[-1]) in closed:
                continue
            closed.add(vertex)
            onward = sorted(edges_at[vertex].keys() - closed, key=lambda v: (v not in seen, v))
            order += [level for v in onward for level in edges_at[vertex][v]]
            for new in {vertex, *onward} - seen:
                seen.add(new)
                for v in (new, *edges_at[new]):
                    growth[v] -= 1
                    heappush(waiting, (rank[v], growth[v], -len(order), v))
        return order

    def _narrow(self, patience: float) -> list[int]:
        order = narrow_order(self._ends(self.usable), _seconds_to_spare, patience)
        return [self.usable[k] for k in order]

    def _trial(self, order: list[int]) -> "_Trial":
        detour = 2 * median_low(self.weights[k] for k in order if self.weights[k])
        unlimited = path_states(self._ends(order))
        return _Trial(order, self._limited(order), self._from_s[self.t], detour, unlimited)

    def _limited(self, order: Sequence[int]) -> ShortPathSpec:
        weights = [self.weights[level] for level in order]
        return ShortPathSpec(self._part(order), self.s, self.t, weights, self.max_length)

    def _part(self, order: Sequence[int]) -> Frontier:
        return _reordered(self.frontier, order, (self.s, self.t))

    def _width(self, order: Sequence[int]) -> int:
        return int(frontier_widths(self._ends(order)).max())

    def _ends(self, order: Sequence[int]) -> Indices:
        number = {vertex: k for k, vertex in enumerate(self._from_s)}
        return np.array([[number[v] for v in self.frontier.edges[k]] for k in order], np.int32)


class _Trial:
    """Counts in one order with more and more length to spare, to foretell the whole search.

    Spare length is measured in detours, of two typical edges each.
    """

    def __init__(
        self, order: list[int], spec: ShortPathSpec, shortest: int, detour: int, unlimited: float
    ) -> None:
        self.order, self._spec, self._detour = order, spec.twin(), detour
        self._goal, self._max_length = (spec.max_length - shortest) // detour, spec.max_length
        self._most = unlimited * (self._goal + 1)
        self._detours, self._seen, self._growth = -1, 0, 1.0
        self.states = self._most

    def foretell(self, budget: int) -> float:
        """Go on while a count fits the budget. Each further detour is taken to multiply the states
        as the last did, up to what a search without a limit would have for each length.
        """
        with suppress(NodeLimitError):
            while self._detours < self._goal:
                step = min(max(1, self._detours // 2), self._goal - self._detours)
                if self._detours > 1 and self._seen * self._growth**step > budget:
                    break
                limit = self._max_length - (self._goal - self._detours - step) * self._detour
                count = Searcher("compiled").count(self._spec.within(limit), most_states=budget)
                states, self._detours = sum(count.level_sizes), self._detours + step
                self._growth, self._seen = (states / (self._seen or 1)) ** (1 / step), states
                power = (self._goal - self._detours) * math.log(self._growth)
                self.states = min(states * math.exp(min(power, 500)), self._most)
        return self.states


def _seconds_to_spare(ends: Indices) -> float:
    """Looking for a better order is worth about a tenth of what the search would take."""
    return 4e-9 * path_states(ends)


def _reordered(frontier: Frontier, levels: Sequence[int], vertices: Iterable[Vertex]) -> Frontier:
    """A frontier of the edges at these levels, and of these vertices too."""
    edges, labels = [frontier.edges[k] for k in levels], [frontier.labels[k] for k in levels]
    other = Frontier(edges, labels, vertices, [frontier.one_way[k] for k in levels])
    other.ends_in_order = frontier.ends_in_order
    other.coordinates, other.crs = frontier.coordinates, frontier.crs
    return other
