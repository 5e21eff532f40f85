"""The diagram operations of Algorithm PIZDD, and the choice of what carries them out."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol

from pizdd.diagrams.nodes import Diagram
from pizdd.diagrams.packed import Packed
from pizdd.engines.arrays import ArrayEngine
from pizdd.engines.cudd import CuddEngine
from pizdd.engines.python import PythonEngine
from pori_shared.errors import InputError

Zdd = Any
"""An engine's own handle for a family. Every empty family equals `bottom`."""


class Engine(Protocol):
    name: str
    bottom: Zdd

    def load(self, diagram: Diagram | Packed) -> Zdd:
        """Bring in a diagram that the frontier search built."""

    def power_set(self, levels: Sequence[int]) -> Zdd:
        """Every subset of the edges at these ascending levels (Figure 2 of the 2022 paper)."""

    def intersection(self, left: Zdd, right: Zdd) -> Zdd: ...

    def export(self, zdd: Zdd) -> Diagram: ...

    def scratch(self) -> AbstractContextManager[object]:
        """Families made inside the block may be freed when it ends."""


def available_engines() -> tuple[str, ...]:
    """The engines that work here, the default first."""
    try:
        import dd.cudd_zdd  # noqa: F401
    except ImportError:
        return ("compiled", "python")
    return ("dd", "compiled", "python")


def engine_name(name: str | None) -> str:
    """The engine that was asked for; by default `dd` where it has ZDDs, and else `compiled`."""
    if name not in (None, "dd", "compiled", "python"):
        raise InputError(f"there is no engine {name!r}; choose dd, compiled or python")
    if name == "dd" and name not in available_engines():
        raise InputError("this install of dd has no dd.cudd_zdd; use --engine compiled")
    return name or available_engines()[0]


def make_engine(name: str | None, levels: int) -> Engine:
    """A new engine for diagrams with this many levels."""
    name = engine_name(name)
    if name == "python":
        return PythonEngine()
    return CuddEngine(levels) if name == "dd" else ArrayEngine(levels)
