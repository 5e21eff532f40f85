"""`pori.plot`: choosing the picture for whatever it is given."""

from typing import TYPE_CHECKING, Any

from pori.views.plots import curves
from pori.views.plots.canvas import check_picture, save
from pori.views.summary import method_line, network_name, network_title
from pori_shared.arrays import Floats
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.network import Network
from pori_shared.results import Result
from pori_shared.tabular import Tabular
from pori_shared.topology import supplied

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from pori.views.plots.layout import Drawing

STYLES = ("auto", "map", "layers", "losses")
_LAYERED_VERTICES = 50
_HINTS = {
    "Family": "; use family.draw()",
    "Findings": "; give one of its parts, such as .result, .links or .hardening",
    "Losses": "; give the result that holds them",
    **dict.fromkeys(("str", "PosixPath", "WindowsPath"), "; read a file with pori.read_network"),
    **dict.fromkeys(("Graph", "DiGraph", "MultiGraph"), "; use pori.Network.from_networkx"),
}


def check_style(style: str) -> None:
    if style not in STYLES:
        raise InputError(f"the style cannot be {style!r}; choose from {', '.join(STYLES)}")


def plot(result: object, path: PathLike | None = None, style: str = "auto") -> "Figure":
    """Draw a network, or what was found about one.

    Parameters
    ----------
    result : object
        A `Network`, a `Result`, a plan, a ranking, a repair order, an `Explanation`, a comparison
        of methods, a sweep, or the importance of links.
    path : str or Path, optional
        Also write the picture here, as PNG, SVG or PDF by the name's ending.
    style : {"auto", "map", "layers", "losses"}
        For a `Result`. "map" colours the vertices where they lie, "layers" is the 2022 paper's
        case-study drawing, and "losses" is the exceedance curve. "auto" takes that curve if the
        result has one, and otherwise layers for a small network without coordinates.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it. It needs no screen.

    Raises
    ------
    InputError
        If there is no picture of such an object or in such a style, or `path` cannot be written.

    Notes
    -----
    On a map, marks grow and darken with their value. Colours follow a logarithmic scale only if
    every value is below 0.001. The scale bar goes by the coordinate system, or else by the links'
    lengths; if the drawing is not true to those, it counts "map units".

    Examples
    --------
    >>> import pori
    >>> network = pori.Network([(1, 2), (2, 3), (1, 3)], sources=[1], failure=0.1)
    >>> print(pori.plot(network).get_suptitle())
    network: 3 vertices, 3 links, 1 source
    links fail with probability 0.1
    >>> figure = pori.plot(pori.isolation(network), style="map")
    """
    check_style(style)
    if path is not None:
        check_picture(path)
    if not isinstance(result, Result):
        figure = _figure(result)
        if style != "auto" and (style != "map" or not isinstance(result, Network | Tabular)):
            raise InputError(f"the style {style!r} is for the result of pori.isolation")
    elif style == "losses" or (style == "auto" and result.losses is not None):
        figure = curves.losses_figure(result)
    else:
        figure = _isolation_figure(result, style)
    if path is not None:
        save(figure, path)
    return figure


def _figure(found: object) -> "Figure":
    """The picture of anything but a result."""
    if isinstance(found, Network):
        return _network_figure(found)
    from pori.flow.measures import Importance
    from pori.planning.cuts import Explanation
    from pori.planning.plans import Plan
    from pori.planning.rankings import Ranking
    from pori.planning.recovery import Recovery
    from pori.solving.comparison import Comparison
    from pori.solving.sweeps import Sweep
    from pori.views.plots import cuts, plans

    match found:
        case Explanation():
            return cuts.cuts_figure(found)
        case Comparison():
            return curves.comparison_figure(found)
        case Sweep():
            return curves.sweep_figure(found)
        case Plan(network=Network() as network):
            return plans.plan_figure(network, found)
        case Ranking(network=Network() as network):
            return plans.ranking_figure(network, found)
        case Importance(network=Network() as network):
            return plans.importance_figure(network, found)
        case Recovery(network=Network() as network):
            costs = any(step.elapsed != k for k, step in enumerate(found.steps, 1))
            return curves.recovery_figure(network, found, "cost" if costs else None)
        case Tabular():
            raise InputError("these rows belong to no network, so they have no places")
    kind = type(found).__name__
    raise InputError(
        "pori.plot draws a network, a result, a plan, a ranking, a repair order, an explanation, "
        f"a comparison, a sweep or links' importance, and was given {kind}{_HINTS.get(kind, '')}"
    )


def _network_figure(network: Network) -> "Figure":
    from pori.views.plots import maps
    from pori.views.plots.layout import drawing_of

    figure, axes = maps.figure_for(drawing := drawing_of(network))
    if (links := maps.draw_network(axes, network, drawing)) is not None:
        figure.colorbar(links, ax=axes, label="failure probability", shrink=0.7, pad=0.02)
    _add_legend(axes, network, drawing)
    curves.add_heading(figure, network, network_title(network))
    return figure


def _isolation_figure(result: Result, style: str) -> "Figure":
    network = result.network
    small = network.coordinates is None and len(network.vertices) <= _LAYERED_VERTICES
    if style == "layers" or (style == "auto" and small):
        from pori.views.plots.layers import layered_figure

        figure = layered_figure(result)
    else:
        figure = _map_figure(result)
    how = method_line(result.method, result.instances, result.seed)
    curves.add_heading(figure, network, f"{network_name(network)}: {how}")
    return figure


def _map_figure(result: Result) -> "Figure":
    from pori.views.plots import maps, symbols
    from pori.views.plots.layout import drawing_of

    network, drawing = result.network, drawing_of(result.network)
    figure, axes = maps.figure_for(drawing)
    if network.hazard and (grid := symbols.shaking_grid(network, drawing)):
        width, height = grid.high - grid.low
        figure.set_figheight(min(7.5 * height / width + 2.1, 11.5))
        shaking, label = symbols.draw_shaking(axes, grid), network.hazard.label
        figure.colorbar(shaking, ax=axes, label=label, shrink=0.7, pad=0.03)
    reached = supplied(network)  # the others' 1 would flatten the scale
    scale = maps.colour_scale(result.isolation[reached])
    marks = maps.draw_vertex_values(axes, network, drawing, result.isolation, scale, ~reached)
    figure.colorbar(marks, ax=axes, label="isolation probability", shrink=0.7, pad=0.02)
    areas = maps.mark_areas(axes, network, result.isolation, scale, ~reached)
    _add_legend(axes, network, drawing, areas)
    return figure


def _add_legend(
    axes: "Axes", network: Network, drawing: "Drawing", areas: Floats | None = None
) -> None:
    from pori.views.plots import maps, symbols

    size = maps.mark_size(axes, len(network.vertices))
    keys = axes.get_legend_handles_labels()[0]
    keys += symbols.draw_symbols(axes, network, drawing, size, areas)
    caveat = None if drawing.to_scale else maps.NOT_TO_SCALE
    style: dict[str, Any] = {"frameon": False, "title": caveat, "markerscale": 0.7, "ncols": 4}
    axes.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), **style)
