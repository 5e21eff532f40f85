"""Random contraction against its plain twin, enumeration, exact values and closed forms."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import pori
from pizdd.hybrid.chains import Chains, between
from pizdd.hybrid.contraction_samples import (
    TOTAL,
    contraction_sums,
    plain_cuts,
    ring_times,
    solve_blocks,
)
from pizdd.hybrid.estimate import Bounds
from pizdd.hybrid.graph import blocks_of
from pizdd.hybrid.plain import contraction_sample, thinned
from pizdd.hybrid.solver import HybridSolver, OneWayError, as_network, rooted
from pori_shared.model.exact_form import exact_form
from pori_shared.network import Network
from pori_shared.progress import silent
from tests.support import enumerated, wider_multigraphs


def grid(side, failure, **model):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    if callable(failure):
        failure = failure(graph.number_of_edges())
    return Network(graph.edges, vertices=graph, sources=[side**2 // 2], failure=failure, **model)


def spread(least, most):
    """Probabilities that differ by orders of magnitude."""
    return lambda count: 10 ** np.random.default_rng(0).uniform(least, most, count)


def with_chains(side, failure):
    """A grid whose links are chains of one to four, some of them doubled."""
    links = []
    for k, (u, v) in enumerate(grid(side, 0.5).links):
        for copy in range(1 + (k % 9 == 0)):
            links += pairwise([u, *((k, copy, step) for step in range(k % 4)), v])
    return Network(links, sources=[side**2 // 2], failure=failure(len(links)))


def sampler(network):
    """A solver that samples even where exact values would be cheap."""
    solver = HybridSolver(network, exact_seconds=0.0)
    assert solver.sampled_parts > 1
    return solver


@given(wider_multigraphs(most_vertices=6, valves=False))
def test_small_blocks_are_solved_exactly(network):
    graph = rooted(exact_form(network).network)
    chance = graph.failure.copy()
    chance[: len(graph.ends)] += 1e-300  # so that nothing is merged, and each vertex keeps its row
    found = solve_blocks(graph, chance, blocks_of(graph, chance))[1:]
    others = ~network.is_source
    assert found[others] == pytest.approx(enumerated(network)[others], rel=1e-8, abs=1e-200)


@pytest.mark.parametrize("seed", range(4))
def test_a_compiled_sample_is_the_plain_one(seed):
    network = grid(5, spread(-5, -0.5))
    graph = rooted(network)
    block_of, clocks = (
        blocks_of(graph, graph.failure).block_of,
        ring_times(graph.failure, seed, range(1)),
    )
    sums, after = contraction_sums(graph, block_of, seed, range(1)), thinned(network, clocks[0])
    plain = np.array(list(contraction_sample(network, clocks[0]).values()))
    known = plain_cuts(graph, block_of, np.concatenate((after, graph.failure[len(after) :])))
    others = ~network.is_source
    assert (sums[TOTAL] + known)[1:][others] == pytest.approx(plain[others], rel=1e-9, abs=0)


def test_a_vertex_in_a_chain_follows_from_the_chains_ends():
    links = [("s", "a"), ("s", "b"), ("a", "b"), ("a", "v"), ("v", "b")]
    network = Network(links, vertices="sabv", sources=["s"], failure=[0.5, 0.7, 0.6, 0.2, 0.3])
    _, first, second, middle = enumerated(network)
    assert between(0.2, 0.3, first, second, both=0.5 * 0.7) == pytest.approx(middle, rel=1e-12)


@pytest.mark.parametrize("model", ["links", "one-way", "vertices"])
def test_folding_chains_keeps_every_value_within_a_narrow_interval(model):
    network = with_chains(4, spread(-5, -1))
    if model == "one-way":
        network = network.with_one_way(np.arange(len(network.ends)) % 11 == 3)
    if model == "vertices":
        network = network.with_vertex_failure(0.01 * (np.arange(len(network.vertices)) % 7 == 1))
    graph = rooted(network)
    chains, truth = Chains(graph), np.append(0, pori.isolation(network, "exact").isolation)
    assert len(chains.kept) < 0.8 * len(truth)
    known = pori.isolation(as_network(chains.graph, "folded"), "exact").isolation
    rows = np.append(False, ~network.is_source)
    value, low, high = np.array(chains.unfolded(Bounds(known, known, known)))[:, rows]
    assert (low <= truth[rows] * (1 + 1e-9)).all() and (truth[rows] <= high * (1 + 1e-9)).all()
    assert ((high - low) / value).max() < 0.01


MODELS = {
    "chains": with_chains(5, spread(-6, -3)),
    "rare": grid(6, 1e-6),
    "mixed": grid(6, spread(-8, -2)),
    "common": grid(6, spread(-2, -0.3)),
    "vertices": grid(6, spread(-5, -3), vertex_failure=1e-4 * (np.arange(36) % 3 == 0)),
    "one-way": grid(6, spread(-5, -3), one_way=np.arange(60) % 7 == 0),
}


@pytest.mark.parametrize("network", MODELS.values(), ids=MODELS)
def test_estimates_are_unbiased_and_their_intervals_cover(network):
    truth, solver = pori.isolation(network, "exact").isolation, sampler(network)
    runs = np.array([solver.estimate(seed, 300, None, 1, silent)[0] for seed in range(60)])
    value, low, high = runs.transpose(1, 0, 2)[:, :, truth > 0]
    truth = truth[truth > 0]
    covers = (low <= truth * (1 + 1e-9)) & (truth * (1 - 1e-9) <= high)
    assert covers.mean() >= 0.93
    assert covers.mean(axis=0).min() >= 0.8  # four standard errors of 60 seeds below 0.95
    assert np.median(np.abs(value.mean(axis=0) / truth - 1)) < 0.03
    assert np.median((high - low) / truth) < 1.5  # they do not cover by saying nothing


def test_a_wide_grid_gives_the_closed_forms_of_its_least_cuts():
    side, p = 21, 1e-6
    result = pori.isolation(grid(side, p), "hybrid", seed=1)
    assert result.instances
    # A corner has two links, and a border vertex three. An inner one has four, as has the source.
    for vertex, truth in ((0, p**2), (10, p**3), (5 * side + 5, 2 * p**4)):
        assert result[vertex] == pytest.approx(truth, rel=0.05, abs=0)


def test_the_workers_change_nothing():
    solver = sampler(MODELS["mixed"])
    one, three = (solver.estimate(7, 9000, None, workers, silent)[0] for workers in (1, 3))
    assert np.array_equal(one, three)


def test_a_network_of_one_way_links_is_refused():
    with pytest.raises(OneWayError):
        sampler(grid(6, 1e-3, one_way=True))
