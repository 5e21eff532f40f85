"""A table of links, with or without a header, and the settings that may stand among its rows."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from pori.io.drafts.draft import Draft, Links, Settings, links_between
from pori.io.drafts.options import Columns
from pori.io.formats.matrix import read_matrix
from pori.io.text import headers
from pori.io.text.cells import Column
from pori.io.text.numerals import looks_numeric, number
from pori.io.text.parts import joined_columns
from pori.io.text.roles import find_end_columns, named_column, with_ends_filled
from pori.io.text.table import CellTable
from pori_shared.errors import InputError
from pori_shared.options import given
from pori_shared.words import counted, option

NEWEST_FORMAT = 2
"""Format 1 has `sources` and `failure`. Format 2 adds the settings of the wider model."""

_SWITCH = {"yes": True, "true": True, "1": True, "on": True}
_SWITCH |= {"no": False, "false": False, "0": False, "off": False}

_ONE = {"1", "1.0", "1.00", "1,0", "1,00"}


def read_link_table(
    table: CellTable, name: str, columns: Columns, notes: list[str], of_network: bool = True
) -> Draft:
    """One link for each row. A side table is never a matrix, and has no unnamed weights."""
    if not table.rows:
        raise InputError(f"{table.name} has no links; give a row `u,v` for each")
    notes += table.take_notes()
    ends_named = columns and (not isinstance(columns, Mapping) or "u" in columns)
    matrix = read_matrix(table, name, notes) if of_network and not ends_named else None
    return with_settings(matrix or _read_rows(table, name, columns, notes, of_network), table)


def _read_rows(
    table: CellTable, name: str, columns: Columns, notes: list[str], weights: bool
) -> Draft:
    header_row = link_header(table, columns)
    if columns and not isinstance(columns, Mapping):
        names = [str(column) for column in columns]
        header_row = 0 if _pandas_margin(table, []) is not None else header_row
        first_row = _first_data_row(table, notes) if header_row is None else header_row + 1
        first_row += header_row is None and _has_unknown_header(table, first_row, False)
    elif header_row is None:
        margin = _pandas_margin(table, notes)
        first_row = _first_data_row(table, notes) if margin is None else 1
        if margin is None:
            _refuse_unknown_header(table, first_row)
        names = [""] * (margin or 0) + _guess_columns(table, first_row, margin or 0, weights, notes)
    else:
        names, first_row = table.rows[header_row], header_row + 1
        _check_title(table, header_row)
    fields = table.columns(names, first_row)
    fields = fields if isinstance(columns, Mapping) and "u" in columns else with_ends_filled(fields)
    ends = named_ends(fields, columns, name) or find_end_columns(fields, table.name)
    if ends is None:
        raise InputError(
            f"{option('columns')} must name the two ends u and v, as in "
            + _columns_example(len(names))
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


def link_header(table: CellTable, columns: Columns) -> int | None:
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


def _is_link(table: CellTable, row: int) -> bool:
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


def _check_title(table: CellTable, header_row: int) -> None:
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


def with_settings(draft: Draft, table: CellTable) -> Draft:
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


def _with_sources(draft: Draft, table: CellTable) -> Draft:
    if not (lines := table.settings.get("sources") or table.settings.get("source")):
        return draft
    known = draft.all_vertices()
    names = [name for part in _parts(lines) for name in ([part] if part in known else part.split())]
    if "sources" in table.settings or known.keys() >= set(names):
        return draft.with_sources(names)
    # `Source: City of ...` credits the data.
    draft.notes.append(f"{table.name}: `source: {lines[0]}` names no vertices, so is a title")
    return draft


def _switch(table: CellTable, key: str, otherwise: bool, notes: list[str]) -> bool:
    value = _only(table, key)
    if value is not None and value.lower() not in _SWITCH:
        notes.append(f"{table.name}: `{key}: {value}` says neither yes nor no, so is a title")
    return _SWITCH.get((value or "").lower(), otherwise)


def _vertex_failure(table: CellTable) -> str | dict[str, str] | None:
    if "=" not in "".join(table.settings.get("vertexfailure", ())):
        return _only(table, "vertex-failure")
    pairs = _pairs(table, "vertex-failure", "Plant=0.2, Tank=0.05")
    if len(dict(pairs)) < len(set(pairs)):
        raise InputError(f"{table.name}: `vertex-failure` gives a vertex two values; keep one")
    return dict(pairs)


def _valves(table: CellTable, notes: list[str]) -> Path | list[tuple[str, str]] | None:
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


def _pairs(table: CellTable, key: str, example: str) -> list[tuple[str, str]]:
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


def _only(table: CellTable, key: str) -> str | None:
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


def _first_data_row(table: CellTable, notes: list[str]) -> int:
    """Skip titles: leading rows of words that are not as wide as the rest."""
    width = Counter(map(len, table.rows.some(0, 1000))).most_common(1)[0][0]
    later = {cell for row in table.rows.some(0, 1000) if len(row) == width for cell in row}
    first = 0
    while len(row := table.rows[first]) != width and not (looks_numeric(row[0]) or row[0] in later):
        first += 1
    if first:
        notes.append(f"{table.name}: what stands above row {table.row_numbers[first]} is a title")
    return first


def _pandas_margin(table: CellTable, notes: list[str]) -> int | None:
    """If the first row is the 0,1,... that pandas puts above unnamed columns: 1 with its index."""
    header, rows = table.rows[0], table.rows.some(1, 1000)
    margin = int(header[0] in ("", "Unnamed: 0"))
    labels = header[margin:]
    if not rows or len(labels) < 2 or labels != list(map(str, range(len(labels)))):
        return None
    ends = [cell for row in rows for cell in row[:2]]
    worded = not any(map(looks_numeric, ends))
    third = [row[2] for row in rows if len(row) > 2]
    as_pandas = table.separator or table.is_sheet
    if margin or worded or (third and not all(map(str.isdecimal, third)) and as_pandas):
        return margin
    if not as_pandas:
        return None
    said = f"{table.name}: {','.join(header[:4])} was read as"
    if len(rows) > 1 and all({"0", "1", "2"}.isdisjoint(table.rows.column(k, 1)) for k in (0, 1)):
        notes.append(f"{said} pandas' header; if it is a link, put the header `u,v` above it")
        return 0
    if "0" not in ends or labels[:2] in (row[:2] for row in rows):
        notes.append(f"{said} a link; if pandas wrote it as a header, delete it")
    return None


def _has_unknown_header(table: CellTable, first_row: int, doubt_counts: bool) -> bool:
    rows = table.rows.some(first_row, 50)
    if len(rows) < 2 or any(map(looks_numeric, rows[0])):
        return False
    later = table.rows.cells_from(first_row + 1)
    if not set(rows[0]).isdisjoint(later):
        return False
    numeric = [
        all(looks_numeric(row[k]) for row in rows[1:] if k < len(row))
        for k in range(min(len(rows[0]), len(rows[1])))
    ]
    if any(numeric) or not doubt_counts:
        return any(numeric)
    return len(rows[0][0]) > 3 or {_shape(cell) for cell in rows[0]}.isdisjoint(map(_shape, later))


def _shape(cell: str) -> str:
    return "letter" if len(cell) == 1 else re.sub(r"\d+", "0", cell)


def _refuse_unknown_header(table: CellTable, first_row: int) -> None:
    if not _has_unknown_header(table, first_row, True):
        return
    header, below = table.rows.some(first_row, 2)
    if any(cell.upper().startswith(("LINESTRING", "MULTILINE")) for cell in below):
        raise InputError(f"{table.name} gives lines, but not their ends; export it as GeoJSON")
    u, v = header if len(header) == 2 else ("HEADER", "HEADER")
    raise InputError(
        f"{table.name}, row {table.row_numbers[first_row]} looks like a header "
        f"({', '.join(header[:8])}), but not which columns hold a link's ends; name them, as in "
        f"{option('columns', {'u': u, 'v': v})}, or if it is a link pass "
        + _columns_example(len(header))
    )


def _guess_columns(
    table: CellTable, first_row: int, margin: int, weights: bool, notes: list[str]
) -> list[str]:
    """Names for the columns after the first `margin`, from what they hold."""
    where = f"{table.name}, row {table.row_numbers[first_row]}"
    width = int(table.rows.widths()[first_row:].max()) - margin
    count = len(table.rows) - first_row
    if width < 2:
        raise InputError(f"{where} has one cell, but a link needs two ends; write them as `1,2`")
    if width == 2:
        vertices, links = (*table.rows[first_row], "")[:2]
        if links == str(count - 1) and vertices == str(
            len(set(table.rows.cells_from(first_row + 1)))
        ):
            notes.append(f"{where} was read as a link; if it counts vertices and links, delete it")
        return ["u", "v"]
    cells = [table.rows.column(margin + k, first_row) for k in range(min(width, 4))]
    first, second, third = (set(filter(None, column)) for column in cells[:3])
    last = list(filter(None, cells[-1]))
    ends_first = not first.isdisjoint(second)
    has_id = len(first) == count and not ends_first and first.isdisjoint(third)
    has_id = has_id and not second.isdisjoint(third)
    has_failure = _are_probabilities(last) or (
        set(last) <= {"0", "1"} and len(first) < count and ends_first
    )
    has_weight = weights and _are_weights(last, cells[-2], has_failure)
    # A first column with repeats is no id, so whole numbers in the third are no vertices either.
    if weights and width == 3 and len(first) < count and ends_first and not has_failure:
        has_weight = len(last) == count and all(map(looks_numeric, last[:1000]))
    third_is_value = has_failure or (has_weight and not has_id)
    if width == 3 and third_is_value:
        names = ["u", "v", "weight" if has_weight else "failure"]
    elif has_id and width == 3 + has_failure:
        names = ["id", "u", "v", "weight" if has_weight else "failure"][:width]
    else:
        raise InputError(
            f"{table.name} has no header, and its {width} columns could mean several things; add "
            f"one, or name them in order, as in {_columns_example(width)} or "
            + option("columns", ["u", "v", "length", "failure"][:width])
        )
    note = f"{table.name} has no header; its columns were read as {', '.join(names)}"
    if names[-1] == "weight":
        cure = option("columns", [*names[:-1], "failure"])
        note += f"; to read the last as probabilities, pass {cure}"
    elif names[-1] == "failure" and (certain := sum(map(_ONE.__contains__, last))):
        note += f", so {counted(certain, 'link')} will always fail"
    notes.append(note)
    return names


def _numbers(cells: list[str]) -> list[float]:
    values = []
    for cell in cells[:1000]:
        with suppress(ValueError):
            values.append(number(cell, "," if "," in cell else "."))
    return values


def _are_probabilities(cells: list[str]) -> bool:
    """True also with a few faults among them, which are better reported by row."""
    if not any(re.search("[.,%eE]", cell) for cell in cells[:1000]):
        return False  # whole numbers may as well be vertices
    values = _numbers(cells)
    in_range = sum(0 <= value <= 1 for value in values)
    return bool(values) and (2 * in_range >= len(values) or len(values) == 1)


def _are_weights(cells: list[str], beside: list[str], could_be_probabilities: bool) -> bool:
    """Numbers that are mostly 1, or that are neither probabilities nor like the ids beside them."""
    values = _numbers(cells)
    if len(values) < len(cells[:1000]) or any("%" in cell for cell in cells[:1000]):
        return False
    if could_be_probabilities:
        return 0 not in values and 2 * values.count(1) >= len(values)
    ids = beside[:1000]
    decimals = all(map(str.isdecimal, ids)) and not all(map(str.isdecimal, cells[:1000]))
    return decimals or set(values) == {1} or not any(map(looks_numeric, ids))


def _columns_example(width: int) -> str:
    names = ["u", "v"] if width < 3 else ["id", "u", "v", "failure", *["other"] * width][:width]
    return option("columns", names[:8])
