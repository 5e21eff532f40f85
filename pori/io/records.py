"""A network and a result as plain columns and records, which every writer starts from."""

from typing import Any

import numpy as np

from pori_shared.network import Network
from pori_shared.results import Result

Columns = dict[str, list[Any]]


def records(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def network_document(network: Network) -> dict[str, Any]:
    return {
        "name": network.name,
        "status": network.status,
        "vertices": len(network.vertices),
        "links": len(network.ends),
        "sources": [str(source) for source in network.sources],
    }


def vertex_columns(result: Result) -> Columns:
    """The vertices, in the network's order."""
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
    return columns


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
    vertices = records(vertex_columns(result))
    if result.counts is not None:
        for record, count in zip(vertices, result.counts.tolist(), strict=True):
            record["count"] = count
    return result_header(result) | {"vertices": vertices}


def link_columns(network: Network) -> Columns:
    """The links, under the headers that the readers know."""
    columns: dict[str, Any] = {"id": network.link_ids} if network.link_ids else {}
    columns["u"], columns["v"] = ([str(link[k]) for link in network.links] for k in (0, 1))
    length = f"length_{network.length_unit}" if network.length_unit else "length"
    numbers = {"failure": network.failure, length: network.length, "capacity": network.capacity}
    for header, values in numbers.items():
        if values is not None:
            columns[header] = [None if np.isnan(value) else value for value in values.tolist()]
    return columns
