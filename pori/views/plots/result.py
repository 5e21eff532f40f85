"""The picture of a result."""

from typing import TYPE_CHECKING

from pori.io.files import PathLike
from pori.views.plots.canvas import literal, save
from pori.views.summary import method_line, network_name
from pori_shared.errors import InputError
from pori_shared.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STYLES = ("auto", "map", "layers")
_LAYERED_VERTICES = 50


def check_style(style: str) -> None:
    if style not in STYLES:
        raise InputError(f"the style cannot be {style!r}; choose from {', '.join(STYLES)}")


def plot(result: Result, path: PathLike | None = None, style: str = "auto") -> "Figure":
    """Draw the result, and write it to `path` as PNG, SVG or PDF if that is given.

    Args:
        style: "map" colours the vertices where they lie. "layers" is the 2022 paper's case-study
            drawing. "auto" takes layers for a small network without coordinates.
    """
    check_style(style)
    network = result.network
    small = network.coordinates is None and len(network.vertices) <= _LAYERED_VERTICES
    if style == "layers" or (style == "auto" and small):
        from pori.views.plots.layers import layered_figure

        figure = layered_figure(result)
    else:
        figure = _map_figure(result)
    how = method_line(result.method, result.instances, result.seed)
    figure.suptitle(literal(f"{network_name(network)}: {how}"), fontsize=11)
    if path is not None:
        save(figure, path)
    return figure


def _map_figure(result: Result) -> "Figure":
    from pori.views.plots.layout import drawing_of
    from pori.views.plots.maps import colour_scale, draw_vertex_values, figure_for

    drawing = drawing_of(result.network)
    figure, axes = figure_for(drawing)
    scale = colour_scale(result.isolation)
    marks = draw_vertex_values(axes, result.network, drawing, result.isolation, scale)
    figure.colorbar(marks, ax=axes, label="isolation probability", shrink=0.7)
    caveat = None if drawing.to_scale else "positions are a layout: the network has no coordinates"
    figure.legend(loc="outside lower center", frameon=False, title=caveat, markerscale=0.7)
    return figure
