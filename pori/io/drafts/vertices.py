"""A table of the vertices: coordinates, demand and sources."""

from collections.abc import Mapping

import numpy as np

from pori.io.drafts.draft import Draft, Places
from pori.io.geo.systems import LON_LAT, in_degrees, reprojected
from pori.io.text import headers
from pori.io.text.cells import Column, find_column, identifiers
from pori.io.text.numerals import looks_numeric
from pori.io.text.table import Table
from pori_shared.errors import InputError
from pori_shared.words import listed


def apply_node_table(draft: Draft, table: Table, chosen: Mapping[str, str], extend: bool) -> None:
    """Take coordinates, demand, sources and other columns. With `extend`, new ids are vertices."""
    header_row = _any_node_header(table, chosen)
    if header_row is not None:
        columns = table.columns(table.rows[header_row], header_row + 1)
    elif table.rows and all(len(row) == 3 and looks_numeric(row[2]) for row in table.rows):
        columns = table.columns(["vertex", "x", "y"], 0)
    else:
        raise InputError(
            f"{table.name} needs a header with a column `id` and others, such as x, y, demand and "
            "source; or name them, as in --columns vertex=Junction,demand=Households"
        )
    draft.notes += table.take_notes()
    apply_node_columns(draft, columns, table.name, chosen, extend)


def apply_node_sheet(draft: Draft, table: Table, chosen: Mapping[str, str]) -> None:
    """A workbook's sheet of nodes. One that only describes them never stops the run."""
    if node_header(table, chosen) is not None:
        apply_node_table(draft, table, chosen, extend=True)
        return
    try:
        apply_node_table(draft, table, chosen, extend=False)
    except InputError as fault:
        draft.notes.append(f"{table.name} is not used: {fault}")


def apply_node_columns(
    draft: Draft, columns: Mapping[str, Column], name: str, chosen: Mapping[str, str], extend: bool
) -> None:
    """As `apply_node_table`, for a table whose columns are already named."""
    found = find_node_columns(columns, chosen, name)
    if "vertex" not in found:
        raise InputError(f"{name} needs a column `id`, or name it, as in --columns vertex=Junction")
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
    others = other_node_columns(columns, found)
    draft.add_vertex_columns(ids, {h: column for h, column in others.items() if column is not key})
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


def take_node_columns(draft: Draft, ids: list[str], found: Mapping[str, Column]) -> None:
    """Apply the columns to these vertices. An empty id skips its row."""
    if "x" in found and "y" in found:
        xs, ys = (found[axis].known_numbers(draft.notes) for axis in "xy")
        rows = np.flatnonzero(~np.isnan(xs + ys) & np.fromiter(map(bool, ids), np.bool_, len(ids)))
        points = np.column_stack((xs, ys))[rows]
        if headers.plain(found["x"].header).startswith("l"):
            if draft.crs and in_degrees(points, LON_LAT) and not in_degrees(points, draft.crs):
                points = reprojected(points, LON_LAT, draft.crs)
            draft.crs = draft.crs or LON_LAT
        draft.coordinates |= Places([ids[row] for row in rows], points)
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
        _replace_sources(draft, [vertex for vertex, flag in flags if flag and vertex], column)


def _replace_sources(draft: Draft, marked: list[str], column: Column) -> None:
    if not marked:
        return
    kept = set(marked)
    lost = [source for source in draft.sources if source not in kept]
    draft.sources, draft.source_notes = marked, []
    if lost:
        draft.source_notes.append(
            f"the nodes' column {column.header!r} replaces the own sources of {draft.name}; to "
            f"keep {listed(lost)}, mark them too"
        )


def _any_node_header(table: Table, chosen: Mapping[str, str]) -> int | None:
    """As `node_header`, or else an id beside any other column, such as a failure probability."""

    def has_id(cells: list[str]) -> bool:
        if "vertex" in chosen:
            return len(cells) > 1 and headers.find_named(cells, chosen["vertex"]) is not None
        return len(cells) > 1 and bool(headers.claimants(cells, "vertex"))

    row = node_header(table, chosen)
    return table.find_header(has_id) if row is None else row


def node_header(table: Table, chosen: Mapping[str, str]) -> int | None:
    """The row that names an id, and any of x, y, demand and source."""

    def is_header(cells: list[str]) -> bool:
        found = [
            headers.find_named(cells, chosen[role])
            if role in chosen
            else any(headers.has_role(cell, role) for cell in cells)
            for role in headers.NODE_ROLES
        ]
        return bool(found[0]) and any(found[1:])

    return table.find_header(is_header)
