"""A result, a ranking or a plan as a GeoPackage."""

import json
import warnings
from typing import Any

import numpy as np
import pandas as pd

from pori.io.geo.features import gis_library
from pori.io.text.cells import as_cell
from pori.io.writing.frames import link_frame, vertex_frame
from pori.io.writing.records import Columns, Layer, Layers, as_numbers, layer_fields
from pori_shared.errors import InputError
from pori_shared.files import PathLike, atomic_path
from pori_shared.network import Network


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
            frame = _frame(found.network, layer)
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


def _frame(network: Network, layer: Layer) -> pd.DataFrame:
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
