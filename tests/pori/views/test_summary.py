import json

import openpyxl
import pyogrio
import pytest

import pori
from pori import Network
from pori.views.summary import summary_lines, vertex_name
from pori.views.tables import shown, with_interval
from tests.pori.views.test_result_files import SUFFIXES, content
from tests.support import EXAMPLES

TOWN, HARBOUR = EXAMPLES / "town.inp", EXAMPLES / "harbour.osm"
COMMANDS = [
    "run",
    "run --losses --instances 64",
    "why J7",
    "compare --methods bfs --instances 64",
    "plan critical",
    "plan reinforce --budget 1",
    "plan sources --add 1",
    "plan valves --add 1",
]


def on_town(command):
    words = command.split()
    return *words[: (k := 1 + (words[0] == "plan"))], TOWN, *words[k:], "--failure", 0.0123456


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_says_first_what_was_run(cli, command):
    for form, rule in (("table", "\n--"), ("markdown", "\n|")):
        heading = cli(*on_town(command), "--format", form).out.split(rule)[0]
        assert "links fail with probability 0.0123456\n" in heading
    outcome = cli(*on_town(command), "--format", "json")
    assert outcome.json["scenario"]["failure"] == [0.0123456] * 2
    assert "0.0123456" in outcome.out[:500]


@pytest.mark.parametrize("suffix", [x for x in SUFFIXES if x != "csv"])
def test_every_file_gives_the_column_and_its_range(write, tmp_path, suffix):
    links = write("u,v,pf\na,b,0.0123\nb,c,0.25")
    nodes = write("id,x,y\na,500,0\nb,600,0\nc,500,100", "nodes.csv")
    result = pori.isolation(pori.read_network(links, nodes=nodes, sources=["a"], failure="pf"))
    pori.write_result(result, path := tmp_path / f"risk.{suffix}")
    said = "probability 0.0123 to 0.25, from column 'pf'"
    assert said in content(path).replace("\\", "") and said in result._repr_html_().replace(
        "&#x27;", "'"
    )


@pytest.mark.parametrize("style", ["map", "layers"])
def test_a_picture_says_what_was_run(style):
    network = Network([(0, 1), (1, 2)], sources=[0], failure=1 / 3, vertex_failure={2: 0.004})
    title = pori.plot(pori.isolation(network), style=style).get_suptitle()
    assert "probability 0.333333333333; some vertices fail with 0.004" in title


def test_a_sweep_gives_its_levels_as_they_were_typed(cli):
    arguments = "sweep", HARBOUR, "--sources", 3, "--levels", "0.0000125,0.5"
    out = cli(*arguments).out
    assert "level: failure probability, 1.25e-05 to 0.5\n" in out and " 0.5  " in out
    assert "end of The Pier (12)" in out and "weighted" not in out and "demand" not in out
    document = cli(*arguments, "--format", "json").json
    assert document["scenario"]["failure"] == [0.0000125, 0.5]
    last = document["levels"][-1]
    assert (last["worst_vertex"], last["weighted_mean"]) == ("12", last["mean"])


def test_demand_has_the_files_unit_and_programs_keep_their_names(cli):
    out = cli(*on_town("run")).out
    assert "demand (LPS)" in out and " of 29 LPS\n" in out and " 4.5\n" in out
    document = cli(*on_town("run"), "--format", "json").json
    assert document["network"]["demand_unit"] == "LPS" and "demand" in document["vertices"][0]
    assert "demand" not in cli("run", HARBOUR, "--sources", 3, "--failure", 0.1).out


def test_people_read_no_more_digits_than_the_sample_supports(cli):
    arguments = "run", TOWN, "--failure", 0.3, "--instances", 300, "--seed", 1
    worst = max(cli(*arguments, "--format", "json").json["vertices"], key=lambda x: x["count"])
    assert worst["isolation"] == worst["count"] / 300 and worst["high"] - worst["low"] > 0.1
    row = next(x for x in cli(*arguments).out.splitlines() if x.startswith("J7"))
    assert row.split()[1:4] == [f"{worst[key]:.2f}" for key in ("isolation", "low", "high")]
    assert repr(worst["low"]) in cli(*arguments, "--format", "csv").out


def test_a_value_that_was_seen_never_reads_as_zero():
    assert list(map(shown, with_interval(0.00031, 0.0, 0.037))) == ["0.0003", "0.000", "0.037"]


def test_a_dataframe_remembers_what_was_run():
    frame = pori.isolation(pori.read_network(TOWN, failure=0.0123)).to_pandas()
    assert frame.attrs["scenario"]["failure"] == [0.0123] * 2
    assert (frame.attrs["method"], frame.attrs["demand_unit"]) == ("exact", "LPS")


def test_the_summary_and_the_losses_give_one_mean(cli):
    out = cli("run", TOWN, "--failure", 0.3, "--instances", 3000, "--seed", 1, "--losses").out
    lines = [line.split() for line in out.splitlines()]
    [summary] = [x[3] for x in lines if x[:2] == ["expected", "isolated"]]
    assert [x[1] for x in lines if x[:1] == ["mean"] and x[1] != "isolation"] == [summary]


def test_a_network_without_demand_counts_vertices():
    result = pori.isolation(Network([(0, 1), (1, 2)], sources=[0], failure=0.5))
    assert summary_lines(result)[1] == "expected isolated vertices 1.2500 of 3"


def test_junctions_are_called_by_their_streets(cli, tmp_path):
    network = pori.read_network(HARBOUR, sources=["3"], failure=0.1)
    assert vertex_name(network, network.index("10")) == "Island Ring & The Pier (10)"
    result = pori.isolation(network)
    for suffix in ("xlsx", "gpkg", "md", "csv", "json"):
        pori.write_result(result, tmp_path / f"a.{suffix}")
    first = list(openpyxl.load_workbook(tmp_path / "a.xlsx")["vertices"].values)[1]
    assert (first[0], first[-1]) == ("12", "end of The Pier")
    layer = pyogrio.read_dataframe(tmp_path / "a.gpkg", layer="vertices").set_index("vertex")
    assert layer.streets["12"] == "end of The Pier" in content(tmp_path / "a.md")
    assert content(tmp_path / "a.csv").startswith("vertex,source,isolation,low,high\n12,")
    assert "streets" not in json.loads(content(tmp_path / "a.json"))["vertices"][0]
    assert any("end of The Pier: 0.2" in x.get_text() for x in pori.plot(result).axes[0].texts)


def test_a_junction_on_unnamed_roads_is_off_the_nearest_street(write):
    rows = ["0,1,Mill Lane", *(f"{k},{k + 1}," for k in range(1, 11))]
    network = pori.read_network(write("\n".join(["u,v,street", *rows])))
    assert [vertex_name(network, row) for row in (0, 1, 2, 9, 10)] == [
        "end of Mill Lane (0)",
        "Mill Lane (1)",
        "off Mill Lane (2)",
        "off Mill Lane (9)",
        "10",
    ]
