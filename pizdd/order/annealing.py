"""Improving a closing order by moving one vertex at a time.

A beam search closes only vertices that are on the frontier, and never takes a step back. Here any
vertex may move: it is taken out, and goes to the cheapest place nearby, give or take some noise
that dies down. An order costs the sum over its steps of _GROWTH ** width.

Layout: `width[k]` is the size of the frontier once k vertices are closed. A vertex's `opener` is
the first to close among itself and its neighbours; from then on the vertex is seen.
"""

from typing import NamedTuple

import numpy as np

from pori_shared.arrays import Floats, Indices, Ints
from pori_shared.compiling.jit import inline, kernel
from pori_shared.topology import Adjacency

_GROWTH = 2.0  # gentler than the states' own growth, so that narrow stretches keep improving
_HEAT = 0.5
_REACH = 48
_PRICE = _GROWTH ** np.arange(256)


class _Order(NamedTuple):
    vertex: Ints
    place: Ints
    opener: Ints
    width: Ints


def closing_widths(graph: Adjacency, closing: Indices) -> Ints:
    """The size of the frontier before any vertex is closed, and after each."""
    return _laid_out(graph, closing).width


def annealed(graph: Adjacency, closing: Indices, sweeps: int) -> Indices:
    """The order after each vertex has had this many chances to move. The graph is connected."""
    order, random = _laid_out(graph, closing), np.random.default_rng(sweeps)
    turns, noise = (
        random.permutation(len(closing)),
        random.gumbel(size=len(closing) + 2 * _REACH + sweeps),
    )
    for sweep in range(sweeps):
        heat = _HEAT * (1 - (sweep + 1) / sweeps)
        _sweep(graph.start, graph.neighbour, order, turns, noise[sweep:], heat)
    return order.vertex.astype(np.int32)


def _laid_out(graph: Adjacency, closing: Indices) -> _Order:
    vertex, place = closing.astype(np.int64), np.argsort(closing)
    seen_at = np.minimum(place, np.minimum.reduceat(place[graph.neighbour], graph.start[:-1]))
    width = np.cumsum(np.bincount(seen_at, minlength=len(closing)) - 1)
    return _Order(vertex, place, vertex[seen_at], np.append(0, width))


@inline
def _price(width: int) -> float:
    return float(_PRICE[np.uint64(min(width, len(_PRICE) - 1))])


@inline
def _next_opener(start: Indices, neighbour: Indices, place: Ints, w: int, without: int) -> int:
    first = w if w != without else neighbour[start[w]]
    for arc in range(start[w], start[w + 1]):
        if neighbour[arc] != without and place[neighbour[arc]] < place[first]:
            first = neighbour[arc]
    return int(first)


@inline
def _cheapest_place(width: Ints, gain: Ints, at: int, noise: Floats, heat: float) -> int:
    """Going one place earlier or later changes one width, so each direction is a running sum."""
    low, high = max(at - _REACH, 0), min(at + _REACH, len(width) - 2)
    best, least, change = at, -heat * noise[at - low], 0.0
    for k in range(at - 1, low - 1, -1):
        change += _price(width[k] + gain[k]) - _price(width[k + 1])
        if change - heat * noise[k - low] < least:
            best, least = k, change - heat * noise[k - low]
    change = 0.0
    for k in range(at + 1, high + 1):
        change += _price(width[k + 1] - gain[k]) - _price(width[k])
        if change - heat * noise[k - low] < least:
            best, least = k, change - heat * noise[k - low]
    return best


@kernel
def _sweep(
    start: Indices, neighbour: Indices, order: _Order, turns: Ints, noise: Floats, heat: float
) -> None:
    """`gain[k]` is what closing v adds to the frontier once k other vertices are closed."""
    vertex, place, opener, width = order
    n, mean_price = len(vertex), 0.0
    for k in range(n):
        mean_price += _price(width[k]) / n
    gain = np.empty(n, np.int64)
    for turn in range(n):
        v = turns[turn]
        at = place[v]
        low, high = max(at - _REACH, 0), min(at + _REACH, n - 1)
        for k in range(low, high + 1):
            gain[k] = -1 if k == high else 0
        for arc in range(start[v] - 1, start[v + 1]):  # v itself, then its neighbours
            w = v if arc < start[v] else neighbour[arc]
            if opener[w] == v:
                opener[w] = _next_opener(start, neighbour, place, w, v)
            unseen_until = place[opener[w]] - (place[opener[w]] > at)
            if unseen_until >= low:
                gain[min(unseen_until, high)] += 1
        for k in range(high - 1, low - 1, -1):
            gain[k] += gain[k + 1]

        best = _cheapest_place(width, gain, at, noise[turn:], heat * mean_price + 1e-3)
        for k in range(at - 1, best - 1, -1):
            width[k + 1], vertex[k + 1] = width[k] + gain[k], vertex[k]
            place[vertex[k + 1]] = k + 1
        for k in range(at + 1, best + 1):
            width[k], vertex[k - 1] = width[k + 1] - gain[k], vertex[k]
            place[vertex[k - 1]] = k - 1
        vertex[best], place[v] = v, best
        for arc in range(start[v] - 1, start[v + 1]):
            w = v if arc < start[v] else neighbour[arc]
            if best < place[opener[w]]:
                opener[w] = v
