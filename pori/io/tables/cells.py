"""A column of cells, read as numbers, probabilities or flags."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pori.io.tables.headers import is_percent
from pori.io.tables.numerals import LIKELY_COMMA, is_percentage, mark_of, proven_marks
from pori.io.tables.numerals import looks_numeric as looks_numeric
from pori.io.tables.numerals import number as number
from pori_shared.arrays import Floats, Ints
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


@dataclass(eq=False)
class Column:
    """Cells that become numbers or text only when asked, so unused ones cost and harm nothing."""

    header: str
    values: Values
    where: Callable[[int], str]
    """Names the file and row of a cell."""
    mark: str | None = None
    """The decimal mark of the rest of the table."""
    twin: Column | None = None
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
    def opposite(self) -> dict[int, str]:
        """The second arc's cell, by link, where it differs from the first's."""
        pairs = zip(self.cells, self.twin.cells, strict=True) if self.twin else ()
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

        return Column(self.header, values, where, self.mark, self.twin and self.twin.selected(rows))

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
        return any(_FLAGS.get(cell.lower()) for cell in self.cells)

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
