import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import pizdd
import pori
from pori import Network, planning
from pori.views.plots.layout import graph_layout

PLACES = {"s": (0, 0), "a": (4, 0), "$b$": (4, 3), "c": (8, 3)}
TOWN = Network(
    [("s", "a"), ("a", "$b$"), ("s", "$b$"), ("$b$", "c")],
    sources=["s"],
    failure=[0.1, 0.2, 0.3, 0.4],
    coordinates=PLACES,
)


def badges(figure):
    """Where each number on the map points."""
    return [tuple(text.xy) for text in figure.axes[0].texts if hasattr(text, "xy")]


def bars(figure):
    return [bar.get_width() for axes in figure.axes for bar in axes.patches]


def middle(row):
    return tuple(np.mean([PLACES[row.u], PLACES[row.v]], axis=0))


def test_a_network_shows_its_failure_probabilities_and_needs_none(tmp_path):
    figure = pori.plot(TOWN, tmp_path / "town.svg")
    assert figure.axes[0].collections[0].get_array().tolist() == [0.1, 0.2, 0.3, 0.4]
    assert (tmp_path / "town.svg").stat().st_size
    assert "probability 0.25" in pori.plot(TOWN.with_failure(0.25)).get_suptitle()
    assert pori.plot(Network([], vertices=["alone"]))._repr_png_().startswith(b"\x89PNG")


def test_a_plans_steps_are_numbered_where_they_lie():
    plan = planning.reinforce(TOWN, 2, method="exact")
    figure = pori.plot(plan)
    assert np.allclose(badges(figure), [middle(step) for step in plan.steps])
    assert bars(figure) == [plan.before, *(step.expected_isolated for step in plan.steps)]
    plan = planning.add_sources(TOWN, 1, method="exact")
    assert badges(pori.plot(plan)) == [PLACES[plan.steps[0].vertex]]
    assert "no step" in pori.plot(replace(plan, steps=())).get_suptitle()


def test_a_ranking_is_drawn_by_the_column_that_it_is_sorted_by():
    links = planning.rank_links(TOWN.with_failure([0.1, 0.2, 0.3, 0.001]), method="exact")
    for column in ("loss", "gain"):
        figure = pori.plot(ranking := links.sorted_by(column))
        assert np.allclose(badges(figure), [middle(row) for row in ranking.rows])
        assert bars(figure) == [getattr(row, column) for row in ranking.rows]
    vertices = planning.rank_vertices(TOWN, method="exact")
    assert badges(pori.plot(vertices)) == [PLACES[row.vertex] for row in vertices.rows]


def test_an_explanation_a_repair_order_and_a_sweep_are_drawn():
    assert "0.4" in pori.plot(pori.why(TOWN, "c")).axes[0].get_title("left")
    assert pori.plot(planning.repair(TOWN, [3])).axes[0].get_xlabel() == "repairs"
    assert pori.plot(pori.hazard.sweep(TOWN, [0.1, 0.2])).axes[0].lines


@pytest.mark.parametrize(
    ("given", "style", "words"),
    [
        ("town.inp", "auto", "given str; read a file"),
        (nx.path_graph(2), "auto", "from_networkx"),
        (pizdd.cycles([(1, 2)]), "auto", "family.draw"),
        (None, "auto", "draws a network, a result"),
        (TOWN, "losses", "is for the result of"),
    ],
)
def test_anything_else_is_refused(given, style, words):
    with pytest.raises(pori.InputError, match=words):
        pori.plot(given, style=style)


@pytest.mark.parametrize("shape", [(2, 2), (2, 5), (3, 3), (4, 7)])
def test_a_grid_is_laid_out_as_a_grid_whatever_its_names(shape):
    grid = nx.grid_2d_graph(*shape)
    names = dict(zip(grid, random.Random(1).sample(range(99), len(grid)), strict=True))
    edges = sorted((names[u], names[v]) for u, v in grid.edges)
    points = graph_layout(Network(edges)).round(9)
    assert sorted(len(np.unique(axis)) for axis in points.T) == list(shape)
    assert len(np.unique(points, axis=0)) == len(grid)
