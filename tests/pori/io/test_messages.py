"""Refusals and notes that no format's own tests meet."""

import pytest

from pori import InputError, read_network
from tests.pori.io.gis.shapes import A, B, C, feature, geojson, noted

TABLE = "u,v,length_m\na,b,5\nb,c,6\n"
LAYER = geojson(feature([A, B], u="a", v="b"), feature([B, C], u="b", v="c"))
WATER = "[JUNCTIONS]\nJ 0 1 {}\n[RESERVOIRS]\nR 9\n[PIPES]\nP R J 1 1 1\n"
MODEL = WATER.format("")
TWICE = geojson(feature(A, "Point", id="a"), feature(B, "Point", id="a"))


@pytest.fixture
def read(write):
    def read_text(content, options):
        sides = {key: write(options[key], key) for key in options.keys() & {"nodes", "scenario"}}
        return read_network(write(content), **options | sides)

    return read_text


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (TABLE, {"columns": {"colour": "u"}}, "no role 'colour'"),
        (TABLE, {"snap": -1}, "distance of 0 or more"),
        (TABLE, {"sheet": "line"}, "only for workbook"),
        (TABLE, {"length_unit": "ft"}, "gives its lengths in m"),
        (TABLE, {"failure": "0.5..0.3"}, "write 0.3..0.5"),
        (TABLE, {"failure": 0.1, "draw_seed": 1}, "only a range"),
        (TABLE, {"nodes": "x,y\n1,2\n"}, "needs a column `id`"),
        (TABLE, {"nodes": "id,x\na,1\n", "columns": {"demand": "homes"}}, "no column 'homes'"),
        (TABLE, {"nodes": "node,bus,x\na,b,1\nb,c,1\nc,a,1\n"}, "both 'node' and 'bus'"),
        (TABLE, {"nodes": TWICE}, "'a' is listed twice"),
        (TABLE, {"scenario": "0.1\n0.2\n0.3\n"}, "3 values for 2 links"),
        (TABLE, {"scenario": "0.1\n0.2\n", "failure": 0.3}, "gives every link's"),
        ("a,b\u2028b,c", {}, "ends its lines with U\\+2028"),
        (LAYER, {"layer": "mains"}, "no layers to choose from"),
        (LAYER, {"split": True, "columns": {"u": "u", "v": "v"}}, "joins lines by their drawing"),
        (MODEL + "[TANKS]\nJ 1\n", {}, "line 8: node 'J' is defined twice"),
        (MODEL + "[DEMANDS]\nK 1\n", {}, "no junction 'K'"),
        (MODEL + "[STATUS]\nQ Closed\n", {}, "no link 'Q'"),
        (MODEL + "[OPTIONS]\nUnits pints\n", {}, "unknown flow units"),
        ("[JUNCTIONS]\nJ 0\n", {}, "has no links"),
    ],
    ids=lambda value: value[:15] if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause(read, content, options, words):
    with pytest.raises(InputError, match=words):
        read(content, options)


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("u,v,oneway,is_oneway\na,b,1,0\nb,c,1,1\n", {"one_way": True}, "differs on 1 link"),
        ("u,v,highway\na,b,primary\nb,c,steps\n", {}, "count as links too: steps (1)"),
        ("u,v,highway,route\na,b,primary,\nb,c,,ferry\n", {}, "too: ferry (1)"),
        ("u,v,status\na,b,planned\n", {"drop_closed": True}, "count as open: planned"),
        (TABLE, {"nodes": "id,source\na,1\nz,1\n"}, "supply nothing: z"),
        (TABLE, {"nodes": "id,demand\na,1\nb,\nc,2\n"}, "'demand' (1) count as 0"),
        (WATER.format("lost"), {}, "patterns count as 1: lost"),
    ],
    ids=lambda value: value[:15] if isinstance(value, str) else "",
)
def test_a_note_says_what_was_assumed(read, content, options, words):
    assert noted(read(content, options), words)
