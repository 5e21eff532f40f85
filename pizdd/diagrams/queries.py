"""What can be asked of one diagram: its count, probability and weights, and its members."""

import math
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import Any

import numpy as np

from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, TOP
from pizdd.diagrams.packed import HIGH, LEVEL, LOW, Packed
from pori_shared.arrays import Floats, Indices, Ints
from pori_shared.compiling.jit import at, helper, loop_for

_DIGIT_BITS = 62
_NEVER_ABSENT = -4096  # 2 to this power is 0 in floating point


class Counts:
    """How many sets lie under each node, exactly: rows of 62-bit digits, the lowest first.

    Unless `keep_all`, rows are reused as soon as no later node needs them, which keeps them in the
    processor's cache. Only the root's count can then be asked for.
    """

    def __init__(self, diagram: Packed, keep_all: bool) -> None:
        nodes, size = diagram.nodes, len(diagram.nodes)
        reach = size if keep_all else loop_for(diagram.size, _longest_arc)(nodes)
        self._mask = (1 << int(reach).bit_length()) - 1
        self._digits = np.zeros((FIRST_NODE + min(self._mask + 1, size), 1), dtype=np.int64)
        self._digits[TOP] = 1
        add, node = loop_for(diagram.size, _add_up), FIRST_NODE
        while (node := add(nodes, self._digits, self._mask, node)) < size:
            rows, length = self._digits.shape
            longer = np.zeros((rows, length + 1 + length // 3), dtype=np.int64)
            written = min(rows, FIRST_NODE + node)
            longer[:written, :length] = self._digits[:written]
            self._digits = longer

    def __getitem__(self, node: int) -> int:
        count = 0
        for digit in self._digits[_row(node, self._mask), ::-1].tolist():
            count = count << _DIGIT_BITS | digit
        return count


@helper
def _row(node: int, mask: int) -> int:
    return (node & mask) + FIRST_NODE * (node > TOP)


def _longest_arc(nodes: Indices) -> int:
    longest = 1
    for node in range(FIRST_NODE, len(nodes)):
        low, high = nodes[node, LOW], nodes[node, HIGH]
        longest = max(longest, (node - low) * (low > TOP), (node - high) * (high > TOP))
    return longest


def _add_up(nodes: Indices, digits: Ints, mask: int, start: int) -> int:
    """Returns the first node whose count needs more digits, or else the number of nodes."""
    for node in range(start, len(nodes)):
        low, high = at(_row(nodes[at(node), LOW], mask)), at(_row(nodes[at(node), HIGH], mask))
        own, carry = at(_row(node, mask)), 0
        for place in range(digits.shape[1]):
            total = digits[low, place] + digits[high, place] + carry
            digits[own, place], carry = total & ((1 << _DIGIT_BITS) - 1), total >> _DIGIT_BITS
        if carry:
            return node
    return len(nodes)


def probability(diagram: Packed, present: Sequence[float]) -> float:
    """The chance that the set of present edges is a member.

    An edge that an arc skips must be absent. The chance that all edges above a level are absent
    is kept as fraction * 2^exponent, so that a quotient of two neither underflows nor is 0 / 0.
    """
    fractions, exponents = [1.0], [0]
    for chance in present:
        fraction, exponent = math.frexp(fractions[-1] * ((1 - chance) or 1.0))
        fractions.append(fraction)
        exponents.append(exponents[-1] + exponent + _NEVER_ABSENT * (chance == 1))
    absent, values = (np.array(fractions), np.array(exponents)), np.empty(len(diagram.nodes))
    loop, chances = loop_for(diagram.size, _chances), np.array(present, dtype=np.float64)
    return min(1.0, float(loop(diagram.nodes, diagram.root, chances, absent, values)))


def _chances(
    nodes: Indices, root: int, present: Floats, absent: tuple[Floats, Ints], values: Floats
) -> float:
    values[BOTTOM], values[TOP] = 0.0, 1.0
    for node in range(FIRST_NODE, len(nodes)):
        level, low, high = nodes[node, LEVEL], nodes[node, LOW], nodes[node, HIGH]
        without = values[low] and values[low] * _all_absent(absent, level + 1, nodes[low, LEVEL])
        with_it = values[high] * _all_absent(absent, level + 1, nodes[high, LEVEL])
        values[node] = (1 - present[level]) * without + present[level] * with_it
    return float(values[root] * _all_absent(absent, 0, nodes[root, LEVEL]))


@helper
def _all_absent(absent: tuple[Floats, Ints], start: int, stop: int) -> float:
    """The chance that the edges at levels start to stop - 1 are all absent."""
    if start == stop:
        return 1.0
    fractions, exponents = absent
    stop = min(stop, len(fractions) - 1)
    exponent = max(int(exponents[stop] - exponents[start]), _NEVER_ABSENT)
    return math.ldexp(fractions[stop] / fractions[start], exponent)


def least_weights(diagram: Packed, weights: Floats) -> Floats:
    """The weight of the lightest set under each node. Python's integers are added in Python."""
    least = np.empty(len(diagram.nodes), dtype=weights.dtype)
    loop = _lighten if weights.dtype.hasobject else loop_for(diagram.size, _lighten)
    loop(diagram.nodes, weights, least)
    return least


def _lighten(nodes: Indices, weights: Floats, least: Floats) -> None:
    least[BOTTOM], least[TOP] = np.inf, 0
    for node in range(FIRST_NODE, len(nodes)):
        with_it = weights[nodes[node, LEVEL]] + least[nodes[node, HIGH]]
        least[node] = min(least[nodes[node, LOW]], with_it)


def every(diagram: Packed) -> Iterator[list[int]]:
    """Depth first: the sets under a node's 0-arc come before those under its 1-arc."""
    waiting: list[tuple[int, list[int]]] = [(diagram.root, [])]
    while waiting:
        node, taken = waiting.pop()
        while node > TOP:
            level, low, high = diagram.nodes[node].tolist()
            if low == BOTTOM:
                taken.append(level)
            else:
                waiting.append((high, [*taken, level]))
            node = high if low == BOTTOM else low
        if node == TOP:
            yield taken


def at_rank(diagram: Packed, counts: Counts, rank: int) -> list[int]:
    """The set that `every` yields after this many others."""
    node, taken = diagram.root, []
    while node > TOP:
        level, node, high = diagram.nodes[node].tolist()
        if rank >= (without := node and counts[node]):
            rank, node = rank - without, high
            taken.append(level)
    return taken


def holds(diagram: Packed, levels: set[int]) -> bool:
    node, found = diagram.root, 0
    while node > TOP:
        level, low, high = diagram.nodes[node].tolist()
        node, found = (high, found + 1) if level in levels else (low, found)
    return node == TOP and found == len(levels)


def lightest_first(diagram: Packed, weights: Floats) -> Iterator[list[int]]:
    """Follow the lightest route down, and queue each turn not taken by the best it could give.

    Each set then costs one walk, however many there are.
    """
    if diagram.root == BOTTOM:
        return
    least, weight_of, arrival = least_weights(diagram, weights).item, weights.tolist(), count()
    # Each route so far is a linked list (level, earlier), which its branches share.
    queue: list[tuple[float, int, int, float, Any]] = [(0, 0, diagram.root, 0, None)]
    while queue:
        _, _, node, so_far, route = heappop(queue)
        while node > TOP:
            level, low, high = diagram.nodes[node].tolist()
            heavier = so_far + weight_of[level]
            best = so_far + least(low), -next(arrival), low, so_far, route
            other = heavier + least(high), -next(arrival), high, heavier, (level, route)
            if other[0] < best[0]:
                best, other = other, best
            if other[2] != BOTTOM:
                heappush(queue, other)
            _, _, node, so_far, route = best
        taken = []
        while route:
            level, route = route
            taken.append(level)
        yield taken
