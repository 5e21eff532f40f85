"""The distribution of a result's losses, as tables."""

from pori.views.summary import method_line, network_title
from pori.views.tables import Table
from pori_shared.losses import QUANTILES, Losses
from pori_shared.results import Result

_SHARES = (0.0, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9)


def loss_tables(result: Result) -> list[Table]:
    """The mean with the quantiles, and some points of the exceedance curve. None without losses."""
    losses = result.losses
    if losses is None:
        return []
    rows = [("mean", losses.mean, *losses.mean_interval)]
    rows += [
        (f"{100 * q:g}% quantile", losses.quantile(q), *losses.quantile_interval(q))
        for q in QUANTILES
    ]
    sizes = Table(
        ["statistic", "loss", "low", "high", "share"],
        [(*row, row[1] / (losses.total or 1)) for row in rows],
        loss_title(losses),
    )
    levels = [(share, share * losses.total) for share in _SHARES]
    chances = Table(
        ["share", "loss", "probability", "low", "high"],
        [(share, x, losses.exceedance(x), *losses.exceedance_interval(x)) for share, x in levels],
        "The probability of losing more than",
    )
    return [sizes, chances]


def curve_table(result: Result, losses: Losses) -> Table:
    """The whole exceedance curve."""
    loss, probability, low, high = (column.tolist() for column in losses.curve())
    share = [x / (losses.total or 1) for x in loss]
    columns = {"share": share, "loss": loss, "probability": probability, "low": low, "high": high}
    table = Table.of(columns)
    how = method_line(result.method, result.instances, result.seed)
    table.title = f"{network_title(result.network)}; {how}\n{loss_title(losses)}"
    return table


def loss_title(losses: Losses) -> str:
    return f"Isolated {losses.what}, of {losses.total:,.6g}"
