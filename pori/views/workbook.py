"""A result as an Excel workbook."""

from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from pori.io.files import PathLike, atomic_path
from pori.views.summary import link_table, vertex_table
from pori.views.tables import Table, printable
from pori_shared.errors import LimitError
from pori_shared.results import Result

_MOST_ROWS = 1_048_575


def write_workbook(result: Result, path: PathLike) -> None:
    """Three sheets: the vertices worst first, the links, and how the values were found."""
    vertices, links = vertex_table(result), link_table(result.network)
    if max(len(vertices.rows), len(links.rows)) > _MOST_ROWS:
        raise LimitError(f"a sheet holds at most {_MOST_ROWS:,} rows; write CSV instead")
    lines = [vertices.title, *vertices.notes, *result.network.notes, *result.notes]
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        book = Workbook(write_only=True)
        _add_sheet(book, "vertices", vertices, 16)
        _add_sheet(book, "links", links, 16)
        _add_sheet(book, "summary", Table(["summary"], [[line] for line in lines]), 120)
        book.save(file)


def _add_sheet(book: Workbook, title: str, table: Table, width: int) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for column in range(1, len(table.headers) + 1):
        sheet.column_dimensions[get_column_letter(column)].width = width

    def text_cell(text: str) -> Any:
        cell = WriteOnlyCell(sheet, printable(text))
        cell.data_type, cell.number_format = "s", "@"  # or `=1+1` would be a formula
        return cell

    headers = [text_cell(header) for header in table.headers]
    for cell in headers:
        cell.font = Font(bold=True)
    sheet.append(headers)
    for row in table.rows:
        sheet.append([text_cell(value) if isinstance(value, str) else value for value in row])
