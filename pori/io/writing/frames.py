"""Rows of vertices or links as DataFrames, as GeoDataFrames, and through those as a GeoPackage."""

from __future__ import annotations

import json
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pori.io.geo.features import gis_library, shapely_lines
from pori.io.geo.systems import system
from pori.io.text.cells import as_cell
from pori.io.writing.records import (
    Columns,
    Layer,
    Layers,
    as_numbers,
    layer_fields,
    provenance,
    require_coordinates,
    vertex_fields,
)
from pori_shared.arrays import Ints
from pori_shared.errors import InputError
from pori_shared.files import PathLike, atomic_path
from pori_shared.network import Network
from pori_shared.results import Result


def result_to_pandas(result: Result, geo: bool = False) -> pd.DataFrame:
    """The result's columns and then the vertices' own attributes, in the network's order."""
    own, attributes = vertex_fields(result)
    del own["vertex"]
    own |= {header: as_numbers(cells) for header, cells in attributes.items()}
    network = result.network
    frame = vertex_frame(network, None, own, geo)
    frame.attrs = {"method": result.method, "instances": result.instances, "seed": result.seed}
    frame.attrs.update((provenance(network) | {"demand_unit": network.demand_unit}).items())
    return frame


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


def write_geopackage(found: Layers, path: PathLike) -> None:
    """In the input's coordinate system, and with the input's attributes."""
    pyogrio = gis_library("pyogrio", "writing a GeoPackage")
    about = {
        key: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        for key, value in found.header.items()
        if value is not None
    }
    with atomic_path(path) as scratch, warnings.catch_warnings(action="ignore"):
        for layer in found.layers:
            frame = _layer_frame(found.network, layer)
            key = "fid"
            while key in map(str.lower, frame.columns):  # the input's own need not be unique
                key += "_"
            try:
                pyogrio.write_dataframe(
                    frame.reset_index(drop=True),
                    scratch,
                    layer=layer.name,
                    driver="GPKG",
                    geometry_type="LineString" if layer.of_links else "Point",
                    layer_metadata=about,
                    dataset_options={"VERSION": "1.3"},  # older QGIS warns of anything later
                    layer_options={"FID": key},
                )
            except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
                raise InputError(f"cannot write {path}: {error}") from None


def _located(frame: pd.DataFrame, shapes: Any, network: Network) -> pd.DataFrame:
    geopandas = gis_library("geopandas", "a GeoDataFrame")
    frame = frame.rename(columns={"geometry": "geometry_"})
    located: pd.DataFrame = geopandas.GeoDataFrame(frame, geometry=shapes, crs=system(network.crs))
    return located


def _layer_frame(network: Network, layer: Layer) -> pd.DataFrame:
    rows = None if layer.rows is None else np.array(layer.rows, dtype=np.int64)
    given = network.link_columns if layer.of_links else {}
    typed = [header for header, values in given.items() if isinstance(values, np.ndarray)]
    columns = _typed(*layer_fields(network, layer, as_given=True), typed)
    return (link_frame if layer.of_links else vertex_frame)(network, rows, columns, geo=True)


def _typed(own: Columns, attributes: Columns, typed: list[str]) -> dict[str, Any]:
    """A GeoPackage's names ignore case. The `typed` attributes came with types of their own."""
    columns: dict[str, Any] = {header: _field(cells) for header, cells in own.items()}
    taken = {"geom", "geometry", *map(str.lower, own)}
    for header, cells in attributes.items():
        field = _field(cells if header in typed else as_numbers(cells))
        same = own.get(header.lower())
        if same and list(map(as_cell, same)) == list(map(as_cell, cells)):
            del columns[header.lower()]  # `ID` is the id, under the input's own name
            own = {name: column for name, column in own.items() if name != header.lower()}
            taken.remove(header.lower())
        while header.lower() in taken:
            header += "_"
        taken.add(header.lower())
        columns[header] = field
    return columns


def _field(cells: list[Any]) -> Any:
    kinds = set(map(type, cells)) - {type(None)}
    if kinds in ({bool}, {int}):
        return pd.array(cells, dtype="boolean" if bool in kinds else "Int64")
    if kinds and kinds <= {int, float}:
        return np.array(cells, dtype=np.float64)
    return np.array([None if cell is None else str(cell) for cell in cells], dtype=object)
