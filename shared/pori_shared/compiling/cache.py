"""Machine code on disk, which is used only if it was made from the very code that is running.

Numba's own cache looks at a kernel's file alone, so after an upgrade it would run the old versions
of helpers from other files. Here each kernel has one file for each signature and processor:

    fingerprint (32 bytes) | checksum (4 bytes) | numba's pickled machine code

A file that is stale, damaged or missing is compiled again. One that cannot be written is no error.
"""

import enum
import hashlib
import os
import pickle
import re
import sys
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
"""Their versions stand for their code."""


def keep_on_disk(compiler: Any, function: Callable[..., Any]) -> None:
    """What `cache=True` does to a dispatcher or a C callback, with this module's cache."""
    with suppress(RuntimeError):  # neither the install nor the user's cache folder can be written
        compiler._cache = _Cache(function)


def fingerprint(*things: object) -> bytes:
    """A hash of these and of all that they take in: functions, instructions, types and constants.

    It reads the loaded objects, since their files may have been replaced since the import.
    """
    seen: dict[int, object] = {}
    words = (word for thing in things for word in _described(thing, seen))
    return hashlib.sha256("\0".join(words).encode(errors="backslashreplace")).digest()


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba chooses the folder: beside the source, or else among the user's caches."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # unpickling can raise anything
            stored = self._file(signature, context.codegen()).read_bytes()
            head, code = stored[:36], stored[36:]
            if head == self._head(signature, code):
                # Numba would first import all that it can compile, for half a second. Finished
                # code needs only the allocator and, if it hashes text, some symbols.
                rtsys.initialize(context)
                if b"_numba_hashsecret" in code:
                    context.refresh()
                return self._impl.rebuild(context, pickle.loads(code))
        context.refresh()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not self._impl.check_cachable(compiled):
            return
        file, code = self._file(signature, compiled.codegen), dumps(self._impl.reduce(compiled))
        draft = file.with_name(f"{uuid.uuid4().hex}.tmp")
        try:
            self._impl.locator.ensure_cache_path()
            draft.write_bytes(self._head(signature, code) + code)
            draft.replace(file)  # in one step, since other processes may be reading
        except OSError:
            with suppress(OSError):
                draft.unlink()

    def _head(self, signature: Any, code: bytes) -> bytes:
        made_from = fingerprint(_settings(), self._py_func, _arguments(signature))
        return made_from + zlib.crc32(code).to_bytes(4)

    def _file(self, signature: Any, codegen: Any) -> Path:
        function = self._py_func
        closure = [cell.cell_contents for cell in function.__closure__ or ()]
        machine = sys.implementation.cache_tag, codegen.magic_tuple()
        variant = fingerprint(machine, _arguments(signature), closure).hex()[:16]
        name = re.sub(r"[^\w.]", "", function.__qualname__)
        stem = Path(function.__code__.co_filename).stem
        return Path(self.cache_path, f"{stem}.{name}-{variant}.nbc")


def _arguments(signature: Any) -> tuple[Any, ...]:
    return tuple(getattr(signature, "args", signature))


@cache
def _settings() -> tuple[object, ...]:
    """What shapes machine code without being named in it: options, operators and versions."""
    sources = (file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))
    own = [zlib.crc32(text) for text in sources if re.search(rb"(?m)^from numba", text)]
    versions = numba.__version__, llvmlite.__version__, np.__version__
    return own, versions, numba.config.BOUNDSCHECK, os.environ.get("NUMBA_OPT")


def _described(thing: Any, seen: dict[int, object]) -> Iterator[str]:
    """Words that are alike in every run, unless the thing would compile differently."""
    yield type(thing).__name__
    parts: Any = ()
    if isinstance(thing, tuple | list):
        yield str(len(thing))
        parts = (type(thing), *thing) if hasattr(thing, "_fields") else thing
    elif isinstance(thing, set | frozenset):
        yield from sorted(map(repr, thing))
    elif isinstance(thing, dict):
        parts = thing.items()
    elif isinstance(thing, np.ndarray):
        yield f"{thing.dtype} {thing.shape} {hashlib.sha256(thing.tobytes()).hexdigest()}"
    elif isinstance(thing, CodeType):
        code = thing.co_code, thing.co_exceptiontable, thing.co_names, thing.co_varnames
        parts = *code, thing.co_consts
    elif isinstance(thing, numba.types.Type):  # the name of a named tuple's omits its fields
        yield re.sub(r" at 0x\w+", "", str(thing))
        parts = [getattr(thing, name, None) for name in ("instance_class", "types", "dispatcher")]
    elif isinstance(thing, enum.Enum):
        parts = type(thing), thing.value
    elif isinstance(thing, ModuleType):
        yield thing.__name__
    elif callable(thing) and hasattr(thing, "__qualname__"):
        yield f"{getattr(thing, '__module__', None)}.{thing.__qualname__}"
        if id(thing) not in seen:
            seen[id(thing)] = thing
            parts = _taken_in_by(thing)
    else:
        yield repr(thing)
    for part in parts:
        yield from _described(part, seen)


def _taken_in_by(thing: Any) -> list[object]:
    if hasattr(thing, "py_func"):  # a kernel, or a step that is inlined
        return [thing.py_func, thing.targetoptions]
    if hasattr(thing, "_defn"):  # an instruction
        return [thing._defn]
    if _is_library(getattr(thing, "__module__", None)):
        return []
    if isinstance(thing, enum.EnumType):
        return [(name, x.value) for name, x in thing.__members__.items()]  # type: ignore[var-annotated]
    if not isinstance(thing, FunctionType):
        return [getattr(thing, "_fields", None), getattr(thing, "_field_defaults", None)]
    closure = [cell.cell_contents for cell in thing.__closure__ or ()]
    names = list(dict.fromkeys(_names_in(thing.__code__)))
    found: list[object] = [*closure, *(thing.__globals__.get(name) for name in names)]
    modules = set()
    for value in found:  # which grows by what is reached as `module.name`
        if isinstance(value, ModuleType) and not (value in modules or _is_library(value.__name__)):
            modules.add(value)
            found += [vars(value).get(name) for name in names]
    return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *found]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_library(module: str | None) -> bool:
    return module is None or module.partition(".")[0] in _LIBRARIES
