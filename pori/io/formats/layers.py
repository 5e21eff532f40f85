"""Layers of lines or points in any format that GDAL reads, through pyogrio."""

import logging
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pori.io.drafts.draft import note_what_is_lost
from pori.io.drafts.options import Reading
from pori.io.formats.datasets import Source, offline, on_disk, require_local
from pori.io.geo.features import Features, Shapes, gis_library, invalid_feature
from pori.io.text.cells import array_columns
from pori.io.text.headers import find_named
from pori_shared.errors import InputError, LimitError
from pori_shared.words import option

MOST_FEATURES = 2_000_000
MOST_SHAPE_BYTES = 200 * 10**6
_SLOW_FEATURES = 100_000
_NODE_LAYERS = ("nodes", "vertices", "junctions")
_HARMLESS = re.compile(r"Measured \(M\)|file extension|Non closed ring|curve", re.IGNORECASE)


class _Layer(NamedTuple):
    path: Path
    name: str
    kind: str
    """"lines", "points", or "" for any other."""


def line_layer(
    source: Source, name: str, options: Reading, notes: list[str]
) -> tuple[Features, Features | None]:
    """The layer of lines, and the layer called `nodes` or `vertices` if the dataset has one."""
    with _opened(source, name, notes) as layers:
        chosen = _choose(
            layers, "lines", options.layer, name, lambda title: f"with {option('layer', title)}"
        )
        if len(layers) > 1:
            notes.append(f"the links come from layer {chosen.name!r}")
        lines = _read(chosen, name, options.encoding, notes)
        for title, layer in layers.items():
            if title.lower() in _NODE_LAYERS and layer.kind == "points" and not options.nodes:
                notes.append(f"layer {title!r} describes the vertices")
                return lines, _read(layer, f"{name}, layer {title}", options.encoding, notes)
        return lines, None


def point_layer(
    source: Source, name: str, wanted: str | None, encoding: str | None, notes: list[str]
) -> Features:
    """The one layer of points, or the one that is wanted."""
    with _opened(source, name, notes) as layers:
        chosen = _choose(
            layers,
            "points",
            wanted,
            name,
            lambda title: f"as in {option('nodes', 'FILE:' + title)}",
        )
        return _read(chosen, name, encoding, notes)


@contextmanager
def _opened(source: Source, name: str, notes: list[str]) -> Iterator[dict[str, _Layer]]:
    """The layers by title. Within the block, GDAL's faults are errors and its warnings notes."""
    pyogrio = gis_library("pyogrio", f"reading {name}")
    faults = pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError
    with on_disk(source, name) as paths, offline(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")

        def worded(fault: object) -> str:
            text = " ".join(str(fault).split("; It might help")[0].split())
            for path in paths:
                text = text.replace(f"{path.parent}/", "")
            return text.rstrip(".")[:200]

        try:
            for path in paths:
                require_local(path, name)
                _require_parts(path, name, notes)
            yield _titled([layer for path in paths for layer in _layers(path)])
        except faults as fault:
            cure = (
                f"pass {option('encoding')}"
                if isinstance(fault, UnicodeError)
                else "export it again"
            )
            raise InputError(f"GDAL cannot read {name} ({worded(fault)}); {cure}") from None
        said = [worded(w.message) for w in caught if w.category in (RuntimeWarning, UserWarning)]
        said = [text for text in dict.fromkeys(said) if not _HARMLESS.search(text)]
        notes += [f"{name}: GDAL warns: {text}" for text in said[:3]]


def _require_parts(path: Path, name: str, notes: list[str]) -> None:
    def has(suffix: str) -> bool:
        return path.with_suffix(suffix).exists() or path.with_suffix(suffix.upper()).exists()

    if path.suffix.lower() == ".shp" and not has(".shx"):
        raise InputError(
            f"{name} is one part of a shapefile; keep its .shx, .dbf and .prj files beside it"
        )
    if path.suffix.lower() == ".shp" and not has(".dbf"):
        notes.append(f"{path.name} has no .dbf file beside it, and so no fields")


def _layers(path: Path) -> Iterator[_Layer]:
    """Layers are judged by their first features, since many declare no type of geometry."""
    import pyogrio
    import shapely

    for name, declared in pyogrio.list_layers(path):
        if declared is None or re.search("Polygon|Surface", declared):
            yield _Layer(path, name, "")
            continue
        first = pyogrio.raw.read(path, layer=name, columns=[], max_features=1000)[2]
        shapes = shapely.from_wkb(first, on_invalid="ignore")
        sizes = set(shapely.get_dimensions(shapely.get_parts(shapes)).tolist())
        has_lines = 1 in sizes or (len(first) and "Line" in declared)
        yield _Layer(path, name, "lines" if has_lines else "points" if 0 in sizes else "")


def _titled(layers: list[_Layer]) -> dict[str, _Layer]:
    """By name, with the file and its folder in front where two are called alike."""
    names = [layer.name for layer in layers]
    return {
        x.name if names.count(x.name) == 1 else "/".join([*x.path.parts[-2:], x.name]): x
        for x in layers
    }


def _choose(
    layers: dict[str, _Layer], kind: str, wanted: str | None, name: str, how: Callable[[str], str]
) -> _Layer:
    fitting = [title for title, layer in layers.items() if layer.kind == kind]
    choices = ", ".join(map(repr, fitting))
    if wanted is not None:
        if title := find_named(list(layers), wanted):
            return layers[title]
        raise InputError(
            f"{name} has no layer {wanted!r}; its layers of {kind}: {choices or 'none'}"
        )
    if not fitting:
        others = ", ".join(map(repr, layers)) or "none"
        raise InputError(f"{name} has no {kind}; export a layer of them (its layers: {others})")
    if len(fitting) > 1:
        raise InputError(
            f"{name} has {len(fitting)} layers of {kind} ({choices}); choose one, "
            + how(fitting[0])
        )
    return layers[fitting[0]]


def _read(layer: _Layer, name: str, encoding: str | None, notes: list[str]) -> Features:
    import pyogrio

    about = pyogrio.read_info(layer.path, layer=layer.name, force_feature_count=True)
    if about["geometry_type"] is None:
        raise InputError(f"{name}: layer {layer.name!r} has no geometry; export it as CSV")
    if about["features"] > MOST_FEATURES:
        raise LimitError(
            f"{name} has {about['features']:,} features, over the limit of {MOST_FEATURES:,}; "
            "clip it to the area of interest"
        )
    if about["features"] > _SLOW_FEATURES:
        logging.getLogger("pori").info("reading %s (%s features)", name, f"{about['features']:,}")
    meta, keys, blobs, values = pyogrio.raw.read(
        layer.path, layer=layer.name, encoding=encoding, return_fids=True, datetime_as_string=True
    )
    if sum(map(len, filter(None, blobs.tolist()))) > MOST_SHAPE_BYTES:
        raise LimitError(
            f"the shapes of {name} are over the limit of {MOST_SHAPE_BYTES // 10**6} MB; simplify "
            "them, or clip the layer to the area of interest"
        )
    fields = {h.strip(): _widened(v) for h, v in zip(meta["fields"], values, strict=True)}
    if about["fid_column"].lower() not in ("", "fid", "ogc_fid"):  # the table's own key
        fields = {about["fid_column"]: keys} | fields
    if layer.kind == "lines":
        note_what_is_lost(about["layer_metadata"], name, notes)
    columns = array_columns(fields, f"{name}, feature")
    return Features.of(name, _shapes(blobs, name), columns, meta["crs"], notes)


def _widened(values: Any) -> Any:
    """Single-precision 0.1 should stay 0.1, and not become 0.10000000149."""
    return values.astype(str).astype(np.float64) if values.dtype == np.float32 else values


def _shapes(blobs: Any, name: str) -> Shapes:
    import shapely

    with np.errstate(invalid="ignore"):
        shapes: Shapes = shapely.from_wkb(blobs, on_invalid="ignore")
    for row in np.flatnonzero(shapely.is_missing(shapes)).tolist():
        if blobs[row] is not None:
            raise invalid_feature(name, row)
    return shapes
