"""A network as a networkx multigraph.

It sits here, apart from its reader in `pori.io`, because the networks of `paper_networks` offer it
where `pori` was never imported. `network` imports this, so this cannot name its type.
"""

from __future__ import annotations

import math
from typing import Any

import networkx as nx


def to_networkx(network: Any) -> nx.MultiGraph[Any]:
    """Return the network as a multigraph whose edge keys are the link positions."""
    graph: nx.MultiGraph[Any] = nx.MultiGraph(name=network.name)
    for key in ("crs", "status", "length_unit", "demand_unit", "inbound"):
        if getattr(network, key):
            graph.graph[key] = getattr(network, key)
    if network.vertex_failure is not None:
        graph.graph["vertex_failure"] = "failure"
    is_source, described = network.is_source.tolist(), network.vertex_attributes
    for row, vertex in enumerate(network.vertices):
        data = {key: cells[row] for key, cells in described.items() if cells[row] is not None}
        data["source"] = is_source[row]
        if network.demand is not None:
            data["demand"] = float(network.demand[row])
        if network.coordinates is not None and not math.isnan(network.coordinates[row, 0]):
            data["x"], data["y"] = network.coordinates[row].tolist()
        if network.vertex_failure is not None:
            data["failure"] = float(network.vertex_failure[row])
        graph.add_nodes_from([(vertex, data)])
    columns: dict[str, Any] = dict(network.attributes)
    if network.link_ids is not None:
        columns["id"] = network.link_ids
    if network.one_way is not None:  # an undirected graph forgets which end came first
        one_way = zip(network.links, network.one_way.tolist(), strict=True)
        columns["one_way_from"] = [u if flag else None for (u, _), flag in one_way]
    for key in ("failure", "length", "capacity"):
        if (numbers := getattr(network, key)) is not None:
            columns[key] = [None if math.isnan(x) else x for x in numbers.tolist()]
    for link, (u, v) in enumerate(network.links):
        graph.add_edge(u, v, key=link)
        known = {key: values[link] for key, values in columns.items() if values[link] is not None}
        graph.edges[u, v, link].update(known)
    if network.valves is not None:
        graph.graph["valves"] = True
        for link, row in network.valves.tolist():
            data = graph.edges[(*network.links[link], link)]
            data["valves_at"] = (*data.get("valves_at", ()), network.vertices[row])
    return graph
