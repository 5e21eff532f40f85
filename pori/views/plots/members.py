"""A family's members on its graph, as small multiples, and its diagram."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence, Set
from contextlib import suppress
from itertools import islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, PathPatch, Rectangle
from matplotlib.path import Path

from pizdd.diagrams.layout import RADIUS, TERMINAL_RADIUS
from pizdd.diagrams.nodes import TERMINAL_NAMES
from pizdd.drawing import Picture
from pizdd.family import Family
from pizdd.search.frontier import Frontier
from pori.views.plots.canvas import as_png, literal, new_figure, save
from pori.views.plots.labels import Label, write_labels
from pori.views.plots.layout import Drawing, bowed, drawing_of
from pori.views.plots.symbols import draw_symbols, places_along
from pori_shared.arrays import Floats
from pori_shared.errors import InputError, LimitError
from pori_shared.files import PathLike
from pori_shared.network import Network
from pori_shared.words import counted

_TAKEN, _LEFT = "#0a5fb0", "#c4c8ce"
_PAPER = {"fc": "white", "ec": "none", "pad": 0.5, "alpha": 0.9}
_PAGE_WIDTH, _DIAGRAM_HEIGHT, _LETTER = 10.0, 6.2, 0.11  # inches
_NAMED_BESIDE, _NAMED_INSIDE, _DOTTED_VERTICES = 12, 40, 400  # vertices
_NAMED_EDGES, _LONGEST_NAME = 12, 14
_CLEARANCE, _BULGES = 0.075, (0, 0.08, -0.08, 0.15, -0.15, 0.25, -0.25)  # of the graph, of an edge
_MOST_PANELS, _DEFAULT_PANELS, _OVERVIEW_PANELS = 36, 12, 4
_MOST_EDGES, _OVERVIEW_EDGES = 20_000, 1_000
_SMALL_DIAGRAM, _SAMPLED_DIAGRAM = 30, 1_000_000  # nodes

Member = Collection[int]
"""A set's edges, by level."""


def members_figure(family: Family, given: Iterable[object] | None, path: PathLike | None) -> Figure:
    """`given` is one set of edges or several."""
    frontier = family.frontier
    if len(frontier.edges) > _MOST_EDGES:
        raise LimitError(
            f"the graph has {len(frontier.edges):,} edges, and at most {_MOST_EDGES:,} are drawn"
        )
    if given is None:
        members, title = _some(family, _DEFAULT_PANELS)
    else:
        members = _as_members(frontier, given)
        title = f"the first {_MOST_PANELS} sets" * (len(members) > _MOST_PANELS)
        title = title if members else "no sets"
    figure = _panels(frontier, members[:_MOST_PANELS], title)
    for axes, member in zip(figure.axes, members, strict=False):
        if [frontier.labels[level] for level in member] not in family:
            axes.set_title(f"{axes.get_title()}: not in the family", size=10, color="#c1121f")
    if path is not None:
        save(figure, path)
    return figure


def overview_png(family: Family, diagram: Callable[[], Picture]) -> bytes | None:
    """What a notebook shows of a family: a few members, beside the diagram if that is small."""
    frontier = family.frontier
    if len(frontier.edges) > _OVERVIEW_EDGES:
        return None
    members, title = _some(family, _OVERVIEW_PANELS)
    if family.size > _SMALL_DIAGRAM or (drawn := diagram()).height > 130 * _DIAGRAM_HEIGHT:
        return as_png(_panels(frontier, members, title))
    network, inch = _network(frontier), max(80, drawn.height / _DIAGRAM_HEIGHT)
    drawing, across = _drawing(network), drawn.width / inch
    rows, columns, width, height = _grid(drawing, len(members), 4.6)
    whole = max(across + columns * width, _LETTER * len(title))
    figure = new_figure(whole, max(drawn.height / inch, rows * height) + 0.45)
    cells = figure.add_gridspec(rows, columns + 1, width_ratios=[across, *[width] * columns])
    _draw_diagram(figure.add_subplot(cells[:, 0]), drawn, 950 / inch)
    for k, member in enumerate(members):
        axes = figure.add_subplot(cells[k // columns, 1 + k % columns])
        _draw_member(axes, network, drawing, member, width)
        if len(frontier.edges) <= _NAMED_EDGES:
            _name_edges(axes, frontier, drawing, member)
    figure.suptitle(title, fontsize=12)
    return as_png(figure)


def _some(family: Family, most: int) -> tuple[list[Member], str]:
    """All the members if they are few, and a title that says which these are."""
    title, chosen = repr(family).strip("<>"), list(islice(family, most))
    if family.count() > most and family.size <= _SAMPLED_DIAGRAM:
        chosen = list(dict.fromkeys(family.sample(4 * most, 0)))[:most]
        title += f": {len(chosen)} at random"
    elif family.count() > most:  # sampling would first count the sets under every node
        title += f": the first {most}"
    return [set(map(family.frontier.level, member)) for member in chosen], title


def _as_members(frontier: Frontier, given: Iterable[object]) -> list[Member]:
    """One more than is drawn, at most: `given` may be as long as the family."""

    def is_edge(item: object) -> bool:
        with suppress(InputError):
            return frontier.level(item) >= 0
        return False

    def levels(edges: object) -> Member:
        if isinstance(edges, str) or not isinstance(edges, Iterable):
            raise InputError(
                f"draw takes a set of edges such as {set(frontier.labels[:2])}, or several such "
                f"sets, as family.sample(3) gives; {edges!r} is neither"
            )
        return set(map(frontier.level, edges))

    if isinstance(given, str) or not isinstance(given, Iterable):
        return [levels(given)]
    rest = iter(given)
    first = list(islice(rest, _MOST_PANELS + 1))
    is_flat = any(isinstance(x, tuple) and x and not any(map(is_edge, x)) for x in first)
    if is_flat or any(map(is_edge, first)) or (not first and isinstance(given, Set)):
        return [levels([*first, *rest])]
    return list(map(levels, first))


def _panels(frontier: Frontier, members: Sequence[Member], title: str) -> Figure:
    network = _network(frontier)
    drawing = _drawing(network)
    rows, columns, width, height = _grid(drawing, len(members), _PAGE_WIDTH)
    whole = max(columns * width, _LETTER * len(title))
    figure = new_figure(whole, rows * height * bool(members) + 0.35 * bool(title))
    for k, member in enumerate(members, 1):
        _draw_member(figure.add_subplot(rows, columns, k), network, drawing, member, width)
    figure.suptitle(title, fontsize=12)
    return figure


def _network(frontier: Frontier) -> Network:
    """Its links are the frontier's edges, less the loops."""
    joining = _joining(frontier)
    return Network(
        [frontier.edges[level] for level in joining],
        vertices=frontier.vertices or [""],
        coordinates=frontier.coordinates or None,
        crs=frontier.crs,
        one_way=[frontier.one_way[level] for level in joining],
        attributes={"level": joining},
    )


def _drawing(network: Network) -> Drawing:
    """In a small graph a straight edge bows, if it would seem to end at a vertex in its way."""
    drawing = drawing_of(network)
    if len(network.vertices) > _NAMED_INSIDE:
        return drawing
    points, lines = drawing.points, list(drawing.lines)
    enough = _CLEARANCE * float(np.ptp(points, axis=0).max())

    def room(curve: Floats, others: Floats) -> float:
        dots = np.linspace(curve[:-1], curve[1:], 5).reshape(-1, 1, 2)
        return float(np.linalg.norm(dots - others, axis=2).min(initial=enough))

    for link, line in enumerate(lines):
        if len(line) == 2:
            # No bow gets an edge away from a vertex that lies at one of its ends.
            others = points[np.linalg.norm(points[:, None] - line, axis=2).min(axis=1) > enough]
            curves = [bowed(line[0], line[1], bulge) for bulge in _BULGES]
            best = int(np.argmax([room(curve, others) for curve in curves]))
            lines[link] = curves[best] if best else line
    return drawing._replace(lines=lines)


def _joining(frontier: Frontier) -> list[int]:
    return [level for level, (u, v) in enumerate(frontier.edges) if u != v]


def _grid(drawing: Drawing, panels: int, room: float) -> tuple[int, int, float, float]:
    """Rows, columns, and a panel's width and height in inches."""
    across, down = np.ptp(drawing.points, axis=0) + 0.2 * (np.ptp(drawing.points, 0).max() or 1)
    shape = float(np.clip(down / across, 0.3, 1.5))
    wanted = float(np.clip(0.36 * math.sqrt(len(drawing.points) / shape), 2.2, 4.8))
    most = max(int(room / wanted), 1) if panels <= 12 else math.ceil(math.sqrt(1.5 * panels))
    rows = -(-max(panels, 1) // most)
    columns = -(-max(panels, 1) // rows)
    width = min(room / columns, wanted * (1.5 if panels <= 4 else 1))
    return rows, columns, width, width * shape + 0.3


def _draw_member(
    axes: Axes, network: Network, drawing: Drawing, member: Member, inches: float
) -> None:
    taken = np.isin(network.attributes["level"], list(member))
    n, points = len(network.vertices), drawing.points
    span = float(np.ptp(points, axis=0).max()) or 1.0
    lengths = np.hypot(*(points[network.ends[:, 0]] - points[network.ends[:, 1]]).T)
    step = 55 * inches * min(float(np.median(lengths)) / span if len(lengths) else 1, 0.5)  # points
    thick = float(np.clip(step / 7, 1.8, 5))
    for chosen, colour, width in ((~taken, _LEFT, thick / 3), (taken, _TAKEN, thick)):
        lines = [drawing.lines[link] for link in np.flatnonzero(chosen)]
        axes.add_collection(LineCollection(lines, colors=colour, lw=width, capstyle="round"))
    touched = np.isin(np.arange(n), network.ends[taken])
    rims, names = np.where(touched, _TAKEN, "#8a9099"), list(map(str, network.vertices))
    inside = n <= _NAMED_INSIDE and step >= 22 and max(map(len, names)) <= 2
    size = min(0.5 * step, 19) ** 2 if inside else (1.5 * thick) ** 2
    if n <= _DOTTED_VERTICES:
        fill = np.where(touched, _TAKEN, "white") if inside else rims
        x, y = points.T
        axes.scatter(x, y, s=size, c=fill, ec=rims, lw=float(inside), zorder=3, clip_on=False)
    if inside:
        for name, (x, y), is_dark in zip(names, points.tolist(), touched, strict=True):
            text = axes.text(x, y, literal(name), size=min(0.28 * step, 11), ha="center")
            text.set(va="center_baseline", color="white" if is_dark else "0.3")
    elif n <= _NAMED_BESIDE and inches >= 2:
        labels = [Label(row, name[:_LONGEST_NAME]) for row, name in enumerate(names)]
        write_labels(axes, drawing, np.full(n, size), labels)
    low, high = points.min(axis=0) - 0.13 * span, points.max(axis=0) + 0.13 * span
    low, high = np.minimum(low, axes.dataLim.min), np.maximum(high, axes.dataLim.max)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_title(counted(len(member), "edge"), size=10, color="0.3", pad=0)
    axes.set_axis_off()
    draw_symbols(axes, network, drawing, 40 * thick)


def _name_edges(axes: Axes, frontier: Frontier, drawing: Drawing, member: Member) -> None:
    """The member's edges, as the diagram calls them."""
    for level, line in zip(_joining(frontier), drawing.lines, strict=True):
        if level in member:
            x, y = places_along([line], [0.5])[0, :2]
            axes.text(x, y, f"e{level + 1}", size=9, ha="center", va="center", bbox=_PAPER)


def _draw_diagram(axes: Axes, diagram: Picture, font: float) -> None:
    for curve, take in diagram.arcs:
        path = Path(curve, [Path.MOVETO, *[Path.CURVE4] * (len(curve) - 1)])
        axes.add_patch(PathPatch(path, fill=False, lw=1.2, ls="-" if take else (0, (3, 2))))
    for at, _ in diagram.nodes:
        axes.add_patch(Circle(at, RADIUS, fc="white", ec="black"))
    for (x, y), _ in diagram.terminals:
        corner, side = (x - TERMINAL_RADIUS, y - TERMINAL_RADIUS), 2 * TERMINAL_RADIUS
        axes.add_patch(Rectangle(corner, side, side, fc="white", ec="black"))
    terminals = [(at, TERMINAL_NAMES[which]) for at, which in diagram.terminals]
    for (x, y), text in diagram.nodes + terminals:
        axes.text(x, y, text, size=font, ha="center", va="center_baseline")
    for (x, y), text in diagram.captions:
        axes.text(x, y, literal(text), size=0.9 * font, color="0.35", va="center_baseline")
    axes.set(xlim=(0, diagram.width), ylim=(diagram.height, 0), aspect="equal")
    axes.set_axis_off()
