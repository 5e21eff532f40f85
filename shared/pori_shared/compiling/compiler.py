"""Numba's settings and events. `jit` imports this when it first needs the compiler."""

import logging
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, NoReturn

import numba
from numba.core import event
from numba.extending import register_jitable

from pori_shared.compiling.cache import keep_on_disk
from pori_shared.errors import PoriError

_log = logging.getLogger("pori")


def machine_code(function: Callable[..., Any], allocates: bool) -> Any:
    """A function that makes no arrays needs no reference counts, which slow its calls."""
    if numba.config.DISABLE_JIT:
        return wraps(function)(lambda *_, **__: refuse_without_jit())
    counting = {} if allocates else {"_nrt": False}
    dispatcher = numba.njit(function, nogil=True, error_model="numpy", **counting)
    keep_on_disk(dispatcher, function)
    return dispatcher


def inlined(function: Callable[..., Any]) -> Any:
    return numba.njit(function, inline="always", error_model="numpy")


def register_helper(function: Callable[..., Any]) -> None:
    register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function)


def refuse_without_jit() -> NoReturn:
    """The vector instructions and the calls through pointers have no meaning in plain Python."""
    raise PoriError("this job needs compiled code, which NUMBA_DISABLE_JIT forbids; unset it")


def while_busy(start: Callable[[], None], end: Callable[[], None]) -> None:
    """Numba holds its compiler lock, re-entrantly, both to compile and to load from the cache."""
    event.register("numba:compiler_lock", _Listener(start, end))


class _Listener(event.Listener):  # type: ignore[misc]
    def __init__(self, start: Callable[[], None], end: Callable[[], None] = lambda: None) -> None:
        self._start, self._end = start, end

    def on_start(self, _: Any) -> None:
        self._start()

    def on_end(self, _: Any) -> None:
        self._end()


@cache
def _say_once_that_it_compiles() -> None:
    _log.info("compiling the fast loops for this machine; later runs reuse them")


event.register("numba:compile", _Listener(_say_once_that_it_compiles))  # loading raises no event
