"""The recovery curve of a repair order."""

from pori.planning.recovery import Recovery
from pori.views.plots.canvas import save
from pori.views.plots.curves import curves_figure
from pori.views.summary import network_name, provenance_lines
from pori_shared.files import PathLike
from pori_shared.network import Network


def plot_recovery(network: Network, recovery: Recovery, path: PathLike, cost: str | None) -> None:
    total = float(network.weights.sum()) or 1.0
    left = [recovery.before, *(step.isolated for step in recovery.steps)]
    figure = curves_figure(
        f"{network_name(network)}: recovery under a heuristic order",
        (cost or "repairs", "share of the demand supplied"),
        [0, *(step.elapsed for step in recovery.steps)],
        {"supplied": [1 - isolated / total for isolated in left]},
        provenance_lines(network),
        drawstyle="steps-post",
    )
    figure.axes[0].set_ylim(0, 1.04)
    if cost is None:
        figure.axes[0].locator_params("x", integer=True)
    save(figure, path)
