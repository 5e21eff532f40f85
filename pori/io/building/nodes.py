"""Opening `--nodes` when it holds points, which go by their place and not by an id."""

import os
import re
from pathlib import Path

from pori.io.building.side_tables import read_side_table
from pori.io.drafts.draft import Draft
from pori.io.drafts.options import Reading
from pori.io.drafts.points import as_points
from pori.io.formats import datasets
from pori.io.formats.datasets import refuse_url
from pori.io.formats.geojson import geojson_features
from pori.io.formats.layers import point_layer
from pori.io.formats.wkt import table_points
from pori.io.geo.features import Features
from pori.io.text import headers
from pori.io.text.delimited import read_delimited
from pori.io.text.files import decode, read_bytes, unpacked
from pori.io.text.markup import is_json, parse_json
from pori_shared.errors import InputError

_POINT = re.compile(r"\bPOINT\s*Z?M?\s*\(", re.IGNORECASE)


def read_points(options: Reading, notes: list[str]) -> Features | None:
    """The points of `--nodes FILE` or `--nodes FILE:LAYER`. None for a plain table, or no file."""
    if options.nodes is None:
        return None
    path, layer = Path(options.nodes), None
    file, _, after = str(path).rpartition(":")
    if file and not os.path.lexists(path) and os.path.lexists(file):
        path, layer = Path(file), after
    own_notes = list[str]()
    refuse_url(path)
    points = _points(path, layer, options, own_notes)
    if points is not None:
        if not len(points.points):
            raise InputError(f"{path.name} has no points; give --nodes a layer of them, or a table")
        notes += own_notes
    return points


def placed_rows(draft: Draft, options: Reading) -> Features | None:
    """A `--nodes` table as points, if its rows go by their place."""
    if not options.nodes or not draft.coordinates or not Path(options.nodes).is_file():
        return None
    notes, chosen = list[str](), options.chosen
    table = read_side_table(Path(options.nodes), "nodes", options.encoding, notes)

    def has_place(cells: list[str]) -> bool:
        return all(
            headers.find_named(cells, chosen[x]) if x in chosen else headers.claimants(cells, x)
            for x in "xy"
        )

    if (row := table.find_header(has_place)) is None:
        return None
    columns = table.columns(table.rows[row], row + 1)
    points = as_points(draft, columns, table.name, chosen)
    draft.notes += notes if points else []
    return points


def _points(path: Path, layer: str | None, options: Reading, notes: list[str]) -> Features | None:
    if dataset := datasets.dataset_at(path):
        return point_layer(dataset, path.name, layer, options.encoding, notes)
    if not os.path.lexists(path) or not path.is_file():  # a pipe can be read only once, as a table
        return None
    data, name = read_bytes(path), path.name
    if not datasets.is_dataset(data):
        data, name = unpacked(data, name)
    if datasets.is_dataset(data):
        return point_layer(data, name, layer, options.encoding, notes)
    if layer is not None:
        raise InputError(f"{name} has no layers to choose from; give --nodes its name alone")
    if data.startswith(b"PK"):
        return None
    text = decode(data, name, options.encoding, notes)
    if is_json(text):
        return geojson_features(parse_json(text, name), name, notes)
    if _POINT.search(text, 0, 10_000):
        return table_points(read_delimited(text, name, notes), options, notes)
    return None
