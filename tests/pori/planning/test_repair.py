"""`repair` against every order of the repairs."""

import random
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pori import InputError, Network, planning
from pori.planning import repair_order
from tests.support import isolated_in, random_network, wider_multigraphs


def waiting(recovery):
    return sum(step.restored * step.elapsed for step in recovery.steps)


def check_against_enumeration(network, links, vertices, costs):
    """The curve is always true, and no order is better than one that is called optimal."""
    m, n = len(network.ends), len(network.vertices)
    cells = {"attributes": {"time": costs[:m]}, "vertex_attributes": {"time": costs[m:]}}
    model = {name: getattr(network, name) for name in ("sources", "demand", "one_way", "inbound")}
    valves = None if network.valves is None else network.valves.tolist()
    network = Network(network.links, vertices=range(n), valves=valves, **model, **cells)
    recovery = planning.repair(network, links, failed_vertices=vertices, cost="time")
    order = [m + step.u if step.link is None else step.link for step in recovery.steps]
    assert sorted(order) == sorted([*links, *(m + v for v in vertices)])

    k = len(order)
    works = np.ones((1 << k, m + n), dtype=bool)
    works[:, order] = np.arange(1 << k)[:, None] >> np.arange(k) & 1
    isolated = isolated_in(network, works[:, :m], works[:, m:])
    cut_off, times = isolated @ network.weights, np.array(costs)[order]
    assert recovery.cut_off == tuple(np.flatnonzero(isolated[0]))
    curve = [recovery.before, *(step.isolated for step in recovery.steps)]
    assert curve == pytest.approx([cut_off[(1 << done) - 1] for done in range(k + 1)])
    orders = np.array(list(permutations(range(k))), dtype=int)
    before_each = np.cumsum(1 << orders, axis=1) - (1 << orders)
    least = ((cut_off - cut_off[-1])[before_each] * times[orders]).sum(axis=1).min()
    assert not recovery.optimal or waiting(recovery) == pytest.approx(least)
    return recovery


@settings(max_examples=60)
@given(wider_multigraphs(7, 10), st.randoms(use_true_random=True))
def test_few_repairs_are_the_optimum_and_a_search_claims_no_more_than_it_knows(network, draw):
    m, n = len(network.ends), len(network.vertices)
    broken = draw.sample(range(m + n), min(m + n, 6))
    case = [k for k in broken if k < m], [k - m for k in broken if k >= m]
    costs = [draw.choice((0, 1, 1, 2.5, 7)) for _ in range(m + n)]
    assert check_against_enumeration(network, *case, costs).optimal
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(repair_order, "_MOST_EXACT_JOBS", 0)
        check_against_enumeration(network, *case, costs)


@pytest.mark.parametrize("seed", range(4))
def test_many_repairs_on_a_tree_are_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(repair_order, "_MOST_EXACT_JOBS", 0)
    network = random_network(seed, 8, 7)
    assert check_against_enumeration(network, range(7), [], [*network.capacity, *[1] * 8]).optimal


def test_the_local_search_mends_what_the_cheapest_routes_miss(monkeypatch):
    def waits():
        for seed in range(12):
            network = random_network(seed, 10, 15)
            costs = random.Random(seed).choices((1, 2, 5), k=15)
            yield waiting(planning.repair(network, range(15), cost=costs))

    best = list(waits())
    monkeypatch.setattr(repair_order, "_MOST_EXACT_JOBS", 0)
    assert list(waits()) == pytest.approx(best)
    monkeypatch.setattr(repair_order, "_SEARCH_WORK", -1)
    assert max(np.divide(list(waits()), best)) > 1.01


def test_repair_looks_past_a_link_that_restores_nothing():
    network = Network(
        [(0, "near"), (0, "hub"), ("hub", "town")], sources=[0], demand={"near": 1, "town": 9}
    )
    recovery = planning.repair(network, ["0-near", "hub:0", ("town", "hub")])
    assert recovery.cut_off == ("near", "hub", "town")
    assert [(step.link, step.restored) for step in recovery.steps] == [(1, 0), (2, 9), (0, 1)]


def test_parallel_links_must_be_told_apart():
    network = Network([("J-1", "J-2")] * 2, sources=["J-1"])
    with pytest.raises(InputError, match="J-1-J-2#2"):
        planning.repair(network, ["J-1-J-2"])
    assert planning.repair(network, ["J-1-J-2#1", "J-2-J-1#2"]).cut_off == ("J-2",)
