"""Planning with one-way links, the inbound question, vertices that fail, and valves."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings

from pori import InputError, Network, assess, planning
from pori.planning.sampled_evaluator import Draws, Sampled
from pori.planning.valves import with_added
from pori_shared.compiling.blocks import each_instance, empty_rows
from pori_shared.sampling.instances import RandomInstances
from tests.support import (
    EXAMPLES,
    enumerated,
    isolated_in,
    objective,
    random_network,
    wider_multigraphs,
)


def near(expected):
    return pytest.approx(expected, abs=1e-9)


def without_source(network, source):
    others = [s for s in network.sources if s != source]
    return objective(network.with_sources(others)) if others else network.weights.sum()


@settings(max_examples=40)
@given(wider_multigraphs(5, 6))
def test_exact_rankings_equal_enumeration(network):
    before, found = objective(network), planning.critical(network, method="exact")
    for row in found["links"].rows:
        assert row.loss == near(objective(network, {row.link: 1}) - before)
        assert row.gain == near(before - objective(network, {row.link: 0}))
    for row in found["vertices"].rows:
        own = np.zeros(len(network.vertices))
        own += 0 if network.vertex_failure is None else network.vertex_failure
        own[row.vertex] = 1
        assert row.loss == near(objective(network.with_vertex_failure(own)) - before)
    for row in found["sources"].rows:
        assert row.loss == near(without_source(network, row.vertex) - before)


@settings(max_examples=60)
@given(wider_multigraphs(8, 14))
def test_sampled_rankings_equal_brute_force_on_the_same_instances(network):
    m, n, count = len(network.ends), len(network.vertices), 20
    source = RandomInstances.of(network, 3)
    alive, states = empty_rows(1, len(source.failure)), np.ones((count, m + n), dtype=bool)
    source.fill(0, alive)
    states[:, : len(source.failure)] = list(each_instance(alive, count))

    def lost(row=None, works=False):
        changed = states.copy()
        changed[:, [] if row is None else row] = works
        return (isolated_in(network, changed[:, :m], changed[:, m:]) @ network.weights).mean()

    found = planning.critical(network, ["links", "vertices"], instances=count, seed=3, workers=1)
    assert found["links"].before == near(lost())
    for row in found["links"].rows:
        assert row.loss + row.gain == near(lost(row.link) - lost(row.link, True))
    for row in found["vertices"].rows:
        assert row.loss == near(lost(m + row.vertex) - lost())


@pytest.mark.parametrize("one_way", [None, [True, False] * 10])
def test_sums_that_are_corrected_equal_those_found_anew(one_way, monkeypatch):
    monkeypatch.setattr("pori.planning.sampled_evaluator._CHUNK_LINKS", 1)
    network = random_network(1, 12, 20).with_failure(0.1).with_one_way(one_way)
    remembering, failure = Sampled(network, 1300, Draws(network, 1), 2), network.failure.copy()
    for link, factor in ((0, 1), (0, 1), (3, 0), (7, 0.5), (9, 0)):
        failure[link] *= factor
        anew = Sampled(network, 1300, Draws(network, 1), 1).effects(failure)
        np.testing.assert_equal(remembering.effects(failure), anew)
    assert len(remembering._known) == 5


def test_questions_that_share_a_sample_answer_as_they_would_alone():
    network, options = mixed_network(1), {"instances": 600, "seed": 2}
    found = assess(network, budget=2, add=0, new_valves=0, **options)
    assert found.vertices == planning.rank_vertices(network, **options)
    assert found.hardening.steps == planning.reinforce(network, 2, **options).steps


def mixed_network(seed):
    draw, network = np.random.default_rng(seed), random_network(seed, 6, 8)
    network = network.with_one_way(draw.choice([0, 0, 1, -1], 8)).with_inbound(bool(seed % 2))
    network = network.with_vertex_failure(draw.choice([0, 0, 0.2], 6))
    places = [(k, v) for k, link in enumerate(network.links) for v in link]
    return network.with_valves([x for x in places if draw.random() < 0.7] if seed % 3 else None)


@pytest.mark.parametrize("seed", range(4))
def test_plans_are_the_optimum_and_sampled_ones_agree(seed):
    network = mixed_network(seed)
    best = min(objective(network, dict.fromkeys(x, 0)) for x in combinations(range(8), 2))
    fed = min(objective(network.with_sources([0, v])) for v in range(1, 6))
    for plan_of, size, least in ((planning.reinforce, 2, best), (planning.add_sources, 1, fed)):
        assert plan_of(network, size).after == near(least)
        sampled = plan_of(network, size, instances=2000, seed=seed, workers=1)
        assert sampled.after == pytest.approx(least, rel=0.05, abs=0.02)


def valved_network(seed):
    draw, network = np.random.default_rng(seed), random_network(seed, 5, 6)
    network = network.with_failure(network.failure / 4)
    if seed % 2:
        network = network.with_one_way(draw.choice([0, 0, 0, 1], 6))
        network = network.with_vertex_failure({2: 0.1})
    places = [(k, v) for k, link in enumerate(network.links) for v in link]
    return network.with_valves([places[k] for k in draw.permutation(12)[: seed % 5]])


@pytest.mark.parametrize("seed", range(4))
def test_new_valves_equal_exhaustive_search_and_each_step_is_true(seed):
    network = valved_network(seed)
    old = network.valves.tolist()
    free = [[k, v] for k, link in enumerate(network.links) for v in link if [k, v] not in old]

    def value(new):
        return network.weights @ enumerated(network.with_valves([*old, *new]))

    for count in (1, 3):
        plan = planning.add_valves(network, count)
        assert plan.after == near(min(map(value, combinations(free, count))))
        assert "every placement" in plan.notes[0]
        new = [(step.link, step.vertex) for step in plan.steps]
        values = [plan.before, *(step.expected_isolated for step in plan.steps)]
        assert values == near([value(new[:k]) for k in range(len(new) + 1)])


@pytest.mark.parametrize("method", ["exact", "bfs"])
def test_two_valves_split_a_loop_where_one_does_nothing(method):
    ring = [(k, (k + 1) % 40) for k in range(40)]
    failure = [0.1 if k == 20 else 0.001 for k in range(40)]
    network = Network(ring, sources=[0], failure=failure)
    assert planning.add_valves(network, 1, method=method, seed=1).steps == ()
    plan = planning.add_valves(network, 2, method=method, seed=1, candidates=[5, 20, 21, 33])
    assert {(step.link, step.vertex) for step in plan.steps} == {(20, 20), (20, 21)}
    assert plan.after == pytest.approx(40 * (1 - 0.999**39), rel=0.05)
    assert "any break shuts off the whole town" in plan.notes[0]


def test_the_rough_gain_finds_the_best_split_of_a_large_segment(monkeypatch):
    monkeypatch.setattr("pori.planning.valves._MORE_SECONDS", 0)  # the fewest trials
    network = random_network(4, 40, 39).with_failure(0.002).with_valves(())
    plan = planning.add_valves(network, 1)
    values = [planning.rank_links(with_added(network, (x,))).before for x in range(78)]
    assert plan.after == near(min(values)) and "may exist" in plan.notes[0]


def test_more_valves_than_places_are_refused():
    network = Network([(0, 1)], sources=[0], failure=0.1, valves=[(0, 0)])
    with pytest.raises(InputError, match="1 end without one"):
        planning.add_valves(network, 2)


def test_the_commands_take_the_model_and_record_it(cli, write):
    town = [EXAMPLES / "town.inp", "--failure", 0.02, "--one-way", "--vertex-failure", 0.001]
    town += ["--valves", EXAMPLES / "valves.csv", "--format", "json"]
    run, plan = cli("run", *town).json, cli("plan", "valves", *town, "--add", 2).json
    assert plan["before"] == near(run["expected_isolated"]) and plan["model"] == run["model"]
    rows = "".join(f"{step['id']},{step['vertex']}\n" for step in plan["steps"])
    more = write((EXAMPLES / "valves.csv").read_text() + rows, "more.csv")
    assert cli("run", *town, "--valves", more).json["expected_isolated"] == near(plan["after"])
    assert "1 one-way link" in cli("plan", "critical", *town, "--format", "csv").out
    found = cli("plan", "repair", *town, "--failed-vertices", "J7").json
    assert found["cut_off"] == ["J5", "J6", "J7"] and found["steps"][0]["u"] == "J7"
    assert cli("plan", "repair", *town).refused("--failed")
    assert cli("importance", town[0], "--capacity", 1, "--one-way").refused("both ways")
