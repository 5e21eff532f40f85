"""Paths from s to t that pass one-way edges in their own direction only.

A state is (deg, comp, barred). A piece of path can be walked in two directions, until a one-way
edge in it, or s or t, rules one out. At each open end of a piece, `barred` says whether the walk
may not come "in" there, or may not go "out". An edge is refused if it leaves no direction.
"""

from collections.abc import Sequence

from pizdd.search.compiled_spec import TrustedSpec
from pizdd.search.frontier import Frontier, Vertex
from pizdd.search.spec import Reject, Spec, Verdict
from pizdd.specs.mates import ANCHORED, UNUSED, CompiledDirectedPaths, path_data
from pizdd.specs.paths import PathSpec

DirectedState = tuple[tuple[int, ...], tuple[int, ...], tuple[str, ...]]


class DirectedPathSpec(Spec[DirectedState]):
    """`one_way[level]` is true if that edge passes only from its first end to its second."""

    legend = (*PathSpec.legend, ("barred", "the way in which the walk may not pass this open end"))

    def __init__(self, frontier: Frontier, s: Vertex, t: Vertex, one_way: Sequence[bool]) -> None:
        super().__init__(frontier)
        self.s, self.t, self.one_way = s, t, one_way
        self.undirected = PathSpec.between(frontier, s, t)

    def root(self) -> DirectedState | Verdict:
        start = self.undirected.root()
        return start if isinstance(start, Verdict) else (*start, ())

    def child(self, state: DirectedState, level: int, take: bool) -> DirectedState | Verdict:
        step, undirected = self.frontier.steps[level], self.undirected.child(state[:2], level, take)
        if isinstance(undirected, Reject):
            return undirected
        barred = [*state[2], *({self.s: "in", self.t: "out"}.get(x, "") for x in step.entering)]
        if take:
            u, v = step.u, step.v
            forward = barred[u] != "out" and barred[v] != "in"
            back = barred[v] != "out" and barred[u] != "in" and not self.one_way[level]
            if not forward and not back:
                wrong_way = "with edge {} - {}, the piece could be walked in neither direction"
                return Reject(wrong_way, step.working[u], step.working[v])
            barred[u] = barred[v] = ""
            for end, enters, exits in ((u, forward, back), (v, back, forward)):
                for far in self._far_end(state, level, end):
                    barred[far] = "in" if not enters else "out" if not exits else ""
        if isinstance(undirected, Verdict):
            return undirected
        return *undirected, tuple(barred[i] for i in step.staying)

    def twin(self) -> TrustedSpec:
        vertices = self.frontier.vertices
        roles = [ANCHORED if vertex in (self.s, self.t) else UNUSED for vertex in vertices]
        starts = [vertex == self.s for vertex in vertices]
        data = [*path_data(self.frontier, roles), *starts, *self.one_way]
        return CompiledDirectedPaths(self.frontier, data)

    def _far_end(self, state: DirectedState, level: int, end: int) -> list[int]:
        """The position of the other end of this end's piece, unless that is s or t."""
        deg, comp, _ = state
        working = self.frontier.steps[level].working
        if end >= len(deg) or deg[end] == 0:
            ends = [end]
        else:
            ends = [i for i, c in enumerate(comp) if c == comp[end] and deg[i] == 1 and i != end]
        return [i for i in ends if working[i] not in (self.s, self.t)]
