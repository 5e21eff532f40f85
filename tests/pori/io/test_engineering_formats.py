import warnings

import pytest

from experiments.benchmark.networks import water_file
from pori import InputError, read_network
from tests.support import EXAMPLES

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
