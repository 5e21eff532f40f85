from collections import Counter

import networkx as nx
import osmnx
import pytest
from hypothesis import given

from pori import InputError, Network, isolation, read_network, write_result
from tests.support import EXAMPLES, enumerated, wider_multigraphs


@pytest.fixture(scope="module")
def streets(tmp_path_factory):
    """The example town, and a second street between two of its corners that runs the other way."""
    other = '<node id="20" lon="10.705" lat="59.901"/><way id="108"><nd ref="2"/><nd ref="20"/>'
    other += '<nd ref="5"/><tag k="highway" v="service"/><tag k="oneway" v="yes"/></way></osm>'
    text = (EXAMPLES / "harbour.osm").read_text().replace('<nd ref="99"/>', "")
    path = tmp_path_factory.mktemp("osm") / "town.osm"
    path.write_text(text[: text.index('<way id="107"')] + other)
    return path, osmnx.graph_from_xml(path)


def arcs(network):
    one_way = [False] * len(network.links) if network.one_way is None else network.one_way
    return sorted(
        ((str(u), str(v)) if flag else tuple(sorted((str(u), str(v)))), bool(flag), round(length))
        for (u, v), flag, length in zip(network.links, one_way, network.length, strict=True)
    )


@pytest.mark.parametrize("one_way", [False, True])
@pytest.mark.parametrize("change", [nx.freeze, osmnx.project_graph, osmnx.convert.to_undirected])
def test_a_live_graph_its_file_and_its_frames_give_the_same_links(
    streets, tmp_path, change, one_way
):
    graph = change(streets[1].copy())
    osmnx.save_graphml(graph, tmp_path / "a.graphml")
    osmnx.save_graph_geopackage(streets[1], tmp_path / "a.gpkg")
    nodes, edges = osmnx.graph_to_gdfs(streets[1])
    expected = arcs(read_network(tmp_path / "a.graphml", one_way=one_way))
    assert [ends for ends, flag, _ in expected if flag] == [("2", "5"), ("5", "2")] * one_way
    assert len(expected) == 10
    assert arcs(Network.from_networkx(graph, one_way=one_way)) == expected
    assert arcs(Network.from_pandas(edges, nodes, one_way=one_way)) == expected
    assert arcs(read_network(tmp_path / "a.gpkg", one_way=one_way)) == expected


def test_the_extract_itself_gives_the_isolation_of_osmnxs_graph(streets):
    options = {"sources": [3], "failure": 0.1, "one_way": True}
    ours = read_network(streets[0], **options)
    theirs = Network.from_networkx(streets[1], **options)
    assert ours.length.sum() == pytest.approx(theirs.length.sum(), rel=5e-3)  # its Earth is round
    assert isolation(ours)["13"] == pytest.approx(isolation(theirs)[13])


@pytest.mark.parametrize("one_way", [False, True])
def test_graphml_opens_again_in_osmnx(streets, tmp_path, one_way):
    osmnx.save_graphml(streets[1], tmp_path / "a.graphml")
    for source in (streets[0], tmp_path / "a.graphml"):
        network = read_network(source, sources=[3], failure=0.1, one_way=one_way)
        write_result(result := isolation(network), tmp_path / "risk.graphml")
        again = osmnx.load_graphml(tmp_path / "risk.graphml")
        assert float(again.nodes[12]["isolation"]) == result["12"]
        assert arcs(read_network(tmp_path / "risk.graphml", one_way=one_way)) == arcs(network)

    def described(graph):
        """OSMnx lists the values of the ways that it joined in no fixed order."""
        return Counter(
            (u, v, key, frozenset(data[key]) if isinstance(data[key], list) else data[key])
            for u, v, data in graph.edges(data=True)
            for key in data.keys() & {"name", "length", "oneway", "osmid", "reversed"}
        )

    assert described(again) == described(streets[1])


@given(wider_multigraphs())
def test_networkx_keeps_the_whole_model(network):
    again = Network.from_networkx(network.to_networkx())
    assert again.vertices == network.vertices
    assert list(enumerated(again)) == pytest.approx(list(enumerated(network)))


def test_the_model_options_of_a_live_graph(write):
    graph = nx.DiGraph([(0, 0), (0, 1), (1, 2)])
    assert any("one_way=True" in note for note in Network.from_networkx(graph).notes)
    options = {"sources": [2], "failure": 0.1, "one_way": True}
    assert isolation(Network.from_networkx(graph, **options))[0] == 1
    inbound = Network.from_networkx(graph, inbound=True, vertex_failure="10%", **options)
    assert isolation(inbound)[0] == pytest.approx(1 - 0.9**5)
    valved = Network.from_networkx(graph, valves=write("link,node\n1-2,1"))
    assert valved.valves.tolist() == [[1, 1]]
    with pytest.raises(InputError, match="no column 'pf'"):
        Network.from_networkx(graph, vertex_failure="pf")


def test_a_live_graph_takes_a_place_and_a_percentage(streets):
    graph, corner = osmnx.project_graph(streets[1]), streets[1].nodes[13]
    network = Network.from_networkx(graph, sources=[f"@{corner['x']}:{corner['y']}"], failure="5%")
    assert (network.sources, network.failure[0]) == ((13,), 0.05)


def test_streets_that_osmnx_left_undrawn_are_kept(streets):
    nodes, edges = osmnx.graph_to_gdfs(streets[1], fill_edge_geometry=False)
    assert edges.geometry.hasnans
    assert len(Network.from_pandas(edges, nodes, directed=True).links) == 10
