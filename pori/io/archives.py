"""Compressed files, with the size limit applied to what comes out."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO

from pori.io import text
from pori_shared.errors import InputError, LimitError
from pori_shared.words import listed

ZIP_MAGIC = b"PK\x03\x04"

_STREAMS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_DAMAGE = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_ABOUT = re.compile(r"(?i)(^|/)(read_?me|licen[cs]e|notice|copying|citation)[^/]*$|\.pdf$")
_MOST_LAYERS = 3


def read_unpacked(path: Path) -> tuple[bytes, str]:
    """The content of a file or of standard input, out of any wrapping, and what to call it."""
    return unpacked(text.read_bytes(path), text.name_of(path))


def unpacked(data: bytes, name: str) -> tuple[bytes, str]:
    """What gzip, bzip2, xz or a zip of one file holds, and its name. The rest passes unchanged."""
    for _ in range(_MOST_LAYERS + 1):
        try:
            inner = _opened(data, name)
            if inner is None:
                return data, name
            with inner[0] as file:
                packed, data = len(data), file.read(text.MOST_BYTES + 1)
        except InputError:
            raise
        except (*_DAMAGE, NotImplementedError) as error:
            raise InputError(f"{name} cannot be unpacked ({error}); copy it again") from error
        if len(data) > text.MOST_BYTES:
            raise LimitError(
                f"{name} unpacks to more than the limit of {text.MOST_BYTES // 10**6} MB; "
                "cut it down"
            )
        name = inner[1]
        text.announce(name, len(data), packed)
    raise LimitError(f"{name} is compressed more than {_MOST_LAYERS} times over; unpack it first")


def _opened(data: bytes, name: str) -> tuple[io.BufferedIOBase | IO[bytes], str] | None:
    for magic, opener in _STREAMS.items():
        if re.match(magic, data):
            return opener(io.BytesIO(data)), re.sub(r"(?i)(?<=.)\.(gz|bz2|xz)$", "", name)
    if not data.startswith(ZIP_MAGIC) or not zipfile.is_zipfile(io.BytesIO(data)):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = [member for member in archive.infolist() if not _is_litter(member)]
    names = [member.filename for member in members]
    if "mimetype" in names:
        raise InputError(f"{name} is an OpenDocument file; save it as .xlsx or CSV")
    if any(inner == "[Content_Types].xml" or inner.startswith("xl/") for inner in names):
        return None
    members = [m for m in members if not _ABOUT.search(m.filename)] or members
    if len(members) != 1:
        raise InputError(f"{name} holds {listed(names) or 'no file'}; zip one file on its own")
    if members[0].flag_bits & 1:
        raise InputError(f"{name} needs a password; unpack it first")
    return archive.open(members[0]), PurePosixPath(members[0].filename).name


def _is_litter(member: zipfile.ZipInfo) -> bool:
    """Folders, and what macOS adds to an archive."""
    return member.is_dir() or bool(re.search(r"(^|/)(__MACOSX/|\.DS_Store$|\._)", member.filename))
