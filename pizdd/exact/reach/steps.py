"""The levels of a core with one-way edges or failing vertices: what each decides, in which slots.

A failing vertex gets a level of its own. It passes nothing on before its second edge, so that level
can wait until then; and with one edge left its failure can be forgotten. So a vertex of degree 3
adds no states at all. Both savings spoil the vertex's OPEN value for the edge in question, and are
given up where a forked edge needs it.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from pizdd.exact.blocks import ROOT
from pizdd.exact.reach.levels import SOURCE_SLOT, Level
from pizdd.exact.reduction import Reduction
from pizdd.exact.tape import ONE, ZERO
from pori_shared.arrays import Indices

VERTEX = -1


class Step(NamedTuple):
    edge: int
    """VERTEX if the step decides a vertex, which is then both its ends."""
    ends: tuple[int, int]
    chance_row: int
    passes_to: tuple[int, ...]
    forked: tuple[int, ...]
    """The vertices that it passes to if it works, and those at which it is forked."""


def steps_of(reduction: Reduction, edges: Indices) -> list[Step]:
    """The edges in this order, with each failing vertex as late as it can come."""
    vertex_fails = reduction.formulas.vertex_fails
    steps, met, decided = [], set[int](), set[int]()
    for step in _edge_steps(reduction, edges):
        for v in step.ends:
            if vertex_fails[v] != ZERO and v not in decided and (v in met or v in step.forked):
                steps.append(Step(VERTEX, (v, v), int(vertex_fails[v]), (), ()))
                decided.add(v)
        met.update(step.ends)
        steps.append(step)
    return steps


def _edge_steps(reduction: Reduction, edges: Indices) -> Iterator[Step]:
    """An edge with a chance of its own for each direction is two one-way steps. They may fail
    independently, since supply only ever tries an edge from the end that it reaches first."""
    formulas = reduction.formulas
    columns = edges, reduction.plan.ends[edges], formulas.shut[edges], formulas.forked[edges]
    for edge, (u, v), shut, forks in zip(*(column.tolist() for column in columns), strict=True):
        forked = tuple(end for end, flag in zip((u, v), forks, strict=True) if flag)
        if shut[0] == shut[1]:
            yield Step(edge, (u, v), shut[0], (u, v), forked)
        else:
            for head, row in zip((u, v), shut, strict=True):
                if row != ONE:
                    yield Step(edge, (u, v), row, (head,), forked)


def plan_levels(steps: list[Step]) -> list[Level]:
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
            Level(u, v, entering, revived, staying, receiving, (0, passes_to), (killed, 0))
        )
    return levels
