"""Opening a table that stands beside the network."""

from pathlib import Path

from pori.io.tables import headers
from pori.io.tables.delimited import read_delimited
from pori.io.tables.link_table import link_header
from pori.io.tables.node_table import node_header
from pori.io.tables.table import Table
from pori.io.tables.workbook import ZIP_MAGIC, choose_sheet, read_workbook
from pori.io.text import decode, read_bytes


def read_side_table(path: Path, kind: str, encoding: str | None, notes: list[str]) -> Table:
    """Read a table of "nodes" or of "links" from text or from a workbook."""
    data = read_bytes(path)
    if not data.startswith(ZIP_MAGIC):
        return read_delimited(decode(data, path.name, encoding, notes), path.name, notes)

    def fits(table: Table) -> bool:
        if kind == "nodes":
            return node_header(table, {}) is not None and link_header(table, None) is None
        named = table.find_header(lambda row: any(headers.has_role(c, "id") for c in row))
        return node_header(table, {}) is None and (named, link_header(table, None)) != (None, None)

    return choose_sheet(read_workbook(data, path.name), path.name, fits, "save one on its own")
