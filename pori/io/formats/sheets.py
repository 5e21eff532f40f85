"""A network in a workbook: sheets of links, and perhaps one of nodes."""

import re
from collections.abc import Callable, Iterator, Mapping

from pori.io.drafts.draft import Draft
from pori.io.drafts.options import Reading
from pori.io.drafts.vertices import with_node_table
from pori.io.formats.link_table import link_header
from pori.io.formats.side_tables import node_header, node_table
from pori.io.text import headers
from pori.io.text.parts import NODE_PARTS, chosen_parts, parts_note, several_parts
from pori.io.text.table import CellTable
from pori_shared.errors import InputError
from pori_shared.words import option

_LIKE_AN_END = re.compile(r"(?i)(?<![a-z])(bus|node|junction|terminal)(?![a-z])(?!.*(name|type))")


def read_sheets(
    data: bytes,
    name: str,
    options: Reading,
    notes: list[str],
    read_links: Callable[[list[CellTable]], Draft],
) -> Draft:
    """The links are on the sheets that the user names, or on the only one with their headers."""
    from pori.io.text.workbook import choose_sheet, read_workbook

    sheets = read_workbook(data, name)
    if options.sheet is not None:
        chosen = chosen_parts(options.sheet, list(sheets), name, "sheet")
    else:
        found = {title: ends for title in sheets if (ends := _ends(sheets[title], options.chosen))}
        # Transformers only join the lines, which stand on a sheet of their own.
        fitting = [title for title in found if not headers.is_winding(found[title])] or list(found)
        if len(fitting) > 1:
            others = [title for title in found if title not in fitting]
            raise several_parts(name, "sheets of links", fitting + others, "sheet")
        cure = f"name the links' sheet with {option('sheet')}"
        table = sheets[fitting[0]] if fitting else choose_sheet(sheets, name, lambda _: False, cure)
        chosen = [title for title in sheets if sheets[title] is table]
    unread = {title: table for title, table in sheets.items() if title not in chosen}
    node_sheets = [title for title in unread if title.strip().lower() in NODE_PARTS]
    if unread:
        others = [
            title for title in unread if title not in node_sheets and _may_hold_links(unread[title])
        ]
        notes.append(parts_note("sheet", chosen, others))
        notes.extend(_switch_notes(unread))
    draft = read_links([sheets[title] for title in chosen])
    for title in () if options.nodes else node_sheets:
        draft = _with_node_sheet(draft, sheets[title], options.chosen)
    return draft


def _ends(table: CellTable, chosen: Mapping[str, str]) -> str | None:
    """The header of the first end, if the sheet has one."""
    if "u" in chosen:
        row = table.find_header(lambda cells: headers.find_named(cells, chosen["u"]))
        return None if row is None else chosen["u"]
    try:
        row = link_header(table, None)
        return None if row is None else headers.end_pairs(table.rows[row])[0][0]
    except InputError:  # a header stands twice, which matters only if this is the sheet
        return "u"


def _may_hold_links(table: CellTable) -> bool:
    def has_two_ends(cells: list[str]) -> bool:
        return sum(bool(_LIKE_AN_END.search(cell)) for cell in cells) > 1

    is_drawn = table.find_header(lambda cells: any("LINESTRING" in x[:30].upper() for x in cells))
    return bool(_ends(table, {})) or is_drawn is not None or has_two_ends(table.rows[0])


def _switch_notes(sheets: Mapping[str, CellTable]) -> Iterator[str]:
    """pandapower's switches of type `b` join two buses. Others sit on a line or a transformer."""
    for title, table in sheets.items():
        header = table.rows[0]
        if set(header) >= {"bus", "element", "et"} and "b" in table.rows.column(
            header.index("et"), 1
        ):
            yield (
                f"the switches between buses on sheet {title!r} are left out; list those that are "
                "closed among the links"
            )


def _with_node_sheet(draft: Draft, table: CellTable, chosen: Mapping[str, str]) -> Draft:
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
