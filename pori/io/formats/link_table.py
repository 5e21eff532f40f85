"""A table of links, with or without a header, and the settings that may stand among its rows."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path

from pori.io.drafts.draft import Draft, Links, Settings, links_between
from pori.io.drafts.options import Columns
from pori.io.formats.headerless import (
    columns_example,
    first_data_row,
    guess_columns,
    has_unknown_header,
    pandas_margin,
    refuse_unknown_header,
)
from pori.io.formats.matrix import read_matrix
from pori.io.text import headers
from pori.io.text.cells import Column
from pori.io.text.numerals import looks_numeric
from pori.io.text.parts import joined_columns
from pori.io.text.roles import find_end_columns, named_column, with_ends_filled
from pori.io.text.table import Table
from pori_shared.errors import InputError
from pori_shared.options import given
from pori_shared.words import option

NEWEST_FORMAT = 2
"""Format 1 has `sources` and `failure`. Format 2 adds the settings of the wider model."""

_SWITCH = {"yes": True, "true": True, "1": True, "on": True}
_SWITCH |= {"no": False, "false": False, "0": False, "off": False}


def read_link_table(
    table: Table, name: str, columns: Columns, notes: list[str], of_network: bool = True
) -> Draft:
    """One link for each row. A side table is never a matrix, and has no unnamed weights."""
    if not table.rows:
        raise InputError(f"{table.name} has no links; give a row `u,v` for each")
    notes += table.take_notes()
    ends_named = columns and (not isinstance(columns, Mapping) or "u" in columns)
    matrix = read_matrix(table, name, notes) if of_network and not ends_named else None
    return with_settings(matrix or _read_rows(table, name, columns, notes, of_network), table)


def _read_rows(table: Table, name: str, columns: Columns, notes: list[str], weights: bool) -> Draft:
    header_row = link_header(table, columns)
    if columns and not isinstance(columns, Mapping):
        names = [str(column) for column in columns]
        header_row = 0 if pandas_margin(table, []) is not None else header_row
        first_row = first_data_row(table, notes) if header_row is None else header_row + 1
        first_row += header_row is None and has_unknown_header(table, first_row, False)
    elif header_row is None:
        margin = pandas_margin(table, notes)
        first_row = first_data_row(table, notes) if margin is None else 1
        if margin is None:
            refuse_unknown_header(table, first_row)
        names = [""] * (margin or 0) + guess_columns(table, first_row, margin or 0, weights, notes)
    else:
        names, first_row = table.rows[header_row], header_row + 1
        _check_title(table, header_row)
    fields = table.columns(names, first_row)
    fields = fields if isinstance(columns, Mapping) and "u" in columns else with_ends_filled(fields)
    ends = named_ends(fields, columns, name) or find_end_columns(fields, table.name)
    if ends is None:
        raise InputError(
            f"{option('columns')} must name the two ends u and v, as in "
            + columns_example(len(names))
        )
    if table.rows[-1][0].lower().rstrip("s:") in ("total", "sum"):
        raise InputError(f"{table.name}, row {table.row_numbers[-1]} is a total; delete the row")
    if headers.is_winding(ends[0]) and "mvbus" in map(headers.plain, fields):
        raise InputError(
            f"{table.name} lists transformers with three windings, and a link has two ends; give "
            "each a bus of its own, with a row for each winding"
        )
    links = links_between(*map(fields.pop, ends))
    table.check_count(len(links.names), "vertices")
    if not links:
        raise InputError(f"{table.name} has a header but no links; give a row for each")
    return Draft(name, "table", notes, links, fields, vertices=list(dict.fromkeys(table.vertices)))


def named_ends(fields: Mapping[str, Column], columns: Columns, name: str) -> tuple[str, str] | None:
    """The headers of the two ends, if the user named them."""
    if not isinstance(columns, Mapping) or not {"u", "v"} & columns.keys():
        return None
    if not {"u", "v"} <= columns.keys() or columns["u"] == columns["v"]:
        raise InputError(f"{option('columns')} must name two different ends, as in u=From,v=To")
    u, v = (named_column(fields, columns[end], name).header for end in "uv")
    return u, v


def link_header(table: Table, columns: Columns) -> int | None:
    """The row that names the two ends, if there is one."""
    if isinstance(columns, Mapping) and "u" in columns:
        row = table.find_header(lambda cells: headers.find_named(cells, columns["u"]))
        return 0 if row is None else row  # the caller will list that row's names
    row = table.find_header(lambda cells: _names_ends(cells, table.name, columns))
    if row is None:
        return None
    cells = table.rows[row]
    if max(map(len, cells)) > 1:
        return None if _is_link(table, row) else row
    # `A,B` is a header above 1,2 but a link above B,C.
    later = table.rows.cells_from(row + 1)
    apart = set(cells).isdisjoint(later)
    if row == 0 and apart and not all(len(c) == 1 and c.isalpha() for c in later):
        return row
    if cells[:2] == ["u", "v"] and apart:
        return row
    return row if row and all(map(looks_numeric, later)) else None


def _is_link(table: Table, row: int) -> bool:
    """Whether a row such as `L1,A,B,5` joins vertices that only happen to be called like ends."""
    cells = table.rows[row]
    try:
        ends = headers.find_ends(cells, table.name) or ()
    except InputError:
        return False
    if any(len(cell) > 1 and headers.is_known(cell) for cell in cells):
        return False
    places = [cells.index(end) for end in ends]
    below = [other for other in table.rows.some(row + 1, 1000) if other != cells]
    if any(other[k].rstrip(":") in ends for other in below for k in places if k < len(other)):
        return row > 0 or max(places) > 1 or len(below[0]) != len(cells)  # else `_check_title` asks
    under_its_like = row > 0 and len(table.rows[row - 1]) == len(cells)
    return under_its_like and max(map(len, ends)) == 1 and any(map(looks_numeric, cells))


def _names_ends(cells: list[str], name: str, columns: Columns) -> bool:
    if len(cells) <= 4 and any(map(looks_numeric, cells)):
        return False
    pairs = headers.end_pairs(cells)
    if len(set(pairs)) < len(pairs) and not columns:
        headers.find_ends(cells, name)  # says that a header stands twice
    return bool(pairs)


def _check_title(table: Table, header_row: int) -> None:
    """Refuse a header that may be a link, or links that stand above the header."""
    header = table.rows[header_row]
    above = [row for row in table.rows.some(0, header_row) if len(row) == len(header)]
    doubted = {cell for row in (header, *above) for cell in row[:2] if cell}
    later = doubted.intersection(table.rows.cells_from(header_row + 1))
    if later:  # perhaps only in a repeated header
        rows = islice(table.rows, header_row + 1, None)
        later = {cell for row in rows if row != header for cell in row if cell in doubted}
    is_link = not any(map(headers.is_known, header)) and later & set(header[:2])
    if is_link or any(set(row[:2]) <= later for row in above):
        raise InputError(
            f"{table.name}, row {table.row_numbers[header_row]} may be a header or a link; "
            "put the header `u,v` above all the links"
        )


def with_settings(draft: Draft, table: Table) -> Draft:
    """Apply lines such as `sources: 1 6`. They replace those of a table that was read before."""
    if int(_only(table, "format") or 1) > NEWEST_FORMAT:
        raise InputError(
            f"{table.name} is in format {_only(table, 'format')}, and this release reads up to "
            f"{NEWEST_FORMAT}; upgrade relative-isolation"
        )
    draft, before, failure = _with_sources(draft, table), draft.settings, _only(table, "failure")
    settings = Settings(
        failure=before.failure if failure is None else failure,
        one_way=_switch(table, "one-way", before.one_way, draft.notes),
        inbound=_switch(table, "inbound", before.inbound, draft.notes),
        vertex_failure=_vertex_failure(table) or before.vertex_failure,
        valves=_valves(table, draft.notes) or before.valves,
    )
    return replace(draft, settings=settings)


def _with_sources(draft: Draft, table: Table) -> Draft:
    if not (lines := table.settings.get("sources") or table.settings.get("source")):
        return draft
    known = draft.all_vertices()
    names = [name for part in _parts(lines) for name in ([part] if part in known else part.split())]
    if "sources" in table.settings or known.keys() >= set(names):
        return draft.with_sources(names)
    # `Source: City of ...` credits the data.
    draft.notes.append(f"{table.name}: `source: {lines[0]}` names no vertices, so is a title")
    return draft


def _switch(table: Table, key: str, otherwise: bool, notes: list[str]) -> bool:
    value = _only(table, key)
    if value is not None and value.lower() not in _SWITCH:
        notes.append(f"{table.name}: `{key}: {value}` says neither yes nor no, so is a title")
    return _SWITCH.get((value or "").lower(), otherwise)


def _vertex_failure(table: Table) -> str | dict[str, str] | None:
    if "=" not in "".join(table.settings.get("vertexfailure", ())):
        return _only(table, "vertex-failure")
    pairs = _pairs(table, "vertex-failure", "Plant=0.2, Tank=0.05")
    if len(dict(pairs)) < len(set(pairs)):
        raise InputError(f"{table.name}: `vertex-failure` gives a vertex two values; keep one")
    return dict(pairs)


def _valves(table: Table, notes: list[str]) -> Path | list[tuple[str, str]] | None:
    if "=" in "".join(table.settings.get("valves", ())):
        return _pairs(table, "valves", "P1=J1, P4=J3")
    if (value := _only(table, "valves")) is None:
        return None
    if not re.search(r"\.[A-Za-z]\w{1,3}$", value):  # `Valves: 12`, above a table of pipes
        notes.append(f"{table.name}: `valves: {value}` names no file and no pairs, so is a title")
        return None
    file = Path(value)
    if file.anchor or ".." in file.parts:  # a file that is passed on must not reach for others
        raise InputError(
            f"{table.name}: `valves: {value}` lies outside its folder; move it in, or pass "
            + option("valves")
        )
    return table.folder / file


def _pairs(table: Table, key: str, example: str) -> list[tuple[str, str]]:
    # A comma between digits is a decimal mark, unless another pair follows at once.
    text = ";".join(table.settings[key.replace("-", "")])
    parts = re.split(r"[;\t]|,(?=[^,;\t]*=)", text)
    pairs = [[side.strip('", ') for side in part.split("=")] for part in parts if part.strip(", ")]
    for pair in pairs:
        if len(pair) != 2 or not all(pair):
            raise InputError(
                f"{table.name}: {'='.join(pair)!r} is no pair; write them as in `{key}: {example}`"
            )
    return [(left, right) for left, right in pairs]


def _parts(lines: list[str]) -> list[str]:
    return [part.strip('" ') for line in lines for part in re.split("[,;\t]", line)]


def _only(table: Table, key: str) -> str | None:
    values = table.settings.get(key.replace("-", ""), [])
    if len(set(values)) > 1:
        raise InputError(f"{table.name} sets `{key}` more than once; keep one line")
    return values[0] if values else None


def joined_tables(drafts: list[Draft]) -> Draft:
    """The links of several sheets as one table. A later sheet's settings replace an earlier's."""
    first = drafts[0]
    if len(drafts) == 1:
        return first
    if any(draft.direction is not None for draft in drafts):
        raise InputError(f"{first.name}: a matrix cannot be joined to another sheet; name one")
    sizes = [len(draft.links) for draft in drafts]
    settings = {key: x for draft in drafts for key, x in given(draft.settings).items()}
    return replace(
        first,
        links=Links.of(link for draft in drafts for link in draft.links),
        columns=joined_columns([draft.columns for draft in drafts], sizes),
        sources=next((draft.sources for draft in reversed(drafts) if draft.sources), ()),
        settings=Settings(**settings),
    )
