from itertools import product

import networkx as nx
import pytest

import pizdd
from experiments.benchmark.networks import grid
from pori.teaching.trace import trace_search
from pori.views.pages.lesson import lesson_page
from tests.support import random_network


@pytest.mark.parametrize("seed", range(10))
def test_the_trace_ends_in_the_toolkits_diagram(seed):
    network = random_network(seed)
    trace, family = trace_search(network, 0, 6), pizdd.paths(network, 0, 6)
    assert len(trace.nodes) - len(trace.removals) == family.size
    assert trace.paths == len(list(nx.all_simple_edge_paths(network.to_networkx(), 0, 6)))
    assert len(trace.arcs) == 2 * len(trace.nodes) and all(arc.words for arc in trace.arcs)


def test_explain_alone_prints_figure_1(cli):
    text = cli("explain").out
    assert text.count("Level ") == 4 and "vertex 1 would have degree 2" in text
    assert "2 paths from 1 to 4: 7 nodes, reduced to 4" in text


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


def test_stepping_playing_and_selecting(cli, page, tmp_path):
    cli("explain", "--output", "lesson.html")
    page.goto((tmp_path / "lesson.html").as_uri())
    nodes = page.locator("#diagram [data-node]")
    assert nodes.count() == 1
    page.click("#next")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    assert nodes.count() == 3 and "degree 0, but needs 1" in page.inner_text("#words")
    assert page.locator("#diagram .arc.zero").count() == 2
    page.click("#diagram [data-node='4']")
    assert page.inner_text("#state").split() == [
        "frontier",
        "1",
        "2",
        "deg",
        "1",
        "1",
        "comp",
        "1",
        "1",
    ]
    assert page.get_attribute("#partials svg", "aria-label") == "e1"
    page.keyboard.press("ArrowLeft")
    assert page.inner_text("#position").startswith("step 3 ")
    page.keyboard.press(" ")
    page.wait_for_selector("#position:has-text('step 4 ')")
    page.keyboard.press("End")
    assert nodes.count() == 4 and page.inner_text("#play") == "Play"


def test_clicking_links_isolates_the_end_and_names_stay_text(cli, page, write, tmp_path):
    links = write("u,v\n<b>&,</script>\n</script>,t\n<b>&,t\n")
    cli("explain", links, "--from", "<b>&", "--to", "t", "--order", "given", "-o", "lesson.html")
    page.goto((tmp_path / "lesson.html").as_uri())
    page.keyboard.press("ArrowRight")
    assert "<b>& \N{EN DASH} </script>" in page.inner_text("#heading")
    page.click("#to-fail")
    page.click("[data-edge='0'] text")
    assert "1 path" in page.inner_text("#zdd-verdict")
    page.focus("[data-edge='2']")
    page.keyboard.press("Enter")
    assert all("isolated" in page.inner_text(f"#{way}-verdict") for way in ("zdd", "bfs"))
    assert page.locator("#power-set [data-node]").count() == 1 and page.locator("b").count() == 0


def test_the_pages_intersections_are_pizdds_and_every_step_draws(page, write):
    network = grid(3)
    trace = trace_search(network, 1, 9)
    page.goto(write(lesson_page(trace), "lesson.html").as_uri())
    page.evaluate("STEPS.forEach((_, k) => goTo(k))")
    cases = [[k for k, works in enumerate(state) if works] for state in product((1, 0), repeat=12)][
        ::11
    ]
    found = page.evaluate(
        """cases => cases.map((alive) => {
            const both = intersection(reducedSoFar(DATA.removals.length), powerSet(alive));
            return [countSets(both), both.nodes.size, breadthFirst(alive).includes(DATA.t)];
        })""",
        cases,
    )
    paths, edges = pizdd.paths(trace.frontier, 1, 9), trace.frontier.edges
    families = [paths & pizdd.power_set(trace.frontier, [edges[k] for k in case]) for case in cases]
    assert found == [[len(family), family.size, bool(family)] for family in families]
