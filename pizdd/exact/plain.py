"""The two passes in plain Python, for reading. No blocks, no contraction, no packing.

Decide the links one by one. A state says how the links that survived so far join the frontier
vertices: each gets its component's label, and 0 means joined to a source.

Forward, F[state] is the probability of the state. Backward, B[state][c] is the probability that
component c never reaches a source. At any level where v is in play,

    isolation(v) = sum over states of F[state] * B[state][label of v].

Only sums and products occur, so a tiny value keeps its relative precision.
"""

from collections import defaultdict

from pizdd.exact.plain_reach import plain_reach
from pizdd.search.frontier import Frontier, Step, Vertex
from pizdd.search.spec import renumbered
from pori_shared.network import Network

State = tuple[int, ...]


def plain_exact(network: Network) -> dict[Vertex, float]:
    """Each vertex's isolation, with the links in their given order."""
    if network.one_way is not None or network.vertex_failure is not None:
        return plain_reach(network)
    steps, sources = Frontier(network.links).steps, set(network.sources)
    chances = [{False: p, True: 1 - p} for p in network.require_scenario().tolist()]

    forward: list[dict[State, float]] = [{(): 1.0}]
    for step, chance in zip(steps, chances, strict=True):
        following: dict[State, float] = defaultdict(float)
        for state, probability in forward[-1].items():
            for survives in (False, True):
                child, _ = _decide(_entered(state, step, sources), step, survives)
                following[child] += probability * chance[survives]
        forward.append(following)

    isolation = {vertex: float(vertex not in sources) for vertex in network.vertices}
    later: dict[State, dict[int, float]] = {(): {}}
    for level, step in reversed(list(enumerate(steps))):
        backward = {}
        isolation.update(dict.fromkeys(step.entering, 0.0))
        for state, probability in forward[level].items():
            labels = _entered(state, step, sources)
            never = backward[state] = dict.fromkeys(labels, 0.0)
            for survives in (False, True):
                child, becomes = _decide(labels, step, survives)
                for label, new in becomes.items():
                    fate = 1.0 if new is None else later[child][new] if new else 0.0
                    never[label] += chances[level][survives] * fate
            for vertex, label in zip(step.entering, labels[len(state) :], strict=True):
                isolation[vertex] += probability * never[label]
        later = backward
    return isolation


def _entered(state: State, step: Step, sources: set[Vertex]) -> State:
    """Append the entering vertices: a source as 0, any other as a component of its own."""
    numbered = enumerate(step.entering, len(state) + 1)
    return state + tuple(0 if vertex in sources else label for label, vertex in numbered)


def _decide(labels: State, step: Step, survives: bool) -> tuple[State, dict[int, int | None]]:
    """The next state, and what each label becomes in it: None if its component is cut off."""
    low, high = sorted((labels[step.u], labels[step.v]))
    joined = {label: low if survives and label == high else label for label in labels}
    staying = [joined[labels[i]] for i in step.staying]
    child = renumbered(staying)
    new = {0: 0} | dict(zip(staying, child, strict=True))
    return child, {label: new.get(joined[label]) for label in labels}
