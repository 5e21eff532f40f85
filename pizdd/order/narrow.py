"""Edge orders that keep the frontier narrow, for path diagrams and for exact values alike."""

import math
from collections.abc import Callable

import numpy as np

from pori_shared.arrays import Indices, Ints
from pori_shared.topology import adjacency, component_labels

Cost = Callable[[Indices], float]
"""The predicted seconds of solving, given the edges in order."""

WIDEST = 48
"""No order is sought past this width."""

# Where a search starts matters more than its breadth, so each round is (beam, starts).
_ROUNDS = ((1, 2), (16, 4), (64, 6), (128, 8), (256, 8), (512, 8), (1024, 8), (2048, 8), (4096, 8))
_DECAY = 0.8
# By beam: widths that wider beams do not bring down to what any search can afford.
_HOPELESS_WIDTH = {1: math.inf, 16: 28, 64: 20}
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


def narrow_order(ends: Indices, cost: Cost, patience: float, hub: int = -1) -> Ints:
    """Order the edges of a connected graph, or of one that is connected without `hub`.

    The search goes on while a round is predicted to take less than solving would, and no longer
    than `patience` seconds in all. Times come from a model rather than from the clock, so one
    input always gets one order. The given order stands unless another beats it.
    """
    best, least = np.arange(len(ends)), cost(ends)
    if frontier_widths(ends, hub).max(initial=0) <= 2:
        return best
    inner = ends != hub
    vertices, numbers = np.unique(ends[inner], return_inverse=True)
    n = len(vertices)
    local = np.full(ends.shape, n, dtype=np.int32)
    local[inner] = numbers
    pairs = np.sort(local[inner.all(axis=1)], axis=1).astype(np.int64)
    graph = adjacency(n, np.column_stack(np.divmod(np.unique(pairs @ (n, 1)), n)).astype(np.int32))

    from pizdd.order.beam_search import closing_order

    random = np.random.default_rng(0)
    promising = [int(np.argmin(np.diff(graph.start))), int(local[0].min())]
    spent = 0.0
    for beam, starts in _ROUNDS:
        seconds = starts * beam * n * (2e-7 + 2e-12 * n)
        if spent and (spent + seconds > patience or seconds > max(least, _FREE_SECONDS)):
            break
        spent += seconds
        for first in dict.fromkeys(promising + random.integers(0, n, starts - 2).tolist()):
            closing = closing_order(graph, first, beam, _DECAY, WIDEST)
            if closing is None:
                continue
            forward = _edges_as_closed(local, closing)
            for order in (forward, forward[::-1]):
                if (predicted := cost(ends[order])) < least:
                    best, least, promising = order, predicted, [first, int(closing[-1])]
        if frontier_widths(ends[best], hub).max() > _HOPELESS_WIDTH.get(beam, 17):
            break
    return best


def components_of_edges(ends: Indices, hub: int = -1) -> list[Ints]:
    """Group the edges by connected component, with `hub` joining nothing."""
    if not len(ends):
        return []
    label = component_labels(int(ends.max()) + 1, ends[(ends != hub).all(axis=1)])
    component = label[np.where(ends[:, 0] == hub, ends[:, 1], ends[:, 0])]
    edges = np.argsort(component, kind="stable")
    return np.split(edges, np.flatnonzero(np.diff(component[edges])) + 1)


def _edges_as_closed(ends: Indices, closing: Indices) -> Ints:
    """Each edge comes when its first end closes; those to the frontier before those beyond it."""
    n = len(closing)
    rank = np.full(n + 1, n)
    rank[closing] = np.arange(n)
    early, late = rank[ends].min(axis=1), rank[ends].max(axis=1)
    enters = np.full(n + 1, n)
    np.minimum.at(enters, late, early)
    return np.lexsort((late, (enters[late] == early) & (late < n), early))
