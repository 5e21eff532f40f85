import math
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from pori import InputError, Network, planning, read_network
from pori_shared.compiling.blocks import each_instance, empty_rows
from pori_shared.sampling.instances import RandomInstances
from tests.support import EXAMPLES, cut_off, multigraphs, objective, random_network

seeds = pytest.mark.parametrize("seed", range(8))


def near(expected):
    return pytest.approx(expected, abs=1e-9)


def without_vertex(network, vertex):
    lost = {k: 1 for k, link in enumerate(network.links) if vertex in link}
    others = [source for source in network.sources if source != vertex]
    return objective(network.with_sources(others), lost) if others else network.weights.sum()


@settings(max_examples=25)
@given(multigraphs(6, 8))
def test_exact_rankings_equal_brute_force(network):
    before, graph = objective(network), network.to_networkx()
    links = planning.rank_links(network)
    assert (links.method, links.before) == ("exact", near(before))
    for row in links.rows:
        assert row.loss == near(objective(network, {row.link: 1}) - before)
        assert row.gain == near(before - objective(network, {row.link: 0}))
        assert row.bridge == ({row.u, row.v} in list(map(set, nx.bridges(graph))))
    assert all(a.loss >= b.loss for a, b in pairwise(links.rows))
    for row in planning.rank_vertices(network).rows:
        assert row.loss == near(without_vertex(network, row.vertex) - before)
        assert row.cut_vertex == (row.vertex in set(nx.articulation_points(graph)))
    for row in planning.rank_sources(network).rows:
        others = [source for source in network.sources if source != row.vertex]
        after = objective(network.with_sources(others)) if others else network.weights.sum()
        assert row.loss == near(after - before)


@settings(max_examples=25)
@given(multigraphs(8, 12))
def test_sampled_rankings_equal_brute_force_on_the_same_instances(network):
    alive, count = empty_rows(1, len(network.ends)), 9
    RandomInstances.of(network, 3).fill(0, alive)
    states = np.array(list(each_instance(alive, count)), dtype=bool).reshape(count, -1)

    def lost(scenario, links=(), works=False):
        changed = states.copy()
        changed[:, list(links)] = works
        return np.mean([network.weights @ cut_off(scenario, state) for state in changed])

    for row in planning.rank_links(network, instances=count, seed=3).rows:
        assert row.loss + row.gain == near(
            lost(network, [row.link]) - lost(network, [row.link], True)
        )
    for row in planning.rank_vertices(network, instances=count, seed=3).rows:
        around = [k for k, link in enumerate(network.links) if row.vertex in link]
        others = network.with_sources(set(network.sources) - {row.vertex})
        assert row.loss == near(lost(others, around) - lost(network))


def test_sampled_rankings_cover_the_exact_ones_with_any_workers():
    network = random_network(2, 30, 45)
    exact = {row.link: row.loss for row in planning.rank_links(network).rows}
    one, three = (
        planning.rank_links(network, instances=200_000, seed=1, workers=w) for w in (1, 3)
    )
    assert one.rows == three.rows
    assert all(abs(row.loss - exact[row.link]) <= 2.5 * row.loss_margin + 1e-3 for row in one.rows)


def test_a_sample_that_saw_nothing_claims_nothing():
    network = read_network("network5", failure=1e-4)
    ranking, plan = planning.rank_links(network, seed=1), planning.reinforce(network, 2, seed=1)
    assert all(row.loss_margin > 0 and not row.redundant for row in ranking.rows)
    assert plan.gain_interval[1] > planning.reinforce(network, 2).gain > 0
    assert "too few" in ranking.notes[0] and "too few" in plan.notes[-1]


@pytest.mark.parametrize(
    "options", [{"cost": {0: 5, 1: 5}}, {"candidates": [1.5]}, {"candidates": [(0, 1, "c")]}]
)
def test_arguments_that_would_be_misread_are_refused(options):
    network = Network([(0, 1), (1, 2)], sources=[0], failure=0.5, link_ids="ab")
    with pytest.raises(InputError):
        planning.reinforce(network, 1, **options)


def test_a_plan_says_which_parallel_link(cli, write):
    line = [write("u,v,failure,cost\na,b,0.5,9\nb,a,0.5,1\n"), "--sources", "a", "--cost", "cost"]
    assert (
        cli("plan", "reinforce", *line, "--budget", 1, "--format", "json").json["steps"][0]["id"]
        == "b-a#2"
    )


def test_a_link_between_sources_is_redundant_and_a_bridge_never_is():
    network = Network([(0, 1), (1, 2), (2, 3)], sources=[0, 1], failure=0.1, demand={2: 1})
    assert not any(row.redundant for row in planning.rank_links(network).rows)
    ring = Network([(0, 1), (1, 2), (2, 0)], sources=[0, 1], failure=0.1)
    assert [row.link for row in planning.rank_links(ring).rows if row.redundant] == [0]


@seeds
@pytest.mark.parametrize("factor", [0, 0.25])
def test_one_or_two_links_are_the_optimum_and_each_step_is_true(seed, factor):
    network = random_network(seed, 6, 8)

    def hardened(links):
        return objective(network, {k: factor * network.failure[k] for k in links})

    for budget in (1, 2):
        plan = planning.reinforce(network, budget, factor=factor)
        assert plan.after == near(min(map(hardened, combinations(range(8), budget))))
        picks = [step.link for step in plan.steps]
        assert [s.expected_isolated for s in plan.steps] == near(
            [hardened(picks[: k + 1]) for k in range(len(picks))]
        )


@pytest.mark.parametrize("chain", [2, 4, 9])
@pytest.mark.parametrize("method", ["exact", "bfs"])
def test_links_that_help_only_together_are_found(chain, method):
    decoys = [(0, f"d{k}") for k in range(chain)]
    demand = {chain: 100} | {leaf: 1 for _, leaf in decoys}
    failure = [0.5] * chain + [1] * chain
    network = Network(
        [*decoys, *pairwise(range(chain + 1))], sources=[0], failure=failure, demand=demand
    )
    plan = planning.reinforce(network, chain, method=method, seed=1)
    assert sorted(step.link for step in plan.steps) == list(range(chain, 2 * chain))


def test_a_cost_budget_is_not_wasted_on_a_cheap_link():
    network = Network(
        [(0, 1), (0, 2)],
        sources=[0],
        failure=0.5,
        demand={1: 2, 2: 15},
        attributes={"cost": [1, 10]},
    )
    assert [step.link for step in planning.reinforce(network, 10, cost="cost").steps] == [1]
    assert [step.link for step in planning.reinforce(network, 1, candidates=["0-1"]).steps] == [0]
    with pytest.raises(InputError, match="that of all links, 11"):
        planning.reinforce(network, 12, cost="cost")


def test_a_sampled_gain_is_measured_on_fresh_instances():
    """Of 60 equal links, the best on 64 instances looks far better there than it is."""
    star = Network([(0, k) for k in range(1, 61)], sources=[0], failure=0.3)
    plan = planning.reinforce(star, 1, instances=64, seed=1)
    low, high = plan.gain_interval
    assert plan.fresh_instances >= 100_000 and low < plan.gain < high < low + 0.01
    assert plan.gain == pytest.approx(0.3, abs=0.0075)


@seeds
def test_new_sources_are_the_greedy_ones_and_keep_the_guarantee(seed):
    network = random_network(seed, 7, 9)

    def fed(vertices):
        return objective(network.with_sources([0, *vertices]))

    plan = planning.add_sources(network, 2)
    picks = [step.vertex for step in plan.steps]
    for k, step in enumerate(plan.steps):
        assert step.expected_isolated == near(min(fed([*picks[:k], v]) for v in range(7)))
    assert plan.gain >= (1 - 1 / math.e) * (fed([]) - min(map(fed, combinations(range(7), 2))))
    assert {s.vertex for s in planning.add_sources(network, 1, candidates=[3, 4]).steps} <= {3, 4}


def test_the_commands_give_the_designed_json(cli, write, tmp_path):
    town = [EXAMPLES / "town.inp", "--failure", 0.1, "--format", "json"]
    found = cli("plan", "reinforce", *town, "--budget", 2).json
    assert {"u", "v", "expected_isolated"} <= found["steps"][0].keys()
    assert (
        found["before"]
        > found["steps"][0]["expected_isolated"]
        > found["steps"][1]["expected_isolated"]
    )
    found = cli("plan", "sources", *town, "--add", 1, "--candidates", "J1,J7", "--seed", 1).json
    assert found["steps"][0]["vertex"] == "J7" and found["gain_interval"][0] > 0
    found = cli("plan", "critical", *town).json
    assert found["links"][0]["id"] == "P8" and len(found["sources"]) == 2
    failed = write("Pipe\nP8\nP7\nP6\n", "failed.csv")
    found = cli("plan", "repair", *town, "--failed", failed, "--plot", "curve.png").json
    assert found["cut_off"] == ["J6", "J7"] and found["optimal"]
    assert (tmp_path / "curve.png").exists()


@pytest.mark.parametrize("vertex_failure", [None, 0.01])
def test_a_sampled_ranking_can_be_stopped_inside_a_block(vertex_failure, monkeypatch):
    """The clock makes each instance look slow. Ctrl-C comes while the threads are at work."""
    ticks = iter(range(10**12))
    monkeypatch.setattr("pori_shared.progress.perf_counter", lambda: next(ticks))
    monkeypatch.setattr("pori.planning.sampled_evaluator._CHUNK_LINKS", 1)
    network, seen = random_network(1).with_vertex_failure(vertex_failure), []

    def interrupt(done, total):
        seen.append(done)
        if done > 512:
            raise KeyboardInterrupt

    slowly = planning.rank_links(network, instances=700, seed=1)
    with pytest.raises(KeyboardInterrupt):
        planning.rank_links(network, instances=10**9, seed=1, workers=2, progress=interrupt)
    assert seen[:512] == list(range(1, 513))
    monkeypatch.setattr("pori_shared.progress.perf_counter", lambda: 0)
    assert planning.rank_links(network, instances=700, seed=1) == slowly
