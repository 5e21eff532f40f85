"""One sheet's cells as the text that they show.

This builds on openpyxl's parser and not on its rows, which hide what matters here: whether a row
is hidden, whether an empty cell holds a formula, and which cells exist at all.
"""

import datetime
import re
from decimal import Decimal
from functools import cache
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from pori.io.tables.cells import DATE_PREFIX, NO_VALUE, as_cell
from pori.io.tables.table import Table
from pori.io.text import clean
from pori_shared.words import listed

_LITERAL = re.compile(r'"[^"]*"|\\.')
_UNSEEN = re.compile(r"[_*].|\[[^\]]*\]")


class _Parser(WorkSheetParser):
    calculated = True

    def parse_cell(self, element: Any) -> Any:
        cell: Any = super().parse_cell(element)
        if element.find(FORMULA_TAG) is not None:
            missing = cell["value"] is None and element.get("t") != "str"  # "" is a value
            if missing or (not self.calculated and cell["value"] == 0):
                cell["value"] = NO_VALUE
        return cell


def sheet_table(sheet: Any, name: str, calculated: bool) -> Table:
    """Unless the workbook was ever `calculated`, a formula's 0 is no value."""
    table, book = Table(f"{name}, sheet {sheet.title!r}", is_sheet=True), sheet.parent

    @cache
    def percent_power(style: int) -> int | None:
        return _percent_power(ReadOnlyCell(sheet, 1, 1, 0, "n", style).number_format or "")

    rows: list[tuple[int, int, list[str]]] = []  # number, first column, cells from there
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
                hidden += [str(number)] * (about.get("hidden") in ("1", "true"))
    margin = min((first for _, first, _ in rows), default=1)
    for number, first, texts in rows:
        table.add([""] * (first - margin) + texts, number)
    table.stored_numbers = {column - margin for column in fractions}
    if hidden:
        table.notes.append(
            f"{table.name}: hidden rows ({listed(hidden)}) are read too; delete any that are "
            "not meant"
        )
    return table


def _percent_power(number_format: str) -> int | None:
    """The power of ten by which a format with % scales a number. A literal % is only a sign."""
    acting = _UNSEEN.sub("", _LITERAL.sub("", number_format)).split(";")[0]
    if "%" in acting:
        return 2
    return 0 if any(text.strip('\\" ') == "%" for text in _LITERAL.findall(number_format)) else None


def _text(value: object, percent_power: int | None) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return f"{DATE_PREFIX}{value}"
    if percent_power is not None:  # with the sign, so that a `%` header divides no more
        return f"{Decimal(repr(value)).scaleb(percent_power):f}%"
    text = as_cell(value)
    return text if text.isascii() else clean(text).strip()
