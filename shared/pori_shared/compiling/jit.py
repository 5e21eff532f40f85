"""Compiling hot loops with numba. Importing this module costs about a third of a second."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from time import perf_counter
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from pori_shared.compiling.cache import ForgivingCache

_Function = TypeVar("_Function", bound=Callable[..., Any])
_log = logging.getLogger("pori")
_paused = threading.local()


def kernel(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and keep the machine code on disk if possible."""
    compiled = numba.njit(function, nogil=True, error_model="numpy")
    with suppress(RuntimeError):  # neither the install nor the user's cache folder can be written
        compiled._cache = ForgivingCache(function)  # what `cache=True` does, with numba's own
    return cast(_Function, compiled)


def inline(function: _Function) -> _Function:
    """Compile a small step into each kernel that calls it."""
    return cast(_Function, numba.njit(function, inline="always", error_model="numpy"))


def working_clock() -> float:
    """A clock in seconds that stands still while this thread compiles or loads a kernel."""
    return perf_counter() - float(getattr(_paused, "seconds", 0.0))


class _Pause(event.Listener):  # type: ignore[misc]
    """Numba holds its compiler lock, re-entrantly, both to compile and to load from the cache."""

    def on_start(self, started: Any) -> None:
        _paused.depth = getattr(_paused, "depth", 0) + 1
        if _paused.depth == 1:
            _paused.since = working_clock()

    def on_end(self, ended: Any) -> None:
        _paused.depth -= 1
        if _paused.depth == 0:
            _paused.seconds = perf_counter() - _paused.since


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Logs, once, that a pause is the compiler's. Loading from the cache raises no event."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced:
            self.announced = True
            _log.info("compiling the fast loops for this machine; later runs reuse them")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
event.register("numba:compiler_lock", _Pause())
