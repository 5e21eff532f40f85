"""A small map for each importance measure."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from pori.views.plots.canvas import literal, new_figure
from pori.views.plots.layout import drawing_of
from pori.views.plots.maps import draw_link_values
from pori.views.summary import network_name
from pori_shared.arrays import Floats
from pori_shared.network import Network


def importance_figure(network: Network, measures: Mapping[str, Floats]) -> Figure:
    figure, drawing = new_figure(15, 9.5), drawing_of(network)
    for k, (name, values) in enumerate(measures.items(), 1):
        axes = figure.add_subplot(2, 3, k)
        figure.colorbar(draw_link_values(axes, network, drawing, values), ax=axes, shrink=0.7)
        axes.set_title(name)
    figure.suptitle(literal(f"{network_name(network)}: link importance"))
    return figure
