"""The files that stand beside a network: nodes, scenarios, valves, and lists of names."""

import os
from collections.abc import Mapping
from pathlib import Path

from pori.io.drafts.options import Reading
from pori.io.drafts.vertices import NodeTable
from pori.io.formats.geojson import geojson_features
from pori.io.formats.input_file import InputFile
from pori.io.formats.layers import point_layer
from pori.io.formats.link_table import link_header, read_link_table
from pori.io.formats.wkt import table_points
from pori.io.geo.features import Features
from pori.io.text import headers
from pori.io.text.cells import identifiers
from pori.io.text.delimited import read_delimited
from pori.io.text.files import ZIP_MAGIC
from pori.io.text.numerals import looks_numeric
from pori.io.text.table import CellTable
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.words import option

_ENOUGH = (("vertex",), ("x", "y"), ("source",), ("demand",), ("failure",))


def read_side_table(
    path: Path, kind: str, encoding: str | None, notes: list[str], held: int = 0
) -> CellTable:
    """Read a table of "nodes", "links" or "valves" from text or from a workbook.

    The cells already `held` count toward the limit.
    """
    return _table(InputFile(path, Reading(encoding=encoding), notes), kind, held)


def read_nodes(
    given: PathLike, options: Reading, notes: list[str], held: int = 0
) -> Features | NodeTable:
    """The points of `FILE` or `FILE:LAYER`, or its rows if it is a plain table."""
    path, layer = Path(given), None
    before, _, after = str(path).rpartition(":")
    if before and not os.path.lexists(path) and os.path.lexists(before):
        path, layer = Path(before), after
    file, points = InputFile(path, options, notes), None
    if file.dataset:
        points = point_layer(file.dataset, file.name, layer, options.encoding, notes)
    elif layer is not None:
        raise InputError(
            f"{file.name} has no layers to choose from; give {option('nodes')} its name alone"
        )
    elif not file.data.startswith(ZIP_MAGIC) and file.documents:
        points = geojson_features(file.documents, file.name, notes, are_sites=True)
    else:
        table = _table(file, "nodes", held)
        if (points := table_points(table, options, notes)) is None:
            return node_table(table, options.chosen)
    if not len(points.points):
        raise InputError(
            f"{path.name} has no points; give {option('nodes')} a layer of them, or a table"
        )
    return points


def node_table(table: CellTable, chosen: Mapping[str, str]) -> NodeTable:
    """The rows under the header, or else rows of an id, x and y."""
    # An id may stand beside any other column, such as a failure probability.
    headed = (node_header(table, chosen), *(_header_with(table, chosen, *x) for x in _ENOUGH))
    if (row := next((row for row in headed if row is not None), None)) is not None:
        return NodeTable(table.name, table.columns(table.rows[row], row + 1))
    if table.rows and all(len(row) == 3 and looks_numeric(row[2]) for row in table.rows):
        return NodeTable(table.name, table.columns(["vertex", "x", "y"], 0))
    if table.rows and table.rows[0][0] in ("", "Unnamed: 0"):  # as pandas writes its index
        return NodeTable(table.name, table.columns(table.rows[0], 1))
    example = option("columns", {"vertex": "Junction", "demand": "Households"})
    raise InputError(
        f"{table.name} needs a header with a column `id` and others, such as x, y, demand and "
        f"source; or name them, as in {example}"
    )


def node_header(table: CellTable, chosen: Mapping[str, str]) -> int | None:
    """The row that names an id, and any of x, y, demand and source."""
    rows = (_header_with(table, chosen, "vertex", role) for role in headers.NODE_ROLES[1:])
    return min((row for row in rows if row is not None), default=None)


def _header_with(table: CellTable, chosen: Mapping[str, str], *roles: str) -> int | None:
    def has(cells: list[str], role: str) -> object:
        if role in chosen:
            return headers.find_named(cells, chosen[role])
        return headers.claimants(cells, role)

    return table.find_header(lambda cells: len(cells) > 1 and all(has(cells, x) for x in roles))


def _table(file: InputFile, kind: str, held: int) -> CellTable:
    def fits(table: CellTable) -> bool:
        if kind == "valves":
            return table.find_header(headers.find_valve) is not None
        if kind == "nodes":
            return node_header(table, {}) is not None and link_header(table, None) is None
        named = table.find_header(lambda row: any(headers.has_role(c, "id") for c in row))
        return node_header(table, {}) is None and (named, link_header(table, None)) != (None, None)

    if file.dataset:
        raise InputError(f"{file.name} is a GIS file, and a table is needed here; export it as CSV")
    if file.data.startswith(ZIP_MAGIC):
        from pori.io.text.workbook import choose_sheet, read_workbook

        sheets = read_workbook(file.data, file.name)
        table = choose_sheet(sheets, file.name, fits, "save one on its own")
    else:
        table = read_delimited(file.text, file.name, file.notes, held)
    table.folder, table.held = file.path.parent, held
    file.notes.extend(table.take_notes())
    return table


def read_names(path: Path, kind: str) -> list[str | tuple[str, ...]]:
    """One name in each row or, for the kind "link", two ends and any id. A header is optional."""
    table = read_side_table(path, "links" if kind == "link" else "nodes", None, [])
    if not table.rows:
        raise InputError(f"{path.name} is empty: it needs a {kind} in each row")
    role = "id" if kind == "link" else "vertex"
    header_row = table.find_header(lambda row: any(headers.has_role(cell, role) for cell in row))
    if kind == "link" and link_header(table, None) is not None:
        draft = read_link_table(table, path.name, None, [], of_network=False)
        ids = draft.column("id")
        names = ids.cells if ids else [""] * len(draft.links)
        return [
            (*ends, name) if name else ends for ends, name in zip(draft.links, names, strict=True)
        ]
    if header_row is not None:
        columns = table.columns(table.rows[header_row], header_row + 1)
        return list(
            identifiers(columns[headers.find_role(list(columns), role, path.name) or ""])[0]
        )
    if all(len(row) == 1 for row in table.rows) or (kind != "link" and len(table.rows) == 1):
        return [cell for row in table.rows for cell in row]
    if kind == "link" and all(len(row) == 2 for row in table.rows):
        return [(u, v) for u, v in table.rows]
    raise InputError(f"{path.name} must list one {kind} in each row; add a header such as `id`")
