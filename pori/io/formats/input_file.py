"""Opening a file once: as bytes, text or JSON, or as a dataset for GDAL, which is kept local.

Some of GDAL's formats only say where the data is, and it would fetch it. Those are followed here
first, to refuse them by name. While GDAL reads, its downloads are turned off as well, for
whatever else a file may ask for, such as a schema or a coordinate system.
"""

import io
import os
import re
import threading
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

from pori.io.drafts.options import Reading
from pori.io.text.files import MOST_BYTES, STANDARD_INPUT, decode, name_of, read_bytes, unpacked
from pori.io.text.markup import (
    is_json,
    is_xml,
    parse_json,
    parse_xml,
    root_tag,
    without_declaration,
)
from pori_shared.errors import InputError, LimitError

Source = Path | bytes
"""A dataset where it lies, or the content of one that was piped in or unpacked."""

_MAGIC = {
    b"\x00\x00\x27\x0a": ".shp",
    b"SQLite format 3": ".gpkg",
    b"fgb\x03": ".fgb",
    b"PAR1": ".parquet",
    b"ARROW1": ".arrow",
}
_SUFFIXES = {".shp", ".gpkg", ".sqlite", ".fgb", ".gdb", ".mif", ".dxf", ".dgn", ".gmt", ".e00"}
_SUFFIXES |= {".vrt", ".kml", ".gpx", ".jml", ".sxf", ".vfk", ".pmtiles", ".mvt", ".000"}
_SHAPEFILE_PARTS = {".dbf", ".shx", ".prj", ".cpg"}
_MAPINFO = re.compile(rb"\s*!table", re.IGNORECASE)  # other .tab files are tables
_TEXT = re.compile(rb"[^\n]{0,200}\n[^\n]{0,200}\n")
_MOST_MEMBERS = 10_000
_VIRTUAL = re.compile(rb"<OGRVRTDataSource", re.IGNORECASE)
_SERVICE = re.compile(rb"<OGRWFSDataSource|WFS_Capabilities|<GDAL_WMS|gdal_streamed_alg", re.I)
_REMOTE = re.compile(r"://|^[/\\]vsi|^[/\\]{2}|^\w{2,}:", re.IGNORECASE)
_MOST_HOPS = 5

# curl gives up on a proxy without a host before it opens any connection.
_NO_PROXY_AT_ALL = "offline://"
_SETTINGS = {
    "GDAL_HTTP_PROXY": _NO_PROXY_AT_ALL,
    "GDAL_HTTPS_PROXY": _NO_PROXY_AT_ALL,
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
}
_turn = threading.RLock()  # the settings belong to the whole process


class InputFile:
    """Either a `dataset` for GDAL, or unpacked `data`, which is let go once it is `text`."""

    def __init__(self, path: Path, options: Reading, notes: list[str]) -> None:
        _refuse_url(path)
        self.path, self.name, self.options, self.notes = path, name_of(path), options, notes
        self.dataset: Source | None = None
        self.data = b""
        if path != STANDARD_INPUT and (in_place := _dataset_at(path)):
            self.dataset = in_place
            return
        self.data = read_bytes(path)
        if not _is_dataset(self.data):  # a zipped shapefile stays zipped
            self.data, self.name = unpacked(self.data, self.name)
        if _is_dataset(self.data):
            self.dataset = self.data

    @cached_property
    def text(self) -> str:
        data, self.data = self.data, b""
        return decode(data, self.name, self.options.encoding, self.notes)

    @cached_property
    def xml_root(self) -> str | None:
        """The first element's name in lower case, or None if the file is not XML."""
        return root_tag(self.text) if is_xml(self.text) else None

    @cached_property
    def documents(self) -> list[Any]:
        """The file's JSON texts: one, a sequence, or none."""
        return parse_json(self.text, self.name) if is_json(self.text) else []

    @property
    def document(self) -> Any:
        """The only one, or None."""
        return self.documents[0] if len(self.documents) == 1 else None


def _dataset_at(path: Path) -> Path | None:
    """What GDAL should open for this path, if it is a GIS dataset or a part of one."""
    try:
        if path.is_dir():
            return path if _members(path) else None
        if not path.is_file():
            return None
        with path.open("rb") as file:
            head = file.read(2000)
    except OSError:
        return None  # reading it will say why
    suffix = path.suffix.lower()
    if suffix in _SHAPEFILE_PARTS:
        mains = (path.with_suffix(main) for main in (".shp", ".SHP"))
        return next((main for main in mains if main.is_file()), None)
    if suffix == ".gdbtable":
        return path.parent
    is_own = suffix in _SUFFIXES and not _is_table(head)
    is_marked = head.startswith(tuple(_MAGIC)) or b"<OGRVRTDataSource" in head
    is_packed = head.startswith((b"PK\x03\x04", b"\x1f\x8b", b"BZh"))  # to be unpacked and checked
    return path if (is_own or is_marked or _MAPINFO.match(head)) and not is_packed else None


def system_beside(path: Path) -> str | None:
    """GDAL and QGIS write a table's coordinate system to a .prj file of the same name."""
    try:
        prj = path.with_suffix(".prj")
        return prj.read_text(errors="replace") if 0 < prj.stat().st_size < 10**5 else None
    except (OSError, ValueError):
        return None


def _is_dataset(data: bytes) -> bool:
    """Whether this is a binary GIS file, or a zip archive that holds one."""
    if data.startswith(tuple(_MAGIC)):
        return True
    if not data.startswith(b"PK"):
        return False
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False
    suffixes = {PurePosixPath(name).suffix.lower() for name in names}
    return bool(suffixes & (_SUFFIXES | {".gdbtable"})) or {".tab", ".dat"} <= suffixes


def is_gis_xml(text: str, root: str) -> bool:
    """KML, GPX, Geography Markup Language, or a file that says where the data is."""
    is_service = root.startswith(("ogr", "wfs_", "gdal_"))
    return root in ("kml", "gpx") or is_service or "www.opengis.net/gml" in text[:10_000]


def is_gis_json(document: object) -> bool:
    """TopoJSON, or what an ArcGIS service answers."""
    if not isinstance(document, dict):
        return False
    return document.get("type") == "Topology" or document.keys() >= {"geometryType", "features"}


def as_utf8(text: str) -> bytes:
    """Decoded text, for GDAL to read again."""
    return without_declaration(text).strip().encode("utf-8", "replace")


@contextmanager
def on_disk(source: Source, name: str) -> Iterator[list[Path]]:
    """The datasets that the source holds: one, or all in a folder or an archive."""
    if isinstance(source, Path):
        yield _members(source.resolve()) if source.is_dir() else [source.absolute()]
        return
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if source.startswith(b"PK"):
            _extract(source, folder, name)
            yield _members(folder, "**/*")
        else:
            own = re.sub(r"\W", "_", Path(name).stem)[:50], Path(name).suffix[:10]
            suffix = next((s for magic, s in _MAGIC.items() if source.startswith(magic)), own[1])
            (path := folder / f"{own[0]}{suffix}").write_bytes(source)
            yield [path]


def _is_table(head: bytes) -> bool:
    """A file is known by its content, so a table keeps opening under a GIS format's suffix."""
    start = _TEXT.match(head)
    return start is not None and re.fullmatch(rb"([\w .]+[,;\t][^<\n]*\n)+", start[0]) is not None


def _members(folder: Path, pattern: str = "*") -> list[Path]:
    if folder.suffix.lower() == ".gdb":
        return [folder]
    found = [
        path.parent if path.suffix == ".gdbtable" else path
        for path in sorted(folder.glob(pattern))
        if path.suffix.lower() in _SUFFIXES | {".tab", ".gdbtable"}
        and not path.name.startswith("._")  # what macOS adds to an archive
    ]
    return list(dict.fromkeys(found))


def _extract(data: bytes, folder: Path, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if sum(m.file_size for m in members) > MOST_BYTES or len(members) > _MOST_MEMBERS:
            raise LimitError(
                f"{name} unpacks to over the limit of {MOST_BYTES // 10**6} MB or "
                f"{_MOST_MEMBERS:,} files; unpack it yourself and give the layer's file"
            )
        try:
            archive.extractall(folder)  # which keeps to the folder and to the declared sizes
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError) as error:
            raise InputError(f"cannot unpack {name} ({error}); unpack it yourself") from None


def _refuse_url(path: Path) -> None:
    if re.match(r"\w{2,}:[/\\]|/vsi\w+/", str(path)) and not os.path.lexists(path):
        raise InputError(
            f"{path.name} is at a URL, but only local files are read; download it and give that"
        )


def require_local(path: Path, name: str, hops: int = 0) -> None:
    """Refuse a file that points, itself or through others, at anything but local files."""
    if not path.is_file():
        return
    with path.open("rb") as file:
        head = file.read(10_000)
    if _SERVICE.search(head):
        raise _refusal(name, "a web service or a program")
    if not _VIRTUAL.search(head):
        return
    if hops > _MOST_HOPS:
        raise InputError(f"{name} leads through more than {_MOST_HOPS} VRT files; export its layer")
    root = parse_xml(read_bytes(path).decode("utf-8-sig", "replace"), name)
    for element in root.iter():
        for key, value in [(element.tag, element.text or ""), *element.attrib.items()]:
            if key.lower() == "srcsql":
                raise InputError(f"{name} holds SQL, which may open any source; export its layer")
            if key.lower() == "srcdatasource":
                _follow(value.strip(), path, name, hops)


@contextmanager
def offline() -> Iterator[None]:
    """GDAL can download nothing within this block."""
    import pyogrio

    with _turn:
        before = {key: pyogrio.get_gdal_config_option(key) for key in _SETTINGS}
        exempt = {key: os.environ.pop(key) for key in ("no_proxy", "NO_PROXY") if key in os.environ}
        pyogrio.set_gdal_config_options(_SETTINGS)
        try:
            yield
        finally:
            pyogrio.set_gdal_config_options(before)
            os.environ.update(exempt)


def _follow(source: str, path: Path, name: str, hops: int) -> None:
    source = re.sub(r"(?i)^CSV:", "", source)
    if _REMOTE.search(source):
        raise _refusal(name, repr(source[:80]))
    found = {place.resolve() for place in (path.parent / source, Path(source)) if place.exists()}
    if not found:
        raise InputError(f"{name} points at {source[:80]!r}, which is no local file; correct it")
    for place in found:
        require_local(place, name, hops + 1)


def _refusal(name: str, target: str) -> InputError:
    return InputError(
        f"{name} points at {target}, but only local files are read, never a URL; download the "
        "data and give that file"
    )
