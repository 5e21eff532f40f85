"""Folding chains and parallel edges before sampling, and unfolding the values after it.

A chain keeps its block large until nearly all its clocks have rung, by when few of the other cuts
are left to be seen. As one edge it does not, and there is less to sample.

Take a vertex between a and b, on edges that fail with l and r. As one edge they fail with
c = l + r - lr. If a and b are isolated with A and B, and both at once with J, the vertex is with

    lr + A r (1 - l) / c + B l (1 - r) / c + J lr (1 - c) / c.

J is not sampled, but it lies between 0 and the lesser of A and B, and the interval takes in both.
That term is under c / 4 of the value, so only edges that seldom fail are folded.
"""

from typing import NamedTuple

import numpy as np

from pizdd.hybrid.estimate import Bounds
from pizdd.hybrid.graph import RootedGraph

MOST_FOLDED = 0.02
"""The most that a folded chain may fail with."""

_TOGETHER = 0.5, 0.0, 1.0  # J as a share of the most it can be: for the value, low and high


class _Fold(NamedTuple):
    vertex: int
    a: int
    b: int
    left: float
    right: float


class Chains:
    """`graph` is what remains of the given one, and `kept` lists its vertices in that one."""

    def __init__(self, graph: RootedGraph) -> None:
        failure, own = np.split(graph.failure, [len(graph.ends)])
        one_way, self._count = graph.one_way, len(own)
        around: list[dict[int, float]] = [{} for _ in own]
        for (u, v), p in zip(
            graph.ends[~one_way].tolist(), failure[~one_way].tolist(), strict=True
        ):
            _join(around, u, v, p)
        pinned = {0, *graph.ends[one_way].ravel().tolist()}
        self._folds = _fold(around, pinned, (own > 0).tolist())
        self.kept = np.setdiff1d(np.arange(len(own)), [fold.vertex for fold in self._folds])
        left = [(u, v, p) for u, others in enumerate(around) for v, p in others.items() if u < v]
        table = np.array(left).reshape(-1, 3)
        ends = np.vstack((graph.ends[one_way], table[:, :2]))
        self.graph = RootedGraph(
            np.searchsorted(self.kept, ends).astype(np.int32),
            np.arange(len(ends)) < one_way.sum(),
            np.concatenate((failure[one_way], table[:, 2], own[self.kept])),
        )

    def unfolded(self, bounds: Bounds) -> Bounds:
        """For every vertex, from the bounds of those that were kept."""
        columns = []
        for column, together in zip(bounds, _TOGETHER, strict=True):
            whole = np.zeros(self._count)
            whole[self.kept] = column
            values = whole.tolist()
            for vertex, a, b, left, right in reversed(self._folds):
                both = together * min(values[a], values[b])
                values[vertex] = between(left, right, values[a], values[b], both)
            columns.append(np.array(values))
        return Bounds(*columns)


def between(left: float, right: float, first: float, second: float, both: float) -> float:
    """The formula above."""
    chain = _in_series(left, right)
    if not chain:
        return first
    by_left, by_right = left / chain, right / chain
    by_ends = first * by_right * (1 - left) + second * by_left * (1 - right)
    return left * right + by_ends + both * by_left * right * (1 - chain)


def _fold(around: list[dict[int, float]], pinned: set[int], fails: list[bool]) -> list[_Fold]:
    folds, waiting = [], list(range(len(around)))
    while waiting:
        vertex = waiting.pop()
        if vertex in pinned or len(around[vertex]) != 2:
            continue
        (a, left), (b, right) = around[vertex].items()
        if fails[vertex] or fails[a] or fails[b] or _in_series(left, right) > MOST_FOLDED:
            continue
        around[vertex].clear()
        del around[a][vertex], around[b][vertex]
        _join(around, a, b, _in_series(left, right))
        folds.append(_Fold(vertex, a, b, left, right))
        waiting += a, b
    return folds


def _join(around: list[dict[int, float]], u: int, v: int, failure: float) -> None:
    around[u][v] = around[v][u] = around[u].get(v, 1.0) * failure


def _in_series(left: float, right: float) -> float:
    return left + right * (1 - left)
