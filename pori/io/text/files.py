"""From a file to clean text: size limits, compression, encodings, line ends and padding."""

import bz2
import codecs
import gzip
import io
import logging
import lzma
import re
import sys
import unicodedata
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO

from pori_shared.errors import InputError, LimitError
from pori_shared.words import listed, option

MOST_BYTES = 256 * 10**6
MOST_ROWS = 5_000_000
STANDARD_INPUT = Path("-")
_SLOW_BYTES = 10**7

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_EPANET = re.compile(rb"\[(JUNCTIONS|PIPES)\]", re.IGNORECASE)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_CARRIAGE_RETURN = re.compile("\r+\n|\r")
_UNASSIGNED = {0xDC00 + byte: byte for byte in b"\x81\x8d\x8f\x90\x9d"}
_BINARY = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as plain .xlsx or CSV",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    b"\x00\x00\x27\x0a": "a shapefile, and text is needed here; export it as CSV",
    b"SQLite format": "a GeoPackage or database, and text is needed here; export it as CSV",
    b"\x06\x09<EPANET2>": "an EPANET project; in EPANET, export the network as an .inp file",
    b"\x93NUMPY": "a NumPy array; write it with numpy.savetxt",
    b"MATLAB 5.0": "a MATLAB file, perhaps a MATPOWER case; write its links with writematrix",
    b"MATLAB 7.3": "a MATLAB file, perhaps a MATPOWER case; write its links with writematrix",
    b"%PDF": "a PDF; copy its table into a spreadsheet",
}
ZIP_MAGIC = b"PK\x03\x04"

_STREAMS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_DAMAGE = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_ABOUT = re.compile(r"(?i)(^|/)(read_?me|licen[cs]e|notice|copying|citation)[^/]*$|\.pdf$")
_MOST_LAYERS = 3


def name_of(path: Path) -> str:
    return "standard input" if path == STANDARD_INPUT else path.name or str(path)


def read_bytes(path: Path) -> bytes:
    """The content of the file, or for `-` of standard input, unless missing or too large."""
    name = name_of(path)
    too_large = LimitError(f"{name} is over the limit of {MOST_BYTES // 10**6} MB; cut it down")
    try:
        if path == STANDARD_INPUT:
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("`-` means standard input, but nothing is piped in; name a file")
            data = sys.stdin.buffer.read(MOST_BYTES + 1)
        elif path.stat().st_size > MOST_BYTES:
            raise too_large
        else:
            with path.open("rb") as file:
                data = file.read(MOST_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the name") from error
    if len(data) > MOST_BYTES:
        raise too_large
    announce(name, len(data))
    return data


def announce(name: str, size: int, packed: int = 0) -> None:
    """Say that a file will take a while, unless that was said of its `packed` form."""
    if size > _SLOW_BYTES >= packed:
        logging.getLogger("pori").info("reading %s (%d MB)", name, size // 10**6)


def lines_of(text: str, name: str) -> list[str]:
    """The lines, unless there are too many."""
    if text.count("\n") >= MOST_ROWS:
        raise LimitError(f"{name} has more than the limit of {MOST_ROWS:,} rows; cut it down")
    return text.split("\n")


def decode(data: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    """Text with `\\n` line ends and no padding. A guessed code page is noted."""
    if data[257:262] == b"ustar" and b"\0" in data[:257]:
        raise InputError(f"{name} is a tar archive; unpack it first")
    for magic, kind in _BINARY.items():
        if data.startswith(magic):
            raise InputError(f"{name} is {kind}")
    known = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    known = known or encoding or _unmarked_utf16(data)
    if known and known.startswith(("utf-16", "utf-32")):
        data = data.rstrip(b"\x1a") if len(data) % 2 else data
        data += bytes(-len(data) % 4)
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"there is no encoding {known!r}; try cp1252 or shift_jis") from None
    except UnicodeError as error:
        if known and (encoding or not _EPANET.search(data)):
            cure = f"pass the right {option('encoding')}"
            raise InputError(f"{name} is not valid {known}; {cure}") from error
        text = _legacy(data, name, notes)
    if not text.isascii():
        text = clean(text)
    if "\r" in text:  # nothing else ends a line, though Python's `splitlines` thinks so
        text = _CARRIAGE_RETURN.sub("\n", text) if "\r\r" in text else text.replace("\r\n", "\n")
        text = text.replace("\r", "\n")
    text = text.rstrip("\0\x1a \t\n")
    if not text or text.isspace():
        raise InputError(f"{name} is empty: it needs at least one row")
    return text


def clean(text: str) -> str:
    """Make names that look the same equal: one Unicode form, and no invisible characters."""
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\xa0", " ")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400].rstrip(b"\0")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) // 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _legacy(data: bytes, name: str, notes: list[str]) -> str:
    if declared := _DECLARED.match(data):
        try:
            return data.decode(declared[1].decode())
        except (LookupError, UnicodeError):
            pass  # an editor saved it again, and left the declaration as it was
    marked = data.startswith(codecs.BOM_UTF8)
    if marked or (re.search(rb"[\xc3-\xdf][\x80-\xbf]", data) and is_mostly_utf8(data)):
        if not _EPANET.search(data):
            raise InputError(f"{name} mixes UTF-8 with another encoding; save it again as UTF-8")
        # Several tools write a model's titles and labels, and those must not stop a run.
        notes.append(f"{name} mixes encodings; what is not UTF-8 was read as Windows-1252")
        escaped = data.decode("utf-8", "surrogateescape")
        return re.sub("[\udc80-\udcff]", lambda x: _windows(bytes([ord(x[0]) & 255])), escaped)
    notes.append(
        f"{name} is not UTF-8, and was read as Windows-1252; if names look wrong, pass "
        + option("encoding")
    )
    return _windows(data)


def _windows(data: bytes) -> str:
    text = data.decode("cp1252", "surrogateescape").translate(_UNASSIGNED)
    if re.search(rb"[\x81-\x83\x88-\x90\x95-\x9f]\xa0", data):
        return text.replace("\xa0", "\ufffd")  # half of a Shift-JIS character, and no space
    return text


def is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - bad >= bad


def read_unpacked(path: Path) -> tuple[bytes, str]:
    """The content of a file or of standard input, out of any wrapping, and what to call it."""
    return unpacked(read_bytes(path), name_of(path))


def unpacked(data: bytes, name: str) -> tuple[bytes, str]:
    """What gzip, bzip2, xz or a zip of one file holds, and its name. The rest passes unchanged."""
    for _ in range(_MOST_LAYERS + 1):
        try:
            inner = _opened(data, name)
            if inner is None:
                return data, name
            with inner[0] as file:
                packed, data = len(data), file.read(MOST_BYTES + 1)
        except InputError:
            raise
        except (*_DAMAGE, NotImplementedError) as error:
            raise InputError(f"{name} cannot be unpacked ({error}); copy it again") from error
        if len(data) > MOST_BYTES:
            raise LimitError(
                f"{name} unpacks to more than the limit of {MOST_BYTES // 10**6} MB; cut it down"
            )
        name = inner[1]
        announce(name, len(data), packed)
    raise LimitError(f"{name} is compressed more than {_MOST_LAYERS} times over; unpack it first")


def read_members(path: Path, pattern: str) -> list[tuple[bytes, str]]:
    """The content and name of the file or, for a zip, of its members whose names match."""
    data = read_bytes(path)
    if not data.startswith(ZIP_MAGIC):
        return [unpacked(data, path.name)]
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        names = {member: PurePosixPath(member.filename).name for member in archive.infolist()}
        files = [
            member for member, name in names.items() if name[:1] != "." and not member.is_dir()
        ]
        wanted = [member for member in files if PurePosixPath(names[member].lower()).match(pattern)]
        wanted = files if len(files) == 1 else wanted
        if sum(member.file_size for member in wanted) > MOST_BYTES:
            raise LimitError(f"{path.name} unpacks to over the limit of {MOST_BYTES // 10**6} MB")
        return [(archive.open(m).read(m.file_size), names[m]) for m in wanted]
    except (*_DAMAGE, RuntimeError) as error:
        raise InputError(f"cannot unpack {path.name} ({error}); download it again") from None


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
