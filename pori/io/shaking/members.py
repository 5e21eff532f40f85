"""Hazard data as it is downloaded: one file, compressed or not, or a zip of several."""

import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from pori.io.text.files import MOST_BYTES, ZIP_MAGIC, read_bytes, unpacked
from pori_shared.errors import InputError, LimitError


def members(path: Path, pattern: str) -> list[tuple[bytes, str]]:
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
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError) as error:
        raise InputError(f"cannot unpack {path.name} ({error}); download it again") from None
