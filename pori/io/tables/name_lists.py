"""A file that only names some links or some vertices."""

from pathlib import Path

from pori.io.tables import headers
from pori.io.tables.ids import identifiers
from pori.io.tables.link_table import link_header, read_link_table
from pori.io.tables.side_tables import read_side_table
from pori_shared.errors import InputError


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
