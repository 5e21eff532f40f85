"""Engine `dd`: the diagrams in CUDD. The paper used TdZdd, which is C++ only."""

import operator
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, TOP, Diagram, NodeTable
from pizdd.diagrams.packed import Packed

Zdd = Any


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
