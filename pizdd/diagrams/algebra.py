"""What `apply` is run for: the algebra of families, and sharing nodes between diagrams."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pizdd.diagrams.apply import (
    FRAME,
    FUEL,
    MINIMAL,
    NON_SUPERSETS,
    OWN,
    PAUSED,
    QUOTIENT,
    UNION,
    USED,
    NodePool,
    apply,
    rehash,
)
from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, TOP
from pizdd.diagrams.packed import (
    HIGH,
    LOW,
    Packed,
    check_result_size,
    node_rows,
    power_of_two,
    side_by_side,
    under,
)
from pizdd.diagrams.reduction import FEWEST_PLACES, PLACES_PER_NODE, reduced
from pori_shared.arrays import Indices
from pori_shared.compiling.jit import compiled, loop_for, worth_compiling

_MOST_MEMO_ROWS = 1 << 25
_FUEL = 1 << 21  # a fraction of a second, so that Ctrl-C is heard
_INTERPRETED_FUEL = 50


def new_table(diagrams: Sequence[Packed], levels: int, room: int) -> tuple[NodePool, list[int]]:
    """A table with these operands and room for results, and the operands' roots in it."""
    nodes, roots = side_by_side(diagrams, room)
    own, places = len(nodes) - room, power_of_two(room)
    table = NodePool(
        nodes,
        unique=np.zeros(2 * places, dtype=np.int32),
        memo=np.zeros((places, 4), dtype=np.int32),
        stack=np.empty((levels + 1, FRAME), dtype=np.int32),
        counters=np.array([own, own, 0, 2**62]),
    )
    return table, roots


def shared(diagrams: Sequence[Packed], levels: int) -> tuple[Indices, list[int]]:
    """The diagrams in one array in which equal nodes are one, and their roots there."""
    work = Work(diagrams, levels)
    roots = np.array(work.own_roots(), dtype=np.int32)
    own, used = work.table.counters[[OWN, USED]]
    nodes = work.table.nodes[np.r_[:FIRST_NODE, own:used]]
    for numbers in (nodes[:, LOW], nodes[:, HIGH], roots):
        numbers[numbers > TOP] -= own - FIRST_NODE
    return nodes, roots.tolist()


def applied(operation: int, levels: int, first: Packed, second: Packed | None = None) -> Packed:
    """The result of one of the operations of `apply`."""
    if second is None:
        work = Work([first], levels)
        return work.result(work.run(apply, operation, work.roots[0], BOTTOM))
    work = Work([first, second], levels)
    # A quotient reads each part of its operands about once, so sharing them would not pay.
    roots = work.roots if operation == QUOTIENT else work.own_roots()
    return work.result(work.run(apply, operation, *roots))


def complement(diagram: Packed, levels: int) -> Packed:
    """Each set's absent edges. Every node's arcs change places, at the skipped levels too."""

    def children(level: int, states: Indices) -> tuple[Indices, Indices]:
        without, with_it = _halves(diagram.nodes, states, level)
        return with_it, without

    return _searched(diagram.root, levels, children)


def supersets(diagram: Packed, levels: int) -> Packed:
    """A search from the top, whose state is the family of the least that later edges must add.

    Skipping an edge drops the sets that need it. Taking it strikes it from them, and drops the
    other sets that are then no longer minimal. Different minimal families have different
    supersets, so the search makes hardly a node that the result does not have.
    """
    work = Work([diagram], levels)

    def children(level: int, states: Indices) -> tuple[Indices, Indices]:
        low, high = _halves(work.table.nodes, states, level)
        return low, work.each(UNION, work.each(NON_SUPERSETS, low, high), high)

    return _searched(work.run(apply, MINIMAL, work.roots[0], BOTTOM), levels, children)


def _halves(nodes: Indices, states: Indices, level: int) -> tuple[Indices, Indices]:
    top, low, high = nodes[states].T
    return np.where(top == level, low, states), np.where(top == level, high, BOTTOM)


def _searched(
    root: int, levels: int, children: Callable[[int, Indices], tuple[Indices, Indices]]
) -> Packed:
    """The diagram of a search whose states are nodes, and after the last edge the terminals."""
    if root == BOTTOM or not levels:
        return Packed(node_rows(FIRST_NODE), root)
    states = np.array([root], dtype=np.int32)
    arcs, starts = [np.empty((FIRST_NODE, 2), dtype=np.int32)], [FIRST_NODE]
    for level in range(levels):
        starts.append(starts[-1] + len(states))
        check_result_size(starts[-1])
        found = np.column_stack(children(level, states))
        states, numbers = np.unique(found[found != BOTTOM], return_inverse=True)
        if level < levels - 1:
            found[found != BOTTOM] = starts[-1] + numbers
        arcs.append(found)
    places = max(FEWEST_PLACES, PLACES_PER_NODE * max(map(len, arcs)))
    return reduced(np.concatenate(arcs), np.array(starts), np.empty(places, np.int32), FIRST_NODE)


def _apply_each(table: NodePool, operation: int, fs: Indices, gs: Indices, results: Indices) -> int:
    for k in range(len(results)):
        if results[k] == PAUSED:
            results[k] = apply(table, operation, fs[k], gs[k])
            if results[k] == PAUSED:
                return PAUSED
    return len(results)


class Work:
    """A table that grows while a loop runs in it."""

    def __init__(self, diagrams: Sequence[Packed], levels: int) -> None:
        size = sum(diagram.size for diagram in diagrams)
        self._unreported = size  # work that has not yet counted towards compiling
        self._margin = 4 * levels + 4  # nodes that open frames make without fuel
        room = power_of_two(size + 2 * self._margin)
        self.table, self.roots = new_table(diagrams, levels, room)
        self._splits = 0

    def run(self, loop: Callable[..., int], *arguments: Any) -> int:
        while (root := self.run_once(loop, *arguments)) == PAUSED:
            pass
        return root

    def run_once(self, loop: Callable[..., int], *arguments: Any, interpreted: bool = False) -> int:
        """Until the loop ends, or pauses because its fuel is spent."""
        fast, counters = not interpreted and worth_compiling(self._unreported), self.table.counters
        free = len(self.table.nodes) - counters[USED] - self._margin
        fuel = counters[FUEL] = min(free, _FUEL if fast else _INTERPRETED_FUEL)
        root = (compiled(loop) if fast else loop)(self.table, *arguments)
        self._unreported = int(fuel - counters[FUEL])
        self._splits += self._unreported
        if root == PAUSED:
            self._grow()
        return int(root)

    def own_roots(self) -> list[int]:
        """The operands, copied among the results, where equal families are one node."""
        return [self.run(apply, UNION, root, BOTTOM) for root in self.roots]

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
        self.table = NodePool(nodes, unique, memo, stack, counters)
        if crowded:
            loop_for(int(used - own), rehash)(self.table)
