import networkx as nx
import pytest

import paper_networks
from experiments.studies.street_plan import street_plan
from pori import InputError


def graph_of(name):
    return nx.Graph(paper_networks.load(name).links)


@pytest.mark.parametrize(
    ("name", "graph"),
    [
        ("network1", nx.complete_graph(6)),
        ("network2", nx.circular_ladder_graph(10)),
        ("network4", nx.dodecahedral_graph()),
        ("network5", nx.grid_2d_graph(5, 5)),
        ("network6", nx.ladder_graph(20)),
    ],
)
def test_recovered_networks_are_the_graphs_they_are_said_to_be(name, graph):
    assert nx.is_isomorphic(graph_of(name), graph)


def test_each_network_has_its_published_size_and_says_its_status():
    sizes = [
        (6, 15),
        (20, 30),
        (14, 23),
        (20, 30),
        (25, 40),
        (40, 58),
        (12, 15),
        (32, 34),
        (15, 20),
        (70, 120),
    ]
    networks = list(map(paper_networks.load, paper_networks.names()))
    assert [(len(network.vertices), len(network.links)) for network in networks] == sizes
    statuses = ["recovered"] * 6 + ["stand-in", "fitted", "stand-in", "stand-in"]
    assert [network.status for network in networks] == statuses
    assert all(network.status in network.notes[0] for network in networks)


def test_the_published_decreases_average_what_the_errata_say():
    rows = [row for row in paper_networks.published_times_2024() if row.decrease_percent]
    cells = {(row.table, row.network): row.decrease_percent for row in rows}
    benchmarks = [x for (_, name), x in cells.items() if name.startswith("network")]
    assert round(sum(benchmarks) / 18, 2) == 99.74 and round(sum(cells.values()) / 27, 2) == 99.76


def test_intramuros_is_what_its_generator_makes():
    network, (places, links) = paper_networks.load("intramuros"), street_plan()
    assert [(int(u), int(v)) for u, v in network.links] == links
    assert network.coordinates.tolist() == [list(place) for place in places.values()]
    assert nx.is_planar(graph_of("intramuros")) and nx.is_connected(graph_of("intramuros"))
    assert network.sources == ("10", "68")


def test_an_unknown_name_lists_the_known():
    with pytest.raises(InputError, match="hanoi"):
        paper_networks.load("paris")
