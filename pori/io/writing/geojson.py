"""A result as GeoJSON."""

import json
import re
from typing import Any

import numpy as np

from pori.io.geo.systems import system
from pori.io.writing.records import (
    Columns,
    link_fields,
    records,
    require_coordinates,
    result_header,
    vertex_fields,
)
from pori_shared.results import Result

_Record = dict[str, Any]


def geojson_text(result: Result) -> str:
    """Points for the vertices, then lines for the links, in the input's coordinate system."""
    network = result.network
    places = [None if np.isnan(x) else [x, y] for x, y in require_coordinates(network).tolist()]
    vertices = _with_attributes(*vertex_fields(result))
    features = [_feature("Point", at, record) for at, record in zip(places, vertices, strict=True)]
    lines = network.geometry or [None] * len(network.ends)
    links = _with_attributes(*link_fields(network))
    for (u, v), line, record in zip(network.ends.tolist(), lines, links, strict=True):
        straight = [places[u], places[v]] if places[u] and places[v] else None
        features.append(_feature("LineString", line or straight, record))
    head: _Record = {"type": "FeatureCollection", "name": network.name}
    if crs := _crs_name(network.crs):
        head["crs"] = {"type": "name", "properties": {"name": crs}}
    head["result"] = result_header(result)
    body = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    return f'{json.dumps(head, ensure_ascii=False)[:-1]}, "features": [\n{body}\n]}}\n'


def _with_attributes(own: Columns, attributes: Columns) -> list[_Record]:
    return [
        {key: x for key, x in record.items() if key in own or x is not None}
        for record in records(own | attributes)
    ]


def _feature(kind: str, coordinates: object, properties: _Record) -> _Record:
    geometry = {"type": kind, "coordinates": coordinates} if coordinates else None
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _crs_name(crs: str | None) -> str | None:
    """None for longitude and latitude, which is what GeoJSON means when it names no system."""
    found = system(crs)
    code = found.to_epsg() if found and not re.match("urn:", crs or "") else None
    if code is None:
        return crs
    return None if code == 4326 else f"urn:ogc:def:crs:EPSG::{code}"
