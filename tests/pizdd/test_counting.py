"""Counting without the diagram, threads, and paths up to a length."""

import math
import random
import re
import signal
import threading

import networkx as nx
import pytest

import pizdd
import pori
from experiments.benchmark.networks import grid
from pizdd import length_limit
from pizdd.search import compiled, large_levels, limits
from pizdd.search.limits import check_memory
from pizdd.search.searcher import Searcher
from pizdd.specs.short_paths import ShortPathSpec
from pizdd.toolkit import path_search
from pori import InputError, LimitError

A007764 = {7: 575780564, 10: 41044208702632496804}


@pytest.fixture
def tiny_shards(monkeypatch):
    """So that small graphs take the code of large ones."""
    monkeypatch.setattr(large_levels, "SHARD_ROWS", 8)
    monkeypatch.setattr(compiled, "_SHARED_LEVEL", 8)


def corners(side):
    return pizdd.PathSpec.between(pizdd.frontier_of(grid(side), "given"), 1, side * side)


def test_a_count_passes_64_bits():
    assert pizdd.count_paths(grid(10), 1, 100) == A007764[10]


@pytest.mark.parametrize("engine", ["python", "compiled"])
def test_a_count_takes_as_many_digits_as_it_needs(engine):
    """A row of k triangles has 2^k paths, and one of k edges a Fibonacci number of matchings."""
    sides = [(0, 1), (1, 2), (0, 2)]
    triangles = pizdd.Frontier([(2 * k + u, 2 * k + v) for k in range(500) for u, v in sides])
    assert pizdd.count(pizdd.PathSpec.between(triangles, 0, 1000), engine=engine) == 2**500
    fewer, matchings = 1, 1
    for _ in range(700):
        fewer, matchings = matchings, fewer + matchings
    row = pizdd.Frontier((k, k + 1) for k in range(700))
    assert pizdd.count(pizdd.MatchingSpec(row), engine=engine) == matchings


@pytest.mark.parametrize("workers", [1, 3])
def test_shards_and_threads_change_no_result(tiny_shards, workers):
    frontier = pizdd.frontier_of(grid(7), "given")
    long = pizdd.frontier_of(nx.grid_2d_graph(5, 30))  # its cycles pass 64 bits while in shards
    for spec in corners(7), pizdd.SpanningTreeSpec(frontier), pizdd.CycleSpec(long):
        alone = pizdd.build(spec, engine="compiled")
        shared = pizdd.build(spec, engine="compiled", workers=workers)
        assert (shared, shared.size, shared.sample(3, 1)) == (alone, alone.size, alone.sample(3, 1))
        assert pizdd.count(spec, engine="compiled", workers=workers) == alone.count()
    assert alone.count() > 2**64


def test_a_large_diagram_that_gives_back_its_arcs_is_the_same(monkeypatch):
    expected, searcher = pizdd.build(corners(7), engine="compiled"), Searcher("compiled")
    monkeypatch.setattr(compiled, "_LARGE_DIAGRAM", 100)
    monkeypatch.setattr("pizdd.diagrams.reduction._NODES_PER_CALL", 500)
    for _ in range(2):
        built = searcher.build(corners(7), None)
        assert pizdd.Family(built.diagram, expected.frontier) == expected


class Totals(pizdd.CompiledSpec):
    """The sets whose weights add up to at most the data's last number."""

    def root(self):
        return [0]

    @staticmethod
    def child(state, step, take, data):
        state[step.width] += take * data[step.level + 1]
        return pizdd.REJECT if state[step.width] > data[0] else pizdd.CONTINUE


@pytest.mark.parametrize("workers", [1, 2])
def test_a_users_cells_widen_and_their_faults_are_named_in_shards_too(tiny_shards, workers):
    star, powers = pizdd.Frontier((0, k) for k in range(1, 11)), [2**k for k in range(10)]
    spec = Totals(star, [700, *powers])
    assert pizdd.count(spec, workers=workers) == len(pizdd.build(spec, workers=workers)) == 701
    for search in pizdd.count, pizdd.build:
        with pytest.raises(InputError, match="raised an exception at level 6"):
            search(Totals(star, [700, *powers[:6]]), workers=workers)


@pytest.mark.parametrize("engine", ["python", "compiled"])
def test_a_count_that_cannot_fit_is_refused_early(engine):
    done = []
    with pytest.raises(LimitError, match=r"memory limit of 10 MB.*25 vertices wide"):
        pizdd.count(
            corners(25), memory_limit=10**7, engine=engine, progress=lambda *x: done.append(x)
        )
    assert done[-1] < (40, 1200)


@pytest.mark.parametrize("order", ["given", "bfs"])
def test_a_count_that_just_fits_is_not_refused(order, monkeypatch):
    monkeypatch.setattr(limits, "_TOO_FEW_TO_TELL", 100)
    frontier = pizdd.frontier_of(grid(10), order)
    paths = pizdd.PathSpec.between(frontier, 1, 100)
    for spec in paths, pizdd.MatchingSpec(frontier), pizdd.CycleSpec(frontier):
        sizes = Searcher("compiled").count(spec).level_sizes
        for done in range(1, len(sizes)):
            check_memory(sizes[:done], 100, frontier, 100 * max(sizes))
        with pytest.raises(LimitError, match="memory_limit"):
            check_memory(sizes[: sizes.index(max(sizes)) + 1], 100, frontier, 99 * max(sizes))


@pytest.mark.parametrize("graph", [grid(30), nx.complete_graph(range(1, 31))], ids=["grid", "K30"])
def test_a_count_that_keeps_growing_is_refused_before_its_memory_is_taken(graph):
    spec, limit = pizdd.PathSpec.between(pizdd.frontier_of(graph, "given"), 1, 30), 400 * 10**6
    with pytest.raises(LimitError) as refusal:
        pizdd.count(spec, memory_limit=limit)
    states = int(re.search(r"has ([\d,]+) states", str(refusal.value))[1].replace(",", ""))
    assert 160 * states < limit / 5


def test_ctrl_c_ends_a_count_and_its_threads(tiny_shards):
    threads = threading.active_count()

    def interrupt(done, total):
        if done > total / 2:
            signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            pizdd.count(corners(7), engine="compiled", workers=2, progress=interrupt)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert threading.active_count() == threads


def listed_paths(frontier, weights):
    """By networkx: the levels of each path from 0 to 1, with its length."""
    arcs = nx.empty_graph(frontier.vertices, nx.MultiDiGraph)
    for level, (u, v) in enumerate(frontier.edges):
        arcs.add_edges_from([(u, v, level), (v, u, level)][: 2 - frontier.one_way[level]])
    found = ([level for *_, level in path] for path in nx.all_simple_edge_paths(arcs, 0, 1))
    return {frozenset(frontier.labels[k] for k in x): sum(weights[k] for k in x) for x in found}


@pytest.mark.parametrize("lengths", [[1], [0, 1, 2, 5], range(10**9, 9 * 10**9)], ids=str)
@pytest.mark.parametrize("one_way", [0, 0.4])
def test_short_paths_are_those_that_networkx_lists(lengths, one_way, monkeypatch):
    draw, cut_off = random.Random(4), 0
    for case in range(40):
        n = draw.randint(2, 10)
        edges = [tuple(draw.choices(range(n), k=2)) for _ in range(draw.randint(0, 22))]
        frontier = pizdd.Frontier(edges, None, range(n), [draw.random() < one_way for _ in edges])
        weights = [draw.choice(lengths) for _ in edges]
        every = listed_paths(frontier, weights)
        limit = max(draw.choice([*every.values()] or [3]) - draw.randint(0, 1), 0)
        expected = {path for path, length in every.items() if length <= limit}
        cut_off += 0 < len(expected) < len(every)

        monkeypatch.setattr("pizdd.specs.short_paths._MOST_DISTANCES", [10**7, 400][case % 2])
        spec = ShortPathSpec(frontier, 0, 1, weights, limit)
        for engine in "python", "compiled":
            assert set(pizdd.build(spec, engine=engine)) == expected
            assert pizdd.count(spec, engine=engine) == len(expected)
        by_edge = dict(zip(frontier.labels, weights, strict=True))
        family = pizdd.paths(frontier, 0, 1, limit, by_edge)
        assert set(family) == expected and family.frontier is frontier
        assert pizdd.count_paths(frontier, 0, 1, limit, by_edge) == len(expected)
    assert cut_off > 10


@pytest.mark.parametrize("heaviest", [1, 4])
def test_whichever_order_wins_the_paths_are_those_of_the_filter(heaviest, monkeypatch):
    monkeypatch.setattr(length_limit, "_FIRST_BUDGET", 20)
    monkeypatch.setattr(length_limit, "_QUICK_STATES", 200)
    monkeypatch.setattr(length_limit, "_TOLERATED", 0)
    draw, orders = random.Random(5), set()
    for _ in range(12):
        links = [link for link in grid(5).links if draw.random() < 0.9]
        network = pori.Network(links, vertices=range(1, 26))
        weights = {link: draw.randint(1, heaviest) for link in links}
        s, t, limit = draw.randint(1, 7), draw.randint(19, 25), draw.randint(6, 10 * heaviest + 4)
        every = pizdd.paths(network, s, t)
        expected = every.weighing(weights, at_most=limit)
        found = pizdd.paths(network, s, t, limit, weights)
        assert found.count() == expected.count() == pizdd.count_paths(network, s, t, limit, weights)
        assert not found or all(path in expected for path in found.sample(20, seed=1))
        assert sorted(found.frontier.edges) == sorted(links)
        orders.add(found.frontier.edges == every.frontier.edges)
    assert orders == {False, True}


def test_short_paths_combine_with_the_graphs_other_families(monkeypatch):
    monkeypatch.setattr(length_limit, "_FIRST_BUDGET", 5000)
    graph, ends = nx.grid_2d_graph(7, 7), ((0, 0), (6, 6))
    short, every = pizdd.paths(graph, *ends, max_length=20), pizdd.paths(graph, *ends)
    assert short & every == short == every.smaller(21)
    small = pizdd.paths(nx.cycle_graph(5), 0, 2, max_length=2)
    assert len(small.supersets()) == 2**3


def test_the_trial_finds_the_order_that_sweeps_from_s_to_t():
    def states(order):
        spec = path_search(grid(11), 1, 121, 24, None, order)
        return sum(Searcher("compiled").count(spec).level_sizes)

    assert 5 * states("auto") < states("given")


def test_a_tight_limit_makes_a_hopeless_graph_easy():
    graph = nx.grid_2d_graph(42, 42)
    assert pizdd.count_paths(graph, (0, 0), (19, 19), max_length=39) == math.comb(38, 19)
    assert len(pizdd.paths(graph, (9, 9), (14, 14), max_length=10)) == math.comb(10, 5)


def test_a_limit_that_binds_no_path_may_be_any_size():
    assert pizdd.count_paths(grid(7), 1, 49, max_length=10**30) == A007764[7]
    with pytest.raises(LimitError, match="larger unit"):
        pizdd.count_paths(grid(3), 1, 9, 5 * 10**20, 10**20)


@pytest.mark.parametrize("call", [pizdd.paths, pizdd.count_paths])
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_length": -1}, "maximum length must be at least 0"),
        ({"max_length": 2.5}, "maximum length must be a whole number"),
        ({"weights": 2}, "give that too"),
        ({"max_length": 2, "weights": {(0, 1): 1}}, r"edge \(1, 2\) has no weight"),
        ({"max_length": 2, "weights": {(0, 1): 1, (2, 1): -1}}, r"\(1, 2\) must be at least 0"),
        ({"max_length": 2, "weights": 0.5}, "must be a whole number, not 0.5"),
        ({"max_length": 2, "t": 7}, "7 is not a vertex"),
        ({"max_length": 2, "t": 0}, "two different ends"),
        ({"workers": 0}, "workers must be at least 1"),
    ],
)
def test_bad_arguments_are_named(call, options, words):
    with pytest.raises(InputError, match=words):
        call([(0, 1), (1, 2)], **{"s": 0, "t": 2} | options)


def test_the_command_counts_what_is_too_large_to_build(cli, write):
    links = write("u,v\n" + "".join(f"{u},{v}\n" for u, v in grid(10).links))
    line = ["paths", links, "--to", 100, "--order", "given", "--engine", "compiled"]
    text = cli(*line).out
    assert f"{A007764[10]:,} paths" in text and "without the diagram" in text
    found = cli(*line, "--format", "json", "--memory-limit", "1GB", "--workers", 2).json
    assert (found["paths"], found["reduced_nodes"]) == (A007764[10], None)
    assert cli(*line, "--format", "json").json["reduced_nodes"] == 377106
    assert cli(*line, "--memory-limit", "100kB").refused("100 kB", "--memory-limit")
    assert cli(*line, "--memory-limit", "1GB", "--list", 1).refused("--node-limit")


def test_the_command_limits_the_length(cli):
    line = ["paths", "network5", "--from", 1, "--to", 25, "--max-length"]
    found = cli(*line, 8, "--list", 99, "--orders", "--format", "json").json
    assert found["paths"] == len(found["listed"]) == math.comb(8, 4)
    assert {len(route) for route in found["listed"]} == {9}
    assert "0 paths of at most 7 links" in cli(*line, 7, "--sample", 1, "--dot", "none.dot").out
    assert cli(*line, -1).refused("maximum length must be at least 0")
