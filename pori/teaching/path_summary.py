"""What `pori paths` reports about the diagram of the s-t paths."""

from collections import defaultdict
from collections.abc import Hashable
from time import perf_counter
from typing import NamedTuple

from pizdd.family import EdgeSet, Family
from pizdd.order.by_name import ORDERS, link_order
from pizdd.order.narrow import frontier_widths
from pizdd.search.frontier import Frontier, Vertex
from pizdd.search.plain import grow, reduced
from pizdd.specs.paths import PathSpec
from pizdd.toolkit import frontier_of
from pori_shared.errors import LimitError
from pori_shared.network import Network
from pori_shared.progress import Progress, part_of


class PathDiagram(NamedTuple):
    family: Family
    level_sizes: list[int]
    """Before reduction."""
    seconds: float


class OrderCost(NamedTuple):
    """All but the width is None if the diagram would pass the node limit."""

    order: str
    width: int
    nodes: int | None = None
    reduced: int | None = None
    seconds: float | None = None


def path_diagram(
    network: Network, s: Vertex, t: Vertex, order: str, node_limit: int, progress: Progress
) -> PathDiagram:
    frontier = frontier_of(network, order)
    started = perf_counter()
    grown = grow(PathSpec.between(frontier, s, t), node_limit, progress=progress)
    sizes = grown.level_sizes or [0] * len(frontier.edges)
    return PathDiagram(Family(reduced(grown), frontier), sizes, perf_counter() - started)


def order_costs(
    network: Network, s: Vertex, t: Vertex, node_limit: int, progress: Progress
) -> list[OrderCost]:
    """The same family under each edge order."""
    costs = []
    for k, order in enumerate(ORDERS):
        try:
            built = path_diagram(
                network, s, t, order, node_limit, part_of(progress, k, len(ORDERS))
            )
            nodes, family = sum(built.level_sizes), built.family
            costs.append(OrderCost(order, family.frontier.width, nodes, family.size, built.seconds))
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
