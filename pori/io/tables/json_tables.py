"""A table of links in JSON: as pandas' `to_json` lays it out, or a plain list of pairs."""

from typing import Any

from pori.io.tables.cells import as_cell
from pori.io.tables.delimited import has_header
from pori.io.tables.table import Table
from pori.io.text import clean

_WRAPPERS = ("data", "links", "edges")


def json_table(documents: list[Any], name: str) -> Table | None:
    """None if the documents are no such table."""
    content, table = documents[0] if len(documents) == 1 else documents, Table(name, mark=".")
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


def _records(document: dict[str, Any], table: Table) -> list[Any] | None:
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
