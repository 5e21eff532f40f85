"""What correlated shaking does to the losses of a water network."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import pori
from experiments.benchmark import networks
from experiments.results import Folder, Out
from pori.cli.solving import Count, count_of
from pori.hazard.measures import PGV
from pori.hazard.places import Places
from pori.hazard.vecchia import Vecchia
from pori.views.plots.canvas import new_figure
from pori.views.plots.curves import draw_losses
from pori.views.plots.layout import drawing_of
from pori.views.tables import Table
from pori_shared.network import Network

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MEDIAN_PGV = 40.0


def shaking(out: Out = Path("results"), instances: Count = None) -> None:
    """The losses of ky4 with independent pipes, and with correlated shaking.

    Example:
    python -m experiments shaking --instances 1000
    """
    network, folder, count = networks.water("ky4"), Folder(out), count_of(instances, "--instances")

    def shaken(**scatter: float) -> Network:
        return pori.hazard.shake(network, fragility="hazus", pgv=_MEDIAN_PGV, **scatter)

    both = shaken(tau=PGV.tau, phi=PGV.phi)
    models = {
        "no scatter": shaken(),
        "phi": shaken(phi=PGV.phi),
        "tau and phi": both,
        "tau and phi, but independent pipes": network.with_failure(both.require_failure()),
    }
    figure, rows = new_figure(11, 4.4), []
    field, curves = figure.subplots(1, 2, width_ratios=(4, 5))
    for name, model in models.items():
        losses = pori.isolation(model, instances=count, seed=1, losses=True).losses
        assert losses is not None
        sizes = losses.mean / losses.total, losses.quantile(0.99) / losses.total
        rows.append([name, *sizes, losses.exceedance(losses.total / 4)])
        draw_losses(curves, losses, name)
    curves.set(title="The demand that is cut off at once", ylim=(1e-4, 1.2))
    curves.legend(loc="upper right", frameon=False, fontsize=9)
    _draw_field(field, network)
    headers = ["shaking", "mean share lost", "99% quantile", "chance of losing over a quarter"]
    title = f"ky4 under hazus fragility, with a median PGV of {_MEDIAN_PGV:g} cm/s"
    folder.table("shaking", Table(headers, rows, title), show=True)
    folder.figure("shaking", figure)


def _draw_field(axes: "Axes", network: Network) -> None:
    from matplotlib.collections import LineCollection

    midpoints = Places(network, [], on_earth=False).in_km(np.arange(len(network.ends)))
    model = Vecchia.of([midpoints], np.array([PGV.correlation_range]), np.ones((1, 1)))
    within = model.draw(np.random.default_rng(1), 1)[:, 0]
    pipes = LineCollection(drawing_of(network).lines, linewidths=1.3)
    pipes.set_array(_MEDIAN_PGV * np.exp(PGV.phi * within))
    axes.add_collection(pipes)
    axes.autoscale()
    axes.set(aspect="equal", title="One field of shaking on ky4")
    axes.set_axis_off()
    axes.figure.colorbar(pipes, ax=axes, label="PGV (cm/s)", shrink=0.8)
