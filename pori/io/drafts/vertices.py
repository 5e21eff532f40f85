"""A table of the vertices: coordinates, demand and sources."""

from collections.abc import Mapping, Set
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from pori.io.drafts.draft import Draft
from pori.io.geo.nearest import Places
from pori.io.geo.systems import LON_LAT, in_degrees, reprojected
from pori.io.text import headers
from pori.io.text.cells import Column, identifiers
from pori.io.text.roles import find_column, spare_column
from pori.io.text.table import unnamed
from pori_shared.errors import InputError
from pori_shared.words import listed, option

INDEX = ""
"""The header of a DataFrame's index, which is no attribute."""

_INDEX_HEADERS = (INDEX, unnamed(0), "Unnamed: 0", "index")
_PANDAPOWER, _NAME, _INDEX, _OTHER = 1.5, 2, 3, 4  # ranks, beside those of `headers.claim`


class NodeTable(NamedTuple):
    """A row for each of some vertices."""

    name: str
    columns: Mapping[str, Column]


def with_node_table(
    draft: Draft, table: NodeTable, chosen: Mapping[str, str], extend: bool = True
) -> Draft:
    """Take coordinates, demand, sources and other columns. With `extend`, new ids are vertices."""
    name, columns = table.name, table.columns
    found, known = find_node_columns(columns, chosen, name, draft.notes), draft.all_vertices()
    key = vertex_column(table, known.keys(), chosen, draft.notes)
    if key is None:
        example = option("columns", {"vertex": "Junction"})
        raise InputError(f"{name} needs a column `id`, or name it, as in {example}")
    [ids] = identifiers(key)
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
    marked = [ids[row] for row in found["source"].yes_rows()] if "source" in found else []
    if (lost := [vertex for vertex in marked if vertex not in known]) and not extend:
        raise InputError(
            f"{name} marks sources that are not vertices of {draft.name} ({listed(lost)}); mark "
            "vertices that links end at"
        )
    if lost:
        draft.notes.append(f"sources that no link ends at supply nothing: {listed(lost)}")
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


def vertex_column(
    table: NodeTable,
    known: Set[str],
    chosen: Mapping[str, str],
    notes: list[str],
    by_header: bool = False,
) -> Column | None:
    """The column that the links' ends match. Among equals, the header decides.

    One whose header makes no claim must hold every end, and with `by_header` is never taken.
    """
    name, columns = table
    if "vertex" in chosen:
        return _chosen_column(columns, chosen["vertex"], name)
    ranks = _ranks(columns, by_header)
    claimed = [header for header in ranks if ranks[header] <= _NAME]
    free = claimed or [header for header in ranks if ranks[header] == _INDEX]
    matches = {}
    for header in ranks:
        if header in free or len(columns[header].values) >= len(known) > 0:
            ids = _ids(columns[header])
            count, is_unique = len(known & ids), len(ids) == len(columns[header].values)
            if header in free or (count == len(known) and is_unique):
                matches[header] = count, is_unique
            if ranks[header] < _PANDAPOWER and count == len(ids) and len(claimed) == 1:
                return columns[header]  # a plain id, and every one is known
    if not matches:
        return None
    best = max(matches, key=matches.__getitem__)
    tied = [
        h
        for h in matches
        if matches[h] == matches[best] and columns[h].cells != columns[best].cells
    ]
    usual = next(iter(headers.claimants(list(columns), "vertex")), None)
    if not matches[best][0]:
        return columns[usual or best]
    said = f"{name}: {_called(best)} names the vertices"
    if tied and ranks[tied[0]] == ranks[best] < _PANDAPOWER:
        headers.find_role([best, tied[0]], "vertex", name)  # asks which
    elif tied and ranks[best] >= _NAME:
        cure = option("columns", {"vertex": tied[0]}) if tied[0] else "it as a column `id`"
        notes.append(
            f"{said}, though {_called(tied[0])} fits the links as well; for that, pass {cure}"
        )
    elif best != usual and (usual or ranks[best] == _OTHER):
        notes.append(f"{said}, since the links' ends match it")
    return columns[best]


def _ranks(columns: Mapping[str, Column], by_header: bool) -> dict[str, float]:
    """The headers that might name the vertices, likeliest first."""
    ranks: dict[str, float] = {}
    for header in columns:
        if (claim := headers.claim(header, "vertex")) is not None:
            ranks[header] = claim
        elif by_header:
            continue
        elif header in _INDEX_HEADERS:  # pandapower's links go by index, whatever a bus is called
            ranks[header] = _PANDAPOWER if "vn_kv" in columns else _INDEX
        elif not any(headers.has_role(header, role) for role in (*headers.NODE_ROLES, "failure")):
            ranks[header] = _OTHER
    return dict(sorted(ranks.items(), key=lambda item: item[1]))


def _ids(column: Column) -> set[str]:
    try:
        return set(identifiers(column)[0])
    except InputError:  # reported if this column is the one
        return set(column.cells)


def _called(header: str) -> str:
    return "the index" if header in _INDEX_HEADERS else f"column {header!r}"


def _chosen_column(columns: Mapping[str, Column], wanted: str, name: str) -> Column:
    if (header := headers.find_named(list(columns), wanted)) is None:
        raise InputError(f"{name} has no column {wanted!r}; check {option('columns')}")
    return columns[header]


def find_node_columns(
    columns: Mapping[str, Column], chosen: Mapping[str, str], name: str, notes: list[str]
) -> dict[str, Column]:
    """The columns that give the vertices' places, demand and sources, by role."""
    found: dict[str, Column | None] = {}
    for role in headers.NODE_ROLES[1:]:
        if role in chosen:
            found[role] = _chosen_column(columns, chosen[role], name)
        elif role in ("x", "y"):
            found[role] = spare_column(columns, {}, role, name, notes)
        else:
            found[role] = find_column(columns, role, name)
    return {role: column for role, column in found.items() if column}


def other_node_columns(
    columns: Mapping[str, Column], found: Mapping[str, Column]
) -> dict[str, Column]:
    """The columns that become attributes. A `population` is the demand, and also itself."""
    used = [
        column.header
        for role, column in found.items()
        if role != "demand" or "demand" in headers.plain(column.header)
    ]
    return {header: column for header, column in columns.items() if header and header not in used}


def with_node_roles(draft: Draft, ids: list[str], found: Mapping[str, Column]) -> Draft:
    """Give these vertices the places, demand and sources that were found. "" skips a row."""
    if "x" in found and "y" in found:
        draft = _with_places(draft, ids, found["x"], found["y"])
    if "demand" in found:
        demand, unit = found["demand"], headers.demand_unit(found["demand"].header)
        draft = replace(draft, demand=_demand(ids, demand, draft.notes), demand_unit=unit)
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
    return draft.with_sources(list(marked), notes)
