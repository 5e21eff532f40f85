"""A network in a workbook: a sheet of links, and perhaps one of nodes."""

from collections.abc import Callable

from pori.io.drafts.draft import Draft
from pori.io.drafts.options import Reading
from pori.io.drafts.vertices import apply_node_sheet
from pori.io.formats.link_table import link_header
from pori.io.text import headers
from pori.io.text.table import Table
from pori_shared.errors import InputError

_NODE_SHEETS = ("nodes", "vertices", "junctions")


def read_sheets(
    data: bytes, name: str, options: Reading, read_links: Callable[[Table], Draft]
) -> Draft:
    """The links are on the sheet that the user names, or on the only one with their headers."""
    from pori.io.text.workbook import choose_sheet, read_workbook

    sheets = read_workbook(data, name)

    def holds_links(table: Table) -> bool:
        if "u" in options.chosen:
            wanted = options.chosen["u"]
            return table.find_header(lambda row: headers.find_named(row, wanted)) is not None
        return link_header(table, None) is not None

    if options.sheet is None:
        table = choose_sheet(sheets, name, holds_links, "name the links' sheet with --sheet")
    elif title := headers.find_named(list(sheets), options.sheet):
        table = sheets[title]
    else:
        raise InputError(f"{name} has no sheet {options.sheet!r}; choose from {', '.join(sheets)}")
    draft = read_links(table)
    if len(sheets) > 1:
        draft.notes.insert(0, f"the links come from {table.name}")
    for title, nodes in sheets.items():
        if title.strip().lower() in _NODE_SHEETS and nodes is not table and not options.nodes:
            apply_node_sheet(draft, nodes, options.chosen)
    return draft
