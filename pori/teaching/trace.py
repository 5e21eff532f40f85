"""A record of the real search and reduction for one family, with each step in words.

Nodes are numbered from 2 in the order in which they are made, after the terminals 0 and 1, and
are shown as n1, n2 and so on.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

from pizdd import PathSpec, Spec
from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, TERMINAL_NAMES, TOP, NodeTable
from pizdd.family import Family
from pizdd.search.frontier import Frontier
from pizdd.search.limits import NodeLimitError
from pizdd.search.plain import Arc, Grown, grow, reduce
from pizdd.search.spec import Verdict
from pizdd.toolkit import frontier_of
from pori.teaching.subjects import Choices, Subject, built_in, far_ends
from pori_shared.errors import InputError, LimitError
from pori_shared.network import Network

MOST_EDGES, MOST_NODES = 40, 500
_CURE = "take a smaller graph, or use `pori paths` or the package pizdd"

ShownState = dict[str, list[str] | str]
"""For each part of a state, a cell for each frontier vertex, or else one text."""


@dataclass
class TracedNode:
    level: int
    state: ShownState
    children: list[int]


class TracedArc(NamedTuple):
    parent: int
    take: bool
    child: int
    kind: str
    """"new", "merged", "pruned" or "accepted"."""
    words: str


class Removal(NamedTuple):
    node: int
    becomes: int
    words: str


@dataclass
class Trace:
    network: Network
    subject: Subject
    nodes: dict[int, TracedNode]
    arcs: list[TracedArc]
    removals: list[Removal]
    members: int

    @property
    def frontier(self) -> Frontier:
        return self.subject.spec.frontier

    def name(self, node: int) -> str:
        return TERMINAL_NAMES[node] if node < FIRST_NODE else f"n{node - 1}"


def lesson_frontier(network: Network, order: str = "auto") -> Frontier:
    if len(network.ends) > MOST_EDGES:
        raise LimitError(
            f"{_size(network)}, and a lesson draws at most {MOST_EDGES} edges; {_CURE}"
        )
    return frontier_of(network, order)


def trace_built_in(network: Network, frontier: Frontier, name: str, choices: Choices) -> Trace:
    """Without given ends, far ones; if their diagram is too large, the first and last vertex."""
    if choices.ends is None:
        all_one_way = name == "directed-paths" and network.one_way is None
        ends = far_ends(network.with_one_way(True) if all_one_way else network)
        with suppress(LimitError):
            return trace_search(network, built_in(name, frontier, choices._replace(ends=ends)))
        choices = choices._replace(ends=(network.vertices[0], network.vertices[-1]))
    return trace_search(network, built_in(name, frontier, choices))


def trace_search(network: Network, subject: Subject) -> Trace:
    """Watch `pizdd` build and reduce the subject's diagram."""
    spec, watched = subject.spec, list[Arc]()
    grown, root = _grown(network, subject, watched), spec.root()
    if not grown.arcs:
        reason = root.reason if isinstance(root, Verdict) else "there are no edges"
        raise InputError(f"there is no search to show: {reason or 'the root is a verdict'}")
    before = [0, *accumulate(grown.level_sizes)]
    trace = Trace(network, subject, {}, [], [], 0)
    new = [arc for arc in watched if arc.child >= FIRST_NODE and not arc.shared]
    states = [(0, root), *((arc.level + 1, arc.outcome) for arc in new)]
    for (level, _), shown in zip(states, _shown_states(spec, states), strict=True):
        trace.nodes[FIRST_NODE + len(trace.nodes)] = TracedNode(level, shown, [])
    for arc in watched:
        _record(trace, arc, before)
    _record_reduction(trace, grown, before)
    return trace


def _size(network: Network) -> str:
    return f"{network.name} has {len(network.vertices):,} vertices and {len(network.ends):,} edges"


def _grown(network: Network, subject: Subject, watched: list[Arc]) -> Grown:
    try:
        grown = grow(subject.spec, 100 * MOST_NODES, watched.append)
        if sum(grown.level_sizes) <= MOST_NODES:
            return grown
        nodes = f"{sum(grown.level_sizes):,}"
    except NodeLimitError:
        nodes = "thousands of"
    raise LimitError(
        f"{_size(network)}, its diagram {nodes} nodes, and a lesson draws at most {MOST_NODES}; "
        + _CURE
    )


def _record(trace: Trace, arc: Arc, before: list[int]) -> None:
    parent = before[arc.level] + arc.parent
    child = arc.child if arc.child < FIRST_NODE else before[arc.level + 1] + arc.child
    trace.nodes[parent].children.append(child)
    if isinstance(arc.outcome, Verdict):
        kind = "accepted" if child == TOP else "pruned"
        words = str(arc.outcome.reason) or f"the spec returned {type(arc.outcome).__name__}()"
    elif child == TOP:
        kind, words = "accepted", "the state has outlived the last edge"
    elif arc.shared:
        kind = "merged"
        words = (
            f"the state equals that of {trace.name(child)}, so the same choices of later edges "
            "complete both"
        )
    else:
        kind, words = "new", "no node of the next level has this state yet"
    trace.arcs.append(TracedArc(parent, arc.take, child, kind, words))


def _record_reduction(trace: Trace, grown: Grown, before: list[int]) -> None:
    table = NodeTable()
    numbers = reduce(grown, table)
    trace.members = Family(table.extract(numbers[0][grown.root]), trace.frontier).count()
    survivor = {BOTTOM: BOTTOM, TOP: TOP}
    for level in reversed(range(len(grown.arcs))):
        for node, number in enumerate(numbers[level][FIRST_NODE:], before[level] + FIRST_NODE):
            if survivor.setdefault(number, node) == node:
                continue
            name, other = trace.name(node), trace.name(survivor[number])
            if table.nodes[number].level == level:
                words = f"{name} has the same edge and the same two children as {other}"
            else:
                words = (
                    f"the 1-arc of {name} leads to {trace.name(BOTTOM)}, so no "
                    f"{trace.subject.noun} under it uses e{level + 1}; its parents go straight to "
                    f"its 0-child, {other}"
                )
            trace.removals.append(Removal(node, survivor[number], words))


def _shown_states(spec: Spec[Any], states: Sequence[tuple[int, Any]]) -> list[ShownState]:
    """Each (level, state). A part goes by vertex if it is always as long as the frontier."""
    widths = [len(spec.frontier.steps[level].before) for level, _ in states]
    names = [name for name, _ in spec.legend] or _guessed_names([state for _, state in states])
    split = [_parts(state, names) for _, state in states]
    misfits = {
        name
        for parts, width in zip(split, widths, strict=True)
        for name, part in parts.items()
        if not _has_length(part, width)
    }
    no_edge = "comp" if PathSpec.legend[1] in spec.legend else None
    return [
        {
            name: _text(part)
            if name in misfits
            else ["-" if name == no_edge and not cell else _text(cell) for cell in part]
            for name, part in parts.items()
        }
        for parts in split
    ]


def _guessed_names(states: list[Any]) -> list[str]:
    """Without a legend: a named tuple's fields, or the positions of a tuple of fixed length."""
    root = states[0]
    if hasattr(root, "_fields"):
        return list(root._fields)
    if isinstance(root, tuple) and root[1:] and all(_has_length(x, len(root)) for x in states):
        return [f"state[{k}]" for k in range(len(root))]
    return ["state"]


def _parts(state: Any, names: list[str]) -> dict[str, Any]:
    if len(names) == 1:
        return {names[0]: state[0] if getattr(state, "_fields", None) == (*names,) else state}
    if _has_length(state, len(names)):
        return dict(zip(names, state, strict=True))
    return {"state": state}


def _has_length(part: object, length: int) -> bool:
    return isinstance(part, tuple) and len(part) == length


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, frozenset):
        return f"{{{', '.join(sorted(map(_text, value)))}}}"
    if isinstance(value, tuple):
        return f"({', '.join(map(_text, value))})"
    return str(value) or "-"
