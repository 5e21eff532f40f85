"""The picture of a result."""

from typing import TYPE_CHECKING, Any

from pori.io.writing.records import model_line
from pori.views.plots import curves
from pori.views.plots.canvas import literal, save
from pori.views.summary import method_line, network_name
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.results import Result
from pori_shared.topology import supplied

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STYLES = ("auto", "map", "layers", "losses")
_LAYERED_VERTICES = 50


def check_style(style: str) -> None:
    if style not in STYLES:
        raise InputError(f"the style cannot be {style!r}; choose from {', '.join(STYLES)}")


def plot(result: Result, path: PathLike | None = None, style: str = "auto") -> "Figure":
    """Draw the result, and write it to `path` as PNG, SVG or PDF if that is given.

    Args:
        style: "map" colours the vertices where they lie. "layers" is the 2022 paper's case-study
            drawing. "losses" is the exceedance curve. "auto" takes that if the result has one, and
            otherwise layers for a small network without coordinates.
    """
    check_style(style)
    if style == "losses" or (style == "auto" and result.losses is not None):
        figure = curves.losses_figure(result)
    else:
        figure = _isolation_figure(result, style)
    if path is not None:
        save(figure, path)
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
    title = [f"{network_name(network)}: {how}", model_line(network)]
    figure.suptitle("\n".join(literal(line) for line in title if line), fontsize=11)
    if network.hazard:
        curves.add_footer(figure, [network.hazard.summary])
    return figure


def _map_figure(result: Result) -> "Figure":
    from pori.views.plots import maps, symbols
    from pori.views.plots.layout import drawing_of

    network, drawing = result.network, drawing_of(result.network)
    figure, axes = maps.figure_for(drawing)
    if network.hazard and (grid := symbols.shaking_grid(network, drawing)):
        width, height = grid.high - grid.low
        figure.set_figheight(min(7.5 * height / width + 1.7, 11))
        shaking, label = symbols.draw_shaking(axes, grid), network.hazard.label
        figure.colorbar(shaking, ax=axes, label=label, shrink=0.7, location="left", pad=0.02)
    reached = supplied(network)  # the others' 1 would flatten the scale
    scale = maps.colour_scale(result.isolation[reached])
    marks = maps.draw_vertex_values(axes, network, drawing, result.isolation, scale, ~reached)
    figure.colorbar(marks, ax=axes, label="isolation probability", shrink=0.7, pad=0.02)
    keys = axes.get_legend_handles_labels()[0]
    keys += symbols.draw_symbols(axes, network, drawing, maps.mark_size(axes, len(result)))
    caveat = None if drawing.to_scale else "positions are a layout: the network has no coordinates"
    style: dict[str, Any] = {"frameon": False, "title": caveat, "markerscale": 0.7, "ncols": 4}
    axes.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), **style)
    return figure
