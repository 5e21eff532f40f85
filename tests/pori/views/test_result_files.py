import json
import re
from itertools import pairwise

import networkx as nx
import openpyxl
import pandas as pd
import pyogrio
import pytest

from pori import Network, isolation, read_network, write_result
from pori.io.writing.records import result_header, vertex_records
from pori.views import result_files, tables
from tests.pori.io.gis.shapes import A, B, C, D, noted, streets
from tests.support import EXAMPLES

SUFFIXES = ["txt", "csv", "json", "md", "tex", "xlsx", "graphml", "geojson", "gpkg"]


def content(path):
    """All that the file says, as text."""
    if path.suffix == ".xlsx":
        return str([list(sheet.values) for sheet in openpyxl.load_workbook(path)])
    if path.suffix == ".gpkg":
        about = pyogrio.read_info(path, layer="vertices")["layer_metadata"]
        return f"{about} {pyogrio.read_dataframe(path, layer='vertices').isolation.tolist()}"
    return path.read_text(encoding="utf-8")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_file_keeps_small_values_and_names_the_model(tmp_path, suffix):
    streets([A, B], [B, C], oneway=[-1, 0], failure=[1.25e-24, 0.5]).to_file(tmp_path / "a.gpkg")
    network = read_network(tmp_path / "a.gpkg", sources=["1"], one_way=True, inbound=True)
    write_result(isolation(network), path := tmp_path / f"risk.{suffix}")
    said = content(path)
    assert re.search(r"1\.25(0*\d)?e-24|1\.249999\d*e-24", said)
    assert re.search(r'1 one-way link, inbound|one_way_links": 1,\s+"inbound": true', said)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_file_names_the_shaking_and_its_parameters(cli, tmp_path, suffix):
    quake = "--magnitude 6.25 --epicentre 10.8:59.8 --fragility hazus --instances 64 --seed 1"
    source = EXAMPLES / "harbour.osm"
    assert cli("run", source, "--sources", 1, *quake.split(), "-o", f"a.{suffix}").code == 0
    said = content(tmp_path / f"a.{suffix}")
    assert all(word in said for word in ("6.25", "59.8", "hazus", "tau"))


def test_a_fragility_curve_alone_keeps_the_released_columns(cli):
    quake = "--fragility hazus --pgv 60 --format csv"
    out = cli("run", EXAMPLES / "town.inp", *quake.split()).out
    assert out.startswith("vertex,source,isolation,low,high,demand\n")


def test_json_and_workbooks_hold_the_losses(tmp_path):
    result = isolation(read_network("kobe"), "bfs", instances=64, seed=1, losses=True)
    for name in ("a.json", "a.xlsx"):
        write_result(result, tmp_path / name)
    assert json.loads(content(tmp_path / "a.json"))["losses"] == result.losses.document()
    sheet = pd.read_excel(tmp_path / "a.xlsx", "losses", index_col=0)
    assert sheet.loss["mean"] == pytest.approx(result.expected_isolated)


def test_a_geopackage_keeps_the_inputs_system_and_fields_and_reads_back(tmp_path):
    fields = {"Name": ["=a", "Ö", None], "ref": ["12", "7", "9"], "ID": [1, 2, 3]}
    fields |= {"LENGTH": [1119.0, 1114.0, 1119.0], "From": list("abc"), "To": list("bcd")}
    layer = streets([A, B], [B, C], [C, D], crs=3857, **fields)
    layer.to_file(tmp_path / "a.gpkg")
    result = isolation(read_network(tmp_path / "a.gpkg", sources=["a"], failure=0.1))
    for _ in range(2):  # the second time replaces the first
        write_result(result, path := tmp_path / "risk.gpkg")
    links, vertices = (pyogrio.read_dataframe(path, layer=x) for x in ("links", "vertices"))
    assert links.crs == vertices.crs == layer.crs
    given = pyogrio.read_dataframe(tmp_path / "a.gpkg")
    pd.testing.assert_frame_equal(links[given.columns], given)
    assert dict(zip(vertices.vertex, vertices.isolation, strict=True)) == dict(result)
    assert dict(isolation(read_network(path))) == dict(result)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.gpkg", "risk.gpkg"]


@pytest.mark.parametrize("suffix", ["graphml", "geojson", "gpkg"])
def test_directions_and_failing_vertices_read_back(tmp_path, write, suffix):
    links = write("u,v,oneway\nc,b,-1\na,b,yes\nc,a,no")
    nodes = write("id,x,y,pf\na,500,0,0.1\nb,600,0,0.2\nc,500,100,0", "nodes.csv")
    options = {"nodes": nodes, "sources": ["b"], "failure": 0.1, "vertex_failure": "pf"}
    result = isolation(read_network(links, one_way=True, **options))
    write_result(result, path := tmp_path / f"risk.{suffix}")
    again = read_network(path, one_way=True, vertex_failure="vertex_failure")
    assert dict(isolation(again)) == pytest.approx(dict(result))
    assert suffix != "graphml" or nx.read_graphml(path).nodes["a"]["isolation"] == result["a"]


def test_a_geopackage_needs_a_file_and_coordinates(cli, write):
    cli("run", "hanoi", "--format", "gpkg").refused("--output result.gpkg")
    table = write("u,v,failure\na,b,0.1")
    cli("run", table, "--sources", "a", "-o", "a.gpkg").refused("no coordinates")


@pytest.mark.parametrize("suffix", ["graphml", "geojson", "gpkg"])
def test_a_result_that_is_read_again_says_what_it_no_longer_holds(cli, tmp_path, suffix):
    quake = "--fragility hazus --pgv 50 --tau 0.3 --phi 0.5 --instances 64 --losses --valves"
    town, path = EXAMPLES / "town.inp", tmp_path / f"a.{suffix}"
    assert cli("run", town, *quake.split(), EXAMPLES / "valves.csv", "-o", path).code == 0
    network = read_network(path)
    assert noted(network, "count here as independent") and noted(network, "valves=")
    assert "exceedance" in content(path)


@pytest.mark.parametrize("method", ["exact", "bfs"])
def test_long_results_are_written_as_short_ones_are(monkeypatch, method):
    names = [" a", 'b"},\n   {"": 0', "c\x1b", "Ö" * 30, "{}"]
    network = Network(list(pairwise(names)), sources=names[:1], failure=0.3, demand={"{}": 1e5})
    result = isolation(network, method)
    plain = result_files.result_text(result, "table")
    monkeypatch.setattr(tables, "_LONG_ROWS", 2)
    monkeypatch.setattr(result_files, "_VERTICES_AT_ONCE", 2)
    assert result_files.result_text(result, "table") == plain
    document = result_header(result) | {"vertices": vertex_records(result)}
    assert result_files.result_text(result, "json") == tables.to_json(document)
