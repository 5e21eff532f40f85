"""Opening a table that stands beside the network."""

from pathlib import Path

from pori.io.archives import ZIP_MAGIC, read_unpacked
from pori.io.tables import headers
from pori.io.tables.delimited import read_delimited
from pori.io.tables.link_table import link_header
from pori.io.tables.node_table import node_header
from pori.io.tables.table import Table
from pori.io.tables.workbook import choose_sheet, read_workbook
from pori.io.text import decode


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
        table = choose_sheet(read_workbook(data, name), name, fits, "save one on its own")
    else:
        table = read_delimited(decode(data, name, encoding, notes), name, notes, held)
    table.folder, table.held = path.parent, held
    notes += table.take_notes()
    return table
