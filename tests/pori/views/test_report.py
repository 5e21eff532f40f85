"""The report, in a real browser."""

import networkx as nx
import pytest

import pori
from pori import Network
from tests.support import EXAMPLES


@pytest.fixture(scope="module")
def grid_page(tmp_path_factory):
    path, grid = tmp_path_factory.mktemp("report") / "grid.html", nx.grid_2d_graph(5, 5)
    name = "{0[0]}/{0[1]}".format
    network = Network(
        [(name(u), name(v)) for u, v in grid.edges],
        sources=["0/2", "4/2"],
        failure=1e-6,
        coordinates={name(v): v for v in grid},
    )
    pori.write_report(pori.assess(network, budget=2, add=1), path)
    return path.as_uri()


def view(page):
    return [float(part) for part in page.get_attribute("#map", "viewBox").split()]


def middle(page, element="#map"):
    box = page.locator(element).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_names_stay_text_and_the_plans_can_be_seen(cli, page, write, tmp_path):
    links = write("u,v,failure\ns,<b>&,0.25\n<b>&,</script>,0.5\ns,x,0.1\n")
    assert cli("report", links, "--sources", "s", "--seed", 7, "--budget", 1, "--add", 1).code == 0
    page.goto((tmp_path / "report.html").as_uri())
    page.click("#table-0 tbody tr >> nth=1")
    page.mouse.move(*middle(page, "#found"))
    assert page.inner_text("#tip").startswith("Vertex <b>&\nisolation 0.2")
    text = page.inner_text("body")
    assert all(x in text for x in ("<b>&", "</script>", "seed 7", "pressure", "independent"))
    assert page.locator("b").count() == 0
    page.click("button:has-text('After hardening')")
    assert page.get_attribute("#thick-links", "d").count("M") == 1


def test_the_map_fills_the_page_and_pans_and_zooms(page, grid_page):
    page.goto(grid_page)
    assert page.locator("#map").bounding_box()["width"] > 0.95 * page.viewport_size["width"]
    (x, y), start = middle(page), view(page)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 50, y)
    page.mouse.up()
    assert view(page)[0] < start[0] and view(page)[2] == start[2]
    assert page.is_hidden("#chosen")  # a drag chooses nothing
    page.mouse.wheel(0, -100)
    page.wait_for_function("() => camera.scale < wholeScale()")
    page.click("#zoom-reset")
    assert view(page) == start


def test_the_map_and_the_tables_share_a_choice_and_small_values_keep_their_digits(page, grid_page):
    page.goto(grid_page)
    assert "log scale" in page.inner_text("#legends")
    assert page.locator(".ticks span").all_inner_texts() == [f"1e-{k}" for k in (21, 18, 15, 12)]
    page.mouse.click(*middle(page))
    row = page.inner_text("#table-0 tr[aria-current=true]")  # far below the first ten rows
    assert row.split() == ["2/2", "1.00e-24"] and "isolation 1e-24" in page.inner_text("#chosen")
    page.fill("#name", "4/4")
    page.press("#name", "Enter")
    assert page.inner_text("#table-0 tr[aria-current=true]").split() == ["4/4", "1.00e-12"]
    page.click("#more-0")
    assert page.locator("#table-0 tbody tr").count() == 25


def test_choosing_a_vertex_shows_its_cuts(page, grid_page):
    page.goto(grid_page)
    whole = view(page)
    page.click("#table-0 td:text-is('0/0')")
    assert view(page) == pytest.approx(whole, abs=0.03 * whole[3])  # a corner is not centred
    first = page.locator("#chosen tbody tr").first
    assert first.inner_text().split("\t") == ["0/0 - 1/0 and 0/0 - 0/1", "1e-12"]
    assert page.get_attribute("#cut-links", "d").count("M") > 2
    first.click()
    corner = page.evaluate("`${DATA.places[DATA.names.indexOf('0/0')]}`")
    links = page.get_attribute("#cut-links", "d").split("M")[1:]
    assert len(links) == 2 and all(corner in link.split("L") for link in links)
    page.keyboard.press("Escape")
    assert page.is_hidden("#chosen") and page.locator("#cut-links").count() == 0


def test_on_a_phone_it_fits_and_two_fingers_zoom(browser, grid_page):
    phone = browser.new_page(viewport={"width": 360, "height": 740}, has_touch=True, is_mobile=True)
    phone.goto(grid_page)
    phone.locator("#map").scroll_into_view_if_needed()
    assert phone.evaluate("document.documentElement.scrollWidth") == 360
    (x, y), start, touch = middle(phone), view(phone), phone.context.new_cdp_session(phone)
    for kind, gap in (("touchStart", 30), ("touchMove", 45), ("touchMove", 60), ("touchEnd", 0)):
        fingers = [{"x": x + side * gap, "y": y, "id": side + 1} for side in (-1, 1) if gap]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    assert view(phone)[2] == pytest.approx(start[2] / 2, rel=0.02)
    phone.touchscreen.tap(x, y)
    assert "Vertex 2/2" in phone.inner_text("#chosen")
    assert phone.evaluate("document.documentElement.scrollWidth") == 360
    phone.close()


def test_it_shows_the_earthquake_and_the_model(cli, page, tmp_path):
    town = [EXAMPLES / "town.inp", "--crs", "EPSG:3857", "--one-way", "--vertex-failure", 0.01]
    town += ["--valves", EXAMPLES / "valves.csv", "--instances", 512, "--add", 0, "--budget", 0]
    shaking = ["--fragility", "hazus", "--shakemap", EXAMPLES / "shakemap.xml"]
    assert cli("report", *town, *shaking, "--add-valves", 1).code == 0
    page.goto((tmp_path / "report.html").as_uri())
    text = page.inner_text("body")
    assert all(x in text for x in ("shakemap.xml", "correlated", "Median PGV", "99% quantile"))
    assert page.is_visible("#shaking") and page.evaluate("document.images[0].naturalWidth") > 0
    page.click("button:has-text('With new valves')")
    marks = {
        x: "".join(path.get_attribute("d") for path in page.locator(f"path#{x}, #{x} > path").all())
        for x in ("arrows", "fragile", "valves", "new-valves")
    }
    assert [len(set(d.split("M")[1:])) for d in marks.values()] == [1, 7, 5, 1]


def test_a_sample_that_saw_nothing_does_not_pass_for_a_safe_network(page, tmp_path):
    links = [("reservoir", "pumping station"), ("pumping station", "town hall"), ("x", "y")]
    network = Network(links, sources=["reservoir"], failure=1e-9)
    pori.write_report(pori.assess(network, budget=1, add=0, instances=512), tmp_path / "r.html")
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto((tmp_path / "r.html").as_uri())
    assert page.is_visible("#too-rare") and "With hardened" not in page.inner_text("header")
    assert page.get_attribute("#crosses", "d").count("M") == 2
    assert page.inner_text("#table-1 tbody tr").startswith("reservoir - pumping station\t2.000\n±")
    assert page.evaluate(
        "[...document.querySelectorAll('.rows')].every((x) => x.scrollWidth <= x.clientWidth)"
    )


def test_an_earthquake_without_scatter_keeps_exact_values_and_gains_a_curve():
    town = pori.read_network(EXAMPLES / "town.inp")
    found = pori.assess(pori.hazard.shake(town, fragility="hazus", pgv=60), budget=1, add=0)
    assert (found.result.method, found.hardening.method, found.siting) == ("exact", "exact", None)
    assert found.losses.losses.mean == pytest.approx(found.result.expected_isolated, rel=0.05)


def test_a_sampled_plan_does_not_wipe_the_map_of_rare_events():
    links = [*nx.complete_graph(24).edges, (1, "spur"), (1, "rare"), (2, "rare")]
    found = pori.assess(Network(links, sources=[0], failure=1e-4), budget=1, add=0)
    assert (found.result.method, found.hardening.method) == ("hybrid", "bfs")
    spur, rare = found.isolation_after(found.hardening)[-2:]
    assert spur < 1e-20 and rare == pytest.approx(1e-8, rel=0.1)
