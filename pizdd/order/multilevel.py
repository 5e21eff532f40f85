"""The search for wide graphs and those with hubs: order a coarser graph, then lift and anneal.

Eliminating a vertex of least degree and joining its neighbours, again and again, is how a tree
decomposition is found. Stopped part of the way, it leaves the backbone: a hub's many small
neighbours are gone, and with them what leads a search astray. In any order of what is left, an
eliminated vertex's neighbours are on the frontier together at some point, and it is put back there.

A beam search closes only vertices that are on the frontier, and never takes a step back. Here any
vertex may move: it is taken out, and goes to the cheapest place nearby, give or take some noise
that dies down. An order costs the sum over its steps of _GROWTH ** width.

Layout: `width[k]` is the size of the frontier once k vertices are closed. A vertex's `opener` is
the first to close among itself and its neighbours; from then on the vertex is seen.
"""

import heapq
import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pizdd.order.beam_search import beam_seconds, closing_order
from pizdd.order.widths import WIDEST, Candidates
from pori_shared.arrays import Flags, Floats, Indices, Ints, Words
from pori_shared.compiling.jit import inline, kernel
from pori_shared.topology import Adjacency, adjacency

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


# Each round is (beam, sweeps, the most coarse graphs to try, the width past which it is the last).
_ROUNDS = (
    (8, 8, 12, 22),
    (32, 40, 5, 16),
    (128, 100, 4, 15),
    (256, 200, 3, 15),
    (512, 400, 3, 15),
    (1024, 800, 3, 15),
    (2048, 1600, 3, 15),
)
_STARTS = 4
_STALLED = 0.9  # of the predicted time before the round
_SECONDS_PER_MOVE = 4e-7
_SECONDS_TO_COARSEN = 2e-5  # by vertex
_KEPT = 0.6  # of the vertices, from one graph to the next
_SMALLEST = 12
_MOST_DEGREE = 14
_END = -1
_COLOURING_ROUNDS = 40


def search_coarser_graphs(candidates: Candidates, hopeless_seconds: float = math.inf) -> None:
    """How coarse a graph serves best differs, so each round keeps to the depths that did well."""
    if not candidates.afford(_SECONDS_TO_COARSEN * candidates.size):
        return
    ends, n = candidates.local, candidates.size
    next_to_hub = np.isin(np.arange(n), ends[ends.max(axis=1) == n])
    candidates.renumber(shape_numbers(candidates.graph, next_to_hub))
    steps = coarser_graphs(candidates.graph)
    graphs = [candidates.graph, *(step.graph for step in steps)]
    sizes = [len(graph.start) - 1 for graph in graphs]
    random, least = np.random.default_rng(0), dict.fromkeys(reversed(range(len(graphs))), math.inf)
    for beam, sweeps, most_depths, hopeless in _ROUNDS:
        before = candidates.seconds
        for depth in sorted(least, key=least.__getitem__)[:most_depths]:
            seconds = _STARTS * beam_seconds(sizes[depth], beam)
            if not candidates.afford(seconds):
                continue
            closing = _best_beam(graphs[depth], beam, random)
            if closing is None or closing_widths(graphs[depth], closing).max() > 2 * hopeless:
                continue
            if not candidates.afford(_SECONDS_PER_MOVE * sweeps * sum(sizes[: depth + 1])):
                return
            closing = annealed(graphs[depth], closing, sweeps)
            for finer in reversed(range(depth)):
                closing = annealed(graphs[finer], steps[finer].lifted(closing), sweeps)
            least[depth] = min(least[depth], candidates.offer(closing))
        worth = candidates.seconds / (10 if candidates.seconds > _STALLED * before else 2)
        if candidates.width > hopeless or candidates.spent > worth:
            return
        if candidates.seconds > hopeless_seconds:
            return


def _best_beam(graph: Adjacency, beam: int, random: np.random.Generator) -> Indices | None:
    """A search that starts in the middle ends at one end, which is a better place to start."""
    found: list[Indices] = []
    for start in range(_STARTS):
        again = found and start % 2
        first = int(found[-1][-1] if again else random.integers(len(graph.start) - 1))
        if (closing := closing_order(graph, first, beam, WIDEST)) is not None:
            found.append(closing)
    return min(found, key=lambda order: (3.0 ** closing_widths(graph, order)).sum(), default=None)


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


def shape_numbers(graph: Adjacency, marked: Flags) -> Ints:
    """Number the vertices by the graph's shape, so that a search does not depend on a file's rows.

    By colour refinement: a vertex's colour becomes a hash of its own and its neighbours'.
    When that parts no more vertices, one of those that are still alike is singled out. Almost
    always they are mirror images, so it does not matter which. Every vertex has a neighbour.
    """
    degree, colour, colours = np.diff(graph.start), marked.astype(np.uint64), 0
    for _ in range(_COLOURING_ROUNDS):
        around = np.add.reduceat(_hashed(colour)[graph.neighbour], graph.start[:-1])
        colour = _hashed(colour + _hashed(around))
        distinct, first, count = np.unique(colour, return_index=True, return_counts=True)
        if len(distinct) == len(colour):
            break
        if len(distinct) == colours:
            alike = first[count > 1]
            colour[alike[degree[alike].argmax()]] ^= np.uint64(1)
        colours = len(distinct)
    return np.argsort(np.argsort(colour, kind="stable"))


def _hashed(words: Words) -> Words:
    mixed: Words = (words + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    return mixed ^ mixed >> np.uint64(29)
