"""What a map shows of the model: one-way links, valves, vertices that can fail, and shaking."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, ListedColormap
from matplotlib.lines import Line2D

from pori.views.plots.layout import Drawing
from pori_shared.arrays import Floats, Ints
from pori_shared.network import Network

INK = "#222222"
# Pale and cool, under marks that are strong and warm.
SHAKING: Colormap = ListedColormap(colormaps["PuBu"](np.linspace(0.03, 0.55, 256)))
_VALVE_SHARE = 0.28  # of the way along its link
_MOST_SYMBOLS = 1500
_MANY_ARROWS, _ROOM = 100, 0.03  # the room that each of many needs, as a share of the map
_MOST_RINGS = 300  # where every vertex would have one
_PIXELS = 240


class ShakingGrid(NamedTuple):
    values: Floats
    """By row from the south, and by column from the west. NaN off the map of the shaking."""
    low: Floats
    high: Floats
    """The corners, in the drawing's coordinates."""


def places_along(lines: Sequence[Floats], shares: Sequence[float]) -> Floats:
    """For each line: x and y at this share of it, the direction there, and the line's length."""
    found = np.zeros((len(lines), 5))
    for row, (line, share) in enumerate(zip(lines, shares, strict=True)):
        steps = np.diff(line, axis=0)
        lengths = np.hypot(*steps.T)
        done = np.cumsum(lengths)
        k = int(done.searchsorted(share * done[-1]))
        direction = steps[k] / lengths[k] if lengths[k] else np.array([1.0, 0.0])
        point = line[k + 1] - direction * (done[k] - share * done[-1])
        found[row] = *point, *direction, done[-1]
    return found


def one_way_links(network: Network) -> Ints:
    return np.flatnonzero([] if network.one_way is None else network.one_way)


def arrow_places(lines: Sequence[Floats], links: Ints) -> Floats:
    return places_along([lines[link] for link in links], [0.55] * len(links))


def valve_places(network: Network, lines: Sequence[Floats], valves: Any) -> Floats:
    """`valves` are pairs of a link and a vertex, as positions."""
    pairs = [] if valves is None else list(valves)
    shares = [abs(bool(network.ends[k, 1] == vertex) - _VALVE_SHARE) for k, vertex in pairs]
    return places_along([lines[link] for link, _ in pairs], shares)


def ringed_vertices(network: Network) -> Ints:
    """Those that can fail, unless that is every one of many: a caption then says so."""
    rows = np.flatnonzero([] if network.vertex_failure is None else network.vertex_failure)
    return rows[:0] if len(rows) == len(network.vertices) > _MOST_RINGS else rows


def ring_caption(network: Network) -> str | None:
    if network.vertex_failure is None or not network.vertex_failure.any():
        return None
    return "can fail" if len(ringed_vertices(network)) else "every vertex can fail"


def draw_symbols(
    axes: Axes, network: Network, drawing: Drawing, size: float, areas: Floats | None = None
) -> list[Artist]:
    """For marks whose area is about `size`, or each one's own. Returns the keys for a legend."""
    keys: list[Artist] = []
    points, lines, links = drawing.points, drawing.lines, one_way_links(network)
    side = float(np.clip(0.75 * size**0.5, 4.5, 9))

    def key(marker: str, label: str, **style: Any) -> None:
        keys.append(Line2D([], [], color=INK, marker=marker, ls="", label=label, **style))

    if len(links):
        spans = np.hypot(*np.diff(points[network.ends[links]], axis=1)[:, 0].T)
        longest = links[np.argsort(-spans, kind="stable")[:_MOST_SYMBOLS]]
        if len(links) > _MANY_ARROWS:  # on a short link one would only hide the vertices
            roomy = np.count_nonzero(spans > _ROOM * np.ptp(points, axis=0).max())
            longest = longest[: max(roomy, _MANY_ARROWS // 2)]
        arrow = [(5, 0), (-4, 3.5), (-4, -3.5)]
        _draw_turned(axes, arrow_places(lines, longest), arrow, side, zorder=1.8)  # under vertices
        key(">", "one-way" + " (marked on the longest links)" * (len(longest) < len(links)))
    if network.valves is not None and 0 < len(network.valves) <= _MOST_SYMBOLS:
        bow_tie = [(4, 4), (4, -4), (-4, 4), (-4, -4)]
        _draw_turned(axes, valve_places(network, lines, network.valves), bow_tie, 0.8 * side)
        key(r"$\bowtie$", "valve", ms=9)
    if caption := ring_caption(network):
        rows = ringed_vertices(network)
        own = size if areas is None else areas[rows]
        area = np.where(network.is_source[rows], 2.4 * max(size, 60), (own**0.5 + 4.5) ** 2)
        axes.scatter(points[rows, 0], points[rows, 1], area, fc="none", ec=INK, lw=0.9, zorder=2.5)
        key("o" * bool(len(rows)), caption, mfc="none", ms=11)
    return keys


def _draw_turned(
    axes: Axes, places: Floats, outline: list[Any], side: float, zorder: float = 2.2
) -> None:
    """Marks that keep their size on the page, each turned along its link."""
    from matplotlib.collections import PolyCollection
    from matplotlib.transforms import Affine2D

    # Axes may be scaled unequally, so a direction on the page needs their final proportions.
    (x0, x1), (y0, y1), box = axes.get_xlim(), axes.get_ylim(), axes.get_window_extent()
    stretch = 1.0 if axes.get_aspect() == 1 else box.height / (y1 - y0) / (box.width / (x1 - x0))
    turn = np.exp(1j * np.arctan2(stretch * places[:, 3], places[:, 2]))
    corners = turn[:, None] * (np.array(outline) @ (1, 1j)) * side / 9
    marks = PolyCollection(
        list(np.stack((corners.real, corners.imag), axis=2)),
        offsets=places[:, :2],
        offset_transform=axes.transData,
        color=INK,
        linewidths=0,
        zorder=zorder,
    )
    marks.set_transform(Affine2D().scale(1 / 72) + axes.figure.dpi_scale_trans)
    axes.add_collection(marks, autolim=False)


def shaking_grid(
    network: Network, drawing: Drawing, spare: tuple[float, float] = (1.0, 0.5), wider: float = 1.0
) -> ShakingGrid | None:
    """The median shaking around the network.

    The grid is at least `spare[0]` times as wide as the network is high, and the reverse for 1.
    It is also at least `wider` times as wide as the network with its margin.
    """
    if network.hazard is None or not drawing.to_scale:
        return None
    low, high = drawing.points.min(axis=0), drawing.points.max(axis=0)
    size = 1.2 * (high - low) if (high > low).any() else np.ones(2)
    reach = np.maximum(size * (wider, 1), spare * size[::-1]) / 2
    low, high = (low + high) / 2 - reach, (low + high) / 2 + reach
    centres = np.linspace(low, high, 2 * _PIXELS + 1)[1::2]
    grid = np.stack(np.meshgrid(*centres.T), axis=2).reshape(-1, 2)
    values = network.hazard.median_at(grid / drawing.units)
    if values is None or np.isnan(values).all():
        return None
    return ShakingGrid(values.reshape(_PIXELS, _PIXELS), low, high)


def draw_shaking(axes: Axes, grid: ShakingGrid) -> Any:
    """Returns what a colour bar needs."""
    (west, south), (east, north) = grid.low, grid.high
    extent = west, east, south, north
    style: dict[str, Any] = {"origin": "lower", "interpolation": "bilinear", "zorder": 0}
    return axes.imshow(grid.values, SHAKING, extent=extent, **style)
