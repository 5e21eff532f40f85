"""With valves, a self-loop's break shuts off its segment."""

import pickle

import pytest

import pori
from pori import Network
from tests.support import enumerated

LINKS, VALVES = [("a", "a"), ("s", "a")], [("main", "s"), ("main", "a")]
BARE = Network(LINKS, link_ids=["ring", "main"], sources=["s"], attributes={"cost": [3, 4]})
GIVEN = Network(LINKS, link_ids=["ring", "main"], sources=["s"], failure=[0.5, 0.1])


@pytest.mark.parametrize(
    ("network", "expected"),
    [
        (Network(LINKS, sources=["s"], failure=[0.5, 0.1], valves=[(1, "s"), (1, "a")]), 0.55),
        (GIVEN.with_valves(VALVES), 0.55),
        (pickle.loads(pickle.dumps(GIVEN)).with_valves(VALVES), 0.55),
        (GIVEN.with_valves(VALVES).with_valves(None).with_valves(VALVES), 0.55),
        (GIVEN.with_valves(VALVES).with_valves(None), 0.1),
        (GIVEN.with_valves([*VALVES, ("ring", "a")]), 0.1),
        (GIVEN.with_failure(0.2).with_valves(VALVES), 0.36),
        (BARE.with_valves(VALVES).with_failure(0.2), 0.36),
    ],
)
def test_the_break_counts_whenever_the_valves_come(network, expected):
    assert enumerated(network)[network.index("a")] == pytest.approx(expected)
    assert pori.isolation(network, "exact")["a"] == pytest.approx(expected)
    assert pori.isolation(network, seed=1)["a"] == pytest.approx(expected, abs=0.007)
    assert any("dropped" in note for note in network.notes) == (network.valves is None)


def test_a_loop_keeps_its_columns_and_one_without_a_probability_is_named():
    assert BARE.attributes["cost"] == (4,) and BARE.with_valves(VALVES).attributes["cost"] == (4, 3)
    assert "1 self-loop are left out" in BARE.with_failure([0.1]).with_valves(VALVES).notes[-1]


def test_a_loop_in_a_file_is_shaken_ranked_and_given_valves(cli, write):
    links = write("id,u,v,failure,length_m\nring,a,a,0.5,900\nmain,s,a,0.1,100\n", "links.csv")
    bare = [links, "--sources", "s", "--format", "json"]
    line = [*bare, "--valves", write("link,node\nmain,s\nmain,a\n", "valves.csv")]
    assert cli("run", *line).json["expected_isolated"] == pytest.approx(0.55)
    assert cli("plan", "reinforce", *line, "--budget", 1).json["steps"][0]["id"] == "ring"
    assert cli("plan", "valves", *bare, "--add", 2).json["before"] == pytest.approx(1.1)
    network = pori.read_network(links, sources=["s"], valves=VALVES)
    shaken = pori.hazard.shake(network, fragility="hazus", pgv=60)
    main, ring = shaken.failure
    assert ring > main and pori.isolation(shaken)["a"] == pytest.approx(1 - (1 - ring) * (1 - main))
    again = Network.from_networkx(network.to_networkx())
    assert pori.isolation(again)["a"] == pytest.approx(0.55)
