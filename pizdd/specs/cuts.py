"""Minimal cuts: sets of edges whose removal parts s from t, and of which none can be spared.

Such a set is the edges between two sides, of which one holds s, the other holds t, and each is
connected by the edges that are not taken. A state is (side, comp, closed): each frontier vertex's
side, which of them the untaken edges join, and the sides that have left the frontier.

Until some decided edges lead from a vertex to s or t, its side is only relative to its neighbours'.
The edge that ties two such groups together turns one of them over if need be.
"""

from typing import NamedTuple

from pizdd.search.compiled_spec import (
    CONTINUE,
    REJECT,
    Cells,
    CellStep,
    Outcome,
    TrustedSpec,
    cells_by_level,
    width_of,
)
from pizdd.search.frontier import Frontier, Vertex
from pizdd.search.spec import Accept, Reject, Spec, Verdict, renumbered
from pizdd.specs.components import MARK, alone, join, leave
from pori_shared.errors import InputError

CutState = tuple[tuple[int, ...], tuple[int, ...], tuple[int, ...]]


class Ties(NamedTuple):
    """What the decided edges say about sides at one level, whichever of them were taken."""

    turning: tuple[Vertex, ...]
    """The frontier vertices that may still change sides together, to suit this edge."""
    fixed: bool
    """Whether, after this edge, decided edges lead from it to s or t."""
    apart: bool
    """Whether the edge lies in another part of the graph than s, where nothing is cut."""


class CutSpec(Spec[CutState]):
    """Every minimal s-t cut. If no path joins s and t, that is the empty set alone.

    Parameters
    ----------
    frontier : Frontier
        The edges in order.
    s, t : vertex
        The two vertices to part.

    Raises
    ------
    InputError
        If s or t is not a vertex, or both are the same.
    """

    legend = (
        ("side", "0 with s and 1 with t"),
        ("comp", "vertices with equal numbers are joined by edges that stay"),
        ("closed", "the sides that have left the frontier"),
    )

    def __init__(self, frontier: Frontier, s: Vertex, t: Vertex) -> None:
        super().__init__(frontier)
        frontier.check_vertices((s, t))
        if s == t:
            raise InputError(f"a cut needs two different vertices, but both are {s!r}")
        self.s, self.t, self.reached = s, t, _reached(frontier, s)
        self.ties = _ties(frontier, s, t, self.reached)

    def root(self) -> CutState | Verdict:
        if self.t not in self.reached:
            return Accept("no path joins {} and {}, so nothing need be cut", self.s, self.t)
        return (), (), ()

    def child(self, state: CutState, level: int, take: bool) -> CutState | Verdict:
        step, ties = self.frontier.steps[level], self.ties[level]
        side = [*state[0], *(int(vertex == self.t) for vertex in step.entering)]
        comp = [*state[1], *range(len(step.before) + 1, len(step.working) + 1)]
        if ties.apart and take:
            return Reject("no path from {} passes this edge", self.s)
        if (side[step.u] != side[step.v]) != take:
            if not ties.turning:
                where = "on one side" if take else "on opposite sides"
                return Reject("vertices {} and {} are {}", *self.frontier.edges[level], where)
            side = [x ^ (v in ties.turning) for v, x in zip(step.working, side, strict=True)]
        if not take:
            comp = [comp[step.u] if c == comp[step.v] else c for c in comp]
        staying, closed = [comp[i] for i in step.staying], set(state[2])
        for i in {comp[i]: i for i in step.leaving if comp[i] not in staying}.values():
            if not ties.apart:
                if not ties.fixed or side[i] in closed:
                    return Reject("at vertex {}, a side falls into two pieces", step.working[i])
                closed.add(side[i])
        return tuple(side[i] for i in step.staying), renumbered(staying), tuple(sorted(closed))

    def twin(self) -> TrustedSpec:
        frontier, width = self.frontier, width_of(self.frontier)
        data = [int(vertex == self.t) for vertex in frontier.vertices]
        for ties, cell_of in zip(self.ties, cells_by_level(frontier), strict=True):
            turning = {cell_of[vertex] for vertex in ties.turning}
            data += [bool(turning), ties.fixed, ties.apart, *(c in turning for c in range(width))]
        return CompiledCuts(frontier, data)


def _reached(frontier: Frontier, s: Vertex) -> set[Vertex]:
    neighbours: dict[Vertex, list[Vertex]] = {vertex: [] for vertex in frontier.vertices}
    for u, v in frontier.edges:
        neighbours[u].append(v)
        neighbours[v].append(u)
    reached, waiting = {s}, [s]
    while waiting:
        new = set(neighbours[waiting.pop()]) - reached
        reached |= new
        waiting += new
    return reached


def _ties(frontier: Frontier, s: Vertex, t: Vertex, reached: set[Vertex]) -> list[Ties]:
    """A group is named after one of its vertices, and that of s and t after s."""
    group: dict[Vertex, Vertex] = {}
    ties = []
    for step, (u, v) in zip(frontier.steps, frontier.edges, strict=True):
        group = {x: group.get(x, s if x == t else x) for x in step.working}
        kept, turned = (group[v], group[u]) if group[v] == s else (group[u], group[v])
        turning = tuple(x for x in step.working if group[x] == turned != kept)
        group |= dict.fromkeys(turning, kept)
        ties.append(Ties(turning, kept == s, u not in reached))
    return ties


class CompiledCuts(TrustedSpec):
    """The mark is the side, and the spec's own cell has a bit for each closed side. The data has
    each vertex's side on entering, and then each level's `Ties`, with a flag for each cell.
    """

    def root(self) -> list[int]:
        return [0]

    @staticmethod
    def child(state: Cells, step: CellStep, take: bool, data: Cells) -> Outcome:
        row = step.vertices + step.level * (3 + step.width)
        may_turn, fixed, apart = data[row], data[row + 1], data[row + 2]
        if apart:
            return REJECT if take else CONTINUE
        if step.u_enters:
            state[step.u] = alone(step.u) | data[step.u_vertex]
        if step.v_enters:
            state[step.v] = alone(step.v) | data[step.v_vertex]
        if (state[step.u] ^ state[step.v]) & MARK != take:
            if not may_turn:
                return REJECT
            for cell in range(step.width):
                state[cell] ^= data[row + 3 + cell]
        if not take:
            join(state, step)
        for cell, leaves in ((step.u, step.u_leaves), (step.v, step.v_leaves)):
            side_bit = 1 << (state[cell] & MARK)
            if leaves and leave(state, step, cell):
                if not fixed or state[step.width] & side_bit:
                    return REJECT
                state[step.width] |= side_bit
        return CONTINUE
