"""What `pori paths` reports about the diagram of the s-t paths."""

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
from pizdd.search.searcher import Searcher
from pizdd.toolkit import frontier_of, path_spec
from pori_shared.errors import LimitError
from pori_shared.network import Network
from pori_shared.progress import Progress, part_of

_QUICK_NODES = 200_000  # a second or two


class PathDiagram(NamedTuple):
    family: Family
    level_sizes: list[int]
    """Before reduction."""
    seconds: float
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


def path_diagram(
    question: PathQuestion, order: str, engine: str | None, limit: int | None, progress: Progress
) -> PathDiagram:
    """By default the plain search while that is quick, since its nodes are those of a lesson."""
    spec = path_spec(frontier := frontier_of(question.network, order), question.s, question.t)
    built, started = None, perf_counter()
    if engine is None:
        with suppress(NodeLimitError):
            built = Searcher("python").build(spec, min(limit or _QUICK_NODES, _QUICK_NODES))
    built = built or Searcher(engine or "compiled").build(spec, limit, progress)
    sizes = built.level_sizes or [0] * len(frontier.edges)
    return PathDiagram(
        Family(built.diagram, frontier), sizes, perf_counter() - started, built.engine
    )


def order_costs(
    question: PathQuestion, engine: str, limit: int, progress: Progress
) -> list[OrderCost]:
    """The same family under each edge order."""
    costs, network = [], question.network
    for k, order in enumerate(ORDERS):
        try:
            built = path_diagram(question, order, engine, limit, part_of(progress, k, len(ORDERS)))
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
