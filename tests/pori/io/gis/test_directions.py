"""Which way a link passes: by its named ends, by OpenStreetMap's tags, and by codes."""

import json
from itertools import product

import networkx as nx
import pandas as pd
import pyogrio
import pytest

from pori import InputError, Network, read_network
from tests.pori.io.gis.shapes import A, B, C, D, arcs, feature, geojson, noted, streets
from tests.pori.io.gis.test_osm import NODES, extract, way

AT = {"a": A, "b": B, "c": C, "d": D}


@pytest.fixture(params=["frame", "geojson", "shp", "csv"])
def read_layer(request, tmp_path):
    def read(frame, **options):
        if request.param == "frame":
            return Network.from_pandas(frame, **options)
        path = tmp_path / f"layer.{request.param}"
        frame.to_csv(path, index=False) if request.param == "csv" else frame.to_file(path)
        return read_network(path, **options)

    return read


@pytest.mark.parametrize("links", [("ab", "bc", "cd"), ("ab", "bc", "ca"), ("ba", "bc", "db")])
def test_named_ends_give_the_direction_however_the_lines_are_drawn(read_layer, links):
    first, second = zip(*links, strict=True)
    for steps in product((1, -1), repeat=3):
        drawn = [[AT[end] for end in link[::step]] for link, step in zip(links, steps, strict=True)]
        frame = streets(*drawn, crs=4326, FNODE_=first, TNODE_=second, oneway="yes")
        network = read_layer(frame, one_way=True)
        assert arcs(network) == set(map(tuple, links)), steps
        assert network.geometry == tuple((AT[u], AT[v]) for u, v in network.links)


@pytest.mark.parametrize(
    "options", [{"split": True}, {"snap": 1}, {"directed": True}, {"columns": {"u": "a", "v": "b"}}]
)
def test_named_ends_give_the_direction_however_the_lines_are_joined(read_layer, options):
    frame = streets([A, B], [C, B], [D, C], crs=4326, a=[*"PQR"], b=[*"QRS"], oneway=[1, 1, -1])
    assert arcs(read_layer(frame, one_way=True, **options)) == {("P", "Q"), ("Q", "R"), ("S", "R")}


def test_a_line_without_names_does_not_take_the_others_directions_away():
    ends = {"from": ["a", "b", None], "to": ["b", "c", None]}
    network = Network.from_pandas(
        streets([A, B], [C, B], [C, D], crs=4326, oneway="yes", **ends), one_way=True
    )
    assert network.one_way.all() and network.geometry == ((A, B), (B, C), (C, D))


def test_mileposts_are_no_names_and_turn_no_line():
    lines = [A, B], [B, C], [B, D], [C, D]
    frame = streets(*lines, crs=4326, oneway="yes", start=0, end=[5, 2, 2, 5])
    assert Network.from_pandas(frame, one_way=True).geometry == tuple(map(tuple, lines))


TAGGED = [
    ({"highway": "residential"}, 0),
    ({"highway": "residential", "oneway": "yes"}, 1),
    ({"highway": "residential", "oneway": "-1"}, -1),
    ({"highway": "residential", "oneway": "reversible"}, 0),
    ({"highway": "residential", "oneway": "yes;no"}, 0),
    ({"highway": "residential", "oneway:bicycle": "yes"}, 0),
    ({"highway": "primary", "junction": "roundabout"}, 1),
    ({"highway": "primary", "junction": "roundabout", "oneway:bicycle": "no"}, 1),
    ({"highway": "primary", "junction": "circular", "oneway": "no"}, 0),
    ({"highway": "motorway"}, 1),
    ({"highway": "motorway", "oneway": "no"}, 0),
    ({"highway": "motorway", "oneway": "-1"}, -1),
    ({"highway": "motorway_link"}, 0),
]
TAGS = [tags for tags, _ in TAGGED]
ENDS = {"u": range(len(TAGS)), "v": range(1, len(TAGS) + 1)}
LINES = [[(10 + k / 100, 50), (10 + (k + 1) / 100, 50)] for k in range(len(TAGS))]


def eastward(network):
    return [
        int(is_one_way) * (1 if line[0] < line[-1] else -1)
        for line, is_one_way in zip(network.geometry, network.one_way, strict=True)
    ]


def test_tags_mean_the_same_in_an_extract_and_in_what_gdal_makes_of_it(write, tmp_path):
    nodes = [f'<node id="{k + 1}" lon="{10 + k / 100}" lat="50"/>' for k in range(len(TAGS) + 1)]
    ways = [way(k + 1, [k + 1, k + 2], **tags) for k, tags in enumerate(TAGS)]
    path = write(extract(*nodes, *ways), "town.osm")
    exported = pyogrio.read_dataframe(path, layer="lines")
    assert "oneway" not in exported
    exported.to_file(tmp_path / "lines.gpkg")
    for file in (path, tmp_path / "lines.gpkg"):
        assert eastward(read_network(file, one_way=True)) == [x for _, x in TAGGED]
    assert noted(read_network(tmp_path / "lines.gpkg"), "one-way links (6)")


@pytest.mark.parametrize("nested", [False, True])
def test_tags_mean_the_same_in_geojson(write, nested):
    fields = [{"tags": tags} if nested else tags for tags in TAGS]
    path = write(geojson(*(feature(x, **tags) for x, tags in zip(LINES, fields, strict=True))))
    assert eastward(read_network(path, one_way=True)) == [x for _, x in TAGGED]


@pytest.mark.parametrize(
    "frame", [pd.DataFrame(TAGS), pd.DataFrame({"tags": map(json.dumps, TAGS)})]
)
def test_tags_mean_the_same_in_a_table_and_a_frame(write, frame):
    frame = frame.assign(**ENDS)
    expected = {(k, k + 1)[::step] for k, (_, step) in enumerate(TAGGED) if step}
    assert arcs(Network.from_pandas(frame, one_way=True)) == expected
    network = read_network(write(frame.to_csv(index=False)), one_way=True)
    assert arcs(network) == {(str(u), str(v)) for u, v in expected}


def test_a_column_that_only_shares_a_tags_name_implies_nothing(write):
    network = read_network(write("u,v,highway,junction\na,b,I-95,J4\n"), one_way=True)
    assert network.one_way is None


GRAPH = nx.Graph([("a", "b", {"TRAVEL_DIR": "FT"}), ("b", "c", {"TRAVEL_DIR": "TF"})])


@pytest.mark.parametrize(
    "content",
    [
        "u,v,TRAVEL_DIR\na,b,FT\nb,c,TF\n",
        "\n".join(nx.generate_graphml(GRAPH)),
        "\n".join(nx.generate_gml(GRAPH)),
        json.dumps(nx.node_link_data(GRAPH, edges="edges")),
        geojson(
            feature([A, B], u="a", v="b", TRAVEL_DIR="FT"),
            feature([B, C], u="b", v="c", TRAVEL_DIR="TF"),
        ),
        nx.to_pandas_edgelist(GRAPH),
        GRAPH,
    ],
    ids=["table", "graphml", "gml", "node-link", "geojson", "frame", "networkx"],
)
def test_the_cure_for_no_directions_is_given_and_works(write, content):
    def read(**options):
        if isinstance(content, str):
            return read_network(write(content), one_way=True, **options)
        convert = Network.from_networkx if content is GRAPH else Network.from_pandas
        return convert(content, one_way=True, **options)

    assert noted(read(), "no one-way links", "columns={'oneway': 'TRAVEL_DIR'}")
    assert arcs(read(columns={"oneway": "TRAVEL_DIR"})) == {("a", "b"), ("c", "b")}


def test_an_extract_without_directions_says_so(write):
    assert noted(read_network(write(extract(NODES, way(1, [1, 2]))), one_way=True), "no one-way")


@pytest.mark.parametrize(
    "table",
    [
        "gid,source,target,one_way\n1,1,2,0\n2,2,3,1\n3,3,4,2\n4,4,5,3\n5,5,6,-1\n",
        "id,source,target,cost,one_way\n1,1,2,1,0\n2,2,3,1,1\n3,3,4,1,2\n4,4,5,1,3\n5,5,6,1,-1\n",
        "source,target,oneway\n1,2,UNKNOWN\n2,3,YES\n3,4,NO\n4,5,REVERSIBLE\n5,6,REVERSED\n",
        "source,target,cost,reverse_cost\n1,2,1,1\n2,3,1,-1\n3,4,1,1\n4,5,2,2\n5,6,-1,1\n",
    ],
)
def test_pgroutings_codes(write, table):
    assert arcs(read_network(write(table), one_way=True)) == {("2", "3"), ("6", "5")}


def test_elsewhere_a_2_may_mean_backward_and_is_refused(write):
    with pytest.raises(InputError, match="'2' in column 'oneway' is no direction"):
        read_network(write("from,to,oneway\na,b,1\nb,c,2\n"), one_way=True)


def test_a_street_that_is_closed_in_one_direction_is_one_way(write):
    path = write("u,v,status\na,b,closed\nb,a,open\nb,c,open\nc,b,open\n")
    assert arcs(read_network(path, directed=True, drop_closed=True, one_way=True)) == {("b", "a")}
