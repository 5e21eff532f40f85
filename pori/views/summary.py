"""What is said about a network and a result, as a table and as JSON."""

from typing import Any

import numpy as np

from pori.views.tables import Table, shown
from pori_shared.network import Network
from pori_shared.results import Result
from pori_shared.words import counted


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


def network_document(network: Network) -> dict[str, Any]:
    return {
        "name": network.name,
        "status": network.status,
        "vertices": len(network.vertices),
        "links": len(network.ends),
        "sources": [str(source) for source in network.sources],
    }


def vertex_table(result: Result, worst_first: bool = True) -> Table:
    """A row for each vertex."""
    network = result.network
    columns: dict[str, list[Any]] = {
        "vertex": [str(vertex) for vertex in network.vertices],
        "source": network.is_source.tolist(),
        "isolation": result.isolation.tolist(),
        "low": result.low.tolist(),
        "high": result.high.tolist(),
    }
    if network.demand is not None:
        columns["demand"] = network.demand.tolist()
    rows = list(zip(*columns.values(), strict=True))
    if worst_first:
        rows = [rows[k] for k in np.argsort(-result.isolation, kind="stable").tolist()]
    how = method_line(result.method, result.instances, result.seed)
    return Table(list(columns), rows, f"{network_title(network)}; {how}", summary_lines(result))


def for_reading(table: Table, result: Result) -> Table:
    """Without the intervals, if the values are exact."""
    return table if result.instances else table.without(["low", "high"])


def summary_lines(result: Result) -> list[str]:
    timing, total = result.timing, float(result.network.weights.sum())
    means = f"mean isolation {shown(result.mean)}"
    if result.network.demand is not None:
        means += f", demand-weighted {shown(result.weighted_mean)}"
    what = "vertices" if result.network.demand is None else "demand"
    lines = [means, f"expected isolated {what} {shown(result.expected_isolated)} of {total:,.6g}"]
    if result.instances is None:
        return [*lines, f"solving {timing.solving:.3g} s"]
    engine = f", engine {result.engine}" if result.engine else ""
    steps = f"sampling {timing.sampling:.3g} s, solving {timing.solving:.3g} s{engine}"
    return [*lines, "low and high bound the 95% interval", steps]


def result_header(result: Result) -> dict[str, Any]:
    """All but the vertices."""
    return {
        "method": result.method,
        "instances": result.instances,
        "seed": result.seed,
        "engine": result.engine,
        "network": network_document(result.network),
        "mean": result.mean,
        "weighted_mean": result.weighted_mean,
        "expected_isolated": result.expected_isolated,
        "seconds": {"sampling": result.timing.sampling, "solving": result.timing.solving},
        "notes": [*result.network.notes, *result.notes],
    }


def result_document(result: Result) -> dict[str, Any]:
    """The whole result, with the vertices in the network's order."""
    vertices = vertex_table(result, worst_first=False).records()
    if result.counts is not None:
        for record, count in zip(vertices, result.counts.tolist(), strict=True):
            record["count"] = count
    return result_header(result) | {"vertices": vertices}


def link_table(network: Network) -> Table:
    """A row for each link, under the headers that the readers know."""
    columns: dict[str, Any] = {"id": network.link_ids} if network.link_ids else {}
    columns["u"], columns["v"] = ([str(link[k]) for link in network.links] for k in (0, 1))
    length = f"length_{network.length_unit}" if network.length_unit else "length"
    numbers = {"failure": network.failure, length: network.length, "capacity": network.capacity}
    for header, values in numbers.items():
        if values is not None:
            columns[header] = [None if np.isnan(value) else value for value in values.tolist()]
    return Table(list(columns), list(zip(*columns.values(), strict=True)))
