"""Spanning trees, spanning forests with one root in each tree, and Steiner trees.

A state is `comp`: frontier vertices have equal numbers if the taken edges join them. In a forest,
all vertices that have reached a root share the number 0, as if the roots were one vertex. For a
Steiner tree, 0 means not in the tree, and a terminal is in it from the moment that it enters.
"""

from collections.abc import Collection, Iterable

from pizdd.search.compiled_spec import (
    ACCEPT,
    CONTINUE,
    REJECT,
    Cells,
    CellStep,
    Outcome,
    TrustedSpec,
)
from pizdd.search.frontier import Frontier, Vertex
from pizdd.search.spec import Accept, Reject, Spec, Verdict, renumbered
from pizdd.specs.components import MARK, alone, join, leave

Comp = tuple[int, ...]


class SpanningTreeSpec(Spec[Comp]):
    """Every spanning tree; none if the graph is disconnected.

    Parameters
    ----------
    frontier : Frontier
        The edges in order.
    """

    legend = (("comp", "vertices with equal numbers are joined"),)

    def root(self) -> Comp | Verdict:
        vertices, linked = self.frontier.vertices, self.frontier.last_level
        if len(vertices) > 1 and len(linked) < len(vertices):
            return Reject("some vertex has no edges")
        return ()

    def child(self, state: Comp, level: int, take: bool) -> Comp | Verdict:
        step = self.frontier.steps[level]
        comp = [*state, *range(len(state) + 1, len(step.working) + 1)]
        if take:
            kept, merged = comp[step.u], comp[step.v]
            if kept == merged:
                return Reject("the edge would close a cycle")
            comp = [kept if c == merged else c for c in comp]
        staying = [comp[i] for i in step.staying]
        closed = set(comp) - set(staying)
        # The one component that may close is the whole tree, at the last edge.
        if len(closed) > (level == len(self.frontier.steps) - 1):
            return Reject("a component has left the frontier, and can never join the rest")
        return renumbered(staying)

    def twin(self) -> TrustedSpec:
        # A tree is a forest with one root, and a root that comes late adds the fewest states.
        return CompiledForests(self.frontier, self.frontier.edges[-1][1:])


class ForestSpec(Spec[Comp]):
    """The spanning forests in which each tree holds exactly one of the roots.

    Parameters
    ----------
    frontier : Frontier
        The edges in order.
    roots : iterable of vertex
        One vertex for each tree.
    """

    legend = (("comp", "vertices with equal numbers are joined, and 0 is joined to a root"),)

    def __init__(self, frontier: Frontier, roots: Iterable[Vertex]) -> None:
        super().__init__(frontier)
        self.roots = frontier.vertex_set(roots, "the roots")

    def root(self) -> Comp | Verdict:
        for vertex in self.frontier.vertices:
            if vertex not in self.frontier.last_level and vertex not in self.roots:
                return Reject("vertex {} has no edges, and is not a root", vertex)
        return ()

    def child(self, state: Comp, level: int, take: bool) -> Comp | Verdict:
        step = self.frontier.steps[level]
        fresh = enumerate(step.entering, len(state) + 1)
        comp = [*state, *(0 if vertex in self.roots else c for c, vertex in fresh)]
        if take:
            kept, merged = sorted((comp[step.u], comp[step.v]))
            if kept == merged:
                return Reject(
                    "the edge would close a cycle{}", "" if kept else " or join two roots"
                )
            comp = [kept if c == merged else c for c in comp]
        staying = [comp[i] for i in step.staying]
        for i in step.leaving:
            if comp[i] != 0 and comp[i] not in staying:
                return Reject("the tree of vertex {} is closed, and has no root", step.working[i])
        return renumbered(staying)

    def twin(self) -> TrustedSpec:
        return CompiledForests(self.frontier, self.roots)


class CompiledForests(TrustedSpec):
    """The data says which vertices are roots."""

    def __init__(self, frontier: Frontier, roots: Collection[Vertex]) -> None:
        super().__init__(frontier, [vertex in roots for vertex in frontier.vertices])

    @staticmethod
    def child(state: Cells, step: CellStep, take: bool, data: Cells) -> Outcome:
        if step.u_enters:
            state[step.u] = MARK if data[step.u_vertex] else alone(step.u)
        if step.v_enters:
            state[step.v] = MARK if data[step.v_vertex] else alone(step.v)
        if take:
            if state[step.u] == state[step.v]:
                return REJECT
            join(state, step)
        if step.u_leaves and leave(state, step, step.u):
            return REJECT
        return REJECT if step.v_leaves and leave(state, step, step.v) else CONTINUE


class SteinerTreeSpec(Spec[Comp]):
    """Every tree that holds all the terminals.

    A single terminal is a tree by itself, without edges. With no terminals, every tree that has an
    edge is a member.

    Parameters
    ----------
    frontier : Frontier
        The edges in order.
    terminals : iterable of vertex
        The vertices that each tree holds.
    """

    legend = (("comp", "vertices with equal numbers are joined, and 0 is not in the tree"),)

    def __init__(self, frontier: Frontier, terminals: Iterable[Vertex]) -> None:
        super().__init__(frontier)
        self.terminals = frontier.vertex_set(terminals, "the terminals")
        self.all_entered = frontier.all_entered(self.terminals)

    def root(self) -> Comp | Verdict:
        if self.terminals <= self.frontier.last_level.keys():
            return () if self.frontier.edges else Reject("there are no edges")
        if len(self.terminals) == 1:
            return Accept("the one terminal has no edges")
        return Reject("some terminal has no edges")

    def child(self, state: Comp, level: int, take: bool) -> Comp | Verdict:
        step = self.frontier.steps[level]
        fresh = enumerate(step.entering, len(state) + 1)
        comp = [*state, *(c if vertex in self.terminals else 0 for c, vertex in fresh)]
        if take:
            for end in (step.u, step.v):
                comp[end] = comp[end] or max(comp) + 1
            kept, merged = comp[step.u], comp[step.v]
            if kept == merged:
                return Reject("the edge would close a cycle")
            comp = [kept if c == merged else c for c in comp]
        staying = [comp[i] for i in step.staying]
        for i in step.leaving:
            if comp[i] and comp[i] not in staying:
                if set(comp) - {0, comp[i]} or level < self.all_entered:
                    return Reject("the tree of vertex {} is closed too soon", step.working[i])
                return Accept("the tree is complete, and every later edge stays out")
        if level == len(self.frontier.steps) - 1:
            return Reject("no edge was taken")
        return renumbered(staying)

    def twin(self) -> TrustedSpec:
        return CompiledSteinerTrees(self.frontier, self.terminals)


class CompiledSteinerTrees(TrustedSpec):
    """The data says which vertices are terminals, and then at which level the last one enters."""

    def __init__(self, frontier: Frontier, terminals: Collection[Vertex]) -> None:
        flags = [vertex in terminals for vertex in frontier.vertices]
        super().__init__(frontier, [*flags, frontier.all_entered(terminals)])

    @staticmethod
    def child(state: Cells, step: CellStep, take: bool, data: Cells) -> Outcome:
        for cell, vertex in ((step.u, step.u_vertex), (step.v, step.v_vertex)):
            if not state[cell] and (take or data[vertex]):
                state[cell] = alone(cell)
        if take:
            if state[step.u] == state[step.v]:
                return REJECT
            join(state, step)
        for cell, leaves in ((step.u, step.u_leaves), (step.v, step.v_leaves)):
            if leaves and leave(state, step, cell):
                unfinished = step.level < data[step.vertices]
                for other in range(step.width):
                    unfinished |= state[other] != 0
                return REJECT if unfinished else ACCEPT
        return REJECT if step.last else CONTINUE
