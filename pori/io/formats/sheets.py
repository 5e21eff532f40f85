"""A network in a workbook: a sheet of links, and perhaps one of nodes."""

from collections.abc import Callable, Mapping

from pori.io.drafts.draft import Draft
from pori.io.drafts.options import Reading
from pori.io.drafts.vertices import with_node_table
from pori.io.formats.link_table import link_header
from pori.io.formats.side_tables import node_header, node_table
from pori.io.text import headers
from pori.io.text.table import Table
from pori_shared.errors import InputError
from pori_shared.words import option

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
        table = choose_sheet(
            sheets, name, holds_links, f"name the links' sheet with {option('sheet')}"
        )
    elif title := headers.find_named(list(sheets), options.sheet):
        table = sheets[title]
    else:
        raise InputError(f"{name} has no sheet {options.sheet!r}; choose from {', '.join(sheets)}")
    draft = read_links(table)
    if len(sheets) > 1:
        draft.notes.insert(0, f"the links come from {table.name}")
    for title, nodes in sheets.items():
        if title.strip().lower() in _NODE_SHEETS and nodes is not table and not options.nodes:
            draft = _with_node_sheet(draft, nodes, options.chosen)
    return draft


def _with_node_sheet(draft: Draft, table: Table, chosen: Mapping[str, str]) -> Draft:
    """A sheet that only describes the vertices never stops the run."""
    has_roles = node_header(table, chosen) is not None
    try:
        nodes = node_table(table, chosen)
        draft.notes.extend(table.take_notes())
        return with_node_table(draft, nodes, chosen, extend=has_roles)
    except InputError as fault:
        if has_roles:
            raise
        draft.notes.append(f"{table.name} is not used: {fault}")
        return draft
