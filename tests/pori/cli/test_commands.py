import csv
import io
import json
import os
import shutil
import signal
import subprocess
import sys

import networkx as nx
import openpyxl
import pytest

import pori
from pori.views.tables import Table
from tests.support import EXAMPLES, FILES, ROOT

AWKWARD = "u,v\n=1+1,<b>&\n<b>&,a|b_$x^2$\\\n"


def test_run_gives_the_designed_json(cli):
    found = cli(
        "run", "hanoi", "--method", "bfs", "--instances", "1e5", "--seed", 1, "--format", "json"
    ).json
    assert (found["method"], found["instances"], found["seed"]) == ("bfs", 100_000, 1)
    assert found["network"].items() >= {"vertices": 32, "links": 34, "status": "fitted"}.items()
    row = found["vertices"][3]
    assert (row["vertex"], row["source"]) == ("4", False)
    assert row["low"] < row["isolation"] < row["high"] and row["isolation"] == pytest.approx(
        0.103, abs=0.005
    )


def test_run_ranks_the_worst_first_and_shortens_only_on_a_terminal(cli, monkeypatch):
    piped = cli("run", "intramuros")
    assert "stand-in" in piped.out and "note: " not in piped.out and piped.out.count("\n") > 70
    rows = list(csv.DictReader(io.StringIO(cli("run", "intramuros", "--format", "csv").out)))
    values = [float(row["isolation"]) for row in rows]
    assert len(values) == 70 and values == sorted(values, reverse=True)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert "45 more rows" in cli("run", "intramuros").out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run hanoi --failure 1.5", "from 0 to 1"),
        ("run hanoi --failure nan", "from 0 to 1"),
        ("run hanoi --failure 0.5..0.3", "backward"),
        ("run hanoi --sources 99", "'99' is not a vertex"),
        ("run hanoi --instances 0", "at least 1"),
        ("run hanoi --instances lots", "whole number"),
        ("run hanoi --tolerance 0.1 --instances 9", "one or the other"),
        ("run hanoi --memory-limit much", "such as 500MB"),
        ("run hanoi --format geojson", "no coordinates"),
        ("run hanoi --output x.doc", "--format"),
        ("run hanoi --output nowhere/x.csv", "no folder"),
        ("run hanoi --plot x.bmp", ".png"),
        ("run hanoi --pgv 3", "--fragility hazus or ala"),
        ("run hanoi --fragility lognormal --pga 1", "needs --median"),
        ("run hanoi --fragility hazus --pgv 30", "no lengths"),
        ("run hanio", "neither a file nor a bundled network"),
        ("run missing.csv", "cannot read"),
        ("run empty.csv", "is empty"),
        ("run bare.csv --failure 0.1", "no sources"),
        ("run bare.csv --sources 1", "no failure probabilities"),
        ("run bare.csv --output bare.csv", "would overwrite"),
        ("compare hanoi --methods bfs,exact", "cannot be 'exact'"),
        ("sample hanoi --instances 0", "at least 1"),
        ("sweep hanoi --levels 0.5,2", "from 0 to 1"),
        ("paths hanoi --from 1 --to 1", "two different ends"),
        ("paths hanoi --from 1 --to 99", "not a vertex"),
        ("explain network6", "40 vertices and 58 edges"),
        ("explain network5", "1,299 nodes"),
        ("importance hanoi", "no capacities"),
        ("plan reinforce hanoi --budget 35", "more than the 34"),
        ("plan reinforce hanoi --budget 1 --factor 10", "give 0.1"),
        ("plan sources hanoi --add 31", "30 of the vertices"),
        ("plan sources hanoi --add 1 --candidates 99", "candidate '99'"),
        ("plan repair hanoi --failed 1-9", "no link '1-9'"),
    ],
)
def test_bad_input_gets_one_message_and_exit_2(cli, write, arguments, words):
    write("", "empty.csv")
    bare = write("1,2\n2,3\n", "bare.csv")
    assert cli(*arguments.split()).refused(words)
    assert bare.read_text() == "1,2\n2,3\n"


def test_sample_writes_what_run_replays(cli):
    assert cli("sample", "kobe", "--instances", 300, "--seed", 2, "--output", "i.txt").code == 0
    direct = cli("run", "kobe", "--instances", 300, "--seed", 2, "--format", "json").json
    assert (
        cli("run", "i.txt", "--method", "zdd", "--format", "json").json["vertices"]
        == direct["vertices"]
    )
    assert cli("run", "i.txt", "--failure", 0.1).refused("holds instances")


def test_a_bundled_networks_links_read_back(cli):
    assert len(cli("networks", "--format", "json").json) == 10
    cli("networks", "kobe", "--output", "kobe.csv")
    assert list(pori.read_network("kobe.csv").failure) == list(pori.read_network("kobe").failure)


def test_ids_stay_text_in_every_format(cli, write, tmp_path):
    line = ["run", write(AWKWARD), "--sources", "=1+1", "--failure", 0.5]
    assert "\n'=1+1,true" in cli(*line, "--format", "csv").out
    assert r"\<b\>\&" in cli(*line, "--format", "markdown").out
    assert r"a\textbar{}b\_\$x\^{}2\$\textbackslash{}" in cli(*line, "--format", "latex").out
    cli(*line, "--output", "out.xlsx")
    cell = openpyxl.load_workbook("out.xlsx")["vertices"]["A4"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    cli(*line, "--output", "out.graphml", "--plot", "out.svg")
    assert nx.read_graphml("out.graphml").nodes["<b>&"]["isolation"] == 0.5
    assert "&lt;b&gt;&amp;" in (tmp_path / "out.svg").read_text()
    assert "\x1b" not in Table(["vertex"], [["\x1b[2J"]]).render("table")


@pytest.mark.parametrize("suffix", ["graphml", "geojson", "xlsx"])
def test_a_written_result_reads_back_as_the_same_problem(tmp_path, suffix):
    result = pori.isolation(pori.read_network(EXAMPLES / "town.inp", failure=0.1))
    pori.write_result(result, tmp_path / f"out.{suffix}")
    again = pori.isolation(pori.read_network(tmp_path / f"out.{suffix}"))
    assert dict(again) == pytest.approx(dict(result))
    assert again.expected_isolated == pytest.approx(result.expected_isolated)


@pytest.mark.parametrize(("file", "source"), [("lines.geojson", "1"), ("streets.graphml", "101")])
def test_geojson_keeps_the_coordinate_system_and_the_lines(cli, file, source):
    found = cli(
        "run", FILES / file, "--sources", source, "--failure", 0.1, "--format", "geojson"
    ).json
    assert found["crs"]["properties"]["name"] == "urn:ogc:def:crs:EPSG::32651"
    shapes = [feature["geometry"]["coordinates"] for feature in found["features"]]
    assert max(map(len, shapes)) == 3


@pytest.mark.parametrize(
    ("arguments", "start"),
    [
        ("kobe --plot p.pdf", b"%PDF"),
        ("kobe --style map --plot p.svg", b"<?xml"),
        ("intramuros --plot p.png", b"\x89PNG"),
        ("intramuros --style layers --sources 1 --failure 0 --plot p.png", b"\x89PNG"),
    ],
)
def test_pictures(cli, tmp_path, arguments, start):
    assert cli("run", *arguments.split()).code == 0
    assert (tmp_path / arguments.split()[-1]).read_bytes().startswith(start)


def test_the_case_study_drawing_shows_distance_failure_and_isolation():
    network = pori.Network([(0, 1), (1, 2), (2, 3)], sources=[0], failure=[0.1, 0.5, 0.9])
    links, vertices, _ = pori.plot(pori.isolation(network), style="layers").axes[0].collections
    assert vertices.get_offsets()[:, 1].tolist() == [-1, -2, -3]
    assert vertices.get_array().tolist() == pytest.approx([0.1, 0.55, 0.955])
    assert len(set(map(str, links.get_linestyles()))) == 3


def python(*arguments, **options):
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, check=True, **options
    )


def test_help_loads_nothing_heavy():
    code = "import atexit, sys, pori.cli\nsys.argv[1:] = ['--help']\n"
    code += "atexit.register(lambda: print(*sys.modules))\npori.cli.main()"
    heavy = {
        "numpy",
        "numba",
        "scipy",
        "matplotlib",
        "networkx",
        "openpyxl",
        "jinja2",
        "dd",
        "rich",
    }
    assert heavy.isdisjoint(python("-c", code).stdout.split())


def test_an_install_that_cannot_cache_works_and_says_that_it_compiles(tmp_path):
    """Files stand where the cache folders would go, which stops even root."""
    for package in ("pori", "piccc", "pizdd", "paper_networks", "shared/pori_shared"):
        copy = tmp_path / package.rpartition("/")[2]
        shutil.copytree(ROOT / package, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [tmp_path, *filter(lambda path: path.is_dir(), tmp_path.rglob("*"))]:
        (folder / "__pycache__").touch()
    blocked = dict.fromkeys(
        ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "__pycache__")
    )
    line = ["run", "kobe", "--method", "bfs-paper", "--instances", "9", "--format", "json"]
    done = python("-m", "pori", *line, cwd=tmp_path, env=os.environ | blocked)
    assert "compiling" in done.stderr and json.loads(done.stdout)["instances"] == 9


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_long_work_shows_progress_and_stops_cleanly_on_ctrl_c(tmp_path):
    code = "import signal, pori.cli\npori.cli.waiting._LINE_EVERY_SECONDS = 0.1\n"
    code += "signal.signal(signal.SIGINT, signal.default_int_handler)\npori.cli.main()"
    line = [sys.executable, "-c", code, "run", "hanoi", "--instances", "1e14", "-o", "out.csv"]
    with subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        assert any(said.startswith("solving: ") for said in process.stderr)
        process.send_signal(signal.SIGINT)
        rest = process.stderr.read()
    assert process.returncode == 130 and rest.endswith("interrupted\n") and "Traceback" not in rest
    assert not list(tmp_path.iterdir())
