"""What a lesson needs in order to run the papers' whole algorithm on its graph."""

from typing import NamedTuple

from pizdd.diagrams.nodes import Diagram, NodeTable
from pizdd.search.frontier import Vertex, edge_labels
from pizdd.search.limits import NodeLimitError
from pizdd.search.plain import grow, reduce
from pizdd.specs.paths import path_spec
from pori.solving.methods import isolation
from pori.teaching.trace import Trace
from pori_shared.errors import InputError, LimitError
from pori_shared.network import Network

MOST_NODES = 40_000
_FAILURE = 0.5  # the middle one of the papers' three


class Paths(NamedTuple):
    """The diagram of the paths from a source to another vertex."""

    source: Vertex
    vertex: Vertex
    searched: int
    """How many nodes its search makes, before reduction."""
    diagram: Diagram


class Algorithm(NamedTuple):
    network: Network
    """Its links are in the order of the levels, and only they fail."""
    paths: list[Paths]
    exact: list[float]


def whole_algorithm(trace: Trace) -> Algorithm:
    """A network without sources takes the paths' two ends, and one without probabilities 0.5."""
    given, frontier = trace.network, trace.frontier
    link_of = {label: link for link, label in enumerate(edge_labels(given.links))}
    links = [link_of[label] for label in frontier.labels]
    network = Network(
        frontier.edges,
        vertices=given.vertices,
        sources=given.sources or trace.subject.special,
        failure=_FAILURE if given.failure is None else given.failure[links],
        one_way=frontier.one_way,
    )
    others = [vertex for vertex in network.vertices if vertex not in network.sources]
    if not others:
        raise InputError("every vertex is a source, so none can be isolated")
    paths, room = [], MOST_NODES
    for source, vertex in ((source, vertex) for vertex in others for source in network.sources):
        try:
            grown = grow(path_spec(frontier, source, vertex), max(room, 1))
        except NodeLimitError:
            raise LimitError(f"its path diagrams would pass {MOST_NODES:,} nodes") from None
        table, searched = NodeTable(), sum(grown.level_sizes)
        root = reduce(grown, table)[0][grown.root]
        paths.append(Paths(source, vertex, searched, table.extract(root)))
        room -= searched
    return Algorithm(network, paths, isolation(network, "exact").isolation.tolist())
