"""What is said about a network and a result, as a table and as JSON."""

import numpy as np

from pori.io.writing.records import model_line, vertex_columns
from pori.io.writing.records import network_document as network_document
from pori.views.tables import Table, shown
from pori_shared.annual import Catalogue
from pori_shared.network import Network
from pori_shared.results import Result
from pori_shared.words import counted, listed

_LINKS_SHOWN = 5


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


def vertex_table(result: Result, worst_first: bool = True) -> Table:
    """A row for each vertex."""
    network = result.network
    columns = vertex_columns(result)
    rows = list(zip(*columns.values(), strict=True))
    if worst_first:
        rows = [rows[k] for k in np.argsort(-result.isolation, kind="stable").tolist()]
    how = method_line(result.method, result.instances, result.seed)
    return Table(list(columns), rows, f"{network_title(network)}; {how}", summary_lines(result))


def for_reading(table: Table, result: Result) -> Table:
    """Without the intervals, if the values are exact."""
    return table if result.instances else table.without(["low", "high"])


def provenance_lines(network: Network) -> list[str]:
    """The model and the earthquake, where they are not the papers' own."""
    shaking = network.hazard.summary if network.hazard else None
    return list(filter(None, [model_line(network), shaking]))


def summary_lines(result: Result) -> list[str]:
    timing, total = result.timing, float(result.network.weights.sum())
    means = f"mean isolation {shown(result.mean)}"
    if result.network.demand is not None:
        means += f", demand-weighted {shown(result.weighted_mean)}"
    what = "vertices" if result.network.demand is None else "demand"
    whole = f"{total:,.6g}" if total < 1e5 else f"{total:,.0f}"
    lines = [means, f"expected isolated {what} {shown(result.expected_isolated)} of {whole}"]
    if catalogue := Catalogue.of(result.network):
        lines[-1] += f" in an event, and {shown(catalogue.rate * result.expected_isolated)} a year"
        lines.append("isolation is the probability in one event, and annual_rate the times a year")
    lines += provenance_lines(result.network)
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
    notes += provenance_lines(network)
    return Table(["u", "v", *known], rows, network_title(network), notes).html()


def result_html(result: Result) -> str:
    """For a notebook: the worst vertices."""
    return for_reading(vertex_table(result), result).html()
