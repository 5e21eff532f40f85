"""GeoJSON and its sequences, read without GDAL so that they need no extra, and written."""

import json
import re
from typing import Any

import numpy as np

from pori.io.draft import columns_of
from pori.io.gis.features import MOST_COLLECTIONS, Features, invalid_feature
from pori.io.gis.geography import system
from pori.io.records import (
    Columns,
    link_fields,
    note_what_is_lost,
    records,
    require_coordinates,
    result_header,
    vertex_fields,
)
from pori.io.text import clean
from pori_shared.errors import InputError
from pori_shared.results import Result

_Record = dict[str, Any]
_NESTING = {"point": 0, "multipoint": 1, "linestring": 1, "multilinestring": 2}


def geojson_features(documents: list[Any], name: str, notes: list[str]) -> Features:
    """The features of one document, or of a sequence of them."""
    if len(documents) == 1 and isinstance(documents[0], list):  # as `jq --slurp` gathers them
        documents = documents[0]
    if any(isinstance(x, dict) and x.keys() >= {"elements", "version"} for x in documents[:1]):
        raise InputError(f"{name} is JSON from Overpass; ask it for XML, with [out:xml]")
    if not all(isinstance(document, dict) and "type" in document for document in documents):
        raise InputError(
            f"{name} is JSON, but neither GeoJSON nor a graph's nodes and links; export a "
            "FeatureCollection of lines"
        )
    members = [document.get("features", [document]) for document in documents]
    features = [feature for member in members if isinstance(member, list) for feature in member]
    shapes, fields = np.full(len(features), None, dtype=object), []
    for row, feature in enumerate(features):
        try:
            fields.append(_properties(feature))
            shapes[row] = _shape(feature.get("geometry", feature), 0)
        except (AttributeError, TypeError, ValueError, LookupError, OverflowError):
            raise invalid_feature(name, row) from None
    systems = {_crs(document) for document in documents} - {None}
    if len(systems) > 1:
        raise InputError(f"{name} mixes coordinate systems; export all features in one")
    for document in documents[:1]:
        note_what_is_lost(document.get("result"), name, notes)
    columns = columns_of(fields, f"{name}, feature")
    return Features.of(name, shapes, columns, next(iter(systems), None), notes)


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


def _properties(feature: _Record) -> _Record:
    record = {"id": feature["id"]} if "id" in feature else {}
    for key, value in (feature.get("properties") or {}).items():
        record[key.strip()] = clean(value) if isinstance(value, str) else value
    return record


def _shape(geometry: _Record | None, depth: int) -> Any:
    import shapely

    if not geometry:
        return None
    kind = geometry["type"].strip().lower()
    if kind == "geometrycollection" and depth <= MOST_COLLECTIONS:
        return shapely.geometrycollections(
            np.array([_shape(member, depth + 1) for member in geometry["geometries"]], dtype=object)
        )
    if kind == "geometrycollection":
        raise ValueError
    if not geometry.get("coordinates"):
        return None
    if kind not in _NESTING:
        return shapely.box(0, 0, 1, 1)  # an area is skipped, so a faulty one need stop nothing
    try:
        if kind == "point" and all(x is None or x != x for x in geometry["coordinates"]):
            return None  # how some libraries write an empty point
        planar = _planar(geometry["coordinates"], _NESTING[kind])
        if not planar:
            return None
        if kind == "linestring":  # several times quicker than the general way
            return shapely.linestrings(planar)
        return shapely.geometry.shape({"type": kind, "coordinates": planar})
    except shapely.errors.ShapelyError:
        raise ValueError from None


def _planar(coordinates: Any, nesting: int) -> Any:
    """Without heights, which some positions may have and others lack, and without empty parts."""
    if isinstance(coordinates, str):
        raise ValueError
    if nesting:
        return [_planar(part, nesting - 1) for part in coordinates if part]
    return float(coordinates[0]), float(coordinates[1])


def _crs(document: _Record) -> str | None:
    try:
        if isinstance(document["crs"], str | int):
            return str(document["crs"]) or None
        given = document["crs"]["properties"]
        if "href" in given:  # never fetched, but it mostly ends in a code
            return str(given["href"]) if system(str(given["href"])) else None
        return str(given["name"] if "name" in given else f"EPSG:{given['code']}")
    except (KeyError, TypeError):
        return None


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
