"""Spanning trees: sets of edges that join all vertices and close no cycle.

A state is `comp`: frontier vertices have equal numbers if the taken edges join them.
"""

from pizdd.search.spec import Reject, Spec, Verdict, renumbered

Comp = tuple[int, ...]


class SpanningTreeSpec(Spec[Comp]):
    """Every spanning tree; none if the graph is disconnected."""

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
