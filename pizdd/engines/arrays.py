"""Engine `compiled`, one operation at a time: each diagram in an array of its own."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext

from pizdd.diagrams.nodes import BOTTOM, TERMINALS, Diagram
from pizdd.diagrams.packed import Packed, power_set
from pizdd.diagrams.set_operations import BOTH, combined

Handle = Packed | None
"""None is the empty family."""


class ArrayEngine:
    """The methods in `methods/compiled.py` run the same operations without leaving machine code."""

    name = "compiled"
    bottom: Handle = None

    def __init__(self, levels: int) -> None:
        self._levels = levels

    def load(self, diagram: Diagram | Packed) -> Handle:
        return None if diagram.root == BOTTOM else Packed.of(diagram)

    def power_set(self, levels: Sequence[int]) -> Handle:
        return power_set(levels)

    def intersection(self, left: Handle, right: Handle) -> Handle:
        if left is None or right is None:
            return None
        return self.load(combined(BOTH, left, right, self._levels))

    def export(self, zdd: Handle) -> Diagram:
        return Diagram(TERMINALS, BOTTOM) if zdd is None else zdd.plain()

    def scratch(self) -> AbstractContextManager[object]:
        return nullcontext()
