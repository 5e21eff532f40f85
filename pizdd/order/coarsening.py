"""Smaller and smaller graphs with the same bottlenecks, and lifting their orders back.

Eliminating a vertex of least degree and joining its neighbours, again and again, is how a tree
decomposition is found. Stopped part of the way, it leaves the backbone: a hub's many small
neighbours are gone, and with them what leads a search astray. In any order of what is left, an
eliminated vertex's neighbours are on the frontier together at some point, and it is put back there.
"""

import heapq
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pori_shared.arrays import Indices
from pori_shared.topology import Adjacency, adjacency

_KEPT = 0.6
_SMALLEST = 12
_MOST_DEGREE = 14
_END = -1


class Coarser(NamedTuple):
    graph: Adjacency
    kept: list[int]
    """What each of its vertices is in the finer graph."""
    eliminated: list[tuple[int, set[int]]]
    """The others in turn, each with its neighbours at that time."""

    def lifted(self, closing: Indices) -> Indices:
        """The finer graph's order: each eliminated vertex closes just before its first neighbour.

        Its neighbours were joined to each other, so the last of them to be put back is the first.
        """
        order = [self.kept[v] for v in closing.tolist()]
        rank = {v: place for place, v in enumerate(order)}
        before = {later: earlier for earlier, later in pairwise([_END, *order, _END])}
        for turn, (v, neighbours) in enumerate(reversed(self.eliminated), 1):
            first = min(neighbours, key=rank.__getitem__)
            before[v], before[first], rank[v] = before[first], v, -turn
        backwards, v = [], _END
        while (v := before[v]) != _END:
            backwards.append(v)
        return np.array(backwards[::-1], np.int32)


def coarser_graphs(graph: Adjacency) -> list[Coarser]:
    """Each is made from the one before, until it is tiny or every degree is too high."""
    found = []
    while (n := len(graph.start) - 1) > _SMALLEST:
        coarser = _coarsened(graph, int(_KEPT * n))
        if len(coarser.kept) > 0.9 * n:
            break
        found.append(coarser)
        graph = coarser.graph
    return found


def _coarsened(graph: Adjacency, keep: int) -> Coarser:
    flat = graph.neighbour.tolist()
    around = {v: set(flat[a:b]) for v, (a, b) in enumerate(pairwise(graph.start.tolist()))}
    waiting, eliminated = sorted((len(near), v) for v, near in around.items()), []
    while len(around) > keep and waiting[0][0] <= _MOST_DEGREE:
        degree, v = heapq.heappop(waiting)
        if v in around and degree == len(around[v]):
            eliminated.append((v, near := around.pop(v)))
            for w in near:
                around[w] |= near
                around[w] -= {v, w}
                heapq.heappush(waiting, (len(around[w]), w))
    number = {v: k for k, v in enumerate(around)}
    ends = [(k, number[w]) for v, k in number.items() for w in sorted(around[v]) if v < w]
    return Coarser(adjacency(len(number), np.array(ends, np.int32)), list(around), eliminated)
