"""Writing a file so that a failure or Ctrl-C leaves the old one as it was."""

import errno
import os
import re
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pori_shared.errors import InputError

PathLike = str | os.PathLike[str]

_DESCRIPTOR = re.compile(r"/(?:dev|proc/[^/]+(?:/task/\d+)?)/fd/(\d+)")
_MOST_SYMBOLIC_LINKS = 40


def check_writable(path: PathLike) -> None:
    """Refuse a target that cannot be written, before any long work is spent on it."""
    target = Path(path)
    with _reported(target):
        if (descriptor := _descriptor_of(target)) is not None:
            os.write(descriptor, b"")
            return
        if target.is_dir():
            raise InputError(f"cannot write {target}: it is a folder; give a file name")
        if not target.parent.is_dir():
            raise InputError(
                f"cannot write {target}: there is no folder {target.parent}; create it"
            )
        try:
            target.stat()  # unlike `exists`, this says if the name is too long
        except FileNotFoundError:
            pass
        else:
            if not os.access(target, os.W_OK):
                raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        if not _is_stream(target):
            trial = _scratch_beside(target.resolve(), "")
            try:
                trial.write_bytes(b"\n")  # a full disk has room for an empty file
            finally:
                _remove(trial)


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` if the block succeeds.

    A pipe, a device or an open descriptor must not be replaced, so it is sent a copy.
    """
    check_writable(path)
    given = Path(path)
    with _reported(given):
        if _is_stream(given):
            with tempfile.TemporaryDirectory() as folder:
                yield (scratch := Path(folder, f"part{given.suffix}"))
                _send(scratch, given)
            return
        target = given.resolve()
        scratch = _scratch_beside(target, given.suffix)
        try:
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            _remove(scratch)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically, line ends as given."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


@contextmanager
def _reported(target: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        name = str(target) if len(str(target)) < 200 else f"{str(target)[:60]}..."
        raise InputError(f"cannot write {name}: {error.strerror or error}") from error


def _scratch_beside(target: Path, suffix: str) -> Path:
    return target.with_name(f".{secrets.token_hex(6)}.part{suffix[:20]}")


def _remove(scratch: Path) -> None:
    if scratch.exists():
        scratch.unlink()


def _is_stream(path: Path) -> bool:
    return _descriptor_of(path) is not None or (path.exists() and not path.is_file())


def _descriptor_of(path: Path) -> int | None:
    """The 1 of /dev/stdout. Opening that anew would empty a file that the shell appends to."""
    for _ in range(_MOST_SYMBOLIC_LINKS):
        path = Path(os.path.realpath(path.parent), path.name)
        if number := _DESCRIPTOR.fullmatch(path.as_posix()):
            return int(number[1])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _send(scratch: Path, stream: Path) -> None:
    descriptor = _descriptor_of(stream)
    sys.stdout.flush()
    with (
        scratch.open("rb") as source,
        stream.open("wb") if descriptor is None else os.fdopen(os.dup(descriptor), "wb") as sink,
    ):
        shutil.copyfileobj(source, sink)
