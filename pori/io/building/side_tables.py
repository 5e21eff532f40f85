"""Opening a table that stands beside the network."""

from pathlib import Path

from pori.io.drafts.vertices import node_header
from pori.io.formats.link_table import link_header, read_link_table
from pori.io.text import headers
from pori.io.text.cells import identifiers
from pori.io.text.delimited import read_delimited
from pori.io.text.files import ZIP_MAGIC, decode, read_unpacked
from pori.io.text.table import Table
from pori_shared.errors import InputError


def read_side_table(
    path: Path, kind: str, encoding: str | None, notes: list[str], held: int = 0
) -> Table:
    """Read a table of "nodes", "links" or "valves" from text or from a workbook.

    The cells already `held` count toward the limit.
    """
    data, name = read_unpacked(path)

    def fits(table: Table) -> bool:
        if kind == "valves":
            return table.find_header(headers.find_valve) is not None
        if kind == "nodes":
            return node_header(table, {}) is not None and link_header(table, None) is None
        named = table.find_header(lambda row: any(headers.has_role(c, "id") for c in row))
        return node_header(table, {}) is None and (named, link_header(table, None)) != (None, None)

    if data.startswith(ZIP_MAGIC):
        from pori.io.text.workbook import choose_sheet, read_workbook

        table = choose_sheet(read_workbook(data, name), name, fits, "save one on its own")
    else:
        table = read_delimited(decode(data, name, encoding, notes), name, notes, held)
    table.folder, table.held = path.parent, held
    notes += table.take_notes()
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
