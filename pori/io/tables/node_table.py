"""A table of the vertices: coordinates, demand and sources."""

from collections.abc import Mapping

import numpy as np

from pori.io.draft import Draft
from pori.io.packed import Places
from pori.io.tables import headers
from pori.io.tables.cells import Column, looks_numeric
from pori.io.tables.table import Table, identifiers
from pori_shared.errors import InputError
from pori_shared.words import listed


def apply_node_table(draft: Draft, table: Table, chosen: Mapping[str, str], extend: bool) -> None:
    """Take coordinates, demand and sources. With `extend`, unknown rows are new vertices."""
    header_row = node_header(table, chosen)
    if header_row is not None:
        columns = table.columns(table.rows[header_row], header_row + 1)
    elif table.rows and all(len(row) == 3 and looks_numeric(row[2]) for row in table.rows):
        columns = table.columns(["vertex", "x", "y"], 0)
    else:
        raise InputError(
            f"{table.name} needs a header with a column `id` and any of x, y, demand and source; "
            "or name them, as in --columns vertex=Junction,demand=Households"
        )
    apply_node_columns(draft, columns, table.name, chosen, extend)


def apply_node_columns(
    draft: Draft, columns: Mapping[str, Column], name: str, chosen: Mapping[str, str], extend: bool
) -> None:
    found = find_node_columns(columns, chosen, name)
    key = found.pop("vertex")
    [ids], known = identifiers(key), draft.all_vertices()
    where = next(iter(columns.values())).where
    seen: set[str] = set()
    for row, vertex in enumerate(ids):
        if vertex in seen:
            raise InputError(f"{where(row)}: vertex {vertex!r} is listed twice; keep one row")
        if vertex.lower().rstrip("s:") in ("total", "sum") and vertex not in known:
            raise InputError(f"{where(row)} is a total, not a vertex; delete the row")
        seen.add(vertex)
    if not seen & known.keys():
        raise InputError(
            f"{name} names no vertex of {draft.name}, whose ids look like "
            f"{next(iter(known))!r}; use the same ids in both"
        )
    if extend and (new := [vertex for vertex in ids if vertex not in known]):
        draft.notes.append(f"{name} adds vertices that have no link: {listed(new)}")
        draft.vertices = [*known, *new]
    elif not extend:
        ids = [vertex if vertex in known else "" for vertex in ids]
    take_node_columns(draft, ids, found)
    used = [key, *found.values()]
    draft.add_vertex_columns(ids, {h: c for h, c in columns.items() if c not in used})
    if "demand" in found and (missing := [vertex for vertex in known if vertex not in seen]):
        draft.notes.append(f"{name} gives no demand for {listed(missing)}")


def find_node_columns(
    columns: Mapping[str, Column], chosen: Mapping[str, str], name: str
) -> dict[str, Column]:
    """The columns that describe vertices, by role."""
    found = {}
    for role in headers.NODE_ROLES:
        if role in chosen:
            header = headers.find_named(list(columns), chosen[role])
            if header is None:
                raise InputError(f"{name} has no column {chosen[role]!r}; check --columns")
        else:
            header = headers.find_role(list(columns), role, name)
        if header is not None:
            found[role] = columns[header]
    return found


def take_node_columns(draft: Draft, ids: list[str], found: Mapping[str, Column]) -> None:
    """Apply the columns to these vertices. An empty id skips its row."""
    if "x" in found and "y" in found:
        xs, ys = (found[axis].known_numbers(draft.notes) for axis in "xy")
        rows = np.flatnonzero(~np.isnan(xs + ys) & np.fromiter(map(bool, ids), np.bool_, len(ids)))
        draft.coordinates |= Places([ids[row] for row in rows], np.column_stack((xs, ys))[rows])
        if headers.plain(found["x"].header).startswith("l"):
            draft.crs = draft.crs or "EPSG:4326"
    if column := found.get("demand"):
        read, draft.demand = column.reader(), {}
        for row, vertex in enumerate(ids):
            if vertex and column.cells[row]:
                draft.demand[vertex] = read(row)
                if draft.demand[vertex] < 0:
                    raise InputError(f"{column.where(row)}: the demand must be 0 or more")
        if empty := column.cells.count(""):
            draft.notes.append(f"empty cells in column {column.header!r} ({empty:,}) count as 0")
    if (column := found.get("source")) and not column.has_yes():  # perhaps the data's source
        draft.notes.append(
            f"column {column.header!r} marks no vertex with 1 or yes, so is not used"
        )
    elif column:
        flags = zip(ids, column.flags(), strict=True)
        draft.sources = [vertex for vertex, flag in flags if flag and vertex] or draft.sources


def node_header(table: Table, chosen: Mapping[str, str]) -> int | None:
    def is_header(cells: list[str]) -> bool:
        found = [
            headers.find_named(cells, chosen[role])
            if role in chosen
            else any(headers.has_role(cell, role) for cell in cells)
            for role in headers.NODE_ROLES
        ]
        return bool(found[0]) and any(found[1:])

    return table.find_header(is_header)
