"""Where to act: maps of a ranking, of a plan's steps, and of the measures of importance."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from pori.flow.measures import MEASURES, Importance
from pori.planning.hardening import Hardening
from pori.planning.plans import Plan
from pori.planning.rankings import LinkRank, Ranking, SourceRank, VertexRank
from pori.planning.siting import NewSource
from pori.planning.valves import NewValve
from pori.views.cut_tables import on_its_street
from pori.views.plan_tables import at_stake, risk_margin
from pori.views.plots import maps
from pori.views.plots.canvas import literal, new_figure
from pori.views.plots.curves import add_footer
from pori.views.plots.layout import Drawing, drawing_of
from pori.views.plots.symbols import places_along, valve_places
from pori.views.summary import method_line, network_name, provenance_lines, vertex_name
from pori.views.tables import shown, to_precision
from pori_shared.arrays import Floats
from pori_shared.network import Network
from pori_shared.topology import supplied

_CHOSEN = "#00796b"
_MOST_RANKED, _MOST_STEPS = 10, 15
_TITLES: dict[object, str] = {
    Hardening: "links to harden",
    NewSource: "new sources",
    NewValve: "new valves",
    LinkRank: "critical links",
    VertexRank: "critical vertices",
    SourceRank: "critical sources",
}
_BADGE: dict[str, Any] = {"color": "white", "weight": "bold", "ha": "center", "va": "center"}
_BADGE |= {"zorder": 6, "bbox": {"boxstyle": "circle,pad=0.25", "fc": _CHOSEN, "ec": "white"}}
_BADGE_REACH = 0.055  # of the map's longer side


def plan_figure(network: Network, plan: Plan[Any]) -> Figure:
    """The steps, numbered on a map of the risk before them, beside what is left after each."""
    figure, axes, side = _map_and_side()
    drawing, before, reached = drawing_of(network), plan.isolation_before, supplied(network)
    scale = maps.colour_scale(before[reached])
    marks = maps.draw_vertex_values(axes, network, drawing, before, scale, ~reached, named=False)
    _add_colour_bar(axes, marks, "isolation probability before the plan")
    hardened = [drawing.lines[step.link] for step in plan.steps if isinstance(step, Hardening)]
    axes.add_collection(LineCollection(hardened, colors=_CHOSEN, linewidths=4, zorder=1.9))
    places = _places(network, drawing, plan.steps)
    if plan.step_type is not Hardening:
        marker, (x, y) = "s" if plan.step_type is NewSource else "D", places.T
        axes.scatter(x, y, s=110, marker=marker, fc="none", ec=_CHOSEN, lw=2.5, zorder=4)
    _number(axes, drawing, places[:_MOST_STEPS])
    left = [("", "before", plan.before)]
    for k, step in enumerate(plan.steps[:_MOST_STEPS], 1):
        left.append((str(k), _name(network, step), step.expected_isolated))
    if len(plan.steps) > _MOST_STEPS:
        left.append(("", f"all {len(plan.steps):,} steps", plan.after))
    left = [(k, name, to_precision(value, risk_margin(plan))) for k, name, value in left]
    _draw_bars(side, left, f"{at_stake(network)}\nafter each step")
    side.patches[0].set_color("#9a9a9a")
    what = _TITLES.get(plan.step_type, "steps") if plan.steps else "no step gains anything"
    _add_captions(figure, network, drawing, what, plan)
    return figure


def ranking_figure(network: Network, ranking: Ranking[Any]) -> Figure:
    """Every row's value on a map, and the first rows numbered and as bars."""
    figure, axes, side = _map_and_side()
    drawing, rows = drawing_of(network), ranking.rows
    kind = type(rows[0]) if rows else LinkRank
    by_loss = bool((np.diff([row.loss for row in rows]) <= 0).all())
    by_gain = not by_loss and kind is LinkRank and (np.diff([row.gain for row in rows]) <= 0).all()
    column, effect = ("gain", "fall if made safe") if by_gain else ("loss", "rise if lost")
    meaning, values = f"{at_stake(network)}: {effect}", [getattr(row, column) for row in rows]
    if kind is LinkRank:
        by_link = np.zeros(len(network.ends))
        by_link[[row.link for row in rows]] = values
        marks = maps.draw_link_values(axes, network, drawing, by_link)
        maps.draw_source_frames(axes, network, drawing)
    else:
        by_vertex = np.zeros(len(network.vertices))
        by_vertex[[network.index(row.vertex) for row in rows]] = values
        scale = maps.colour_scale(by_vertex)
        marks = maps.draw_vertex_values(axes, network, drawing, by_vertex, scale, named=False)
    _add_colour_bar(axes, marks, meaning)
    first = rows[:_MOST_RANKED]
    _number(axes, drawing, _places(network, drawing, first))
    read = [to_precision(getattr(row, column), getattr(row, f"{column}_margin")) for row in first]
    bars = [(str(k + 1), _name(network, row), read[k]) for k, row in enumerate(first)]
    _draw_bars(side, bars, meaning.replace(": ", ":\n"))
    _add_captions(figure, network, drawing, _TITLES[kind], ranking)
    return figure


def importance_figure(network: Network, found: Importance) -> Figure:
    """A small map for each measure."""
    figure, drawing = new_figure(15, 9.5), drawing_of(network)
    for k, name in enumerate(MEASURES, 1):
        axes, values = figure.add_subplot(2, 3, k), getattr(found, name)
        figure.colorbar(maps.draw_link_values(axes, network, drawing, values), ax=axes, shrink=0.7)
        axes.set_title(name)
    figure.suptitle(literal(f"{network_name(network)}: link importance"))
    return figure


def _map_and_side() -> tuple[Figure, Axes, Axes]:
    figure = new_figure(11.5, 6.5)
    left, right = figure.subfigures(1, 2, width_ratios=(3, 2), squeeze=False)[0]
    return figure, left.add_subplot(), right.add_subplot()


def _name(network: Network, row: Any) -> str:
    if isinstance(row, NewValve):
        return f"{network.link_name(row.link)} at {row.vertex}"
    if hasattr(row, "link"):
        return on_its_street(network, row.link, network.link_name(row.link))
    return vertex_name(network, network.index(row.vertex))


def _places(network: Network, drawing: Drawing, rows: Sequence[Any]) -> Floats:
    """Where each row's valve, link or vertex is drawn."""

    def place(row: Any) -> Floats:
        if isinstance(row, NewValve):
            return valve_places(network, drawing.lines, [(row.link, network.index(row.vertex))])
        if hasattr(row, "link"):
            return places_along([drawing.lines[row.link]], [0.5])
        return drawing.points[[network.index(row.vertex)]]

    return np.array([place(row)[0, :2] for row in rows]).reshape(-1, 2)


def _number(axes: Axes, drawing: Drawing, places: Floats) -> None:
    """A badge on a leader for each place, where it is farthest from vertices and other badges."""
    reach = _BADGE_REACH * (float(np.ptp(drawing.points, axis=0).max()) or 1.0)
    vertices, taken = drawing.points @ (1, 1j), list(places @ (1, 1j))
    around = reach * np.outer((1, 1.7, 2.4), np.exp(2j * np.pi * (np.arange(12) + 0.5) / 12))
    for k, (x, y) in enumerate(places.tolist(), 1):
        spots = complex(x, y) + around.ravel()
        room = np.minimum(abs(spots[:, None] - taken).min(axis=1), reach)
        room += 0.5 * np.minimum(abs(spots[:, None] - vertices).min(axis=1), reach)
        taken.append(spot := spots[np.argmax(room - 0.1 * abs(around.ravel()))])
        axes.update_datalim([(spot.real, spot.imag)])
        leader = {"arrowstyle": "-", "color": _CHOSEN, "shrinkA": 0, "shrinkB": 2}
        axes.annotate(str(k), (x, y), (spot.real, spot.imag), arrowprops=leader, **_BADGE)


def _draw_bars(axes: Axes, rows: list[tuple[str, str, float]], meaning: str) -> None:
    """Each row is the number of its badge, a name and a value."""
    names = [
        literal(textwrap.fill(name, 30, max_lines=2, placeholder="...")) for _, name, _ in rows
    ]
    values = [value for *_, value in rows]
    bars, top = axes.barh(range(len(rows)), values, 0.65, color=_CHOSEN), max(values, default=0.0)
    axes.bar_label(bars, [shown(value, top) for value in values], padding=3)
    for k, (number, *_) in enumerate(rows):
        axes.annotate(number, (0, k), (-14, 0), textcoords="offset points", **_BADGE)
    axes.set_yticks(range(len(rows)), names, size=11)
    axes.set(xlim=(0, 1.35 * top or 1), ylim=(max(len(rows), 8) - 0.4, -0.6), xticks=[])
    axes.set_title(meaning, size=11, loc="left")
    axes.tick_params(length=0, pad=28)
    axes.spines[:].set_visible(False)


def _add_colour_bar(axes: Axes, marks: Any, label: str) -> None:
    axes.figure.colorbar(marks, ax=axes, label=label, location="bottom", shrink=0.7, aspect=35)


def _add_captions(
    figure: Figure, network: Network, drawing: Drawing, what: str, found: Plan[Any] | Ranking[Any]
) -> None:
    how = method_line(found.method, found.instances, found.seed)
    figure.suptitle(literal(f"{network_name(network)}: {what}; {how}"), fontsize=12)
    key = "blue squares are sources" + f"; {maps.NOT_TO_SCALE}" * (not drawing.to_scale)
    add_footer(figure, [key, *provenance_lines(network)])
