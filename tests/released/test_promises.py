"""Programs written against a release keep working, and the files stored with it keep opening.

The samples here were written by 0.1.0 (commit 0869433) and 0.2.0 (fc3455d). Never regenerate them.
"""

import json
import shutil
from pathlib import Path

import pytest

import pizdd
import pori
from experiments.__main__ import app as experiments_app
from pori.cli import app
from tests.released import surface
from tests.support import EXAMPLES

HERE = Path(__file__).parent
FIRST, SECOND, ORDERS = (
    json.loads((HERE / f"{name}.json").read_text(encoding="utf-8"))
    for name in ("0.1.0", "0.2.0", "0.1.0_orders")
)
releases = pytest.mark.parametrize("released", [FIRST, SECOND], ids=["0.1.0", "0.2.0"])


def faults(old, new):
    """Why a call that fitted the old parameters might not fit the new ones, or mean another."""
    by_name = {name: (k, kind, default) for k, (name, kind, default) in enumerate(new)}
    for position, (name, kind, default) in enumerate(old):
        now = by_name.pop(name, None)
        if now is None:
            yield f"{name} is gone"
        elif kind != "KEYWORD_ONLY" and now[1] != kind:
            yield f"{name} is now {now[1]}"
        elif kind == "POSITIONAL_OR_KEYWORD" and now[0] != position:
            yield f"{name} has moved"
        elif default is not None and now[2] != default:
            yield f"{name} has another default"
    for name, (_, kind, default) in by_name.items():
        if default is None and not kind.startswith("VAR_"):
            yield f"{name} is new and required"


@releases
def test_every_public_name_takes_the_arguments_that_it_took(released):
    now = surface.python_names()
    assert [name for name in released["python"] if name not in now] == []
    signatures = {name: old for name, old in released["python"].items() if old is not None}
    assert [(name, x) for name, old in signatures.items() for x in faults(old, now[name])] == []


@releases
def test_the_constants_keep_their_members(released):
    assert set(released["methods"]) <= set(pori.METHODS)
    assert list(pori.flow.MEASURES) == released["measures"]


@releases
def test_every_command_keeps_its_options(released):
    now = surface.commands(app, "pori") | surface.commands(experiments_app, "experiments")
    for command, options in released["commands"].items():
        for name, (is_flag, required, default) in options.items():
            flag_now, required_now, default_now = now[command][name]
            assert flag_now == is_flag and required_now <= required, (command, name)
            assert required or default_now == default, (command, name)
        added = [name for name, facts in now[command].items() if facts[1] and name not in options]
        assert added == [], command


@pytest.mark.parametrize("run", FIRST["counts"], ids=lambda run: run["arguments"])
def test_a_seed_gives_the_released_counts(run, cli):
    result = cli("run", *run["arguments"].split(), "--format", "json").json
    assert [vertex["count"] for vertex in result["vertices"]] == run["counts"]


def figures(result):
    """What a run or a plan found, without its wording."""
    if "steps" in result:
        order = [f"{step.get('id', '')}@{step.get('vertex', '')}" for step in result["steps"]]
        values = [*result["step_gains"], *result["gain_interval"]]
        return {"before": result["before"], "order": order, "values": values}
    if "links" in result:
        order = [link["id"] for link in result["links"]]
        values = [link[key] for link in result["links"] for key in ("loss", "gain")]
        return {"before": result["before"], "order": order, "values": values}
    found = {"counts": [vertex["count"] for vertex in result["vertices"]]}
    if losses := result.get("losses"):
        found["losses"] = [losses["mean"], *(row["loss"] for row in losses["quantiles"])]
    return found


@pytest.mark.parametrize("arguments", SECOND["runs"])
def test_a_seed_gives_the_released_plans_losses_and_earthquakes(arguments, cli, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    shutil.copytree(HERE / "earthquake", tmp_path, dirs_exist_ok=True)
    found = figures(cli(*arguments.split(), "--format", "json").json)
    released = dict(SECOND["runs"][arguments])
    assert found.pop("order", None) == released.pop("order", None)
    assert found == {key: pytest.approx(value, rel=1e-9) for key, value in released.items()}


@pytest.mark.parametrize("graph", ORDERS, ids=lambda graph: graph["name"])
def test_a_diagram_keeps_its_edge_order_and_a_seed_its_sample(graph):
    edges = [tuple(edge) for edge in graph["edges"]]
    frontier = pizdd.frontier_of(edges)
    assert list(frontier.edges) == [edges[k] for k in graph["order"]]
    [matching] = pizdd.matchings(frontier).sample(1, seed=1)
    assert sorted(map(list, matching)) == graph["matching"]


def test_a_stored_instance_file_replays():
    stored = pori.read_instances(HERE / "format_1" / "instances.txt")
    result = pori.isolation(stored, "bfs")
    assert dict(zip(result, result.counts.tolist(), strict=True)) == FIRST["replayed"]


def test_instances_are_written_as_they_were(tmp_path):
    pori.write_instances(pori.read_network("kobe"), tmp_path / "again.txt", 70, seed=3)
    assert (tmp_path / "again.txt").read_text() == (HERE / "format_1/instances.txt").read_text()


def test_a_stored_scenario_and_node_table_open_whole():
    folder = HERE / "format_1"
    network = pori.read_network(
        folder / "links.csv", scenario=folder / "scenario.txt", nodes=folder / "nodes.csv"
    )
    assert {
        "vertices": list(network.vertices),
        "sources": list(network.sources),
        "failure": network.failure.tolist(),
        "coordinates": network.coordinates.tolist(),
        "demand": network.weights.tolist(),
    } == FIRST["stored"]
