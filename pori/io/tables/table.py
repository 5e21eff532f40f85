"""Rows of text, from a text file or a sheet, before anyone knows what the columns mean."""

import re
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import chain, filterfalse

from pori.io.tables.cells import Column, as_cell, decimal_mark, looks_numeric
from pori_shared.errors import InputError

HEADER_SEARCH_ROWS = 50
DATE_PREFIX = "\0date "
"""Marks a cell that a spreadsheet holds as a date."""

SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
_SETTING = re.compile(
    r"""[\s#"]*(sources?|failure)(?:\s*[:=]\s*|(?<=sources)[\s,;]+|(?<=failure)\s+(?=[\d.]))(.*)""",
    re.IGNORECASE,
)
_WHOLE_FLOAT = re.compile(r"-?(0|[1-9]\d*)([.,]0+)?")
_SCIENTIFIC = re.compile(r"\d(?:[.,](\d+))?[eE]\+(\d\d)")
_MISSING = {"nan", "n/a", "na", "null", "none", "inf", "-", "?"}
_QUOTED_FORMULA = re.compile(r"'[=+\-@]")


@dataclass
class Table:
    """The rows that are not blank, trimmed, without empty cells at their ends."""

    name: str
    rows: list[list[str]]
    row_numbers: list[int]
    settings: dict[str, list[str]] = field(default_factory=dict)
    """From lines such as `sources: 1 6`."""
    mark: str | None = None
    """The decimal mark that the separator suggests."""

    def take_setting(self, line: str) -> bool:
        """Keep the line if it is a setting, and say whether it is."""
        if setting := _SETTING.fullmatch(line):
            value = setting[2].split(" #")[0].strip('",; \t')
            self.settings.setdefault(setting[1].lower(), []).append(value)
        return setting is not None

    def find_header(self, is_header: Callable[[list[str]], object]) -> int | None:
        """The first row that passes the test. What stands above it is a title."""
        rows = self.rows[:HEADER_SEARCH_ROWS]
        return next((k for k, row in enumerate(rows) if is_header(row)), None)

    def columns(self, headers: Sequence[str], first_row: int) -> dict[str, Column]:
        """The rows from `first_row` on, by header. A header repeated further down is skipped."""
        repeat = list(headers) if max(map(len, headers)) > 1 else None
        kept = [k for k in range(first_row, len(self.rows)) if self.rows[k] != repeat]
        rows = [self.rows[k] for k in kept]
        numbers = array("q", (self.row_numbers[k] for k in kept))

        def where(row: int) -> str:
            return f"{self.name}, row {numbers[row]}"

        for k, row in enumerate(rows):
            if len(row) > len(headers):
                raise InputError(
                    f"{where(k)} has {len(row)} cells for {len(headers)} columns; name every "
                    "column, and quote any cell that holds the separator"
                )
        mark = decimal_mark(chain.from_iterable(rows[:1000])) or self.mark
        columns: dict[str, Column] = {}
        for position, header in enumerate(headers):
            cells = [row[position] if position < len(row) else "" for row in rows]
            if header or any(cells):
                name = header or f"column {position + 1}"
                name = f"{name} ({position + 1})" if name in columns else name
                columns[name] = Column(name, cells, where, mark)
        return columns


def identifiers(*columns: Column) -> list[list[str]]:
    """The columns' cells as ids, after undoing or refusing what spreadsheets do to them."""
    distinct = set(chain.from_iterable(column.cells for column in columns))
    unusual = sorted(filterfalse(str.isdecimal, distinct))
    numbered = all(looks_numeric(cell) or cell.lower() in _MISSING for cell in unusual)
    for cell in unusual:
        if fault := _id_fault(cell, numbered):
            where, header = _place(columns, cell)
            raise InputError(f"{where}: the id in column {header!r} {fault}")
    fixed = {cell: cell[1:] for cell in unusual if _QUOTED_FORMULA.match(cell)}
    decimals = [cell for cell in unusual if re.fullmatch(r"-?\d+[.,]\d+", cell)]
    if all(map(_WHOLE_FLOAT.fullmatch, decimals)):  # beside 7.1, 7.0 is a name in its own right
        fixed |= {cell: re.split("[.,]", cell)[0] for cell in decimals}
    grouped = [cell for cell in decimals if cell[-4:] in (".000", ",000")]
    if grouped and len(unusual) < len(distinct):
        raise InputError(
            f"{_place(columns, grouped[0])[0]}: the id {grouped[0]} may hold decimals or "
            "thousands; write ids without either"
        )
    for cell in filter(_SCIENTIFIC.fullmatch, unusual):  # as numpy and MATLAB save whole numbers
        fixed[cell] = as_cell(float(cell.replace(",", ".")))
    if not fixed:
        return [column.cells for column in columns]
    return [[fixed.get(cell, cell) for cell in column.cells] for column in columns]


def _place(columns: Sequence[Column], cell: str) -> tuple[str, str]:
    column = next(column for column in columns if cell in column.cells)
    return column.where(column.cells.index(cell)), column.header


def _id_fault(cell: str, among_numbers: bool) -> str | None:
    if not cell or (among_numbers and cell.lower() in _MISSING):
        return f"is {cell or 'empty'}; fill it in, or delete the row"
    if cell.startswith(DATE_PREFIX):
        return "was turned into a date; format the column as text and type it again"
    if SPREADSHEET_ERROR.fullmatch(cell):
        return f"is the spreadsheet error {cell}; put the id there"
    if (parts := _SCIENTIFIC.fullmatch(cell)) and len(parts[1] or "") < int(parts[2]):
        return f"was rounded to {cell} by a spreadsheet; format the column as text and export again"
    if re.fullmatch(r"\d+[ \t;]+\d+[ \t;]+[\d.,]+", cell):
        return f"is {cell!r}, which looks like a whole row; use one separator throughout"
    return "holds a line break; close its quotation mark" if "\n" in cell else None
