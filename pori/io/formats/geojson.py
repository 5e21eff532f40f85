"""GeoJSON and its sequences, read without GDAL so that they need no extra."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pori.io.drafts.draft import note_what_is_lost
from pori.io.geo.features import MOST_COLLECTIONS, Features, invalid_feature
from pori.io.geo.systems import system
from pori.io.text.cells import columns_of
from pori.io.text.files import clean
from pori_shared.errors import InputError
from pori_shared.lines import Point

_Record = dict[str, Any]
_NESTING = {"point": 0, "multipoint": 1, "linestring": 1, "multilinestring": 2}


@np.errstate(invalid="ignore")  # a NaN is reported below, with its feature
def geojson_features(
    documents: list[Any], name: str, notes: list[str], are_sites: bool = False
) -> Features:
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
    return Features.of(name, shapes, columns, next(iter(systems), None), notes, are_sites)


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
        return _area(kind, geometry["coordinates"])
    try:
        if kind == "point" and all(x is None or x != x for x in geometry["coordinates"]):
            return None  # how some libraries write an empty point
        planar = _planar(geometry["coordinates"], _NESTING[kind])
        if not planar:
            return None
        if kind == "linestring":  # several times quicker than the general way
            return shapely.linestrings(_with_heights(planar, geometry["coordinates"]))
        if kind == "multilinestring":
            planar = list(map(_with_heights, planar, filter(None, geometry["coordinates"])))
        return shapely.geometry.shape({"type": kind, "coordinates": planar})
    except shapely.errors.ShapelyError:
        raise ValueError from None


def _area(kind: str, coordinates: Any) -> Any:
    """Most areas are skipped, so a faulty one need stop nothing, and is as good as empty."""
    import shapely

    try:
        planar = _planar(coordinates, 2 if kind == "polygon" else 3)
        return shapely.geometry.shape({"type": kind, "coordinates": planar})
    except (shapely.errors.ShapelyError, TypeError, ValueError, LookupError, OverflowError):
        return None


def _planar(coordinates: Any, nesting: int) -> Any:
    """Without heights, which some positions may have and others lack, and without empty parts."""
    if isinstance(coordinates, str):
        raise ValueError
    if nesting:
        return [_planar(part, nesting - 1) for part in coordinates if part]
    return float(coordinates[0]), float(coordinates[1])


def _with_heights(planar: list[Point], given: list[Any]) -> Sequence[tuple[float, ...]]:
    """The line with its heights again, if every position has one."""
    if not all(len(x or ()) > 2 and isinstance(x[2], int | float) for x in given):
        return planar
    return [(*xy, position[2]) for xy, position in zip(planar, given, strict=True)]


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
