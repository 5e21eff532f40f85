"""From a file to clean text: the one place that knows encodings, line ends and padding."""

import codecs
import logging
import re
import unicodedata
from pathlib import Path

from pori_shared.errors import InputError, LimitError

MOST_BYTES = 256 * 10**6
_SLOW_BYTES = 10**7

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_OTHER_LINE_END = re.compile("\r+\n|[\r\f\x85\u2028\u2029]")
_BINARY = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as plain .xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"\x00\x00\x27\x0a": "a shapefile; export it as GeoJSON",
    b"SQLite format": "a GeoPackage or database; export the lines as GeoJSON",
    b"%PDF": "a PDF; copy its table into a spreadsheet",
}


def read_bytes(path: Path) -> bytes:
    """The file's content, refusing what is missing or too large."""
    too_large = LimitError(f"{path} is over the limit of {MOST_BYTES // 10**6} MB; cut it down")
    try:
        if path.stat().st_size > MOST_BYTES:
            raise too_large
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the name") from error
    if len(data) > MOST_BYTES:
        raise too_large
    if len(data) > _SLOW_BYTES:
        logging.getLogger("pori").info("reading %s (%d MB)", path.name, len(data) // 10**6)
    return data


def decode(data: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    """Text with `\\n` line ends and no padding. A guessed code page is noted."""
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
        if known:
            raise InputError(f"{name} is not valid {known}; pass the right --encoding") from error
        text = _legacy(data, name, notes)
    if not text.isascii():
        text = clean(text)
    text = _OTHER_LINE_END.sub("\n", text).rstrip("\0\x1a \t\n")
    if not text.strip():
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
    if re.search(rb"[\xc3-\xdf][\x80-\xbf]", data) and _mostly_utf8(data):
        raise InputError(f"{name} mixes UTF-8 with another encoding; save it again as UTF-8")
    notes.append(
        f"{name} is not UTF-8, and was read as Windows-1252; if names look wrong, pass --encoding"
    )
    try:
        return data.decode("cp1252")
    except UnicodeError:
        return data.decode("latin-1")


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - bad >= bad
