"""The search itself: its limits, wide states, and the mistakes that a first spec makes."""

import math
import signal
from types import SimpleNamespace

import networkx as nx
import pytest

import pizdd
from experiments.benchmark.networks import grid
from pizdd.search import compiled
from pizdd.search.searcher import Searcher
from pori import InputError, LimitError

TRIANGLE = pizdd.Frontier([(1, 2), (2, 3), (1, 3)])


def test_a_frontier_too_wide_for_bytes_takes_wider_cells():
    """Two hubs and 150 two-edge paths between them, with all the first edges decided first."""
    frontier = pizdd.Frontier([(hub, k) for hub in "st" for k in range(150)])
    assert frontier.width >= 150
    assert pizdd.build(pizdd.CycleSpec(frontier), engine="compiled").count() == 150 * 149 // 2


def test_a_degree_too_high_for_a_byte_takes_wider_cells():
    star = pizdd.Frontier([(0, leaf) for leaf in range(1, 301)])
    spec = pizdd.DegreeSpec(star, {0: 299})
    assert pizdd.build(spec, engine="compiled").count() == 300


def test_the_compiled_search_stops_at_the_node_limit():
    spec = pizdd.PathSpec.between(pizdd.frontier_of(grid(8), "given"), 1, 64)
    with pytest.raises(LimitError, match="10,000 nodes"):
        pizdd.build(spec, 10_000, "compiled")
    with pytest.raises(LimitError, match="25 vertices wide"):
        pizdd.build(pizdd.CycleSpec(pizdd.frontier_of(grid(25), "given")))


def test_ctrl_c_is_heard_between_levels(monkeypatch):
    monkeypatch.setattr(compiled, "_NODES_PER_CALL", 1_000)
    spec, searcher, levels = pizdd.CycleSpec(pizdd.frontier_of(grid(7))), Searcher("compiled"), []

    def interrupt(done, total):
        levels.append(done / total)
        signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            searcher.build(spec, None, interrupt)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert len(levels) == 1 and levels[0] < 0.5
    assert pizdd.Family(searcher.build(spec, None).diagram, spec.frontier).count() == 487150371


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (None, "`return` missing"),
        (False, r"False\. Return the next state"),
        (pizdd.Reject, r"Reject\(\), with the parentheses"),
        ([1], "tuple in place of a list"),
        (pizdd.REJECT, "for a CompiledSpec"),
        ((x for x in ()), "generator"),
        ((pizdd.Reject, "why"), "tuple with a verdict"),
        (((), pizdd.Accept()), "tuple with a verdict"),
    ],
)
def test_a_wrong_return_names_the_step_and_the_cure(mistake, words):
    class Mine(pizdd.Spec):
        def root(self):
            return ()

        def child(self, state, level, take):
            return mistake if take and level == 1 else state

    with pytest.raises(InputError, match=rf"level 1, taking edge \(2, 3\), Mine.child.*{words}"):
        pizdd.build(Mine(TRIANGLE))


def test_a_spec_without_a_frontier_is_explained():
    with pytest.raises(InputError, match="made for a frontier"):
        pizdd.build(pizdd.MatchingSpec)
    with pytest.raises(InputError, match="frontier_of"):
        pizdd.build(pizdd.MatchingSpec([(1, 2)]))


def test_a_subclass_does_not_inherit_the_twin():
    class NoFirstEdge(pizdd.MatchingSpec):
        def child(self, state, level, take):
            return pizdd.Reject() if take and level == 0 else super().child(state, level, take)

    assert len(pizdd.build(NoFirstEdge(TRIANGLE), engine="compiled")) == 3


def test_a_replaced_child_is_not_passed_over_for_the_twin(monkeypatch):
    def take_nothing(*arguments):
        return pizdd.Reject() if arguments[-1] else ()

    spec = pizdd.MatchingSpec(TRIANGLE)
    spec.child = take_nothing
    assert len(pizdd.build(spec, engine="compiled")) == 1
    monkeypatch.setattr(pizdd.MatchingSpec, "child", take_nothing)
    assert len(pizdd.build(pizdd.MatchingSpec(TRIANGLE), engine="compiled")) == 1


def test_what_the_first_release_took_is_still_taken():
    frontier = pizdd.Frontier(TRIANGLE.edges)
    frontier.widths.clear()
    spec = SimpleNamespace(frontier=frontier, root=tuple, child=lambda state, *_: state)
    assert len(pizdd.build(spec, math.inf)) == 8


def test_a_reason_that_does_not_fit_its_values_is_named():
    with pytest.raises(InputError, match="' has the values"):
        _ = pizdd.Reject("{} and {}", 1).reason


def test_directions_that_a_frontier_has_lost_are_not_guessed():
    graph = nx.DiGraph([(1, 2), (3, 2)])
    assert not pizdd.directed_paths(pizdd.frontier_of(list(graph.edges())), 1, 3)
    with pytest.raises(InputError, match="DiGraph itself"):
        pizdd.directed_paths(pizdd.frontier_of(graph), 1, 3)


class Knapsack(pizdd.CompiledSpec):
    """The data is each level's weight, and then the bound."""

    def root(self):
        return [0]

    @staticmethod
    def child(state, step, take, data):
        state[step.width] += take * data[step.level]
        return pizdd.REJECT if state[step.width] > data[3] else pizdd.CONTINUE


def test_a_users_cell_never_wraps_around_and_an_index_past_the_end_is_caught():
    assert len(pizdd.build(Knapsack(TRIANGLE, [256, 512, 2**40, 800]))) == 4
    with pytest.raises(InputError, match=r"level 0, edge \(1, 2\).*3 numbers"):
        pizdd.build(Knapsack(TRIANGLE, [1, 2, 3]))
    with pytest.raises(InputError, match="whole numbers"):
        pizdd.build(Knapsack(TRIANGLE, [0.5, 1, 1, 1]))


def test_a_compiled_child_must_return_an_outcome():
    class Mine(pizdd.CompiledSpec):
        @staticmethod
        def child(state, step, take, data):
            return take

    with pytest.raises(InputError, match=r"returns bool.*pizdd\.CONTINUE"):
        pizdd.build(Mine(TRIANGLE))


def test_a_frontier_shows_itself_briefly_and_its_vertices_stay_text():
    assert repr(TRIANGLE) == "<Frontier of 3 edges on 3 vertices, 2 wide>"
    page = pizdd.Frontier([("<b>", k) for k in range(50)] + [(0, 1)])._repr_html_()
    assert "&lt;b&gt;, 0, 1" in page and "31 more edges" in page and page.count("<tr>") == 21
