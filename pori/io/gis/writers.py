"""A result as GraphML or GeoJSON, for yEd, Gephi and QGIS."""

import json
import re
from typing import Any

import numpy as np

from pori.io.records import link_columns, records, result_header, vertex_columns
from pori_shared.arrays import Floats
from pori_shared.errors import InputError
from pori_shared.network import Network
from pori_shared.results import Result
from pori_shared.words import printable


def graphml_text(result: Result) -> str:
    """Vertices carry their isolation, and links their failure probability."""
    import networkx as nx

    network = result.network
    about = {"name": network.name, "status": network.status, "crs": network.crs}
    graph: nx.MultiGraph[str] = nx.MultiGraph(
        **_known(about | {"method": result.method, "seed": result.seed})
    )
    for row, record in enumerate(records(vertex_columns(result))):
        if network.coordinates is not None and not np.isnan(network.coordinates[row, 0]):
            record["x"], record["y"] = network.coordinates[row].tolist()
        graph.add_node(printable(record.pop("vertex")), **record)
    for link, record in enumerate(records(link_columns(network))):
        u, v = printable(record.pop("u")), printable(record.pop("v"))
        record["link_id"] = record.pop("id", None)  # an edge's own id must be unique
        graph.add_edge(u, v, key=f"e{link}", **_known(record))
    return '<?xml version="1.0" encoding="utf-8"?>\n' + "\n".join(nx.generate_graphml(graph)) + "\n"


def require_coordinates(network: Network) -> Floats:
    if network.coordinates is None:
        raise InputError(
            f"{network.name} has no coordinates, which GeoJSON needs; give x and y with --nodes"
        )
    return network.coordinates


def geojson_text(result: Result) -> str:
    """Points for the vertices, then lines for the links, in the input's coordinate system."""
    network = result.network
    places = [None if np.isnan(x) else [x, y] for x, y in require_coordinates(network).tolist()]
    vertices = records(vertex_columns(result))
    features = [_feature("Point", at, record) for at, record in zip(places, vertices, strict=True)]
    lines = network.geometry or [None] * len(network.ends)
    links = records(link_columns(network))
    for link, (u, v) in enumerate(network.ends.tolist()):
        line, record = lines[link], links[link]
        straight = [places[u], places[v]] if places[u] and places[v] else None
        others = {key: cells[link] for key, cells in network.attributes.items()}
        extra = {
            key: str(x) for key, x in others.items() if key not in record and x not in (None, "")
        }
        features.append(_feature("LineString", line or straight, record | extra))
    head: dict[str, Any] = {"type": "FeatureCollection", "name": network.name}
    if crs := _crs_name(network.crs):
        head["crs"] = {"type": "name", "properties": {"name": crs}}
    head["result"] = result_header(result)
    body = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    return f'{json.dumps(head, ensure_ascii=False)[:-1]}, "features": [\n{body}\n]}}\n'


def _feature(kind: str, coordinates: object, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates} if coordinates else None
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _crs_name(crs: str | None) -> str | None:
    """None for longitude and latitude, which is what GeoJSON means when it names no system."""
    code = re.fullmatch(r"(?:\+init=)?epsg:(\d+)", crs or "", re.IGNORECASE)
    if code is None:
        return crs
    return None if code[1] == "4326" else f"urn:ogc:def:crs:EPSG::{code[1]}"


def _known(record: dict[str, Any]) -> dict[str, Any]:
    known = {key: value for key, value in record.items() if value is not None}
    return {key: printable(x) if isinstance(x, str) else x for key, x in known.items()}
