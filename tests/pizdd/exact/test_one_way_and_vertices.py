import random

import numpy as np
import pytest
from hypothesis import given

import pori
from experiments.benchmark.networks import grid, water_file
from pizdd.exact import cost
from pizdd.exact.plain import plain_exact
from pizdd.exact.solver import ExactSolver
from pori import LimitError, Network
from pori.solving.exact import exact
from tests.support import enumerated, random_network, wider_multigraphs


def close(expected):
    """Relative error alone, so that tiny values count as much as large ones."""
    return pytest.approx(expected, rel=1e-10, abs=0)


def mixed(seed, vertices, links, scale=1.0):
    """Two sources, parallel links, and none, some or most of links one-way and vertices failing."""
    draw, network = random.Random(seed), random_network(seed, vertices, links)
    one_way, failing = (0.3, 0.7, 0.0)[seed % 3], (1.0, 0.4, 0.0, 1.0)[seed % 4]
    chances = [scale * draw.random() * (draw.random() < failing) for _ in range(vertices)]
    return (
        network.with_sources([0, vertices - 1][: 1 + seed % 2])
        .with_failure(scale * network.failure)
        .with_one_way([draw.choice((1, -1)) * (draw.random() < one_way) for _ in range(links)])
        .with_vertex_failure(chances)
    )


@given(wider_multigraphs(valves=False))
def test_both_versions_equal_enumeration(network):
    network = network.with_inbound(False)
    expected = enumerated(network)
    assert exact(network).isolation == close(expected)
    assert list(plain_exact(network).values()) == close(expected)


@pytest.mark.parametrize("scale", [1.0, 1e-9])
def test_meshed_graphs_equal_enumeration(scale):
    for seed in range(12):
        network = mixed(seed, 5, 9, scale)
        assert exact(network).isolation == close(enumerated(network))


@pytest.mark.parametrize("scale", [1.0, 1e-9])
def test_larger_graphs_equal_the_plain_version(scale):
    for seed in range(12):
        network = mixed(seed, 8, 13, scale)
        assert dict(exact(network)) == close(plain_exact(network))


def test_a_failing_vertex_is_a_one_way_link_from_its_inlet_to_its_outlet():
    network = grid(4, 0.2).with_vertex_failure(np.linspace(0.01, 0.3, 16))
    arcs = [*network.links, *((v, u) for u, v in network.links)]
    split = Network(
        [(("out", u), ("in", v)) for u, v in arcs]
        + [(("in", v), ("out", v)) for v in network.vertices],
        sources=[("in", source) for source in network.sources],
        failure=[*network.failure, *network.failure, *network.vertex_failure],
        one_way=True,
    )
    values = exact(split)
    assert exact(network).isolation == close([values["out", v] for v in network.vertices])


@pytest.mark.parametrize("seed", range(12))
def test_slopes_are_the_difference_between_losing_a_part_and_making_it_safe(seed):
    network = mixed(seed, 9, 17)
    links = len(network.ends)
    chances = np.concatenate((network.failure, network.vertex_failure))
    chances[[seed, seed + 3]] = 0.0, 1.0
    solver = ExactSolver(network)

    def lost(part, chance):
        changed = np.where(np.arange(len(chances)) == part, chance, chances)
        return network.weights @ solver.isolation(changed[:links], vertex_failure=changed[links:])

    expected = [lost(part, 1.0) - lost(part, 0.0) for part in range(len(chances))]
    found = solver.sensitivity(chances[:links], network.weights, vertex_failure=chances[links:])
    assert [*found.slope, *found.vertex_slope] == pytest.approx(expected, abs=1e-11)


def test_a_call_may_let_vertices_fail_that_the_network_does_not():
    network = random_network(1, 5, 8)
    solver, chances = ExactSolver(network), np.array([0.1, 0.2, 0.0, 0.3, 0.4])
    expected = enumerated(network.with_vertex_failure(chances))
    assert solver.isolation(network.failure, vertex_failure=chances) == close(expected)
    assert solver.isolation(network.failure) == close(enumerated(network))
    assert solver.sensitivity(network.failure, network.weights).vertex_slope is None


def test_levels_computed_again_from_checkpoints_change_nothing(monkeypatch):
    network = mixed(0, 12, 24)
    whole = ExactSolver(network).sensitivity(network.failure, network.weights)
    monkeypatch.setattr(cost, "_SEGMENT_BYTES", 1)
    pieces = ExactSolver(network).sensitivity(network.failure, network.weights)
    assert all(map(np.array_equal, pieces, whole))


def test_one_way_links_cost_nothing_outside_their_own_block():
    town = grid(7).with_sources([1])
    links = [*town.links, (49, "a"), ("a", "b"), ("b", 49), (0, 1)]
    flags = [False] * len(town.links) + [True] * 4
    fed = Network(links, sources=[0], failure=0.5, one_way=flags, vertex_failure={"a": 0.1})
    assert ExactSolver(fed).predicted_seconds == ExactSolver(town).predicted_seconds


@pytest.mark.parametrize("name", ["Net3", "ky4"])
def test_water_networks_with_pumps_are_exact_and_agree_with_sampling(name):
    network = pori.read_network(water_file(name), failure=0.05, one_way=True)
    result, instances = pori.isolation(network), 100_000
    assert result.method == "exact"
    sampled = pori.isolation(network, "bfs", instances=instances, seed=1).isolation
    five_errors = 5 * np.sqrt(result.isolation / instances) + 5 / instances
    assert (abs(sampled - result.isolation) < five_errors).all()
    two_way = pori.isolation(pori.read_network(water_file(name), failure=0.05)).isolation
    assert (abs(sampled - two_way) > five_errors).any()


def test_too_many_one_way_links_are_refused_by_name():
    streets = grid(11).with_one_way(np.random.default_rng(0).integers(-1, 2, 220))
    with pytest.raises(LimitError, match=r"one-way links.*method='bfs'"):
        exact(streets, time_limit=1.0)
