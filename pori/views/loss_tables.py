"""The distribution of a result's losses, as tables."""

from pori.views.summary import method_line, network_title
from pori.views.tables import Table
from pori_shared.losses import QUANTILES, Losses
from pori_shared.results import Result

_SHARES = (0.0, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9)


def loss_tables(result: Result) -> list[Table]:
    """The mean with quantiles or return periods, and points of the curve. None without losses."""
    losses = result.losses
    if losses is None:
        return []
    if annual := result.annual_losses:
        rows = [("mean annual", annual.mean, *annual.mean_interval)]
        rows += [
            (f"once in {years:,} years", annual.at(years), *annual.interval(years))
            for years in annual.return_periods
        ]
    else:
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
        "The probability of losing more than" + ", in one event" * bool(annual),
    )
    return [sizes, chances]


def curve_table(result: Result, losses: Losses) -> Table:
    """The whole exceedance curve."""
    loss, probability, low, high = (column.tolist() for column in losses.curve())
    share = [x / (losses.total or 1) for x in loss]
    columns = {"share": share, "loss": loss, "probability": probability, "low": low, "high": high}
    if annual := result.annual_losses:
        ends = annual.catalogue.interval(probability, low, high)
        columns["annual_rate"] = [annual.catalogue.rate * x for x in probability]
        columns |= {"annual_low": ends[0].tolist(), "annual_high": ends[1].tolist()}
    table = Table.of(columns)
    how = method_line(result.method, result.instances, result.seed)
    table.title = f"{network_title(result.network)}; {how}\n{loss_title(losses)}"
    return table


def loss_title(losses: Losses) -> str:
    return f"Isolated {losses.what}, of {losses.total:,.6g}"
