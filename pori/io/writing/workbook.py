"""Writing an Excel workbook, with users' text kept as text."""

from collections.abc import Mapping, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from pori_shared.errors import LimitError
from pori_shared.files import PathLike, atomic_path
from pori_shared.words import printable

_MOST_ROWS = 1_048_575


Rows = Sequence[Sequence[object]]


def write_workbook(sheets: Mapping[str, tuple[Sequence[str], Rows]], path: PathLike) -> None:
    """Each sheet, by title, is its headers and its rows. A lone column is made wide, for prose."""
    if max(len(rows) for _, rows in sheets.values()) > _MOST_ROWS:
        raise LimitError(f"a sheet holds at most {_MOST_ROWS:,} rows; write CSV instead")
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        book = Workbook(write_only=True)
        for title, (headers, rows) in sheets.items():
            _add_sheet(book, title, headers, rows, 120 if len(headers) == 1 else 16)
        book.save(file)


def _add_sheet(book: Workbook, title: str, names: Sequence[str], rows: Rows, width: int) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for column in range(1, len(names) + 1):
        sheet.column_dimensions[get_column_letter(column)].width = width

    def text_cell(text: str) -> Any:
        cell = WriteOnlyCell(sheet, printable(text))
        cell.data_type, cell.number_format = "s", "@"  # or `=1+1` would be a formula
        return cell

    headers = [text_cell(header) for header in names]
    for cell in headers:
        cell.font = Font(bold=True)
    sheet.append(headers)
    for row in rows:
        sheet.append([text_cell(value) if isinstance(value, str) else value for value in row])
