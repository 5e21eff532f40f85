"""Plans as people read them, and as workbooks and maps."""

import json
import re

import pandas as pd
import pyogrio
import pytest

import pori
from pori import Network, planning
from pori.planning.findings import from_baseline
from pori.views.pages.report import _plain, report_page
from pori.views.tables import as_percent, shown, to_precision
from tests.support import EXAMPLES, enumerated, random_network

TOWN = [EXAMPLES / "town.inp", "--failure", 0.02, "--crs", "EPSG:3857"]
VALVES = ["--valves", EXAMPLES / "valves.csv"]


@pytest.fixture(scope="module")
def sampled():
    network = random_network(3, 7, 9)
    network = network.with_failure(network.failure / 5).with_vertex_failure({2: 0.05})
    places = [(k, v) for k, link in enumerate(network.links) for v in link]
    return pori.assess(network.with_valves(places[3:]), instances=2000, seed=1, workers=1)


@pytest.mark.parametrize(
    ("value", "margin", "text"),
    [
        (11.3843, 0.4, "11.4"),
        (11.3843, 0.27, "11.38"),
        (11.3843, 0.3, "11.4"),
        (12345.6, 450, "12,300"),
        (0.99996, 0.004, "1.000"),
        (1.2345e-9, 2e-10, "1.23e-09"),
        (1e-12, 2e-9, "0"),
        (2.22491, 0, "2.2249"),
    ],
)
def test_a_figure_is_read_to_its_precision_and_kept_whole(value, margin, text):
    assert (shown(to_precision(value, margin)), to_precision(value, margin)) == (text, value)
    assert [as_percent(0.2812, x).text for x in (0, 0.04)] == ["28.1%", "28%"]
    assert [as_percent(x).text for x in (0.99955, 1.0)] == ["99.9%", "100%"]


def test_findings_have_one_baseline_and_plans_are_changes_from_it(sampled):
    result, demand = sampled.result, sampled.result.network.weights
    plans = sampled.hardening, sampled.siting, sampled.valves
    assert result.expected_isolated not in {plan.before for plan in plans}
    plans = [from_baseline(plan, result) for plan in plans]
    assert {plan.before for plan in plans} == {result.expected_isolated}
    for plan in plans:
        assert plan.steps and plan.gain_interval[0] < plan.gain < plan.gain_interval[1]
        assert ((plan.isolation_after >= 0) & (plan.isolation_after <= result.isolation)).all()
        assert plan.after == pytest.approx(demand @ sampled.isolation_after(plan))
        left = [plan.before - sum(plan.step_gains[: k + 1]) for k in range(len(plan.steps))]
        assert [step.expected_isolated for step in plan.steps] == pytest.approx(left)
    failure = result.network.failure.copy()
    failure[[step.link for step in sampled.hardening.steps]] = 0
    true = demand @ (enumerated(result.network) - enumerated(result.network.with_failure(failure)))
    assert plans[0].gain == pytest.approx(true, rel=0.1)


def test_three_rankings_state_one_baseline(cli):
    assert cli("plan", "critical", *TOWN, "--seed", 1).out.count("; expected isolated") == 1


def test_a_plan_that_removes_all_risk_leaves_none_of_a_rough_baseline():
    line = Network([(0, 1), (1, 2)], sources=[0], failure=0.3)
    found = pori.assess(line, budget=2, add=0, instances=50, seed=1)
    plan = from_baseline(found.hardening, found.result)
    assert (plan.after, plan.gain) == (0, found.result.expected_isolated)
    assert plan.gain_interval[0] < 0.81 < plan.gain_interval[1]


def test_the_report_states_the_baseline_once_and_in_plain_words(sampled):
    text = re.sub(r"(?s)<(script|style).*?</\1>|<.*?>", " ", report_page(sampled))
    assert not re.search(r"submodular|heuristic|bridge|cut vertex|--\w|falls from", text)
    assert "splits network" in text and text.count("falls by") == 3
    assert f"{sampled.result.expected_isolated:.4f}" not in text


def test_a_note_on_the_page_loses_its_flags_and_keeps_its_facts():
    assert _plain("1 tank; 2 pumps. To change that, pass --one-way") == "1 tank; 2 pumps"
    assert (
        _plain("--pgd has no effect; give one_way=True; it is safe")
        == "pgd has no effect; it is safe"
    )


def test_answers_have_a_short_repr_and_tables_for_a_notebook():
    network = Network([("s", "<b>"), ("<b>", "c")], sources=["s"], failure=0.1, capacity=1)
    found = pori.assess(network, losses=True, seed=1)
    answers = [found, found.links, found.sources, found.hardening, found.cuts["c"]]
    answers += [found.losses.losses, planning.repair(network, [0]), pori.flow.importance(network)]
    for answer in answers:
        assert len(repr(answer)) < 100 and repr(answer).startswith(f"<{type(answer).__name__}")
        assert "<table>" in answer._repr_html_() and "><b><" not in answer._repr_html_()
    assert re.search(r"99% quantile\s*</td><td[^>]*>\s*2</td>", found.losses.losses._repr_html_())


def test_people_read_plain_headers_and_programs_the_released_ones(cli):
    line = ["plan", "critical", *TOWN, "--only", "links", "--instances", 2000, "--seed", 1]
    table, rows = cli(*line).out, cli(*line, "--format", "csv").out
    assert "splits_network" in table and "bridge" not in table
    assert rows.startswith("id,u,v,loss,gain,loss_margin,gain_margin,bridge,redundant")
    for value, margin in re.findall(r"\d\.(\d+) ± \d\.(\d+)", table):
        assert len(value) == len(margin) and int(margin) <= 30


@pytest.mark.parametrize(
    ("line", "shape"),
    [
        (["reinforce", "--budget", 2], "LineString"),
        (["sources", "--add", 2], "Point"),
        (["valves", "--add", 2, *VALVES], "Point"),
    ],
)
def test_a_plan_goes_into_workbooks_maps_and_pictures(cli, tmp_path, line, shape):
    line = ["plan", line[0], *TOWN, *line[1:]]
    plan = cli(*line, "--format", "json", "--plot", "plan.svg").json
    assert (tmp_path / "plan.svg").stat().st_size
    for name in ("a.xlsx", "a.gpkg"):
        assert cli(*line, "-o", name).code == 0
    layer = json.loads(cli(*line, "--format", "geojson").out)
    features = [x for x in layer["features"] if "step" in x["properties"]]
    lines = pyogrio.read_dataframe(tmp_path / "a.gpkg", layer="steps")
    sheets = pd.read_excel(tmp_path / "a.xlsx", None)
    for steps in (sheets["steps"], lines, pd.DataFrame(x["properties"] for x in features)):
        assert list(steps["gain"]) == pytest.approx(plan["step_gains"])
    assert [x["geometry"]["type"] for x in features] == list(lines.geom_type) == [shape] * 2
    town, first = pori.read_network(TOWN[0]), plan["steps"][0]
    place = town.coordinates[town.index(first.get("vertex") or first["u"])]
    assert lines.crs == "EPSG:3857" and lines.geometry[0].coords[0] == tuple(place)
    vertices = pyogrio.read_dataframe(tmp_path / "a.gpkg", layer="vertices")
    assert vertices.demand @ vertices.isolation_after == pytest.approx(plan["after"])
    assert layer["result"]["before"] == plan["before"] and "falls" in str(
        list(sheets["summary"].summary)
    )


def test_rankings_keep_their_places_and_a_roads_own_bridge_column(cli, write, tmp_path):
    links = write("u,v,failure,bridge\ns,a,0.1,yes\ns,a,0.1,no\na,b,0.1,no\n")
    nodes = write("id,x,y\ns,500,0\na,600,0\nb,700,50\n", "nodes.csv")
    line = ["plan", "critical", links, "--sources", "s"]
    assert cli(*line, "-o", "a.gpkg").refused("no coordinates")
    assert cli(*line, "--format", "xlsx").refused("needs a file")
    assert cli(*line, "--plot", "a.txt").refused(".png")
    assert cli(*line, "--nodes", nodes, "-o", "a.gpkg", "--plot", "a.png").code == 0
    assert list(pyogrio.list_layers(tmp_path / "a.gpkg")[:, 0]) == ["links", "vertices", "sources"]
    first = pyogrio.read_dataframe(tmp_path / "a.gpkg", layer="links").iloc[0]
    assert (first["rank"], first.v, first.splits_network, first.bridge) == (1, "b", True, "no")
    assert list(first.geometry.coords) == [(600, 0), (700, 50)]
    features = json.loads(cli(*line, "--nodes", nodes, "--format", "geojson").out)["features"]
    assert [x["properties"]["in_layer"][0] for x in features] == list("lllvvvs")


STREETS = "id,u,v,street,failure\nr1,1,2,Mill Lane,0.1\nr2,2,3,Quay Street,0.2\n"


@pytest.mark.parametrize(
    "line",
    [
        ["plan", "critical"],
        ["plan", "reinforce", "--budget", 1],
        ["plan", "sources", "--add", 1],
        ["plan", "valves", "--add", 1],
    ],
)
def test_a_plan_says_what_was_run_in_what_unit_and_on_which_street(cli, write, line):
    town = [*line, EXAMPLES / "town.inp", "--failure", 0.0123]
    unit, table = pori.read_network(town[-3]).demand_unit, cli(*town).out
    assert "0.0123" in table.split("\n\n")[0] and re.search(rf"\d {unit}\b", table)
    assert cli(*town, "--format", "json").json["scenario"]["failure"] == [0.0123] * 2
    roads = cli(*line, write(STREETS), "--sources", 1).out
    assert re.search("Mill Lane|Quay Street", roads) and "demand" not in roads
    assert ("shuts off the whole town" in roads) == (line[1] == "valves")


def test_cuts_and_repairs_name_streets_and_repairs_no_probabilities(cli, write):
    roads = [write(STREETS), "--sources", 1]
    cuts, repairs = cli("why", *roads, 2).out, cli("plan", "repair", *roads, "--failed", "1-2").out
    assert "vertex Mill Lane & Quay Street (2) has" in cuts and "Mill Lane (r1)" in cuts
    assert "cut off now: 2 of 3 vertices" in repairs and "end of Quay Street" in repairs
    assert "probability" not in repairs


def test_the_report_names_streets_and_no_flags(cli, page, write, tmp_path):
    roads = write("id,u,v,street,oneway\nr1,1,2,Mill Lane,yes\nr2,2,3,Quay Street,no\n")
    assert "--one-way" in cli("report", roads, "--sources", 1, "--failure", 0.0123).err
    page.goto((tmp_path / "report.html").as_uri())
    page.fill("#name", "mill lane")
    page.press("#name", "Enter")
    assert page.inner_text("#chosen h2") == "Source end of Mill Lane (1)"
    assert "0.0123" in page.inner_text("header")
    text = page.inner_text("body")
    assert (
        "Quay Street (r2: 2 - 3)" in text
        and "one-way" in text
        and not re.search("--|demand 1", text)
    )
