import numpy as np
import pytest
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.colors import LogNorm

import pori
from pori import Network
from pori.views.plots.curves import sweep_figure
from pori.views.plots.layout import drawing_of
from pori.views.plots.maps import colour_scale
from pori.views.plots.symbols import shaking_grid
from pori_shared.results import Timing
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
    title = pori.plot(pori.isolation(network, instances=64, losses=True)).get_suptitle()
    assert "inbound" in title and "probability 0.5" in title


def star(values, **more):
    """A result in which each vertex but the source has one of these values."""
    links = [("source", f"junction {k}") for k in range(len(values))]
    network = Network(links, sources=["source"], failure=values, **more)
    isolation = np.array([0, *values])
    return pori.Result(network, "exact", isolation, isolation, isolation, Timing(0, 0))


@pytest.mark.parametrize("safe", [3, 3000])
def test_two_and_twenty_percent_differ_in_colour_and_size_whatever_the_rest(safe):
    values = [*np.geomspace(1e-9, 1e-4, safe), 0.02, 0.2]
    places = np.random.default_rng(0).random((safe + 3, 2))
    axes = pori.plot(star(values, coordinates=places)).axes[0]
    [marks] = [x for x in axes.collections if x.colorbar]
    assert marks.get_array()[-2:].tolist() == [0.02, 0.2]  # the worst lie on top
    pale, dark = marks.to_rgba(marks.get_array()[-2:])[:, :3] @ (0.3, 0.59, 0.11)
    small, large = marks.get_sizes()[-2:]
    assert pale - dark > 0.5 and large > 3 * small and large >= 50


@pytest.mark.parametrize(("count", "dpi"), [(35, 72), (500, 150), (5001, 90)])
def test_labels_cover_no_vertex_and_no_other_label(count, dpi):
    random = np.random.default_rng(count)
    figure = pori.plot(star(random.random(count), coordinates=random.normal(size=(count + 1, 2))))
    figure.set_dpi(dpi)
    figure.draw_without_rendering()
    axes = figure.axes[0]
    boxes = [text.get_window_extent() for text in axes.texts if text.get_visible()]
    assert len(boxes) == (count + 1 if count < 40 else 6) + 1  # and the scale bar's
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    for marks in (x for x in axes.collections if isinstance(x, PathCollection)):
        centres = axes.transData.transform(marks.get_offsets())
        radii = np.sqrt(marks.get_sizes()) / 2 * dpi / 72
        for box in boxes:
            nearest = np.clip(centres, box.min, box.max)
            assert (np.hypot(*(nearest - centres).T) >= radii).all()


@pytest.mark.parametrize(
    ("options", "span", "unit"),
    [
        # On the 60th parallel, a degree of longitude is 55.8 km.
        ({"coordinates": [(10, 60), (10.1, 60)], "crs": "EPSG:4326"}, 5.58, "km"),
        ({"coordinates": [(0, 8_399_738), (11_132, 8_399_738)], "crs": "EPSG:3857"}, 5.58, "km"),
        ({"coordinates": [(6.5e6, 1.8e6), (6.501e6, 1.8e6)], "crs": "EPSG:2229"}, 304.8, "m"),
        ({"coordinates": [(0, 0), (7, 0)], "length": [52_800], "length_unit": "ft"}, 10, "mi"),
        ({"coordinates": [(0, 0), (70, 0)]}, 70, "map units"),
    ],
)
def test_the_scale_bar_measures_the_ground(options, span, unit):
    axes = pori.plot(Network([(0, 1)], **options)).axes[0]
    [bar], [link] = axes.lines, axes.collections[0].get_segments()
    [text] = [x.get_text() for x in axes.texts if x.get_text().endswith(f" {unit}")]
    share = np.ptp(bar.get_xdata()) / np.ptp(link[:, 0])
    assert share * span == pytest.approx(float(text.split()[0]), rel=0.01) and 0.08 < share <= 0.25


def test_a_sketch_claims_no_distances_and_a_layout_has_no_scale():
    links, lengths = [(0, 1), (1, 2), (2, 3)], {"length": [10, 500, 90], "length_unit": "m"}
    sketch = Network(links, coordinates=[(x, 0) for x in range(4)], **lengths)
    assert all(name.endswith("map units") for _, name in drawing_of(sketch).scale_bars)
    assert not pori.plot(Network(links, **lengths)).axes[0].lines
