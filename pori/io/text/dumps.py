"""Tables as Python's libraries write them: networkx's lists, and pandas' layouts of JSON.

networkx's own readers are not used: they merge parallel links, and cannot read back the tuples
and numpy values that its writers leave.
"""

import ast
import re
from collections.abc import Iterator
from typing import Any

from pori.io.text.cells import as_cell
from pori.io.text.files import clean
from pori.io.text.table import CellTable, has_header
from pori_shared.errors import InputError

_VERTEX = re.compile(r"\([^()]*\)|[^\s,;]+")
_WITH_DATA = re.compile(r"""(.*?)[\s,;]+(\{(?:\s*['"].*)?\})\s*""")
_NUMPY_VALUE = re.compile(r"\bnp\.(?:(True|False)_|\w+\(([^()]*)\))")
_NOT_FINITE = re.compile(r"(?<=: )-?(nan|inf)(?=[,}])")

_Link = tuple[int, list[str], str]
"""A line's number, the two ends, and the data as Python prints a dict."""
_WRAPPERS = ("data", "links", "edges")


def read_networkx_list(banner: list[str], lines: list[str], table: CellTable) -> bool:
    """Fill the table and return True if networkx wrote the lines. `banner` is the first two."""
    first = next((line for line in lines if line.strip()), "")
    if len(banner) == 2 and banner[0].startswith("#") and banner[1].startswith("# GMT "):
        links = _adjacent(lines, table)
    elif first.rstrip().endswith("}") and _WITH_DATA.fullmatch(first):
        links = _listed(lines, table.name)
    else:
        return False
    table.mark = "."
    table.add(["u", "v"], 0)
    keys: dict[str, None] = {}
    for line, ends, data in links:
        record = _record(data, f"{table.name}, row {line}")
        keys |= dict.fromkeys(record)
        table.add([*ends, *(record.get(key, "") for key in keys)], line)
    table.rows.extend_first([f"edge {key}" if key in ("u", "v") else key for key in keys])
    return True


def _listed(lines: list[str], name: str) -> Iterator[_Link]:
    for number, line in enumerate(lines, 1):
        if line.strip():
            parts = _WITH_DATA.fullmatch(line)
            text, data = parts.groups() if parts else (line, "{}")
            ends = _VERTEX.findall(text)
            if len(ends) != 2:
                ends = [end.strip() for end in re.split("[,;\t]", text)]
            if len(ends) != 2:
                raise InputError(
                    f"{name}, row {number}: {text[:60]!r} is not two vertices; if names hold "
                    "spaces, write the list with delimiter=','"
                )
            yield number, ends, data


def _adjacent(lines: list[str], table: CellTable) -> Iterator[_Link]:
    """`A B C` joins A to B and C; in the multi-line form, `A 2` stands above `B {}` and `C {}`."""
    several_lines, vertex = any(_WITH_DATA.fullmatch(x) for x in lines if "{" in x), ""
    if not several_lines:
        table.check_count(sum(line.count(" ") - line.count(", ") for line in lines), "links")
    for number, line in enumerate(lines, 1):
        if several_lines and (parts := _WITH_DATA.fullmatch(line)):
            yield number, [vertex, parts[1]], parts[2]
        elif names := _VERTEX.findall(line):
            vertex = line.rsplit(maxsplit=1)[0] if several_lines else names[0]
            table.vertices.append(vertex)
            for other in () if several_lines else names[1:]:
                yield number, [vertex, other], "{}"


def _record(data: str, where: str) -> dict[str, str]:
    if data == "{}":
        return {}
    literal = _NOT_FINITE.sub("None", _NUMPY_VALUE.sub(lambda value: value[1] or value[2], data))
    try:
        return {str(key): as_cell(value) for key, value in ast.literal_eval(literal).items()}
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
        raise InputError(
            f"{where}: the link's data is more than numbers and text; write the list with "
            "data=False, or as GraphML"
        ) from None


def json_table(documents: list[Any], name: str) -> CellTable | None:
    """None if the documents are no such table."""
    content, table = documents[0] if len(documents) == 1 else documents, CellTable(name, mark=".")
    header: list[Any] = []
    if isinstance(content, dict) and (key := _wrapper(content)):
        header, content = content.get("columns") or [], content[key]
    elif isinstance(content, dict):
        content = _records(content, table)
    if not isinstance(content, list) or not isinstance(header, list) or not content:
        return None
    if all(isinstance(row, dict) and not _is_geojson(row) for row in content):
        header = list(dict.fromkeys(key for row in content for key in row))
        table.check_size(len(header) * len(content))
        content = [list(map(row.get, header)) for row in content]
        if not has_header([header]) and header[:2] != ["0", "1"]:
            return None
    if not all(isinstance(row, list) for row in content):
        return None
    table.check_count(len(content), "links")
    if [str(cell) for cell in header] == ["0", "1"]:  # pandas' labels for unnamed columns
        header = ["u", "v"]
    for number, row in enumerate([header, *content]):
        table.add([clean(as_cell(cell)) for cell in row], number)
    return table


def _wrapper(document: dict[str, Any]) -> str | None:
    return next((key for key in _WRAPPERS if isinstance(document.get(key), list)), None)


def _records(document: dict[str, Any], table: CellTable) -> list[Any] | None:
    """The rows of `{column: {row: cell}}`, `{column: [cell]}` or `{row: {column: cell}}`."""
    parts = [dict(enumerate(x)) if isinstance(x, list) else x for x in document.values()]
    if not all(isinstance(part, dict) for part in parts):
        return None
    if not has_header([list(document)]) and list(document) != ["0", "1"]:
        return parts
    rows = dict.fromkeys(row for part in parts for row in part)
    table.check_size(len(rows) * len(parts))
    return [dict(zip(document, (part.get(row) for part in parts), strict=True)) for row in rows]


def _is_geojson(row: dict[str, Any]) -> bool:
    return "type" in row and not row.keys().isdisjoint(("geometry", "coordinates", "features"))
