import json

import pytest

from pori import InputError, LimitError, Network, read_network
from tests.pori.io.gis.shapes import METRES, noted, streets
from tests.support import FILES


def test_geojson_lines_join_where_their_ends_meet():
    network = read_network(FILES / "lines.geojson")
    assert network.links == (("1", "2"), ("2", "3"), ("3", "4"), ("5", "6"))
    assert (network.sources, network.length.tolist()) == (("1",), pytest.approx([99.732] * 4, 1e-5))
    assert any("nearly meet" in note and "snap=0.53" in note for note in network.notes)
    assert read_network(FILES / "lines.geojson", snap=0.53).links[-1] == ("4", "5")


def collection(*lines, **properties):
    shapes = [{"type": "LineString", "coordinates": line} for line in lines]
    features = [{"type": "Feature", "properties": properties, "geometry": x} for x in shapes]
    return json.dumps({"type": "FeatureCollection", "features": features})


def test_a_street_drawn_both_ways_is_one_link_but_twin_pipes_are_two(write):
    there, back = [[0, 60], [0.01, 60]], [[0.01, 60], [0, 60]]
    network = read_network(write(collection(there, back)))
    assert (network.length.tolist(), network.length_unit) == ([pytest.approx(558, abs=0.01)], "m")
    pipes = read_network(write(collection(there, back, diameter=0.2)))
    assert len(pipes.links) == 2 and noted(pipes, "same line")
    unlike = Network.from_pandas(streets(there, back, failure=[0.1, 0.2]))
    assert unlike.failure.tolist() == [0.1, 0.2] and noted(unlike, "same line")


@pytest.mark.parametrize(
    "crs",
    [
        "EPSG:3857",
        {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::102100"}},
        {
            "type": "link",
            "properties": {"href": "http://spatialreference.org/ref/epsg/3857/proj4/"},
        },
    ],
)
def test_the_older_ways_to_name_a_system(write, crs):
    document = json.loads(streets(crs=3857, length=[0, 0]).to_json()) | {"crs": crs}
    document["features"].append({"geometry": {"type": "Point", "coordinates": [None, None]}})
    network = read_network(write(json.dumps(document)))
    assert network.length == pytest.approx(METRES, abs=0.1) and noted(network, "empty geometry")


def test_a_source_is_in_degrees_on_a_layer_in_grads():
    assert Network.from_pandas(streets(crs=4807), sources=["@10.72:59.91"]).sources == ("3",)


@pytest.mark.parametrize("other", [[[500, 0], [500, 400]], [[900, -40], [900, 0], [900, 40]]])
def test_a_t_or_a_crossing_that_is_not_split_gets_a_warning(write, other):
    network = read_network(write(collection([[0, 0], [900, 0], [1000, 0]], other)))
    assert any("partway along" in note for note in network.notes)


def test_points_name_their_vertices_and_lines_may_run_against_their_fields(write):
    document = json.loads(collection([[500, 0], [600, 0]], [[600, 0], [700, 0]]))
    point = {"type": "Point", "coordinates": [700, 0]}
    document["features"].append(
        {"type": "Feature", "properties": {"id": 1, "source": "survey"}, "geometry": point}
    )
    assert read_network(write(json.dumps(document))).links == (("v1", "v2"), ("v2", "1"))
    document["features"][0]["properties"] = {"from": "B", "to": "A"}
    document["features"][1]["properties"] = {"from": "B", "to": "C"}
    assert read_network(write(json.dumps(document))).links == (("B", "A"), ("B", "C"))


@pytest.mark.parametrize("crs", [4326, 3857])
def test_longitudes_180_and_minus_180_are_one_place(crs):
    lines = streets([(179.9, -16.8), (180, -16.8)], [(-180, -16.8), (-179.9, -16.8)], crs=crs)
    network = Network.from_pandas(lines, sources=["@-179.9:-16.8"])
    assert (network.links, network.sources) == ((("1", "2"), ("2", "3")), ("3",))
    assert network.length.tolist() == pytest.approx([10_659.8] * 2, abs=0.1)


def test_a_street_stored_twice_on_one_line_is_one_link_or_gets_a_note(write):
    line = [[0, 60], [0.01, 60]]
    assert noted(read_network(write(collection(line, line, []))), "same line")
    network = Network.from_pandas(streets(line, line, u=["a", "b"], v=["b", "a"]))
    assert network.links == (("a", "b"),)


def test_other_systems_in_degrees_snap_in_metres(write):
    document = json.loads(collection([[121, 14], [121.001, 14]], [[121.001005, 14], [121.002, 14]]))
    document["crs"] = {"properties": {"name": "urn:ogc:def:crs:EPSG::4683"}}
    assert read_network(write(json.dumps(document)), snap=1).links == (("1", "2"), ("2", "3"))


@pytest.mark.parametrize(
    ("content", "error", "words"),
    [
        ('<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>', LimitError, "entities"),
        ("<graphml>" + "<graph>" * 500, LimitError, "nested"),
        ("<graphml><graph>", InputError, "not well-formed"),
        ('<graphml><graph><edge source="a" target="b"/></graph></graphml>', InputError, "no node"),
        ("[" * 100_000, LimitError, "nested"),
        ('// a remark\n{"type": "FeatureCollection"}', InputError, "not valid JSON"),
        (collection([[0, 0]]), InputError, "feature 1"),
        (collection(), InputError, "no lines"),
    ],
    ids=range(8),
)
def test_markup_that_is_refused(write, content, error, words):
    with pytest.raises(error, match=words):
        read_network(write(content))
