"""`pori compare` and `pori.compare`: the papers' timing study on any network."""

import csv
import re
from dataclasses import replace

import pytest

import pizdd
import pori
from piccc.paper import PaperBfs
from pizdd.engines import available_engines
from pizdd.search.plain import grow
from pori.solving import comparison
from pori.views.latex import latex_float
from pori.views.tables import Figure, Table
from pori_shared.results import Timing

PRINTED = ["--methods", "zdd-paper,bfs-paper"]
QUICK = ["bursa", "--methods", "bfs-paper,bfs", "--seed", 1]


@pytest.fixture
def fixed_times(monkeypatch):
    """bfs-paper takes 90, 10 and then 20 ms an instance, in turn, and bfs always 2 ms."""
    real, calls = comparison.solve, []

    def solve(problem, options, progress):
        calls.append((options.instances, options.method))
        turn = calls.count(calls[-1]) - 1
        each = (0.09, 0.01, 0.02)[turn % 3] if options.method == "bfs-paper" else 0.002
        return replace(real(problem, options, progress), timing=Timing(0, each * options.instances))

    monkeypatch.setattr(comparison, "solve", solve)
    return calls


def test_all_five_are_timed_and_one_wrong_count_fails_the_run(cli, monkeypatch):
    found = cli("compare", "bursa", "--instances", 20, "--format", "json").json
    assert found["identical"] and "runs" not in found
    assert ["nodes_searched" in row for row in found["methods"]] == [True] * 3 + [False] * 2
    first, *_, last = found["methods"]
    assert last["decrease_percent"] == pytest.approx(100 * (1 - last["total_s"] / first["total_s"]))
    assert last["ratio"] == pytest.approx(first["total_s"] / last["total_s"])
    monkeypatch.setattr(PaperBfs, "bfs", lambda *_: None)
    outcome = cli("compare", *QUICK, "--instances", "20,40")
    assert outcome.code == 1 and "DIFFER" in outcome.out


@pytest.mark.parametrize("engine", available_engines())
def test_zdd_paper_reports_the_nodes_of_every_instances_searches(engine):
    """Nothing survives, so each of the 600 instances searches for every vertex and source."""
    network = pori.Network([(1, 2), (2, 3), (1, 3)], sources=[1], failure=1)
    frontier = pizdd.frontier_of(network, "given")
    each = sum(sum(grow(pizdd.PathSpec.between(frontier, 1, v)).level_sizes) for v in (2, 3))
    study = pori.compare(
        network, ["zdd-paper"], instances=600, engine=engine, order="given", workers=2
    )
    assert study.results[0].nodes_searched == 600 * each


def test_each_size_is_a_run_of_its_own_with_the_median_of_the_repeats(cli, fixed_times):
    line = ["compare", *QUICK, "--format", "json", "--instances"]
    found = cli(*line, "1000,10,1e1", "--repeats", 3).json
    assert fixed_times == [(n, m) for n in (10, 1000) for m in ["bfs-paper", "bfs"] * 3]
    for run, size in zip(found["runs"], (10, 1000), strict=True):
        assert run.keys() == cli(*line, size).json.keys() and run["instances"] == size
        numbers = [
            row[x] for row in run["methods"] for x in ("total_s", "decrease_percent", "ratio")
        ]
        assert numbers == pytest.approx([0.02 * size, 0, 1, 0.002 * size, 90, 10])


def test_every_format_and_the_picture_hold_the_same_study(cli, fixed_times, tmp_path):
    line = ["compare", *QUICK, "--instances", "10,1000", "--repeats", 3]
    assert re.search(r"1,000 +bfs .* 2.000000 +90.0000% +10x", cli(*line, "--plot", "t.pdf").out)
    assert (tmp_path / "t.pdf").read_bytes().startswith(b"%PDF")
    *_, row = csv.DictReader(cli(*line, "--format", "csv").out.splitlines())
    assert [float(row[x]) for x in ("instances", "ratio")] == pytest.approx([1000, 10])
    latex = cli(*line, "--format", "latex").out
    assert r"\caption{Run times on bursa (stand-in)" in latex and "bfs & compiled &" in latex

    network = pori.read_network("bursa")
    study = pori.compare(network, ["bfs-paper", "bfs"], instances=[10, 1000], repeats=3)
    assert repr(study) == "<Comparison on bursa, up to 1,000 instances: bfs-paper 1.0x, bfs 10x>"
    assert study._repr_html_().count("<tr>") == 5
    [axes] = pori.plot(study).axes
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    assert [line.get_xydata().tolist() for line in axes.lines] == [
        [[10, 0.2], [1000, 20]],
        [[10, 0.02], [1000, 2]],
    ]
    [axes] = pori.plot(study.runs[0]).axes
    assert [line.get_xdata()[0] for line in axes.lines] == [0.2, 0.02]


@pytest.mark.parametrize(
    ("text", "sizes", "is_ambiguous"),
    [
        ("10,000", 10_000, False),
        ("10,100", 10_100, True),
        ("10,100,", [10, 100], False),
        ("10, 100", [10, 100], False),
        ("1_000,1e2", [100, 1000], False),
    ],
)
def test_a_comma_may_still_mark_thousands(text, sizes, is_ambiguous, cli):
    outcome = cli("compare", "bursa", "--methods", "bfs", "--instances", text, "--format", "json")
    assert outcome.json["instances"] == sizes
    assert ("read as one number" in outcome.err) == is_ambiguous


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--instances 1,000,10,000", "thousands"),
        ("--instances 10,0", "number of instances"),
        ("--instances 10,many", "'many'"),
        ("--instances ,", "whole number"),
        ("--repeats 0", "repeats"),
        ("--plot times.bmp", ".pdf"),
    ],
)
def test_bad_options_are_refused_before_any_work(options, words, cli, fixed_times):
    assert cli("compare", *QUICK, *options.split()).refused(words) and not fixed_times


@pytest.mark.parametrize("engine", available_engines())
def test_unlike_engines_are_pointed_out(engine, cli):
    outcome = cli("compare", "bursa", *PRINTED, "--instances", 2, "--engine", engine)
    assert ("zdd-paper,bfs-paper with --engine compiled" in outcome.out) == (engine == "dd")


@pytest.mark.parametrize(("wall", "cpu"), [(10, 2), (10, 9), (0.5, 0.1)])
def test_a_busy_machine_is_pointed_out(wall, cpu, cli, monkeypatch):
    monkeypatch.setattr(comparison, "perf_counter", iter([5, 5 + wall]).__next__)
    monkeypatch.setattr(comparison, "process_time", iter([1, 1 + cpu]).__next__)
    notes = cli("compare", *QUICK, "--instances", 2).err
    assert ("busy" in notes) == ("20% of a core" in notes) == (cpu == 2)


def test_what_is_left_out_is_explained_and_never_advised(cli):
    line = ["compare", "network5", "--instances", 1, "--engine", "compiled", "--node-limit"]
    outcome = cli(*line, 5000)
    assert "the ZDD methods were left out" in outcome.err
    assert not re.search(r"--methods \S*zdd", outcome.out + outcome.err)
    projected = int(re.search(r"about ([\d,]+) nodes", outcome.err)[1].replace(",", ""))
    assert projected == pytest.approx(51_359, rel=0.3)
    enough = re.search(r"--node-limit (\d+)", outcome.err)[1]
    assert "left out" not in cli(*line, enough).err
    assert "zdd-paper was left out" in cli(*line, 48_000).err  # mate makes 40,112 nodes
    assert cli(*line, 5000, *PRINTED).refused("--methods bfs-paper,bfs")
    assert "a tenth of the usual one" in cli("compare", "intramuros", "--instances", 1).err


def test_a_long_latex_table_is_continued_between_its_groups():
    rows = [[f"g_{k // 30}", k, Figure("~1.5")] for k in range(90)]
    text = latex_float(Table(["G", "k", "time in seconds"], rows, "50% & more", ["note"]), 1)
    assert re.findall(r"\\caption\{(.*)\}", text) == [
        r"50\% \& more",
        *[r"50\% \& more (continued)"] * 2,
    ]
    assert all(page.count(r"$\sim$1.5") == 30 for page in text.split(r"\end{table}")[:-1])
    assert text.count(r"\textbf{g\_") == 3 and text.count("note.") == 1


def test_the_decrease_is_the_share_of_the_first_methods_time_that_is_saved():
    study = pori.compare(pori.read_network("bursa"), ["bfs-paper", "bfs"], instances=10)
    first, second = (result.timing.total for result in study.results)
    assert study.decrease == pytest.approx({"bfs-paper": 0, "bfs": 100 * (1 - second / first)})
    assert repr(study.results[1]).startswith("<Result of bfs on bursa, 10 instances: mean ")
