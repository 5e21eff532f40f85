"""Maps coloured by vertex or by link, on which the worst stand out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from pori.io.writing.records import junction_streets
from pori.views.plots.canvas import literal, new_figure
from pori.views.plots.labels import Label, write_labels
from pori.views.plots.layout import Drawing
from pori.views.plots.symbols import INK
from pori_shared.arrays import Flags, Floats, Ints
from pori_shared.network import Network

LABELLED_VERTICES = 100
SOURCE_COLOUR = "#0a6ebd"
NEVER_SUPPLIED = "cut off even if nothing fails"
NOT_TO_SCALE = "positions are a layout: the network has no coordinates"
# Light to dark, so that it also reads in grey; the palest end would vanish on white.
HEAT: Colormap = ListedColormap(colormaps["inferno_r"](np.linspace(0.03, 0.9, 256)))
_LINK_HEAT = ListedColormap(HEAT(np.linspace(0.1, 1, 256)))
_NAMED_WORST, _NAMED_SOURCES, _ALL_NAMED = 5, 10, 40
_LONGEST_LABEL = 44
_BAD_SHARE = 0.1  # of the highest value
_NEIGHBOURHOOD = 0.05  # of the map's longer side
_RARE, _MANY_ORDERS = 1e-3, 2e-3
_LEAST_GROWTH, _MOST_GROWTH = 0.3, 4.0
_TYPICAL_IN_PANELS = 0.5
_WORST_AREA, _LARGEST_AREA = 60, 520  # square points, however many vertices there are


def figure_for(drawing: Drawing) -> tuple[Figure, Axes]:
    """A figure of the drawing's proportions."""
    width, height = np.ptp(drawing.points, axis=0) + 1e-9
    figure = new_figure(10, float(np.clip(8.5 * height / width + 1.8, 3.5, 11)))
    return figure, figure.add_subplot()


def colour_scale(values: Floats) -> Normalize:
    """Linear, so that the worst stand out, unless all are rare and orders of magnitude apart."""
    positive = values[values > 0]
    if not len(positive):
        return Normalize(0, 1)
    top, (low, high) = float(positive.max()), np.percentile(positive, (25, 75))
    if top < _RARE and (high < 0.08 * top or low < _MANY_ORDERS * top):
        return LogNorm(float(np.percentile(positive, 5)), top, clip=True)
    return Normalize(0, top)


def growth(shares: Floats, typical: float, size: float) -> Floats:
    """The area of a mark for each share of the highest value, as a multiple of `size`.

    `typical` is the mean share. The fewer vertices are bad, the more those can grow.
    """
    most = max(_MOST_GROWTH, _WORST_AREA / size)
    largest = np.clip(_LEAST_GROWTH + (1 - _LEAST_GROWTH) / max(typical, 1e-9), 1, most)
    return np.asarray(_LEAST_GROWTH + (largest - _LEAST_GROWTH) * np.clip(shares, 0, 1))


def link_grey(on_shaking: bool) -> str:
    return "#555555" if on_shaking else "#9a9a9a"


def mark_size(axes: Axes | None, vertices: int) -> float:
    """The area of a vertex's mark, in square points. Without axes, on a whole page."""
    return float(np.clip(14_000 / vertices, 2.5, 200) * (_share_of_page(axes) if axes else 1))


def mark_areas(
    axes: Axes, network: Network, values: Floats, scale: Normalize, crossed: Flags
) -> Floats:
    """The area of each vertex's mark in `draw_vertex_values`."""
    size, plain = mark_size(axes, len(values)), ~(network.is_source | crossed)
    shares = values / (scale.vmax or 1)
    typical = float(shares[plain].sum()) / max(plain.sum(), 1)
    if _share_of_page(axes) < 1:  # side by side, one value must have one size
        typical = _TYPICAL_IN_PANELS
    areas = size * growth(shares, typical, size)
    areas = np.clip(areas, 0.8 * size * _has_room_for_names(network, size), _LARGEST_AREA)
    areas[crossed] = 1.5 * size
    areas[network.is_source] = max(1.2 * size, 70) if len(values) > 1000 or size > 60 else 50
    return areas


def draw_vertex_values(
    axes: Axes,
    network: Network,
    drawing: Drawing,
    values: Floats,
    scale: Normalize,
    crossed: Flags | None = None,
    named: bool = True,
) -> Any:
    """Grey links under vertices that darken and grow with their value, the worst on top.

    The `crossed` vertices are cut off even if nothing fails, and get a cross for a colour.
    If `named`, labels point out the sources and the worst. Returns what a colour bar needs.
    """
    n = len(values)
    size = mark_size(axes, n)
    labelled = _has_room_for_names(network, size)
    grey = link_grey(on_shaking=bool(axes.images))
    draw_links(axes, drawing, colors=grey, linewidths=np.clip(size**0.5 / 9, 0.3, 1.2))
    crossed = np.zeros(n, np.bool_) if crossed is None else crossed
    order = np.argsort(values, kind="stable")
    order = order[~(network.is_source | crossed)[order]]
    if crossed.any():
        x, y = drawing.points[crossed].T
        axes.scatter(x, y, 1.5 * size, "black", marker="X", lw=0, zorder=2, label=NEVER_SUPPLIED)
    areas = mark_areas(axes, network, values, scale, crossed)
    shown = np.maximum(values, scale.vmin or 0)
    marks = axes.scatter(
        drawing.points[order, 0],
        drawing.points[order, 1],
        s=areas[order],
        c=shown[order],
        cmap=HEAT,
        norm=scale,
        edgecolors="#555555",
        linewidths=0.4 if n <= 2000 else 0,
        zorder=2,
    )
    square = float(areas[network.is_source].max(initial=0))
    draw_sources(axes, network, drawing, square)
    at_risk = network.is_source & (values > 0)  # a source that can fail has a value of its own
    (x, y), inside = drawing.points[at_risk].T, shown[at_risk]
    axes.scatter(x, y, 0.6 * square, inside, cmap=HEAT, norm=scale, linewidths=0, zorder=3)
    if labelled:
        dark = (np.asarray(scale(shown)) > 0.4) | (network.is_source & ~at_risk) | crossed
        write_names(axes, network, drawing.points, dark)
    if named and _share_of_page(axes) > 0.6 and (not labelled or junction_streets(network)):
        is_bad = values[order] > _BAD_SHARE * values[order].max(initial=0)
        worst = _spread_out(drawing, order[is_bad][::-1])
        labels = [Label(k, f"{_short_name(network, k)}: {values[k]:#.2g}", True) for k in worst]
        write_labels(axes, drawing, areas, labels + _plain_labels(network, worst))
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
    x, y = drawing.points.T
    axes.scatter(x, y, s=size, c=fill, ec="#444444", lw=float(labelled), zorder=2)
    square = max(1.2 * size, 70)
    if network.sources:
        draw_sources(axes, network, drawing, square)
    if labelled:
        write_names(axes, network, drawing.points, network.is_source)
    else:
        write_labels(
            axes, drawing, np.where(network.is_source, square, size), _plain_labels(network)
        )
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
    """Also frames the map, and gives it a scale bar."""
    links = LineCollection(drawing.lines, zorder=1, capstyle="round", **style)
    axes.add_collection(links)
    axes.update_datalim(drawing.points)
    low, high = axes.dataLim.get_points()
    on_shaking = bool(axes.images)  # which reaches past the network, and is then the frame
    below = 0 if on_shaking else 0.1 * (high - low).max()
    draw_scale_bar(axes, drawing, np.array([low - (0, below), high]))
    axes.margins(0 if on_shaking else 0.05)
    axes.set_aspect("equal", adjustable="box" if on_shaking else "datalim")
    axes.set_axis_off()
    return links


def draw_scale_bar(axes: Axes, drawing: Drawing, frame: Floats) -> None:
    """In the lower left of the box between these two corners. A layout has no scale, and no bar."""
    side = float(np.ptp(frame, axis=0).max())
    for length, name in [bar for bar in drawing.scale_bars if bar[0] <= side / 4][-1:]:
        x, y = frame[0] + 0.025 * side
        style: dict[str, Any] = {"color": INK, "lw": 1.2, "marker": "|", "ms": 6, "zorder": 5}
        axes.plot([x, x + length], [y, y], clip_on=False, **style)
        above = axes.transData + ScaledTranslation(0, 4 / 72, axes.figure.dpi_scale_trans)
        axes.text(x + length / 2, y, name, size=8, ha="center", va="bottom", transform=above)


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


def _spread_out(drawing: Drawing, rows: Ints) -> list[int]:
    """The first few rows, but one for each neighbourhood, since a bad branch has many bad ones."""
    reach, chosen = _NEIGHBOURHOOD * np.ptp(drawing.points, axis=0).max(), list[int]()
    rows = rows[: max(_NAMED_WORST, len(drawing.points) // 10)]
    while len(rows) and len(chosen) < _NAMED_WORST:
        chosen.append(int(rows[0]))
        rows = rows[np.hypot(*(drawing.points[rows] - drawing.points[rows[0]]).T) > reach]
    return chosen


def _plain_labels(network: Network, without: Sequence[int] = ()) -> list[Label]:
    """For the first sources, and for every vertex of a small network whose names are its own."""
    rows = np.flatnonzero(network.is_source)[:_NAMED_SOURCES].tolist()
    if len(network.vertices) <= _ALL_NAMED and junction_streets(network) is None:
        rows += range(len(network.vertices))
    return [Label(k, _short_name(network, k)) for k in dict.fromkeys(rows) if k not in without]


def _short_name(network: Network, row: int) -> str:
    """A vertex's streets say more than a number, and less than a name such as "Hospital"."""
    streets, name = junction_streets(network), str(network.vertices[row])
    if streets and streets[row] and (len(name) <= 3 or any(map(str.isdigit, name))):
        name = streets[row]
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 3]}..."


def _has_room_for_names(network: Network, size: float) -> bool:
    return len(network.vertices) <= LABELLED_VERTICES and size > 90 and _longest_name(network) <= 3


def _longest_name(network: Network) -> int:
    return max(len(str(vertex)) for vertex in network.vertices)


def _share_of_page(axes: Axes) -> float:
    spec = axes.get_subplotspec()
    return 1.0 if spec is None else 1 / spec.get_gridspec().ncols ** 0.7
