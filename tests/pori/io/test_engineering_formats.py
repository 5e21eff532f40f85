import json
import warnings

import pytest

from experiments.benchmark.networks import water_file
from pori import InputError, LimitError, read_network
from tests.support import EXAMPLES, FILES

UNTIDY_EPANET = """\
[pipes]
 1 "Low Town" 1 1000 ; a link may share a node's id
 2 1 j 500 12 100 0 cv
[SOURCES]
 j CONCEN 1
[Junctions]
 1 10 7
 j 10
 J 10 -3
[DEMANDS]
 1 2
 1 0.5
[BACKDROP]
 UNITS Meters
[RESERVOIRS]
 "Low Town" 50
[VALVES]
 V j J 12 PRV 5
[PIPES]
 3 1 J
[STATUS]
 V closed
[END]
[PIPES]
 9 1 nowhere
"""


def test_epanet_reading_rules(write):
    path = write(UNTIDY_EPANET, "misnamed.csv")
    network = read_network(path)
    assert network.link_ids == ("1", "2", "3", "V")
    assert network.links == (("Low Town", "1"), ("1", "j"), ("1", "J"), ("j", "J"))
    assert (network.sources, network.length_unit) == (("Low Town",), "ft")
    assert network.demand.tolist() == [2.5, 0, 0, 0]
    assert any("check valves" in note for note in network.notes)
    assert read_network(path, drop_closed=True).link_ids == ("1", "2", "3")
    ranged = write(UNTIDY_EPANET.replace("V closed", "1 3 closed"))
    assert read_network(ranged, drop_closed=True).link_ids == ("2", "V")
    assert read_network(EXAMPLES / "town.inp").length_unit == "m"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (" 3 1 J", " 3 1 K", "line 20: node 'K' is not defined"),
        (" 3 1 J", " 2 1 J", "link '2' is defined twice"),
        (" 3 1 J", " 3 1", "needs an id and two nodes"),
        (" 1 10 7", " 1 10 seven", "line 7: the demand 'seven'"),
    ],
)
def test_epanet_faults_name_their_line(write, old, new, words):
    with pytest.raises(InputError, match=words):
        read_network(write(UNTIDY_EPANET.replace(old, new)))


@pytest.mark.parametrize("name", ["Net1", "Net3", "ky4"])
def test_epanet_files_read_as_in_wntr(name):
    with warnings.catch_warnings(action="ignore"):
        from wntr.network import WaterNetworkModel

        model = WaterNetworkModel(str(water_file(name)))
    network = read_network(water_file(name))
    theirs = {key: (link.start_node_name, link.end_node_name) for key, link in model.links()}
    assert dict(zip(network.link_ids, network.links, strict=True)) == theirs
    assert set(network.sources) == {*model.reservoir_name_list, *model.tank_name_list}
    assert 0.3048 * network.length.sum() == pytest.approx(sum(p.length for _, p in model.pipes()))
    gallons_a_minute = 15850.323 * sum(node.base_demand for _, node in model.junctions())
    assert network.demand.sum() == pytest.approx(gallons_a_minute)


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


def test_geojson_lines_join_where_their_ends_meet():
    network = read_network(FILES / "lines.geojson")
    assert network.links == (("1", "2"), ("2", "3"), ("3", "4"), ("5", "6"))
    assert (network.sources, network.length.tolist()) == (("1",), [100, 100, 100, 100])
    assert any("nearly meet" in note and "--snap 0.53" in note for note in network.notes)
    assert read_network(FILES / "lines.geojson", snap=0.53).links[-1] == ("4", "5")


def collection(*lines, **properties):
    shapes = [{"type": "LineString", "coordinates": line} for line in lines]
    features = [{"type": "Feature", "properties": properties, "geometry": x} for x in shapes]
    return json.dumps({"type": "FeatureCollection", "features": features})


def test_a_street_drawn_both_ways_is_one_link_but_twin_pipes_are_two(write):
    there, back = [[0, 60], [0.01, 60]], [[0.01, 60], [0, 60]]
    network = read_network(write(collection(there, back)))
    assert (network.length.tolist(), network.length_unit) == ([pytest.approx(556, abs=1)], "m")
    assert len(read_network(write(collection(there, back, diameter=0.2))).links) == 2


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
    assert read_network(write(json.dumps(document))).links == (("A", "B"), ("B", "C"))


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
