import networkx as nx
import pytest

import pizdd
from experiments.benchmark.networks import grid
from pori import Network
from pori.teaching.subjects import Choices, built_in, far_ends
from pori.teaching.trace import lesson_frontier, trace_search
from tests.support import EXAMPLES, random_network


def traced(network, s, t, family="paths"):
    choices = Choices((s, t), (s, t), 2, (0, 2), True)
    return trace_search(network, built_in(family, lesson_frontier(network), choices))


@pytest.mark.parametrize("seed", range(10))
def test_the_trace_ends_in_the_toolkits_diagram(seed):
    network = random_network(seed)
    trace, family = traced(network, 0, 6), pizdd.paths(network, 0, 6)
    assert len(trace.nodes) - len(trace.removals) == family.size
    assert trace.members == len(list(nx.all_simple_edge_paths(network.to_networkx(), 0, 6)))
    assert len(trace.arcs) == 2 * len(trace.nodes) and all(arc.words for arc in trace.arcs)


def test_explain_alone_prints_figure_1(cli):
    text = cli("explain").out
    assert text.count("Level ") == 4 and "vertex 1 would have degree 2" in text
    assert "2 paths from 1 to 4: 7 nodes, reduced to 4" in text


@pytest.mark.parametrize(
    ("options", "total", "state"),
    [
        ("--family directed_paths --from 2 --to 3", "0 paths from 2 to 3:", "2:in"),
        ("--family cycles", "1 cycle:", "1:1 2:1"),
        ("--family matchings", "7 matchings:", "2:yes 3:no"),
        ("--family spanning-trees", "4 spanning trees:", "2:1 3:2"),
        ("--family forests --roots 1,2", "3 spanning forests rooted at 1, 2:", "2:0 3:1"),
        ("--family cuts --to 2", "3 minimal cuts between 1 and 2:", "1:0 2:1"),
        ("--family connecting --terminals 1,2", "9 subgraphs joining 1, 2:", "are joined"),
        ("--family partitions --parts 3", "4 partitions into 3 parts:", "{(1, 2)}"),
        ("--family degrees --degrees 1", "2 subgraphs with degrees 1:", "1:1 2:1"),
        ("--family degrees --connected", "1 connected subgraph with degrees 0, 2:", "1:- 2:-"),
    ],
)
def test_every_family_on_the_square(options, total, state, cli):
    text = cli("explain", *options.split()).out
    assert total in text and state in text


OWN = """
from typing import NamedTuple
import pizdd

class Left(NamedTuple):
    takes: int
    skips: int

class Mine(pizdd.Spec):
    def __init__(self, frontier, k):
        self.frontier, self.k = frontier, k
    def root(self):
        return Left(self.k, 9)
    def child(self, state, level, take):
        left = Left(state.takes - take, state.skips)
        return left if left.takes >= 0 else pizdd.Reject()

class Silent(pizdd.MatchingSpec):
    def child(self, state, level, take):
        pass

def one(frontier):
    return Mine(frontier, 1)

def broken(frontier):
    return Mine(frontier, "1")
"""


def test_a_users_own_spec(cli, write):
    assert "7 sets of Covers" in cli("explain", "--spec", EXAMPLES / "covers.py").out
    text = cli("explain", "--spec", f"{write(OWN, 'mine.py')}:one").out
    assert "5 sets of Mine" in text and "takes" in text and "returned Reject()" in text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--spec mine.py", "Mine, Silent; choose one"),
        ("--spec mine.py:Mine", "add a function"),
        ("--spec mine.py:other", "no class or function other"),
        ("--spec mine.py:broken", "mine.py, line 15: TypeError"),
        ("--spec mine.py:Silent", "`return` missing"),
        ("--spec typo.py", "SyntaxError"),
        ("--spec absent.py", "no file absent.py"),
        ("--spec mine.py --family cuts", "not both"),
        ("--family tours", "choose paths, directed-paths"),
        ("--family cycles --to 3", "for --family paths or directed-paths or cuts"),
        ("--family partitions --parts 5", "no search to show"),
        ("--family degrees --degrees two", "whole numbers"),
    ],
)
def test_what_cannot_be_explained_says_why(options, words, cli, write):
    write(OWN, "mine.py"), write("class Mine(", "typo.py")
    assert cli("explain", *options.split()).refused(words)


def test_paths_and_lessons_honour_one_way_links(cli, page, write, tmp_path):
    arcs = write("u,v,oneway\na,b,yes\nb,c,no\nc,a,yes\n")
    for engine in ("python", "compiled"):
        found = cli(
            "paths", arcs, *f"--one-way --engine {engine} --list 5 --format json".split()
        ).json
        assert (found["listed"], found["engine"]) == ([["a", "b", "c"]], engine)
    cli("explain", arcs, "--one-way", "--from", "a", "--order", "given", "-o", "lesson.html")
    page.goto((tmp_path / "lesson.html").as_uri())
    page.click("#to-fail")
    page.click("[data-edge='1'] text")
    assert all("isolated" in page.inner_text(f"#{way}-verdict") for way in ("zdd", "bfs"))
    assert page.locator("#graph .arrow").count() == 2


def test_a_large_path_diagram_is_left_to_the_compiled_search(cli, write):
    links = write("u,v\n" + "".join(f"{u},{v}\n" for u, v in grid(10).links))
    found = cli("paths", links, "--to", 100, "--order", "given", "--format", "json").json
    assert (found["paths"], found["engine"]) == (41044208702632496804, "compiled")  # OEIS A007764


def test_the_paths_command(cli, tmp_path):
    line = "paths network1 --from 1 --to 6 --list 100 --sample 3 --orders --dot d.dot --svg d.svg"
    found = cli(*line.split(), "--format", "json").json
    expected = sorted(nx.all_simple_paths(nx.complete_graph("123456"), "1", "6"))
    assert (found["paths"], sorted(found["listed"])) == (65, expected)
    assert all(path in expected for path in found["sampled"]) and len(found["sampled"]) == 3
    assert (
        found["nodes"] == sum(level["nodes"] for level in found["levels"]) > found["reduced_nodes"]
    )
    assert found["orders"][0]["nodes"] < found["orders"][-1]["nodes"]
    assert (tmp_path / "d.dot").read_text().count("dashed") == found["reduced_nodes"]


def test_the_ladder_shares_states_and_figure_1_does_not(cli, write):
    assert "merged" in cli("explain", "ladder").out and "merged" not in cli("explain").out
    write("u,v\na,b\n", "ladder")
    assert "1 path from a to b" in cli("explain", "ladder").out


@pytest.mark.parametrize(
    ("links", "one_way", "ends"),
    [
        ("ab bc cd da", None, "ac"),  # the first and the last vertex are neighbours
        ("ab ac bd cd", None, "ad"),
        ("ab bc ca de ef fg gh hi", None, "ab"),  # the farthest ends have one path
        ("ab bc dc da", True, "dc"),
    ],
)
def test_the_default_ends_are_far_apart_and_have_a_choice_of_paths(links, one_way, ends):
    assert far_ends(Network(map(tuple, links.split()), one_way=one_way)) == tuple(ends)
