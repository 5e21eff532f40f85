"""Spanning trees, and spanning forests with one root in each tree.

A state is `comp`: frontier vertices have equal numbers if the taken edges join them. In a forest,
all vertices that have reached a root share the number 0, as if the roots were one vertex.
"""

from collections.abc import Collection, Iterable

from pizdd.search.compiled_spec import CONTINUE, REJECT, Cells, CellStep, Outcome, TrustedSpec
from pizdd.search.frontier import Frontier, Vertex
from pizdd.search.spec import Reject, Spec, Verdict, renumbered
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
