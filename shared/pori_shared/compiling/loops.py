"""Loops that are plain Python until a job is large enough to be worth compiling them.

Compiling takes seconds once, and loading the result a good part of a second in every process. So
a process interprets its first few nodes, and from then on runs machine code.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Loops work in arrays that their caller owns, so they need no reference counts.
OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}
_HELPER_OPTIONS = {"error_model": "numpy", "_nrt": False, "forceinline": True}
_unregistered: list[Callable[..., Any]] = []
_nodes_to_interpret = 1_000

at: Any = np.uint64
"""Marks an index as never negative, which spares numba a check."""


def worth_compiling(nodes: int) -> bool:
    """Whether to run a job of about this many nodes as machine code."""
    global _nodes_to_interpret
    _nodes_to_interpret -= nodes
    return _nodes_to_interpret < 0


def helper(function: _Function) -> _Function:
    """Let compiled loops call this function. It stays a Python function too."""
    _unregistered.append(function)
    return function


def loop_for(nodes: int, function: _Function) -> _Function:
    """The function, compiled unless the job is tiny."""
    return compiled(function) if worth_compiling(nodes) else function


def compiled(function: _Function) -> _Function:
    """The function as machine code, which is made on first use and kept on disk if possible."""
    return cast(_Function, _dispatcher(function))


def numba_with_helpers() -> Any:
    """Import numba, and tell it of the helpers."""
    import numba
    from numba.extending import register_jitable

    import pori_shared.compiling.jit  # noqa: F401  # announces a pause, and keeps it out of timings

    while _unregistered:
        register_jitable(**_HELPER_OPTIONS)(_unregistered.pop())
    return numba


@cache
def _dispatcher(function: Callable[..., Any]) -> Any:
    global _nodes_to_interpret
    _nodes_to_interpret = -1
    dispatcher = numba_with_helpers().njit(function, **OPTIONS)
    keep_on_disk(dispatcher, function)
    return dispatcher


def keep_on_disk(compiler: Any, function: Callable[..., Any]) -> None:
    """What numba's `cache=True` does, with a cache that may be damaged or read-only."""
    from pori_shared.compiling.cache import ForgivingCache

    with suppress(RuntimeError):  # neither the install nor the user's cache folder can be written
        compiler._cache = ForgivingCache(function)
