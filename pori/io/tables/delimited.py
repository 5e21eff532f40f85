"""CSV, TSV and whitespace tables, with the separator found from the content."""

import csv
import re
import sys
from itertools import islice

from pori.io.tables.cells import looks_numeric
from pori.io.tables.headers import find_ends
from pori.io.tables.table import HEADER_SEARCH_ROWS, SPREADSHEET_ERROR, Table
from pori_shared.errors import InputError, LimitError
from pori_shared.words import counted

MOST_ROWS = 5_000_000
_SAMPLE_LINES = 200
_WORD = re.compile(r'"([^"]*)"|(#\s.*|#$)|(\S+)')
_RULE = re.compile(r"[\s|+:]*[-=]{3,}[-=\s|+:,;]*|\s*```\w*\s*")
_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?\s*')


def words(line: str) -> list[str]:
    """Split at white space. Quotes group a word, and a lone `#` starts a comment."""
    if '"' not in line and "#" not in line:
        return line.split()
    return [quoted or bare for quoted, comment, bare in _WORD.findall(line) if not comment]


def read_delimited(text: str, name: str, notes: list[str]) -> Table:
    """Split text into a table."""
    if "\0" in text:
        raise InputError(f"{name} is not text in any known format; export it as CSV or GeoJSON")
    if text.count("\n") >= MOST_ROWS:
        raise LimitError(f"{name} has more than the limit of {MOST_ROWS:,} rows; cut it down")
    lines, separator = text.split("\n"), None
    if hint := _SEPARATOR_HINT.fullmatch(lines[0]):
        lines[0], separator = "", hint[1]
    table = Table(name, [], [])
    _blank_out_asides(lines, table, notes)
    filled = (line for line in lines if line.strip(' \t,;|"'))
    separator = separator or _separator(list(islice(filled, _SAMPLE_LINES)))
    table.mark = {";": ",", ",": "."}.get(separator or "")
    if separator is None:
        for line_number, line in enumerate(lines, 1):
            cells = words(line.rstrip("; \t"))
            if len(table.rows) < HEADER_SEARCH_ROWS and not any(map(looks_numeric, cells)):
                spaced = re.split(r"\s{2,}", line.strip("; \t"))  # `From Node   To Node`
                cells = spaced if len(spaced) == len(words(lines[-1])) < len(cells) else cells
            _add_row(table, cells, line_number)
        return table
    reader = csv.reader((f"{x}\n" for x in lines), delimiter=separator, skipinitialspace=True)
    line_number = 1
    try:
        for cells in reader:
            if reader.line_num > line_number and _swallowed_rows(cells, separator):
                raise csv.Error("a quotation mark is never closed")
            _add_row(table, [cell.strip() for cell in cells], line_number)
            line_number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {line_number}: {error}; check its quotes") from None
    return table


def _add_row(table: Table, cells: list[str], line_number: int) -> None:
    while cells and not cells[-1]:
        cells.pop()
    if cells:
        table.rows.append(list(map(sys.intern, cells)))  # an id recurs, and is stored once
        table.row_numbers.append(line_number)


def _swallowed_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell over several lines has taken in what look like the following rows."""
    least = max(1, len(cells) - 1)
    later_lines = [line for cell in cells for line in cell.rstrip("\n").split("\n")[1:]]
    return any(line.count(separator) >= least for line in later_lines)


def _blank_out_asides(lines: list[str], table: Table, notes: list[str]) -> None:
    """Take out settings, comments and rules, keeping the lines' numbers."""
    comments, content = [], 0
    for k, line in enumerate(lines):
        start = line.lstrip()[:1]
        if start and start in '#"sSfF' and table.take_setting(line):
            lines[k] = ""
        elif start == "#" and not SPREADSHEET_ERROR.match(line.lstrip()):
            comments.append(k)
        elif start and start in "-=|+:`" and _RULE.fullmatch(line):
            lines[k] = ""
        else:
            content += bool(start)
    glued = [k for k in comments if re.match(r"\s*#[^\s#]", lines[k])]
    hashes_are_ids = len(glued) > content or any(re.search(r"[,;\t ]#\d", x) for x in lines[:1000])
    first_content = next((k for k, x in enumerate(lines) if x.strip()[:1] not in ("", "#")), 0)
    row_like = [k for k in glued if k > first_content or re.match(r"\s*#\d", lines[k])]
    kept = set(glued) if hashes_are_ids else set()
    for k in comments:
        bare = lines[k].lstrip("# \t")
        if k == first_content - 1 and _names_columns(bare):
            lines[k] = lines[k].replace("#", "id") if bare[0] in ",;" else bare
        elif k not in kept:
            lines[k] = ""
    if skipped := [k for k in row_like if k not in kept]:
        notes.append(
            f"{table.name}: skipped {counted(len(skipped), 'row')} starting with #, from row "
            f"{skipped[0] + 1}; if one is an id, put it in quotes"
        )


def _names_columns(comment: str) -> bool:
    cells = re.split(r"\s*[,;\t]\s*", comment) if re.search("[,;\t]", comment) else comment.split()
    ends = find_ends(cells, "the header") if len(set(cells)) == len(cells) else None
    # In a sentence, `from` and `to` are not neighbours.
    return ends is not None and cells.index(ends[1]) == cells.index(ends[0]) + 1 <= 2


def _separator(sample: list[str]) -> str | None:
    """The separator that splits most lines; None for white space."""
    by_space = {len(words(line)) for line in sample}
    for separator in "\t;|,":
        rows = [next(csv.reader([line[:100_000]], delimiter=separator)) for line in sample]
        split = [sum(bool(cell.strip()) for cell in row) > 1 for row in rows]
        if 2 * sum(split) <= len(sample) and not (split and split[-1] and sum(split) > 1):
            continue
        if separator == "\t" and len(by_space) == 1 and len({len(row) for row in rows}) > 1:
            return None  # tabs and spaces mixed to line the columns up
        only_decimals = not any(re.search(r"\D,|,\D", line) for line in sample)
        if separator == "," and only_decimals and len(words(sample[-1])) > 2:
            return None  # 1 2 0,5
        return separator
    return None
