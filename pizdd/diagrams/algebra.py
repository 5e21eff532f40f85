"""What `apply` is run for: a diagram's minimal sets, maximal sets and supersets, and sharing."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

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
    Packed,
    check_result_size,
    power_of_two,
    side_by_side,
    under,
)
from pizdd.diagrams.reduction import FEWEST_PLACES, PLACES_PER_NODE, reduced
from pori_shared.arrays import Indices
from pori_shared.compiling.loops import compiled, loop_for, worth_compiling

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
    """A search from the top, whose state is the family of the least that later edges must add.

    Skipping an edge drops the sets that need it. Taking it strikes it from them, and drops the
    other sets that are then no longer minimal. Different minimal families have different
    supersets, so the search makes hardly a node that the result does not have.
    """
    if diagram.root == BOTTOM or not levels:
        return diagram
    work = _Work([minimal(diagram, levels)], levels)
    states = np.array([work.run(apply, UNION, work.roots[0], BOTTOM)], dtype=np.int32)
    arcs, starts = [np.empty((FIRST_NODE, 2), dtype=np.int32)], [FIRST_NODE]
    for level in range(levels):
        starts.append(starts[-1] + len(states))
        check_result_size(starts[-1])
        top, low, high = work.table.nodes[states].T
        low, high = np.where(top == level, low, states), np.where(top == level, high, BOTTOM)
        taken = work.each(UNION, work.each(NON_SUPERSETS, low, high), high)
        children = np.column_stack((low, taken))
        states, numbers = np.unique(children[children != BOTTOM], return_inverse=True)
        if level < levels - 1:  # after the last edge, the families are the terminals
            children[children != BOTTOM] = starts[-1] + numbers
        arcs.append(children)
    places = max(FEWEST_PLACES, PLACES_PER_NODE * max(map(len, arcs)))
    return reduced(np.concatenate(arcs), np.array(starts), np.empty(places, np.int32), FIRST_NODE)


def _apply_each(table: Table, operation: int, fs: Indices, gs: Indices, results: Indices) -> int:
    for k in range(len(results)):
        if results[k] == PAUSED:
            results[k] = apply(table, operation, fs[k], gs[k])
            if results[k] == PAUSED:
                return PAUSED
    return len(results)


def _rebuilt(operation: int, diagram: Packed, levels: int) -> Packed:
    work, images = _Work([diagram], levels), np.full(len(diagram.nodes), PAUSED, dtype=np.int32)
    images[:FIRST_NODE] = BOTTOM, TOP
    return work.result(work.run(_rebuild, operation, diagram.root, images))


def _rebuild(table: Table, operation: int, root: int, images: Indices) -> int:
    """Bottom-up, make each node's image from the images of its children.

    minimal: a set with the edge goes if it contains one without. maximal: a set without the edge
    goes if it lies in one with it.
    """
    nodes = table.nodes
    for node in range(FIRST_NODE, len(images)):
        if images[node] != PAUSED:
            continue
        level, low, high = nodes[node, LEVEL], images[nodes[node, LOW]], images[nodes[node, HIGH]]
        f, g = (low, high) if operation == NON_SUBSETS else (high, low)
        half = apply(table, operation, f, g)
        if half == PAUSED:
            return PAUSED
        low, high = (half, int(high)) if operation == NON_SUBSETS else (int(low), half)
        images[node] = make_node(table, level, low, high)
        table.counters[FUEL] -= 1
        if table.counters[FUEL] <= 0:
            return PAUSED
    return int(images[root])


class _Work:
    """A table that grows while a loop runs in it."""

    def __init__(self, diagrams: Sequence[Packed], levels: int) -> None:
        size = sum(diagram.size for diagram in diagrams)
        self._unreported = size  # work that has not yet counted towards compiling
        self._margin = 4 * levels + 4  # nodes that open frames make without fuel
        room = power_of_two(size + 2 * self._margin)
        self.table, self.roots = new_table(diagrams, levels, room)
        self._splits = 0

    def run(self, loop: Callable[..., int], *arguments: Any) -> int:
        while True:
            fast, counters = worth_compiling(self._unreported), self.table.counters
            free = len(self.table.nodes) - counters[USED] - self._margin
            fuel = counters[FUEL] = min(free, _FUEL if fast else _INTERPRETED_FUEL)
            root = (compiled(loop) if fast else loop)(self.table, *arguments)
            self._unreported = int(fuel - counters[FUEL])
            self._splits += self._unreported
            if root != PAUSED:
                return int(root)
            self._grow()

    def each(self, operation: int, fs: Indices, gs: Indices) -> Indices:
        """The operation on each pair of nodes."""
        results = np.full(len(fs), PAUSED, dtype=np.int32)
        self._unreported += len(fs)
        self.run(_apply_each, operation, fs, gs, results)
        return results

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
            check_result_size(room + 1)
            nodes, unique = np.empty((own + 2 * room, 3), np.int32), np.zeros(4 * room, np.int32)
            nodes[:used] = self.table.nodes[:used]
        self.table = Table(nodes, unique, memo, stack, counters)
        if crowded:
            loop_for(int(used - own), rehash)(self.table)
