"""A core whose edges pass both ways and whose vertices are safe: one level for each edge."""

from typing import NamedTuple

import numpy as np

from pizdd.exact import cost
from pizdd.exact.blocks import ROOT
from pizdd.exact.children import empty_table, push
from pizdd.exact.partitions.levels import (
    BOTH,
    SOURCE_SLOT,
    Level,
    next_states,
    pull_back,
    push_weights,
)
from pizdd.exact.passes import Arrays
from pizdd.exact.reduction import Reduction
from pori_shared.arrays import Floats, Indices, Ints


class PartitionDiagram:
    """Plans the levels, and tells the reduction which rows of the tape they will fill."""

    def __init__(self, reduction: Reduction, edges: Indices) -> None:
        ends, formulas = reduction.plan.ends[edges], reduction.formulas
        self._levels = _plan_levels(ends)
        self.chance_rows = formulas.shut[edges, 0]
        self.given_rows = reduction.tape.inputs(3 * len(edges)).reshape(-1, 3)
        # An edge that works joins its ends, so both are isolated or neither is.
        formulas.given[edges] = self.given_rows[:, (0, 1, BOTH, BOTH, BOTH)]
        self._widths = np.array([level.width for level in self._levels])
        self.states = cost.predicted_states(ends)

    def footprint(self, weighted: bool) -> cost.Footprint:
        table = 8 * (self._widths + 1)
        layer = 8 + (table if weighted else np.full_like(table, 8))
        return cost.Footprint(cost.SECONDS_PER_STATE, layer, layer + 8, np.maximum(2 * table, 64))

    def passes(self, fails: Floats, weight: Floats | None, for_slopes: bool) -> "_Passes":
        return _Passes(self._levels, fails, weight)


def _plan_levels(ends: Indices) -> list[Level]:
    """Work out the slots for edges in this order. ROOT is never on the frontier."""
    edges = ends.tolist()
    last = {end: level for level, edge in enumerate(edges) for end in edge}
    levels, frontier = [], list[int]()
    for level, edge in enumerate(edges):
        working = frontier + [end for end in edge if end != ROOT and end not in frontier]
        fresh = sum((slot + 1) << (4 * slot) for slot in range(len(frontier), len(working)))
        u, v = (SOURCE_SLOT if end == ROOT else working.index(end) for end in edge)
        staying = [slot for slot, vertex in enumerate(working) if last[vertex] > level]
        mask = sum(1 << slot for slot in staying)
        levels.append(Level(len(frontier), fresh, u, v, mask, len(staying)))
        frontier = [working[slot] for slot in staying]
    return levels


class _Layer(NamedTuple):
    states: Ints
    mass: Floats


class _Passes:
    def __init__(self, levels: list[Level], fails: Floats, weight: Floats | None) -> None:
        self._levels, self._fails, self._weighted = levels, fails, weight is not None
        self._weight = np.zeros((len(levels), 3)) if weight is None else weight

    def first_layer(self) -> _Layer:
        return _Layer(np.zeros(1, np.int64), np.ones((1, 1)))

    def last_future(self) -> Floats:
        return np.zeros((1, 1))

    def size(self, level: int, layer: _Layer) -> int:
        return len(layer.states)

    def forward(self, level: int, layer: _Layer) -> tuple[Arrays, _Layer]:
        plan, fails, size = self._levels[level], self._fails[level], len(layer.states)
        found, children = np.empty(2 * size, np.int64), np.empty((size, 2), np.int32)
        states = found[: next_states(layer.states, plan, empty_table(size), found, children)].copy()
        mass = np.zeros((len(states), plan.next_width + 1 if self._weighted else 1))
        push(layer.mass, children, fails, mass)
        if self._weighted:
            push_weights(*layer, children, plan, fails, self._weight[level], mass)
        return (*layer, children), _Layer(states, mass)

    def backward(self, level: int, record: Arrays, later: Floats) -> tuple[Floats, Floats]:
        (states, mass, children), plan = record, self._levels[level]
        future = np.empty((len(states), plan.width + 1))
        fails, weight = self._fails[level], self._weight[level]
        found = pull_back(states, mass, children, plan, fails, weight, later, future)
        return np.array(found), future
