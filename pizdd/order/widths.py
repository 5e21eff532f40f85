"""How wide an edge order is, and the narrowest that a search has found so far."""

from collections.abc import Callable

import numpy as np

from pori_shared.arrays import Indices, Ints
from pori_shared.topology import Adjacency, adjacency

Cost = Callable[[Indices], float]
"""The predicted seconds of solving, given the edges in order."""

WIDEST = 48
"""No order is sought past this width."""
_FREE_SECONDS = 0.005


def frontier_widths(ends: Indices, hub: int = -1) -> Ints:
    """The size of the frontier after each edge, leaving out the vertex `hub`."""
    level = np.repeat(np.arange(len(ends)), 2)[ends.ravel() != hub]
    vertex = ends[ends != hub]
    size = int(ends.max(initial=0)) + 1
    first, last = np.full(size, len(ends)), np.full(size, -1)
    np.minimum.at(first, vertex, level)
    np.maximum.at(last, vertex, level)
    entering = np.bincount(first[last >= 0], minlength=len(ends))
    return np.cumsum(entering - np.bincount(last[last >= 0], minlength=len(ends)))


def width_in_words(width: int) -> str:
    """Past WIDEST no order was sought, so the width in hand would overstate the best."""
    return f"over {WIDEST}" if width > WIDEST else str(width)


class Candidates:
    """Starts from the given order. Searches offer orders in which to close `graph`'s vertices."""

    def __init__(self, ends: Indices, cost: Cost, patience: float, hub: int) -> None:
        self._ends, self._cost, self._patience, self._hub = ends, cost, patience, hub
        self.best, self.seconds, self.spent = np.arange(len(ends)), cost(ends), 0.0
        vertices, numbers = np.unique(ends[ends != hub], return_inverse=True)
        self.size = len(vertices)
        self.local = np.full(ends.shape, self.size, dtype=np.int32)
        """The edges' ends as vertices of `graph`, with `size` for the hub."""
        self.local[ends != hub] = numbers
        self.graph = self._simple_graph()

    @property
    def width(self) -> int:
        return int(frontier_widths(self._ends[self.best], self._hub).max())

    def renumber(self, numbers: Ints) -> None:
        """Give the vertices of `graph` these numbers."""
        self.local = np.append(numbers, self.size).astype(np.int32)[self.local]
        self.graph = self._simple_graph()

    def afford(self, seconds: float) -> bool:
        """Spend this on searching, unless solving is quicker or patience has run out."""
        too_long = seconds > max(self.seconds, _FREE_SECONDS)
        if self.spent and (too_long or self.spent + seconds > self._patience):
            return False
        self.spent += seconds
        return True

    def offer(self, closing: Indices) -> float:
        """Keep the order, or its reverse, if it is the best so far. Returns its predicted time."""
        forward = self._edges_as_closed(closing)
        orders = [(self._cost(self._ends[order]), order) for order in (forward, forward[::-1])]
        seconds, order = min(orders, key=lambda priced: priced[0])
        if seconds < self.seconds:
            self.seconds, self.best = seconds, order
        return seconds

    def _simple_graph(self) -> Adjacency:
        n = self.size
        pairs = np.sort(self.local[(self.local < n).all(axis=1)], axis=1).astype(np.int64)
        return adjacency(
            n, np.column_stack(np.divmod(np.unique(pairs @ (n, 1)), n)).astype(np.int32)
        )

    def _edges_as_closed(self, closing: Indices) -> Ints:
        """Each edge comes when its first end closes; those to the frontier before those beyond."""
        n = self.size
        rank = np.full(n + 1, n)
        rank[closing] = np.arange(n)
        early, late = rank[self.local].min(axis=1), rank[self.local].max(axis=1)
        enters = np.full(n + 1, n)
        np.minimum.at(enters, late, early)
        return np.lexsort((late, (enters[late] == early) & (late < n), early))
