"""Maps coloured by vertex or by link, whose marks shrink as the network grows."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure

from pori.views.plots.canvas import literal, new_figure
from pori.views.plots.layout import Drawing
from pori_shared.arrays import Flags, Floats
from pori_shared.network import Network

LABELLED_VERTICES = 100
SOURCE_COLOUR = "#0a6ebd"
NEVER_SUPPLIED = "cut off even if nothing fails"
NOT_TO_SCALE = "positions are a layout: the network has no coordinates"
# Light to dark, so that it also reads in grey; the palest end would vanish on white.
HEAT: Colormap = ListedColormap(colormaps["inferno_r"](np.linspace(0.03, 0.9, 256)))
_LINK_HEAT = ListedColormap(HEAT(np.linspace(0.1, 1, 256)))
_NAMED_WORST = 5
_MANY_ORDERS = 2e-3


def figure_for(drawing: Drawing) -> tuple[Figure, Axes]:
    """A figure of the drawing's proportions."""
    width, height = np.ptp(drawing.points, axis=0) + 1e-9
    figure = new_figure(10, float(np.clip(8.5 * height / width + 1, 3.5, 11)))
    return figure, figure.add_subplot()


def colour_scale(values: Floats) -> Normalize:
    """Logarithmic where a linear scale would give many unequal marks the same colour."""
    positive = values[values > 0]
    if not len(positive):
        return Normalize(0, 1)
    top, (low, high) = float(positive.max()), np.percentile(positive, (25, 75))
    if high < 0.08 * top or low < _MANY_ORDERS * top:
        return LogNorm(float(np.percentile(positive, 5)), top, clip=True)
    return Normalize(0, top)


def link_grey(on_shaking: bool) -> str:
    return "#555555" if on_shaking else "#9a9a9a"


def mark_size(axes: Axes, vertices: int) -> float:
    """The area of a vertex's mark, in square points."""
    return float(np.clip(14_000 / vertices, 2.5, 200) * _share_of_page(axes))


def draw_vertex_values(
    axes: Axes,
    network: Network,
    drawing: Drawing,
    values: Floats,
    scale: Normalize,
    crossed: Flags | None = None,
    named: bool = True,
) -> Any:
    """Grey links under coloured vertices, the worst on top. Returns what a colour bar needs.

    The `crossed` vertices are cut off even if nothing fails, and get a cross for a colour.
    Names that do not fit inside the marks are written for the worst vertices, if `named`.
    """
    n = len(values)
    size = mark_size(axes, n)
    labelled = n <= LABELLED_VERTICES and size > 90 and _longest_name(network) <= 3
    grey = link_grey(on_shaking=bool(axes.images))
    draw_links(axes, drawing, colors=grey, linewidths=np.clip(size**0.5 / 9, 0.3, 1.2))
    order = np.argsort(values, kind="stable")
    order = order[~network.is_source[order]]
    if crossed is not None and crossed.any():
        (x, y), order = drawing.points[crossed].T, order[~crossed[order]]
        axes.scatter(x, y, 1.5 * size, "black", marker="X", lw=0, zorder=2, label=NEVER_SUPPLIED)
    shown = np.maximum(values, scale.vmin or 0)
    marks = axes.scatter(
        drawing.points[order, 0],
        drawing.points[order, 1],
        s=size,
        c=shown[order],
        cmap=HEAT,
        norm=scale,
        edgecolors="#444444",
        linewidths=0.5 if n <= 2000 else 0,
        zorder=2,
    )
    square = max(1.2 * size, 70) if n > 1000 or size > 60 else 50
    draw_sources(axes, network, drawing, square)
    at_risk = network.is_source & (values > 0)  # a source that can fail has a value of its own
    (x, y), inside = drawing.points[at_risk].T, shown[at_risk]
    axes.scatter(x, y, 0.6 * square, inside, cmap=HEAT, norm=scale, linewidths=0, zorder=3)
    if labelled:
        dark = (np.asarray(scale(shown)) > 0.4) | (network.is_source & ~at_risk) | (values >= 1)
        write_names(axes, network, drawing.points, dark)
    elif named and _share_of_page(axes) > 0.6:
        _name_worst(axes, network, drawing, order[::-1][: n if n <= 40 else _NAMED_WORST].tolist())
    return marks


def draw_network(axes: Axes, network: Network, drawing: Drawing) -> Any:
    """The network before any solving. Links show their failure probabilities, if those differ.

    Returns what a colour bar needs, or None.
    """
    n, failure, links = len(network.vertices), network.failure, None
    size = mark_size(axes, n)
    width = float(np.clip(size**0.5 / 5, 0.5, 2.5))
    if failure is not None and len(failure) and np.ptp(failure):
        scale = colour_scale(failure)
        shown = np.maximum(failure, scale.vmin or 0)
        links = draw_links(axes, drawing, array=shown, cmap=_LINK_HEAT, norm=scale, lw=1.3 * width)
    else:
        draw_links(axes, drawing, colors="#777777", linewidths=width)
    labelled = n <= LABELLED_VERTICES and _longest_name(network) <= 3
    fill, size = ("white", 1.5 * size) if labelled else ("#444444", size / 5)
    axes.scatter(*drawing.points.T, s=size, c=fill, ec="#444444", lw=float(labelled), zorder=2)
    if network.sources:
        draw_sources(axes, network, drawing, max(1.2 * size, 70))
    if labelled:
        write_names(axes, network, drawing.points, network.is_source)
    else:
        _name_worst(axes, network, drawing, list(range(n)) if n <= 40 else [])
    return links


def draw_link_values(axes: Axes, network: Network, drawing: Drawing, values: Floats) -> Any:
    """Links that grow darker and wider with their value."""
    scale = Normalize(0, float(values.max(initial=0)) or 1)
    order = np.argsort(values, kind="stable")
    widest = float(np.clip(60 / max(len(values), 1) ** 0.5, 1.5, 5))
    links = draw_links(
        axes,
        drawing._replace(lines=[drawing.lines[k] for k in order]),
        array=values[order],
        cmap=_LINK_HEAT,
        norm=scale,
        linewidths=widest * (0.25 + 0.75 * np.asarray(scale(values[order]))),
    )
    if len(network.vertices) <= 40 and _longest_name(network) <= 3:
        x, y = drawing.points.T
        axes.scatter(x, y, s=130, c="white", edgecolors="#444444", zorder=2)
        write_names(axes, network, drawing.points, np.zeros(len(network.vertices), dtype=bool))
    return links


def draw_links(axes: Axes, drawing: Drawing, **style: Any) -> LineCollection:
    """Also frames the map."""
    links = LineCollection(drawing.lines, zorder=1, capstyle="round", **style)
    axes.add_collection(links)
    axes.update_datalim(drawing.points)
    axes.margins(0.05)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    return links


def draw_sources(axes: Axes, network: Network, drawing: Drawing, size: float) -> None:
    x, y = drawing.points[network.is_source].T
    axes.scatter(x, y, size, SOURCE_COLOUR, marker="s", ec="white", zorder=3, label="source")


def draw_source_frames(axes: Axes, network: Network, drawing: Drawing) -> None:
    """Sources as open squares, which leave a name inside them to be read."""
    x, y = drawing.points[network.is_source].T
    size = 190 if len(network.vertices) <= 40 else 60
    axes.scatter(x, y, size, marker="s", fc="none", ec=SOURCE_COLOUR, lw=2, zorder=3)


def write_names(axes: Axes, network: Network, points: Floats, on_dark: Any) -> None:
    """Each vertex's name, inside its mark."""
    for vertex, (x, y), dark in zip(network.vertices, points, on_dark, strict=True):
        colour = "white" if dark else "black"
        axes.text(x, y, literal(vertex), size=7, color=colour, ha="center", va="center_baseline")


def _name_worst(axes: Axes, network: Network, drawing: Drawing, rows: list[int]) -> None:
    """Name these vertices and the sources, leaving out names that would cover each other."""
    gap, named = np.ptp(drawing.points, axis=0).max() * np.array([0.07, 0.02]), list[Floats]()
    for row in [*np.flatnonzero(network.is_source)[:10].tolist(), *rows]:
        point = drawing.points[row]
        if all((abs(point - other) > gap).any() for other in named):
            named.append(point)
            axes.annotate(
                literal(network.vertices[row])[:24],
                (point[0], point[1]),
                (7, 6),
                textcoords="offset points",
                size=8,
                bbox={"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.8},
            )


def _longest_name(network: Network) -> int:
    return max(len(str(vertex)) for vertex in network.vertices)


def _share_of_page(axes: Axes) -> float:
    spec = axes.get_subplotspec()
    return 1.0 if spec is None else 1 / spec.get_gridspec().ncols ** 0.7
