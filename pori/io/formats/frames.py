"""DataFrames and GeoDataFrames, read as their files would be."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from pori.io.drafts.draft import Draft, links_between
from pori.io.drafts.options import Reading
from pori.io.drafts.vertices import INDEX, NodeTable
from pori.io.formats.lines import read_lines
from pori.io.formats.link_table import named_ends, read_link_table
from pori.io.formats.wkt import line_column, with_drawn_links, wkt_features
from pori.io.geo.features import Features
from pori.io.text import headers
from pori.io.text.cells import Column, Values, array_columns, as_cell
from pori.io.text.delimited import read_delimited
from pori.io.text.files import clean
from pori.io.text.roles import find_end_columns, with_ends_filled
from pori.io.text.table import judge_marks
from pori_shared.columns import in_link_order
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.words import option

_LINKS, _NODES = "DataFrame", "the DataFrame of nodes"


class FramesRead(NamedTuple):
    """What the builder needs, and whether the ends were numbers and should become so again."""

    draft: Draft
    nodes: Features | NodeTable | None
    options: Reading
    has_number_ids: bool


def read_frames(links: pd.DataFrame, nodes: object, options: Reading) -> FramesRead:
    """`nodes` may be a DataFrame, a Series or a file."""
    if not isinstance(links, pd.DataFrame):
        raise InputError(f"the links must be a DataFrame, not {type(links).__name__}")
    if links.empty:
        raise InputError("the DataFrame has no links; give a row for each")
    if _is_matrix(links) and not options.columns:
        notes = list[str]()
        table = read_delimited(links.rename_axis(None).to_csv(), _LINKS, notes)
        draft = read_link_table(table, _LINKS, None, notes)
        has_number_ids = pd.api.types.is_integer_dtype(links.index)
    else:
        columns = _columns(links, _LINKS, _names_in_order(links, options))
        if isinstance(options.failure, pd.Series):  # as a column, it follows split and merged rows
            failure = _values(_in_row_order(options.failure, links))
            columns |= array_columns({"failure": failure}, f"{_LINKS}, row")
            options = replace(options, failure="failure")
        ends = named_ends(columns, options.columns, _LINKS)
        if ends is None:
            ends = find_end_columns(columns := with_ends_filled(columns), _LINKS)
        has_number_ids = ends is not None and all(_is_number(columns[end]) for end in ends)
        draft = _read_links(links, columns, ends, options)
    nodes = nodes.to_frame() if isinstance(nodes, pd.Series) else nodes
    if isinstance(nodes, pd.DataFrame):
        return FramesRead(draft, _read_nodes(nodes, draft, options), options, has_number_ids)
    return FramesRead(draft, None, replace(options, nodes=cast(PathLike, nodes)), has_number_ids)


def _in_row_order(series: pd.Series[Any], links: pd.DataFrame) -> pd.Series[Any]:
    if series.index.equals(links.index):
        return series
    ids = [links[header] for header in headers.claimants(list(map(str, links.columns)), "id")[:1]]
    ordered: pd.Series[Any] = in_link_order(series, links.index, *ids)
    if ordered is series:
        raise InputError("failure must have the links' index; or pass its values, in their order")
    return ordered


def _read_links(
    links: pd.DataFrame, columns: dict[str, Column], ends: tuple[str, str] | None, options: Reading
) -> Draft:
    notes = list[str]()
    if lines := _lines(links, columns, ends, notes):
        return read_lines(lines, None, options, notes)
    if ends is None:
        raise InputError(
            f"the DataFrame has no columns for the links' ends among {list(columns)}; name "
            f"them, as in {option('columns', {'u': 'Here', 'v': 'There'})}"
        )
    joined = links_between(*map(columns.pop, ends))
    return with_drawn_links(Draft(_LINKS, "table", notes, joined, columns), options)


def _read_nodes(nodes: pd.DataFrame, draft: Draft, options: Reading) -> Features | NodeTable:
    """If no column names the vertices the index does; a plain count only if no place does."""
    columns = _columns(nodes, _NODES, [clean(str(header)).strip() for header in nodes.columns])
    has_ids = "vertex" in options.chosen or headers.claimants(list(columns), "vertex")
    is_count = isinstance(nodes.index, pd.RangeIndex)
    header = INDEX if has_ids or (is_count and draft.coordinates) else "id"
    columns = array_columns({header: _values(nodes.index)}, f"{_NODES}, row") | columns
    points = _features(nodes, columns, _NODES, draft.notes, are_sites=True)
    return points or NodeTable(_NODES, columns)


def _is_matrix(frame: pd.DataFrame) -> bool:
    """Its rows and columns have the same labels, and not just because pandas counted both."""
    labelled = not isinstance(frame.index, pd.RangeIndex) or len(frame) > 3
    return labelled and len(frame) == frame.shape[1] and set(frame.index) == set(frame.columns)


def _lines(
    links: pd.DataFrame,
    columns: Mapping[str, Column],
    ends: tuple[str, str] | None,
    notes: list[str],
) -> Features | None:
    """The shapes, if the links are to be joined by their drawing."""
    if ends and set(ends) <= set(links.index.names) and _lacks_shapes(links):
        return None  # OSMnx may leave straight streets undrawn
    lines = _features(links, columns, _LINKS, notes)
    if lines is None and ends is None and (wkt := line_column(columns)):
        return wkt_features(columns, wkt, _LINKS, notes)
    return lines if lines and (len(lines.lines) or ends is None) else None


def _names_in_order(frame: pd.DataFrame, options: Reading) -> list[str]:
    """The user's names for all columns, or else the frame's own."""
    if options.columns and not options.chosen:
        if len(options.columns) != frame.shape[1]:
            raise InputError(f"columns has {len(options.columns)} names for {frame.shape[1]}")
        return list(options.columns)
    if list(map(str, frame.columns)) == ["0", "1"] and "u" not in options.chosen:  # made from pairs
        return ["u", "v"]
    return [clean(str(header)).strip() for header in frame.columns]


def _columns(frame: pd.DataFrame, name: str, names: list[str]) -> dict[str, Column]:
    """With the levels of the index that have names, as OSMnx's `u` and `v` do. Without shapes."""
    if len(set(names)) < len(names):
        raise InputError(f"{name} has two columns {max(names, key=names.count)!r}; rename one")
    fields = {
        str(level): _values(frame.index.get_level_values(position))
        for position, level in enumerate(frame.index.names)
        if level is not None and level not in names
    }
    for position, header in enumerate(names):
        if not _holds_shapes(column := frame.iloc[:, position]):
            fields[header] = _values(column)
    columns = array_columns(fields, f"{name}, row")
    judge_marks([column for column in columns.values() if isinstance(column.values, list)], ".")
    return columns


def _values(column: pd.Series[Any] | pd.Index[Any]) -> Values:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiub":
        values = column.to_numpy()
        return values.astype(str).astype(np.float64) if values.dtype == np.float32 else values
    if pd.api.types.is_integer_dtype(column.dtype) and not column.hasnans:
        return column.to_numpy(np.int64)
    cells = zip(column.tolist(), np.asarray(pd.isna(column.to_numpy())).tolist(), strict=True)
    texts = ["" if missing else as_cell(value) for value, missing in cells]
    return texts if "".join(texts).isascii() else list(map(clean, texts))


def _holds_shapes(column: pd.Series[Any]) -> bool:
    if column.dtype != object:
        return str(column.dtype) == "geometry"
    return any(hasattr(value, "geom_type") for value in column.iloc[:50])


def _lacks_shapes(frame: pd.DataFrame) -> bool:
    return any(column.hasnans for _, column in frame.items() if _holds_shapes(column))


def _features(
    frame: pd.DataFrame,
    columns: Mapping[str, Column],
    name: str,
    notes: list[str],
    are_sites: bool = False,
) -> Features | None:
    """The frame's shapes, if it has any: a GeoDataFrame's, or a plain column of shapely's."""
    found = [header for header, column in frame.items() if _holds_shapes(column)]
    if not found:
        return None
    column = frame[getattr(frame, "active_geometry_name", None) or found[0]]
    crs = getattr(column.array, "crs", None)
    shapes = np.where(column.isna(), np.array(None), np.asarray(column, dtype=object))
    return Features.of(name, shapes, columns, crs and crs.to_string(), notes, are_sites)


def _is_number(column: Column) -> bool:
    return isinstance(column.values, np.ndarray) and column.values.dtype.kind in "iuf"
