import pytest

import pori
from pori import InputError, Network, planning
from tests.support import EXAMPLES


@pytest.fixture(scope="module")
def town():
    return pori.read_network(EXAMPLES / "town.inp", failure=0.1, crs="EPSG:3857")


def test_a_ranking_is_indexed_by_what_it_ranks(town):
    found = planning.critical(town)
    links = found["links"].to_pandas()
    assert links.index.name == "link" and list(links["id"]) == [
        town.link_ids[k] for k in links.index
    ]
    assert list(links["loss"]) == [row.loss for row in found["links"].rows]
    assert links.attrs["before"] == found["links"].before and links.attrs["hazard"] is None
    assert set(found["sources"].to_pandas().index) == {"Lake", "Tower"}
    lines, points = found["links"].to_geopandas(), found["vertices"].to_geopandas()
    assert lines.crs == "EPSG:3857" and points.geometry["J2"].coords[0] == (450, 400)
    assert list(lines.geometry[7].coords) == [(1850, -200), (3000, 350)]


def test_a_plan_is_indexed_by_step(town):
    plan = planning.reinforce(town, 2)
    frame = plan.to_geopandas()
    assert list(frame.index) == [1, 2] and frame["gain"].sum() == pytest.approx(plan.gain)
    assert frame.geometry[1].coords[0] == tuple(town.coordinates[town.index(plan.steps[0].u)])
    for other in (planning.add_sources(town, 1), planning.add_valves(town, 1)):
        place = town.coordinates[town.index(other.steps[0].vertex)]
        assert other.to_geopandas().geometry[1].coords[0] == tuple(place)
    repairs = planning.repair(town, ["P8"], failed_vertices=["J6"]).to_geopandas()
    assert list(repairs.geom_type) == ["Point", "LineString"] and repairs["id"][2] == "P8"


def test_an_empty_plan_keeps_its_columns(town):
    safe = town.with_failure(0)
    assert {"u", "v", "expected_isolated"} <= set(planning.reinforce(safe, 1).to_pandas())
    assert planning.add_sources(safe, 1).to_geopandas().empty
    assert planning.repair(safe, []).to_geopandas().empty


def test_vertices_stay_what_they_are_and_places_are_needed():
    network = Network([((0, 0), (0, 1))], sources=[(0, 0)], failure=0.1, capacity=2)
    assert list(planning.rank_vertices(network).to_pandas().index) == [(0, 0), (0, 1)]
    assert pori.flow.importance(network).to_pandas().loc[0, "v"] == (0, 1)
    with pytest.raises(InputError, match="no coordinates"):
        planning.rank_links(network).to_geopandas()


def test_a_notebook_gets_tables_with_names_as_text_and_small_values_whole():
    network = Network([("s", "<b>")] * 4, sources=["s"], failure=1e-6, capacity=1)
    ranking, plan = planning.rank_links(network), planning.reinforce(network, 1)
    for found in (ranking, plan, planning.repair(network, [0]), pori.flow.importance(network)):
        assert "<table>" in found._repr_html_() and "&lt;b&gt;" in found._repr_html_()
    assert "1.00e-18" in ranking._repr_html_() and "from 1.00e-24" in plan._repr_html_()
