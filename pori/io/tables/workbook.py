"""Excel workbooks, as one table for each sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable

from pori.io import text
from pori.io.tables.table import Table
from pori_shared.errors import InputError, LimitError, PoriError

# XlsxWriter, and so often pandas, stores 0 for every formula and asks for a calculation on opening.
_NEVER_CALCULATED = re.compile(rb'<calcPr calcId="124519"[^>]* fullCalcOnLoad="1"')


def read_workbook(data: bytes, name: str) -> dict[str, Table]:
    """The sheets that hold anything, by title. Formulas give the values last saved."""
    import openpyxl

    from pori.io.tables.worksheet import sheet_table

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
    sheets: dict[str, Table], name: str, fits: Callable[[Table], bool], cure: str
) -> Table:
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
    if size > text.MOST_BYTES:
        raise LimitError(
            f"{name} unpacks to more than the limit of {text.MOST_BYTES // 10**6} MB; "
            "save only its links, as CSV"
        )
    text.announce(name, size, packed)
    for member in archive.namelist():
        if member.endswith((".xml", ".rels")):
            with archive.open(member) as part:
                if b"<!DOCTYPE" in part.read(1 << 16).replace(b"\0", b""):
                    raise LimitError(f"{name} declares XML entities; save it again as .xlsx")
