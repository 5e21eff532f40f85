"""From a graph to a family, in one call."""

import math
import sys
from collections.abc import Collection, Hashable, Iterable
from contextlib import suppress
from typing import Any, cast

from pizdd import family_file
from pizdd.diagrams import packed
from pizdd.edge_values import Weights
from pizdd.family import Family
from pizdd.length_limit import LengthLimit
from pizdd.order.by_name import link_order
from pizdd.order.widths import frontier_widths
from pizdd.search.compiled_spec import CompiledSpec
from pizdd.search.frontier import Edge, Frontier, Vertex, edge_labels
from pizdd.search.limits import NODE_LIMIT
from pizdd.search.searcher import Searcher
from pizdd.search.spec import Spec
from pizdd.specs.connecting import ConnectingSpec
from pizdd.specs.cuts import CutSpec
from pizdd.specs.cycles import CycleSpec
from pizdd.specs.degrees import Degrees, DegreeSpec
from pizdd.specs.matchings import MatchingSpec
from pizdd.specs.partitions import PartitionSpec
from pizdd.specs.paths import DirectedPathSpec, PathSpec, path_spec
from pizdd.specs.trees import ForestSpec, SpanningTreeSpec, SteinerTreeSpec
from pori_shared.checks import whole_number
from pori_shared.errors import InputError, LimitError
from pori_shared.files import PathLike
from pori_shared.network import Network
from pori_shared.progress import Progress, silent

GraphLike = Any
"""A list of edges, a networkx graph, a `Network`, or a `Frontier` with its order fixed."""

_MOST_FRONTIER_ENTRIES = 10_000_000
_MOST_EDGES_IN_THE_USUAL_ORDER = 3_000


def frontier_of(graph: GraphLike, order: str = "auto") -> Frontier:
    """Put a graph's edges in an order, which all families made from the result share.

    Parameters
    ----------
    graph : list of edges, networkx graph, Network or Frontier
        A `Frontier` is returned as it is.
    order : {"auto", "given", "bfs", "random"}
        "auto" searches for an order with a narrow frontier.

    Returns
    -------
    Frontier
        The edges in order, with the frontier after each.

    Raises
    ------
    LimitError
        If the frontier is far too wide for any search.

    Examples
    --------
    >>> pizdd.frontier_of(nx.grid_2d_graph(4, 9)).width
    4
    """
    return _frontier(graph, order)


def _frontier(graph: GraphLike, order: str | None) -> Frontier:
    """With no order the edges stay as they are listed, however wide that is."""
    if isinstance(graph, Frontier):
        return graph
    if hasattr(graph, "nodes"):
        undirected = graph.to_undirected() if graph.is_directed() else graph
        frontier = _frontier(Network(undirected.edges(), vertices=graph), order)
        frontier.ends_in_order, frontier.coordinates = False, _node_places(graph)
        return frontier
    network = graph if isinstance(graph, Network) else Network(graph)
    links = link_order(network, "given" if order is None else order)
    widths, labels = frontier_widths(network.ends[links]), edge_labels(network.links)
    if order and widths.sum() > _MOST_FRONTIER_ENTRIES:
        raise LimitError(f"the frontier is {widths.max():,} vertices wide, far past any search")
    edges = [network.links[k] for k in links]
    one_way = None if network.one_way is None else network.one_way[links].tolist()
    frontier = Frontier(edges, [labels[k] for k in links], network.vertices, one_way)
    if network.coordinates is not None:
        places = zip(network.vertices, network.coordinates.tolist(), strict=True)
        frontier.coordinates = {vertex: (x, y) for vertex, (x, y) in places if not math.isnan(x)}
        frontier.crs = network.crs
    return frontier


def _node_places(graph: Any) -> dict[Vertex, tuple[float, float]] | None:
    """A networkx graph's `pos`, or its `x` and `y`, at the nodes where they are numbers."""
    places = {}
    for node, data in graph.nodes(data=True):
        with suppress(KeyError, TypeError, ValueError):
            x, y, *_ = map(float, data["pos"] if "pos" in data else (data["x"], data["y"]))
            if math.isfinite(x + y):
                places[node] = x, y
    return places or None


def build(
    spec: Spec[Any] | CompiledSpec,
    node_limit: int | None = NODE_LIMIT,
    engine: str | None = None,
    *,
    workers: int | None = 1,
    progress: Progress = silent,
) -> Family:
    """Run the frontier-based search for a spec.

    Parameters
    ----------
    spec : Spec or CompiledSpec
        What the family's members are.
    node_limit : int or None
        The most nodes before reduction. None allows 400 million if compiled, which is about 4 GB.
    engine : {"python", "compiled"}, optional
        The plain search, or the spec's twin if it has one. By default the twin, unless the job is
        over before numba would be loaded.
    workers : int or None
        The threads that share each large level of a compiled search. None is all cores.
    progress : callable, optional
        Called now and then with the edges decided and their total.

    Returns
    -------
    Family

    Raises
    ------
    LimitError
        As soon as it is plain that the diagram will pass the node limit.

    Examples
    --------
    >>> pizdd.build(pizdd.CycleSpec(pizdd.frontier_of(nx.complete_graph(4))))
    <Family of 7 sets in 12 nodes>
    """
    check_spec(spec)
    limit = packed.MOST_NODES if node_limit == math.inf else node_limit
    limit = None if limit is None else whole_number(limit, "the node limit", 1)
    return Family(Searcher(engine, workers).build(spec, limit, progress).diagram, spec.frontier)


def count(
    spec: Spec[Any] | CompiledSpec,
    *,
    memory_limit: int | None = None,
    engine: str | None = None,
    workers: int | None = 1,
    progress: Progress = silent,
) -> int:
    """Count a spec's sets exactly, without their diagram.

    Each state carries the number of ways to reach it, and only two levels are kept.

    Parameters
    ----------
    spec : Spec or CompiledSpec
        What is counted.
    memory_limit : int, optional
        The bytes that the states may take; 4 GB by default.
    engine, workers, progress
        As for `build`.

    Returns
    -------
    int

    Raises
    ------
    LimitError
        As soon as it is plain that the count will pass the memory limit.

    Examples
    --------
    >>> pizdd.count(pizdd.MatchingSpec(pizdd.frontier_of(nx.path_graph(100))))
    573147844013817084101
    """
    return Searcher(engine, workers).count(check_spec(spec), memory_limit, progress).sets


def check_spec(spec: Any) -> Spec[Any] | CompiledSpec:
    """A plain spec need not inherit from `Spec`, if it has what one has."""
    if isinstance(spec, type) or not (hasattr(spec, "root") and hasattr(spec, "child")):
        raise InputError(
            f"the search takes a spec made for a frontier, as in Spec(frontier), not {spec!r}"
        )
    if not isinstance(getattr(spec, "frontier", None), Frontier):
        raise InputError(
            f"{type(spec).__name__} has no frontier: give it pizdd.frontier_of(graph), and let an "
            "__init__ of its own call super().__init__(frontier)"
        )
    return cast("Spec[Any] | CompiledSpec", spec)


def _joining(spec: Spec[Any], terminals: Collection[Vertex]) -> Family:
    return Family(Searcher().build(spec, None).diagram, spec.frontier, terminals)


def paths(
    graph: GraphLike,
    s: Vertex,
    t: Vertex,
    max_length: int | None = None,
    weights: Weights | None = None,
    *,
    workers: int | None = 1,
    progress: Progress = silent,
) -> Family:
    """The simple paths from s to t.

    Parameters
    ----------
    graph : graph
        Of directions, only a `Network`'s one-way links count.
    s, t : vertex
        The two ends.
    max_length : int, optional
        Keep only the paths that are at most this long. Unless the graph is a `Frontier`, a large
        search may then choose an edge order of its own.
    weights : mapping or int, optional
        Each edge's length, as a whole number that is not negative. By default 1.
    workers, progress
        As for `build`.

    Returns
    -------
    Family

    Examples
    --------
    >>> grid = nx.grid_2d_graph(3, 3)
    >>> len(pizdd.paths(grid, (0, 0), (2, 2))), len(pizdd.paths(grid, (0, 0), (2, 2), max_length=6))
    (12, 10)
    """
    searcher = Searcher(None, workers)
    if max_length is None:
        spec = path_search(graph, s, t, None, weights)
        diagram = searcher.build(spec, None, progress).diagram
        return Family(diagram, spec.frontier, (s, t) if isinstance(spec, PathSpec) else None)
    frontier = _frontier(graph, None)
    if usual := len(frontier.edges) <= _MOST_EDGES_IN_THE_USUAL_ORDER:
        frontier = frontier_of(graph)  # so that the family combines with the graph's others
    limit = LengthLimit(frontier, s, t, max_length, weights)
    order = limit.usable if frontier is graph else limit.best_order(favour_given=usual)
    return limit.family(order, searcher.build(limit.spec(order), None, progress).diagram)


def count_paths(
    graph: GraphLike,
    s: Vertex,
    t: Vertex,
    max_length: int | None = None,
    weights: Weights | None = None,
    *,
    memory_limit: int | None = None,
    workers: int | None = 1,
    progress: Progress = silent,
) -> int:
    """Count the simple paths from s to t exactly, without their diagram.

    Parameters
    ----------
    graph, s, t, max_length, weights
        As for `paths`.
    memory_limit, workers, progress
        As for `count`.

    Returns
    -------
    int

    Raises
    ------
    LimitError
        As soon as it is plain that the count will pass the memory limit.

    Examples
    --------
    >>> pizdd.count_paths(nx.grid_2d_graph(6, 6), (0, 0), (5, 5))
    1262816
    """
    if max_length is None and weights is None and not isinstance(graph, Frontier):
        max_length = sys.maxsize  # it binds no path, but drops idle edges and frees the order
    spec = path_search(graph, s, t, max_length, weights)
    return count(spec, memory_limit=memory_limit, workers=workers, progress=progress)


def path_search(
    graph: GraphLike,
    s: Vertex,
    t: Vertex,
    max_length: int | None,
    weights: Weights | None,
    order: str = "auto",
) -> Spec[Any]:
    """The spec to search. With a limit, its frontier has only the edges that may be of use."""
    if max_length is None:
        if weights is not None:
            raise InputError("weights only measure a path against max_length; give that too")
        return path_spec(frontier_of(graph, order), s, t)
    free = order == "auto" and not isinstance(graph, Frontier)
    limit = LengthLimit(_frontier(graph, None if free else order), s, t, max_length, weights)
    return limit.spec(limit.best_order() if free else limit.usable)


def directed_paths(graph: GraphLike, s: Vertex, t: Vertex) -> Family:
    """The simple paths from s to t that pass each edge from its first end to its second.

    Parameters
    ----------
    graph : graph
        A list of arcs or a networkx `DiGraph`. A `Network` or a `Frontier` that says which of
        its edges are one-way is taken at its word.
    s, t : vertex
        Where the paths start and end.

    Returns
    -------
    Family
        Each path as the set of its edges.

    Raises
    ------
    InputError
        If the graph has no directions.
    """
    if hasattr(graph, "nodes"):
        if not graph.is_directed():
            raise InputError("the networkx graph has no directions; use a DiGraph, or pizdd.paths")
        graph = Network(graph.edges(), vertices=graph, coordinates=_node_places(graph))
    frontier = frontier_of(graph)
    if any(frontier.one_way):
        return paths(frontier, s, t)
    if not frontier.ends_in_order:
        raise InputError(
            "a frontier made from a networkx graph has no directions; give directed_paths the "
            "DiGraph itself, or frontier_of(list(graph.edges()))"
        )
    if not isinstance(graph, Frontier) and len(set(frontier.edges)) == len(frontier.edges):
        places = frontier.coordinates, frontier.crs
        frontier = Frontier(frontier.edges, frontier.edges, frontier.vertices)  # (u, v) != (v, u)
        frontier.coordinates, frontier.crs = places
    return build(DirectedPathSpec(frontier, s, t, [True] * len(frontier.edges)), None)


def cycles(graph: GraphLike) -> Family:
    """The simple cycles.

    Parameters
    ----------
    graph : graph
        Whatever `frontier_of` takes.

    Returns
    -------
    Family
        Each cycle as the set of its edges. Two parallel edges make one.
    """
    return build(CycleSpec(frontier_of(graph)), None)


def matchings(graph: GraphLike) -> Family:
    """The sets of edges of which no two share a vertex.

    Parameters
    ----------
    graph : graph
        Whatever `frontier_of` takes.

    Returns
    -------
    Family
        Every matching, the empty one included.
    """
    return build(MatchingSpec(frontier_of(graph)), None)


def spanning_trees(graph: GraphLike) -> Family:
    """The sets of edges that join all vertices without a cycle.

    Parameters
    ----------
    graph : graph
        Whatever `frontier_of` takes.

    Returns
    -------
    Family
        Every spanning tree; none if the graph is disconnected.

    Examples
    --------
    >>> len(pizdd.spanning_trees(nx.complete_graph(5)))
    125
    """
    frontier = frontier_of(graph)
    return _joining(SpanningTreeSpec(frontier), frontier.vertices)


def steiner_trees(graph: GraphLike, terminals: Iterable[Vertex]) -> Family:
    """The trees that hold the terminals, whatever their leaves are.

    Parameters
    ----------
    graph : graph
        Whatever `frontier_of` takes.
    terminals : iterable of vertex
        The vertices that each tree holds.

    Returns
    -------
    Family
        Each tree as the set of its edges. `minimal` keeps those whose leaves are all terminals.

    Examples
    --------
    >>> trees = pizdd.steiner_trees(nx.path_graph(4), [1, 2])
    >>> len(trees), len(trees.minimal())
    (4, 1)
    """
    return build(SteinerTreeSpec(frontier_of(graph), terminals), None)


def forests(graph: GraphLike, roots: Iterable[Vertex]) -> Family:
    """The spanning forests with exactly one of the roots in each tree.

    Parameters
    ----------
    graph : graph
        Whatever `frontier_of` takes.
    roots : iterable of vertex
        One vertex for each tree.

    Returns
    -------
    Family
        Each forest as the set of its edges.
    """
    return build(ForestSpec(frontier_of(graph), roots), None)


def cuts(graph: GraphLike, s: Vertex, t: Vertex) -> Family:
    """The minimal sets of edges whose removal parts s from t.

    Parameters
    ----------
    graph : graph
        Whatever `frontier_of` takes.
    s, t : vertex
        The two vertices to part.

    Returns
    -------
    Family
        Every minimal cut. If no path joins s and t, that is the empty set alone.
    """
    return build(CutSpec(frontier_of(graph), s, t), None)


def connecting(graph: GraphLike, terminals: Iterable[Vertex]) -> Family:
    """The sets of edges that join the terminals, whatever other edges they hold.

    Parameters
    ----------
    graph : graph
        Whatever `frontier_of` takes.
    terminals : iterable of vertex
        The vertices that must lie in one component.

    Returns
    -------
    Family
        Its `probability` is the reliability between the terminals.
    """
    return build(ConnectingSpec(frontier_of(graph), terminals), None)


def partitions(graph: GraphLike, k: int) -> Family:
    """The partitions of the vertices into k connected parts.

    Parameters
    ----------
    graph : graph
        Whatever `frontier_of` takes.
    k : int
        The number of parts. A vertex without edges is a part by itself.

    Returns
    -------
    Family
        Each partition as the set of the edges inside its parts.
    """
    return build(PartitionSpec(frontier_of(graph), k), None)


def with_degrees(graph: GraphLike, degrees: Degrees, connected: bool = False) -> Family:
    """The sets of edges that give each vertex an allowed degree.

    Parameters
    ----------
    graph : graph
        Whatever `frontier_of` takes.
    degrees : int, collection of int, or dict of vertex to either
        The allowed degrees. A vertex that the dict leaves out may have any.
    connected : bool
        Whether the edges must form exactly one component.

    Returns
    -------
    Family
        Every such set of edges.
    """
    return build(DegreeSpec(frontier_of(graph), degrees, connected), None)


def power_set(graph: GraphLike, edges: Iterable[Edge | Hashable] | None = None) -> Family:
    """Every subset of some of a graph's edges.

    Parameters
    ----------
    graph : graph
        Whatever `frontier_of` takes.
    edges : iterable of edge, optional
        By default, all of them.

    Returns
    -------
    Family
        The subsets, the empty one included.
    """
    frontier = frontier_of(graph)
    levels = range(len(frontier.edges)) if edges is None else {frontier.level(e) for e in edges}
    return Family(packed.power_set(sorted(levels)), frontier)


def load(path: PathLike) -> Family:
    """Read the family that `Family.save` wrote.

    Parameters
    ----------
    path : str or Path
        The saved file.

    Returns
    -------
    Family
        The same sets, on a frontier with the same edges in the same order.
    """
    return Family(*family_file.read(path))
