"""The picture of a sweep."""

from typing import TYPE_CHECKING

import numpy as np

from pori.solving.sweeps import Sweep
from pori.views.plots.curves import curves_figure
from pori.views.summary import network_name
from pori.views.sweep_tables import sweep_method, sweep_provenance

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDE_LEVELS, _FLAT = 100, 0.01


def sweep_figure(sweep: Sweep) -> "Figure":
    """Axes are logarithmic where most points would otherwise lie on top of each other."""
    network, results, levels = sweep.last.network, sweep.values(), sorted(sweep)
    curves = {"worst vertex": [result.worst(1)[0][1] for result in results]}
    curves["mean"] = [result.mean for result in results]
    if network.demand is not None:
        curves["demand-weighted mean"] = [result.weighted_mean for result in results]
    title = f"{network_name(network)}: {sweep_method(sweep)}"
    labels = sweep.meaning, "isolation probability"
    figure = curves_figure(title, labels, list(sweep), curves, sweep_provenance(sweep))
    axes, values = figure.axes[0], np.array(list(curves.values()))
    is_geometric = len(levels) > 2 and np.median(levels) < levels[-1] / 5
    if log_levels := is_geometric and 0 < _WIDE_LEVELS * levels[0] <= levels[-1] * (1 + 1e-9):
        axes.set_xscale("log")
    positive = values[values > 0]
    if len(positive) and (log_levels or np.median(positive) < _FLAT * positive.max()):
        axes.set_ylim(positive.min() / 2, positive.max() * 2)
        axes.set_yscale("log", nonpositive="mask")
    return figure
