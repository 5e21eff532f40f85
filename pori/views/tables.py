"""One table, in any format, with users' text kept as text."""

import csv
import html
import io
import json
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice, repeat
from operator import itemgetter
from typing import Any

from pori_shared.errors import InputError
from pori_shared.words import printable as printable

TABLE_FORMATS = ("table", "csv", "json", "markdown", "latex")

_LONG_ROWS = 10_000
_FINEST_DECIMAL = -5  # the place past which a rounded number takes an exponent
_LATEX = {char: f"\\{char}" for char in "&%$#_{}"} | {char: f"{{{char}}}" for char in "[]*"}
_LATEX |= {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\textasciitilde{}", "|": r"\textbar{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "±": r"$\pm$", "†": r"\dag{}"}
_MARKDOWN = re.compile(r"[\\`*|<>\[\]&~$]|(?<![^\W_])_|_(?![^\W_])")
_FORMULA = re.compile(r"(?![+-]\d+(\.\d+)?$)\s*[=+\-@]")


class Figure(str):
    """A number that the program has already formatted, such as `~12.5` or `99.87%`."""

    __slots__ = ()


class Rounded(float):
    """A number that programs get whole, and that people read as `text`."""

    __slots__ = ("text",)
    text: str

    def __new__(cls, value: float, text: str) -> "Rounded":
        number = super().__new__(cls, value)
        number.text = text
        return number


_NUMBERS = {int, float, Figure, Rounded}


@dataclass
class Table:
    """Cells are text, numbers, flags or None. The title and notes go where a format has room."""

    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, columns: Mapping[str, Sequence[object]]) -> "Table":
        return cls(list(columns), list(zip(*columns.values(), strict=True)))

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.headers, row, strict=True)) for row in self.rows]

    def texts(self) -> list[list[str]]:
        """The cells as people read them, with the same decimals down each column."""
        columns = (
            [x for x in column if isinstance(x, float)] for column in zip(*self.rows, strict=True)
        )
        scales = [max(map(abs, column), default=0.0) for column in columns]
        return [list(map(shown, row, scales)) for row in self.rows]

    def without(self, headers: Sequence[str]) -> "Table":
        kept = [k for k, header in enumerate(self.headers) if header not in headers]
        rows = list(zip(*(map(itemgetter(k), self.rows) for k in kept), strict=True))
        return Table([self.headers[k] for k in kept], rows, self.title, self.notes)

    def render(self, form: str) -> str:
        """The text in one of `TABLE_FORMATS`."""
        check_format(form, TABLE_FORMATS)
        if form == "csv":
            return self._csv()
        if form == "json":
            return to_json(self.records())
        titles = self.title.split("\n")
        if form == "latex":
            comments = [f"% {printable(line)}\n" for line in titles + self.notes if line]
            return "".join(comments) + self._grid("latex_raw", latex_text) + "\n"
        escape, style = (markdown_text, "pipe") if form == "markdown" else (printable, "simple")
        gap = "\n\n" if form == "markdown" else "\n"
        title, notes = (gap.join(map(escape, lines)) for lines in (titles, self.notes))
        parts = title, self._grid(style, escape) if self.rows else "", notes
        return "\n\n".join(part for part in parts if part) + "\n"

    def html(self, most_rows: int = 20) -> str:
        """The first rows, for a notebook."""
        first = replace(self, rows=self.rows[:most_rows])
        rest = [f"... and {len(self.rows) - most_rows:,} more rows"] * (len(self.rows) > most_rows)
        title, notes = (
            "<br>".join(map(html_text, lines))
            for lines in (self.title.split("\n"), rest + self.notes)
        )
        return f"<p><b>{title}</b></p>{first._grid('unsafehtml', html_text)}<p>{notes}</p>"

    def _grid(self, style: str, escape: Callable[[str], str]) -> str:
        if style == "simple" and len(self.rows) > _LONG_ROWS:
            return self._long_grid()
        from tabulate import tabulate

        def text(cell: object, plain: str) -> str:
            needs_none = isinstance(cell, Figure | int | float) and style != "latex_raw"
            return plain if needs_none else escape(plain)

        numeric = [
            any(type(row[k]) in _NUMBERS for row in self.rows) for k in range(len(self.headers))
        ]
        return tabulate(
            [list(map(text, *pair)) for pair in zip(self.rows, self.texts(), strict=True)],
            [escape(header) for header in self.headers],
            style,
            disable_numparse=True,
            colalign=["right" if flag else "left" for flag in numeric] if self.rows else None,
        )

    def _long_grid(self) -> str:
        """What tabulate's `simple` gives, in a tenth of its time and memory."""
        columns, fields = [], []
        for k, header in enumerate(map(printable, self.headers)):
            cells = list(map(itemgetter(k), self.rows))
            scale = max((abs(x) for x in cells if isinstance(x, float)), default=0.0)
            is_numeric = not _NUMBERS.isdisjoint(map(type, cells))
            texts = list(map(shown, cells, repeat(scale)))
            if not "".join(texts).isprintable():
                texts = list(map(printable, texts))
            texts = list(map(str.strip, texts))
            width = max(len(header) + 2, max(map(len, texts)))
            columns.append(chain([header, "-" * width], texts))
            fields.append(f"{{:{'>' if is_numeric else '<'}{width}}}")
        lines = map(str.rstrip, map("  ".join(fields).format, *columns))
        return "\n".join(iter(lambda: "\n".join(islice(lines, _LONG_ROWS)), ""))

    def _csv(self) -> str:
        def text(cell: object) -> object:
            if isinstance(cell, bool):
                return str(cell).lower()
            return f"'{cell}" if type(cell) is str and _FORMULA.match(cell) else cell

        file = io.StringIO()
        writer = csv.writer(file, lineterminator="\n")
        writer.writerows([text(cell) for cell in row] for row in (self.headers, *self.rows))
        return file.getvalue()


def check_format(form: str, choices: Sequence[str]) -> None:
    if form not in choices:
        raise InputError(f"the format cannot be {form!r}; choose from {', '.join(choices)}")


def shown(cell: object, scale: float = 0.0) -> str:
    """A cell as people read it, beside numbers up to `scale`. Small ones keep their digits."""
    if cell is None or cell is False:
        return ""
    if cell is True:
        return "yes"
    if isinstance(cell, int):
        return f"{cell:,}"
    if isinstance(cell, Rounded):
        return cell.text
    if isinstance(cell, float):
        largest = max(abs(cell), scale)
        decimals = 4 if largest < 100 else 2 if largest < 10_000 else 0
        tiny = 0 < abs(cell) < 10.0 ** (1 - decimals)  # it would keep one digit at most
        return (
            f"{cell:.2e}" if tiny and abs(cell) < 1e-3 else f"{cell:,.{4 if tiny else decimals}f}"
        )
    return str(cell)


def to_precision(value: float, margin: float) -> float:
    """A sampled value, which people read without the digits that its margin makes noise.

    The last digit is the margin's first, or its second if it begins with 1 or 2: 11.4 for a margin
    of 0.4, and 11.38 for one of 0.27. A margin of 0 leaves an exact value as it is.
    """
    if not 0 < margin < math.inf:
        return value
    place = math.floor(math.log10(margin) - math.log10(3) + 1e-9)
    near = round(value, -place)
    if place >= _FINEST_DECIMAL:
        return Rounded(value, f"{near:,.{max(-place, 0)}f}")
    digits = math.floor(math.log10(abs(near))) - place if near else 0
    return Rounded(value, f"{near:.{min(max(digits, 0), 15)}e}" if near else "0")


def with_interval(value: float, low: float, high: float) -> tuple[float, ...]:
    """A value and the ends of its interval, all to the precision that the interval shows.

    The value keeps its first digit in any case, since a 0 would read as "never".
    """
    margin = (high - low) / 2
    own = min(margin, 3 * value) if low >= 0 and value > 0 else margin
    return to_precision(value, own), to_precision(low, margin), to_precision(high, margin)


def as_counts(values: Sequence[float]) -> Sequence[float]:
    """Numbers that people read without decimals, if all are whole."""
    if all(float(x).is_integer() for x in values):
        return [Rounded(x, f"{x:,.0f}") for x in values]
    return values


def as_given(values: Sequence[float]) -> Sequence[float]:
    """Numbers from the input, which people read without a column of trailing zeros."""
    distinct = set(values)
    for decimals in range(4 if max(distinct, default=0) < 100 else 2):
        if all(math.isclose(x, round(x, decimals), rel_tol=1e-12) for x in distinct):
            read = {x: Rounded(x, f"{x:,.{decimals}f}") for x in distinct}
            return [read[x] for x in values]
    return values


def as_percent(share: float, margin: float = 0.0) -> Rounded:
    """A share that people read as a percentage: to its precision, and at most to three digits."""
    if not share:
        return Rounded(share, "0%")
    third_digit = 10.0 ** (math.floor(math.log10(abs(100 * share))) - 2)
    text = shown(to_precision(100 * share, max(100 * margin, 4 * third_digit)))
    # "100%" would say that nothing is left.
    return Rounded(share, "99.9%" if text == "100.0" and share < 1 - 1e-12 else f"{text}%")


def markdown_text(text: str) -> str:
    return _MARKDOWN.sub(lambda match: f"\\{match[0]}", printable(text))


def html_text(text: str) -> str:
    # A notebook would typeset what stands between two dollar signs of one element.
    return html.escape(printable(text)).replace("$", "<span>$</span>")


def latex_text(text: str) -> str:
    return "".join(_LATEX.get(char, char) for char in printable(text)).replace("--", "-{}-")


def to_json(document: object) -> str:
    return json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
