"""Frontier-based search: grow a diagram breadth-first from a spec and reduce it, or only count.

Before reduction a node is known by its level and its number there. Numbers 0 and 1 are the
terminals at every level, so a level's own nodes count from 2.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple

from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, TOP, Diagram, NodeTable
from pizdd.search.limits import NODE_LIMIT, check_size
from pizdd.search.spec import Accept, Spec, StateCheck, Verdict
from pori_shared.progress import Progress, silent


class Arc(NamedTuple):
    """One arc as the search made it, for whoever watches."""

    level: int
    parent: int
    take: bool
    child: int
    outcome: Hashable | Verdict
    shared: bool
    """Whether an earlier arc had already reached the same state."""


class Grown(NamedTuple):
    """The diagram before reduction. `arcs[level]` lists each node's 0-child, then its 1-child."""

    root: int
    arcs: list[list[int]]

    @property
    def level_sizes(self) -> list[int]:
        return [len(children) // 2 for children in self.arcs]


def grow(
    spec: Spec[Any],
    node_limit: int = NODE_LIMIT,
    watch: Callable[[Arc], None] | None = None,
    progress: Progress = silent,
) -> Grown:
    """Decide the edges level by level, sharing equal states and pruning rejected ones."""
    widths = spec.frontier.widths
    start = spec.root()
    check = StateCheck(spec, start)
    if isinstance(start, Verdict) or not widths:
        return Grown(_terminal(start), [])
    states, arcs, made = [start], [], 1
    for level in range(len(widths)):
        numbers: dict[Hashable, int] = {}
        children = []
        last = level == len(widths) - 1
        for parent, state in enumerate(states, FIRST_NODE):
            for take in (False, True):
                outcome, known = spec.child(state, level, take), len(numbers)
                if not isinstance(outcome, Verdict):
                    check(outcome, level, take)
                if last or isinstance(outcome, Verdict):
                    child = _terminal(outcome)  # pruning
                else:
                    child = numbers.setdefault(outcome, FIRST_NODE + known)  # sharing
                children.append(child)
                if watch:
                    shared = child >= FIRST_NODE and len(numbers) == known
                    watch(Arc(level, parent, take, child, outcome, shared))
        arcs.append(children)
        states = list(numbers)
        made += len(states)
        check_size(made, len(states), spec.frontier, level, node_limit)
        progress(level + 1, len(widths))
    return Grown(FIRST_NODE, arcs)


def reduce(grown: Grown, table: NodeTable) -> list[list[int]]:
    """Rebuild the nodes bottom-up in the table. Returns their new numbers, by level."""
    numbers = [[BOTTOM, TOP]]
    for level in reversed(range(len(grown.arcs))):
        below, children = numbers[-1], grown.arcs[level]
        pairs = zip(children[0::2], children[1::2], strict=True)
        numbers.append([BOTTOM, TOP, *(table.node(level, below[a], below[b]) for a, b in pairs)])
    return numbers[::-1]


def reduced(grown: Grown) -> Diagram:
    """The unique smallest diagram of the same family."""
    table = NodeTable()
    root = reduce(grown, table)[0][grown.root]
    return Diagram(tuple(table.nodes), root)


class Tally(NamedTuple):
    """How far a count has come."""

    level_sizes: list[int]
    """The states of each level that was reached since the last tally."""
    state_bytes: int
    """The memory that each state of the latest level takes."""
    accepted: int


def count(spec: Spec[Any]) -> Iterator[Tally]:
    """The same search without the diagram: each state carries the number of ways to reach it.

    It gives a tally after each edge, so that the caller can show progress or give up.
    """
    levels, start = len(spec.frontier.edges), spec.root()
    check = StateCheck(spec, start)
    if isinstance(start, Verdict) or not levels:
        yield Tally([], 0, _terminal(start))
        return
    ways_to: dict[Hashable, int] = {start: 1}
    accepted, state_bytes = 0, 2 * (300 + 16 * spec.frontier.width)  # two levels of tuples
    for level in range(levels):
        below: Counter[Hashable] = Counter()
        for state, ways in ways_to.items():
            for take in (False, True):
                outcome = spec.child(state, level, take)
                if not isinstance(outcome, Verdict):
                    check(outcome, level, take)
                if level < levels - 1 and not isinstance(outcome, Verdict):
                    below[outcome] += ways  # sharing
                elif _terminal(outcome) == TOP:
                    accepted += ways
        ways_to = below
        yield Tally([len(below)], state_bytes, accepted)


def _terminal(outcome: object) -> int:
    return TOP if isinstance(outcome, Accept) or not isinstance(outcome, Verdict) else BOTTOM
