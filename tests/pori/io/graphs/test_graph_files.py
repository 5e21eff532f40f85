import json

import networkx as nx
import pytest

from pori import Network, PoriError, isolation, read_network
from tests.support import FILES

MARKET = "%%MatrixMarket matrix coordinate real general\n"


def test_tntp_drops_zones_pairs_arcs_and_finds_its_node_file():
    network = read_network(FILES / "town_net.tntp")
    assert network.links == (("3", "4"), ("4", "5"), ("5", "6"), ("6", "3"))
    assert network.capacity.tolist() == [900, 800, 700, 400]
    assert network.coordinates.tolist() == [[0, 0], [2, 0], [2, 1.5], [0, 1.5]]
    assert all(any(word in note for note in network.notes) for word in ("zones", "one-way"))


def test_osmnx_merges_one_street_but_not_two():
    network = read_network(FILES / "streets.graphml")
    assert network.link_ids == ("Calle Año", "Up", "Down")
    assert (network.length.tolist(), network.length_unit) == ([100, 80.5, 113.5], "m")
    assert (network.geometry[2][1], network.crs) == ((140, 40), "epsg:32651")


def test_yed_groups_are_flattened_and_either_name_gives_a_source():
    network = read_network(FILES / "groups.graphml", sources=["n0", "Café"])
    assert set(network.links) == {("Well", "Mill"), ("Mill", "Café")}
    assert network.sources == ("Well", "Café")
    assert network.coordinates.tolist() == [[15, -15], [115, -15], [115, -115]]


def test_topology_zoo_keeps_parallel_edges_that_share_an_id(write):
    keys = "".join(
        f'<key id="{key}" for="node" attr.name="{key}"/>'
        for key in ("Longitude", "Latitude", "label")
    )
    node = '<node id="0"><data key="Longitude">9</data><data key="Latitude">45</data>'
    edges = '<edge id="e" source="0" target="1"/><edge id="e" source="1" target="0"/>'
    graph = f'{node}<data key="label">Milan</data></node><node id="1"/>{edges}'
    path = write(f'<graphml>{keys}<graph edgedefault="undirected">{graph}</graph></graphml>')
    network = read_network(path, sources=["Milan"])
    assert (len(network.links), network.sources) == (2, ("0",))
    assert network.coordinates[0].tolist() == [9, 45]


def town(kind=nx.MultiDiGraph):
    graph = kind()
    graph.add_node("Well", x=0.5, y=1.5, source=1, fails=0.25)
    graph.add_node("Old Mill", x=2.0, y=1.5, source=0, fails=0.0)
    graph.add_node("Café", x=2.0, y=3.0, source=0, fails=0.0)
    graph.add_edge("Well", "Old Mill", failure=1e-24)
    graph.add_edge("Café", "Old Mill", failure=0.2)
    graph.add_edge("Café", "Old Mill", failure=0.3)
    if graph.is_directed():
        graph.add_edge("Old Mill", "Well", failure=1e-24)
    return graph


def as_json(convert, **options):
    return lambda graph, path: path.write_text(json.dumps(convert(graph, **options)))


SAVERS = {"graphml": nx.write_graphml, "gml": nx.write_gml, "gexf": nx.write_gexf}
SAVERS |= {key: as_json(nx.node_link_data, edges=key) for key in ("links", "edges")}
SAVERS |= {"adjacency": as_json(nx.adjacency_data), "cytoscape": as_json(nx.cytoscape_data)}


@pytest.mark.parametrize("kind", [nx.MultiDiGraph, nx.MultiGraph])
@pytest.mark.parametrize("save", SAVERS.values(), ids=SAVERS)
def test_what_networkx_writes_is_the_graph_that_it_wrote(tmp_path, save, kind):
    save(town(kind), path := tmp_path / "graph")
    network = read_network(path, one_way=True, vertex_failure="fails")
    live = Network.from_networkx(town(kind), one_way=True, vertex_failure="fails")
    assert (network.vertices, network.sources) == (("Well", "Old Mill", "Café"), ("Well",))
    assert sorted(network.failure) == [1e-24, 0.2, 0.3]
    assert network.coordinates.tolist() == [[0.5, 1.5], [2, 1.5], [2, 3]]
    cafe = 1 if kind is nx.MultiDiGraph else 1 - 0.75 * (1 - 0.06)
    assert isolation(network)["Café"] == isolation(live)["Café"] == pytest.approx(cafe)
    assert any("one_way=True" in note for note in read_network(path).notes) == (cafe == 1)


def test_pajek_mixes_arcs_edges_and_lists(write, tmp_path):
    text = '% a remark\n*Vertices 4\n1 "A a" 0.1 0.2\n2 "B"\n3 "C"\n4 "D"\n*Arcs\n1 2 0.5\n'
    network = read_network(write(text + "*Edges\n2 3 0.25\n*Edgeslist\n4 1 3"), one_way=True)
    assert network.links == (("A a", "B"), ("B", "C"), ("D", "A a"), ("D", "C"))
    assert network.one_way.tolist() == [True, False, False, False]
    assert network.attributes["weight"][:2] == ("0.5", "0.25")
    nx.write_pajek(nx.path_graph(["x", "y z", "é"]), tmp_path / "a.net")
    assert read_network(tmp_path / "a.net").links == (("x", "y z"), ("y z", "é"))


@pytest.mark.parametrize(
    "content",
    [
        'Creator "igraph"\ngraph [ node [ id 7 label "a" ] node [ id 8 label "b" ]\n'
        "edge [ source 7 target 8 ] edge [ source 7 target 8 ] ]",
        '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}, '
        '{"source": 0, "target": 1}]}',
        '*vertices 2\n1 a\n2 b\n*edges\n1 2\n1 2 1 l "x\u2028y\x0c"',
        "*vertices 2\n0 a\n1 b\n*edges\n0 1\na b",
        "1 a\n2 b\n#\n1 2 first\n1 2",
        'graph [ node [ id 1 name "a" ] node [ id 0 name "b" ]'
        + " edge [ source 1 target 0 ]" * 2
        + "]",
        '{"nodes": [{"id": "a"}, {"id": "b"}], "edges": [{"u": "a", "v": "b"},'
        '{"u": "a", "v": "b"}]}',
    ],
    ids=["gml", "positions", "pajek", "from 0", "tgf", "igraph", "other keys"],
)
def test_parallel_edges_are_kept_and_labels_name_the_vertices(write, content):
    assert read_network(write(content)).links == (("a", "b"), ("a", "b"))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "not valid GML"),
        ("graph [ node [ id 1 ", "not valid GML"),
        ('{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b"}]}', "no node"),
        ('{"nodes": [{"id": "a"}, {"id": "a"}], "edges": []}', "two nodes"),
        ('{"nodes": {}, "edges": []}', "list of objects"),
        ("*Vertices 2\n*Edges\n1 3", "no node"),
        ("*Vertices 2\n*Edges\n1", "line 3"),
        ("*Vertices 2000000000\n*Edges\n1 2", "limit"),
        ("digraph G {\na -> b\n}", "Graphviz"),
        ("LEDA.GRAPH\nvoid\nvoid\n-2", "LEDA"),
        ('{"options": {}, "curves": [], "patterns": [], "nodes": [], "links": []}', "from_wntr"),
        ("p sp 2 1\na 1 3 5", "line 2"),
        ("p sp 2000000000 1\na 1 2 5", "limit"),
        (f"{MARKET}2000000000 2000000000 1\n1 2 1", "limit"),
        (f"{MARKET}2 3 1\n1 2 1", "square"),
        (f"{MARKET}2 2 2\n1 2 1", "not valid Matrix Market"),
    ],
    ids=range(16),
)
def test_graphs_that_are_refused(write, content, words):
    with pytest.raises(PoriError, match=words):
        read_network(write(content))


@pytest.mark.parametrize(
    "content",
    [
        f"{MARKET}4 4 4\n1 2 5\n2 1 5\n3 2 7\n3 3 1",
        "c roads\np sp 4 3\nc arcs\na 1 2 5\na 2 1 5\na 3 2 7",
    ],
)
def test_matrix_market_and_dimacs(write, content):
    network = read_network(write(content), one_way=True)
    assert (network.links, len(network.vertices)) == ((("1", "2"), ("3", "2")), 4)
    assert network.one_way.tolist() == [False, True]
    assert list(map(float, network.attributes["weight"])) == [5, 7]


@pytest.mark.parametrize(
    "document",
    [
        nx.to_dict_of_lists(nx.path_graph("ABC")),
        nx.to_dict_of_dicts(nx.path_graph("ABC")),
        {"nodes": list("ABC"), "edges": [["A", "B"], ["B", "C"]]},
        {"nodes": [{"key": x} for x in "ABC"], "edges": [["A", "B"], ["B", "C", 2]]},
    ],
)
def test_plainer_graphs_in_json(write, document):
    assert read_network(write(json.dumps(document))).links == (("A", "B"), ("B", "C"))
