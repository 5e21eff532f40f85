"""Writing a result, a ranking or a plan in the format that a name or a suffix asks for."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pori.io.writing.records import (
    Layers,
    link_columns,
    model_line,
    require_coordinates,
    result_header,
    result_layers,
    vertex_records,
)
from pori.views.loss_tables import curve_table, loss_tables
from pori.views.summary import for_reading, streets_of, vertex_table
from pori.views.tables import TABLE_FORMATS, Table, check_format, to_json
from pori_shared.errors import InputError, LimitError
from pori_shared.files import PathLike, atomic_path, write_text
from pori_shared.network import Network
from pori_shared.results import Result
from pori_shared.words import option, printable

MAP_FORMATS = ("geojson", "gpkg")
RESULT_FORMATS = (*TABLE_FORMATS, "xlsx", "graphml", *MAP_FORMATS)
PLAN_FORMATS = (*TABLE_FORMATS, "xlsx", *MAP_FORMATS)
_SUFFIXES = {"": "table", "txt": "table", "md": "markdown", "tex": "latex"}
_VERTICES_AT_ONCE = 100_000
_MOST_SHEET_ROWS = 1_048_575
_COLUMN_WIDTHS = {"summary": 120, "streets": 50}
_BINARY = {"xlsx": "a workbook", "gpkg": "a GeoPackage"}


def choose_format(form: str | None, path: PathLike | None, choices: Sequence[str]) -> str:
    """The format given, or else the one that the file's suffix stands for."""
    if form is not None:
        check_format(form, choices)
        return form
    suffix = Path(path or "").suffix.lower().lstrip(".")
    if _SUFFIXES.get(suffix, suffix) not in choices:
        raise InputError(
            f"cannot write {path}: this writes {', '.join(choices)}; pass {option('format')}"
        )
    return _SUFFIXES.get(suffix, suffix)


def check_result_format(form: str, path: PathLike | None) -> None:
    """Refuse, before any work, a format that needs a file or a library that is not there."""
    if form in _BINARY and path is None:
        raise InputError(f"{_BINARY[form]} needs a file; pass {option('output', f'result.{form}')}")
    if form == "gpkg":
        from pori.io.geo.features import gis_library

        for module in ("pyogrio", "geopandas"):
            gis_library(module, "writing a GeoPackage")


def check_result_network(form: str, network: Network) -> None:
    """Refuse, before solving, a format that this network cannot fill."""
    if form in MAP_FORMATS:
        require_coordinates(network)


def with_provenance(table: Table, network: Network) -> Table:
    """For CSV, which has no room for notes: the model and the shaking, at the end of row 1.

    A fragility curve alone, at intensities that the user gave, adds no column: programs rely on
    those that it has always had.
    """
    hazard, lines = network.hazard, {"model": model_line(network)}
    if hazard and (
        hazard.description["source"] != "values"
        or network.shaking
        or {"pgd", "classes"} & hazard.description["options"].keys()
    ):
        lines["shaking"] = hazard.summary
    said = {header: line for header, line in lines.items() if line}
    if not said or not table.rows:
        return table
    rest = [(*row, *[None] * len(said)) for row in table.rows[1:]]
    rows = [(*table.rows[0], *said.values()), *rest]
    return Table([*table.headers, *said], rows, table.title, table.notes)


def result_text(result: Result, form: str) -> str:
    """The result in any format that is text."""
    if form == "json":
        return _json_text(result)
    if form == "graphml":
        from pori.io.writing.graphml import graphml_text

        return graphml_text(result)
    if form == "geojson":
        return layers_text(result_layers(result))
    table = vertex_table(result)
    if form == "csv":
        return with_provenance(table, result.network).render(form)
    return "\n".join(t.render(form) for t in (for_reading(table, result), *loss_tables(result)))


def write_result(result: Result, path: PathLike, format: str | None = None) -> None:
    """Write a result as a table, a workbook or a map layer.

    Text, Markdown and LaTeX are rounded for people, and the other formats keep every digit. All but
    CSV say what was run: the failure probabilities, the model and any earthquake.

    Parameters
    ----------
    result : Result
        What `isolation` returned.
    path : str or Path
        The file. One that exists is replaced, but only once the new one is whole.
    format : str, optional
        "table", "csv", "json", "markdown", "latex", "xlsx", "graphml", "geojson" or "gpkg". By
        default the suffix says which; .txt, .md and .tex stand for table, markdown and latex.

    Raises
    ------
    InputError
        If the format is unknown, the file cannot be written, or a map layer is asked of a network
        without coordinates.
    LimitError
        If a workbook would need more rows than Excel allows.

    Examples
    --------
    >>> network = pori.read_network("examples/town.inp", failure=0.05)
    >>> pori.write_result(pori.isolation(network), "risk.txt")
    >>> from pathlib import Path
    >>> Path("risk.txt").read_text().splitlines()[1]
    'links fail with probability 0.05'
    """
    if not isinstance(result, Result):
        raise InputError(
            f"write_result takes what pori.isolation returns, not {type(result).__name__}"
            + "; use its to_pandas()" * hasattr(result, "to_pandas")
        )
    form = choose_format(format, path, RESULT_FORMATS)
    check_result_format(form, path)
    if form == "xlsx":
        write_sheets(_sheets(result), path)
    elif form in MAP_FORMATS:
        write_layers(result_layers(result), path, form)
    else:
        write_text(path, result_text(result, form))


def write_sheets(sheets: Mapping[str, Table], path: PathLike) -> None:
    """A workbook with a sheet for each title, in which users' text stays text."""
    from openpyxl import Workbook

    if max(len(table.rows) for table in sheets.values()) > _MOST_SHEET_ROWS:
        raise LimitError(f"a sheet holds at most {_MOST_SHEET_ROWS:,} rows; write CSV instead")
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        book = Workbook(write_only=True)
        for title, table in sheets.items():
            _fill_sheet(book.create_sheet(title), table)
        book.save(file)


def write_layers(found: Layers, path: PathLike, form: str) -> None:
    """In one of `MAP_FORMATS`."""
    if form == "gpkg":
        from pori.io.writing.frames import write_geopackage

        write_geopackage(found, path)
    else:
        write_text(path, layers_text(found))


def layers_text(found: Layers) -> str:
    from pori.io.writing.geojson import geojson_text

    return geojson_text(found)


def summary_sheets(network: Network, lines: Sequence[str]) -> dict[str, Table]:
    """What every workbook says of its run."""
    sheets = {"summary": Table.of({"summary": list(dict.fromkeys(lines))})}
    if network.hazard:
        settings = _flattened(network.hazard.description)
        sheets["shaking"] = Table(["parameter", "value"], list(settings))
    return sheets


def _json_text(result: Result) -> str:
    """What `to_json` gives, but in batches and by the compiled encoder, which cannot indent."""
    head, tail = to_json(result_header(result) | {"vertices": [{"": 0}]}).rsplit('"": 0', 1)
    between, pieces = "\n  },\n  {\n   ", [head]
    for first in range(0, len(result.isolation), _VERTICES_AT_ONCE):
        batch = vertex_records(result, slice(first, first + _VERTICES_AT_ONCE))
        text = json.dumps(batch, separators=(",\n   ", ": "), ensure_ascii=False, allow_nan=False)
        pieces += text[2:-2].replace("},\n   {", between), between
    return "".join([*pieces[:-1], tail])


def _sheets(result: Result) -> dict[str, Table]:
    network, vertices = result.network, vertex_table(result)
    lines = [*vertices.title.split("\n"), *vertices.notes, *network.notes, *result.notes]
    for header, cells in streets_of(result).items():
        rows = [(*row, cell) for row, cell in zip(vertices.rows, cells, strict=True)]
        vertices = Table([*vertices.headers, header], rows)
    sheets = {"vertices": vertices, "links": Table.of(link_columns(network))}
    sheets |= summary_sheets(network, lines)
    if result.losses is not None:
        sheets["losses"] = loss_tables(result)[0]
        sheets["exceedance"] = curve_table(result, result.losses)
    return sheets


def _fill_sheet(sheet: Any, table: Table) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def text_cell(text: str) -> Any:
        cell = WriteOnlyCell(sheet, printable(text))
        cell.data_type, cell.number_format = "s", "@"  # or `=1+1` would be a formula
        return cell

    sheet.freeze_panes = "A2"
    for column, header in enumerate(table.headers, 1):
        sheet.column_dimensions[get_column_letter(column)].width = _COLUMN_WIDTHS.get(header, 16)
    headers = [text_cell(header) for header in table.headers]
    for cell in headers:
        cell.font = Font(bold=True)
    sheet.append(headers)
    for row in table.rows:
        sheet.append([text_cell(value) if isinstance(value, str) else value for value in row])


def _flattened(document: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in document.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", str(value) if isinstance(value, list | tuple) else value
