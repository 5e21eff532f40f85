"""The picture of a sweep."""

from pori.solving.sweeps import Sweep
from pori.views.plots.curves import save_curves
from pori.views.summary import network_name
from pori.views.sweep_tables import sweep_method, sweep_shaking
from pori_shared.files import PathLike


def plot_sweep(sweep: Sweep, path: PathLike) -> None:
    network, results = sweep.last.network, sweep.values()
    curves = {"worst vertex": [result.worst(1)[0][1] for result in results]}
    curves["mean"] = [result.mean for result in results]
    if network.demand is not None:
        curves["demand-weighted mean"] = [result.weighted_mean for result in results]
    title = f"{network_name(network)}: {sweep_method(sweep)}"
    labels = sweep.meaning, "isolation probability"
    save_curves(path, title, labels, list(sweep), curves, sweep_shaking(sweep))
