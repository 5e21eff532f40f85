"""CSV, TSV and whitespace tables, with the separator found from the content."""

import csv
import re
from collections.abc import Iterator
from itertools import compress, count, islice, repeat, takewhile

from pori.io.text import headers
from pori.io.text.cells import SPREADSHEET_ERROR
from pori.io.text.dumps import read_networkx_list
from pori.io.text.files import MOST_BYTES, lines_of
from pori.io.text.markup import is_xml
from pori.io.text.numerals import LIKELY_COMMA, looks_numeric
from pori.io.text.table import HEADER_SEARCH_ROWS, MOST_CELLS, CellTable, has_header
from pori_shared.errors import InputError
from pori_shared.words import counted

_SAMPLE_LINES = 200
_BATCH_LINES = 5_000
_PERHAPS_ASIDE = re.compile(r"""\s*[-#=|+:`]|[\s"]*(?i:sou|fai|for|one|inb|ver|val)""")
_WORD = re.compile(r'"([^"]*)"|(#\s.*|#$)|(\S+)')
_QUOTED = re.compile(r'"[^"]*"?')
_RULE = re.compile(r"[\s|+:]*[-=]{3,}[-=\s|+:,;]*|\s*```\w*\s*")
_PERCENT_COMMENT = re.compile(r"%+( [^,;\t]*)?")
_TUPLE = re.compile(r"\s*\(([^(),]+(?:,[^(),]+)+)\),?\s*")
# pandas' `to_string` and R's `write.table` number the rows, and give that column no header.
_NUMBERED_ROWS = re.compile(r'  +[^\W\d].*\n0 |"[^\W\d].*\n"1" ')
_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?\s*')


def words(line: str) -> list[str]:
    """Split at white space. Quotes group a word, and a lone `#` starts a comment."""
    if '"' not in line and "#" not in line:
        return line.split()
    return [quoted or bare for quoted, comment, bare in _WORD.findall(line) if not comment]


def read_delimited(text: str, name: str, notes: list[str], held: int = 0) -> CellTable:
    """Split text into a table."""
    if "\0" in text:
        raise InputError(f"{name} is not text in any known format; export it as CSV or GeoJSON")
    if is_xml(text):
        raise InputError(f"{name} is XML, and a table is needed here; export it as CSV")
    lines, table = lines_of(text, name), CellTable(name, held=held)
    if len(lines) == 1 and (odd := re.search("[\f\x85\u2028\u2029]", text)):
        raise InputError(
            f"{name} ends its lines with U+{ord(odd[0]):04X}; save it with LF or CR LF"
        )
    if hint := _SEPARATOR_HINT.fullmatch(lines[0]):
        lines[0], table.separator = "", hint[1]
    banner = lines[:2]
    _blank_out_asides(lines, table, notes)
    if read_networkx_list(banner, lines, table):
        return table
    if _TUPLE.fullmatch(next(filter(None, lines), "")):  # as Python prints a graph's edges
        lines[:] = [_bare_tuple(line) for line in lines]
    filled = (line for line in lines if line.strip(' \t,;|"'))
    table.separator = table.separator or _separator(
        list(islice(filled, _SAMPLE_LINES)), name, notes
    )
    table.mark = {";": LIKELY_COMMA, ",": "."}.get(table.separator or "")
    requoted = "'" in text and _requote(lines, table.separator)
    if sum(map(text.count, table.separator or " \t")) + len(lines) + held > MOST_CELLS:
        _check_size_early(lines, table.separator, table)
    if table.separator is None:
        if _NUMBERED_ROWS.match(text) and len(words(lines[0])) + 1 == len(words(lines[1])):
            lines[0] = f'"" {lines[0]}'
        _split_at_spaces(lines, table)
    elif '"' in text or requoted or table.separator == " ":
        _split_quoted(table.separator, lines, table)
    else:
        _split_unquoted(table.separator, lines, table)
    return table


def _requote(lines: list[str], separator: str | None) -> bool:
    """Put cells that stand in single quotes in double ones, and say whether there were any.

    If one is never closed, they are apostrophes, as in `'s-Hertogenbosch` or Excel's `'007`.
    """
    edge = re.escape(separator) if separator else r"\s"
    cell = re.compile(
        rf"""(?:^|(?<={edge})) *+(?:"(?:[^"]|"")*+"|('(?:(.*?)'(?= *(?:{edge}|$))|.*)))"""
    )
    rows = [k for k, line in enumerate(lines) if "'" in line]
    closed = {found[2] is not None for k in rows for found in cell.finditer(lines[k]) if found[1]}
    if closed != {True}:
        return False

    def doubled(found: re.Match[str]) -> str:
        if not found[1]:
            return found[0]
        return '"' + found[2].replace("''", "'").replace('"', '""') + '"'

    for k in rows:
        lines[k] = cell.sub(doubled, lines[k])
    return True


def _bare_tuple(line: str) -> str:
    inside = _TUPLE.fullmatch(line)
    return ",".join(cell.strip("' ") for cell in inside[1].split(",")) if inside else line


def _check_size_early(lines: list[str], separator: str | None, table: CellTable) -> None:
    """Refuse before the slow part. Quoted separators, and empty cells at the end, do not count."""
    bare = (_QUOTED.sub("x", line) if '"' in line else line for line in lines)
    if separator is None:
        table.check_size(sum(len(line.split(maxsplit=MOST_CELLS)) for line in bare))
    else:
        table.check_size(sum(line.rstrip(f"{separator} ").count(separator) + 1 for line in bare))


def _used_up(lines: list[str]) -> Iterator[str]:
    """The lines in order, each let go once read, so that their memory serves the cells."""
    lines.reverse()
    return (lines.pop() for _ in range(len(lines)))


def _split_at_spaces(lines: list[str], table: CellTable) -> None:
    last_width = len(words(lines[-1]))
    for line_number, line in enumerate(_used_up(lines), 1):
        cells = words(line.rstrip("; \t"))
        if len(table.row_numbers) < HEADER_SEARCH_ROWS and not any(map(looks_numeric, cells)):
            spaced = re.split(r"\s{2,}", line.strip("; \t"))  # `From Node   To Node`
            cells = spaced if len(spaced) == last_width < len(cells) else cells
        table.add(cells, line_number)


def _split_unquoted(separator: str, lines: list[str], table: CellTable) -> None:
    """As `_split_quoted`, but thousands of lines at a time wherever they are equally wide."""
    remaining, first = _used_up(lines), 1
    while batch := list(islice(remaining, _BATCH_LINES)):
        width, *others = {count + 1 for count in map(str.count, batch, repeat(separator))}
        cells = [] if others else list(map(str.strip, separator.join(batch).split(separator)))
        if cells and all(cells[width - 1 :: width]):
            table.add_even(cells, width, first)
        else:
            for number, line in enumerate(batch, first):
                table.add(list(map(str.strip, line.split(separator))), number)
        first += len(batch)


def _split_quoted(separator: str, lines: list[str], table: CellTable) -> None:
    ended = (f"{line}\n" for line in _used_up(lines))
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    line_number, limit = 1, csv.field_size_limit(MOST_BYTES)  # a line's WKT can be long
    try:
        for cells in reader:
            if reader.line_num > line_number and _swallowed_rows(cells, separator):
                raise csv.Error("a quotation mark is never closed")
            table.add(list(map(str.strip, cells)), line_number)
            line_number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{table.name}, row {line_number}: {error}; check its quotes") from None
    finally:
        csv.field_size_limit(limit)


def _swallowed_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell over several lines has taken in what look like the following rows."""
    least = max(1, len(cells) - 1)
    later_lines = [line for cell in cells for line in cell.rstrip("\n").split("\n")[1:]]
    return any(line.count(separator) >= least for line in later_lines)


def _blank_out_asides(lines: list[str], table: CellTable, notes: list[str]) -> None:
    """Take out settings, comments and rules, keeping the lines' numbers."""
    comments = []
    for k, _ in enumerate(takewhile(_PERCENT_COMMENT.fullmatch, lines)):  # KONECT's, and MATLAB's
        lines[k] = ""
    for k in compress(count(), map(_PERHAPS_ASIDE.match, lines)):
        line, start = lines[k], lines[k].lstrip()[0]
        if table.take_setting(line):
            lines[k] = ""
        elif start == "#" and not SPREADSHEET_ERROR.match(line.lstrip()):
            comments.append(k)
        elif start in "-=|+:`" and _RULE.fullmatch(line):
            lines[k] = ""
    if not comments:
        return
    content = sum(map(bool, map(str.strip, lines))) - len(comments)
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
    ends = headers.find_ends(cells, "the header") if len(set(cells)) == len(cells) else None
    # In a sentence, `from` and `to` are not neighbours.
    return ends is not None and cells.index(ends[1]) == cells.index(ends[0]) + 1 <= 2


def _separator(sample: list[str], name: str, notes: list[str]) -> str | None:
    """Of the separators that split most lines, the one that shows a header; None for spaces."""
    tried = {
        separator: [next(csv.reader([line[:100_000]], delimiter=separator)) for line in sample]
        for separator in "\t;|,"
    }
    splits = {separator: rows for separator, rows in tried.items() if _mostly_split(rows)}
    by_space = [words(line[:100_000]) for line in sample]
    headed = [separator for separator, rows in splits.items() if has_header(rows)]
    even = [separator for separator, rows in splits.items() if _is_even(rows)]
    if not splits or (not headed and _is_even(by_space) and has_header(by_space[:1])):
        return None
    # Signs inside cells are not in the header, known or not, so they split the lines unevenly.
    tabbed = ["\t"] if "\t" in splits and len(splits["\t"][0]) > 1 else []  # seldom inside a cell
    separator = (headed or tabbed or even or list(splits))[0]
    if separator == "\t" and _is_even(by_space) and separator not in even:
        return None  # tabs and spaces mixed to line the columns up
    only_decimals = not any(re.search(r"\D,|,\D", line) for line in sample)
    if separator == "," and only_decimals and len(by_space[-1]) > 2:
        return None  # 1 2 0,5
    if not headed and separator in ";|" and "," in even and not only_decimals:
        notes.append(f"{name} was split at {separator!r}; if commas part it, begin with `sep=,`")
    return separator


def _mostly_split(rows: list[list[str]]) -> bool:
    split = [sum(bool(cell.strip()) for cell in row) > 1 for row in rows]
    if split[:1] == [True] and min(map(len, rows)) > 1:  # though the later cells may be empty
        return True
    return 2 * sum(split) > len(rows) or (sum(split) > 1 and split[-1])


def _is_even(rows: list[list[str]]) -> bool:
    return len(set(map(len, rows))) == 1
