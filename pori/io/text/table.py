"""Rows of text, from a text file or a sheet, before anyone knows what the columns mean."""

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from pori.io.text import files, headers
from pori.io.text.cells import Column, refuse_formulas
from pori.io.text.numerals import looks_numeric, mark_of, proven_marks
from pori_shared.arrays import Ints
from pori_shared.errors import InputError, LimitError

HEADER_SEARCH_ROWS = 50
MOST_CELLS = 20_000_000
MOST_COLUMNS = 20_000

_MOST_SHARED = 200_000
_SETTING = re.compile(
    r"""[\s#"]*(sources?|failure)(?:\s*[:=]\s*|(?<=sources)[\s,;]+|(?<=failure)\s+(?=[\d.]))(.*)""",
    re.IGNORECASE,
)
# Unlike those above, these are no settings behind a `#`, where older files may speak of them.
_MODEL_SETTING = re.compile(
    r"""[\s"]*(one[-_ ]?way|inbound|vertex[-_ ]?failure|valves"""
    r"""|format(?=\s*:\s*\d[",;\s]*$))\s*[:=]\s*(.*)""",
    re.IGNORECASE,
)


class Rows:
    """Rows kept end to end in one list, since millions of small lists are slow and large."""

    def __init__(self) -> None:
        self.cells: list[str] = []
        self._start = array("q", [0])
        self._shared: dict[str, str] = {}

    def append(self, row: list[str]) -> None:
        self._store(row)
        self._start.append(len(self.cells))

    def extend(self, cells: list[str], width: int) -> None:
        """Many rows of one width, end to end."""
        first = len(self.cells)
        self._store(cells)
        self._start.extend(range(first + width, len(self.cells) + 1, width))

    def extend_first(self, cells: list[str]) -> None:
        """Lengthen the first row, for a header that only the later rows reveal."""
        self.cells[self._start[1] : self._start[1]] = cells
        np.frombuffer(self._start, np.int64)[1:] += len(cells)

    def _store(self, cells: list[str]) -> None:
        if len(self._shared) > _MOST_SHARED:
            self._shared.clear()
        self.cells += map(self._shared.setdefault, cells, cells)  # what recurs is stored once

    def __len__(self) -> int:
        return len(self._start) - 1

    def __getitem__(self, row: int) -> list[str]:
        row = range(len(self))[row]
        return self.cells[self._start[row] : self._start[row + 1]]

    def __iter__(self) -> Iterator[list[str]]:
        return (self.cells[start:stop] for start, stop in pairwise(self._start))

    def some(self, first: int, count: int) -> list[list[str]]:
        return [self[row] for row in range(first, min(first + count, len(self)))]

    def cells_from(self, row: int) -> list[str]:
        return self.cells[self._start[row] :]

    def widths(self) -> Ints:
        return np.diff(self._start)

    def column(self, position: int, first: int) -> list[str]:
        """Each row's cell at this position, from the row `first` on; empty if it has none."""
        start, widths = np.array(self._start)[first:-1], self.widths()[first:]
        if len(widths) and position < widths.min() == widths.max():
            return self.cells[start[0] + position :: widths[0]]
        places = np.where(position < widths, start + position, -1)
        return [self.cells[place] if place >= 0 else "" for place in places.tolist()]


@dataclass
class CellTable:
    """The rows that are not blank, trimmed, without empty cells at their ends."""

    name: str
    rows: Rows = field(default_factory=Rows)
    row_numbers: "array[int]" = field(default_factory=lambda: array("q"))
    settings: dict[str, list[str]] = field(default_factory=dict)
    """From lines such as `sources: 1 6`."""
    separator: str | None = None
    """None for white space, and in a sheet."""
    is_sheet: bool = False
    mark: str | None = None
    """The decimal mark that the separator suggests."""
    stored_numbers: set[int] = field(default_factory=set)
    """The positions at which a sheet holds fractions as numbers, whatever mark it shows."""
    folder: Path = field(default_factory=Path)
    """Where to look for a file that a setting names."""
    held: int = 0
    """The cells of the network that this table stands beside."""
    vertices: list[str] = field(default_factory=list)
    """The vertices, where the file lists them apart from the links."""
    notes: list[str] = field(default_factory=list)
    """What to tell the user if this table is used."""

    def add(self, cells: list[str], number: int) -> None:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            self.rows.append(cells)
            self.row_numbers.append(number)
            if len(self.rows.cells) + self.held > MOST_CELLS:
                self.check_size(len(self.rows.cells))

    def add_even(self, cells: list[str], width: int, number: int) -> None:
        """As `add`, for consecutive rows of one width, none of which ends in an empty cell."""
        self.rows.extend(cells, width)
        self.row_numbers.extend(range(number, number + len(cells) // width))
        self.check_size(len(self.rows.cells))

    def take_notes(self) -> list[str]:
        """The notes, once."""
        notes, self.notes = self.notes, []
        return notes

    def check_size(self, cells: int) -> None:
        if cells + self.held > MOST_CELLS:
            name = f"{self.name}, with its network," if self.held else self.name
            raise LimitError(
                f"{name} has more than the limit of {MOST_CELLS:,} cells; leave out the "
                "columns that are not needed"
            )

    def check_count(self, count: int, what: str) -> None:
        """A table may hold as many links, and as many vertices, as rows."""
        if count > files.MOST_ROWS:
            raise LimitError(
                f"{self.name} has more than the limit of {files.MOST_ROWS:,} {what}; cut it down"
            )

    def take_setting(self, line: str) -> bool:
        """Keep the line if it is a setting, and say whether it is."""
        if setting := _SETTING.fullmatch(line) or _MODEL_SETTING.fullmatch(line):
            value = setting[2].split(" #")[0].strip('",; \t')
            self.settings.setdefault(headers.plain(setting[1]), []).append(value)
        return setting is not None

    def find_header(self, is_header: Callable[[list[str]], object]) -> int | None:
        """The first row that passes the test. What stands above it is a title."""
        rows = self.rows.some(0, HEADER_SEARCH_ROWS)
        if max(map(len, rows), default=0) > MOST_COLUMNS:
            raise LimitError(
                f"{self.name} has more than the limit of {MOST_COLUMNS:,} columns; check that "
                "each link has a line of its own"
            )
        return next((k for k, row in enumerate(rows) if is_header(row)), None)

    def columns(self, names: Sequence[str], first_row: int) -> dict[str, Column]:
        """The rows from `first_row` on, by header. A header repeated further down is skipped."""
        name, numbers = self.name, self.row_numbers[first_row:]
        widths = self.rows.widths()[first_row:]

        def where(row: int) -> str:
            return f"{name}, row {numbers[row]}"

        refuse_formulas(Column("header", list(names), lambda _: name))
        for row in np.flatnonzero(widths > len(names))[:1].tolist():
            raise InputError(
                f"{where(row)} has {widths[row]} cells for {len(names)} columns; name every "
                "column, and quote any cell that holds the separator"
            )
        self.check_size(len(widths) * len(names))
        repeats = self._repeats(list(names), first_row)
        columns: dict[str, Column] = {}
        positions = {}
        for position, given in enumerate(names):
            cells = self.rows.column(position, first_row)
            if given or any(cells):
                header = given or unnamed(position)
                header = f"{header} ({position + 1})" if header in columns else header
                columns[header], positions[header] = Column(header, cells, where), position
        if repeats:
            kept = np.delete(np.arange(len(widths)), repeats)
            columns = {header: column.selected(kept) for header, column in columns.items()}
        typed = [c for header, c in columns.items() if positions[header] not in self.stored_numbers]
        for column in columns.values():
            column.mark = "."
        judge_marks(typed, self.mark)
        return columns

    def _repeats(self, header: list[str], first_row: int) -> list[int]:
        position = max(range(len(header)), key=lambda k: len(header[k]))
        cells = self.rows.column(position, first_row) if len(header[position]) > 1 else []
        if header[position] not in cells:
            return []
        rows = (k for k, cell in enumerate(cells) if cell == header[position])
        return [k for k in rows if self.rows[first_row + k] == header]


def unnamed(position: int) -> str:
    """The header of a column that has none, as pandas' index has not."""
    return f"column {position + 1}"


def judge_marks(columns: list[Column], otherwise: str | None) -> None:
    """Give all the decimal mark of those that hold numbers. An id such as 1.1 proves nothing."""
    ends = {end for pair in headers.end_pairs([x.header for x in columns]) for end in pair}
    marks = set()
    for column in columns:
        is_id = headers.has_role(column.header, "id") or headers.has_role(column.header, "vertex")
        sample = list(filter(None, column.cells[:1000]))
        numeric = 2 * sum(map(looks_numeric, sample)) >= len(sample)
        if numeric and not is_id and column.header not in ends:
            marks |= proven_marks(column.cells)
    for column in columns:
        column.mark = mark_of(marks, otherwise)


def has_header(rows: list[list[str]]) -> bool:
    """Whether any of the first rows names columns that are known."""

    def is_header(row: list[str]) -> bool:
        cells = [cell.strip() for cell in row[:200]]
        return sum(map(headers.is_known, cells)) > 1 or bool(headers.end_pairs(cells))

    return any(map(is_header, rows[:HEADER_SEARCH_ROWS]))
