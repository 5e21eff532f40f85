"""Minimal cuts in order of weight, by Lawler's way of ranking solutions.

Once the lightest cut is known, every other minimal cut lacks one of its arcs. So the rest fall into
cases by the first arc that they lack, each case has a lightest cut, and the lightest of those comes
next. A case's lightest cut need not be minimal: then it is not listed, and the case splits again.
"""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from pori.planning.cuts.flow import NO_CUT, Flows
from pori.planning.cuts.graph import CutGraph

Parts = tuple[int, ...]

_STEPS_PER_CASE = 5000  # what Python adds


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
        self._graph, self._flows = graph, Flows(graph)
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
                if weight != NO_CUT:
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
