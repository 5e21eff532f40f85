"""The lesson's page in a browser. Diagrams are read from what is drawn, as a student would."""

from itertools import combinations, product

import numpy as np
import pytest
from shapely import box

import pizdd
from experiments.benchmark.networks import grid
from piccc.paper import PaperBfs
from pizdd.methods.paper import PaperZdd
from pizdd.search.plain import grow
from pori import Network
from pori.teaching import algorithm
from pori.teaching.subjects import FAMILIES, Choices, figure_1, ladder
from pori.teaching.trace import lesson_frontier, trace_built_in
from pori.views.pages.lesson import lesson_page
from tests.support import EXAMPLES, enumerated, random_network

# `struck` counts the marks that a line comes within a pixel of, besides those at its two ends.
# `sets` follows the arcs from the top node, by where they begin and end.
READING = """
function marksOf(svg, selector) {
  return [...svg.querySelectorAll(selector)].map((group) => {
    const matrix = svg.getScreenCTM().inverse().multiply(group.getScreenCTM());
    const outline = group.querySelector(":is(circle, rect):not(.ring)");
    const { x, y, width } = outline.getBBox(), half = width / 2;
    const round = outline.tagName === "circle" || outline.rx.baseVal.value > 0;
    const at = new DOMPoint(x + half, y + half).matrixTransform(matrix);
    return { at, reach: half * matrix.a * (round ? 1 : Math.SQRT2), text: group.textContent };
  });
}
function read(svg, lines = ".arc", nodes = ".node") {
  const marks = marksOf(svg, nodes), arcs = [];
  const markAt = (p) => marks.find(({ at }) => Math.hypot(at.x - p.x, at.y - p.y) < 0.5);
  let struck = 0;
  for (const line of svg.querySelectorAll(lines)) {
    const ends = [0, line.getTotalLength()].map((length) => markAt(line.getPointAtLength(length)));
    const [from, to] = ends.sort((a, b) => a.at.y - b.at.y), box = line.getBBox();
    arcs.push({ from, to, take: getComputedStyle(line).strokeDasharray === "none" });
    for (const { at, reach } of marks) {
      const outside = Math.max(box.x - at.x, at.x - box.x - box.width, box.y - at.y,
        at.y - box.y - box.height);
      if (outside > reach + 1 || ends.includes(markAt(at))) continue;
      line.style.cssText = `stroke-dasharray: none; stroke-width: ${2 * reach + 2}`;
      struck += line.isPointInStroke(at);
    }
  }
  const count = (mark) => mark.sets ??= mark.text === "\u22a4" ? 1
    : arcs.filter(({ from }) => from === mark).reduce((sum, { to }) => sum + count(to), 0);
  const inner = marks.filter(({ text }) => !"\u22a5\u22a4".includes(text));
  const top = [...marks].sort((a, b) => a.at.y - b.at.y)[0];
  const repeated = arcs.some((a, k) => arcs.slice(k + 1).some((b) =>
    a.from === b.from && a.take === b.take));
  return lines === ".arc" ? { struck, repeated, sets: count(top), nodes: inner.length } : struck;
}
"""
IN_A_ROW = Network(
    [(1, 2), (2, 3), (1, 3), (1, 3), (3, 4), (2, 4), (1, 4)],
    coordinates={vertex: (vertex, 0) for vertex in range(1, 5)},
)
TWO_SOURCES = random_network(3, 6, 9).with_sources([0, 4]).with_one_way([0, 0, 0, 1, 0, 1, 0, 0, 1])


@pytest.fixture
def lesson(page, write):
    def opened(network, family="paths"):
        choices = Choices(None, (), 2, (0, 2), True)
        trace = trace_built_in(network, lesson_frontier(network), family, choices)
        page.goto(write(lesson_page(trace), "lesson.html").as_uri())
        page.add_script_tag(content=READING)
        return trace

    return opened


def clean(family):
    return {"struck": 0, "repeated": False, "sets": family.count(), "nodes": family.size}


@pytest.mark.parametrize("family", FAMILIES)
def test_no_arc_meets_a_node_that_it_does_not_join(family, lesson, page):
    """From the whole search, through the reduction, to the diagram that `to_svg` draws."""
    for network, removals in ((figure_1(), 9), (IN_A_ROW, 3), (grid(3), 1)):
        trace = lesson(network, family)
        built = pizdd.build(trace.subject.spec, engine="python")
        *before, reduced = page.evaluate(
            """(most) => {
                const steps = [...STEPS.keys()].filter((k) => STEPS[k].stage === "reduce");
                const stride = Math.ceil(steps.length / (most + 1));
                return steps.filter((_, k) => k % stride === 0).concat(steps.at(-1))
                    .map((k) => (goTo(k), read(byId("diagram"))));
            }""",
            removals,
        )
        assert reduced == clean(built) and before[0]["nodes"] == len(trace.nodes)
        assert all(step | {"nodes": built.size} == clean(built) for step in before)
        assert page.evaluate("read(byId('graph'), '.edge', '.vertex')") == 0
        assert page.locator("#to-whole").count() == ("paths" in family)
        page.evaluate("(svg) => { document.body.innerHTML = svg }", built.to_svg())
        assert page.evaluate("read(document.querySelector('svg'))") == clean(built)


def test_the_pages_intersections_are_pizdds(lesson, page):
    frontier = lesson(grid(3)).frontier
    cases = list(product((1, 0), repeat=12))[:2048:137]
    found = page.evaluate(
        """cases => cases.map((works) => {
            view.failed = new Set([...works.keys()].filter((level) => !works[level]));
            byId("to-fail").click();
            const bfs = byId("bfs-verdict").textContent.includes("connected");
            return [read(byId("power-set")), read(byId("intersection")), bfs];
        })""",
        cases,
    )
    paths = pizdd.paths(frontier, 1, 9)
    for works, shown in zip(cases, found, strict=True):
        subsets = pizdd.power_set(frontier, [frontier.edges[k] for k in np.flatnonzero(works)])
        assert shown == [clean(subsets), clean(paths & subsets), bool(paths & subsets)]


def test_the_whole_diagram_fits_its_panel_until_it_is_zoomed(lesson, page):
    lesson(grid(3))
    overflow = """() => { const room = byId("diagrams");
        return [room.scrollWidth - room.clientWidth, room.scrollHeight - room.clientHeight] }"""
    for chapter in ("whole", "fail", "search", "reduce"):
        page.click(f"#to-{chapter}")
        assert page.evaluate(overflow) == [0, 0]
        assert page.evaluate("document.documentElement.scrollHeight") == 768
    page.click("#zoom-in")
    assert min(page.evaluate(overflow)) > 0
    page.click("#zoom-fit")
    assert page.evaluate(overflow) == [0, 0]


def test_names_keep_off_each_other_and_inside_the_panel(cli, page, tmp_path):
    for network in ("kobe", EXAMPLES / "roads.csv", EXAMPLES / "town.inp"):
        cli("explain", network, "--family", "matchings", "--output", "lesson.html")
        page.goto((tmp_path / "lesson.html").as_uri())
        panel, *boxes = page.evaluate(
            """() => [...document.querySelectorAll("#graph, #graph text")].map((element) => {
                const { left, top, right, bottom, height } = element.getBoundingClientRect();
                const leading = element.id ? 0 : height / 5;
                return [left, top + leading, right, bottom - leading];
            })"""
        )
        assert page.locator(".edge-name").count() == page.locator("#graph .edge").count()
        assert all(box(*panel).contains(box(*name)) for name in boxes)
        assert not any(box(*a).intersects(box(*b)) for a, b in combinations(boxes, 2)), network


def test_the_graph_marks_the_frontiers_that_the_tables_list(lesson, page):
    lesson(ladder())
    steps = page.evaluate(
        """() => STEPS.map((step, k) => {
            goTo(k);
            const texts = (selector) =>
                [...document.querySelectorAll(selector)].map((x) => x.textContent).sort().join();
            return step.stage === "search" && k > 2 && [
                texts("#graph .marked"), texts("#state tr:first-of-type td"),
                texts("#graph .vertex:has(.ring)"), texts("#next-state tr:first-of-type td")];
        }).filter(Boolean)"""
    )
    assert all(dark == before and rings == after for dark, before, rings, after in steps)
    assert any(after and before != after for _, before, _, after in steps)


class Watched(list):
    looks = 0

    def __getitem__(self, link):
        self.looks += 1
        return super().__getitem__(link)


class CountingZdd(PaperZdd):
    nodes = 0

    def construct_path_zdd(self, dc):
        self.nodes += sum(grow(self.graph.spec(dc)).level_sizes)
        return super().construct_path_zdd(dc)


@pytest.mark.parametrize("given", [ladder(), TWO_SOURCES], ids=["ladder", "one-way"])
def test_the_tally_is_that_of_the_packages_methods(given, lesson, page):
    network = algorithm.whole_algorithm(lesson(given)).network
    page.click("#to-whole")
    page.click("#run")
    page.wait_for_selector("#tally-title:has-text('1,000 instances')")
    instances = page.evaluate("tally.instances")
    zdd, bfs = CountingZdd(network, "given", "python"), PaperBfs(network)
    counts, looks = np.zeros(len(network.vertices), int), 0
    for k, instance in enumerate(instances):
        isolated, works = np.zeros_like(counts), Watched(instance["works"])
        bfs.count_instance(works, isolated)
        counts, looks = counts + isolated, looks + works.looks
        assert instance["bfs"] == {"isolated": list(np.flatnonzero(isolated)), "work": works.looks}
        if k < 20:
            isolated[:], zdd.nodes = 0, 0
            zdd.count_instance(instance["works"], isolated)
            assert instance["zdd"] == {"isolated": [*np.flatnonzero(isolated)], "work": zdd.nodes}
    exact = enumerated(given if given.sources else network)
    assert [row.split() for row in page.locator("#tally tbody tr").all_inner_texts()] == [
        [str(vertex), str(count), str(count), f"{count / 1000:.3f}", f"{value:.3f}"]
        for vertex, count, value in zip(network.vertices, counts, exact, strict=True)
        if vertex not in network.sources
    ]
    assert page.inner_text("#bfs-work") == f"{looks:,}"
    assert (abs(counts / 1000 - exact) <= 4 * np.sqrt(exact * (1 - exact) / 1000)).all()


def test_the_last_chapters_diagrams_are_pizdds(lesson, page):
    frontier = lesson(TWO_SOURCES).frontier
    steps = page.evaluate(
        """() => STEPS.flatMap(({ zdd, works }, k) => zdd?.line === 5 ? [[
            works, zdd.source, zdd.vertex, goTo(k) ??
            ["diagram", "power-set", "intersection"].map((id) => read(byId(id)))]] : [])"""
    )
    assert len(steps) >= len(TWO_SOURCES.vertices) - 2
    for works, source, vertex, shown in steps:
        paths = pizdd.paths(frontier, TWO_SOURCES.vertices[source], TWO_SOURCES.vertices[vertex])
        subsets = pizdd.power_set(frontier, [frontier.labels[k] for k in np.flatnonzero(works)])
        assert shown == [clean(paths), clean(subsets), clean(paths & subsets)]


def test_each_side_marks_its_line_and_bfs_shows_its_queue(lesson, page):
    lesson(figure_1().with_failure([0, 0, 1, 1]).with_sources(["1"]))
    page.click("#to-whole")
    seen = []
    while not seen or page.is_enabled("#next"):
        page.keyboard.press("ArrowRight") if seen else None
        seen.append(
            page.evaluate(
                """() => ["zdd-code", "bfs-code"].map((id) => [...byId(id).children]
                    .findIndex((line) => line.ariaCurrent === "true") + 1)
                    .concat(byId("queue").textContent)"""
            )
        )
    zdd, bfs, queues = zip(*seen, strict=True)
    assert zdd == (1, *(2, 3, 4, 5) * 3, 6, 0)
    assert bfs[:10] == (1, 2, *(3, 4) * 3, 5, 0) and queues[:6] == ("", "1", "", "23", "3", "3")
    assert page.inner_text("#zdd-words") == page.inner_text("#bfs-words") == "Done. Isolated: 4."
    assert page.locator("#graph .isolated").text_content() == "4"
    page.click("#draw")
    assert page.inner_text("#tally-title") == "Tally of 1 instance" and page.is_enabled("#next")


def test_a_graph_too_large_for_the_last_chapter_keeps_the_others(lesson, page, monkeypatch):
    monkeypatch.setattr(algorithm, "MOST_NODES", 20)
    lesson(ladder())
    page.click("#to-fail")
    assert page.is_disabled("#to-whole") and "pass 20 nodes" in page.inner_text("#words-panel")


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
    assert (
        " ".join(page.inner_text("#state").split()) == "n3, before e2 frontier 1 2 deg 1 1 comp 1 1"
    )
    assert page.get_attribute("#partials svg", "aria-label") == "e1"
    page.keyboard.press("ArrowLeft")
    assert page.inner_text("#position").startswith("step 3 ")
    page.keyboard.press(" ")
    page.wait_for_selector("#position:has-text('step 4 ')")
    page.evaluate("goTo(19)")
    members = page.locator("#partials svg").evaluate_all("all => all.map((x) => x.ariaLabel)")
    assert sorted(members) == ["e1, e3", "e2, e4"]
    page.keyboard.press("End")
    assert page.is_disabled("#next") and page.inner_text("#play") == "Play"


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
