"""Cut samples against their plain twin, enumeration and networkx's minimum cuts."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from experiments.benchmark.coverage import uneven
from pizdd.hybrid.cut_samples import UNDRAWN, arcs_of, cut_samples, lightest_cuts, streams_of
from pizdd.hybrid.plain import cut_sample
from pizdd.hybrid.solver import rooted
from pori_shared.model.exact_form import exact_form
from pori_shared.sampling.streams import GAMMA, mixed
from tests.support import enumerated, random_network, wider_multigraphs


@pytest.mark.parametrize("seed", range(4))
def test_a_compiled_cut_sample_is_the_plain_one(seed):
    network = random_network(seed, vertices=10, links=24)
    network = network.with_failure(network.require_failure() ** 4)
    arcs, vertices = arcs_of(rooted(network)), np.array([3, 6, 9])
    streams = streams_of(seed, vertices, 0 * vertices)
    found = cut_samples(arcs, vertices + 1, streams)[0]
    for vertex, stream, value in zip(vertices.tolist(), streams, found, strict=True):
        digits = mixed(stream + np.arange(24, dtype=np.uint64) * GAMMA) >> np.uint64(12)
        clocks = np.empty(24)
        clocks[arcs.part] = -np.log((digits + 0.5) * 2.0**-52) / arcs.weight
        assert value == pytest.approx(cut_sample(network, vertex, clocks), rel=1e-6, abs=0)


@settings(max_examples=40)
@given(wider_multigraphs(valves=False))
def test_cut_samples_average_to_the_enumerated_value(network):
    arcs, truth = arcs_of(rooted(exact_form(network).network)), enumerated(network)
    rounds, has_cut = np.arange(2000), np.isfinite(lightest_cuts(arcs, UNDRAWN).capacity[1:])
    others = ~network.is_source
    assert np.array_equal(has_cut[others], truth[others] > 0)
    for vertex in np.flatnonzero(has_cut & others):
        vertices = np.full_like(rounds, vertex + 1)
        shares = cut_samples(arcs, vertices, streams_of(1, vertices, rounds))[0] / truth[vertex]
        assert shares.mean() == pytest.approx(1, abs=4.5 * shares.std() / len(rounds) ** 0.5 + 1e-3)


@pytest.mark.parametrize("kind", ["two-valued grid", "bottleneck", "log-uniform grid"])
def test_the_lightest_cuts_are_the_most_probable_ones(kind):
    network, graph = uneven(kind), nx.Graph()
    weights = (-np.log(network.require_failure()) * 1e9).astype(int).tolist()
    graph.add_weighted_edges_from(
        ((*link, weight) for link, weight in zip(network.links, weights, strict=True)), "capacity"
    )
    found = lightest_cuts(arcs_of(rooted(network)), UNDRAWN).capacity[1:]
    for row in np.flatnonzero(~network.is_source)[::5]:
        least = nx.minimum_cut_value(graph, network.sources[0], network.vertices[row])
        assert found[row] == pytest.approx(least / 1e9)
