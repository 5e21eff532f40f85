"""Subgraphs in which each vertex has one of its allowed degrees, and perhaps only one piece.

A state is (deg, comp). A degree is counted only as far as it matters: for "at least 2", degrees 2
and 3 have the same future. comp is as for paths, and stays 0 unless the subgraph must be connected.
"""

from collections import Counter
from collections.abc import Container, Iterable, Mapping
from itertools import pairwise

from pizdd.search.compiled_spec import (
    ACCEPT,
    CONTINUE,
    REJECT,
    Cells,
    CellStep,
    Outcome,
    TrustedSpec,
    width_of,
)
from pizdd.search.frontier import Frontier, Vertex
from pizdd.search.spec import Accept, Reject, Spec, Verdict, renumbered
from pizdd.specs.components import alone, join, leave
from pizdd.specs.paths import PathSpec, PathState, joined
from pori_shared.checks import whole_number

Allowed = int | Iterable[int]
Degrees = Allowed | Mapping[Vertex, Allowed]
_NEVER = 2**31


class DegreeSpec(Spec[PathState]):
    """Every set of edges that gives each vertex an allowed degree.

    Parameters
    ----------
    frontier : Frontier
        The edges in order.
    degrees : int, collection of int, or mapping of vertex to either
        The allowed degrees. A vertex that the mapping leaves out may have any.
    connected : bool
        Whether the taken edges must form exactly one component.
    """

    legend = PathSpec.legend

    def __init__(self, frontier: Frontier, degrees: Degrees, connected: bool = False) -> None:
        super().__init__(frontier)
        self.connected = bool(connected)
        if isinstance(degrees, Mapping):
            frontier.check_vertices(degrees)
            allowed = {vertex: _allowed(value) for vertex, value in degrees.items()}
        else:
            allowed = dict.fromkeys(frontier.vertices, _allowed(degrees))
        left = Counter(end for edge in frontier.edges for end in edge)
        self.needs = {v: _needs(allowed.get(v, range(_NEVER)), left[v]) for v in frontier.vertices}
        """For each degree so far, how many more edges the vertex needs at least."""
        self.required = [vertex for vertex, needs in self.needs.items() if needs[0]]
        self.all_entered = frontier.all_entered(self.required)
        self.left = []
        """For each level, the degrees of its two ends in the later edges."""
        for u, v in frontier.edges:
            left.subtract((u, v))
            self.left.append((left[u], left[v]))

    def root(self) -> PathState | Verdict:
        for vertex in self.required:
            if self.needs[vertex][0] == _NEVER:
                return Reject("vertex {} cannot have any of its allowed degrees", vertex)
        return Reject("there are no edges") if self.connected and not self.left else ((), ())

    def child(self, state: PathState, level: int, take: bool) -> PathState | Verdict:
        _, entering, working, u, v, leaving, staying = self.frontier.steps[level]
        fresh = [0] * len(entering)
        deg, comp = [*state[0], *fresh], [*state[1], *fresh]
        for end in (u, v):
            deg[end] = min(deg[end] + take, len(self.needs[working[end]]) - 1)
        for end, left in zip((u, v), self.left[level], strict=True):
            if self.needs[working[end]][deg[end]] > left:
                return Reject("vertex {} can no longer get an allowed degree", working[end])
        if self.connected and take:
            comp = joined(comp, u, v)
        next_comp = [comp[i] for i in staying]
        for i in leaving:
            if comp[i] and comp[i] not in next_comp:
                wanting = any(self.needs[working[k]][deg[k]] for k in staying)
                if set(comp) - {0, comp[i]} or wanting or level < self.all_entered:
                    return Reject("the component of vertex {} is closed too soon", working[i])
                return Accept("the one component is complete, and every later edge stays out")
        if self.connected and level == len(self.frontier.steps) - 1:
            return Reject("no edge was taken")
        return tuple([deg[i] for i in staying]), renumbered(next_comp)

    def twin(self) -> TrustedSpec:
        tables = list(self.needs.values())
        starts = [len(tables) + 3]
        for table in tables:
            starts.append(starts[-1] + len(table))
        needs = [count for table in tables for count in table]
        return CompiledDegrees(self.frontier, [self.connected, self.all_entered, *starts, *needs])


def _allowed(degrees: Allowed) -> Container[int]:
    if isinstance(degrees, range):
        return degrees
    several = degrees if isinstance(degrees, Iterable) else [degrees]
    return {whole_number(degree, "a degree", 0) for degree in several}


def _needs(allowed: Container[int], most: int) -> list[int]:
    """The last entry stands for every higher degree too."""
    needs = [_NEVER]
    for degree in range(most, -1, -1):
        needs.append(0 if degree in allowed else min(needs[-1] + 1, _NEVER))
    needs = needs[:0:-1]
    while len(needs) > 1 and needs[-1] == needs[-2]:
        needs.pop()
    return needs


class CompiledDegrees(TrustedSpec):
    """A vertex's cell is its component. Two more rows of cells hold its degree, and whether it
    needs more edges. The data is `connected`, `all_entered`, where each vertex's `needs` start,
    and those. If components do not matter, the degree takes their place in the one row.
    """

    def root(self) -> list[int]:
        return [0] * (2 * width_of(self.frontier) * self.data[0])

    def largest_cell(self) -> int:
        starts = self.data[2 : 3 + len(self.frontier.vertices)]
        return max(super().largest_cell(), *(end - start for start, end in pairwise(starts)))

    @staticmethod
    def child(state: Cells, step: CellStep, take: bool, data: Cells) -> Outcome:
        connected, width = data[0], step.width
        deg, wanting = width * connected, 2 * width
        ends = (step.u, step.u_vertex, step.u_left), (step.v, step.v_vertex, step.v_left)
        for cell, vertex, _ in ends:
            highest = data[3 + vertex] - data[2 + vertex] - 1
            state[deg + cell] = min(state[deg + cell] + take, highest)
        for cell, vertex, left in ends:
            needs = data[data[2 + vertex] + state[deg + cell]]
            if needs > left:
                return REJECT
            if connected:
                state[wanting + cell] = needs > 0
                state[cell] = alone(cell) if take and not state[cell] else state[cell]
        if not connected:
            return CONTINUE
        if take:
            join(state, step)
        for cell, leaves in ((step.u, step.u_leaves), (step.v, step.v_leaves)):
            if leaves:
                state[deg + cell] = 0
                if leave(state, step, cell):
                    unfinished = step.level < data[1]
                    for other in range(width):
                        unfinished |= (state[other] | state[wanting + other]) != 0
                    return REJECT if unfinished else ACCEPT
        return REJECT if step.last else CONTINUE
