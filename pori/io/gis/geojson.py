"""GeoJSON lines and multi-lines. Points may name the vertices and give sources and demand."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pori.io.arcs import merge_opposite_arcs, same_street
from pori.io.draft import Draft, columns_of
from pori.io.gis.geography import line_lengths, system
from pori.io.gis.junctions import (
    as_drawn,
    distance_in_words,
    join_line_ends,
    nearest_vertices,
)
from pori.io.tables import headers
from pori.io.tables.cells import as_cell
from pori.io.tables.link_table import named_ends
from pori.io.tables.node_table import find_node_columns, take_node_columns
from pori.io.tables.table import identifiers
from pori.io.text import clean
from pori_shared.errors import InputError, LimitError
from pori_shared.lines import Lines
from pori_shared.network import Point
from pori_shared.words import counted

_MOST_COLLECTIONS = 20
_PIPE_FIELD = re.compile(r"diam|pipe|^dn$", re.IGNORECASE)
_Record = dict[str, Any]


def read_geojson(
    text: str, name: str, chosen: Mapping[str, str], snap: float, unit: str | None, notes: list[str]
) -> Draft:
    """Each line, and each part of a multi-line, is a link."""
    document, draft = _parse(text, name), Draft(name, notes)
    lines: list[list[Point]] = []
    points: list[Point] = []
    records, numbers, point_records, skipped = [], [], [], 0
    features = document.get("features", [document])
    for number, feature in enumerate(features if isinstance(features, list) else [], 1):
        try:
            record = _properties(feature)
            shapes = list(_shapes(feature.get("geometry", feature), 0))
        except (AttributeError, TypeError, ValueError, KeyError, IndexError, OverflowError):
            raise InputError(
                f"{name}, feature {number} is not a valid point or line; repair its geometry"
            ) from None
        skipped += not shapes
        for shape in shapes:
            if len(shape) == 1:
                points.append(shape[0])
                point_records.append(record)
            else:
                lines.append(shape)
                records.append(record)
                numbers.append(number)
    if not lines:
        raise InputError(f"{name} has no lines; export the layer of roads or pipes")
    if skipped:
        notes.append(f"skipped {counted(skipped, 'feature')} with neither line nor point")
    draft.crs, draft.geometry = _crs(document, lines), list(lines)
    draft.set_columns(records, "feature", numbers)
    if "crs" not in document and draft.crs and max(math.dist(x[0], x[-1]) for x in lines) > 1:
        if unit:
            draft.crs = None
        else:
            notes.append(f"{name} is taken to be in degrees; if it is not, pass --length-unit")
    _set_lengths(draft, lines, numbers, chosen)
    ends = named_ends(draft, chosen)
    if ends:
        names = list(zip(*identifiers(*map(draft.columns.pop, ends)), strict=True))
        draft.links = as_drawn([(line[0], line[-1]) for line in lines], names)
        for (u, v), line in zip(draft.links, lines, strict=True):
            draft.coordinates |= {u: line[0], v: line[-1]}
    named = bool(ends) or join_line_ends(draft, lines, snap)
    if points:
        _take_points(draft, points, point_records, chosen, -1.0 if named else snap)
    if not any(map(_PIPE_FIELD.search, draft.columns)):  # twin pipes are two links
        merge_opposite_arcs(draft, range(len(lines)), same_street(draft), directed=False)
    return draft


def _parse(text: str, name: str) -> _Record:
    try:
        document = json.loads(text)
    except RecursionError:
        raise LimitError(f"{name} is nested too deeply to be GeoJSON; export it again") from None
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON ({error}); export it again") from None
    if not isinstance(document, dict) or "type" not in document:
        raise InputError(f"{name} is JSON, but not GeoJSON; export a FeatureCollection of lines")
    return document


def _properties(feature: _Record) -> _Record:
    record = {"id": feature["id"]} if "id" in feature else {}
    for key, value in (feature.get("properties") or {}).items():
        record[key.strip()] = clean(value) if isinstance(value, str) else value
    return record


def _shapes(geometry: _Record | None, depth: int) -> Iterator[list[Point]]:
    kind = geometry["type"].strip().lower() if geometry else None
    if geometry and kind == "geometrycollection":
        if depth > _MOST_COLLECTIONS:
            raise ValueError
        for member in geometry["geometries"]:
            yield from _shapes(member, depth + 1)
    elif geometry and kind == "point":
        yield [_point(geometry["coordinates"])]
    elif geometry and kind in ("linestring", "multilinestring"):
        parts = geometry["coordinates"]
        for part in [parts] if kind == "linestring" else parts:
            if len(part) < 2:
                raise ValueError
            yield [_point(position) for position in part]


def _point(position: list[float]) -> Point:
    x, y = float(position[0]), float(position[1])
    if isinstance(position, str) or not max(abs(x), abs(y)) < 1e15 or math.isnan(x + y):
        raise ValueError
    return x, y


def _crs(document: _Record, lines: list[list[Point]]) -> str | None:
    try:
        given = document["crs"]["properties"]
        return str(given["name"] if "name" in given else f"EPSG:{given['code']}")
    except (KeyError, TypeError):
        could_be_degrees = all(abs(x) <= 360 and abs(y) <= 90 for line in lines for x, y in line)
        return "EPSG:4326" if could_be_degrees else None


def _set_lengths(
    draft: Draft, lines: list[list[Point]], features: list[int], chosen: Mapping[str, str]
) -> None:
    """Measure the lines, or share out a feature's stated length among its parts."""
    stated = draft.named(chosen["length"]) if "length" in chosen else draft.column("length")
    extra_parts = len(features) - len(set(features))
    if extra_parts:
        draft.notes.append("each part of a multi-line is a link of its own, and fails on its own")
    if stated and not extra_parts:
        return
    lengths = line_lengths(Lines.of(lines), draft.crs)
    if stated:
        whole, parts = np.bincount(features, lengths)[features], np.bincount(features)[features]
        share = np.where(whole > 0, lengths / np.where(whole > 0, whole, 1), 1 / parts)
        lengths = share * stated.known_numbers(draft.notes)
        stated.cells = ["" if math.isnan(x) else as_cell(x) for x in lengths.tolist()]
    else:
        measured = [{"length": length} for length in lengths.tolist()]
        draft.columns |= columns_of(measured, f"{draft.name}, feature", features)
        draft.length_unit = "m" if system(draft.crs) else None


def _take_points(
    draft: Draft,
    points: list[Point],
    records: list[_Record],
    chosen: Mapping[str, str],
    naming_distance: float,
) -> None:
    """A point this near a vertex gives it its id. Any other id becomes an alias."""
    columns = columns_of(records, f"{draft.name}, point")
    found = find_node_columns(columns, chosen, draft.name)
    found = {role: column for role, column in found.items() if role not in ("x", "y")}
    labels = [
        c.cells
        for h, c in columns.items()
        if c is found.get("vertex") or headers.has_role(h, "vertex")
    ]
    vertices, distances = nearest_vertices(draft, points)
    if naming_distance >= 0 and labels:
        ids = found["vertex"].cells
        uses, taken = Counter(ids), {label for cells in labels for label in cells}
        prefix = "" if taken.isdisjoint(draft.coordinates) else "v"
        names = {vertex: prefix + vertex for vertex in draft.coordinates}
        for vertex, given, distance in zip(vertices, ids, distances, strict=True):
            if given and uses[given] == 1 and distance <= naming_distance:
                names[vertex] = given
        draft.links = [(names[u], names[v]) for u, v in draft.links]
        draft.coordinates = {names[vertex]: at for vertex, at in draft.coordinates.items()}
        vertices = [names[vertex] for vertex in vertices]
    if demand := found.pop("demand", None):  # several points may fall to one vertex
        read, draft.demand = demand.reader(), dict.fromkeys(vertices, 0.0)
        for row, vertex in enumerate(vertices):
            draft.demand[vertex] += read(row) if demand.cells[row] else 0.0
    take_node_columns(draft, vertices, found)
    draft.aliases = {x: v for cells in labels for x, v in zip(cells, vertices, strict=True)}
    if max(distances) > 0:
        furthest = distance_in_words(draft, max(distances))
        draft.notes.append(f"points stand for their nearest vertices, up to {furthest} away")
