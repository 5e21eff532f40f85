"""Numbers, probabilities and flags as people type them."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal

from pori.io.tables.headers import is_percent
from pori_shared.errors import InputError

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)
_ANY_NUMBER = re.compile(r"[+\-\u2212]?[.,]?\d([\d.,' \u202f\u2019]*)([eE][+-]?\d+)?\s*%?")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '\u202f\u2019](?=\d{3}(?!\d))")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_FRACTION = re.compile(r"[+-]?\d*([.,])\d+([eE][+-]?\d+)?\s*%?")
_FLAGS = dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "x", "source"), True)
_FLAGS |= dict.fromkeys(("", "0", "0.0", "false", "f", "no", "n", "-"), False)


def looks_numeric(cell: str) -> bool:
    return _ANY_NUMBER.fullmatch(cell) is not None


def is_percentage(cell: str) -> bool:
    return "%" in unicodedata.normalize("NFKC", cell)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that the cells show beyond doubt: `0,5` does and `1,234` does not."""
    for cell in cells:
        if (match := _FRACTION.fullmatch(cell)) and not _EITHER_WAY.fullmatch(cell):
            return match[1]
        if "," in cell and "." in cell and looks_numeric(cell):
            return max(",.", key=cell.rfind)
    return None


def number(cell: str, mark: str | None = None, percent: bool = False) -> float:
    """Read `0.05`, `0,05`, `5%` or `1 200,5`. ValueError says what is wrong with anything else."""
    text = cell
    if not _PLAIN.fullmatch(text) or (mark == "," and _EITHER_WAY.fullmatch(text)):
        text = unicodedata.normalize("NFKC", text)  # full-width digits
        percent = percent or text.endswith("%")
        text = _SPACED_THOUSANDS.sub("", text.removesuffix("%").strip().replace("\u2212", "-"))
        if _EITHER_WAY.fullmatch(text):
            if ("," in text and mark is None) or ("." in text and mark == ","):
                raise ValueError("may hold decimals or thousands; write it without grouping")
            if mark == ".":
                text = text.replace(",", "")
        elif _GROUPED["."].fullmatch(text):
            text = text.replace(",", "")
        elif _GROUPED[","].fullmatch(text):
            text = text.replace(".", "")
        text = text.replace(",", ".")
        if not _PLAIN.fullmatch(text):
            raise ValueError("is not a number" if cell else "is empty")
    value = float(Decimal(text).scaleb(-2)) if percent else float(text)
    if not math.isfinite(value):
        raise ValueError("is too large")
    return value


@dataclass
class Column:
    """Cells as text, which are read as numbers only when asked, so unused ones do no harm."""

    header: str
    cells: list[str]
    where: Callable[[int], str]
    """Names the file and row of a cell."""
    mark: str | None = None
    """The decimal mark of the rest of the table."""
    opposite: dict[int, str] = field(default_factory=dict)
    """Where two opposite arcs became one link and differ here, the second arc's cell."""

    def reader(self) -> Callable[[int], float]:
        """A function from a position to its number, whose errors name the row."""
        mark = decimal_mark(self.cells) or self.mark
        percent = is_percent(self.header)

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

    def numbers(self) -> list[float]:
        """Every cell's number."""
        return list(map(self.reader(), range(len(self.cells))))

    def known_numbers(self, notes: list[str]) -> list[float]:
        """NaN for a cell that is empty or, with a note, unreadable."""
        read, values, faults = self.reader(), [], []
        for row, cell in enumerate(self.cells):
            try:
                values.append(read(row) if cell else math.nan)
            except InputError as fault:
                values.append(math.nan)
                faults.append(str(fault))
        if faults:
            notes.append(f"{faults[0]}. Cells left unknown for such reasons: {len(faults):,}")
        return values

    def probabilities(self) -> list[float]:
        """Every cell's number, which must lie from 0 to 1."""
        values = self.numbers()
        for row, value in enumerate(values):
            if not 0 <= value <= 1:
                raise InputError(
                    f"{self.where(row)}: the probability in column {self.header!r} is "
                    f"{self.cells[row]}; it must be from 0 to 1, or a percentage such as 5%"
                )
        if 1 in values and "1" in self.cells and any(map(is_percentage, self.cells)):
            where = self.where(self.cells.index("1"))
            raise InputError(f"{where}: among percentages, 1 may be 1% or 100%; write which")
        for row, other in self.opposite.items():
            raise InputError(
                f"{self.where(row)}: this arc and its opposite are one link, but their "
                f"{self.header!r} is {self.cells[row]} and {other or 'empty'}; make them equal"
            )
        return values

    def has_yes(self) -> bool:
        return any(_FLAGS.get(cell.lower()) for cell in self.cells)

    def flags(self) -> list[bool]:
        """Yes or no for every cell."""
        for row, cell in enumerate(self.cells):
            if cell.lower() not in _FLAGS:
                raise InputError(
                    f"{self.where(row)}: {cell!r} in column {self.header!r} is neither yes nor "
                    "no; write 1 or 0"
                )
        return [_FLAGS[cell.lower()] for cell in self.cells]


def as_cell(value: object) -> str:
    """A typed value as the text that a table would hold: 7.0 is `7`."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return "" if value is None else str(value).strip()
