"""A small map for each importance measure."""

from matplotlib.figure import Figure

from pori.flow.measures import MEASURES, Importance
from pori.views.plots.canvas import literal, new_figure
from pori.views.plots.layout import drawing_of
from pori.views.plots.maps import draw_link_values
from pori.views.summary import network_name
from pori_shared.network import Network


def importance_figure(network: Network, found: Importance) -> Figure:
    figure, drawing = new_figure(15, 9.5), drawing_of(network)
    for k, name in enumerate(MEASURES, 1):
        axes, values = figure.add_subplot(2, 3, k), getattr(found, name)
        figure.colorbar(draw_link_values(axes, network, drawing, values), ax=axes, shrink=0.7)
        axes.set_title(name)
    figure.suptitle(literal(f"{network_name(network)}: link importance"))
    return figure
