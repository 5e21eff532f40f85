"""Tables as power-grid and traffic programs write them, and columns that compete for a role."""

import gzip

import pandas as pd
import pytest

from pori import InputError, Network, read_network
from tests.pori.io.gis.shapes import A, B, noted, streets

LINES = pd.DataFrame({"name": None, "from_bus": [0, 1], "to_bus": [1, 2], "length_km": 1.0})
TRAFOS = pd.DataFrame({"name": ["T1"], "hv_bus": [2], "lv_bus": [3]})


@pytest.mark.parametrize(
    "buses",
    [
        pd.DataFrame({"name": [1, 2, 3], "vn_kv": 20, "source": [0, 1, 0]}),
        pd.DataFrame({"name": [2, 0, 1], "vn_kv": 20, "source": [0, 1, 0]}),
        pd.DataFrame({"name": [1, 2, 3], "source": [0, 1, 0]}),
        pd.DataFrame({"name": ["Mill", "Dam", "Dam"], "source": [0, 1, 0]}),
        pd.DataFrame({"name": [9, 8, 7], "source": [1, 0, 0]}, index=[1, 2, 0]),
        pd.DataFrame({"name": [1, 0, 2], "source": [1, 0, 0]}, index=[5, 6, 7]),
        pd.DataFrame({"id": [1, 2, 3], "bus_i": [2, 1, 0], "source": [0, 1, 0]}, index=[5, 6, 7]),
    ],
)
def test_the_vertex_column_is_the_one_that_the_ends_match(write, buses):
    assert Network.from_pandas(LINES, buses).sources == (1,)
    network = read_network(write(LINES.to_csv()), nodes=write(buses.to_csv(), "bus.csv"))
    assert (network.sources, len(network.vertices)) == (("1",), 3)


def test_two_columns_that_both_match_are_mentioned():
    buses = pd.DataFrame({"name": [2, 0, 1], "source": [0, 1, 0]})
    assert noted(Network.from_pandas(LINES, buses), "fits the links as well")


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        with pd.ExcelWriter(tmp_path / "grid.xlsx") as writer:
            for title, frame in sheets.items():
                frame.to_excel(writer, sheet_name=title)
        return tmp_path / "grid.xlsx"

    return save


def test_sheets_are_joined_and_those_left_out_are_named(workbook):
    three = pd.DataFrame({"hv_bus": [3], "mv_bus": [4], "lv_bus": [5]})
    switch = pd.DataFrame({"bus": [3], "element": [6], "et": ["b"], "closed": [True]})
    load = pd.DataFrame({"bus": [3], "p_mw": [2.0]})
    path = workbook(load=load, line=LINES, trafo=TRAFOS, trafo3w=three, switch=switch)
    alone = read_network(path)
    assert len(alone.links) == 2 and noted(alone, "'trafo', 'trafo3w' are left out")
    assert noted(alone, "switches between buses") and not noted(alone, "load")
    for sheets in ("line,trafo", ["Line", "TRAFO"]):
        assert read_network(path, sheet=sheets).links == (("0", "1"), ("1", "2"), ("2", "3"))
    with pytest.raises(InputError, match="three windings"):
        read_network(path, sheet="line,trafo3w")


def test_sheets_with_equal_claims_must_be_chosen(workbook):
    lines, others = (pd.DataFrame({"bus0": [u], "bus1": [v]}) for u, v in ("ab", "bc"))
    path = workbook(lines=lines, transformers=others)
    with pytest.raises(InputError, match="sheet='lines,transformers'"):
        read_network(path)
    assert read_network(path, sheet="lines,transformers").links == (("a", "b"), ("b", "c"))


@pytest.mark.parametrize(
    ("table", "ends"),
    [
        ("'from','to','note'\n'A','B','x, y'\n", ("A", "B")),
        ("from;to;note\n'St John''s';'B';'x; y'\n", ("St John's", "B")),
        ("from,to,note\n'O'Hare', 'B', 'x, y'\n", ("O'Hare", "B")),
        ("'Old Town' 'New Town'\n", ("Old Town", "New Town")),
        ("from,to\n's-Hertogenbosch,'t Zand\n", ("'s-Hertogenbosch", "'t Zand")),
        ("from,to,note\n's-Gravenhage,B,x\n", ("'s-Gravenhage", "B")),
        ("from,to,tags\nA,B,\"['x', 'y']\"\n", ("A", "B")),
    ],
)
def test_cells_in_single_quotes(write, table, ends):
    assert read_network(write(table)).links == (ends,)


@pytest.mark.parametrize(
    ("table", "field", "values"),
    [
        ("u,v,length,len\na,b,5,\nb,c,6,6.0\nc,d,,7\n", "length", [5, 6, 7]),
        ("u,v,length,length\na,b,5,5\nb,c,,6\n", "length", [5, 6]),
        ("u,v,length_m,length_km\na,b,1500,1.5\nb,c,,2\n", "length", [1500, 2000]),
        ("u,v,pf,failure\na,b,0.1,10%\nb,c,,0.2\n", "failure", [0.1, 0.2]),
        ("u,v,oneway,is_oneway\na,b,yes,\nb,c,,yes\nc,d,no,no\n", "one_way", [True, True, False]),
        ("u,v,oneway,is_oneway\na,b,yes,1\nb,c,,1\nc,d,no,0\n", "one_way", [True, True, False]),
    ],
)
def test_columns_that_agree_fill_each_others_gaps(write, table, field, values):
    assert getattr(read_network(write(table), one_way=True), field).tolist() == values


@pytest.mark.parametrize(
    "table",
    [
        "from,to,source,target\na,b,a,b\nb,c,b,c\n",
        "from,to,source,target\na,b,a,b\nb,c,,\n",
        "from,to,source,target\na,b,,\n,,b,c\n",
    ],
)
def test_two_pairs_of_ends_that_agree(write, table):
    assert read_network(write(table)).links == (("a", "b"), ("b", "c"))


def test_columns_that_disagree_stop_only_a_run_that_needs_them(write):
    path = write("u,v,length,len,cap,capacity,pf,failure\na,b,1,2,3,4,0.1,0.2\n")
    nodes = write("id,x,easting,y\na,1,2,3\n", "nodes.csv")
    network = read_network(path, failure=0.5, nodes=nodes)
    assert (network.length, network.capacity, network.coordinates) == (None, None, None)
    assert noted(network, "'length' and 'len'")
    with pytest.raises(InputError, match="both 'pf' and 'failure'"):
        read_network(path)
    with pytest.raises(InputError, match="the ends could be in"):
        read_network(write("from,to,source,target\na,b,a,c\n"))


def test_rival_marks_of_sources_do_not_matter_when_the_sources_are_named(write):
    path, nodes = write("u,v\na,b\n"), write("id,source,is_source\na,1,0\nb,0,1\n", "nodes.csv")
    assert read_network(path, nodes=nodes, sources=["b"]).sources == ("b",)
    with pytest.raises(InputError, match="both 'source' and 'is_source'"):
        read_network(path, nodes=nodes)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [(("Żółć", "Москва"), "utf-8"), (("水厂", "Öl"), "utf-8"), (("Café", "Öl"), "ISO-8859-1")],
)
def test_a_shapefile_that_names_no_encoding(tmp_path, names, encoding):
    frame = streets([A, B], **{"from": names[0], "to": names[1], "größe": 1})
    frame.to_file(tmp_path / "pipes.shp", encoding=encoding)
    (tmp_path / "pipes.cpg").unlink()
    network = read_network(tmp_path / "pipes.shp")
    assert network.links == (names,) and "größe" in network.attributes


MATSIM = '<network><nodes><node id="1" x="0" y="0"/></nodes><links/></network>'


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("% IEEE case\r\nfunction mpc = case9\r\nmpc.version = '2';\r\n", "MATPOWER.*links.csv"),
        ("function [baseMVA, bus, gen, branch] = case4\nbus = [\n1 2;\n];\n", "MATPOWER"),
        ("%% bus data\n" + "% 1 2\n" * 100 + "mpc.bus = [\n1 3 0;\n];\n", "MATPOWER"),
        ('def case9():\n    ppc = {"version": "2"}\n    ppc["baseMVA"] = 100.0\n', "MATPOWER"),
        (b"MATLAB 5.0 MAT-file, Platform: GLNXA64".ljust(124) + b"\0\1IM\x0f\0\0\0", "MATPOWER"),
        (MATSIM, "MATSim.*links.csv"),
        (gzip.compress(MATSIM.encode()), "MATSim"),
        (MATSIM.encode("utf-16"), "MATSim"),
        ('<!-- by netconvert -->\n<net version="1.9"><edge id="a" from="1" to="2"/></net>', "SUMO"),
        ('<edges>\n<edge id="a" from="1" to="2"/>\n</edges>', "SUMO.*xml2csv"),
        ('<roads>\n<road from="1" to="2"/>\n<road from="2" to="3"/>\n</roads>', "is XML"),
        ("<links>\n1,2\n2,3\n</links>", "is XML"),
        ('<?xml version="1.0"?>\n<OpenDRIVE>\n', "XML"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_other_programs_files_are_named_for_what_they_are(write, content, words):
    with pytest.raises(InputError, match=words):
        read_network(write(content))


@pytest.mark.parametrize("option", ["nodes", "scenario", "valves"])
def test_xml_is_no_side_table_either(write, option):
    with pytest.raises(InputError, match="is XML"):
        read_network(write("u,v\n1,2\n"), **{option: write("<a>\n<b c='1'/>\n</a>", "side.csv")})


def test_joined_sheets_may_name_their_ends_differently_and_errors_name_the_sheet(workbook):
    cables = pd.DataFrame({"Here": [2], "There": [3], "pf": [7]})
    path, ends = workbook(line=LINES.assign(pf=0.1), cables=cables), {"u": "Here", "v": "There"}
    assert read_network(path, columns=ends, failure=0.1).links == (("2", "3"),)
    assert len(read_network(path, sheet="line,cables", columns=ends, failure=0.1).links) == 3
    with pytest.raises(InputError, match=r"cables.*row 2"):
        read_network(path, sheet="line,cables", columns=ends)
