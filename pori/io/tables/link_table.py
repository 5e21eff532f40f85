"""Finding the links in a table, with or without a header."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from pori.io.draft import Draft
from pori.io.tables import headers
from pori.io.tables.cells import looks_numeric, number
from pori.io.tables.table import Table, identifiers
from pori_shared.errors import InputError

Columns = Mapping[str, str] | Sequence[str] | None
"""The user's word on the columns: a header for each role, or every column's name in order."""


def read_link_table(table: Table, name: str, columns: Columns, notes: list[str]) -> Draft:
    """One link for each row."""
    if not table.rows:
        raise InputError(f"{table.name} has no links; give a row `u,v` for each")
    draft = Draft(name, notes)
    header_row = link_header(table, columns)
    if columns and not isinstance(columns, Mapping):
        names = [str(column) for column in columns]
        first_row = _first_data_row(table, notes) if header_row is None else header_row + 1
        first_row += header_row is None and _has_unknown_header(table.rows[first_row:], False)
    elif header_row is None:
        first_row = _first_data_row(table, notes)
        names = _guess_columns(table, first_row, notes)
    else:
        names, first_row = table.rows[header_row], header_row + 1
        _check_title(table, header_row)
    draft.columns = table.columns(names, first_row)
    ends = named_ends(draft, columns) or headers.find_ends(list(draft.columns), table.name)
    if ends is None:
        raise InputError(f"--columns must name the two ends u and v, as in {_example(len(names))}")
    draft.links = list(zip(*identifiers(*map(draft.columns.pop, ends)), strict=True))
    if not draft.links:
        raise InputError(f"{table.name} has a header but no links; give a row for each")
    if table.rows[-1][0].lower().rstrip("s:") in ("total", "sum"):
        raise InputError(f"{table.name}, row {table.row_numbers[-1]} is a total; delete the row")
    take_settings(table, draft)
    return draft


def named_ends(draft: Draft, columns: Columns) -> tuple[str, str] | None:
    """The headers of the two ends, if the user named them."""
    if not isinstance(columns, Mapping) or not {"u", "v"} & columns.keys():
        return None
    if not {"u", "v"} <= columns.keys() or columns["u"] == columns["v"]:
        raise InputError("--columns must name two different ends, as in u=From,v=To")
    return draft.named(columns["u"]).header, draft.named(columns["v"]).header


def take_settings(table: Table, draft: Draft) -> None:
    """Apply the table's `sources:` and `failure:` lines."""
    if lines := table.settings.get("sources") or table.settings.get("source"):
        known = draft.all_vertices()
        parts = [part.strip('" ') for line in lines for part in re.split("[,;\t]", line)]
        names = [name for part in parts for name in ([part] if part in known else part.split())]
        if "sources" in table.settings or known.keys() >= set(names):
            draft.sources = names
        else:  # `Source: City of ...` credits the data
            draft.notes.append(
                f"{table.name}: `source: {lines[0]}` names no vertices, so is a title"
            )
    if failures := table.settings.get("failure"):
        if len(set(failures)) > 1:
            raise InputError(f"{table.name} sets `failure` more than once; keep one line")
        draft.default_failure = failures[0]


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
        return row
    # `A,B` is a header above 1,2 but a link above B,C.
    later = {cell for other in table.rows[row + 1 :] for cell in other}
    if row == 0 and not later & set(cells) and not all(len(c) == 1 and c.isalpha() for c in later):
        return row
    if cells[:2] == ["u", "v"] and not later & set(cells):
        return row
    return row if row and all(map(looks_numeric, later)) else None


def _names_ends(cells: list[str], name: str, columns: Columns) -> bool:
    if len(cells) <= 4 and any(map(looks_numeric, cells)):
        return False
    try:
        return headers.find_ends(cells, name) is not None
    except InputError:
        if columns:
            return True
        raise


def _check_title(table: Table, header_row: int) -> None:
    """Refuse a header that may be a link, or links that stand above the header."""
    header = table.rows[header_row]
    later = {cell for row in table.rows[header_row + 1 :] if row != header for cell in row}
    is_link = not any(map(headers.is_known, header)) and later & set(header[:2])
    above = [row for row in table.rows[:header_row] if len(row) == len(header)]
    if is_link or any(set(row[:2]) <= later for row in above):
        raise InputError(
            f"{table.name}, row {table.row_numbers[header_row]} may be a header or a link; "
            "put the header `u,v` above all the links"
        )


def _first_data_row(table: Table, notes: list[str]) -> int:
    """Skip titles: leading rows of words that are not as wide as the rest."""
    width = Counter(map(len, table.rows[:1000])).most_common(1)[0][0]
    later = {cell for row in table.rows[:1000] if len(row) == width for cell in row}
    first = 0
    while len(row := table.rows[first]) != width and not (looks_numeric(row[0]) or row[0] in later):
        first += 1
    if first:
        notes.append(f"{table.name}: what stands above row {table.row_numbers[first]} is a title")
    return first


def _has_unknown_header(rows: list[list[str]], doubt_counts: bool) -> bool:
    if len(rows) < 2 or any(map(looks_numeric, rows[0])):
        return False
    later = {cell for row in rows[1:] for cell in row}
    numeric = [
        all(looks_numeric(row[k]) for row in rows[1:50] if k < len(row))
        for k in range(min(len(rows[0]), len(rows[1])))
    ]
    if later & set(rows[0]):
        return False
    unlike_the_rest = {_shape(cell) for cell in rows[0]}.isdisjoint(map(_shape, later))
    return any(numeric) or (doubt_counts and (unlike_the_rest or len(rows[0][0]) > 3))


def _shape(cell: str) -> str:
    return "letter" if len(cell) == 1 else re.sub(r"\d+", "0", cell)


def _guess_columns(table: Table, first_row: int, notes: list[str]) -> list[str]:
    rows, where = table.rows[first_row:], f"{table.name}, row {table.row_numbers[first_row]}"
    if _has_unknown_header(rows, True):
        if any(cell.upper().startswith(("LINESTRING", "MULTILINE")) for cell in rows[1]):
            raise InputError(f"{table.name} gives lines, but not their ends; export it as GeoJSON")
        u, v = rows[0] if len(rows[0]) == 2 else ("HEADER", "HEADER")
        raise InputError(
            f"{where} looks like a header ({', '.join(rows[0][:8])}), but not which columns hold "
            f"a link's ends; name them, as in --columns 'u={u},v={v}', or if it is a link pass "
            f"{_example(len(rows[0]))}"
        )
    width = max(map(len, rows))
    if width < 2:
        raise InputError(f"{where} has one cell, but a link needs two ends; write them as `1,2`")
    if width == 2:
        if rows[0] == [str(len({cell for row in rows[1:] for cell in row})), str(len(rows) - 1)]:
            notes.append(f"{where} was read as a link; if it counts vertices and links, delete it")
        return ["u", "v"]
    cells = [[row[k] for row in rows if k < len(row)] for k in range(min(width, 4))]
    first, second, third = (set(column) for column in cells[:3])
    has_failure = _are_probabilities(cells[-1]) or (
        set(cells[-1]) <= {"0", "1"} and len(first) < len(rows) and bool(first & second)
    )
    has_id = len(first) == len(rows) and not first & (second | third) and bool(second & third)
    if width == 3 and has_failure:
        names = ["u", "v", "failure"]
    elif has_id and width == 3 + has_failure:
        names = ["id", "u", "v", "failure"][:width]
    else:
        raise InputError(
            f"{table.name} has no header, and its {width} columns could mean several things; add "
            f"one, or name them in order, as in {_example(width)} or "
            f"--columns u,v,length{',failure' * (width > 3)}"
        )
    notes.append(f"{table.name} has no header; its columns were read as {', '.join(names)}")
    return names


def _are_probabilities(cells: list[str]) -> bool:
    """True also with a few faults among them, which are better reported by row."""
    values = []
    for cell in cells[:1000]:
        try:
            values.append(number(cell, "," if "," in cell else "."))
        except ValueError:
            continue
    if not any(re.search("[.,%eE]", cell) for cell in cells[:1000]):
        return False  # whole numbers may as well be vertices
    in_range = sum(0 <= value <= 1 for value in values)
    return bool(values) and (2 * in_range >= len(values) or len(values) == 1)


def _example(width: int) -> str:
    names = ["u", "v"] if width < 3 else ["id", "u", "v", "failure", *["other"] * width][:width]
    return f"--columns {','.join(names[:8])}"
