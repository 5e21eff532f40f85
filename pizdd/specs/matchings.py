"""Matchings: sets of edges of which no two share a vertex.

A state says, for each frontier vertex in order, whether a taken edge covers it.
"""

from pizdd.search.compiled_spec import CONTINUE, REJECT, Cells, CellStep, Outcome, TrustedSpec
from pizdd.search.spec import Reject, Spec, Verdict

Covered = tuple[bool, ...]


class MatchingSpec(Spec[Covered]):
    """Every matching, the empty one included.

    Parameters
    ----------
    frontier : Frontier
        The edges in order.
    """

    legend = (("covered", "whether a taken edge touches the vertex"),)

    def root(self) -> Covered:
        return ()

    def child(self, state: Covered, level: int, take: bool) -> Covered | Verdict:
        step = self.frontier.steps[level]
        covered = [*state, *[False] * len(step.entering)]
        if take:
            for end in (step.u, step.v):
                if covered[end]:
                    return Reject("vertex {} is already matched", step.working[end])
                covered[end] = True
        return tuple(covered[i] for i in step.staying)

    def twin(self) -> TrustedSpec:
        return CompiledMatchings(self.frontier)


class CompiledMatchings(TrustedSpec):
    """A vertex's cell is 1 if it is covered."""

    @staticmethod
    def child(state: Cells, step: CellStep, take: bool, data: Cells) -> Outcome:
        if take:
            if state[step.u] | state[step.v] | (step.u == step.v):
                return REJECT
            state[step.u] = state[step.v] = 1
        return CONTINUE
