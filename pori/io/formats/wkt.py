"""A table's column of lines in well-known text, as QGIS, PostGIS and GeoPandas write it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pori.io.drafts.draft import Draft
from pori.io.drafts.lengths import with_lengths
from pori.io.drafts.options import Reading
from pori.io.formats.lines import system_of, with_drawing
from pori.io.geo.features import Features, Shapes, end_rows
from pori.io.text import headers
from pori.io.text.cells import Column, array_columns
from pori.io.text.files import lines_of
from pori.io.text.table import CellTable
from pori_shared.errors import InputError
from pori_shared.words import option

_CURVE = "CIRCULARSTRING|COMPOUNDCURVE|MULTICURVE"
# PostGIS's COPY writes the binary form, in hexadecimal.
_LINE = re.compile(
    rf"(SRID=\d+;)?\s*((MULTI)?LINESTRING|{_CURVE})\s*Z?M?\s*(\(|EMPTY)|010[25]0000[\dA-F]{{74}}",
    re.IGNORECASE,
)
_NOTHING = {"", "None", "NULL", "null", "nan", "NA", "\\N"}
_POINT = re.compile(r"(SRID=\d+;)?\s*(MULTI)?(POINT|POLYGON)\s*Z?M?\s*\(", re.IGNORECASE)
_HEADER = re.compile(r"^\w*(wkt|geom|geometry|shape)\w*$", re.IGNORECASE)
_SRID = re.compile(r"SRID=(\d+);", re.IGNORECASE)


def line_column(columns: Mapping[str, Column], kind: re.Pattern[str] = _LINE) -> Column | None:
    """The first column that holds lines, judging by its first rows."""
    for column in columns.values():
        if any(isinstance(cell, str) and kind.match(cell) for cell in column.values[:50]):
            return column
    return None


def bare_features(text: str, name: str, notes: list[str]) -> Features | None:
    """A shape on each line and nothing else, perhaps under a header, so commas are no separator."""
    header = re.match(r'\s*(\w+[,;]?\s*\n)?"?', text)  # GDAL ends a lone column with a comma
    if header is None or not _LINE.match(text, header.end()):
        return None
    cells = [line.strip('",; \t') for line in lines_of(text[header.end() :], name)]
    if not re.fullmatch(r"(SRID=\d+;)?[\w ]+\([-+\w.,() ]*\)", cells[0]):
        return None
    rows = [row for row, cell in enumerate(cells) if cell]
    numbers = np.array(rows) + header[0].count("\n") + 1
    columns = array_columns({"WKT": [cells[row] for row in rows]}, f"{name}, row", numbers)
    return wkt_features({}, columns["WKT"], name, notes)


def table_features(
    table: CellTable, options: Reading, name: str, notes: list[str]
) -> Features | None:
    """The lines of a table that has no columns for their ends, or that asks to join them anew."""
    found = _shape_columns(table, _LINE, options)
    if found is None:
        return None
    has_ends = "u" in options.chosen or headers.end_pairs(list(found[0]))
    if has_ends and not (options.split or options.snap):
        return None
    return wkt_features(*found, name, notes)


def table_points(table: CellTable, options: Reading, notes: list[str]) -> Features | None:
    """The points of a table of vertices, unless it gives x and y as well."""
    found = _shape_columns(table, _POINT, replace(options, columns=options.chosen))
    if found is None or "x" in options.chosen or any(headers.has_role(h, "x") for h in found[0]):
        return None
    return wkt_features(*found, table.name, notes, are_sites=True)


def with_drawn_links(draft: Draft, options: Reading, crs: str | None = None) -> Draft:
    """Links that are joined by name take their lines from a column that has one for each."""
    column = line_column(draft.columns)
    if column is None:
        return draft
    try:
        features = wkt_features({}, column, draft.name, [])
    except InputError:
        features = None
    if features is None or not np.array_equal(features.line_rows, np.arange(len(draft.links))):
        draft.notes.append(f"column {column.header!r} is not used: it needs one line in each row")
        return draft
    features.crs = features.crs or crs
    draft = replace(draft, crs=system_of(features, options, draft.notes))
    draft = with_drawing(draft.without_columns(column.header), features.lines)
    _note_ends_apart(draft)
    is_named = features.crs or options.crs  # a guess at degrees does not overrule stated lengths
    if (
        draft.crs
        and draft.geometry
        and (is_named or not headers.claimants(list(draft.columns), "length"))
    ):
        return with_lengths(draft, features.line_rows, options)
    return draft


def _note_ends_apart(draft: Draft) -> None:
    """Columns `from` and `to` may name cross streets, which are not junctions."""
    assert draft.geometry is not None
    tips, corners = draft.geometry.points[end_rows(draft.geometry)], draft.coordinates.xy
    gaps = np.linalg.norm(tips[:, :, None] - corners[draft.links.ends][:, None], axis=3).min(axis=2)
    span = np.median(np.linalg.norm(tips[:, 0] - tips[:, 1], axis=1))
    if apart := np.count_nonzero((gaps > span / 10).any(axis=1)):
        draft.notes.append(
            f"lines that do not reach the vertices they name ({apart:,}) are joined by name; to "
            f"join by the drawing, pass {option('split', True)}"
        )


def _shape_columns(
    table: CellTable, kind: re.Pattern[str], options: Reading
) -> tuple[dict[str, Column], Column] | None:
    """The table's columns, and the one with shapes."""
    first = table.find_header(lambda row: any(map(kind.match, row)))
    if first is None:
        return None
    position = next(k for k, cell in enumerate(table.rows[first]) if kind.match(cell))
    # A title is too short to be the header, and a damaged shape must not be taken for it.
    above = [k for k in range(first) if any(table.rows[k][position : position + 1])]
    named = [k for k in above if _HEADER.search(table.rows[k][position])]
    wide = [k for k in above if len(table.rows[k]) >= len(table.rows[first])]
    top = next(iter(named or wide or above), None)
    if options.columns and not options.chosen:
        names = list(options.columns)
    elif top is None and len(table.rows[first]) > 2:
        return None  # the ends may be among the unnamed columns
    else:
        names = [""] * len(table.rows[first]) if top is None else table.rows[top]
    columns = table.columns(names, 0 if top is None else top + 1)
    column = line_column(columns, kind)
    return None if column is None else (columns, column)


def parsed(cells: Sequence[str]) -> Shapes:
    """None for a cell that is empty or no valid geometry."""
    import shapely

    texts = np.array([_SRID.sub("", cell, count=1) or None for cell in cells], dtype=object)
    with np.errstate(invalid="ignore"):
        is_binary = next(filter(None, cells), "").startswith("01")
        parse = shapely.from_wkb if is_binary else shapely.from_wkt
        try:
            return np.asarray(parse(texts, on_invalid="ignore"))
        except NotImplementedError:  # shapely has no curves
            return np.full(len(texts), None)


def wkt_features(
    columns: Mapping[str, Column],
    lines: Column,
    name: str,
    notes: list[str],
    are_sites: bool = False,
) -> Features:
    """A feature for each row. PostGIS's `SRID=4326;` names the system."""
    import shapely

    cells = lines.cells
    shapes = parsed(cells)
    missing = np.flatnonzero(shapely.is_missing(shapes)).tolist()
    for row in (row for row in missing if re.search(_CURVE, cells[row][:40].upper())):
        raise InputError(f"{lines.where(row)} holds a curve; export the layer as a GeoPackage")
    for row in missing:
        if cells[row] not in _NOTHING:
            raise InputError(
                f"{lines.where(row)}: {cells[row][:40]!r} in column {lines.header!r} is not valid "
                "WKT; a spreadsheet may have cut it short, so export it again"
            )
    codes = {match[1] for match in map(_SRID.match, cells) if match}
    codes = (codes | set(map(str, np.unique(shapely.get_srid(shapes))))) - {"0", "-1"}
    if len(codes) > 1:
        raise InputError(f"{name} mixes coordinate systems; export all rows in one")
    fields = {header: column for header, column in columns.items() if column is not lines}
    return Features.of(
        name, shapes, fields, f"EPSG:{codes.pop()}" if codes else None, notes, are_sites
    )
