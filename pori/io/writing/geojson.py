"""A result, a ranking or a plan as GeoJSON."""

import json
import re
from typing import Any

import numpy as np

from pori.io.geo.systems import system
from pori.io.writing.records import Columns, Layers, layer_fields, records, require_coordinates

_Record = dict[str, Any]


def geojson_text(found: Layers) -> str:
    """Points and lines, in the input's coordinate system.

    The format has no layers, so where two have the same shape, each feature names its own.
    """
    network, features = found.network, []
    places = [None if np.isnan(x) else [x, y] for x, y in require_coordinates(network).tolist()]
    straight = (
        [places[u], places[v]] if places[u] and places[v] else None
        for u, v in network.ends.tolist()
    )
    drawn = network.geometry or [None] * len(network.ends)
    lines = [line or ends for line, ends in zip(drawn, straight, strict=True)]
    is_mixed = len({layer.of_links for layer in found.layers}) < len(found.layers)
    for layer in found.layers:
        kind, name = "LineString" if layer.of_links else "Point", {"in_layer": layer.name}
        shapes: list[Any] = lines if layer.of_links else places
        shapes = shapes if layer.rows is None else [shapes[row] for row in layer.rows]
        for shape, x in zip(shapes, _with_attributes(*layer_fields(network, layer)), strict=True):
            features.append(_feature(kind, shape, name | x if is_mixed else x))
    head: _Record = {"type": "FeatureCollection", "name": network.name}
    if crs := _crs_name(network.crs):
        head["crs"] = {"type": "name", "properties": {"name": crs}}
    head["result"] = found.header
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
