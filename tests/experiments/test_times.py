"""The timing tables. Nothing is timed: made-up solvers move an injected clock."""

import math
import random
import shlex
import shutil
from contextlib import nullcontext
from functools import partial

import networkx as nx
import numpy as np
import pytest

import paper_networks
from experiments import results
from experiments.papers import (
    algorithm1,
    cells,
    commands,
    probabilities,
    remark2,
    scaling,
    stopwatch,
    times,
)
from experiments.papers.cases import Selection, Variant
from pori_shared.compiling.blocks import unpack

DRAW, INTERPRETED_DRAW = 1e-4, 1e-3  # seconds an instance, as are these
RATES = {"zdd-paper": 0.04, "zdd": 0.004, "zdd-batch": 1e-3, "bfs-paper": 3e-4, "bfs": 2e-4}
SLOWER = {"compiled": 1, "dd": 5, "python": 50}
PREPARATION = 0.02
BURSA = ["--networks", "bursa", "--repeats", 1]


class Machine:
    """A clock, and solvers that do nothing but move it."""

    def __init__(self):
        self.now, self.made, self.solved, self.miscounts, self.interrupt_at = 0.0, [], [], "", 0

    def solver_factory(self, method, **options):
        self.made.append((method, options))
        return partial(Solver, self, method, options.get("engine", "compiled"))

    def draw(self, failure, instances, uniform, compiled):
        self.now += instances * (DRAW if compiled else INTERPRETED_DRAW)
        return np.ones((len(failure), instances), dtype=np.uint8)


class Solver:
    def __init__(self, machine, method, engine, network):
        self.machine, self.method, self.rate = machine, method, RATES[method] * SLOWER[engine]
        machine.now += PREPARATION

    def count(self, alive, instances, counts, tick):
        if instances == self.machine.interrupt_at:
            raise KeyboardInterrupt
        self.machine.solved.append(instances)
        counts[0] += instances - (self.method == self.machine.miscounts and instances == 100)
        for first in range(0, instances, 50):
            self.machine.now += self.rate * min(50, instances - first)
            tick(min(50, instances - first))


@pytest.fixture
def machine(monkeypatch, undrawn):
    fake = Machine()
    monkeypatch.setattr(commands, "CLOCK", lambda: fake.now)
    monkeypatch.setattr(commands, "available_engines", lambda: tuple(SLOWER))
    monkeypatch.setattr(commands, "engine_name", str)
    monkeypatch.setattr(cells, "solver_factory", fake.solver_factory)
    monkeypatch.setattr(algorithm1, "draw", fake.draw)
    monkeypatch.setattr(algorithm1, "_packed", algorithm1._packed.__wrapped__)
    monkeypatch.setattr(remark2, "_largest_intersection", lambda *_: 7)
    return fake


def test_algorithm_1_draws_edge_by_edge_and_the_same_compiled_or_not(monkeypatch):
    monkeypatch.setattr(algorithm1, "BATCH", 1024)
    failure, size = (0.0, 0.3, 0.95, 1.0), 1500
    drawn = [unpack(*batch) for batch in algorithm1.batches(failure, 5, size)]
    assert [states.shape for states in drawn] == [(4, 1024), (4, 476)]
    for first, states in zip((0, 1024), drawn, strict=True):
        uniform, count = random.Random(f"5 {first}").random, states.shape[1]
        printed = [[int(uniform() >= p) for _ in range(count)] for p in failure]
        interpreted = algorithm1.draw(failure, count, algorithm1.generator(5, first, False), False)
        assert states.tolist() == interpreted == printed


def test_each_step_has_its_own_column_and_t1_is_the_same_for_every_method(
    experiment, machine, rows
):
    assert experiment("zdd-times", *BURSA, "--instances", 1000, "--budget", 100).code == 0
    assert [
        [row[x] for x in ("ran", "engine", "t1", "t2", "t")] for row in rows("zdd_times_vi")
    ] == [
        ["published", "C++", "0.004200", "3.6731", "3.6773"],
        ["zdd-paper", "compiled", "0.1000", "40.02", "40.12"],
        ["zdd-paper", "dd", "0.1000", "200.02", "200.12"],
        ["zdd-paper", "python", "1.0000", "2000", "2001"],
        ["zdd", "compiled", "0.1000", "4.0200", "4.1200"],
        ["zdd", "dd", "0.1000", "20.02", "20.12"],
        ["zdd-batch", "compiled", "0.1000", "1.0200", "1.1200"],
    ]
    assert [row["projected"] for row in rows("zdd_times_vi")] == [
        "",
        "",
        *["t2; t"] * 2,
        "",
        "",
        "",
    ]
    assert {row["median"] for row in rows("projections")} == {"1.00"}
    assert all(float(row["longest"] or 0) <= 100 for row in rows("coverage"))


def test_each_percentage_has_its_ratio_and_like_meets_like(experiment, machine, rows):
    line = ["--networks", "network1", "--instances", 1000, "--methods", "zdd-paper,bfs-paper"]
    assert experiment("bfs-times", *line, "--full").code == 0
    published, compiled, dd, python = rows("bfs_times_i")
    assert (published["decrease (%)"], published["ratio"]) == ("98.25", "57")
    # (0.1 + 0.02 + 0.3) / (0.1 + 0.02 + 40), and with the rates of dd and python
    assert [
        (row["engine"], row["decrease (%)"], row["ratio"]) for row in (compiled, dd, python)
    ] == [
        ("compiled", "98.953", "96"),
        ("dd vs compiled", "99.790", "476"),
        ("python", "99.199", "125"),
    ]
    assert rows("bfs_times_average")[1]["ratio of solving alone"] == "125"


def test_the_published_rows_average_to_the_papers_figure(experiment, machine, rows):
    line = ["--methods", "zdd-batch,bfs", "--budget", 0, "--instances", "1000,10000,100000"]
    assert experiment("bfs-times", *line).code == 0
    published = rows("bfs_times_average")[0]
    assert published["mean decrease of networks 1-6 (%)"] == "99.74"
    assert published["mean decrease of all nine (%)"] == "99.76"
    assert float(published["ratio of networks 1-6"]) == pytest.approx(100 / (100 - 99.74), rel=0.02)


def test_full_measures_every_published_cell_when_compiled(experiment, machine, rows):
    assert experiment("zdd-times", *BURSA, "--full", "--methods", "zdd-paper").code == 0
    found = [(row["engine"], row["cells"], row["measured"]) for row in rows("coverage")]
    assert found == [("compiled", "4", "4"), ("dd", "4", "0"), ("python", "4", "0")]


def test_a_projection_is_marked_in_every_format(experiment, machine, rows, tmp_path):
    assert experiment("zdd-times", *BURSA, "--instances", 1000, "--engine", "compiled").code == 0
    assert [row["projected"] for row in rows("zdd_times_vi")] == ["", "t2; t", "", ""]
    for page in ("zdd_times_vi.md", "pages/zdd-times.md"):
        assert "| ~40.02" in " ".join((tmp_path / "results" / page).read_text().split())
    assert r"$\sim$40.02" in (tmp_path / "results" / "zdd_times_vi.tex").read_text()


def test_the_check_of_projections_gives_the_lowest_the_median_and_the_highest():
    def series(seconds):
        runs = stopwatch.Run(10, 0, 1.0), stopwatch.Run(100, 0, seconds)  # projected: 10 s
        return {run.instances: cells.Cell(run, run) for run in runs}

    variant = Variant("zdd", "dd")
    found = {times.Case("bursa", x, variant): series(x) for x in (5, 8, 40)}
    row = scaling.projection_errors(found).records()[0]
    assert (row["lowest"], row["median"], row["highest"]) == ("0.25", "1.25", "2.00")


def test_progress_names_the_case_in_hand(experiment, machine, monkeypatch):
    shown = []
    for module in (probabilities, times):
        monkeypatch.setattr(module, "progress_bar", lambda text: nullcontext(shown.append(text)))
    assert experiment("tables", *BURSA, "--instances", 100, "--methods", "zdd-batch,bfs").code == 0
    assert shown == [
        "appendix 1 of 1, bursa",
        "timing 1 of 2, zdd-batch (compiled) on bursa",
        "timing 2 of 2, bfs (compiled) on bursa",
    ]


def test_a_solver_is_stopped_at_its_limit(machine):
    network, clock = paper_networks.load("bursa"), lambda: machine.now
    solver, batches = machine.solver_factory("zdd"), [(None, 500)] * 4
    run = stopwatch.time_solving(solver, network, batches, 2000, 3, clock)
    assert (run.instances, run.counts) == (750, ()) and run.seconds == pytest.approx(3.02)
    first = stopwatch.time_sampling((0.5,), 1, True, 10**9, 20, clock)
    assert first.instances == 2 * algorithm1.BATCH


@pytest.mark.parametrize("command", ["bfs-times", "probabilities"])
@pytest.mark.parametrize("method", ["zdd", "zdd-batch", "bfs"])
def test_one_wrong_count_fails_the_run(command, method, experiment, machine):
    line = [command, *BURSA, "--instances", "10,100", "--methods", "zdd,zdd-batch,bfs", "--full"]
    machine.miscounts = method
    outcome = experiment(*line)
    assert outcome.code == 1 and "disagree" in outcome.err
    assert "are identical" not in outcome.out


def test_the_order_reaches_every_zdd_method_and_is_part_of_a_kept_cell(experiment, machine):
    line = ["tables", *BURSA, "--instances", 100, "--engine", "compiled"]
    for order in ("auto", "given"):
        machine.made.clear(), machine.solved.clear()
        outcome = experiment(*line, "--order", order)
        assert outcome.code == 0 and machine.solved
        orders = {method: options.get("order") for method, options in machine.made}
        assert orders == {method: order if "zdd" in method else None for method in RATES}
    assert experiment(*line, "--order", "best").refused("--order", "given")


def test_an_interrupted_run_resumes_with_its_finished_cells(experiment, machine):
    line = ["bfs-times", *BURSA, "--methods", "bfs", "--instances", "100,1000,10000"]
    machine.interrupt_at = 1000
    assert experiment(*line).code == 130
    machine.interrupt_at, machine.solved = 0, []
    assert "reused" in experiment(*line).err
    assert machine.solved == [1, 1000, 10_000]  # the first is the warm-up
    assert "reused" not in experiment(*line, "--seed", 2).err


@pytest.mark.parametrize(
    "text", ["{", "[]", '{"a": {"runs": 1}}', '{"a": {"1": [1, "x", 0, 1, []]}}']
)
def test_a_damaged_file_of_cells_is_replaced(text, experiment, machine, tmp_path):
    (tmp_path / "results").mkdir()
    (tmp_path / "results" / "cells.json").write_text(text)
    outcome = experiment("bfs-times", *BURSA, "--methods", "bfs", "--instances", 10)
    assert outcome.code == 0 and "damaged" in outcome.err


def test_an_appendix_is_by_intersection_where_that_fits_and_says_so(experiment, machine, tmp_path):
    assert experiment("probabilities", *BURSA, "--budget", 15).code == 0
    made = (
        "Made by zdd (dd) for N = 100 and by zdd (compiled) for N = 1,000 and by "
        "zdd-batch (compiled) for N = 10,000; 100,000."
    )
    assert made in (tmp_path / "results" / "appendix_g.md").read_text()


@pytest.mark.parametrize(
    ("line", "published"),
    [
        ([], True),
        (["--full", "--fresh"], True),
        (["--out", "elsewhere"], False),
        (["--budget", 1], False),
        (["--instances", 100], False),
        (["--order", "given"], False),
    ],
)
def test_only_the_standard_run_writes_to_the_docs(
    line, published, experiment, machine, monkeypatch, tmp_path
):
    monkeypatch.setattr(results, "CHECKOUT", tmp_path)
    monkeypatch.setattr(commands.probabilities, "regenerate", lambda *_: True)
    monkeypatch.setattr(times, "measure", lambda *_: {})
    monkeypatch.setattr(commands, "_write_times", lambda *_: None)
    monkeypatch.setattr(commands, "pages", lambda _: [results.Page("page", "Title", ["text"])])
    assert experiment("tables", *line).code == 0
    assert (tmp_path / "docs" / "reproduction" / "page.md").exists() == published
    assert (tmp_path / "docs" / "reproduction" / "times.json").exists() == published
    assert len(list(tmp_path.rglob("page.md"))) == 1
    shutil.rmtree(tmp_path / "docs", ignore_errors=True)
    assert experiment("zdd-times", *line).code == 0 and not (tmp_path / "docs").exists()


def test_diagram_sizes_follow_the_order_and_the_paths_that_survive():
    network = paper_networks.load("kobe")
    selection = Selection({"kobe": network})
    given, auto = (
        remark2.diagram_sizes(selection, "kobe", commands.Options(order=order).settings())
        for order in ("given", "auto")
    )
    assert given.pairs == 2 * 13 and given.paths != auto.paths

    def nodes(paths):
        """The distinct subfamilies that are not terminals, which are a reduced ZDD's nodes."""
        if not any(paths):
            return set()
        first = min(min(path) for path in paths if path)
        low = frozenset(path for path in paths if first not in path)
        return {paths} | nodes(low) | nodes(frozenset(path - {first} for path in paths - low))

    def size(graph, v):
        for s in network.sources:
            found = nx.all_simple_edge_paths(graph, s, v)
            if paths := frozenset(frozenset(graph.edges[e]["k"] for e in path) for path in found):
                return len(nodes(paths))
        return 0

    [batch] = algorithm1.batches(tuple(network.failure.tolist()), 101, 100)
    largest = 0
    for states in set(map(tuple, unpack(*batch).T)):
        graph = nx.empty_graph(network.vertices)
        graph.add_edges_from(
            (u, v, {"k": k}) for k, (u, v) in enumerate(network.links) if states[k]
        )
        largest = max(largest, *(size(graph, v) for v in graph if v not in network.sources))
    assert given.intersection == {None: largest}


def test_the_product_of_remark_2_is_instances_times_pairs_times_nodes():
    variant = Variant("zdd-paper", "compiled")
    runs = stopwatch.Run(100, 9.0, 1.0), stopwatch.Run(1000, 9.0, 10.0)
    found = {times.Case("kobe", None, variant): {r.instances: cells.Cell(r, r) for r in runs}}
    sizes = {"kobe": remark2.Sizes(pairs=26, width=4, paths=[30, 70], intersection={None: 11})}
    intersection, paths = (remark2.points(found, sizes, x)[variant] for x in remark2.READINGS)
    assert intersection == [(100, 100 * 26 * 11, 1.0)]
    assert paths == [(100, 100 * 26 * 70, 1.0), (1000, 1000 * 26 * 70, 10.0)]


@pytest.mark.parametrize(
    ("option", "text"),
    [
        (["--file", "mine=my g.txt"], "7 8\n8 9\n7 9\n"),
        (["--file", "hanoi=my g.txt"], "from,to\nOld Mill,B\nB,C\n"),
        (["--networks", "my g.txt"], "from,to,failure\nx,y,0.1\n"),
    ],
)
def test_a_graph_of_ones_own_is_sent_to_a_command_that_works(option, text, experiment, cli, write):
    write(text, "my g.txt")
    advice = experiment("bfs-times", *option).err.partition("your own: pori ")[2]
    assert ("--failure" in advice) == ("failure" not in text)
    assert cli(*shlex.split(advice)).code == 0


def test_the_fit_of_remark_2_knows_proportional_times_from_others():
    products = (10**4, 10**5, 10**7)
    clouds = {
        name: {("zdd-paper", "dd"): [remark2.Point(100, x, seconds(x)) for x in products]}
        for name, seconds in (("linear", lambda x: 2e-9 * x), ("root", math.sqrt))
    }
    linear, root = remark2.fit_table(clouds).records()
    assert (linear["lowest ns"], linear["spread"], linear["slope"]) == ("2.0", "1.0", "1.00")
    assert (root["spread"], root["slope"]) == ("31.6", "0.50")


def test_a_real_run_on_every_engine(experiment, rows, tmp_path):
    outcome = experiment("tables", *BURSA, "--instances", 100, "--no-budget")
    assert outcome.code == 0 and "are identical" in outcome.out
    assert all(row["cells"] == row["measured"] == "1" for row in rows("coverage"))
    written = {path.name for path in (tmp_path / "results" / "pages").iterdir()}
    assert {"probabilities.md", "zdd-times.md", "bfs-times.md", "remark_2.png"} <= written


def test_the_manuals_figures_are_those_of_the_kept_times(
    experiment, rows, undrawn, monkeypatch, tmp_path
):
    monkeypatch.setattr(commands, "_remark_2", lambda *_: None)
    manual = commands.published_folder().with_suffix(".md").read_text(encoding="utf-8")
    assert experiment("redraw").code == 0
    fair = rows("bfs_times_average")[1]
    assert (fair["engine"], fair["projected"]) == ("compiled", "")
    assert f"**{fair['ratio of networks 1-6']}x**" in manual
    assert rows("coverage")[0]["measured"] == "84"
    assert (tmp_path / "results" / "pages" / "bfs-times.md").exists()
