"""An adjacency matrix, with or without labels."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from pori.io.drafts.directions import any_pair, with_arcs_merged
from pori.io.drafts.draft import Draft, Links
from pori.io.text import headers
from pori.io.text.cells import Column, identifiers, positions
from pori.io.text.numerals import looks_numeric, number
from pori.io.text.table import CellTable
from pori_shared.errors import InputError

_NO_LINK = {"", "-", "inf", "nan", "na", "n/a", "false"}
_LINK = {"x", "true"}
_YES_OR_NO = re.compile(r"[01](\.0+(e\+00)?)?")
_MOST_TITLE_ROWS = 5


def read_matrix(table: CellTable, network_name: str, notes: list[str]) -> Draft | None:
    """None if the table is no matrix.

    An entry other than 0 is a link from its row to its column, and is kept as `weight`.
    """
    has_corner = not looks_numeric(table.rows[0][0])
    likelier, other = (_labelled, _unlabelled) if has_corner else (_unlabelled, _labelled)
    if not (layout := likelier(table) or other(table)):
        return None
    first_row, margin, heads = layout
    rows = table.rows.some(first_row, len(heads))
    tails = [row[0] for row in rows] if margin else heads
    if set(tails) != set(heads):  # only one side has names, or they are spelled in two ways
        heads = tails = heads if _are_counted(tails) and not _are_counted(heads) else tails
    entries = Counter(chain.from_iterable(row[margin:] for row in rows))
    absent = set(filter(_is_no_link, entries))
    table.check_count(sum(n for cell, n in entries.items() if cell not in absent), "links")
    linked = np.zeros((len(rows), len(heads)), dtype=np.bool_)
    for k, row in enumerate(rows):
        linked[k, : len(row) - margin] = [cell not in absent for cell in row[margin:]]
    tail_of = positions(tails, heads)
    linked[np.arange(len(rows)), tail_of] = False
    row_of, column_of = np.nonzero(linked)
    name, numbers = table.name, table.row_numbers[first_row:]
    [vertices] = identifiers(Column("labels", heads, lambda _: name))
    ends = np.column_stack((tail_of[row_of], column_of))
    cells = [rows[k][margin + position] for k, position in zip(row_of, column_of, strict=True)]
    weight = Column("weight", cells, lambda k: f"{name}, row {numbers[row_of[k]]}", table.mark)
    for cell in entries.keys() - absent:
        if not looks_numeric(cell) and cell.lower() not in _LINK:
            line = next(numbers[k] for k, row in enumerate(rows) if cell in row[margin:])
            raise InputError(f"{name}, row {line}: the entry {cell!r} is not a number")
    mirrors = (rows[v][margin + u : margin + u + 1] for u, v in ends)
    half_filled = tails == heads and not any(map(any, mirrors))
    unlabelled = "" if margin or first_row else ", and its vertices are numbered from 0"
    notes.append(f"{name} is an adjacency matrix of `weight`{unlabelled}")
    arcs = Draft(
        network_name, "table", [], Links(vertices, ends), {"weight": weight}, vertices=vertices
    )
    # That the two halves are one set of links needs no note.
    return replace(with_arcs_merged(arcs, any_pair, directed=not half_filled), notes=notes)


def _labelled(table: CellTable) -> tuple[int, int, list[str]] | None:
    """The first row of entries, the number of cells before them, and the columns' labels."""
    for top, header in enumerate(table.rows.some(0, _MOST_TITLE_ROWS)):
        if top and all(map(looks_numeric, table.rows[top - 1])):
            break  # what stands above is no title
        size = len(table.rows) - top - 1
        heads = header[-size:]
        if size < 2 or len(header) - size not in (0, 1) or len(set(heads)) < size:
            continue
        if len(header) > size and looks_numeric(header[0]) and size < 4:
            continue  # a short list of links can look like a corner and labels
        rows = table.rows.some(top + 1, size)
        if max(map(len, rows)) > size + 1:
            continue
        if not header[0] and _has_like_sides(heads, rows):
            return top + 1, 1, heads
        labels = set(heads)
        if strays := [k for k, row in enumerate(rows) if row[0] not in labels]:
            if not header[0] and 2 * len(strays) < size and not any(map(looks_numeric, heads)):
                raise InputError(
                    f"{table.name}, row {table.row_numbers[top + 1 + strays[0]]}: the matrix has "
                    f"no column {rows[strays[0]][0]!r}; give its rows and columns the same labels"
                )
            continue
        if len({row[0] for row in rows}) < size:
            continue
        entries = [row[1:] for row in rows]
        # pandas heads a short list of links 0,1 and numbers its rows 0,1 too.
        if _is_square_of_links(entries) or (size > 3 and _are_entries(entries[0])):
            return top + 1, 1, heads
        worded = not (header[0].isdecimal() or heads[0].isdecimal())
        if worded and (size > 2 or (_are_entries(entries[0]) and not looks_numeric(heads[0]))):
            return top + 1, 1, heads
    return None


def _has_like_sides(heads: list[str], rows: list[list[str]]) -> bool:
    """Whether rows and columns are in one order, though one side is only counted, as R does."""
    tails = [row[0] for row in rows]
    if len(set(tails)) < max(len(heads), 3) or set(tails) == set(heads):
        return False
    alike = list(map(headers.plain, heads)) == list(map(headers.plain, tails))
    unnamed = _are_counted(heads) or (_are_counted(tails) and not any(map(_names_a_column, heads)))
    entries = [row[1:] for row in rows]
    evident = alike or len(rows) > 3 or _are_yes_or_no(entries)
    return (alike or unnamed) and evident and _is_square_of_links(entries)


def _names_a_column(label: str) -> bool:
    return label in ("u", "v", "from", "to") or (len(label) > 1 and headers.is_known(label))


def _are_counted(labels: list[str]) -> bool:
    numbers = [label.lstrip("VX") for label in labels]
    return any(numbers == list(map(str, range(first, first + len(labels)))) for first in (0, 1))


def _unlabelled(table: CellTable) -> tuple[int, int, list[str]] | None:
    """A square of entries, perhaps under a row of labels."""
    size = len(table.rows[-1])
    top = len(table.rows) - size
    if size < 3 or top not in (0, 1) or (table.rows.widths() != size).any():
        return None
    rows = table.rows.some(top, size)
    heads = table.rows[0] if top else list(map(str, range(size)))
    if len(set(heads)) < size or any(map(headers.is_known, set(heads) - {"x", "y", "p"})):
        return None
    # Three rows of three could be weighted links, but hardly among the vertices 0 and 1 alone.
    evident = size > 3 or _are_yes_or_no(rows) or rows == list(map(list, zip(*rows, strict=True)))
    return (top, 0, heads) if evident and _is_square_of_links(rows) else None


def _is_square_of_links(rows: list[list[str]]) -> bool:
    diagonal = [cell for k, row in enumerate(rows) for cell in row[k : k + 1]]
    entries = list({cell for row in rows for cell in row})
    yes_or_no = len(rows) > 2 and _are_yes_or_no(rows)
    return _are_entries(entries) and (yes_or_no or all(map(_is_no_link, diagonal)))


def _are_yes_or_no(rows: list[list[str]]) -> bool:
    return all(_YES_OR_NO.fullmatch(cell) for cell in {cell for row in rows for cell in row})


def _are_entries(cells: list[str]) -> bool:
    return all(looks_numeric(cell) or cell.lower() in _NO_LINK | _LINK for cell in cells)


def _is_no_link(cell: str) -> bool:
    with suppress(ValueError):
        return number(cell, ".") == 0
    return cell.lower() in _NO_LINK
