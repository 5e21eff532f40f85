import json

import numpy as np
import pytest
import shapely

from pori import read_network
from pori.io.geo import junctions
from tests.pori.io.gis.shapes import noted

ROAD = [[1000, 0], [1500, 0], [2000, 0]]
ACROSS = [[1500, -400], [1500, 0], [1500, 400]]


@pytest.fixture
def read(write):
    def read_lines(*lines, **options):
        pairs = [line if isinstance(line, tuple) else (line, {}) for line in lines]
        features = [
            {"properties": fields, "geometry": {"type": "LineString", "coordinates": line}}
            for line, fields in pairs
        ]
        document = {"type": "FeatureCollection", "features": features}
        return read_network(write(json.dumps(document)), **options)

    return read_lines


def test_pieces_keep_their_fields_and_share_a_stated_length(read):
    lines = (ROAD, {"name": "a", "length": 10}), (ACROSS, {"name": "b", "length": 8})
    assert noted(read(*lines), "1500:0", "split=True")
    network = read(*lines, split=True)
    assert network.links == (("1", "2"), ("2", "3"), ("4", "2"), ("2", "5"))
    assert (network.link_ids, network.length.tolist()) == (tuple("aabb"), [5, 5, 4, 4])


@pytest.mark.parametrize(
    "fields",
    [
        {"bridge": "yes"},
        {"BRIDGE": "T", "TUNNEL": "F"},
        {"tunnel": "culvert"},
        {"is_bridge": True},
        {"structure": "Bridge"},
        {"other_tags": '"lit"=>"no","bridge"=>"viaduct"'},
        {"tags": {"lit": "no", "tunnel": "yes"}},
        {"layer": -1},
    ],
)
def test_a_bridge_or_tunnel_does_not_meet_what_it_crosses(read, fields):
    assert not noted(read(ROAD, (ACROSS, fields)), "split=True")
    assert len(read(ROAD, (ACROSS, fields), split=True).links) == 2


@pytest.mark.parametrize("fields", [{"bridge": "no"}, {"tunnel": 0}, {"layer": "Roads"}])
def test_what_is_marked_as_no_bridge_meets(read, fields):
    assert len(read(ROAD, (ACROSS, fields), split=True).links) == 4


def test_an_end_meets_a_line_between_its_points_and_a_bridge_may_land_there(read):
    for fields in ({}, {"bridge": "yes"}):
        network = read(ROAD, ([[1200, 0], [1200, 300]], fields), split=True)
        assert network.length.tolist() == [200, 800, 300]
    halves = [(half, {"bridge": "yes"}) for half in (ACROSS[:2], ACROSS[1:])]
    assert len(read(ROAD, *halves, split=True).links) == 3
    assert len(read(ROAD, [[1200, 2], [1200, 300]], split=True, snap=3).vertices) == 4


def test_lines_that_only_cross_stay_apart_with_a_note(read):
    network = read(ROAD, [[1200, -400], [1200, 400]], split=True)
    assert len(network.links) == 2 and noted(network, "1200:0", "no point in common")


@pytest.mark.parametrize("seed", range(12))
def test_splitting_agrees_with_geos_on_random_streets(read, seed):
    """Straight streets on a lattice, with a point at every step, share a point where they cross."""
    random, lines = np.random.default_rng(seed), []
    for axis in (0, 1):
        for across in random.choice(8, 5, replace=False).tolist():
            first, last = sorted(random.choice(8, 2, replace=False).tolist())
            line = [[1000 + 100 * k, 1000 + 100 * across] for k in range(first, last + 1)]
            lines.append([point[:: 1 - 2 * axis] for point in line][:: random.choice([-1, 1])])
    noded = shapely.line_merge(shapely.union_all(list(map(shapely.LineString, lines))))
    pieces = list(map(shapely.LineString, read(*lines, split=True).geometry))
    ours = shapely.line_merge(shapely.MultiLineString(pieces))
    assert sorted(shapely.length(shapely.get_parts(ours))) == sorted(
        shapely.length(shapely.get_parts(noded))
    )
    assert not any(a.crosses(b) for a in pieces for b in pieces)


@pytest.mark.parametrize("seed", range(4))
def test_the_grid_that_rules_out_lines_loses_no_junction(read, monkeypatch, seed):
    random = np.random.default_rng(seed)
    starts = random.uniform(1000, 4000, (100, 1, 2))
    lines = (starts + np.cumsum(random.uniform(-99, 99, (100, 3, 2)), axis=1)).tolist()
    quick = read(*lines, split=True, snap=20)
    monkeypatch.setattr(junctions, "_tips_around", lambda plan, *_: np.full(len(plan), 3))
    assert noted(quick, "were split")
    assert quick.geometry == read(*lines, split=True, snap=20).geometry
