import pickle
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from pori_shared.errors import InputError
from pori_shared.files import atomic_path
from pori_shared.network import Network
from pori_shared.results import wilson_interval
from tests.support import random_network


def test_a_network_is_immutable_even_after_pickling():
    for network in (random_network(0), pickle.loads(pickle.dumps(random_network(0)))):
        with pytest.raises(AttributeError):
            network.sources = (1,)
        with pytest.raises(ValueError, match="read-only"):
            network.failure[0] = 0


def test_self_loops_go_with_their_values_and_parallel_links_stay():
    network = Network([(1, 2), (2, 2), (2, 1)], failure=[0.1, 0.2, 0.3], link_ids="abc")
    assert network.links == ((1, 2), (2, 1))
    assert (network.failure.tolist(), network.link_ids) == ([0.1, 0.3], ("a", "c"))
    assert "1 self-loop" in network.notes[0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"failure": 1.5}, "from 0 to 1"),
        ({"failure": [0.1, float("nan")]}, "link 2 - 3"),
        ({"failure": [0.1]}, "one value or 2"),
        ({"failure": {0: 0.1, 1: 0.2}}, "not a mapping"),
        ({"sources": ["1"]}, "did you mean 1"),
        ({"demand": {1: -1}}, "0 or more"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(InputError, match=words):
        Network([(1, 2), (2, 3)], **arguments)


def test_networkx_round_trip():
    network = random_network(3)
    again = Network.from_networkx(network.to_networkx())

    def described(net):
        links = zip(net.links, net.failure, net.capacity, strict=True)
        return sorted((sorted(ends), p, c) for ends, p, c in links), net.sources, list(net.demand)

    assert described(again) == described(network)


def test_opposite_arcs_of_a_directed_graph_are_one_link():
    graph = nx.DiGraph([((0, 0), "b", {"p": 0.1}), ("b", (0, 0), {"p": 0.1}), ("b", 3, {"p": 0.2})])
    assert Network.from_networkx(graph, failure="p").failure.tolist() == [0.1, 0.2]
    graph["b"][0, 0]["p"] = 0.3
    with pytest.raises(InputError, match="differ"):
        Network.from_networkx(graph, failure="p")


@pytest.mark.parametrize("count", [0, 1, 37, 100])
def test_wilson_intervals_are_scipys(count):
    expected = binomtest(count, 100).proportion_ci(method="wilson")
    assert np.ravel(wilson_interval(np.array([count]), 100)) == pytest.approx(expected, abs=1e-12)


def test_an_interrupted_write_leaves_the_old_file(write):
    path = write("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_a_series_is_read_by_link_id_if_it_has_them_and_otherwise_in_order():
    def path(**columns):
        return Network([("a", "b"), ("b", "c")], link_ids=["p", "q"], **columns)

    by_id = pd.Series({"q": 1.0, "p": 0.0})
    made = path(failure=by_id, length=by_id, one_way=by_id, attributes={"cost": by_id})
    changed = path().with_failure(by_id).with_one_way(by_id)
    columns = [made.failure, made.length, made.one_way, made.attributes["cost"]]
    assert [list(x) for x in (*columns, changed.failure, changed.one_way)] == [[0, 1]] * 6
    assert list(path(failure=pd.Series([1.0, 0.0], index=[1, 0])).failure) == [1, 0]


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, nx.DiGraph, nx.MultiDiGraph])
def test_a_graph_gives_its_edges_even_if_its_nodes_are_pairs(kind):
    grid = nx.grid_2d_graph(3, 3)
    graph = kind(grid)
    graph.add_node("alone")
    network = Network(graph, sources=[(0, 0)], failure=0.1)
    assert network.vertices == (*grid, "alone") and network.links == tuple(grid.edges)
    assert any("from_networkx" in note for note in network.notes) == graph.is_directed()


def test_lone_and_parallel_arcs_keep_their_order():
    graph = nx.MultiDiGraph([(1, 2), (1, 2), (2, 1), (3, 2)])
    assert Network(graph).links == ((1, 2), (1, 2), (3, 2))
    with pytest.raises(InputError, match="from_networkx"):
        Network(graph, one_way=True)


@pytest.mark.parametrize(
    ("links", "words"),
    [
        (nx.to_dict_of_lists(nx.grid_2d_graph(2, 2)), "neighbours"),
        (nx.grid_2d_graph(2, 2).adj, "neighbours"),
        (pd.DataFrame({("u", "v"): [1]}), "from_pandas"),
        ("roads.csv", "read_network"),
        (None, "pairs of vertices"),
    ],
)
def test_what_only_looks_like_links_is_refused(links, words):
    with pytest.raises(InputError, match=words):
        Network(links)


def test_links_may_be_the_keys_of_a_mapping():
    failure = {("a", "b"): 0.1, ("b", "c"): 0.2}
    assert Network(failure, failure=failure.values()).links == tuple(failure)


def test_a_notebook_shows_a_few_links_as_text():
    names = [f"<b>{k}" for k in range(500)]
    page = Network(pairwise(names), sources=names[:1], failure=0.25)._repr_html_()
    assert "&lt;b&gt;4" in page and "494 more links" in page and len(page) < 2000


def test_a_value_that_is_no_number_is_named():
    with pytest.raises(InputError, match="'high' is not a number"):
        Network([(1, 2), (2, 3)], failure=[0.1, "high"])
