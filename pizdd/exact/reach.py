"""The passes with one-way edges or failing vertices: what each level decides, in which slots.

A failing vertex gets a level of its own. It passes nothing on before its second edge, so that level
can wait until then; and with one edge left its failure can be forgotten. So a vertex of degree 3
adds no states at all. Both savings spoil the vertex's OPEN value for the edge in question, and are
given up where a forked edge needs it.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pizdd.exact import cost
from pizdd.exact import reach_levels as levels
from pizdd.exact.blocks import ROOT
from pizdd.exact.passes import FAILS, WORKS, Arrays, empty_table, push
from pizdd.exact.reach_levels import CUT_OFF, SETTLED, SOURCE_SLOT, SUPPLIED, Marks, ReachLevel
from pizdd.exact.reduction import GIVEN, OPEN, SHUT, Reduction
from pizdd.exact.tape import ONE, ZERO
from pori_shared.arrays import Floats, Indices, Ints

VERTEX = -1
SECONDS_PER_STATE = 2.5e-7
_MARKS_PER_STATE = 5


class _Decision(NamedTuple):
    edge: int
    """VERTEX if the step decides a vertex, which is then both its ends."""
    ends: tuple[int, int]
    chance_row: int
    passes_to: tuple[int, ...]
    forked: tuple[int, ...]
    """The vertices that it passes to if it works, and those at which it is forked."""


def _steps_of(reduction: Reduction, edges: Indices) -> list[_Decision]:
    """The edges in this order, with each failing vertex as late as it can come."""
    vertex_fails = reduction.formulas.vertex_fails
    steps, met, decided = [], set[int](), set[int]()
    for step in _edge_steps(reduction, edges):
        for v in step.ends:
            if vertex_fails[v] != ZERO and v not in decided and (v in met or v in step.forked):
                steps.append(_Decision(VERTEX, (v, v), int(vertex_fails[v]), (), ()))
                decided.add(v)
        met.update(step.ends)
        steps.append(step)
    return steps


def _edge_steps(reduction: Reduction, edges: Indices) -> Iterator[_Decision]:
    """An edge with a chance of its own for each direction is two one-way steps. They may fail
    independently, since supply only ever tries an edge from the end that it reaches first."""
    formulas = reduction.formulas
    columns = edges, reduction.plan.ends[edges], formulas.shut[edges], formulas.forked[edges]
    for edge, (u, v), shut, forks in zip(*(column.tolist() for column in columns), strict=True):
        forked = tuple(end for end, flag in zip((u, v), forks, strict=True) if flag)
        if shut[0] == shut[1]:
            yield _Decision(edge, (u, v), shut[0], (u, v), forked)
        else:
            for head, row in zip((u, v), shut, strict=True):
                if row != ONE:
                    yield _Decision(edge, (u, v), row, (head,), forked)


def _plan_levels(steps: list[_Decision]) -> list[ReachLevel]:
    """Give each vertex the lowest free slot, from its first step to its last."""
    left = Counter(v for step in steps for v in set(step.ends))
    inflows = Counter(v for step in steps for v in step.passes_to)
    last = {v: step for step in steps for v in step.ends}
    slot, levels = {ROOT: SOURCE_SLOT}, []
    staying = receiving = decided = 0
    for step in steps:
        entering = revived = passes_to = 0
        vertices = [v for v in dict.fromkeys(step.ends) if v != ROOT]
        for v in vertices:
            if v not in slot:
                slot[v] = (~staying & (staying + 1)).bit_length() - 1
                entering, staying = entering | 1 << slot[v], staying | 1 << slot[v]
        for v in vertices:
            bit = 1 << slot[v]
            left[v] -= 1
            if v in step.passes_to:
                inflows[v] -= 1
                passes_to |= bit
            receiving = receiving | bit if inflows[v] else receiving & ~bit
            if not left[v]:
                staying, decided = staying & ~bit, decided & ~bit
            elif left[v] == 1 and decided & bit and v not in last[v].forked:
                revived |= bit
        u, v = (slot[end] for end in step.ends)
        killed = 1 << u if step.edge == VERTEX else 0
        decided |= killed
        levels.append(
            ReachLevel(u, v, entering, revived, staying, receiving, (0, passes_to), (killed, 0))
        )
    return levels


class ReachDiagram:
    """Plans the levels, and tells the reduction which rows of the tape they will fill."""

    def __init__(self, reduction: Reduction, edges: Indices) -> None:
        steps, formulas = _steps_of(reduction, edges), reduction.formulas
        self._levels = _plan_levels(steps)
        self.chance_rows = np.array([step.chance_row for step in steps], np.int32)
        self.given_rows = reduction.tape.inputs(GIVEN * len(steps)).reshape(-1, GIVEN)
        answered = set[int]()
        for step, rows in zip(steps, self.given_rows, strict=True):
            if step.edge == VERTEX:
                formulas.unreached[step.ends[0]] = rows[OPEN]
            elif step.edge not in answered:
                formulas.given[step.edge] = rows
                answered.add(step.edge)
            else:  # the edge's second direction, towards end 1
                columns = [SHUT + 1, OPEN + 1]
                formulas.given[step.edge, columns] = rows[columns]
        slots = max(level.staying | level.entering for level in self._levels).bit_length()
        self._words = -(-slots // 4)
        is_edge = np.array([step.edge != VERTEX for step in steps])
        ends = np.array([step.ends for step in steps], np.int32)[is_edge]
        self.states = cost.predicted_states(ends)[np.cumsum(is_edge) - is_edge]

    def footprint(self, weighted: bool) -> cost.Footprint:
        state, marks = 8 * self._words, _MARKS_PER_STATE
        slopes = 8 * marks * weighted
        layer, saved = state + 12 + 2 * marks + slopes, 16 + 4 * GIVEN + 8 * marks + slopes
        return cost.Footprint(SECONDS_PER_STATE, layer, saved, 2 * layer + saved + 40)

    def passes(self, fails: Floats, weight: Floats | None, for_slopes: bool) -> "_Passes":
        """Unless slopes are wanted, an outcome that cannot happen makes no states."""
        plan = list(self._levels)
        for k in [] if for_slopes else np.flatnonzero((fails == 0) | (fails == 1)).tolist():
            sure = FAILS if fails[k] else WORKS
            passes_to, kills = plan[k].passes_to[sure], plan[k].kills[sure]
            plan[k] = plan[k]._replace(passes_to=(passes_to, passes_to), kills=(kills, kills))
        return _Passes(plan, self._words, fails, weight)


class _Layer(NamedTuple):
    states: Ints
    start: Indices
    marks: Marks
    mass: Floats
    load: Floats
    """Empty without weights."""


class _Future(NamedTuple):
    never: Floats
    ahead: Floats


class _Passes:
    def __init__(
        self, plan: list[ReachLevel], words: int, fails: Floats, weight: Floats | None
    ) -> None:
        self._levels, self._words, self._fails, self._weight = plan, words, fails, weight

    def first_layer(self) -> _Layer:
        states, start = np.zeros((1, self._words), np.int64), np.full(2, SETTLED, np.int32)
        marks = np.zeros(SETTLED, np.uint16)
        return _Layer(states, start, marks, np.ones((1, 1)), np.zeros((0, 1)))

    def last_future(self) -> _Future:
        return _Future((np.arange(SETTLED) == CUT_OFF).astype(np.float64), np.zeros(1))

    def size(self, level: int, layer: _Layer) -> int:
        return max(len(layer.states), len(layer.marks) // _MARKS_PER_STATE)

    def forward(self, level: int, layer: _Layer) -> tuple[Arrays, _Layer]:
        plan, fails, size = self._levels[level], self._fails[level], len(layer.states)
        states, children = (
            np.empty((2 * size, self._words), np.int64),
            np.empty((size, 2), np.int32),
        )
        count = levels.next_states(layer.states, plan, empty_table(size), states, children)
        start, asked = np.empty(count + 1, np.int32), np.empty((size, GIVEN), np.int32)
        marks = np.empty(2 * len(layer.marks) + GIVEN * size, np.uint16)
        becomes = np.empty((len(layer.marks), 2), np.int32)
        becomes[SUPPLIED], becomes[CUT_OFF] = SUPPLIED, CUT_OFF
        levels.next_marks(*layer[:3], plan, children, start, marks, becomes, asked)
        mass, load = np.zeros((count, 1)), layer.load
        push(layer.mass, children, fails, mass)
        if self._weight is not None:
            load = np.zeros((start[-1], 1))
            push(layer.load, becomes, fails, load)
            levels.add_weights(layer.mass, asked, self._weight[level], load)
        following = _Layer(states[:count].copy(), start, marks[: start[-1]].copy(), mass, load)
        return (layer.mass, layer.load, children, becomes, asked), following

    def backward(self, level: int, saved: Arrays, later: _Future) -> tuple[Floats, _Future]:
        (mass, load, children, becomes, asked), fails = saved, self._fails[level]
        found, never = levels.given_values(mass, asked, later.never), np.empty(len(becomes))
        found[-1] = levels.pull(becomes, fails, later.never, load, never)
        if self._weight is None:
            return found, _Future(never, later.ahead)
        ahead = np.empty(len(children))
        found[-1] += levels.pull(children, fails, later.ahead, mass, ahead)
        for k in range(GIVEN):
            ahead += self._weight[level, k] * later.never[asked[:, k]]
        return found, _Future(never, ahead)
