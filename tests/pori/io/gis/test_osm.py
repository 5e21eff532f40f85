import bz2

import osmium
import pytest

from pori import InputError, isolation, read_network
from tests.pori.io.gis.shapes import METRES, noted

PLACES = {1: (10.7, 59.9), 2: (10.71, 59.9), 3: (10.72, 59.9), 4: (10.74, 59.9)}
PLACES |= {5: (10.72, 59.91), 6: (10.73, 59.91), -7: (10.75, 59.9)}
NODES = "".join(f'<node id="{n}" lon="{x}" lat="{y}"/>' for n, (x, y) in PLACES.items())


def way(number, nodes, extra="", **tags):
    refs = "".join(f'<nd ref="{node}"/>' for node in nodes)
    keys = "".join(f'<tag k="{k}" v="{v}"/>' for k, v in ({"highway": "primary"} | tags).items())
    return f'<way id="{number}" {extra}>{refs}{keys}</way>'


def extract(*parts):
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">{"".join(parts)}</osm>'


WAYS = (
    way(11, [1, 2, 3, 4], name="Storgata"),
    way(12, [3, 5], oneway="-1", bridge="yes", name="Blå bro"),
    way(13, [2, 6], highway="footway"),
    way(14, [5, 6, 4], highway="construction"),
)


def test_roads_are_split_at_junctions_of_roads_only(write, tmp_path):
    xml = write(extract(NODES, *WAYS), "town.osm")
    with osmium.SimpleWriter(tmp_path / "town.osm.pbf") as writer:
        for item in osmium.FileProcessor(xml):
            writer.add(item)
    overpass = write(bz2.compress(extract(*WAYS, NODES).encode()), "interpreter.bz2")
    for path in (xml, tmp_path / "town.osm.pbf", overpass):
        network = read_network(path)
        assert network.links == (("1", "3"), ("3", "4"), ("3", "5"))
        assert network.link_ids == ("11", "11", "12")
        assert network.length[[0, 2]].tolist() == pytest.approx(METRES, abs=0.1)
        kept = [network.attributes[key][2] for key in ("name", "oneway", "bridge")]
        assert kept == ["Blå bro", "-1", "yes"] and noted(network, "(1)", "one_way=True")


def test_one_way_streets_and_roundabouts(write):
    ring = way(15, [4, 6, 5, 4], junction="roundabout")
    path = write(extract(NODES, *WAYS[:2], ring), "town.osm")
    network = read_network(path, one_way=True, sources=[1], failure=0.1)
    arcs = {link for link, flag in zip(network.links, network.one_way, strict=True) if flag}
    assert arcs == {("5", "3"), ("4", "5"), ("5", "4")}
    assert isolation(network)["5"] == pytest.approx(1 - 0.9**3)


@pytest.mark.parametrize(
    ("tags", "one_way"),
    [
        ({"highway": "motorway"}, True),
        ({"highway": "motorway", "oneway": "no"}, False),
        ({"highway": "motorway", "oneway": "reversible"}, False),
        ({"highway": "trunk"}, False),
        ({"junction": "circular"}, True),
    ],
)
def test_a_motorway_is_one_way_unless_tagged_otherwise(write, tags, one_way):
    path = write(extract(NODES, way(1, [1, 2], **tags)))
    result = isolation(read_network(path, one_way=True, sources=[2], failure=0.1))
    assert result["1"] == pytest.approx(1 if one_way else 0.1)


def test_a_way_is_clipped_where_it_leaves_and_comes_back(write):
    network = read_network(write(extract(NODES, way(1, [90, 1, 2, 91, 3, 4, 92, 5]))))
    assert network.links == (("1", "2"), ("3", "4")) and noted(network, "clipped 1 road")


def test_an_editors_new_nodes_count_and_its_deleted_ways_do_not(write):
    deleted = way(2, [1, 5], "action='delete' visible='true'")
    assert read_network(write(extract(NODES, way(-1, [4, -7]), deleted))).links == (("4", "-7"),)


def test_overpass_may_put_the_places_in_the_ways(write):
    placed = way(1, [1, 3]).replace('"1"/', '"1" lon="10.7" lat="59.9"/')
    placed = placed.replace('"3"/', '"3" lon="10.72" lat="59.9"/')
    assert read_network(write(extract(placed))).length == pytest.approx(METRES[:1], abs=0.1)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (extract(*WAYS), "no roads with their nodes"),
        (extract(NODES), "no roads"),
        (extract(NODES, *WAYS)[:-30], "not valid OpenStreetMap"),
        (extract(NODES, *WAYS).replace("<osm", '<!DOCTYPE osm [<!ENTITY a "b">]><osm'), "entit"),
        (b"\0\0\0\x0d\n\tOSMHeader\x18\x40 cut short", "not valid OpenStreetMap"),
        ('{"version": 0.6, "elements": []}', "Overpass"),
    ],
    ids=range(6),
)
def test_what_is_refused(write, content, words):
    with pytest.raises(InputError, match=words):
        read_network(write(content))


def test_a_missing_version_and_a_local_time_stop_nothing(write):
    nodes = '<node id="1" lat="1" lon="1" timestamp="2008-01-01T10:00:00+01:00"/>'
    nodes += '<node id="2" lat="1" lon="1.01"/>'
    way = '<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="road"/></way>'
    assert read_network(write(f"<osm>{nodes}{way}</osm>")).links == (("1", "2"),)


def raw_way(number, nodes, extra="", **tags):
    return way(number, nodes, extra, **tags).replace('<tag k="highway" v="primary"/>', "")


def test_ferries_are_counted_whether_ways_or_relations_carry_the_tag(write):
    road = way(1, [1, 2])
    ferries = raw_way(2, [2, 3], route="ferry"), raw_way(3, [2, 4], route="ferry")
    assert noted(read_network(write(extract(NODES, road, *ferries))), "ferries (2)")
    relation = '<relation id="1"><member type="way" ref="2"/><tag k="route" v="ferry"/></relation>'
    for crossing in (raw_way(2, [2, 3]), ferries[0]):
        assert noted(read_network(write(extract(NODES, road, crossing, relation))), "ferries (1)")
    assert not noted(read_network(write(extract(NODES, road))), "ferries")


@pytest.mark.parametrize(
    ("tags", "is_barred"),
    [
        ({"access": "no"}, True),
        ({"access": "private"}, True),
        ({"motor_vehicle": "no"}, True),
        ({"vehicle": "agricultural;forestry"}, True),
        ({"access": "yes", "motorcar": "no"}, True),
        ({"access": "no", "motor_vehicle": "yes"}, False),
        ({"access": "destination"}, False),
        ({"bicycle": "no"}, False),
    ],
)
def test_barred_roads_are_counted_and_can_be_dropped(write, tags, is_barred):

    table = f"u,v,highway,{','.join(tags)}\n1,2,primary\n2,3,primary,{','.join(tags.values())}\n"
    for content in (extract(NODES, way(1, [1, 2]), way(2, [2, 3], **tags)), table):
        assert noted(read_network(write(content)), "barred to cars (1)") == is_barred
        assert len(read_network(write(content), drop_closed=True).links) == 2 - is_barred


def test_barriers_and_roads_under_construction_are_counted(write):
    gate = '<node id="9" lon="10.705" lat="59.9"><tag k="barrier" v="bollard"/></node>'
    network = read_network(write(extract(NODES, gate, way(1, [1, 9, 2]), *WAYS[2:])))
    assert noted(network, "barriers on roads (1)")
    assert noted(network, "left out", "footway (1)", "construction (1)")


def test_only_the_last_version_in_a_history_file_counts(write, tmp_path):
    old, new = 'version="1" visible="true"', 'version="2" visible="true"'
    nodes = NODES.replace("<node ", f"<node {old} ").replace('id="-7"', 'id="7"')
    history = extract(
        nodes + f'<node id="7" {new} lon="10.76" lat="59.9"/>',
        way(1, [1, 2], old) + way(1, [1, 3], new, oneway="yes"),
        way(2, [3, 4], old) + '<way id="2" version="2" visible="false"/>',
        way(3, [3, 5], old) + way(3, [3, 5], new, highway="footway"),
        way(4, [3, 7], old, highway="construction") + way(4, [3, 7], new),
        raw_way(5, [3, 6], old, route="ferry") + '<way id="5" version="2" visible="false"/>',
    )
    xml = write(history, "town.osh")
    with osmium.SimpleWriter(tmp_path / "town.osh.pbf") as writer:
        for item in osmium.FileProcessor(xml):
            writer.add(item)
    for path in (xml, tmp_path / "town.osh.pbf"):
        network = read_network(path, one_way=True)
        assert network.links == (("1", "3"), ("3", "7"))
        assert network.one_way.tolist() == [True, False]
        assert network.coordinates[network.index("7")].tolist() == [10.76, 59.9]
        assert noted(network, "history") and not noted(network, "ferries")
