"""The diagram operations of Algorithm PIZDD, in `dd` or, where that lacks ZDDs, in plain Python."""

import operator
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, Protocol

from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, TOP, Diagram, NodeTable
from pori_shared.errors import InputError

Zdd = Any
"""An engine's own handle for a family. Equal families have equal handles."""


class Engine(Protocol):
    name: str
    bottom: Zdd

    def load(self, diagram: Diagram) -> Zdd:
        """Bring in a diagram that the frontier search built."""

    def power_set(self, levels: Sequence[int]) -> Zdd:
        """Every subset of the edges at these ascending levels (Figure 2 of the 2022 paper)."""

    def intersection(self, left: Zdd, right: Zdd) -> Zdd: ...

    def export(self, zdd: Zdd) -> Diagram: ...

    def scratch(self) -> AbstractContextManager[object]:
        """Families made inside the block may be freed when it ends."""


class PythonEngine:
    name = "python"
    bottom = BOTTOM

    def __init__(self) -> None:
        self._table = NodeTable()

    def load(self, diagram: Diagram) -> int:
        return self._table.load(diagram)

    def power_set(self, levels: Sequence[int]) -> int:
        return self._table.power_set(levels)

    def intersection(self, left: int, right: int) -> int:
        return self._table.combine(operator.and_, left, right)

    def export(self, zdd: int) -> Diagram:
        return self._table.extract(zdd)

    @contextmanager
    def scratch(self) -> Iterator[None]:
        size = len(self._table.nodes)
        try:
            yield
        finally:
            self._table.forget_after(size)


class CuddEngine:
    """CUDD through `dd.cudd_zdd`.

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

    def load(self, diagram: Diagram) -> Zdd:
        made = [self.bottom, self._top]
        for level, low, high in diagram.nodes[FIRST_NODE:]:
            made.append(self._manager.find_or_add(self._names[level], made[low], made[high]))
        return made[diagram.root]

    def power_set(self, levels: Sequence[int]) -> Zdd:
        family, find_or_add, names = self._top, self._manager.find_or_add, self._names
        for level in reversed(levels):
            family = find_or_add(names[level], family, family)
        return family

    def export(self, zdd: Zdd) -> Diagram:
        table, numbers, stack = NodeTable(), {int(self.bottom): BOTTOM, int(self._top): TOP}, [zdd]
        while stack:
            node = stack[-1]
            if int(node) not in numbers:
                low, high = node.low, node.high
                if int(low) not in numbers or int(high) not in numbers:
                    stack += (low, high)
                    continue
                numbers[int(node)] = table.node(node.level, numbers[int(low)], numbers[int(high)])
            stack.pop()
        return table.extract(numbers[int(zdd)])

    def scratch(self) -> AbstractContextManager[object]:
        return nullcontext()  # CUDD counts references


def available_engines() -> tuple[str, ...]:
    """The engines that work here, the default first."""
    try:
        import dd.cudd_zdd  # noqa: F401
    except ImportError:
        return ("python",)
    return ("dd", "python")


def make_engine(name: str | None, levels: int) -> Engine:
    """A new engine for diagrams with this many levels; by default `dd` where it has ZDDs."""
    if name not in (None, "dd", "python"):
        raise InputError(f"there is no engine {name!r}; choose dd or python")
    if name == "python" or (name is None and "dd" not in available_engines()):
        return PythonEngine()
    if "dd" not in available_engines():
        raise InputError("this install of dd has no dd.cudd_zdd; use --engine python")
    return CuddEngine(levels)
