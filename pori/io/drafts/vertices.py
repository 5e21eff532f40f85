"""A table of the vertices: coordinates, demand and sources."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from pori.io.drafts.draft import Draft
from pori.io.geo.nearest import Places
from pori.io.geo.systems import LON_LAT, in_degrees, reprojected
from pori.io.text import headers
from pori.io.text.cells import Column, identifiers
from pori.io.text.roles import find_column
from pori_shared.errors import InputError
from pori_shared.words import listed, option


class NodeTable(NamedTuple):
    """A row for each of some vertices."""

    name: str
    columns: Mapping[str, Column]
    row_numbers: Column | None = None
    """A DataFrame's plain index, which names the vertices if no column does."""


def with_node_table(
    draft: Draft, table: NodeTable, chosen: Mapping[str, str], extend: bool = True
) -> Draft:
    """Take coordinates, demand, sources and other columns. With `extend`, new ids are vertices."""
    name, columns = table.name, table.columns
    found = find_node_columns(columns, chosen, name)
    key = found.pop("vertex", table.row_numbers)
    if key is None:
        example = option("columns", {"vertex": "Junction"})
        raise InputError(f"{name} needs a column `id`, or name it, as in {example}")
    [ids], known = identifiers(key), draft.all_vertices()
    seen: set[str] = set()
    for row, vertex in enumerate(ids):
        if vertex in seen:
            raise InputError(f"{key.where(row)}: vertex {vertex!r} is listed twice; keep one row")
        if vertex.lower().rstrip("s:") in ("total", "sum") and vertex not in known:
            raise InputError(f"{key.where(row)} is a total, not a vertex; delete the row")
        seen.add(vertex)
    if not seen & known.keys():
        raise InputError(
            f"{name} names no vertex of {draft.name}, whose ids look like "
            f"{next(iter(known))!r}; use the same ids in both"
        )
    if extend:
        draft = with_unlinked(draft, ids, name)
    else:
        ids = [vertex if vertex in known else "" for vertex in ids]
    draft = with_node_roles(draft, ids, found)
    if "demand" in found and (missing := [vertex for vertex in known if vertex not in seen]):
        draft.notes.append(f"{name} gives no demand for {listed(missing)}")
    others = other_node_columns(columns, found)
    return draft.with_vertex_columns(ids, {h: c for h, c in others.items() if c is not key})


def with_unlinked(draft: Draft, ids: list[str], name: str) -> Draft:
    """With the vertices among these that no link ends at."""
    known = draft.all_vertices()
    if not (new := [vertex for vertex in ids if vertex not in known]):
        return draft
    draft.notes.append(f"{name} adds vertices that have no link: {listed(new)}")
    return replace(draft, vertices=[*known, *new])


def find_node_columns(
    columns: Mapping[str, Column], chosen: Mapping[str, str], name: str
) -> dict[str, Column]:
    """The columns that describe vertices, by role."""
    found = {}
    for role in headers.NODE_ROLES:
        if role in chosen:
            header = headers.find_named(list(columns), chosen[role])
            if header is None:
                raise InputError(
                    f"{name} has no column {chosen[role]!r}; check {option('columns')}"
                )
        else:
            header = find_column(columns, role, name)
        if header is not None:
            found[role] = columns[header]
    return found


def other_node_columns(
    columns: Mapping[str, Column], found: Mapping[str, Column]
) -> dict[str, Column]:
    """The columns that become attributes. A `population` is the demand, and also itself."""
    used = [
        column
        for role, column in found.items()
        if role != "demand" or "demand" in headers.plain(column.header)
    ]
    return {header: column for header, column in columns.items() if column not in used}


def with_node_roles(draft: Draft, ids: list[str], found: Mapping[str, Column]) -> Draft:
    """Give these vertices the places, demand and sources that were found. "" skips a row."""
    if "x" in found and "y" in found:
        draft = _with_places(draft, ids, found["x"], found["y"])
    if "demand" in found:
        draft = replace(draft, demand=_demand(ids, found["demand"], draft.notes))
    return _with_sources(draft, ids, found["source"]) if "source" in found else draft


def _with_places(draft: Draft, ids: list[str], x: Column, y: Column) -> Draft:
    xs, ys = x.known_numbers(draft.notes), y.known_numbers(draft.notes)
    rows = np.flatnonzero(~np.isnan(xs + ys) & np.fromiter(map(bool, ids), np.bool_, len(ids)))
    points, crs = np.column_stack((xs, ys))[rows], draft.crs
    if headers.plain(x.header).startswith("l"):  # longitude
        if crs and in_degrees(points, LON_LAT) and not in_degrees(points, crs):
            points = reprojected(points, LON_LAT, crs)
        crs = crs or LON_LAT
    places = draft.coordinates | Places([ids[row] for row in rows], points)
    return replace(draft, coordinates=places, crs=crs)


def _demand(ids: list[str], column: Column, notes: list[str]) -> dict[str, float]:
    read, demand = column.reader(), {}
    for row, vertex in enumerate(ids):
        if vertex and column.cells[row]:
            demand[vertex] = read(row)
            if demand[vertex] < 0:
                raise InputError(f"{column.where(row)}: the demand must be 0 or more")
    if empty := column.cells.count(""):
        notes.append(f"empty cells in column {column.header!r} ({empty:,}) count as 0")
    return demand


def _with_sources(draft: Draft, ids: list[str], column: Column) -> Draft:
    if not column.has_yes():  # perhaps the data's source
        draft.notes.append(
            f"column {column.header!r} marks no vertex with 1 or yes, so is not used"
        )
        return draft
    marked = dict.fromkeys(filter(None, compress(ids, column.flags())))
    if not marked:
        return draft
    notes = []
    if lost := [source for source in draft.sources if source not in marked]:
        notes.append(
            f"the nodes' column {column.header!r} replaces the own sources of {draft.name}; to "
            f"keep {listed(lost)}, mark them too"
        )
    return replace(draft, sources=list(marked), source_notes=notes)
