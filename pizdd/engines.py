"""The diagram operations of Algorithm PIZDD, and the choice of what carries them out.

Engine `compiled` is not here: `methods/compiled.py` runs its whole loop as machine code.
"""

import operator
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, Protocol

from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, Diagram, NodeTable
from pizdd.diagrams.packed import Packed
from pori_shared.errors import InputError
from pori_shared.words import option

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

    def scratch(self) -> AbstractContextManager[object]:
        """Families made inside the block may be freed when it ends."""


class PythonEngine:
    """Engine `python`: everything interpreted, the search included."""

    name = "python"
    bottom = BOTTOM

    def __init__(self) -> None:
        self._table = NodeTable()

    def load(self, diagram: Diagram | Packed) -> int:
        return self._table.load(diagram.plain() if isinstance(diagram, Packed) else diagram)

    def power_set(self, levels: Sequence[int]) -> int:
        return self._table.power_set(levels)

    def intersection(self, left: int, right: int) -> int:
        return self._table.combine(operator.and_, left, right)

    @contextmanager
    def scratch(self) -> Iterator[None]:
        size = len(self._table.nodes)
        try:
            yield
        finally:
            self._table.forget_after(size)


class CuddEngine:
    """Engine `dd`: CUDD through `dd.cudd_zdd`. The paper used TdZdd, which is C++ only.

    In dd 0.6, `count`, `pick`, `pick_iter` and `support` give wrong answers on ZDDs and corrupt
    the manager, so they are never called. Nodes must also stay out of reference cycles, or the
    manager may be freed before them.
    """

    name = "dd"
    intersection = staticmethod(operator.and_)

    def __init__(self, levels: int) -> None:
        from dd import cudd_zdd

        self._manager = cudd_zdd.ZDD()
        self._manager.configure(reordering=False)  # levels are the edge order, and must stay so
        self._names = [f"e{level}" for level in range(levels)]
        self._manager.declare(*self._names)
        self.bottom, self._top = self._manager.false, self._manager.true_node

    def load(self, diagram: Diagram | Packed) -> Zdd:
        diagram = Packed.of(diagram)
        levels, lows, highs = diagram.nodes[FIRST_NODE:].T.tolist()
        made = [self.bottom, self._top]
        # `made` grows while it is read: a loop over the nodes that never enters Python.
        names = map(self._names.__getitem__, levels)
        children = map(made.__getitem__, lows), map(made.__getitem__, highs)
        made.extend(map(self._manager.find_or_add, names, *children))
        return made[diagram.root]

    def power_set(self, levels: Sequence[int]) -> Zdd:
        family, find_or_add, names = self._top, self._manager.find_or_add, self._names
        for level in reversed(levels):
            family = find_or_add(names[level], family, family)
        return family

    def scratch(self) -> AbstractContextManager[object]:
        return nullcontext()  # CUDD counts references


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
        raise InputError(
            f"this install of dd has no dd.cudd_zdd; use {option('engine', 'compiled')}"
        )
    return name or available_engines()[0]


def make_engine(name: str | None, levels: int) -> Engine:
    """Engine `python`, or else `dd`, for diagrams with this many levels."""
    return PythonEngine() if name == "python" else CuddEngine(levels)
