"""`why` against every state of small networks."""

import math
import random
import re
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given

import pori
from pori.planning.cuts import explain, union
from pori.views.cut_tables import percent, risk_line, share_line
from pori_shared.network import Network
from pori_shared.results import Result, Timing
from tests.support import (
    EXAMPLES,
    enumerated,
    isolated_in,
    random_network,
    shut_off_together,
    wider_multigraphs,
)


def known(network):
    values = enumerated(network)
    return Result(network, "exact", values, values, values, Timing(0, 0))


def check_against_enumeration(network, top):
    n, m = len(network.vertices), len(network.ends)
    own = np.zeros(n) if network.vertex_failure is None else network.vertex_failure
    chances = {"link": network.require_scenario(), "vertex": own}
    parts = {
        frozenset(part): -math.expm1(sum(map(log_survival, (chances[x][k] for x, k in part))))
        for part in shut_off_together(network)
    }
    parts = {part: p for part, p in parts.items() if p > 0}
    fails = np.array(list(product((False, True), repeat=len(parts))), dtype=bool)
    works = {"link": np.ones((len(fails), m), bool), "vertex": np.ones((len(fails), n), bool)}
    for column, part in zip(fails.T, parts, strict=True):
        for kind, k in part:
            works[kind][:, k] = ~column
    isolated, p = isolated_in(network, *works.values()), np.array(list(parts.values()))
    minimal, states = isolated.copy(), np.arange(len(fails))
    for k, column in enumerate(fails.T[::-1]):
        minimal &= ~(column[:, None] & isolated[states ^ 1 << k])
    chance, result = np.where(fails, p, 1 - p).prod(axis=1), known(network)

    for vertex, found in pori.why_all(result, top).items():
        true = {tuple(state): p[state].prod() for state in fails[minimal[:, vertex]]}
        best = sorted(true.values(), reverse=True)[:top]
        assert [cut.probability for cut in found.cuts] == pytest.approx(best, rel=1e-8, abs=0)
        assert len(true) <= top if found.complete else len(true) >= top
        explained = np.zeros(len(fails), bool)
        for cut in found.cuts:
            inside = {("link", k) for k in cut.links} | {("vertex", v) for v in cut.vertices}
            state = [part <= inside for part in parts]
            assert true.pop(tuple(state)) == pytest.approx(cut.probability, rel=1e-9, abs=0)
            explained |= fails[:, state].all(axis=1)
            assert cut.union == pytest.approx(chance @ explained, rel=1e-9, abs=0)
            assert cut.share == pytest.approx(cut.union / result[vertex])


def log_survival(p):
    return math.log1p(-p) if p < 1 else -math.inf


@given(wider_multigraphs())
def test_every_cut_of_every_model(network):
    check_against_enumeration(network, 1000)


@pytest.mark.parametrize("seed", range(24))
def test_the_first_cuts_of_meshed_networks(seed):
    draw, network = random.Random(seed), random_network(seed, 8, 13)
    if seed % 2:
        network = network.with_one_way([draw.choice((0, 0, -1, 1)) for _ in network.ends])
    if seed % 3 == 0:  # with one-way links inside them, segments are split
        places = [(k, v) for k, link in enumerate(network.links) for v in link]
        network = network.with_valves([place for place in places if draw.random() < 0.7])
    elif seed % 3 == 1:
        network = network.with_vertex_failure({0: 0.01, draw.randrange(1, 8): 0.2})
    check_against_enumeration(network, draw.choice((3, 8, 100)))


@pytest.mark.parametrize(
    ("links", "valves"),
    [
        (["01", "21", "31", "03", "13"], ["00", "01", "12", "11", "21", "30", "33"]),
        (["01", "20", "23", "13", "32"], ["00", "01", "12", "10", "22", "23", "31"]),
    ],
)
def test_a_segment_with_a_one_way_link_inside_leaves_no_spare_part_in_a_cut(links, valves):
    """A cut may need just one of the segment's vertices, but its failure takes them all."""
    links, valves = ([tuple(map(int, pair)) for pair in pairs] for pairs in (links, valves))
    one_way = [True, False, True, links[3] == (0, 3), True]
    options = {"vertices": range(4), "sources": [0], "one_way": one_way, "valves": valves}
    check_against_enumeration(Network(links, failure=0.2, **options), 100)


def two_chains(length, failure):
    left, right = ([0, *range(k * length, (k + 1) * length - 1), 1] for k in (1, 2))
    return Network([*pairwise(left), *pairwise(right)], sources=[0], failure=failure)


def test_a_union_too_tangled_to_be_exact_is_sampled(monkeypatch):
    monkeypatch.setattr(union, "_MOST_STATES", 10)
    (found,) = pori.why_all(known(two_chains(4, 0.1)), 20, vertices=[1]).values()
    assert (len(found.cuts), found.complete) == (16, True)
    assert found.union == pytest.approx((1 - 0.9**4) ** 2, rel=0.005)
    assert "sampled" in found.notes[0]


def test_a_search_that_runs_out_says_so(monkeypatch):
    monkeypatch.setattr(explain, "_STEPS", 30_000)
    monkeypatch.setattr(explain, "_LEAST_STEPS", 0)
    found = pori.why(two_chains(9, 0.1), 1, 81)
    assert 0 < len(found.cuts) < 81
    assert not found.complete
    assert "limit" in found.notes[-1]


def test_a_sampled_risk_is_never_below_its_cuts():
    found = pori.why(two_chains(3, 1e-6), 1, 3, method="bfs", instances=1000, seed=1)
    assert found.result[1] == 0
    assert found.isolation == found.union == pytest.approx(3e-12, rel=1e-5, abs=0)
    assert found.share_interval[0] < 1 / 3 < found.share_interval[1]


def test_a_sample_that_falls_short_of_the_cuts_claims_neither_exactness_nor_all_the_risk():
    network = two_chains(3, 0.3)
    counts = np.zeros(len(network.vertices), np.int64)
    unlucky = Result.from_counts(network, "bfs", counts, 100, Timing(0, 0), 1)
    found = pori.why_all(unlucky, 2)[1]
    assert unlucky.high[network.index(1)] < found.union == found.interval[0] < found.interval[1]
    assert "95% interval" in risk_line(found)
    assert re.search(r"from [\d.]+% to all of the risk", share_line(found))


def test_the_share_of_correlated_cuts_has_an_interval_that_covers(write):
    """The first link of a long line explains a sixth, where the isolation's error says little."""
    rows = "".join(f"{k},{k + 1},{300 if k == 0 else 100}\n" for k in range(20))
    line = pori.read_network(write(f"u,v,length_m\n{rows}"), sources=["0"])
    network = pori.hazard.shake(line, fragility="hazus", pgv=40, tau=0.4, phi=0)
    true = pori.why(network, "20", 1, instances=400_000, seed=0).share
    runs = (pori.why(network, "20", 1, instances=4000, seed=seed) for seed in range(1, 61))
    intervals = np.array([found.share_interval for found in runs])
    assert np.mean((intervals[:, 0] <= true) & (true <= intervals[:, 1])) >= 0.85
    assert np.ptp(intervals, axis=1).max() < 0.12


def test_a_risk_that_no_instance_shows_has_no_share(cli):
    quake = ("--fragility", "hazus", "--pgv", 1, "--tau", 0.3, "--phi", 0.3, "--seed", 1)
    asked = ("why", EXAMPLES / "town.inp", "J5", *quake, "--instances", 500, "--top", 3)
    assert "too small to tell" in cli(*asked).out
    found = cli(*asked, "--format", "json").json
    assert (found["share"], found["share_interval"]) == (None, [0, 1])
    assert [len(cut["parts"]) for cut in found["cuts"]] == [2, 2, 2]


def test_a_point_names_the_nearest_vertex_and_a_link_is_told_from_one(cli):
    town = EXAMPLES / "town.inp"
    network = pori.read_network(town)
    x, y = network.coordinates[network.index("J5")] + 1
    assert "vertex J5 has" in cli("why", town, f"@{x}:{y}", "--failure", 0.1).out
    assert cli("why", town, "P5", "--failure", 0.1).refused("P5 is a link")
    assert cli("why", town, "@1:b", "--failure", 0.1).refused("two numbers")
    assert cli("why", "hanoi", "@1:2").refused("no coordinates; give the vertex")


def test_correlated_cuts_are_counted_in_the_instances_of_the_risk(cli):
    quake = ("--fragility", "hazus", "--pgv", 60, "--tau", 0.5, "--phi", 0.6, "--seed", 1)
    found = cli("why", EXAMPLES / "town.inp", "J5", *quake, "--top", 200, "--format", "json").json
    assert found["complete"]
    assert found["union"] == found["isolation"] > 0
    pair = next(cut for cut in found["cuts"] if len(cut["parts"]) == 2)
    assert pair["probability"] > 1.2 * math.prod(part["probability"] for part in pair["parts"])


def test_the_command(cli, write, tmp_path):
    path = write("u,v,failure\ns,a,0.1\na,$b_$,0.2\n$b_$,a,0.3\nx,y,0.5\n")
    shown = cli("why", path, "$b_$", "--sources", "s", "--plot", "cuts.svg").out
    assert "isolation 0.1540 (exact)" in shown
    assert shown.index("s - a") < shown.index("a - $b_$#1 and $b_$ - a#2")
    assert "all of the risk" in shown
    assert (tmp_path / "cuts.svg").stat().st_size
    assert "64.9% of the risk" in cli("why", path, "$b_$", "--sources", "s", "--top", 1).out
    assert "no path" in cli("why", path, "x", "--sources", "s").out
    assert "nothing that can fail" in cli("why", path, "s", "--sources", "s").out
    assert cli("why", path, "q", "--sources", "s").refused("'q' is not a vertex")
    assert cli("why", path, "a", "--sources", "s", "--top", 0).refused("number of cuts")


def test_rounding_never_claims_all_or_nothing():
    shares = 1e-5, 0.5, 0.9999, 1
    assert list(map(percent, shares)) == ["under 0.1%", "50.0%", "over 99.9%", "100%"]


def test_cuts_on_a_large_map_are_shown_close_up_beside_an_overview():
    places = {k: (k % 20, k // 20) for k in range(400)}
    network = Network(pairwise(places), sources=[0], failure=0.1, coordinates=places)
    assert len(pori.plot(pori.why(network, 2)).axes) == 2 + 1
