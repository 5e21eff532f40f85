"""A table as a LaTeX float that can go into a paper: with a caption, and no larger than a page.

It needs no package. With graphicx, one that is still too wide is shrunk to the line.
"""

from collections.abc import Sequence
from itertools import groupby
from textwrap import wrap

from pori.views.tables import Figure, Table, latex_text

_LINES_PER_PAGE = 48
_WIDEST_TEXT = 34  # characters; a longer cell is wrapped
_OPENING = r"""\begin{table}[htbp]
\centering
\providecommand{\resizebox}[3]{#3}% load graphicx to shrink a wide table to the line"""
_SHRINK = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"


def latex_float(table: Table, heading_columns: int = 0) -> str:
    """The first `heading_columns` leave the grid, and head each group of rows that shares them.

    A table too long for a page is continued in further floats of the same number.
    """
    first, texts = heading_columns, table.texts()
    columns = range(first, len(table.headers))
    kinds, rooms = zip(*(_column(table, texts, k) for k in columns), strict=True)
    header = _row(
        [_stacked(table.headers[k], room) for k, room in zip(columns, rooms, strict=True)]
    )
    pages: list[list[str]] = [[]]
    for key, group in groupby(texts, key=lambda row: row[:first]):
        rows = [_row(list(map(_text, row[first:]))) for row in group]
        named = (
            f"{name}: {value}" for name, value in zip(table.headers[1:], key[1:], strict=False)
        )
        heading = latex_text("; ".join([*key[:1], *named]))
        lead = [rf"\hline\multicolumn{{{len(columns)}}}{{l}}{{\textbf{{{heading}}}}} \\"] * bool(
            key
        )
        for start in range(0, len(rows), _LINES_PER_PAGE):
            part = lead + rows[start : start + _LINES_PER_PAGE]
            if pages[-1] and len(pages[-1]) + len(part) > _LINES_PER_PAGE:
                pages.append([])
            pages[-1] += part
    caption = latex_text(" ".join(table.title.split("\n")))
    notes = _text(" ".join(f"{note.rstrip('.')}." for note in table.notes))
    lines = []
    for page in pages:
        continued = page is not pages[0]
        lines += [_OPENING, *[r"\addtocounter{table}{-1}"] * continued]
        lines += [rf"\caption{{{caption}{' (continued)' * continued}}}"]
        lines += [r"\smallskip\footnotesize\setlength{\tabcolsep}{3pt}", _SHRINK]
        lines += [rf"\begin{{tabular}}{{{''.join(kinds)}}}", r"\hline", header]
        lines += [*[r"\hline"] * (not first), *page, r"\hline", r"\end{tabular}}"]
        if notes and page is pages[-1]:
            lines.append(rf"\par\smallskip\parbox{{\linewidth}}{{\scriptsize\raggedright {notes}}}")
        lines.append(r"\end{table}")
    return "\n".join(lines) + "\n"


def _column(table: Table, texts: list[list[str]], k: int) -> tuple[str, int]:
    """The column's type, and the characters that its header may take on one line."""
    longest = max((len(row[k]) for row in texts), default=0)
    if any(type(row[k]) in (int, float, Figure) for row in table.rows):
        return "r", max(longest, 6)
    if longest > _WIDEST_TEXT:
        return f"p{{{_WIDEST_TEXT // 2}em}}", _WIDEST_TEXT
    return "l", max(longest, 6)


def _stacked(header: str, room: int) -> str:
    lines = wrap(header, room, break_long_words=False, break_on_hyphens=False)
    if len(lines) < 2:
        return latex_text(header)
    return r"\begin{tabular}[b]{@{}r@{}}" + r"\\".join(map(latex_text, lines)) + r"\end{tabular}"


def _text(text: str) -> str:
    """The mark of a projection is a tilde of full size, not an accent."""
    return r"$\sim$".join(map(latex_text, text.split("~")))


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
