"""A core with one-way edges or failing vertices."""

from typing import NamedTuple

import numpy as np

from pizdd.exact import cost
from pizdd.exact.children import empty_table, push
from pizdd.exact.passes import FAILS, WORKS, Arrays
from pizdd.exact.reach import levels
from pizdd.exact.reach.levels import CUT_OFF, SETTLED, SUPPLIED, Level, Marks
from pizdd.exact.reach.steps import VERTEX, plan_levels, steps_of
from pizdd.exact.reduction import GIVEN, OPEN, SHUT, Reduction
from pori_shared.arrays import Floats, Indices, Ints

SECONDS_PER_STATE = 2.5e-7
_MARKS_PER_STATE = 5


class ReachDiagram:
    """Plans the levels, and tells the reduction which rows of the tape they will fill."""

    def __init__(self, reduction: Reduction, edges: Indices) -> None:
        steps, formulas = steps_of(reduction, edges), reduction.formulas
        self._levels = plan_levels(steps)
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
        layer, record = state + 12 + 2 * marks + slopes, 16 + 4 * GIVEN + 8 * marks + slopes
        return cost.Footprint(SECONDS_PER_STATE, layer, record, 2 * layer + record + 40)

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
    def __init__(self, plan: list[Level], words: int, fails: Floats, weight: Floats | None) -> None:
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
        start, seeds = np.empty(count + 1, np.int32), np.empty((size, GIVEN), np.int32)
        marks = np.empty(2 * len(layer.marks) + GIVEN * size, np.uint16)
        becomes = np.empty((len(layer.marks), 2), np.int32)
        becomes[SUPPLIED], becomes[CUT_OFF] = SUPPLIED, CUT_OFF
        levels.next_marks(*layer[:3], plan, children, start, marks, becomes, seeds)
        mass, load = np.zeros((count, 1)), layer.load
        push(layer.mass, children, fails, mass)
        if self._weight is not None:
            load = np.zeros((start[-1], 1))
            push(layer.load, becomes, fails, load)
            levels.sow(layer.mass, seeds, self._weight[level], load)
        following = _Layer(states[:count].copy(), start, marks[: start[-1]].copy(), mass, load)
        return (layer.mass, layer.load, children, becomes, seeds), following

    def backward(self, level: int, record: Arrays, later: _Future) -> tuple[Floats, _Future]:
        (mass, load, children, becomes, seeds), fails = record, self._fails[level]
        found, never = levels.harvest(mass, seeds, later.never), np.empty(len(becomes))
        found[-1] = levels.pull(becomes, fails, later.never, load, never)
        if self._weight is None:
            return found, _Future(never, later.ahead)
        ahead = np.empty(len(children))
        found[-1] += levels.pull(children, fails, later.ahead, mass, ahead)
        for k in range(GIVEN):
            ahead += self._weight[level, k] * later.never[seeds[:, k]]
        return found, _Future(never, ahead)
