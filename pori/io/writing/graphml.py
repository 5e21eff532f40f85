"""A result as GraphML, for yEd, Gephi and networkx or, if the streets came from it, for OSMnx."""

from __future__ import annotations

from typing import Any

import networkx as nx
import numpy as np

from pori.io.formats.graph import Record
from pori.io.writing.records import link_columns, link_fields, metadata, records, vertex_fields
from pori_shared.network import Network
from pori_shared.results import Result
from pori_shared.words import printable


def graphml_text(result: Result) -> str:
    """Vertices carry their isolation, and links their failure probability."""
    network = result.network
    own, attributes = vertex_fields(result)
    vertices = records(own | attributes)
    if network.coordinates is not None:
        for record, (x, y) in zip(vertices, network.coordinates.tolist(), strict=True):
            record |= {} if np.isnan(x) else {"x": x, "y": y}
    about: Record = {"name": network.name, "status": network.status, "crs": network.crs}
    about |= {"method": result.method, "seed": result.seed} | metadata(result)
    make = _street_graph if _is_for_osmnx(network) else _plain_graph
    graph = make(network, about, {printable(record.pop("vertex")): record for record in vertices})
    return '<?xml version="1.0" encoding="utf-8"?>\n' + "\n".join(nx.generate_graphml(graph)) + "\n"


def _plain_graph(network: Network, about: Record, nodes: dict[str, Record]) -> nx.MultiGraph[str]:
    graph: nx.MultiGraph[str] = nx.MultiGraph(**_known(about))
    graph.add_nodes_from((node, _known(record)) for node, record in nodes.items())
    for link, record in enumerate(records(link_columns(network))):
        u, v = printable(record.pop("u")), printable(record.pop("v"))
        record["link_id"] = record.pop("id", None)  # an edge's own id must be unique
        record["one_way_from"] = u if record.pop("oneway", False) else None
        graph.add_edge(u, v, key=f"e{link}", **_known(record))
    return graph


def _is_for_osmnx(network: Network) -> bool:
    """OSMnx takes only whole numbers for its nodes."""
    numbered = all(str(vertex).removeprefix("-").isdecimal() for vertex in network.vertices)
    return numbered and "osmid" in network.link_columns and network.coordinates is not None


def _street_graph(network: Network, about: Record, nodes: dict[str, Record]) -> nx.MultiGraph[str]:
    """As OSMnx saves one: an arc for each direction of a street, and every value as text."""
    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
    graph.graph.update(_as_text(about | {"simplified": True}))
    graph.add_nodes_from((node, _as_text(record)) for node, record in nodes.items())
    own, attributes = link_fields(network)
    lines = network.geometry or [None] * len(network.ends)
    for record, line in zip(records(own | attributes), lines, strict=True):
        u, v, link_id = record.pop("u"), record.pop("v"), record.pop("id", None)
        way = str(record.get("oneway")).lower()
        record = {key: x for key, x in record.items() if key not in ("from", "to")}
        record["oneway"] = way in ("true", "yes", "1", "-1")
        record["length"] = record.pop("length_m", record.get("length"))
        if link_id not in (str(record["osmid"]), record.get("name")):
            record["link_id"] = link_id or None
        arcs = [(u, v, line), (v, u, line and line[::-1])]
        for turned, (tail, head, points) in enumerate(arcs):
            if not record["oneway"] or turned == (way == "-1"):
                wkt = points and f"LINESTRING ({', '.join(f'{x!r} {y!r}' for x, y in points)})"
                backward = _flipped(record.get("reversed", False), turned and way != "-1")
                values = record | {"geometry": wkt, "reversed": backward}
                graph.add_edges_from([(tail, head, _as_text(values))])
    return graph


def _flipped(reversed_: Any, flip: object) -> Any:
    """OSMnx's `reversed` for the opposite arc. A list says that a street's parts differ."""
    return {"True": False, "False": True}.get(str(reversed_), reversed_) if flip else reversed_


def _known(record: Record) -> Record:
    known = {printable(key): value for key, value in record.items() if value is not None}
    return {key: printable(x) if isinstance(x, str) else x for key, x in known.items()}


def _as_text(record: Record) -> dict[str, str]:
    return {key: str(value) for key, value in _known(record).items() if value != ""}
