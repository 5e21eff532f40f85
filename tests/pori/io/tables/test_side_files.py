import pytest

import pori
from pori import InputError, LimitError, read_network
from pori_shared.network import Network
from tests.support import EXAMPLES

LINKS = "id,u,v\nA,1,2\nB,2,3\nC,3,2\n"


@pytest.mark.parametrize(
    ("scenario", "failure"),
    [
        ("sources: 1 3\nfailure: 0.1\n", [0.1, 0.1, 0.1]),
        ("sources 1,3\n0.1\n0.2\n0.3\n", [0.1, 0.2, 0.3]),
        ("# sources: 1, 3\n2 1 0.1\n2 3 0.2\n", [0.1, 0.2, 0.2]),
        ("sources: 1 3\nu,v,failure\n2,3,0.2\n1,2,0.1\n2,3,0.3\n", [0.1, 0.2, 0.3]),
        ("sources: 1 3\nid;failure\nC;0,3\nA;10%\nB;0,2\n", [0.1, 0.2, 0.3]),
        ("sources: 1 3\nid,u,v,failure\nC,2,3,0.3\nB,2,3,0.2\nA,1,2,0.1\n", [0.1, 0.2, 0.3]),
        ("sources: 1 3\nfailure = 5%\nB 0.2\n", [0.05, 0.2, 0.05]),
    ],
)
def test_one_network_serves_many_scenarios(write, scenario, failure):
    network = read_network(write(LINKS), scenario=write(scenario, "scenario.txt"))
    assert (network.sources, network.failure.tolist()) == (("1", "3"), failure)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ("id,failure\nA,0.1\n", "no row for 2 links"),
        ("u,v,failure\n1,3,0.1\n", "row 2: network.csv has no link 1 - 3"),
        ("id,failure\nA,0.1\nA,0.2\n", "row 3: link A is listed twice"),
        ("id,failure\nA,0.1\nB,\nC,0.1\n", "scenario.txt, row 3: the cell"),
        ("0.1\n0.2\n", "2 values for 3 links"),
        ("sources: 9\n", "source '9' is not a vertex"),
    ],
)
def test_a_scenario_that_does_not_fit(write, scenario, words):
    with pytest.raises(InputError, match=words):
        read_network(write(LINKS), scenario=write(scenario, "scenario.txt"))


@pytest.mark.parametrize(
    ("network", "scenario", "options", "failure"),
    [
        (
            "u,v,Risk\na,b,.1\nb,c,.1",
            "u,v,failure\na,b,.8",
            {"columns": {"failure": "Risk"}},
            [0.8, 0.1],
        ),
        ("u,v,Risk\na,b,.1\nb,c,.1", "failure: 0.7", {"columns": {"failure": "Risk"}}, [0.7, 0.7]),
        (
            "ID,Tag,u,v\n1,2,a,b\n2,1,b,c",
            "id,failure\n1,.1\n2,.9",
            {"columns": {"id": "Tag"}},
            [0.9, 0.1],
        ),
        ("osmid,u,v\n8,a,b\n9,b,c", "osmid,failure\n9,.1\n8,.9", {}, [0.9, 0.1]),
        ("p,q\na,b", "p,q,failure\nb,a,.3", {"columns": {"u": "p", "v": "q"}}, [0.3]),
        ("id,u,v\nA,a,b", "id,up\nA,.75", {"columns": {"reliability": "up"}}, [0.25]),
        ("id,u,v\nA,a,b\nB,b,c", "id,failure\nB,.99", {"failure": "0.3..0.5"}, [0.4, 0.99]),
        ("id,u,v\nA,a,b", "id,failure,M7\nA,.1,.6", {"failure": "M7"}, [0.6]),
        ("u,v\na,b", "u,v,failure\na,b,.3\nb,a,.3", {}, [0.3]),
    ],
)
def test_a_scenario_works_with_the_other_options(write, network, scenario, options, failure):
    found = read_network(write(network), scenario=write(scenario, "scenario.csv"), **options)
    assert found.failure.tolist() == failure


def test_a_scenario_that_changes_nothing_says_so(write):
    network = read_network(write(LINKS), scenario=write("id,damage\nA,0.1", "s.csv"))
    assert "s.csv has no column `failure`" in network.notes[0]


def test_a_node_tables_demand_replaces_the_networks(write):
    network = read_network(EXAMPLES / "town.inp", nodes=write("id,population\nJ1,3000"))
    assert network.demand.sum() == 3000


def test_a_point_far_outside_the_map_is_no_source():
    with pytest.raises(InputError, match="x runs from -300 to 3000"):
        read_network(EXAMPLES / "town.inp", sources=["@-73.9:40000"])


def test_a_node_table(write):
    nodes = write(
        "Node;Lon;Lat;Demand;Source\n1;0,5;1;0;yes\n2;2;3;2,5;\n3;4;5;1;no\n4;6;7;9;\n", "n.csv"
    )
    network = read_network(write(LINKS), nodes=nodes)
    assert (network.sources, network.demand.tolist()) == (("1",), [0, 2.5, 1, 9])
    assert (network.coordinates[0].tolist(), network.crs) == ([0.5, 1], "EPSG:4326")
    assert "before anything fails: 4" in " ".join(network.notes)
    assert read_network(write(LINKS), nodes=nodes, sources=["@3.9:5"]).sources == ("3",)


@pytest.mark.parametrize(
    ("nodes", "words"),
    [
        ("id,demand\n1,1\n1,2\n", "listed twice"),
        ("id,demand\n01,1\n", "names no vertex"),
        ("id,demand\n1,-1\n", "row 2: the demand"),
        ("id,demand\n1,1\nTotal,1\n", "row 3 is a total"),
        ("id,source\n1,perhaps\n2,yes\n", "neither yes nor no"),
    ],
)
def test_a_node_table_that_does_not_fit(write, nodes, words):
    with pytest.raises(InputError, match=words):
        read_network(write(LINKS), nodes=write(nodes, "n.csv"))


def test_the_instance_file_has_the_layout_of_algorithm_1(tmp_path):
    network = Network([(1, 2), (2, 3)], sources=[1, 3], failure=[0, 1])
    pori.write_instances(network, tmp_path / "i.txt", 3)
    assert (tmp_path / "i.txt").read_text() == "2 3\n1 2 1 1 1\n2 3 0 0 0\n2\n1 3\n"


@pytest.mark.parametrize("count", [1, 2, 1000])
def test_a_replay_counts_what_the_seed_does(tmp_path, count):
    links = [("a b", '"'), ('"', "#"), ("#", "a b"), ("#", "é")]
    network = Network(links, sources=["a b"], failure=0.4)
    seed = pori.write_instances(network, tmp_path / "i.txt", count)
    replayed = pori.isolation(pori.read_instances(tmp_path / "i.txt"), "bfs-paper")
    assert dict(replayed) == dict(pori.isolation(network, "bfs", instances=count, seed=seed))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("2 3\n1 2 1 1 1\n2 3 0 0\n1\n1\n", "line 3 must hold two vertices and 3 states"),
        ("2 3\n1 2 1 1 1\n", "ends before"),
        ("1 3\n1 2 1 1 1\n2\n1\n", "number of sources"),
    ],
)
def test_a_damaged_instance_file(write, content, words):
    with pytest.raises(InputError, match=words):
        pori.read_instances(write(content))


def test_an_instance_file_too_large_to_read_back_is_not_begun(tmp_path):
    with pytest.raises(LimitError, match="keep the seed"):
        pori.write_instances(read_network("hanoi"), tmp_path / "i.txt", 10**12)
    assert not list(tmp_path.iterdir())
