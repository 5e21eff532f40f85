"""The passes where only two-way links fail, one level for each edge. `plain.py` is easier to read.

Layout: a state is a word with 4 bits for each frontier vertex, holding its component's label: 0
if joined to the source, else from 1 by first appearance. A level's states index two tables:

    mass[state, 0]      F, the probability of the state
    mass[state, c]      for derivatives: the weight so far that depends on component c
    future[state, c]    B, the probability that component c never reaches the source
    future[state, 0]    for derivatives: the weighted isolation of the later edges' ends

`children[state, outcome]` is the state's number on the next level if the edge fails or works.
"""

from typing import NamedTuple

import numpy as np

from pizdd.exact import cost
from pizdd.exact.blocks import ROOT
from pizdd.exact.passes import FAILS, WORKS, Arrays, empty_table, push, scrambled
from pizdd.exact.reduction import Reduction
from pori_shared.arrays import Floats, Indices, Ints
from pori_shared.compiling.jit import inline, kernel

SOURCE_SLOT = 15
"""Always holds label 0, and stands for the source where it is an edge's end."""
BOTH = 2
"""A level's `given` values are the isolation of each end if the edge fails, and then of both."""

_CHUNK = 512


class PartitionLevel(NamedTuple):
    width: int
    """The frontier's size before the edge."""
    fresh: int
    """Unused labels, in the slots of the entering vertices."""
    u: int
    v: int
    staying: int
    """A bit for each slot whose vertex stays on the frontier."""
    next_width: int


@inline
def _label(word: int, slot: int) -> int:
    return (word >> (4 * slot)) & 15


@inline
def _joined(label: int, a: int, b: int) -> int:
    """The label once components a and b are one. The lower wins, so the source's 0 survives."""
    return min(a, b) if label == max(a, b) else label


@kernel
def _advance(states: Ints, first: int, level: PartitionLevel, outcome: int, work: Ints) -> None:
    """For a chunk of states, fill `work` with the children and the words that map old labels
    to new ones. The states are the inner loop and it has no branches, so it vectorises."""
    _, fresh, u, v, staying, _ = level
    chunk = states[first : first + _CHUNK]
    child, renaming, used = work[0], work[1], work[2]
    for k in range(len(chunk)):
        child[k] = renaming[k] = used[k] = 0
    shift = 0
    for slot in range(SOURCE_SLOT):
        if staying >> slot & 1:
            for k in range(len(chunk)):
                state = chunk[k] | fresh
                label = _label(state, slot)
                label = _joined(label, _label(state, u) * outcome, _label(state, v) * outcome)
                known = _label(renaming[k], label)
                is_new = (label != 0) & (known == 0)
                used[k] += is_new
                new = used[k] if is_new else known
                renaming[k] |= new << (4 * label)
                child[k] |= new << shift
            shift += 4


@inline
def _components(state: int, width: int) -> int:
    most = 0
    for slot in range(width):
        most = max(most, _label(state, slot))
    return most


@kernel
def next_states(
    states: Ints, level: PartitionLevel, table: Indices, found: Ints, children: Indices
) -> int:
    """List the distinct children in `found`, and return how many there are.

    `table` is a hash table of positions in `found`: zeros, and a power of two long.
    """
    work, count = np.empty((2, 3, _CHUNK), np.int64), 0
    mask = np.uint64(len(table) - 1)
    for first in range(0, len(states), _CHUNK):
        for outcome in (FAILS, WORKS):
            _advance(states, first, level, outcome, work[outcome])
        for k in range(min(_CHUNK, len(states) - first)):
            for outcome in (FAILS, WORKS):
                child = work[outcome, 0, k]
                at = scrambled(np.uint64(child)) >> np.uint64(32) & mask
                while table[at] and found[np.uint64(table[at] - 1)] != child:
                    at = (at + np.uint64(1)) & mask
                if not table[at]:
                    found[count] = child
                    count += 1
                    table[at] = count
                children[first + k, outcome] = table[at] - 1
    return count


@inline
def _deposit(mass: Floats, child: int, label: int, renaming: int, amount: float) -> None:
    new = _label(renaming, label)
    if new:  # otherwise the component's fate is settled, and no later edge matters to it
        mass[child, new] += amount


@kernel
def push_weights(
    states: Ints,
    mass: Floats,
    children: Indices,
    level: PartitionLevel,
    fails: float,
    weight: Floats,
    next_mass: Floats,
) -> None:
    """Carry the components' weights forward, and add those of this edge's ends."""
    work = np.empty((3, _CHUNK), np.int64)
    for first in range(0, len(states), _CHUNK):
        for outcome in (FAILS, WORKS):
            _advance(states, first, level, outcome, work)
            chance = 1.0 - fails if outcome == WORKS else fails
            on_u, on_v = (weight[BOTH], 0.0) if outcome == WORKS else (weight[0], weight[1])
            for s in range(first, min(first + _CHUNK, len(states))):
                state, renaming = states[s] | level.fresh, work[1, s - first]
                u, v, child = _label(state, level.u), _label(state, level.v), children[s, outcome]
                a, b = u * outcome, v * outcome
                for label in range(1, _components(state, level.width) + 1):
                    amount = chance * mass[s, label]
                    _deposit(next_mass, child, _joined(label, a, b), renaming, amount)
                _deposit(next_mass, child, _joined(u, a, b), renaming, on_u * mass[s, 0])
                _deposit(next_mass, child, _joined(v, a, b), renaming, on_v * mass[s, 0])


@inline
def _never_supplied(future: Floats, child: int, label: int, renaming: int) -> float:
    new = _label(renaming, label)
    stored = future[np.uint64(child), np.uint64(new)]
    return float(stored if new else (1.0 if label else 0.0))  # no new label: closed, or the source


@kernel
def pull_back(
    states: Ints,
    mass: Floats,
    children: Indices,
    level: PartitionLevel,
    fails: float,
    weight: Floats,
    next_future: Floats,
    future: Floats,
) -> tuple[float, float, float, float]:
    """Fill `future`. Returns the edge's `given`, and its slope if `mass` carries weights."""
    work = np.empty((2, 3, _CHUNK), np.int64)
    p, q, weighted = fails, 1.0 - fails, mass.shape[1] > 1
    cut_u = cut_v = both = slope = 0.0
    for first in range(0, len(states), _CHUNK):
        for outcome in (FAILS, WORKS):
            _advance(states, first, level, outcome, work[outcome])
        for s in range(first, min(first + _CHUNK, len(states))):
            state, probability = states[s] | level.fresh, mass[s, 0]
            u, v = _label(state, level.u), _label(state, level.v)
            failed, if_failed = children[s, FAILS], work[FAILS, 1, s - first]
            worked, if_worked = children[s, WORKS], work[WORKS, 1, s - first]
            for label in range(1, _components(state, level.width) + 1):
                without = _never_supplied(next_future, failed, label, if_failed)
                with_edge = _never_supplied(next_future, worked, _joined(label, u, v), if_worked)
                future[s, label] = p * without + q * with_edge
                if weighted:
                    slope += mass[s, label] * (without - with_edge)
            at_u = _never_supplied(next_future, failed, u, if_failed)
            at_v = _never_supplied(next_future, failed, v, if_failed)
            at_both = _never_supplied(next_future, worked, min(u, v), if_worked)
            cut_u += probability * at_u
            cut_v += probability * at_v
            both += probability * at_both
            later_failed, later_worked = next_future[failed, 0], next_future[worked, 0]
            own = weight[0] * at_u + weight[1] * at_v + weight[BOTH] * at_both
            future[s, 0] = own + p * later_failed + q * later_worked
            slope += probability * (later_failed - later_worked)
    return cut_u, cut_v, both, slope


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


def _plan_levels(ends: Indices) -> list[PartitionLevel]:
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
        levels.append(PartitionLevel(len(frontier), fresh, u, v, mask, len(staying)))
        frontier = [working[slot] for slot in staying]
    return levels


class _Layer(NamedTuple):
    states: Ints
    mass: Floats


class _Passes:
    def __init__(self, levels: list[PartitionLevel], fails: Floats, weight: Floats | None) -> None:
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

    def backward(self, level: int, saved: Arrays, later: Floats) -> tuple[Floats, Floats]:
        (states, mass, children), plan = saved, self._levels[level]
        future = np.empty((len(states), plan.width + 1))
        fails, weight = self._fails[level], self._weight[level]
        found = pull_back(states, mass, children, plan, fails, weight, later, future)
        return np.array(found), future
