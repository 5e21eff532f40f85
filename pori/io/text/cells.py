"""A column of cells, read as numbers, probabilities, flags or ids."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, compress, count, filterfalse, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pori.io.text.headers import is_percent
from pori.io.text.numerals import (
    LIKELY_COMMA,
    is_percentage,
    looks_numeric,
    mark_of,
    number,
    proven_marks,
)
from pori_shared.arrays import Flags, Floats, Ints
from pori_shared.errors import InputError

Values = list[str] | NDArray[Any]
"""Text cells, or a typed array in which None, NaN and NaT are empty."""

DATE_PREFIX = "\0date "
"""Marks a cell that a spreadsheet holds as a date."""
NO_VALUE = "(formula without a value)"
"""Stands for a cell that no spreadsheet has calculated."""

_ONLY_PLAIN = re.compile(r"[0-9.eE+-]*")
_FLAGS = dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "x", "source"), True)
_FLAGS |= dict.fromkeys(("", "0", "0.0", "false", "f", "no", "n", "-"), False)
SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
_ORDINARY = re.compile(r"[^\W\d].*")
_WHOLE_FLOAT = re.compile(r"-?(0|[1-9]\d*)([.,]0+)?")
_SCIENTIFIC = re.compile(r"\d(?:[.,](\d+))?[eE]\+(\d\d)")
_MISSING = {"nan", "n/a", "na", "null", "none", "inf", "-", "?"}
_QUOTED_FORMULA = re.compile(r"'[=+\-@]")


@dataclass(eq=False)
class Column:
    """Cells that become numbers or text only when asked, so unused ones cost and harm nothing."""

    header: str
    values: Values
    where: Callable[[int], str]
    """Names the file and row of a cell."""
    mark: str | None = None
    """The decimal mark of the rest of the table."""
    second_arc: Column | None = None
    """The same column, but with the second arc's cell where two opposite ones became one link."""
    _text: list[str] | None = field(default=None, init=False, repr=False)

    @property
    def cells(self) -> list[str]:
        """The values as text."""
        if isinstance(self.values, list):
            return self.values
        if self._text is None:
            self._text = _as_cells(self.values)
        return self._text

    @cells.setter
    def cells(self, cells: list[str]) -> None:
        self.values = cells

    @property
    def filled(self) -> Flags:
        """Whether each cell holds anything."""
        return np.fromiter(map(bool, self.cells), np.bool_, len(self.values))

    @property
    def opposite(self) -> dict[int, str]:
        """The second arc's cell, by link, where it differs from the first's."""
        pairs = zip(self.cells, self.second_arc.cells, strict=True) if self.second_arc else ()
        return {row: other for row, (cell, other) in enumerate(pairs) if cell != other}

    def selected(self, rows: Ints, absent: Callable[[int], str] | None = None) -> Column:
        """These rows. Row -1 gives an empty cell, whose place `absent` names."""
        values: Values
        if isinstance(self.values, np.ndarray) and rows.min(initial=0) >= 0:
            values = self.values[rows]
        else:
            values = np.array([*self.cells, ""], dtype=object)[rows].tolist()
        own = self.where

        def where(row: int) -> str:
            return absent(row) if absent and rows[row] < 0 else own(int(rows[row]))

        return Column(
            self.header,
            values,
            where,
            self.mark,
            self.second_arc and self.second_arc.selected(rows),
        )

    def reader(self) -> Callable[[int], float]:
        """A function from a position to its number, whose errors name the row."""
        refuse_formulas(self)
        mark, percent = self._mark(self.cells), is_percent(self.header)

        def read(row: int) -> float:
            try:
                return number(self.cells[row], mark, percent)
            except ValueError as error:
                shown = repr(self.cells[row][:40]) if self.cells[row] else "the cell"
                cure = "" if ";" in str(error) else "; put a number there"
                raise InputError(
                    f"{self.where(row)}: {shown} in column {self.header!r} {error}{cure}"
                ) from None

        return read

    def numbers(self) -> Floats:
        """Every cell's number."""
        values = self._readable()
        for row in np.flatnonzero(np.isnan(values))[:1].tolist():
            self.reader()(row)  # says what is wrong with it
        return values

    def known_numbers(self, notes: list[str]) -> Floats:
        """NaN for a cell that is empty or, with a note, unreadable."""
        values = self._readable()
        unknown = np.flatnonzero(np.isnan(values))
        if faults := list(compress(unknown.tolist(), self.selected(unknown).cells)):
            read = self.reader()
            try:
                read(faults[0])
            except InputError as fault:
                notes.append(f"{fault}. Cells left unknown for such reasons: {len(faults):,}")
        return values

    def _readable(self) -> Floats:
        """The numbers, with NaN for every cell that holds none."""
        percent = is_percent(self.header)
        if isinstance(self.values, np.ndarray) and self.values.dtype.kind in "fiu" and not percent:
            return np.where(np.isfinite(self.values), self.values, np.nan).astype(np.float64)
        cells = self.cells
        if self.mark in (".", None) and not percent and _ONLY_PLAIN.fullmatch("".join(cells)):
            with suppress(ValueError):
                values = np.fromiter(map(float, cells), np.float64, len(cells))
                return np.where(np.isfinite(values), values, np.nan)
        known = dict.fromkeys(cells, math.nan)
        mark = self._mark(list(known))
        for cell in known:
            with suppress(ValueError):
                known[cell] = number(cell, mark, percent)
        return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))

    def _mark(self, cells: list[str]) -> str | None:
        """What the column's own cells prove outranks the rest of the table."""
        mark = mark_of(proven_marks(cells), self.mark)
        return LIKELY_COMMA if mark == "," != self.mark else mark

    def probabilities(self) -> Floats:
        """Every cell's number, which must lie from 0 to 1."""
        values = self.numbers()
        for row in np.flatnonzero((values < 0) | (values > 1))[:1].tolist():
            raise InputError(
                f"{self.where(row)}: the probability in column {self.header!r} is "
                f"{self.cells[row]}; it must be from 0 to 1, or a percentage such as 5%"
            )
        if 1 in values and "1" in self.cells and any(map(is_percentage, self.cells)):
            where = self.where(self.cells.index("1"))
            raise InputError(f"{where}: among percentages, 1 may be 1% or 100%; write which")
        for row, other in self.opposite.items():
            with suppress(ValueError):
                if number(other, self._mark([other]), is_percent(self.header)) == values[row]:
                    continue
            raise InputError(
                f"{self.where(row)}: this arc and its opposite are one link, but their "
                f"{self.header!r} is {self.cells[row]} and {other or 'empty'}; make them equal"
            )
        return values

    def has_yes(self) -> bool:
        refuse_formulas(self)
        return len(self.yes_rows()) > 0

    def yes_rows(self) -> Ints:
        """The cells that say yes, whatever the others say."""
        return np.flatnonzero([_FLAGS.get(cell.lower(), False) for cell in self.cells])

    def flags(self) -> list[bool]:
        """Yes or no for every cell."""
        refuse_formulas(self)
        for row, cell in enumerate(self.cells):
            if cell.lower() not in _FLAGS:
                raise InputError(
                    f"{self.where(row)}: {cell!r} in column {self.header!r} is neither yes nor "
                    "no; write 1 or 0"
                )
        return [_FLAGS[cell.lower()] for cell in self.cells]


def say_the_same(first: str, second: str) -> bool:
    """Whether two cells differ at most in case, or in their word for yes or no."""
    first, second = first.lower(), second.lower()
    return _FLAGS.get(first, first) == _FLAGS.get(second, second)


def refuse_formulas(column: Column) -> None:
    """For a column that is about to be used."""
    if isinstance(column.values, list) and NO_VALUE in column.values:
        raise InputError(
            f"{column.where(column.values.index(NO_VALUE))}: a formula in column "
            f"{column.header!r} has no stored value; open the workbook in a spreadsheet, "
            "recalculate it and save it"
        )


def as_cell(value: object) -> str:
    """A typed value as the text that a table would hold: 7.0 is `7`."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return "" if value is None else str(value).strip()


def _as_cells(values: NDArray[Any]) -> list[str]:
    if values.dtype.kind in "iu":
        return list(map(str, values.tolist()))
    if values.dtype.kind in "mM":
        return ["" if cell == "NaT" else cell for cell in values.astype(str).tolist()]
    return [
        x.strip() if type(x) is str else "" if type(x) is float and math.isnan(x) else as_cell(x)
        for x in values.tolist()
    ]


def identifiers(*columns: Column) -> list[list[str]]:
    """The columns' cells as ids, after undoing or refusing what spreadsheets do to them."""
    fixed = id_repairs(set(chain.from_iterable(column.cells for column in columns)), columns)
    if not fixed:
        return [column.cells for column in columns]
    return [[fixed.get(cell, cell) for cell in column.cells] for column in columns]


def id_repairs(distinct: Collection[str], columns: Sequence[Column]) -> dict[str, str]:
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


def columns_of(
    records: Sequence[Mapping[str, object]], place: str, numbers: Sequence[int] = ()
) -> dict[str, Column]:
    """Turn records with named fields into columns."""
    keys = dict.fromkeys(key for record in records for key in record)
    if len(keys) * len(records) > 10**8:
        raise InputError(f"{place}s have {len(keys):,} different fields; export fewer")
    cells = {key: [as_cell(record.get(key)) for record in records] for key in keys}
    return array_columns(cells, place, numbers)


def array_columns(
    fields: Mapping[str, Values], place: str, numbers: Sequence[int] | Ints = ()
) -> dict[str, Column]:
    """Columns of typed arrays or of text. Errors will name a row as `place` and its number."""

    def where(row: int) -> str:
        return f"{place} {numbers[row] if len(numbers) else row + 1}"

    return {key: Column(key, values, where, ".") for key, values in fields.items()}


def positions(names: Sequence[str], among: Sequence[str]) -> Ints:
    """Where each name stands among the others, which are distinct; -1 if it is not there."""
    if names == among:
        return np.arange(len(names))
    place = dict(zip(among, count()))
    return np.fromiter(map(place.get, names, repeat(-1)), np.int64, len(names))
