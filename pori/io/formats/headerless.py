"""Telling what the columns of a link table are when no known header says."""

import re
from collections import Counter
from contextlib import suppress

from pori.io.text.numerals import looks_numeric, number
from pori.io.text.table import Table
from pori_shared.errors import InputError
from pori_shared.words import counted, option

_ONE = {"1", "1.0", "1.00", "1,0", "1,00"}


def first_data_row(table: Table, notes: list[str]) -> int:
    """Skip titles: leading rows of words that are not as wide as the rest."""
    width = Counter(map(len, table.rows.some(0, 1000))).most_common(1)[0][0]
    later = {cell for row in table.rows.some(0, 1000) if len(row) == width for cell in row}
    first = 0
    while len(row := table.rows[first]) != width and not (looks_numeric(row[0]) or row[0] in later):
        first += 1
    if first:
        notes.append(f"{table.name}: what stands above row {table.row_numbers[first]} is a title")
    return first


def pandas_margin(table: Table, notes: list[str]) -> int | None:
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


def has_unknown_header(table: Table, first_row: int, doubt_counts: bool) -> bool:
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


def refuse_unknown_header(table: Table, first_row: int) -> None:
    if not has_unknown_header(table, first_row, True):
        return
    header, below = table.rows.some(first_row, 2)
    if any(cell.upper().startswith(("LINESTRING", "MULTILINE")) for cell in below):
        raise InputError(f"{table.name} gives lines, but not their ends; export it as GeoJSON")
    u, v = header if len(header) == 2 else ("HEADER", "HEADER")
    raise InputError(
        f"{table.name}, row {table.row_numbers[first_row]} looks like a header "
        f"({', '.join(header[:8])}), but not which columns hold a link's ends; name them, as in "
        f"{option('columns', {'u': u, 'v': v})}, or if it is a link pass "
        + columns_example(len(header))
    )


def guess_columns(
    table: Table, first_row: int, margin: int, weights: bool, notes: list[str]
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
            f"one, or name them in order, as in {columns_example(width)} or "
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


def columns_example(width: int) -> str:
    names = ["u", "v"] if width < 3 else ["id", "u", "v", "failure", *["other"] * width][:width]
    return option("columns", names[:8])
