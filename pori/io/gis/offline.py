"""Keeping GDAL to local files.

Some of its formats only say where the data is, and GDAL would fetch it. Those are followed here
first, to refuse them by name. While GDAL reads, its downloads are turned off as well, for
whatever else a file may ask for, such as a schema or a coordinate system.
"""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pori.io.markup import parse_xml
from pori.io.text import read_bytes
from pori_shared.errors import InputError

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


def refuse_url(path: Path) -> None:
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
