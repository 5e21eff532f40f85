"""What is said about a network and a result, as a table and as JSON."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from operator import itemgetter
from typing import Any

import numpy as np

from pori.io.writing.records import (
    Columns,
    failure_line,
    junction_streets,
    model_line,
    street_column,
    vertex_columns,
)
from pori.io.writing.records import network_document as network_document
from pori.views.tables import Table, as_counts, as_given, shown, to_precision, with_interval
from pori_shared.annual import Catalogue
from pori_shared.losses import Losses
from pori_shared.network import Network
from pori_shared.results import Result
from pori_shared.words import counted, listed

_LINKS_SHOWN = 5
_INTERVALS = ("isolation", "low", "high"), ("annual_rate", "annual_low", "annual_high")


def network_name(network: Network) -> str:
    """The name, with the status that must travel with a bundled network's results."""
    return f"{network.name} ({network.status})" if network.status else network.name


def network_title(network: Network) -> str:
    sizes = counted(len(network.vertices), "vertex", "vertices"), counted(len(network.ends), "link")
    sources = [counted(len(network.sources), "source")] if network.sources else []
    return f"{network_name(network)}: {', '.join([*sizes, *sources])}"


def method_line(method: str, instances: int | None, seed: int | None) -> str:
    """How the values were found, in enough detail to find them again."""
    if instances is None:
        return "exact values"
    drawn = "from a file" if seed is None else f"with seed {seed}"
    return f"{method} on {counted(instances, 'instance')} {drawn}"


def provenance_lines(network: Network) -> list[str]:
    """What was run: the probabilities, and any wider model or earthquake."""
    shaking = network.hazard.summary if network.hazard else None
    return list(filter(None, [failure_line(network), model_line(network), shaking]))


def heading(network: Network, how: str = "") -> str:
    """The lines above a table: the network, how it was solved, and what was run."""
    first = "; ".join(filter(None, [network_title(network), how]))
    return "\n".join([first, *provenance_lines(network)])


def demand_name(network: Network) -> str:
    """What is cut off, as a header or an axis calls it: "demand (GPM)", "demand" or "vertices"."""
    if network.demand is None:
        return "vertices"
    return f"demand ({network.demand_unit})" if network.demand_unit else "demand"


def loss_name(network: Network, losses: Losses) -> str:
    """What the losses add up, with its unit."""
    return demand_name(network) if losses.what == "demand" else losses.what


def amount(network: Network, demand: float) -> str:
    """A sum of the input's demands, such as "1,040.59 GPM" or "416 vertices"."""
    if network.demand is None:
        return counted(round(demand), "vertex", "vertices")
    digits = f"{demand:,.6g}" if demand < 1e5 else f"{demand:,.0f}"
    return f"{digits} {network.demand_unit or ''}".rstrip()


def vertex_name(network: Network, row: int) -> str:
    """With its streets where they are known: "Mill Lane & Quay Street (12)"."""
    streets, name = junction_streets(network), str(network.vertices[row])
    return f"{streets[row]} ({name})" if streets and streets[row] else name


def vertex_table(result: Result) -> Table:
    """A row for each vertex, worst first, under the headers that programs rely on."""
    columns = vertex_columns(result)
    rows = list(zip(*columns.values(), strict=True))
    rows = [rows[k] for k in _worst_first(result)]
    how = method_line(result.method, result.instances, result.seed)
    return Table(list(columns), rows, heading(result.network, how), summary_lines(result))


def for_reading(table: Table, result: Result) -> Table:
    """`vertex_table` for people: rounded to its precision, with streets and the demand's unit."""
    network = result.network
    columns: dict[str, Sequence[Any]] = {
        header: list(map(itemgetter(k), table.rows)) for k, header in enumerate(table.headers)
    }
    if result.instances is None:
        del columns["low"], columns["high"]
    for headers in _INTERVALS:
        if columns.keys() >= set(headers):
            cells = list(map(cache(_estimate), *(columns[header] for header in headers)))
            columns |= {x: list(map(itemgetter(k), cells)) for k, x in enumerate(headers)}
    if "demand" in columns:
        columns[demand_name(network)] = as_given(columns.pop("demand"))
    return replace(Table.of(columns | streets_of(result)), title=table.title, notes=table.notes)


def streets_of(result: Result) -> Columns:
    """The column `streets` for the rows of `vertex_table`, if the input names any."""
    known = street_column(result.network)
    return {header: [cells[k] for k in _worst_first(result)] for header, cells in known.items()}


def expected_isolated(result: Result) -> tuple[float, float]:
    """The expected isolated demand as people read it, and its margin at 95%."""
    network, losses = result.network, result.losses
    if losses and losses.what == ("vertices" if network.demand is None else "demand"):
        low, high = losses.mean_interval
    else:  # the vertices' own intervals, added up, are as wide as that of their sum can be
        low, high = float(network.weights @ result.low), float(network.weights @ result.high)
    return to_precision(result.expected_isolated, (high - low) / 2), (high - low) / 2


def means(result: Result) -> tuple[float, float]:
    """The mean isolation, and the mean weighted by demand, as people read them."""
    total = float(result.network.weights.sum()) or 1.0
    margin = expected_isolated(result)[1] / total
    plain = margin if result.network.demand is None else (result.high - result.low).mean() / 2
    return to_precision(result.mean, float(plain)), to_precision(result.weighted_mean, margin)


def summary_lines(result: Result) -> list[str]:
    network, timing = result.network, result.timing
    (mean, weighted), (value, margin) = means(result), expected_isolated(result)
    lines = [f"mean isolation {shown(mean)}"]
    total = amount(network, float(network.weights.sum()))
    if network.demand is None:
        lines.append(f"expected isolated vertices {shown(value)} of {len(network.vertices):,}")
    else:
        lines[0] += f", demand-weighted {shown(weighted)}"
        lines.append(f"expected isolated demand {shown(value)} of {total}")
    if catalogue := Catalogue.of(network):
        yearly = to_precision(catalogue.rate * value, catalogue.rate * margin)
        lines[-1] += f" in an event, and {shown(yearly)} a year"
        lines.append("isolation is the probability in one event, and annual_rate the times a year")
    if result.instances is None:
        return [*lines, f"solving {timing.solving:.3g} s"]
    engine = f", engine {result.engine}" if result.engine else ""
    steps = f"sampling {timing.sampling:.3g} s, solving {timing.solving:.3g} s{engine}"
    return [*lines, "low and high bound the 95% interval", steps]


def network_html(network: Network) -> str:
    """For a notebook: the first links."""
    first = slice(_LINKS_SHOWN)
    columns = {"id": network.link_ids, "failure": network.failure, "length": network.length}
    known = {name: list(cells[first]) for name, cells in columns.items() if cells is not None}
    ends = [[str(network.vertices[end]) for end in pair] for pair in network.ends[first].tolist()]
    rows = [
        (*pair, *(cell if isinstance(cell, str) else float(cell) for cell in cells))
        for pair, *cells in zip(ends, *known.values(), strict=True)
    ]
    more = len(network.ends) - len(rows)
    notes = [f"... and {counted(more, 'more link')}"] * (more > 0)
    notes += [f"sources: {listed([str(s) for s in network.sources])}"] * bool(network.sources)
    return Table(["u", "v", *known], rows, heading(network), notes).html()


def result_html(result: Result) -> str:
    """For a notebook: the worst vertices."""
    return for_reading(vertex_table(result), result).html()


def _worst_first(result: Result) -> list[int]:
    rows: list[int] = np.argsort(-result.isolation, kind="stable").tolist()
    return rows


def _estimate(value: float, low: float, high: float) -> tuple[float, ...]:
    """A sampled value that is certain, as a source's is, needs no decimals."""
    if low == high and value in (0, 1):
        return tuple(as_counts([value] * 3))
    return with_interval(value, low, high)
