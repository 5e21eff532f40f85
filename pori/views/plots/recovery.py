"""The recovery curve of a repair order."""

from pori.io.records import model_line
from pori.planning.recovery import Recovery
from pori.views.plots.curves import save_curves
from pori.views.summary import network_name
from pori_shared.files import PathLike
from pori_shared.network import Network


def plot_recovery(network: Network, recovery: Recovery, path: PathLike, cost: str | None) -> None:
    total = float(network.weights.sum()) or 1.0
    left = [recovery.before, *(step.isolated for step in recovery.steps)]
    save_curves(
        path,
        f"{network_name(network)}: recovery under a heuristic order",
        (cost or "repairs", "share of the demand supplied"),
        [0, *(step.elapsed for step in recovery.steps)],
        {"supplied": [1 - isolated / total for isolated in left]},
        model_line(network) or "",
        drawstyle="steps-post",
    )
