"""Recognising what GDAL should open, and laying it out on disk for that. Nothing here needs it."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from pori.io.markup import without_declaration
from pori.io.text import MOST_BYTES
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


def dataset_at(path: Path) -> Path | None:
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


def is_dataset(data: bytes) -> bool:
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
