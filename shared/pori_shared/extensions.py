"""What a lower layer offers under its own name, though a higher one does the work.

`Network.from_pandas` must read columns as files do, and `pori.hazard.sweep` must run a method.
Neither may import upward, so `pori` says here where each function lives, and they ask by name.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

_modules: dict[str, str] = {}


def provide(**modules: str) -> None:
    """Name the module of each function. It is imported when the function is first asked for."""
    _modules.update(modules)


def provided(name: str) -> Callable[..., Any]:
    if name not in _modules:
        raise ImportError(f"{name} comes with pori; import pori first")
    function: Callable[..., Any] = getattr(import_module(_modules[name]), name)
    return function
