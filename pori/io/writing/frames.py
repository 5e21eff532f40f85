"""Rows of vertices or links as DataFrames and GeoDataFrames."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pori.io.geo.features import gis_library, shapely_lines
from pori.io.geo.systems import system
from pori.io.writing.records import as_numbers, require_coordinates, vertex_fields
from pori_shared.arrays import Ints
from pori_shared.network import Network
from pori_shared.results import Result


def result_to_pandas(result: Result, geo: bool = False) -> pd.DataFrame:
    """The result's columns and then the vertices' own attributes, in the network's order."""
    own, attributes = vertex_fields(result)
    del own["vertex"]
    own |= {header: as_numbers(cells) for header, cells in attributes.items()}
    return vertex_frame(result.network, None, own, geo)


def vertex_frame(
    network: Network, rows: Ints | None, columns: Mapping[str, Any], geo: bool = False
) -> pd.DataFrame:
    """These vertices, or all, indexed by vertex. With `geo`, a GeoDataFrame of their points."""
    rows = np.arange(len(network.vertices)) if rows is None else np.asarray(rows, dtype=np.int64)
    names = [network.vertices[row] for row in rows.tolist()]
    frame = pd.DataFrame(dict(columns), pd.Index(names, name="vertex", tupleize_cols=False))
    if not geo:
        return frame
    import shapely

    xy = require_coordinates(network)[rows]
    points = np.where(np.isnan(xy[:, 0]), np.array(None), np.asarray(shapely.points(xy)))
    return _located(frame, points, network)


def link_frame(
    network: Network, rows: Ints | None, columns: Mapping[str, Any], geo: bool = False
) -> pd.DataFrame:
    """These links, or all, indexed by position. With `geo`, a GeoDataFrame of their lines."""
    rows = np.arange(len(network.ends)) if rows is None else np.asarray(rows, dtype=np.int64)
    frame = pd.DataFrame(dict(columns), pd.Index(rows, name="link"))
    if not geo:
        return frame
    import shapely

    tips = require_coordinates(network)[network.ends[rows]]
    lines = network.lines and network.lines.selected(rows)
    shapes = shapely_lines(lines) if lines else np.full(len(rows), None, dtype=object)
    straight = shapely.is_missing(shapes) & ~np.isnan(tips).any(axis=(1, 2))
    shapes[straight] = shapely.linestrings(tips[straight])
    return _located(frame, shapes, network)


def _located(frame: pd.DataFrame, shapes: Any, network: Network) -> pd.DataFrame:
    geopandas = gis_library("geopandas", "a GeoDataFrame")
    frame = frame.rename(columns={"geometry": "geometry_"})
    located: pd.DataFrame = geopandas.GeoDataFrame(frame, geometry=shapes, crs=system(network.crs))
    return located
