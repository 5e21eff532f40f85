"""What `pori paths` reports about the s-t paths and their diagram."""

from collections import defaultdict
from collections.abc import Hashable
from contextlib import suppress
from time import perf_counter
from typing import NamedTuple

from pizdd.family import EdgeSet, Family
from pizdd.order.by_name import ORDERS, link_order
from pizdd.order.widths import frontier_widths
from pizdd.search.frontier import Frontier, Vertex
from pizdd.search.limits import NodeLimitError
from pizdd.search.searcher import AnySpec, Searcher
from pizdd.toolkit import path_search
from pori_shared.errors import LimitError
from pori_shared.network import Network
from pori_shared.progress import Progress, part_of

QUICK_NODES = 200_000
"""The plain search makes this many in a second or two."""


class FoundPaths(NamedTuple):
    paths: int
    family: Family | None
    """None if the paths were only counted."""
    frontier: Frontier
    level_sizes: list[int]
    """Before reduction."""
    engine: str


class OrderCost(NamedTuple):
    """All but the width is None if the diagram would pass the node limit."""

    order: str
    width: int
    nodes: int | None = None
    reduced: int | None = None
    seconds: float | None = None


class PathQuestion(NamedTuple):
    network: Network
    s: Vertex
    t: Vertex
    max_length: int | None = None

    def spec(self, order: str) -> AnySpec:
        return path_search(self.network, self.s, self.t, self.max_length, None, order)


def built_paths(
    spec: AnySpec, engine: str | None, limit: int | None, workers: int | None, progress: Progress
) -> FoundPaths:
    """By default the plain search while that is quick, since its nodes are those of a lesson."""
    built, frontier = None, spec.frontier
    searcher = Searcher(engine or "compiled", workers)
    if engine is None:
        with suppress(NodeLimitError):
            built = Searcher("python").build(spec, min(limit or QUICK_NODES, QUICK_NODES))
    built = built or searcher.build(spec, limit, progress)
    family, sizes = Family(built.diagram, frontier), built.level_sizes or [0] * len(frontier.edges)
    return FoundPaths(family.count(), family, frontier, sizes, built.engine)


def counted_paths(
    spec: AnySpec, engine: str | None, memory: int | None, workers: int | None, progress: Progress
) -> FoundPaths:
    found = Searcher(engine or "compiled", workers).count(spec, memory, progress)
    return FoundPaths(found.sets, None, spec.frontier, found.level_sizes, found.engine)


def order_costs(
    question: PathQuestion, engine: str, limit: int, progress: Progress
) -> list[OrderCost]:
    """The same family under each edge order."""
    costs, network = [], question.network
    for k, order in enumerate(ORDERS):
        try:
            spec, started = question.spec(order), perf_counter()
            built = Searcher(engine).build(spec, limit, part_of(progress, k, len(ORDERS)))
            sizes, seconds = (sum(built.level_sizes), built.diagram.size), perf_counter() - started
            costs.append(OrderCost(order, spec.frontier.width, *sizes, seconds))
        except LimitError:
            width = int(frontier_widths(network.ends[link_order(network, order)]).max(initial=0))
            costs.append(OrderCost(order, width))
    return costs


def walk(frontier: Frontier, edges: EdgeSet, start: Vertex) -> list[Vertex]:
    """A path's vertices in order."""
    neighbours: dict[Hashable, set[Hashable]] = defaultdict(set)
    for u, v in (frontier.edges[frontier.level(edge)] for edge in edges):
        neighbours[u].add(v)
        neighbours[v].add(u)
    route = [start]
    while onward := neighbours[route[-1]] - set(route[-2:-1]):
        route.append(onward.pop())
    return route
