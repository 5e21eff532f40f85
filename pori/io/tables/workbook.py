"""Excel workbooks, as one table for each sheet."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from pori.io.tables.cells import as_cell
from pori.io.tables.table import DATE_PREFIX, Table
from pori.io.text import MOST_BYTES, clean
from pori_shared.errors import InputError, LimitError, PoriError

MOST_CELLS = 20_000_000
ZIP_MAGIC = b"PK\x03\x04"


def read_workbook(data: bytes, name: str) -> dict[str, Table]:
    """The sheets that hold anything, by title. Formulas give the values last saved."""
    import openpyxl

    try:
        _check_archive(data, name)
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {sheet.title: _table(sheet, name) for sheet in book.worksheets}
    except PoriError:
        raise
    except Exception as error:  # openpyxl has no error family for damaged files
        raise InputError(
            f"{name} is not a readable .xlsx workbook; save it again as one"
        ) from error
    if not any(table.rows for table in sheets.values()):
        raise InputError(f"{name} is empty: it needs at least one row")
    return {title: table for title, table in sheets.items() if table.rows}


def choose_sheet(
    sheets: dict[str, Table], name: str, fits: Callable[[Table], bool], cure: str
) -> Table:
    """The only sheet, or the only one that fits."""
    fitting = list(sheets) if len(sheets) == 1 else [t for t in sheets if fits(sheets[t])]
    if len(fitting) == 1:
        return sheets[fitting[0]]
    trouble = "several sheets have" if fitting else "no sheet has"
    titles = ", ".join(map(repr, fitting or sheets))
    raise InputError(f"{name}: {trouble} the expected headers ({titles}); {cure}")


def _check_archive(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than a member declares, so the declarations can be trusted.
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise LimitError(
                f"{name} unpacks to more than the limit of {MOST_BYTES // 10**6} MB; "
                "save only its links, as CSV"
            )
        for member in archive.namelist():
            if member.endswith((".xml", ".rels")):
                with archive.open(member) as part:
                    if b"<!DOCTYPE" in part.read(1 << 16).replace(b"\0", b""):
                        raise LimitError(f"{name} declares XML entities; save it again as .xlsx")


def _table(sheet: Any, name: str) -> Table:
    table, cell_count = Table(f"{name}, sheet {sheet.title!r}", [], []), 0
    sheet.reset_dimensions()  # writers often declare a wrong size
    for row_number, row in enumerate(sheet.iter_rows(), 1):
        cell_count += len(row) + 1
        if cell_count > MOST_CELLS:
            raise LimitError(f"{table.name} has over {MOST_CELLS:,} cells; save its links as CSV")
        cells = [_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not table.take_setting("\t".join(cells)):
            table.rows.append(cells)
            table.row_numbers.append(row_number)
    margin = min((next(k for k, cell in enumerate(row) if cell) for row in table.rows), default=0)
    table.rows = [row[margin:] for row in table.rows]
    return table


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.date | datetime.time):
        return f"{DATE_PREFIX}{value}"
    if type(value) in (int, float) and "%" in (cell.number_format or "").split('"')[0]:
        return f"{Decimal(repr(value)).scaleb(2):f}%"  # so that a `%` header divides no more
    return clean(as_cell(value)).strip()
