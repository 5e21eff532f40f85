"""A record of the real search and reduction for one path diagram, with each step in words.

Nodes are numbered from 2 in the order in which they are made, after the terminals 0 and 1, and
are shown as n1, n2 and so on.
"""

from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple, cast

from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, TERMINAL_NAMES, TOP, NodeTable
from pizdd.family import Family
from pizdd.search.frontier import Frontier, Vertex
from pizdd.search.limits import NodeLimitError
from pizdd.search.plain import Arc, Grown, grow, reduce
from pizdd.search.spec import Verdict
from pizdd.specs.paths import PathSpec, PathState
from pizdd.toolkit import frontier_of
from pori_shared.errors import InputError, LimitError
from pori_shared.network import Network

MOST_EDGES, MOST_NODES = 40, 500


@dataclass
class TracedNode:
    level: int
    deg: tuple[int, ...]
    comp: tuple[int, ...]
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
    frontier: Frontier
    s: Vertex
    t: Vertex
    nodes: dict[int, TracedNode]
    arcs: list[TracedArc]
    removals: list[Removal]
    paths: int

    def name(self, node: int) -> str:
        return TERMINAL_NAMES[node] if node < FIRST_NODE else f"n{node - 1}"


def figure_1() -> Network:
    """The 2 x 2 grid of the 2022 paper, with its edges e1 to e4 in order."""
    corners = {"1": (0, 1), "2": (1, 1), "3": (0, 0), "4": (1, 0)}
    links = [("1", "2"), ("1", "3"), ("2", "4"), ("3", "4")]
    return Network(links, coordinates=corners, name="Figure 1 of Tan et al. 2022")


def trace_search(network: Network, s: Vertex, t: Vertex, order: str = "auto") -> Trace:
    """Watch `pizdd` build and reduce the diagram of the s-t paths."""
    size = f"{network.name} has {len(network.vertices):,} vertices and {len(network.ends):,} edges"
    cure = "take a smaller graph, or use `pori paths`"
    if len(network.ends) > MOST_EDGES:
        raise LimitError(f"{size}, and a lesson draws at most {MOST_EDGES} edges; {cure}")
    frontier, watched = frontier_of(network, order), list[Arc]()
    for end in (s, t):
        if end not in frontier.last_level:
            raise InputError(f"vertex {end!r} has no edges, so there is no search to show")
    try:
        grown = grow(PathSpec.between(frontier, s, t), 100 * MOST_NODES, watched.append)
    except NodeLimitError:
        grown = None
    if grown is None or sum(grown.level_sizes) > MOST_NODES:
        nodes = f"{sum(grown.level_sizes):,}" if grown else "thousands of"
        raise LimitError(
            f"{size}, its diagram {nodes} nodes, and a lesson draws at most {MOST_NODES}; {cure}"
        )
    trace = Trace(network, frontier, s, t, {FIRST_NODE: TracedNode(0, (), (), [])}, [], [], 0)
    before = [0, *accumulate(grown.level_sizes)]
    for arc in watched:
        _record(trace, arc, before)
    _record_reduction(trace, grown, before)
    return trace


def _record(trace: Trace, arc: Arc, before: list[int]) -> None:
    parent = before[arc.level] + arc.parent
    child = arc.child if arc.child < FIRST_NODE else before[arc.level + 1] + arc.child
    trace.nodes[parent].children.append(child)
    if isinstance(arc.outcome, Verdict):
        kind, words = "accepted" if child == TOP else "pruned", arc.outcome.reason
    elif arc.shared:
        kind = "merged"
        words = (
            f"deg and comp equal those of {trace.name(child)}, so the same choices of later edges "
            "complete both"
        )
    else:
        kind, words = "new", "no node of the next level has this deg and comp yet"
        trace.nodes[child] = TracedNode(arc.level + 1, *cast(PathState, arc.outcome), [])
    trace.arcs.append(TracedArc(parent, arc.take, child, kind, words))


def _record_reduction(trace: Trace, grown: Grown, before: list[int]) -> None:
    table = NodeTable()
    numbers = reduce(grown, table)
    trace.paths = Family(table.extract(numbers[0][grown.root]), trace.frontier).count()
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
                    f"the 1-arc of {name} leads to {trace.name(BOTTOM)}, so no path under it uses "
                    f"e{level + 1}; its parents go straight to its 0-child, {other}"
                )
            trace.removals.append(Removal(node, survivor[number], words))
