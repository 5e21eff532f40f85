"""What `apply` is run for: a diagram's minimal sets, maximal sets and supersets, and sharing."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pizdd.compiling import compiled, helper, loop_for, worth_compiling
from pizdd.diagrams.apply import (
    FRAME,
    FUEL,
    NON_SUBSETS,
    NON_SUPERSETS,
    OWN,
    PAUSED,
    UNION,
    USED,
    Table,
    apply,
    make_node,
    rehash,
)
from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, TOP
from pizdd.diagrams.packed import (
    HIGH,
    LEVEL,
    LOW,
    MOST_RESULT_NODES,
    Packed,
    power_of_two,
    side_by_side,
    under,
)
from pori_shared.arrays import Indices
from pori_shared.errors import LimitError

_MOST_MEMO_ROWS = 1 << 25
_FUEL = 1 << 21  # a fraction of a second, so that Ctrl-C is heard
_INTERPRETED_FUEL = 50


def new_table(diagrams: Sequence[Packed], levels: int, room: int) -> tuple[Table, list[int]]:
    """A table with these operands and room for results, and the operands' roots in it."""
    nodes, roots = side_by_side(diagrams, room)
    own, places = len(nodes) - room, power_of_two(room)
    table = Table(
        nodes,
        unique=np.zeros(2 * places, dtype=np.int32),
        memo=np.zeros((places, 3), dtype=np.int32),
        stack=np.empty((levels + 1, FRAME), dtype=np.int32),
        counters=np.array([own, own, 0, 2**62]),
    )
    return table, roots


def shared(diagrams: Sequence[Packed], levels: int) -> tuple[Indices, list[int]]:
    """The diagrams in one array in which equal nodes are one, and their roots there."""
    work = _Work(diagrams, levels)
    roots = np.array([work.run(apply, UNION, root, BOTTOM) for root in work.roots], dtype=np.int32)
    own, used = work.table.counters[[OWN, USED]]
    nodes = work.table.nodes[np.r_[:FIRST_NODE, own:used]]
    for numbers in (nodes[:, LOW], nodes[:, HIGH], roots):
        numbers[numbers > TOP] -= own - FIRST_NODE
    return nodes, roots.tolist()


def minimal(diagram: Packed, levels: int) -> Packed:
    return _rebuilt(NON_SUPERSETS, diagram, levels)


def maximal(diagram: Packed, levels: int) -> Packed:
    return _rebuilt(NON_SUBSETS, diagram, levels)


def supersets(diagram: Packed, levels: int) -> Packed:
    return _rebuilt(UNION, diagram, levels)


def _rebuilt(operation: int, diagram: Packed, levels: int) -> Packed:
    work, images = _Work([diagram], levels), np.full(len(diagram.nodes), PAUSED, dtype=np.int32)
    images[:FIRST_NODE] = BOTTOM, TOP
    return work.result(work.run(_rebuild, operation, diagram.root, levels, images))


def _rebuild(table: Table, operation: int, root: int, levels: int, images: Indices) -> int:
    """Bottom-up, make each node's image from the images of its children.

    minimal: a set with the edge goes if it contains one without. maximal: a set without the edge
    goes if it lies in one with it. supersets: one with the edge may contain a set of either child.
    """
    nodes = table.nodes
    for node in range(FIRST_NODE, len(images)):
        if images[node] != PAUSED:
            continue
        level, low, high = nodes[node, LEVEL], nodes[node, LOW], nodes[node, HIGH]
        if operation == UNION:
            low = _padded(table, images[low], level + 1, min(nodes[low, LEVEL], levels))
            high = _padded(table, images[high], level + 1, min(nodes[high, LEVEL], levels))
        else:
            low, high = images[low], images[high]
        f, g = (low, high) if operation == NON_SUBSETS else (high, low)
        half = apply(table, operation, f, g)
        if half == PAUSED:
            return PAUSED
        low, high = (half, int(high)) if operation == NON_SUBSETS else (int(low), half)
        images[node] = make_node(table, level, low, high)
        table.counters[FUEL] -= 1
        if table.counters[FUEL] <= 0:
            return PAUSED
    free_above = min(nodes[root, LEVEL], levels) if operation == UNION else 0
    return _padded(table, images[root], 0, free_above)


@helper
def _padded(table: Table, node: int, start: int, stop: int) -> int:
    """The node's sets, each with any subset of the edges at levels start to stop - 1."""
    used = table.counters[USED]
    for level in range(stop - 1, start - 1, -1) if node != BOTTOM else range(0, 0, -1):
        node = make_node(table, level, node, node)
    table.counters[FUEL] -= table.counters[USED] - used
    return int(node)


class _Work:
    """A table that grows while a loop runs in it."""

    def __init__(self, diagrams: Sequence[Packed], levels: int) -> None:
        self._size = sum(diagram.size for diagram in diagrams)
        self._margin = 4 * levels + 4  # nodes that open frames and padding make without fuel
        room = power_of_two(self._size + 2 * self._margin)
        self.table, self.roots = new_table(diagrams, levels, room)
        self._splits = 0

    def run(self, loop: Callable[..., int], *arguments: Any) -> int:
        while True:
            fast = worth_compiling(self._size + _INTERPRETED_FUEL)
            self._size, counters = 0, self.table.counters
            free = len(self.table.nodes) - counters[USED] - self._margin
            fuel = counters[FUEL] = min(free, _FUEL if fast else _INTERPRETED_FUEL)
            root = (compiled(loop) if fast else loop)(self.table, *arguments)
            self._splits += fuel - counters[FUEL]
            if root != PAUSED:
                return int(root)
            self._grow()

    def result(self, root: int) -> Packed:
        return under(self.table.nodes, root, int(self.table.counters[OWN]))

    def _grow(self) -> None:
        nodes, unique, memo, stack, counters = self.table
        if len(memo) <= min(2 * self._splits, _MOST_MEMO_ROWS - 1):
            memo = np.concatenate((memo, memo))  # each row is where its longer hash may look
        own, used = counters[OWN], counters[USED]
        room = len(nodes) - own
        crowded = len(nodes) - used - self._margin < room // 4
        if crowded:
            if room >= MOST_RESULT_NODES:
                raise LimitError(f"the result's diagram would pass {MOST_RESULT_NODES:,} nodes")
            nodes, unique = np.empty((own + 2 * room, 3), np.int32), np.zeros(4 * room, np.int32)
            nodes[:used] = self.table.nodes[:used]
        self.table = Table(nodes, unique, memo, stack, counters)
        if crowded:
            loop_for(int(used - own), rehash)(self.table)
