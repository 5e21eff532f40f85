"""Engine `python`: everything interpreted, the search included."""

import operator
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from pizdd.diagrams.nodes import BOTTOM, Diagram, NodeTable
from pizdd.diagrams.packed import Packed


class PythonEngine:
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

    def export(self, zdd: int) -> Diagram:
        return self._table.extract(zdd)

    @contextmanager
    def scratch(self) -> Iterator[None]:
        size = len(self._table.nodes)
        try:
            yield
        finally:
            self._table.forget_after(size)
