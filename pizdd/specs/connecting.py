"""The sets of edges that join some terminals, whatever else they hold.

A state is (comp, marked): which frontier vertices are joined, and which of them to a terminal.
Once the terminals are all joined, nothing more needs remembering, and the state is JOINED.
"""

from collections.abc import Collection, Iterable

from pizdd.search.compiled_spec import CONTINUE, REJECT, Cells, CellStep, Outcome, TrustedSpec
from pizdd.search.frontier import Frontier, Vertex
from pizdd.search.spec import Reject, Spec, Verdict, renumbered
from pizdd.specs.components import MARK, alone, join, leave

JOINED = "the terminals are joined"
Connections = tuple[tuple[int, ...], tuple[bool, ...]] | str


class ConnectingSpec(Spec[Connections]):
    """Every set of edges in which the terminals lie in one component.

    Parameters
    ----------
    frontier : Frontier
        The edges in order.
    terminals : iterable of vertex
        The vertices to join.
    """

    legend = (
        ("comp", "vertices with equal numbers are joined"),
        ("marked", "whether the vertex is joined to a terminal"),
    )

    def __init__(self, frontier: Frontier, terminals: Iterable[Vertex]) -> None:
        super().__init__(frontier)
        self.terminals = frontier.vertex_set(terminals, "the terminals")
        self.all_entered = frontier.all_entered(self.terminals)

    def root(self) -> Connections | Verdict:
        if len(self.terminals) < 2:
            return JOINED
        if not self.terminals <= self.frontier.last_level.keys():
            return Reject("some terminal has no edges")
        return (), ()

    def child(self, state: Connections, level: int, take: bool) -> Connections | Verdict:
        if isinstance(state, str):
            return JOINED
        step = self.frontier.steps[level]
        comp = [*state[0], *range(len(step.before) + 1, len(step.working) + 1)]
        is_marked = [*state[1], *(vertex in self.terminals for vertex in step.entering)]
        if take:
            comp = [comp[step.u] if c == comp[step.v] else c for c in comp]
        marked = {c for c, flag in zip(comp, is_marked, strict=True) if flag}
        if len(marked) == 1 and level >= self.all_entered:
            return JOINED
        staying = [comp[i] for i in step.staying]
        for i in step.leaving:
            if comp[i] in marked and comp[i] not in staying:
                closed = "the component of vertex {} is closed with only some of the terminals"
                return Reject(closed, step.working[i])
        return renumbered(staying), tuple(c in marked for c in staying)

    def twin(self) -> TrustedSpec:
        return CompiledConnecting(self.frontier, self.terminals)


class CompiledConnecting(TrustedSpec):
    """The spec's own cell says whether the terminals are joined. The data says which vertices
    are terminals, and then at which level the last one enters.
    """

    def __init__(self, frontier: Frontier, terminals: Collection[Vertex]) -> None:
        flags = [vertex in terminals for vertex in frontier.vertices]
        super().__init__(frontier, [*flags, frontier.all_entered(terminals)])
        self._joined = len(terminals) < 2

    def root(self) -> list[int]:
        return [self._joined]

    @staticmethod
    def child(state: Cells, step: CellStep, take: bool, data: Cells) -> Outcome:
        if state[step.width]:
            return CONTINUE
        if step.u_enters:
            state[step.u] = alone(step.u) | data[step.u_vertex]
        if step.v_enters:
            state[step.v] = alone(step.v) | data[step.v_vertex]
        if take:
            join(state, step)
            if step.level >= data[step.vertices] and state[step.u] & MARK:
                others = 0
                for cell in range(step.width):
                    others |= state[cell] & MARK & (state[cell] != state[step.u])
                if not others:
                    for cell in range(step.width + 1):
                        state[cell] = cell == step.width
                    return CONTINUE
        for cell, leaves in ((step.u, step.u_leaves), (step.v, step.v_leaves)):
            marked = state[cell] & MARK
            if leaves and leave(state, step, cell) and marked:
                return REJECT
        return CONTINUE
