from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import paper_networks
import pori
from experiments.benchmark.networks import grid, water
from experiments.papers.cases import APPENDIX_OF, failures_of
from pizdd.exact import cost
from pizdd.exact.plain import plain_exact
from pizdd.exact.solver import ExactSolver
from pori import LimitError, Network
from tests.support import enumerated, multigraphs, objective, random_network, reference_values


def close(expected):
    """Relative error alone, so that tiny values count as much as large ones."""
    return pytest.approx(expected, rel=1e-10, abs=0)


@given(multigraphs(8, 12))
def test_both_versions_equal_enumeration(network):
    expected = enumerated(network)
    assert pori.isolation(network, "exact").isolation == close(expected)
    assert list(plain_exact(network).values()) == close(expected)


@pytest.mark.parametrize("seed", range(8))
def test_the_fast_version_equals_the_plain_one_on_meshed_graphs(seed):
    network = random_network(seed, 10, 22).with_sources([0, 5][: 1 + seed % 2])
    found = ExactSolver(network).isolation(network.failure)
    assert found == close(list(plain_exact(network).values()))


@pytest.mark.parametrize("name", APPENDIX_OF)
def test_the_papers_networks(name):
    bundled = paper_networks.load(name)
    for failure in failures_of(name):
        network = bundled if failure is None else bundled.with_failure(failure)
        expected = paper_networks.exact_values(name, failure)
        assert dict(pori.isolation(network, "exact")) == close(expected)
    rare = bundled.with_failure(1e-6)
    assert dict(pori.isolation(rare, "exact")) == close(plain_exact(rare))


@pytest.mark.parametrize("name", ["grid8", "grid10", "Net3", "ky4"])
def test_larger_networks_equal_an_independent_program(name):
    network = grid(int(name[4:])) if name.startswith("grid") else water(name)
    values = {str(vertex): x for vertex, x in pori.isolation(network, "exact").items()}
    assert values == close(reference_values(name))


@pytest.mark.parametrize(("name", "width"), [("Net3", 4), ("ky10", 8), ("ky4", 9), ("Net6", 11)])
def test_the_ordering_reaches_the_known_widths(name, width):
    assert ExactSolver(water(name)).width <= width


@pytest.mark.parametrize("seed", range(8))
def test_slopes_are_the_difference_between_losing_a_link_and_making_it_safe(seed):
    network = random_network(seed, 7, 9 + seed % 4)
    slopes = ExactSolver(network).sensitivity(network.failure, network.weights).slope
    expected = [objective(network, {k: 1}) - objective(network, {k: 0}) for k in range(len(slopes))]
    assert slopes == pytest.approx(expected, abs=1e-11)


def test_levels_computed_again_from_checkpoints_change_nothing(monkeypatch):
    network = grid(6)
    whole = ExactSolver(network).sensitivity(network.failure, network.weights)
    monkeypatch.setattr(cost, "_SEGMENT_BYTES", 1)
    pieces = ExactSolver(network).sensitivity(network.failure, network.weights)
    assert np.array_equal(pieces.isolation, whole.isolation)
    assert np.array_equal(pieces.slope, whole.slope)


def test_a_long_path_and_a_long_ring_have_their_closed_forms():
    n, p = 100_000, 1e-6
    broken = -np.expm1(np.arange(n + 1) * np.log1p(-p))
    path = Network(pairwise(range(n)), sources=[0], failure=p)
    ring = Network(pairwise([*range(n), 0]), sources=[0], failure=p)
    np.testing.assert_allclose(pori.isolation(path, "exact").isolation, broken[:n], rtol=1e-10)
    expected = (broken * broken[::-1])[:n]
    np.testing.assert_allclose(pori.isolation(ring, "exact").isolation, expected, rtol=1e-10)


def test_past_the_memory_limit_exact_refuses_and_auto_samples():
    with pytest.raises(LimitError, match=r"width of 9.*method='bfs'"):
        pori.isolation(grid(10), "exact", memory_limit=10**6)
    assert pori.isolation(grid(10), memory_limit=10**6).method == "bfs"
    assert pori.isolation(grid(60)).method == "bfs"


def test_a_graph_far_from_planar_is_refused_when_it_outgrows_the_prediction():
    network = Network.from_networkx(nx.complete_graph(14), sources=[0], failure=0.5)
    with pytest.raises(LimitError, match="GB"):
        pori.isolation(network, "exact", memory_limit=3 * 10**8)
