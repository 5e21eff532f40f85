"""Layers of lines or points in any format that GDAL reads, through pyogrio."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pori.io.drafts.draft import note_what_is_lost
from pori.io.drafts.options import Reading
from pori.io.formats.input_file import Source, offline, on_disk, require_local
from pori.io.formats.lines import cad_layers
from pori.io.geo.features import Features, Shapes, gis_library, invalid_feature
from pori.io.text.cells import Column, array_columns
from pori.io.text.files import MOST_BYTES, is_mostly_utf8
from pori.io.text.headers import claimants, find_named
from pori.io.text.parts import NODE_PARTS, chosen_parts, names_in, parts_note, quoted, several_parts
from pori_shared.errors import InputError, LimitError
from pori_shared.words import option

MOST_FEATURES = 2_000_000
MOST_SHAPE_BYTES = 200 * 10**6
_SLOW_FEATURES = 100_000
_HARMLESS = re.compile(r"Measured \(M\)|file extension|Non closed ring|curve", re.IGNORECASE)


class _Layer(NamedTuple):
    path: Path
    name: str
    kind: str
    """"lines", "points", "areas", or "" for any other."""


def line_layer(
    source: Source, name: str, options: Reading, notes: list[str]
) -> tuple[Features, Features | None, list[str] | None]:
    """The chosen layers of lines, joined, and the layer called `nodes` or `vertices` if any.

    Also returns the names that are no layer's here, since they may be those of CAD layers.
    """
    with _opened(source, name, notes) as layers:
        fitting = [title for title, layer in layers.items() if layer.kind == "lines"]
        wanted = None if options.layer is None else names_in(options.layer, list(layers))
        found = {given: find_named(list(layers), given) for given in wanted or ()}
        chosen = list(dict.fromkeys(filter(None, found.values())))
        others = [given for given, title in found.items() if title is None]
        if not chosen and len(fitting) > 1 and not others:
            raise several_parts(name, "layers of lines", fitting, "layer")
        if not (chosen or fitting or others):
            raise _has_none(name, "lines", layers)
        chosen = chosen or fitting[: len(fitting) == 1]
        lines = _read_all(layers, chosen, name, options.encoding, notes) if chosen else None
        if lines is None or (others and cad_layers(lines) is None):
            raise InputError(
                f"{name} has no layer {others[0]!r}; its layers of lines: {quoted(fitting)}"
            )
        if len(layers) > 1:
            notes.append(parts_note("layer", chosen, fitting))
        nodes = None if options.nodes else _own_nodes(layers, name, options, notes)
        return lines, nodes, None if wanted is None else others


def _own_nodes(
    layers: dict[str, _Layer], name: str, options: Reading, notes: list[str]
) -> Features | None:
    sites = [title for title, layer in layers.items() if layer.kind in ("points", "areas")]
    own = [title for title in sites if title.lower() in NODE_PARTS][:1]
    marking = [title for title in sites if title not in own and _marks_sources(layers[title])]
    if marking and options.sources is None:
        cure = option("nodes", f"{name}:{','.join(own + marking)}")
        if own and _marks_sources(layers[own[0]]):
            raise InputError(
                f"{name} marks sources in {quoted(own + marking)}; name one or all, as in {cure}"
            )
        notes.append(f"the sources in {quoted(marking)} count only if you pass {cure}")
    if not own:
        return None
    notes.append(f"layer {own[0]!r} describes the vertices")
    return _read(layers[own[0]], f"{name}, layer {own[0]}", options.encoding, notes, True)


def point_layer(
    source: Source, name: str, wanted: str | None, encoding: str | None, notes: list[str]
) -> Features:
    """The layers that are wanted, joined, or else the only one of points or sites."""
    with _opened(source, name, notes) as layers:
        if wanted is not None:
            chosen = chosen_parts(wanted, list(layers), name, "layer")
            return _read_all(layers, chosen, name, encoding, notes, are_sites=True)
        points, areas = ([t for t in layers if layers[t].kind == x] for x in ("points", "areas"))
        chosen = points + [title for title in areas if not points or _marks_sources(layers[title])]
        if not chosen and len(layers) != 1:
            raise _has_none(name, "points", layers)
        if len(chosen) > 1:
            raise InputError(
                f"{name} has {len(chosen)} layers of points or sites ({quoted(chosen)}); choose "
                f"one or several, as in {option('nodes', 'FILE:' + ','.join(chosen[:2]))}"
            )
        return _read_all(layers, chosen or list(layers), name, encoding, notes, are_sites=True)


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
            yield _Layer(path, name, "areas" if declared else "")
            continue
        first = pyogrio.raw.read(path, layer=name, columns=[], max_features=1000)[2]
        shapes = shapely.from_wkb(first, on_invalid="ignore")
        sizes = set(shapely.get_dimensions(shapely.get_parts(shapes)).tolist())
        has_lines = 1 in sizes or (len(first) and "Line" in declared)
        others = "points" if 0 in sizes else "areas" if 2 in sizes else ""
        yield _Layer(path, name, "lines" if has_lines else others)


def _titled(layers: list[_Layer]) -> dict[str, _Layer]:
    """By name, with the file and its folder in front where two are called alike."""
    names = [layer.name for layer in layers]
    return {
        x.name if names.count(x.name) == 1 else "/".join([*x.path.parts[-2:], x.name]): x
        for x in layers
    }


def _has_none(name: str, kind: str, layers: dict[str, _Layer]) -> InputError:
    return InputError(
        f"{name} has no {kind}; export a layer of them (its layers: {quoted(list(layers))})"
    )


def _marks_sources(layer: _Layer) -> bool:
    import pyogrio

    fields = claimants(list(pyogrio.read_info(layer.path, layer=layer.name)["fields"]), "source")
    if not fields:
        return False
    values = pyogrio.raw.read(layer.path, layer=layer.name, columns=fields, read_geometry=False)[3]
    return any(Column("source", column, str).has_yes() for column in values)


def _read_all(
    layers: dict[str, _Layer],
    titles: list[str],
    name: str,
    encoding: str | None,
    notes: list[str],
    are_sites: bool = False,
) -> Features:
    parts = []
    for title in titles:
        own_name = name if len(titles) == 1 else f"{name}, layer {title}"
        parts.append(_read(layers[title], own_name, encoding, notes, are_sites))
        if sum(part.count for part in parts) > MOST_FEATURES:
            raise LimitError(
                f"these layers of {name} have over the limit of {MOST_FEATURES:,} features"
            )
    return Features.joined(name, parts)


def _read(
    layer: _Layer, name: str, encoding: str | None, notes: list[str], are_sites: bool = False
) -> Features:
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
    is_utf8 = not encoding and _is_unmarked_utf8(layer.path, name, notes)
    meta, keys, blobs, values = pyogrio.raw.read(
        layer.path,
        layer=layer.name,
        encoding="ISO-8859-1" if is_utf8 else encoding,
        return_fids=True,
        datetime_as_string=True,
    )
    if sum(map(len, filter(None, blobs.tolist()))) > MOST_SHAPE_BYTES:
        raise LimitError(
            f"the shapes of {name} are over the limit of {MOST_SHAPE_BYTES // 10**6} MB; simplify "
            "them, or clip the layer to the area of interest"
        )
    fields = {h.strip(): _widened(v) for h, v in zip(meta["fields"], values, strict=True)}
    if is_utf8:
        fields = {
            _as_utf8(header): np.frompyfunc(_as_utf8, 1, 1)(x) if x.dtype == object else x
            for header, x in zip(meta["fields"], fields.values(), strict=True)
        }
    if about["fid_column"].lower() not in ("", "fid", "ogc_fid"):  # the table's own key
        fields = {about["fid_column"]: keys} | fields
    if layer.kind == "lines":
        note_what_is_lost(about["layer_metadata"], name, notes)
    columns = array_columns(fields, f"{name}, feature")
    return Features.of(name, _shapes(blobs, name), columns, meta["crs"], notes, are_sites)


def _is_unmarked_utf8(path: Path, name: str, notes: list[str]) -> bool:
    """Without a .cpg file GDAL goes by a code in the .dbf, which most writers leave unset."""
    tables = [x for x in map(path.with_suffix, (".dbf", ".DBF")) if x.is_file()]
    is_marked = any(path.with_suffix(suffix).exists() for suffix in (".cpg", ".CPG"))
    if path.suffix.lower() != ".shp" or is_marked or not tables:
        return False
    with tables[0].open("rb") as file:
        table = file.read(MOST_BYTES)
    start = int.from_bytes(table[8:10], "little")
    text = b" ".join([*(table[k : k + 11] for k in range(32, start - 1, 32)), table[start:]])
    if text.isascii() or is_mostly_utf8(text):
        return not text.isascii()
    if table[29:30] == b"\0":
        notes.append(
            f"{name} names no encoding, and was read as Latin-1; if names look wrong, pass "
            + option("encoding")
        )
    return False


def _as_utf8(value: Any) -> Any:
    """A field has a fixed width in bytes, and so may end in half a character."""
    if not isinstance(value, str):
        return value
    return value.encode("latin-1", "ignore").decode("utf-8", "ignore").strip()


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
