import warnings
from functools import cache

import numpy as np
import pytest

from experiments.benchmark.networks import water_file
from pori import InputError, Network, read_network
from pori_shared.model.segments import segments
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
        (" J 10 -3", " J 10 seven", "line 9: the demand 'seven'"),
    ],
)
def test_epanet_faults_name_their_line(write, old, new, words):
    with pytest.raises(InputError, match=words):
        read_network(write(UNTIDY_EPANET.replace(old, new)))


CHAIN = """\
[JUNCTIONS]
 A 0 10
 B 0 10 night
[RESERVOIRS]
 R 50
[PIPES]
 p1 R A 1000 200 100
 p2 A B 1000 200 100
[PATTERNS]
 night 0.5 0.5
 night 0.5 2.5
"""


@pytest.mark.parametrize(
    ("more", "demand"),
    [
        ("", [10, 10]),
        ("1 1 3", [20, 10]),
        ("1 1 3\nday 3\n[OPTIONS]\nPattern day", [30, 10]),
        ("1 1 3\n[OPTIONS]\nPattern absent", [10, 10]),
        ("night 6\n[OPTIONS]\nDEMAND MULTIPLIER 1.5\nDemand Model PDA", [15, 30]),
        ("1 3\n[DEMANDS]\nB 1 ;homes\nB 4 night ;works\nMULTIPLY 2", [60, 14]),
        ("1 -1\nunused x y", [0, 10]),
    ],
)
def test_demand_is_the_base_times_the_mean_of_its_pattern(write, more, demand):
    assert read_network(write(CHAIN + more)).demand.tolist() == [*demand, 0]


def test_sources_by_kind_and_what_is_said_of_them(write):
    path = write(CHAIN + "[TANKS]\nT 1\n[JUNCTIONS]\nWell 0 -5\n")
    own = read_network(path)
    assert own.vertex_attributes["kind"][-3:] == ("junction", "reservoir", "tank")
    assert "sources='reservoirs'" in own.notes[0] and "0 at Well" in own.notes[1]
    chosen = read_network(path, sources=["Reservoirs", "Well"])
    assert chosen.sources == ("R", "Well")
    assert not any("sources=" in note for note in chosen.notes)
    assert read_network(path, sources="tanks").sources == ("T",)
    marked = read_network(path, nodes=write("id,source\nB,yes\n", "n.csv"))
    assert "replaces the own sources" in marked.notes[0] and "keep R, T" in marked.notes[0]
    assert read_network(write(CHAIN + "[JUNCTIONS]\ntanks 0"), sources="tanks").sources == (
        "tanks",
    )
    with pytest.raises(InputError, match="has no tanks"):
        read_network(write(CHAIN), sources="tanks")


def test_which_links_pass_one_way(write):
    kinds = ("PRV", "psv", "PBV", "FCV", "TCV", "GPV")
    valves = "".join(f"{kind} A B 100 {kind} 1\n" for kind in kinds)
    path = write(f"{CHAIN}[PIPES]\ncv A B 1 1 1 CV\n[PUMPS]\npump R A\n[VALVES]\n{valves}")
    network = read_network(path, one_way=True)
    assert np.array(network.link_ids)[network.one_way].tolist() == ["cv", "pump", "PRV", "psv"]
    assert read_network(path).one_way is None
    assert "(4) count as passable both ways; see one_way=True" in read_network(path).notes[0]


@pytest.mark.parametrize(
    "cosmetic",
    [
        b"[COORDINATES]\nR 0 0\nA nan nan\nB\nZ 1 1",
        b'[VERTICES]\np1 1.#QNAN 2\np9 1 1\n[TAGS]\nNODE\n[LABELS]\n1 1 "[x',
        "[PIPES]\n;old\u2028p3 A B\x85p4 A B\x0cp5 A B".encode(),
        b"[PIPES]\n;\x90\x85p3 A B",
        "[TITLE]\nCaf\xe9, cr\xe8me\n".encode() + b"Caf\xe9",
    ],
)
def test_cosmetic_parts_never_stop_a_run(write, cosmetic):
    assert read_network(write(CHAIN.encode() + cosmetic)).link_ids == ("p1", "p2")


@pytest.mark.parametrize("text", ["[JUNCTIONS]\nA 1\n[CONDUITS]\nc A O", "[SUBCATCHMENTS]\nS1"])
def test_a_swmm_file_is_named_for_what_it_is(write, text):
    with pytest.raises(InputError, match="is a SWMM"):
        read_network(write(text))


@cache
def in_wntr(path):
    with warnings.catch_warnings(action="ignore"):
        from wntr.network import WaterNetworkModel

        return WaterNetworkModel(str(path))


@pytest.mark.parametrize("name", ["Net1", "Net2", "Net3", "ky10"])
def test_epanet_files_read_as_in_wntr(name):
    from wntr.metrics import expected_demand

    model, network = in_wntr(water_file(name)), read_network(water_file(name))
    theirs = {key: (link.start_node_name, link.end_node_name) for key, link in model.links()}
    assert dict(zip(network.link_ids, network.links, strict=True)) == theirs
    assert set(network.sources) == {*model.reservoir_name_list, *model.tank_name_list}
    assert 0.3048 * network.length.sum() == pytest.approx(sum(p.length for _, p in model.pipes()))
    step = model.options.time.pattern_timestep
    cycle = np.lcm.reduce([len(pattern.multipliers) for _, pattern in model.patterns()])
    over_a_cycle = expected_demand(model, 0, (cycle - 1) * step, step)
    gallons_a_minute = 15850.323 * over_a_cycle.mean().clip(lower=0)
    ours = network.demand[list(map(network.index, gallons_a_minute.index))]
    assert ours == pytest.approx(gallons_a_minute.to_numpy())


@pytest.mark.parametrize("path", [water_file("Net3"), water_file("ky10"), EXAMPLES / "town.inp"])
def test_a_wntr_model_reads_as_its_file(path):
    options = {"one_way": True, "drop_closed": True, "sources": "reservoirs", "failure": 0.1}
    live, saved = Network.from_wntr(in_wntr(path), **options), read_network(path, **options)
    for field in ("vertices", "links", "link_ids", "sources", "length_unit", "geometry", "notes"):
        assert getattr(live, field) == getattr(saved, field)
    for field in ("length", "demand", "coordinates", "one_way"):
        assert getattr(live, field) == pytest.approx(getattr(saved, field))


@pytest.mark.parametrize(("placement", "n"), [("random", 60), ("strategic", 1)])
def test_segments_are_those_of_wntr(tmp_path, placement, n):
    import wntr

    model = in_wntr(water_file("Net3"))
    layer = wntr.network.generate_valve_layer(model, placement, n, seed=1)
    layer.to_csv(tmp_path / "valves.csv")
    of_node, of_link, sizes = wntr.metrics.valve_segments(model.to_graph(), layer)
    network = read_network(water_file("Net3"), valves=tmp_path / "valves.csv")
    ours = segments(network)
    theirs = [*of_node[list(network.vertices)], *of_link[list(network.link_ids)]]
    pairs = set(zip([*ours.of_vertex, *ours.of_link], theirs, strict=True))
    assert len(pairs) == ours.total == len(sizes)  # the same parts, whatever their numbers
