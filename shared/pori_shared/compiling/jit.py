"""Turning hot loops into machine code, and deciding when that is worth the wait.

`kernel` and `inline` are for loops that only ever run compiled; they import numba at once.
`helper`, `compiled` and `loop_for` are for loops that also run as they stand; they import it only
when a job is large enough.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from time import perf_counter
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])

STEP_SECONDS = 25e-6
"""About what plain Python takes for one node of a diagram, or one state of a search."""

at: Any = np.uint64
"""Marks an index as never negative, which spares numba a check."""

LOADING_SECONDS = 0.3
"""About what it takes to import numba and load machine code."""

_plain_seconds = ContextVar("plain_seconds", default=0.0)
_forced: ContextVar[bool | None] = ContextVar("forced", default=None)
_unregistered: list[Callable[..., Any]] = []
_paused = threading.local()


def worth_compiling(steps: float, seconds_each: float = STEP_SECONDS) -> bool:
    """Whether a job that has a plain version should run as machine code.

    A thread runs plain Python until that has cost as much as loading the compiler would, or until
    something else has loaded it. So it never waits much more than twice as long as it had to.
    """
    if (answer := _forced.get()) is not None:
        return answer
    _plain_seconds.set(_plain_seconds.get() + steps * seconds_each)
    return _plain_seconds.get() > LOADING_SECONDS or "numba" in sys.modules


@contextmanager
def forced(compiling: bool) -> Iterator[None]:
    """Make this the answer of `worth_compiling`, to test or time one version against the other."""
    before = _forced.set(compiling)
    try:
        yield
    finally:
        _forced.reset(before)


def kernel(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and keep the machine code on disk if possible."""
    return cast(_Function, loaded_compiler().machine_code(function, allocates=True))


def inline(function: _Function) -> _Function:
    """Compile a small step into each kernel that calls it."""
    return cast(_Function, loaded_compiler().inlined(function))


def helper(function: _Function) -> _Function:
    """Let compiled code call this function. It stays a Python function too."""
    _unregistered.append(function)
    if f"{__package__}.compiler" in sys.modules:
        loaded_compiler()
    return function


def compiled(function: _Function) -> _Function:
    """A kernel of a plain function that works in its caller's arrays, and makes none."""
    return cast(_Function, _compiled(function))


def loop_for(steps: int, function: _Function) -> _Function:
    """The function, compiled if a job of this many steps is worth it."""
    return compiled(function) if worth_compiling(steps) else function


def working_clock() -> float:
    """A clock in seconds that stands still while this thread compiles or loads a kernel."""
    return perf_counter() - float(getattr(_paused, "seconds", 0.0))


def loaded_compiler() -> ModuleType:
    """Import numba, which takes a third of a second, and tell it of the helpers."""
    module = _connected_compiler()
    while _unregistered:
        module.register_helper(_unregistered.pop())
    return module


@cache
def _connected_compiler() -> ModuleType:
    from pori_shared.compiling import compiler

    compiler.while_busy(_stop_clock, _start_clock)
    return compiler


@cache
def _compiled(function: Callable[..., Any]) -> Any:
    return loaded_compiler().machine_code(function, allocates=False)


def _stop_clock() -> None:
    _paused.depth = getattr(_paused, "depth", 0) + 1
    if _paused.depth == 1:
        _paused.since = working_clock()


def _start_clock() -> None:
    _paused.depth -= 1
    if _paused.depth == 0:
        _paused.seconds = perf_counter() - _paused.since
