"""Simple cycles. Two parallel edges are one.

A state is (deg, comp), as for paths: until the cycle closes, the taken edges are pieces of path.
"""

from pizdd.search.compiled_spec import TrustedSpec
from pizdd.search.spec import Accept, Reject, Spec, Verdict, renumbered
from pizdd.specs.mates import CompiledCycles
from pizdd.specs.paths import PathSpec, PathState, joined


class CycleSpec(Spec[PathState]):
    """Every simple cycle.

    Parameters
    ----------
    frontier : Frontier
        The edges in order.
    """

    legend = PathSpec.legend

    def root(self) -> PathState | Verdict:
        return ((), ()) if self.frontier.edges else Reject("there are no edges")

    def child(self, state: PathState, level: int, take: bool) -> PathState | Verdict:
        _, entering, working, u, v, leaving, staying = self.frontier.steps[level]
        fresh = [0] * len(entering)
        deg, comp = [*state[0], *fresh], [*state[1], *fresh]
        if take:
            for end in (u, v):
                deg[end] += 1
                if deg[end] > 2:
                    return Reject("vertex {} would have a third edge", working[end])
            if comp[u] == comp[v] != 0 or u == v:
                if 1 in deg:
                    return Reject("the cycle closes without the piece at {}", working[deg.index(1)])
                return Accept("the cycle is closed, and every later edge stays out")
            comp = joined(comp, u, v)
        for i in leaving:
            if deg[i] == 1:
                return Reject("vertex {} leaves the frontier as a dead end", working[i])
        if level == len(self.frontier.steps) - 1:
            return Reject("no cycle was closed")
        return tuple([deg[i] for i in staying]), renumbered([comp[i] for i in staying])

    def twin(self) -> TrustedSpec:
        return CompiledCycles(self.frontier)
