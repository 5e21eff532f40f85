"""A result as a GeoPackage, with a layer of vertices and a layer of links."""

import re
import warnings
from typing import Any

from pori.io.files import PathLike, atomic_path
from pori.io.frames import link_frame, vertex_frame
from pori.io.gis.extra import gis_library
from pori.io.records import Columns, link_fields, metadata, result_header, vertex_fields
from pori_shared.errors import InputError
from pori_shared.results import Result

_WHOLE = re.compile(r"0|-?[1-9]\d{0,17}")
_DECIMAL = re.compile(r"-?((0|[1-9]\d{0,14})|(0|[1-9]\d*)\.\d*[1-9]|\d+\.0|\d(\.\d+)?e-\d\d)")


def write_geopackage(result: Result, path: PathLike) -> None:
    """In the input's coordinate system, and with the input's attributes."""
    pyogrio, network = gis_library("pyogrio", "writing a GeoPackage"), result.network
    vertices = vertex_frame(network, None, _typed(*vertex_fields(result)), geo=True)
    links = link_frame(network, None, _typed(*link_fields(network, as_given=True)), geo=True)
    header = result_header(result)
    about = {
        key: str(header[key]) for key in ("method", "instances", "seed") if header[key] is not None
    }
    with atomic_path(path) as scratch, warnings.catch_warnings(action="ignore"):
        for layer, frame in (("vertices", vertices.reset_index()), ("links", links)):
            key = "fid"
            while key in map(str.lower, frame.columns):  # the input's own need not be unique
                key += "_"
            try:
                pyogrio.write_dataframe(
                    frame,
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


def _typed(own: Columns, attributes: Columns) -> dict[str, Any]:
    """A GeoPackage's names ignore case. Text that is plainly numbers becomes numbers."""
    columns: dict[str, Any] = dict(own)
    taken = {"geom", "geometry", *map(str.lower, own)}
    for header, cells in attributes.items():
        while header.lower() in taken:
            header += "_"
        taken.add(header.lower())
        columns[header] = _as_numbers(cells)
    return columns


def _as_numbers(cells: list[Any]) -> Any:
    import pandas as pd

    values = set(cells) - {None}
    kinds = set(map(type, values))
    if kinds == {bool}:
        return pd.array(cells, dtype="boolean")
    if kinds == {int} or (kinds == {str} and all(map(_WHOLE.fullmatch, values))):
        return pd.array([None if cell is None else int(cell) for cell in cells], dtype="Int64")
    if (kinds and kinds <= {int, float}) or (
        kinds == {str} and all(map(_DECIMAL.fullmatch, values))
    ):
        return [float("nan") if cell is None else float(cell) for cell in cells]
    return pd.array([None if cell is None else str(cell) for cell in cells], dtype=object)
