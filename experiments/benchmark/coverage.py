"""How often `hybrid`'s 95% intervals hold the exact value, vertex by vertex.

The networks are narrow, so that exact values are at hand, and `hybrid` is made to sample them.
"""

from collections.abc import Callable, Iterable
from itertools import combinations
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

import pori
from experiments.benchmark.harness import Bench
from experiments.benchmark.networks import backbone
from pizdd.hybrid.solver import HybridSolver
from pori.views.tables import Figure, Table
from pori_shared.arrays import Floats
from pori_shared.intervals import relative_error
from pori_shared.model.exact_form import exact_form
from pori_shared.network import Network
from pori_shared.progress import silent

Draw = np.random.Generator
_ROUNDING = 1e-9


class Coverage(NamedTuple):
    """By vertex that can be isolated."""

    share: Floats
    """Of the seeds whose interval holds the exact value."""
    reach: Floats
    """How far the median interval reaches from its estimate, as a share of that."""
    ratio: Floats
    """The mean estimate over the exact value."""


def run(bench: Bench) -> None:
    seeds, samples, rows = range(2 if bench.quick else 100), 1000, []
    for kind in list(KINDS)[: 1 if bench.quick else None]:
        found = coverage(uneven(kind), seeds, samples)
        overall, worst = 100 * found.share.mean(), 100 * found.share.min()
        shares = (overall, worst, 100 * np.median(found.reach))
        rows.append([kind, len(found.share), *(Figure(f"{share:.1f}%") for share in shares)])
        bench.at_most(f"hybrid's intervals, {kind}: missed overall", 100 - overall, 7, "%")
        bench.at_most(f"hybrid's intervals, {kind}: missed at worst", 100 - worst, 15, "%")
    headers = ["network", "vertices", "covered", "worst vertex", "median ±"]
    title = f"Coverage of hybrid's intervals, over {len(seeds)} seeds of {samples:,} samples"
    bench.report("coverage", Table(headers, rows, title))


def coverage(network: Network, seeds: Iterable[int], samples: int) -> Coverage:
    reduced = exact_form(network).network
    solver, truth = HybridSolver(reduced, exact_seconds=0.0), pori.isolation(reduced, "exact")
    runs = np.array([solver.estimate(seed, samples, None, 1, silent)[0] for seed in seeds])
    rows = truth.isolation > 0
    (value, low, high), exact = runs.transpose(1, 0, 2)[:, :, rows], truth.isolation[rows]
    holds = (low <= exact * (1 + _ROUNDING)) & (exact * (1 - _ROUNDING) <= high)
    reach = np.median(relative_error(value, low, high), axis=0)
    return Coverage(holds.mean(axis=0), reach, value.mean(axis=0) / exact)


def uneven(kind: str, seed: int = 0) -> Network:
    """A network in which some links are far safer than others."""
    return KINDS[kind](np.random.default_rng(seed))


def two_valued(draw: Draw, count: int) -> Floats:
    return np.where(draw.random(count) < 0.4, 1e-8, 0.5)


def log_uniform(draw: Draw, count: int) -> Floats:
    return 10 ** draw.uniform(-8, -0.3, count)


def _network(graph: "nx.Graph[Any]", draw: Draw, failure: Callable[[Draw, int], Floats]) -> Network:
    graph = nx.convert_node_labels_to_integers(graph)
    chances = failure(draw, graph.number_of_edges())
    return Network(graph.edges, vertices=graph, sources=[len(graph) // 2], failure=chances)


def _valves(draw: Draw) -> Network:
    network = _network(nx.grid_2d_graph(7, 7), draw, log_uniform)
    ends = [(k, end) for k, link in enumerate(network.links) for end in link]
    return network.with_valves(place for place in ends if draw.random() < 0.9)


def _hubs(draw: Draw) -> Network:
    network = backbone("homed", 50, int(draw.integers(1000)))
    return network.with_failure(two_valued(draw, len(network.ends)))


def _bottleneck(draw: Draw) -> Network:
    """Two safe districts. The likeliest cut is long: all the weak links between them."""
    district = nx.grid_2d_graph(3, 8)
    graph = nx.union(district, district, rename=("a", "b"))
    between = [(f"a{(2, k)}", f"b{(0, j)}") for k in range(8) for j in range(8) if abs(k - j) < 2]
    failure = np.append(10 ** draw.uniform(-5, -3, len(graph.edges)), [0.4] * len(between))
    return Network([*graph.edges, *between], sources=["a(1, 4)"], failure=failure)


def _triangles(draw: Draw) -> Network:
    from scipy.spatial import Delaunay

    triangles = Delaunay(draw.random((50, 2))).simplices.tolist()
    graph = nx.Graph(pair for triangle in triangles for pair in combinations(triangle, 2))
    return _network(graph, draw, two_valued)


def _one_way(draw: Draw) -> Network:
    network = _network(nx.grid_2d_graph(6, 6), draw, two_valued)
    own = np.where(draw.random(36) < 0.3, 10 ** draw.uniform(-12, -6, 36), 0.0)
    return network.with_one_way(np.arange(60) % 9 == 0).with_vertex_failure(own)


KINDS: dict[str, Callable[[Draw], Network]] = {
    "two-valued grid": lambda draw: _network(nx.grid_2d_graph(9, 9), draw, two_valued),
    "log-uniform grid": lambda draw: _network(nx.grid_2d_graph(9, 9), draw, log_uniform),
    "valves": _valves,
    "hubs": _hubs,
    "bottleneck": _bottleneck,
    "triangulation": _triangles,
    "three layers": lambda draw: _network(nx.grid_graph((3, 3, 6)), draw, two_valued),
    "one-way links, failing vertices": _one_way,
}
