"""Programs written against 0.1.0 keep working, and the files stored with it keep opening.

`0.1.0*.json` and `format_1/` were written by that release (commit 0869433). Never regenerate them.
"""

import json
from pathlib import Path

import pytest

import pizdd
import pori
from experiments.__main__ import app as experiments_app
from pori.cli import app
from tests.released import surface

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "0.1.0.json").read_text(encoding="utf-8"))
ORDERS = json.loads((HERE / "0.1.0_orders.json").read_text(encoding="utf-8"))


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


def test_every_public_name_takes_the_arguments_that_it_took():
    now = surface.python_names()
    assert [name for name in RELEASED["python"] if name not in now] == []
    signatures = {name: old for name, old in RELEASED["python"].items() if old is not None}
    assert [(name, x) for name, old in signatures.items() for x in faults(old, now[name])] == []


def test_the_constants_keep_their_members():
    assert set(RELEASED["methods"]) <= set(pori.METHODS)
    assert list(pori.flow.MEASURES) == RELEASED["measures"]


def test_every_command_keeps_its_options():
    now = surface.commands(app, "pori") | surface.commands(experiments_app, "experiments")
    for command, options in RELEASED["commands"].items():
        for name, (is_flag, required, default) in options.items():
            flag_now, required_now, default_now = now[command][name]
            assert flag_now == is_flag and required_now <= required, (command, name)
            assert required or default_now == default, (command, name)
        added = [name for name, facts in now[command].items() if facts[1] and name not in options]
        assert added == [], command


@pytest.mark.parametrize("run", RELEASED["counts"], ids=lambda run: run["arguments"])
def test_a_seed_gives_the_released_counts(run, cli):
    result = cli("run", *run["arguments"].split(), "--format", "json").json
    assert [vertex["count"] for vertex in result["vertices"]] == run["counts"]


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
    assert dict(zip(result, result.counts.tolist(), strict=True)) == RELEASED["replayed"]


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
    } == RELEASED["stored"]
