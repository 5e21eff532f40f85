"""Excel workbooks, as one table for each sheet, with the text that each cell shows.

This builds on openpyxl's parser and not on its rows, which hide what matters here: whether a row
is hidden, whether an empty cell holds a formula, and which cells exist at all.
"""

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cache
from typing import Any

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from pori.io.text import files
from pori.io.text.cells import DATE_PREFIX, NO_VALUE, as_cell
from pori.io.text.files import clean
from pori.io.text.table import HEADER_SEARCH_ROWS, CellTable, has_header
from pori_shared.errors import InputError, LimitError, PoriError
from pori_shared.words import listed

_LITERAL = re.compile(r'"[^"]*"|\\.')
_UNSEEN = re.compile(r"[_*].|\[[^\]]*\]")
_SIGNS = {"%": 0, "\N{FULLWIDTH PERCENT SIGN}": 0, "\N{PER MILLE SIGN}": -1}

_Row = tuple[int, int, list[str]]
"""A row's number, its first column, and its cells from there."""
# XlsxWriter, and so often pandas, stores 0 for every formula and asks for a calculation on opening.
_NEVER_CALCULATED = re.compile(rb'<calcPr calcId="124519"[^>]* fullCalcOnLoad="1"')


class _Parser(WorkSheetParser):
    calculated = True

    def parse_cell(self, element: Any) -> Any:
        cell: Any = super().parse_cell(element)
        if element.find(FORMULA_TAG) is not None:
            missing = cell["value"] is None and element.get("t") != "str"  # "" is a value
            if missing or (not self.calculated and cell["value"] == 0):
                cell["value"] = NO_VALUE
        return cell


def sheet_table(sheet: Any, name: str, calculated: bool) -> CellTable:
    """Unless the workbook was ever `calculated`, a formula's 0 is no value."""
    table, book = CellTable(f"{name}, sheet {sheet.title!r}", is_sheet=True), sheet.parent

    @cache
    def percent_power(style: int) -> int | None:
        return _percent_power(ReadOnlyCell(sheet, 1, 1, 0, "n", style).number_format or "")

    rows: list[_Row] = []
    hidden, fractions, size = [], set(), 0
    with sheet._get_source() as source:
        formats = book._date_formats, book._timedelta_formats
        parser = _Parser(source, sheet._shared_strings, True, book.epoch, *formats)
        parser.calculated = calculated
        for number, cells in parser.parse():
            about = parser.row_dimensions.pop(str(number), {})
            shown = {}
            for cell in cells:
                value = cell["value"]
                power = (
                    percent_power(cell["style_id"] or 0) if type(value) in (int, float) else None
                )
                if text := _text(value, power):
                    shown[cell["column"]] = text
                if type(value) is float:
                    fractions.add(cell["column"])
            if shown and not table.take_setting("\t".join(shown.values())):
                first, last = min(shown), max(shown)
                table.check_size(size := size + last - first + 1)
                rows.append((number, first, [shown.get(k, "") for k in range(first, last + 1)]))
                if about.get("hidden") in ("1", "true") or about.get("ht") == "0":
                    hidden.append(str(number))
    margin = min((first for _, first, _ in rows), default=1)
    table.check_size(size + sum(first - margin for _, first, _ in rows))
    for _, first, texts in rows:
        texts[:0] = [""] * (first - margin)
    if parser.merged_cells:
        _fill_merged(rows, margin, parser.merged_cells.mergeCell)
    for number, _, texts in rows:
        table.add(texts, number)
    table.stored_numbers = {column - margin for column in fractions}
    if hidden:
        table.notes.append(
            f"{table.name}: hidden rows ({listed(hidden)}) are read too; delete any that are "
            "not meant"
        )
    return table


def _fill_merged(rows: list[_Row], margin: int, areas: Iterable[Any]) -> None:
    """A cell merged down a column holds for each of its rows, unless it is part of the header."""
    numbers = [number for number, _, _ in rows]
    header = next((k for k, row in enumerate(rows[:HEADER_SEARCH_ROWS]) if has_header([row[2]])), 0)
    filled: set[tuple[int, int]] = set()
    for area in areas:
        top, position = bisect_left(numbers, area.min_row), area.min_col - margin
        if top <= header or area.min_row not in numbers[top : top + 1]:
            continue
        if area.min_col != area.max_col or not 0 <= position < len(rows[top][2]):
            continue
        for row in range(top + 1, bisect_right(numbers, area.max_row)):
            if (row, position) in filled:  # a damaged file's areas overlap
                break
            filled.add((row, position))
            cells = rows[row][2]
            cells += [""] * (position + 1 - len(cells))
            cells[position] = cells[position] or rows[top][2][position]


def _percent_power(number_format: str) -> int | None:
    """The power of ten by which a format with % scales a number. A literal % is only a sign."""
    acting = _UNSEEN.sub("", _LITERAL.sub("", number_format)).split(";")[0]
    if "%" in acting:
        return 2
    signs = (text.strip('\\" \xa0')[:1] for text in (*_LITERAL.findall(number_format), *acting))
    return next((_SIGNS[sign] for sign in signs if sign in _SIGNS), None)


def _text(value: object, percent_power: int | None) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return f"{DATE_PREFIX}{value}"
    if percent_power is not None:  # with the sign, so that a `%` header divides no more
        return f"{Decimal(repr(value)).scaleb(percent_power):f}%"
    text = as_cell(value)
    return text if text.isascii() else clean(text).strip()


def read_workbook(data: bytes, name: str) -> dict[str, CellTable]:
    """The sheets that hold anything, by title. Formulas give the values last saved."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_archive(archive, name, len(data))
            about = (
                archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
            )
        calculated = not _NEVER_CALCULATED.search(about)
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {s.title: sheet_table(s, name, calculated) for s in book.worksheets}
    except (PoriError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error family for damaged files
        raise InputError(
            f"{name} is not a readable .xlsx workbook; save it again as one"
        ) from error
    if not any(table.rows for table in sheets.values()):
        raise InputError(f"{name} is empty: it needs at least one row")
    return {title: table for title, table in sheets.items() if table.rows}


def choose_sheet(
    sheets: dict[str, CellTable], name: str, fits: Callable[[CellTable], bool], cure: str
) -> CellTable:
    """The only sheet, or the only one that fits."""
    fitting = list(sheets) if len(sheets) == 1 else [t for t in sheets if fits(sheets[t])]
    if len(fitting) == 1:
        return sheets[fitting[0]]
    trouble = "several sheets have" if fitting else "no sheet has"
    titles = ", ".join(map(repr, fitting or sheets))
    raise InputError(f"{name}: {trouble} the expected headers ({titles}); {cure}")


def _check_archive(archive: zipfile.ZipFile, name: str, packed: int) -> None:
    # zipfile never unpacks more than a member declares, so the declarations can be trusted.
    size = sum(member.file_size for member in archive.infolist())
    if size > files.MOST_BYTES:
        raise LimitError(
            f"{name} unpacks to more than the limit of {files.MOST_BYTES // 10**6} MB; "
            "save only its links, as CSV"
        )
    files.announce(name, size, packed)
    for member in archive.namelist():
        if member.endswith((".xml", ".rels")):
            with archive.open(member) as part:
                if b"<!DOCTYPE" in part.read(1 << 16).replace(b"\0", b""):
                    raise LimitError(f"{name} declares XML entities; save it again as .xlsx")
