"""Writing a result in the format that a name or a suffix asks for."""

from collections.abc import Sequence
from pathlib import Path

from pori.io.files import PathLike, write_text
from pori.io.records import link_columns, result_document
from pori.views.summary import for_reading, vertex_table
from pori.views.tables import TABLE_FORMATS, Table, check_format, to_json
from pori_shared.errors import InputError
from pori_shared.results import Result

RESULT_FORMATS = (*TABLE_FORMATS, "xlsx", "graphml", "geojson")
_SUFFIXES = {"": "table", "txt": "table", "md": "markdown", "tex": "latex"}


def choose_format(form: str | None, path: PathLike | None, choices: Sequence[str]) -> str:
    """The format given, or else the one that the file's suffix stands for."""
    if form is not None:
        check_format(form, choices)
        return form
    suffix = Path(path or "").suffix.lower().lstrip(".")
    if _SUFFIXES.get(suffix, suffix) not in choices:
        raise InputError(f"cannot write {path}: this writes {', '.join(choices)}; pass --format")
    return _SUFFIXES.get(suffix, suffix)


def result_text(result: Result, form: str) -> str:
    """The result in any format but xlsx."""
    if form == "json":
        return to_json(result_document(result))
    if form in ("graphml", "geojson"):
        from pori.io.gis import writers

        return writers.graphml_text(result) if form == "graphml" else writers.geojson_text(result)
    table = vertex_table(result)
    return (table if form == "csv" else for_reading(table, result)).render(form)


def write_result(result: Result, path: PathLike, format: str | None = None) -> None:
    """Write CSV, JSON, xlsx, GraphML, GeoJSON, Markdown, LaTeX or text, by default by suffix."""
    form = choose_format(format, path, RESULT_FORMATS)
    if form == "xlsx":
        from pori.io.tables.workbook_writer import write_workbook

        vertices = vertex_table(result)
        lines = [vertices.title, *vertices.notes, *result.network.notes, *result.notes]
        sheets = {"vertices": vertices, "links": Table.of(link_columns(result.network))}
        sheets["summary"] = Table.of({"summary": lines})
        write_workbook({title: (t.headers, t.rows) for title, t in sheets.items()}, path)
    else:
        write_text(path, result_text(result, form))
