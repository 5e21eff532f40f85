"""Reading a live networkx graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx

from pori_shared.errors import InputError
from pori_shared.network import PerLink

_Edge = tuple[Hashable, Hashable, dict[str, Any]]
_OWN_COLUMNS = {"failure", "length", "capacity", "id", "geometry"}


def networkx_arguments(
    graph: nx.Graph[Any], sources: Iterable[Hashable] | None, failure: str | PerLink | None
) -> dict[str, Any]:
    """Return the arguments of the `Network` that the graph describes."""
    edges: list[_Edge] = list(graph.edges(data=True))
    if failure is None and any("failure" in data for _, _, data in edges):
        failure = "failure"
    if isinstance(failure, str):
        for u, v, data in edges:
            if failure not in data:
                raise InputError(f"edge {u!r} - {v!r} has no attribute {failure!r}; set it")
    notes = []
    if graph.is_directed():
        edges = _pair_opposite_arcs(edges, failure if isinstance(failure, str) else None)
        notes.append("the graph is directed: opposite arcs are one link, passable both ways")

    def column(name: str) -> list[Any] | None:
        values = [data.get(name) for _, _, data in edges]
        return values if any(value is not None for value in values) else None

    nodes = dict(graph.nodes(data=True))
    if sources is None:
        sources = [vertex for vertex, data in nodes.items() if data.get("source") in (True, 1)]
    ids = column("id")
    others = dict.fromkeys(key for _, _, data in edges for key in data if key not in _OWN_COLUMNS)
    return {
        "links": [(u, v) for u, v, _ in edges],
        "vertices": nodes,
        "sources": sources,
        "failure": [data[failure] for *_, data in edges] if isinstance(failure, str) else failure,
        "link_ids": ids and ["" if name is None else name for name in ids],
        "length": column("length"),
        "length_unit": graph.graph.get("length_unit"),
        "capacity": column("capacity"),
        "attributes": {str(key): [data.get(key) for *_, data in edges] for key in others},
        "coordinates": {v: point for v, data in nodes.items() if (point := _point(data))},
        "demand": {v: data["demand"] for v, data in nodes.items() if "demand" in data} or None,
        "crs": str(graph.graph["crs"]) if graph.graph.get("crs") else None,
        "name": str(graph.name or "network"),
        "status": graph.graph.get("status"),
        "notes": notes,
    }


def _point(data: dict[str, Any]) -> Any:
    if "x" in data and "y" in data:
        return data["x"], data["y"]
    position = data.get("pos")
    return None if position is None or isinstance(position, str) else tuple(position)[:2]


def _pair_opposite_arcs(arcs: list[_Edge], failure: str | None) -> list[_Edge]:
    unpaired: dict[tuple[Hashable, Hashable], list[dict[str, Any]]] = defaultdict(list)
    links = []
    for u, v, data in arcs:
        opposite = unpaired[v, u]
        if not opposite:
            unpaired[u, v].append(data)
            links.append((u, v, data))
            continue
        twins = [other for other in opposite if failure is None or other[failure] == data[failure]]
        if not twins:
            raise InputError(
                f"the opposite arcs between {u!r} and {v!r} are one link but differ in "
                f"{failure!r}; make them equal, or pass an undirected graph"
            )
        opposite.remove(twins[0])
    return links
