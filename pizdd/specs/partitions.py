"""Partitions of the vertices into k connected parts, each given by the edges inside its parts.

A state is (comp, apart, parts): which frontier vertices are joined, the pairs of components that a
skipped edge has parted for good, and how many parts are not yet complete.
"""

from pizdd.search.compiled_spec import (
    CONTINUE,
    REJECT,
    Cells,
    CellStep,
    Outcome,
    TrustedSpec,
    width_of,
)
from pizdd.search.frontier import Frontier
from pizdd.search.spec import Reject, Spec, Verdict, renumbered
from pizdd.specs.components import alone, first_cell, join, leave
from pori_shared.checks import whole_number
from pori_shared.compiling.jit import helper

PartitionState = tuple[tuple[int, ...], frozenset[tuple[int, int]], int]
_BITS = 7  # as many flags as fit a cell of one byte


class PartitionSpec(Spec[PartitionState]):
    """Every partition of the vertices into k connected parts.

    Parameters
    ----------
    frontier : Frontier
        The edges in order.
    k : int
        The number of parts. A vertex without edges is a part by itself.
    """

    legend = (
        ("comp", "vertices with equal numbers are in one part"),
        ("apart", "pairs of components that may never join"),
        ("parts", "how many parts are still to be completed"),
    )

    def __init__(self, frontier: Frontier, k: int) -> None:
        super().__init__(frontier)
        bare = len(frontier.vertices) - len(frontier.last_level)
        self.parts = whole_number(k, "the number of parts", 1) - bare

    def root(self) -> PartitionState | Verdict:
        if not bool(self.frontier.edges) <= self.parts <= len(self.frontier.last_level):
            return Reject("the graph cannot have that number of parts")
        return (), frozenset(), self.parts

    def child(self, state: PartitionState, level: int, take: bool) -> PartitionState | Verdict:
        step, (_, apart, parts) = self.frontier.steps[level], state
        comp = [*state[0], *range(len(step.before) + 1, len(step.working) + 1)]
        a, b = sorted((comp[step.u], comp[step.v]))
        edge = self.frontier.edges[level]
        if take and (a, b) in apart:
            return Reject("a skipped edge has already parted {} from {}", *edge)
        if not take and a == b:
            return Reject("{} and {} are in one part, which holds the edge", *edge)
        now = {c: a if take and c == b else c for c in comp}
        staying = [now[comp[i]] for i in step.staying]
        parts -= len(set(now.values()) - set(staying))
        last = level == len(self.frontier.steps) - 1
        if parts < 0 or (parts == 0) != last:
            return Reject("there would be too {} parts", "few" if parts > 0 else "many")
        numbers = dict(zip(staying, renumbered(staying), strict=True))
        new = {c: numbers[now[c]] for c in now if now[c] in numbers}
        pairs = [(new[c], new[d]) for c, d in apart | {(a, b)} if c in new and d in new]
        return (
            renumbered(staying),
            frozenset((min(p), max(p)) for p in pairs if p[0] != p[1]),
            parts,
        )

    def twin(self) -> TrustedSpec:
        return CompiledPartitions(self.frontier, [self.parts])


class CompiledPartitions(TrustedSpec):
    """The data is the number of parts. The spec's own cells count the parts still to complete,
    and then hold `apart`: a flag for each pair of cells, which stand for their components.
    """

    def root(self) -> list[int]:
        width = width_of(self.frontier)
        return [self.data[0], *[0] * (width * (width + 1) // 2 // _BITS + 1)]

    @staticmethod
    def child(state: Cells, step: CellStep, take: bool, data: Cells) -> Outcome:
        if step.u_enters:
            state[step.u] = alone(step.u)
        if step.v_enters:
            state[step.v] = alone(step.v)
        a, b = first_cell(state[step.u]), first_cell(state[step.v])
        place, bit = _flag(step, a, b)
        if (take and state[place] & bit) or (not take and a == b):
            return REJECT
        if not take:
            state[place] |= bit
        elif a != b:
            join(state, step)
            _hand_over(state, step, max(a, b), min(a, b))
        for cell, leaves in ((step.u, step.u_leaves), (step.v, step.v_leaves)):
            if leaves and first_cell(state[cell]) == cell:
                heir = cell + 1
                while heir < step.width and state[heir] != state[cell]:
                    heir += 1
                _hand_over(state, step, cell, heir)
            if leaves and leave(state, step, cell):
                state[step.width] -= 1
        parts = state[step.width]
        return REJECT if parts < 0 or (parts == 0) != step.last else CONTINUE


@helper
def _flag(step: CellStep, a: int, b: int) -> tuple[int, int]:
    """The cell and the bit that say whether two components are apart."""
    pair = max(a, b) * (max(a, b) + 1) // 2 + min(a, b)
    return step.width + 1 + pair // _BITS, 1 << pair % _BITS


@helper
def _hand_over(state: Cells, step: CellStep, old: int, new: int) -> None:
    """Move a component's flags to its new first cell, or drop them if that is past the last."""
    for other in range(step.width):
        place, bit = _flag(step, old, other)
        if state[place] & bit:
            state[place] ^= bit
            if new < step.width:
                place, bit = _flag(step, new, other)
                state[place] |= bit
