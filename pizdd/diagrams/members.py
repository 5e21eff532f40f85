"""A diagram's sets, each as a list of levels: all of them, one by rank, and in order of weight."""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from typing import Any

from pizdd.diagrams.measures import Counts, least_weights
from pizdd.diagrams.nodes import BOTTOM, TOP
from pizdd.diagrams.packed import Packed
from pori_shared.arrays import Floats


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
