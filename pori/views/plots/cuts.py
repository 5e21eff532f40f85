"""A small map for each of a vertex's cuts, since on one map they would cover each other."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from pori.views.cut_tables import cut_name, percent, risk_line, share_line
from pori.views.plots.canvas import literal, new_figure
from pori.views.plots.labels import Label, write_labels
from pori.views.plots.layout import Drawing, drawing_of
from pori.views.plots.maps import NOT_TO_SCALE, SOURCE_COLOUR, draw_scale_bar, draw_sources
from pori.views.plots.symbols import draw_symbols, places_along
from pori.views.summary import provenance_lines
from pori.views.tables import shown
from pori_shared.arrays import Flags, Floats
from pori_shared.network import Network
from pori_shared.topology import supplied

if TYPE_CHECKING:
    from pori.planning.cuts import Cut, Explanation, Part

_MOST_PANELS = 12
_WHOLE_VERTICES = 120  # a larger network is shown close up, beside an overview
_ZOOM = 2.2  # and so is a smaller one, if that enlarges its cuts this much
_NAMED_VERTICES = 30
_DOTTED_VERTICES = 400
_NEIGHBOURS = 12
_PANEL = 3.6, 2.7
_FAILS, _CUT_OFF, _SUPPLIED = "#c1121f", "#f0a030", "#a8a8a8"
_CROSS: dict[str, Any] = {"marker": "X", "color": _FAILS, "mec": "white", "ms": 10, "ls": ""}
_STAR: dict[str, Any] = {"marker": "*", "color": "black", "mec": "white", "ms": 15, "ls": ""}


def cuts_figure(found: "Explanation") -> Figure:
    network, drawing = found.network, drawing_of(found.network)
    row, whole = network.index(found.vertex), _frame(np.vstack((drawing.points, *drawing.lines)))
    frames = [_frame_of_cut(network, drawing, row, cut) for cut in found.cuts[:_MOST_PANELS]]
    zooms = [float(np.ptp(whole[:, 0]) / np.ptp(frame[:, 0])) for frame in frames]
    close_up = len(network.vertices) > _WHOLE_VERTICES or bool(np.median(zooms or [1]) > _ZOOM)
    has_overview = close_up or not found.cuts
    cuts = found.cuts[: _MOST_PANELS - has_overview]
    panels = len(cuts) + has_overview
    columns = panels if panels <= 3 else 2 if panels == 4 else 3 if panels <= 9 else 4
    rows = -(-panels // columns)
    width = max(_PANEL[0] * columns, 7)
    captions = 1.1 + 0.2 * len(provenance_lines(network))
    figure = new_figure(width, (width / columns * _PANEL[1] / _PANEL[0] + 0.75) * rows + captions)
    grid = [figure.add_subplot(rows, columns, k + 1) for k in range(panels)]
    frames = frames[: len(cuts)] if close_up else [whole] * len(cuts)
    keys: list[Artist] = []
    for k, (axes, cut, frame) in enumerate(zip(grid[has_overview:], cuts, frames, strict=False)):
        keys = _draw_cut(axes, network, drawing, cut, frame, row) or keys
        names = textwrap.wrap(cut_name(network, cut), 54, max_lines=2, placeholder=" ...")
        heading = f"{k + 1}. probability {shown(cut.probability)}; so far {percent(cut.share)}"
        axes.set_title("\n".join(map(literal, [heading, *names])), size=8, loc="left")
    if has_overview:
        _draw_overview(grid[0], network, drawing, whole, frames)
    for axes in grid:
        axes.plot(*drawing.points[row], zorder=5, **_STAR)
    title = (line for text in (risk_line(found), share_line(found)) for line in _lines(text, width))
    figure.suptitle("\n".join(title), fontsize=11)
    _add_legend(figure, found, drawing, len(cuts), keys)
    return figure


def _lines(text: str, inches: float) -> list[str]:
    return [literal(line) for line in textwrap.wrap(text, int(11 * inches), max_lines=3)]


def _frame(points: Floats) -> Floats:
    """The corners of a box of the panel's shape around the points."""
    low, high = points.min(axis=0), points.max(axis=0)
    half = 0.58 * (float(((high - low) / _PANEL).max()) or 1.0) * np.array(_PANEL)
    return np.array([(low + high) / 2 - half, (low + high) / 2 + half])


def _frame_of_cut(network: Network, drawing: Drawing, row: int, cut: "Cut") -> Floats:
    """The vertex, the cut, and enough around them to tell where they are."""
    points = drawing.points
    near = np.argsort(np.hypot(*(points - points[row]).T))[:_NEIGHBOURS].tolist()
    rows = [row, *near, *map(network.index, cut.vertices)]
    return _frame(np.vstack((points[rows], *(drawing.lines[link] for link in cut.links))))


def _draw_cut(
    axes: Axes, network: Network, drawing: Drawing, cut: "Cut", frame: Floats, asked: int
) -> list[Artist]:
    """Returns the keys to the model's symbols."""
    rows, points = [network.index(vertex) for vertex in cut.vertices], drawing.points
    fails = np.isin(np.arange(len(network.ends)), cut.links)
    fed = supplied(network, ~fails & ~np.isin(network.ends, rows).any(axis=1))
    fed[rows] = False
    dry = ~fed[network.ends].any(axis=1)
    inside = ((points >= frame[0]) & (points <= frame[1])).all(axis=1)
    thickness = float(np.clip(12 / max(inside.sum(), 1) ** 0.5, 0.4, 1.3))
    _set_frame(axes, drawing, frame)
    _draw_lines(axes, drawing, ~fails & ~dry, _SUPPLIED, thickness)
    _draw_lines(axes, drawing, ~fails & dry, _CUT_OFF, 1.6 * thickness)
    _draw_lines(axes, drawing, fails, _FAILS, 2.6)
    if inside.sum() <= _DOTTED_VERTICES:
        colours = np.where(fed[inside], _SUPPLIED, _CUT_OFF)
        axes.scatter(
            points[inside, 0], points[inside, 1], s=12 * thickness, c=colours, lw=0, zorder=2
        )
    draw_sources(axes, network, drawing, 45)
    crosses = [_middle(network, drawing, part) for part in cut.parts]
    for cross in crosses:
        is_under_star = np.array_equal(cross, points[asked])
        axes.plot(*cross, zorder=4, **(_CROSS | {"ms": 19} if is_under_star else _CROSS))
    keys = draw_symbols(axes, network, drawing, 8) if inside.sum() <= _DOTTED_VERTICES else []
    if inside.sum() > _NAMED_VERTICES:
        inside &= np.isin(np.arange(len(points)), [*rows, *network.ends[fails].ravel()])
    named = sorted(np.flatnonzero(inside).tolist(), key=lambda row: row != asked)
    _write_names(axes, network, drawing, named[: 2 * _NAMED_VERTICES], crosses)
    return keys


def _middle(network: Network, drawing: Drawing, part: "Part") -> Floats:
    if part.vertices:
        return np.asarray(drawing.points[network.index(part.vertices[0])])
    return places_along([drawing.lines[part.links[0]]], [0.5])[0, :2]


def _write_names(
    axes: Axes, network: Network, drawing: Drawing, rows: list[int], crosses: list[Floats]
) -> None:
    """Off the vertices, and off the crosses too. The first row is the vertex with the star."""
    areas = np.where(network.is_source, 45.0, 12.0)
    areas[rows[:1]] = 0.6 * _STAR["ms"] ** 2
    areas = np.append(areas, [_CROSS["ms"] ** 2] * len(crosses))
    near = np.flatnonzero(np.isin(network.ends, rows).any(axis=1))
    drawing = Drawing(
        np.vstack([drawing.points, *crosses]), [drawing.lines[k] for k in near], False
    )
    labels = [Label(row, str(network.vertices[row])[:16]) for row in rows]
    write_labels(axes, drawing, areas, labels, size=6.5)


def _draw_overview(
    axes: Axes, network: Network, drawing: Drawing, whole: Floats, frames: list[Floats]
) -> None:
    _set_frame(axes, drawing, whole)
    _draw_lines(axes, drawing, np.ones(len(network.ends), np.bool_), _SUPPLIED, 0.5)
    draw_sources(axes, network, drawing, 22)
    for low, high in frames:
        axes.add_patch(Rectangle(tuple(low), *(high - low), fc="none", ec=_FAILS, lw=0.7, zorder=4))
    axes.set_title("the whole network" + ", and the close-ups" * bool(frames), size=8, loc="left")


def _set_frame(axes: Axes, drawing: Drawing, frame: Floats) -> None:
    axes.set(xlim=frame[:, 0], ylim=frame[:, 1], aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_color("#d8d8d8")
    below = np.array([0.04, -0.1]) * np.ptp(frame[:, 0])  # a close-up has no empty corner
    draw_scale_bar(axes, drawing, frame + below)


def _draw_lines(axes: Axes, drawing: Drawing, which: Flags, colour: str, thickness: float) -> None:
    """As one broken line, which is drawn far sooner than thousands."""
    gap = np.full((1, 2), np.nan)
    pieces = [piece for link in np.flatnonzero(which) for piece in (drawing.lines[link], gap)]
    style: dict[str, Any] = {"colors": colour, "linewidths": thickness, "capstyle": "round"}
    axes.add_collection(LineCollection([np.vstack([gap, *pieces])], zorder=1, **style), False)


def _add_legend(
    figure: Figure, found: "Explanation", drawing: Drawing, drawn: int, symbols: list[Artist]
) -> None:
    keys = [
        Line2D([], [], label=literal(f"vertex {found.vertex}")[:40], **_STAR),
        Line2D([], [], label="fails", **_CROSS),
        Line2D([], [], label="cut off", color=_CUT_OFF, lw=2),
        Line2D([], [], label="source", color=SOURCE_COLOUR, marker="s", ls=""),
        *symbols,
    ]
    caveats = [f"the first {drawn} cuts are drawn"] * (drawn < len(found.cuts))
    caveats += [NOT_TO_SCALE] * (not drawing.to_scale)
    caveats += [
        x for line in provenance_lines(found.network) for x in _lines(line, figure.get_figwidth())
    ]
    title = "\n".join(caveats) or None
    figure.legend(
        handles=keys,
        loc="outside lower center",
        ncols=4 if len(keys) > 5 else 5,
        frameon=False,
        title=title,
    )
