import numpy as np
import pytest
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm

import pori
from pori import Network
from pori.views.plots.curves import sweep_figure
from pori.views.plots.layout import drawing_of
from pori.views.plots.maps import colour_scale
from pori.views.plots.symbols import shaking_grid
from tests.support import EXAMPLES


def test_a_scale_tells_orders_of_magnitude_apart_and_is_linear_otherwise():
    grid = np.array([0] + [1e-12] * 4 + [1e-18] * 150 + [2e-24] * 1400)
    assert colour_scale(grid)(np.array([2e-24, 1e-18, 1e-12])).tolist() == pytest.approx(
        [0, 0.49, 1], abs=0.01
    )
    assert isinstance(colour_scale(np.array([1e-5] * 5 + [1e-10] * 3 + [1e-15] * 2)), LogNorm)
    assert not isinstance(colour_scale(np.linspace(0, 0.4, 50)), LogNorm)


@pytest.mark.parametrize("style", ["map", "layers"])
def test_arrows_point_the_way_that_links_pass(style):
    """The two links are parallel, so they are drawn as arcs."""
    network = Network(
        [("s", "a"), ("a", "s")],
        sources=["s"],
        failure=1e-9,
        one_way=[0, 1],
        vertex_failure={"a": 1e-12},
        coordinates={"s": (0, 1), "a": (0, 0)},
    )
    figure = pori.plot(pori.isolation(network), style=style)
    axes = figure.axes[0]
    [arrows] = [x for x in axes.collections if isinstance(x, PolyCollection)]
    x, y = arrows.get_paths()[0].vertices[0]
    assert len(arrows.get_offsets()) == 1 and y > abs(x)  # up, toward the source
    assert {"one-way", "can fail"} <= {text.get_text() for text in axes.get_legend().get_texts()}


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_the_shaking_lies_under_the_places_that_feel_it(crs):
    places = np.array([(-0.02, -0.02), (0.04, -0.02), (0.0, 0.03)])
    places *= 1 if crs == "EPSG:4326" else 111_320
    network = Network([(0, 1), (1, 2)], sources=[0], coordinates=places, crs=crs)
    curve = {"fragility": "lognormal", "median": 0.5, "beta": 0.5, "tau": 0, "phi": 0}
    shaken = pori.hazard.shake(network, shakemap=EXAMPLES / "shakemap.xml", **curve)
    drawing = drawing_of(shaken)
    grid = shaking_grid(shaken, drawing)
    column, row = ((drawing.points - grid.low) / (grid.high - grid.low) * len(grid.values)).T
    felt = shaken.hazard.median_at(places)
    assert grid.values[row.astype(int), column.astype(int)] == pytest.approx(felt, rel=0.02)
    assert np.ptp(felt) > 0.2 * felt.max()
    figure = pori.plot(pori.isolation(shaken))
    assert len(figure.axes[0].images) == 1 and "shakemap.xml" in figure.get_supxlabel()


def test_vertices_that_no_route_reaches_are_crossed_and_leave_the_scale_to_the_others():
    network = Network([(0, 1), (1, 2), (3, 4)], sources=[0], failure=1e-9)
    axes = pori.plot(pori.isolation(network), style="map").axes[0]
    [crosses] = [x for x in axes.collections if "nothing fails" in x.get_label()]
    [colours] = [x for x in axes.collections if x.colorbar]
    assert len(crosses.get_offsets()) == 2 and colours.norm.vmax == pytest.approx(2e-9, abs=1e-12)


@pytest.mark.parametrize(
    ("levels", "scale"),
    [([1e-6, 1e-4, 1e-2, 0.1], "log"), (np.linspace(0.005, 0.5, 6), "linear"), ([0.0], "linear")],
)
def test_a_sweep_over_orders_of_magnitude_is_drawn_on_log_axes(levels, scale):
    network = Network([(0, 1), (1, 2)], sources=[0], one_way=[1, 0])
    figure = sweep_figure(pori.hazard.sweep(network, levels))
    assert (figure.axes[0].get_xscale(), figure.axes[0].get_yscale()) == (scale, scale)
    assert "1 one-way link" in figure.get_supxlabel()


def test_the_curve_of_losses_records_the_model():
    network = Network([(0, 1)], sources=[0], failure=0.5, one_way=[1], inbound=True)
    assert (
        "inbound" in pori.plot(pori.isolation(network, instances=64, losses=True)).get_supxlabel()
    )
