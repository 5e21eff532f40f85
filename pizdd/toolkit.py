"""From a graph to a family, in one call."""

from collections.abc import Hashable, Iterable
from typing import Any

from pizdd.diagrams.nodes import NodeTable
from pizdd.family import Family
from pizdd.order.by_name import link_order
from pizdd.order.narrow import frontier_widths
from pizdd.search.frontier import Edge, Frontier, Vertex, edge_labels
from pizdd.search.plain import NODE_LIMIT, grow, reduced
from pizdd.search.spec import Spec
from pizdd.specs.matchings import MatchingSpec
from pizdd.specs.paths import PathSpec
from pizdd.specs.trees import SpanningTreeSpec
from pori_shared.errors import LimitError
from pori_shared.network import Network

Graph = Any
"""A list of edges, a networkx graph, a `Network`, or a `Frontier` with its order fixed."""

_MOST_FRONTIER_ENTRIES = 10_000_000


def frontier_of(graph: Graph, order: str = "auto") -> Frontier:
    """Order the graph's edges: "auto" for a narrow frontier, "given", "bfs" or "random"."""
    if isinstance(graph, Frontier):
        return graph
    if hasattr(graph, "nodes"):
        graph = Network(
            (graph.to_undirected() if graph.is_directed() else graph).edges(), vertices=graph
        )
    network = graph if isinstance(graph, Network) else Network(graph)
    links, labels = link_order(network, order), edge_labels(network.links)
    widths = frontier_widths(network.ends[links])
    if widths.sum() > _MOST_FRONTIER_ENTRIES:
        raise LimitError(f"the frontier is {widths.max():,} vertices wide, far past any search")
    return Frontier([network.links[k] for k in links], [labels[k] for k in links], network.vertices)


def build(spec: Spec[Any], node_limit: int = NODE_LIMIT) -> Family:
    """Run the frontier-based search for a spec."""
    return Family(reduced(grow(spec, node_limit)), spec.frontier)


def paths(graph: Graph, s: Vertex, t: Vertex) -> Family:
    """The simple paths between s and t."""
    return build(PathSpec.between(frontier_of(graph), s, t))


def matchings(graph: Graph) -> Family:
    """The sets of edges of which no two share a vertex."""
    return build(MatchingSpec(frontier_of(graph)))


def spanning_trees(graph: Graph) -> Family:
    """The sets of edges that join all vertices without a cycle."""
    return build(SpanningTreeSpec(frontier_of(graph)))


def power_set(graph: Graph, edges: Iterable[Edge | Hashable] | None = None) -> Family:
    """Every subset of these edges of the graph, or of all of them."""
    frontier, table = frontier_of(graph), NodeTable()
    levels = range(len(frontier.edges)) if edges is None else {frontier.level(e) for e in edges}
    return Family(table.extract(table.power_set(sorted(levels))), frontier)
