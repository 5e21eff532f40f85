"""The two passes of `plain.py` with one-way links and failing vertices, in plain Python.

A partition no longer says enough, so a state lists for each frontier vertex the set of frontier
vertices that reach it, itself included. That is {SOURCE} once it is supplied, and empty if it has
failed. A vertex that has left the frontier lives on as such a set, a mark: it is isolated if none
of the mark's vertices is ever supplied.

Forward, F[state] is the probability of the state. Backward, B[state, mark] is the probability that
the mark is never supplied. On the level where v enters,

    isolation(v) = sum over states and outcomes of F[state] * chance * B[child, v's mark].
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import product
from math import prod

from pizdd.search.frontier import Frontier, Step, Vertex
from pori_shared.network import Network

Mark = frozenset[Vertex]
State = tuple[Mark, ...]
Outcome = tuple[float, State, State, Callable[[Mark], Mark]]
"""Its chance, the entering vertices' marks, the child, and what a mark becomes in the child."""

SOURCE: Mark = frozenset([object()])
FAILED: Mark = frozenset()


def plain_reach(network: Network) -> dict[Vertex, float]:
    """Each vertex's isolation, with the links in their given order."""
    steps, failure = Frontier(network.links).steps, network.require_scenario().tolist()
    two_way = [True] * len(steps) if network.one_way is None else (~network.one_way).tolist()
    fails = dict.fromkeys(network.vertices, 0.0)
    if network.vertex_failure is not None:
        fails.update(zip(network.vertices, network.vertex_failure.tolist(), strict=True))
    own = {v: frozenset([v]) for v in network.vertices} | dict.fromkeys(network.sources, SOURCE)

    def outcomes(level: int, state: State) -> Iterator[Outcome]:
        step, p = steps[level], failure[level]
        fates = [((FAILED, fails[v]), (own[v], 1 - fails[v])) for v in step.entering]
        for (survives, chance), *vertices in product(((False, p), (True, 1 - p)), *fates):
            if chance := chance * prod(share for _, share in vertices):
                entered = tuple(mark for mark, _ in vertices)
                becomes = _decide(state + entered, step, survives, two_way[level])
                child = tuple(becomes((state + entered)[i]) for i in step.staying)
                yield chance, entered, child, becomes

    forward: list[dict[State, float]] = [{(): 1.0}]
    marks: list[dict[State, set[Mark]]] = [{(): set()}]
    for level in range(len(steps)):
        forward.append(defaultdict(float))
        marks.append(defaultdict(set))
        for state, probability in forward[level].items():
            for chance, entered, child, becomes in outcomes(level, state):
                forward[-1][child] += probability * chance
                marks[-1][child].update(map(becomes, marks[level][state].union(entered)))

    isolation = {v: fails[v] if own[v] == SOURCE else 1.0 for v in network.vertices}
    later: dict[tuple[State, Mark], float] = {((), SOURCE): 0.0, ((), frozenset()): 1.0}
    for level, step in reversed(list(enumerate(steps))):
        backward: dict[tuple[State, Mark], float] = defaultdict(float)
        isolation.update(dict.fromkeys(step.entering, 0.0))
        for state, probability in forward[level].items():
            for chance, entered, child, becomes in outcomes(level, state):
                for mark in marks[level][state]:
                    backward[state, mark] += chance * later[child, becomes(mark)]
                for vertex, mark in zip(step.entering, entered, strict=True):
                    isolation[vertex] += probability * chance * later[child, becomes(mark)]
        later = backward
    return isolation


def _decide(rows: State, step: Step, survives: bool, two_way: bool) -> Callable[[Mark], Mark]:
    """What the link does to a mark: whatever its head reaches, all that reaches its tail does."""
    arcs = [(step.u, step.v), (step.v, step.u)][: survives * (1 + two_way)]
    leaving = {step.working[i] for i in step.leaving}

    def becomes(mark: Mark) -> Mark:
        for tail, head in arcs:
            if step.working[head] in mark:
                mark |= rows[tail]
        return SOURCE if mark >= SOURCE else mark - leaving

    return becomes
