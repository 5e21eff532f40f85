"""Ids, and what spreadsheets do to them."""

import re
from collections.abc import Collection, Sequence
from itertools import chain, filterfalse

from pori.io.packed import Links, positions
from pori.io.tables.cells import DATE_PREFIX, Column, as_cell, refuse_formulas
from pori.io.tables.numerals import looks_numeric
from pori_shared.errors import InputError

SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
_ORDINARY = re.compile(r"[^\W\d].*")
_WHOLE_FLOAT = re.compile(r"-?(0|[1-9]\d*)([.,]0+)?")
_SCIENTIFIC = re.compile(r"\d(?:[.,](\d+))?[eE]\+(\d\d)")
_MISSING = {"nan", "n/a", "na", "null", "none", "inf", "-", "?"}
_QUOTED_FORMULA = re.compile(r"'[=+\-@]")


def identifiers(*columns: Column) -> list[list[str]]:
    """The columns' cells as ids, after undoing or refusing what spreadsheets do to them."""
    fixed = _repairs(set(chain.from_iterable(column.cells for column in columns)), columns)
    if not fixed:
        return [column.cells for column in columns]
    return [[fixed.get(cell, cell) for cell in column.cells] for column in columns]


def links_between(first: Column, second: Column) -> Links:
    """The links whose ends these columns name."""
    links = Links.of(zip(first.cells, second.cells, strict=True))
    if not (fixed := _repairs(links.names, (first, second))):
        return links
    names = [fixed.get(name, name) for name in links.names]
    distinct = list(dict.fromkeys(names))
    return Links(distinct, positions(names, distinct)[links.ends])


def _repairs(distinct: Collection[str], columns: Sequence[Column]) -> dict[str, str]:
    """The id that each damaged cell stands for."""
    for column in columns:
        refuse_formulas(column)
    unusual = list(filterfalse(str.isdecimal, distinct))
    numbered = all(looks_numeric(cell) or cell.lower() in _MISSING for cell in unusual)
    mixed = len(unusual) < len(distinct)
    unusual = sorted(unusual if numbered else filterfalse(_ORDINARY.fullmatch, unusual))
    for cell in unusual:
        if fault := _id_fault(cell, numbered):
            where, header = _place(columns, cell)
            raise InputError(f"{where}: the id in column {header!r} {fault}")
    fixed = {cell: cell[1:] for cell in unusual if _QUOTED_FORMULA.match(cell)}
    decimals = [cell for cell in unusual if re.fullmatch(r"-?\d+[.,]\d+", cell)]
    if all(map(_WHOLE_FLOAT.fullmatch, decimals)):  # beside 7.1, 7.0 is a name in its own right
        fixed |= {cell: re.split("[.,]", cell)[0] for cell in decimals}
    grouped = [cell for cell in decimals if cell[-4:] in (".000", ",000")]
    if grouped and mixed:
        raise InputError(
            f"{_place(columns, grouped[0])[0]}: the id {grouped[0]} may hold decimals or "
            "thousands; write ids without either"
        )
    for cell in filter(_SCIENTIFIC.fullmatch, unusual):  # as numpy and MATLAB save whole numbers
        fixed[cell] = as_cell(float(cell.replace(",", ".")))
    return fixed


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
