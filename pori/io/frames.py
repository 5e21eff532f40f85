"""A network from DataFrames or GeoDataFrames."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pori.io.drafts.draft import Draft, array_columns, links_between
from pori.io.drafts.options import Reading
from pori.io.drafts.points import apply_points, as_points
from pori.io.drafts.vertices import apply_node_columns
from pori.io.formats.catalogue import check_options, finished
from pori.io.formats.lines import read_lines
from pori.io.formats.link_table import named_ends, read_link_table
from pori.io.formats.wkt import draw_links, line_column, wkt_features
from pori.io.geo.features import Features
from pori.io.text import headers
from pori.io.text.cells import Column, Values, as_cell
from pori.io.text.delimited import read_delimited
from pori.io.text.files import clean
from pori.io.text.table import judge_marks
from pori_shared.errors import InputError
from pori_shared.network import Network

_LINKS, _NODES = "DataFrame", "the DataFrame of nodes"


def network_from_pandas(links: pd.DataFrame, nodes: Any = None, **given: Any) -> Network:
    """Read the frames as their files would be read, except that whole-number ids stay numbers."""
    if not isinstance(links, pd.DataFrame):
        raise InputError(f"the links must be a DataFrame, not {type(links).__name__}")
    if links.empty:
        raise InputError("the DataFrame has no links; give a row for each")
    nodes = nodes.to_frame() if isinstance(nodes, pd.Series) else nodes
    is_frame = isinstance(nodes, pd.DataFrame)
    options = Reading(nodes=None if is_frame else nodes, **_aligned(given, links))
    check_options(options)
    if _is_matrix(links) and not options.columns:
        notes = list[str]()
        table = read_delimited(links.rename_axis(None).to_csv(), _LINKS, notes)
        draft, kind = read_link_table(table, _LINKS, None, notes), "table"
        numbered = pd.api.types.is_integer_dtype(links.index)
    else:
        draft = Draft(_LINKS, [])
        draft.columns = _columns(links, _LINKS, _names_in_order(links, options))
        options = _with_failure_by_row(draft, options, len(links))
        ends = named_ends(draft, options.columns) or headers.find_ends(list(draft.columns), _LINKS)
        numbered = ends is not None and all(_is_number(draft.columns[end]) for end in ends)
        if lines := _lines(links, draft, ends):
            points = _points(nodes, options, draft.notes, by_index=False) if is_frame else None
            draft, kind = read_lines(lines, points, options, draft.notes), "GIS"
            is_frame &= points is None
        else:
            kind = "table"
            _join_by_name(draft, ends, options)
    if is_frame:
        _apply_nodes(draft, nodes, options)
    network = finished(draft, kind, options)
    return _with_numbered_vertices(network) if numbered else network


def _aligned(given: dict[str, Any], links: pd.DataFrame) -> dict[str, Any]:
    """A Series of probabilities goes by its index, as everywhere in pandas."""
    failure = given.get("failure")
    if not isinstance(failure, pd.Series) or failure.index.equals(links.index):
        return given
    if not (failure.index.is_unique and links.index.isin(failure.index).all()):
        for ids in headers.claimants(list(map(str, links.columns)), "id")[:1]:
            if failure.index.is_unique and links[ids].isin(failure.index).all():
                return given | {"failure": failure.reindex(links[ids])}
        raise InputError("failure must have the links' index; or pass its values, in their order")
    return given | {"failure": failure.reindex(links.index)}


def _with_failure_by_row(draft: Draft, options: Reading, rows: int) -> Reading:
    """A Series becomes a column, so that it follows its rows as they are split or merged."""
    if not isinstance(options.failure, pd.Series) or len(options.failure) != rows:
        return options
    draft.columns |= array_columns({"failure": _values(options.failure)}, f"{_LINKS}, row")
    return replace(options, failure="failure")


def _apply_nodes(draft: Draft, nodes: pd.DataFrame, options: Reading) -> None:
    points = _points(nodes, options, draft.notes, by_index=not draft.coordinates)
    if points is None and draft.geometry is not None:
        points = as_points(draft, _node_columns(nodes, options, False), _NODES, options.chosen)
    if points:
        apply_points(draft, points, options)
    else:
        apply_node_columns(draft, _node_columns(nodes, options, True), _NODES, options.chosen, True)


def _is_matrix(frame: pd.DataFrame) -> bool:
    """Its rows and columns have the same labels, and not just because pandas counted both."""
    labelled = not isinstance(frame.index, pd.RangeIndex) or len(frame) > 3
    return labelled and len(frame) == frame.shape[1] and set(frame.index) == set(frame.columns)


def _lines(links: pd.DataFrame, draft: Draft, ends: tuple[str, str] | None) -> Features | None:
    """The shapes, if the links are to be joined by their drawing."""
    if ends and set(ends) <= set(links.index.names) and _lacks_shapes(links):
        return None  # OSMnx may leave straight streets undrawn
    lines = _features(links, draft.columns, _LINKS, draft.notes)
    if lines is None and ends is None and (wkt := line_column(draft.columns)):
        return wkt_features(draft.columns, wkt, _LINKS, draft.notes)
    return lines if lines and (len(lines.lines) or ends is None) else None


def _join_by_name(draft: Draft, ends: tuple[str, str] | None, options: Reading) -> None:
    if ends is None:
        raise InputError(
            f"the DataFrame has no columns for the links' ends among {list(draft.columns)}; name "
            "them, as in columns={'u': 'Here', 'v': 'There'}"
        )
    draft.links = links_between(*map(draft.columns.pop, ends))
    draw_links(draft, options)


def _points(
    nodes: pd.DataFrame, options: Reading, notes: list[str], by_index: bool
) -> Features | None:
    return _features(nodes, _node_columns(nodes, options, by_index), _NODES, notes)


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


def _node_columns(nodes: pd.DataFrame, options: Reading, by_index: bool) -> dict[str, Column]:
    """If no column names the vertices the index does: with `by_index`, even a plain count."""
    columns = _columns(nodes, _NODES, [clean(str(header)).strip() for header in nodes.columns])
    has_ids = "vertex" in options.chosen or headers.find_role(list(columns), "vertex", _NODES)
    if has_ids or (isinstance(nodes.index, pd.RangeIndex) and not by_index):
        return columns
    return array_columns({"id": _values(nodes.index)}, f"{_NODES}, row") | columns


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
    frame: pd.DataFrame, columns: Mapping[str, Column], name: str, notes: list[str]
) -> Features | None:
    """The frame's shapes, if it has any: a GeoDataFrame's, or a plain column of shapely's."""
    found = [header for header, column in frame.items() if _holds_shapes(column)]
    if not found:
        return None
    column = frame[getattr(frame, "active_geometry_name", None) or found[0]]
    crs = getattr(column.array, "crs", None)
    shapes = np.where(column.isna(), np.array(None), np.asarray(column, dtype=object))
    return Features.of(name, shapes, columns, crs and crs.to_string(), notes)


def _is_number(column: Column) -> bool:
    return isinstance(column.values, np.ndarray) and column.values.dtype.kind in "iuf"


def _with_numbered_vertices(network: Network) -> Network:
    names = list(map(str, network.vertices))
    if not all(name.removeprefix("-").isdecimal() and name == str(int(name)) for name in names):
        return network
    return network.with_vertex_names(map(int, names))
