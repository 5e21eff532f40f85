"""The distribution of a result's losses, as tables."""

from pori.views.summary import heading, loss_name, method_line
from pori.views.tables import Rounded, Table, as_given, as_percent, with_interval
from pori_shared.losses import QUANTILES, Losses
from pori_shared.network import Network
from pori_shared.results import Result

_SHARES = (0.0, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9)
_Statistic = tuple[str, float, float, float]
"""Its name, its value, and the ends of its interval."""


def loss_tables(result: Result) -> list[Table]:
    """The mean with quantiles or return periods, and points of the curve. None without losses."""
    losses, annual = result.losses, result.annual_losses
    if losses is None:
        return []
    if not annual:
        return [size_table(losses, result.network), chance_table(losses)]
    rows: list[_Statistic] = [("mean annual", annual.mean, *annual.mean_interval)]
    rows += [
        (f"once in {years:,} years", annual.at(years), *annual.interval(years))
        for years in annual.return_periods
    ]
    chances = chance_table(losses)
    chances.title += ", in one event"
    return [_sizes(losses, rows, result.network), chances]


def size_table(losses: Losses, network: Network | None = None) -> Table:
    """The mean and the quantiles."""
    quantiles = [
        (f"{100 * q:g}% quantile", losses.quantile(q), *losses.quantile_interval(q))
        for q in QUANTILES
    ]
    return _sizes(losses, [("mean", losses.mean, *losses.mean_interval), *quantiles], network)


def chance_table(losses: Losses) -> Table:
    """Some points of the exceedance curve."""
    rows = [
        (
            Rounded(share, f"{share:.0%}"),
            Rounded(x := share * losses.total, f"{x:,.6g}" if x < 1e5 else f"{x:,.0f}"),
            *with_interval(losses.exceedance(x), *losses.exceedance_interval(x)),
        )
        for share in _SHARES
    ]
    headers = ["share", "loss", "probability", "low", "high"]
    return Table(headers, rows, "The probability of losing more than")


def _sizes(losses: Losses, statistics: list[_Statistic], network: Network | None) -> Table:
    """The mean comes first. The others are losses that occurred, and so may have few digits."""
    rows, total = [], losses.total or 1
    for k, (name, value, low, high) in enumerate(statistics):
        margin, whole = (high - low) / 2, as_given([value, low, high])
        is_plain = k > 0 and isinstance(whole[0], Rounded)
        cells = whole if is_plain else with_interval(value, low, high)
        rows.append((name, *cells, as_percent(value / total, 0 if k else margin / total)))
    return Table(["statistic", "loss", "low", "high", "share"], rows, loss_title(losses, network))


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
    table.title = f"{heading(result.network, how)}\n{loss_title(losses, result.network)}"
    return table


def loss_title(losses: Losses, network: Network | None) -> str:
    """The network, if it is at hand, knows the demand's unit."""
    what = losses.what if network is None else loss_name(network, losses)
    return f"Isolated {what}, of {losses.total:,.6g}"
