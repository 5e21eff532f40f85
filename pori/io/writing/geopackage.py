"""A result as a GeoPackage, with a layer of vertices and a layer of links."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from pori.io.geo.features import gis_library
from pori.io.text.cells import as_cell
from pori.io.writing.frames import link_frame, vertex_frame
from pori.io.writing.records import Columns, as_numbers, link_fields, metadata, vertex_fields
from pori_shared.errors import InputError
from pori_shared.files import PathLike, atomic_path
from pori_shared.results import Result


def write_geopackage(result: Result, path: PathLike) -> None:
    """In the input's coordinate system, and with the input's attributes."""
    pyogrio, network = gis_library("pyogrio", "writing a GeoPackage"), result.network
    typed = [h for h, values in network.link_columns.items() if isinstance(values, np.ndarray)]
    vertices = vertex_frame(network, None, _typed(*vertex_fields(result), []), geo=True)
    links = link_frame(network, None, _typed(*link_fields(network, True), typed), geo=True)
    run = {"method": result.method, "instances": result.instances, "seed": result.seed}
    about = {key: str(value) for key, value in run.items() if value is not None}
    with atomic_path(path) as scratch, warnings.catch_warnings(action="ignore"):
        for layer, frame in (("vertices", vertices), ("links", links)):
            key = "fid"
            while key in map(str.lower, frame.columns):  # the input's own need not be unique
                key += "_"
            try:
                pyogrio.write_dataframe(
                    frame.reset_index(drop=True),
                    scratch,
                    layer=layer,
                    driver="GPKG",
                    geometry_type="Point" if layer == "vertices" else "LineString",
                    layer_metadata=about | metadata(result),
                    dataset_options={"VERSION": "1.3"},  # older QGIS warns of anything later
                    layer_options={"FID": key},
                )
            except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
                raise InputError(f"cannot write {path}: {error}") from None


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
