"""Sampling one vertex's cuts by maximum flow. `plain.py` has the method and a readable version.

Layout: a vertex that can fail is two nodes, an entrance and an exit, with an arc between them. Arc
a is the halves 2a, along it, and 2a + 1, against it. Half h runs from `tail[h]` to `tail[h ^ 1]`
and can take `room[h]` more flow. Those into node v are `into[start[v] : start[v + 1]]`. Capacities
are whole numbers, so flows are exact. An arc gets its capacity when a search first meets it, and a
search heads downhill, so a cut near its vertex costs far less than the whole graph.
"""

import math
from typing import NamedTuple, cast

import numpy as np

from pizdd.exact.blocks import ROOT
from pizdd.hybrid.graph import RootedGraph
from pizdd.hybrid.plain import HEADROOM
from pori_shared.arrays import Flags, Floats, Ints, Words
from pori_shared.compiling.jit import inline, kernel
from pori_shared.sampling.streams import GAMMA, MULTIPLIER_1, MULTIPLIER_2, key_of, mixed
from pori_shared.topology import grouped

GROUPS = 32
UNDRAWN = np.uint64(0)
"""In a random stream's place: each arc's capacity is its weight."""

_UNIT = 2.0**32
_NEVER = 2**61  # the capacity of an arc that cannot fail
_HASTY_PATHS = 64  # then shortest paths, whose number is bounded whatever the capacities
_NODES_AT_ONCE = 200  # between which Ctrl-C is heard
_FLOW, _SEARCH, _SEEN, _STEPS, _CUTS = range(5)

# Arguments of `_send`. For each plain integer among them, numba would compile it once more.
_INWARD, _OUTWARD = np.int64(0), np.int64(1)  # flow runs to a search's first node, or away from it
_SOURCE, _NO_CUT = cast(int, np.int64(ROOT)), cast(int, np.int64(_NEVER // 2))


class Arcs(NamedTuple):
    start: Ints
    into: Ints
    tail: Ints
    weight: Floats
    """By arc: -log of its failure probability. The heaviest arcs come first."""
    two_way: Flags
    part: Ints
    """By arc: the link or vertex that it stands for."""
    height: Ints
    """By node: the fewest arcs from ROOT."""
    exit_of: Ints
    """By vertex: the node that is supplied when the vertex is."""
    headroom: float = HEADROOM


class LightestCuts(NamedTuple):
    """A lightest cut for each vertex. The distinct ones are dealt into GROUPS groups."""

    capacity: Floats
    """By vertex; infinite if it has no cut."""
    group: Ints
    is_plain: Flags
    """By vertex: whether its cut is all of its own arcs, or holds only ROOT's."""
    heaviest_arc: Ints
    """By vertex; -1 if its cut is empty, or it has none."""
    groups_of: Ints
    """By arc: a bit for each group with a cut that holds it."""


class _Work(NamedTuple):
    room: Ints
    capacity: Ints
    drawn: Ints
    """By arc: the number of the last maximum flow in which it got a capacity."""
    inside: Ints
    """By node: the last maximum flow whose cut parted it from ROOT."""
    visit: Ints
    came_by: Ints
    """By node: the last search that saw it, and by which half."""
    seen: Ints
    waiting: Ints
    strength: Ints
    """By node: the weight of its lightest cut, once that is known."""
    counters: Ints


def arcs_of(graph: RootedGraph) -> Arcs:
    """The flow network. Parts that surely fail are left out."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    m = len(graph.ends)
    own = graph.failure[m:]
    failing, exit_of = np.flatnonzero(own > 0), np.arange(len(own))
    exit_of[failing] = len(own) + np.arange(len(failing))
    # Supply tries a link from one end only, so its two directions may fail independently.
    doubled = ~graph.one_way & (own[graph.ends] > 0).any(axis=1)
    u, v = np.vstack((graph.ends, graph.ends[doubled, ::-1])).T
    ends = np.column_stack((np.append(exit_of[u], failing), np.append(v, exit_of[failing])))
    part = np.concatenate((np.arange(m), np.flatnonzero(doubled), m + failing))
    failure, two_way = graph.failure[part], np.zeros(len(ends), np.bool_)
    two_way[:m] = ~graph.one_way & ~doubled
    kept = np.argsort(failure, kind="stable")[: np.count_nonzero(failure < 1)]
    ends, two_way, failure, part = ends[kept], two_way[kept], failure[kept], part[kept]

    nodes, passes = len(own) + len(failing), np.vstack((ends, ends[two_way, ::-1]))
    hops = csr_array((np.ones(len(passes)), tuple(passes.T)), shape=(nodes, nodes))
    distance = dijkstra(hops, indices=[ROOT], unweighted=True)[0]
    height = np.minimum(distance, nodes).astype(np.int64)
    tail = ends.ravel().astype(np.int64)
    highest_first = np.argsort(-height[tail], kind="stable")
    start, order = grouped(tail[highest_first ^ 1], nodes)
    with np.errstate(divide="ignore"):
        weight = -np.log(failure)
    into = highest_first[order]
    return Arcs(start.astype(np.int64), into, tail, weight, two_way, part, height, exit_of)


def lightest_cuts(arcs: Arcs, stream: np.uint64) -> LightestCuts:
    """With UNDRAWN capacities, these are the most probable cuts."""
    work, nodes = _work_for(arcs), arcs.exit_of[np.argsort(arcs.height[arcs.exit_of])]
    best, groups_of = np.full((4, len(arcs.height)), -1), np.zeros(len(arcs.weight), np.int64)
    best[0] = _NO_CUT
    for first in range(0, len(nodes), _NODES_AT_ONCE):
        _find_cuts(arcs, work, stream, nodes[first : first + _NODES_AT_ONCE], best, groups_of)
    units, group, is_plain, heaviest = best[:, arcs.exit_of]
    capacity = np.where(units < _NO_CUT, units / _UNIT, np.inf)
    return LightestCuts(capacity, group, is_plain == 1, heaviest, groups_of)


def cut_samples(arcs: Arcs, vertices: Ints, streams: Words) -> tuple[Floats, Ints]:
    """An unbiased estimate of each vertex's isolation from its own random stream, and the steps
    that it took. The vertices must have cuts."""
    values, steps = np.empty(len(vertices)), np.empty(len(vertices), np.int64)
    _sample(arcs, _work_for(arcs), arcs.exit_of[vertices], streams, values, steps)
    return values, steps


def streams_of(seed: int, vertices: Ints, rounds: Ints) -> Words:
    """The random stream of each vertex in its round, apart from those of contraction."""
    of_vertex = mixed(~key_of(seed) + vertices.astype(np.uint64) * GAMMA)
    return mixed(of_vertex + rounds.astype(np.uint64) * GAMMA)


def _work_for(arcs: Arcs) -> _Work:
    n, m = len(arcs.height), len(arcs.weight)
    return _Work(*(np.zeros(size, np.int64) for size in (2 * m, m, m, n, n, n, n, 2 * n + 1, n, 5)))


@kernel
def _find_cuts(
    arcs: Arcs, work: _Work, stream: np.uint64, nodes: Ints, best: Ints, groups_of: Ints
) -> None:
    """`best` holds each node's cut so far: the first four fields of `LightestCuts`.

    A cut that one node has found bounds the others behind it. A node with no cut lighter than that
    bound is as good as ROOT, which keeps most searches short.
    """
    depth, cut = np.empty(len(arcs.height), np.int64), np.empty(len(arcs.weight), np.int64)
    for node in nodes:
        work.counters[_FLOW] += 1
        all_arcs_in = _NO_CUT if node == ROOT else 0
        for half in arcs.into[arcs.start[node] : arcs.start[node + 1]]:
            if half % 2 == 0 or arcs.two_way[half >> 1]:
                more = _capacity(arcs.weight[half >> 1], arcs.headroom, stream, half >> 1)
                all_arcs_in = min(all_arcs_in + more, _NO_CUT)
        most = min(best[0, node], all_arcs_in)
        sent = _send(arcs, work, stream, node, _SOURCE, arcs.height, _INWARD, most)
        work.strength[node] = sent
        if sent == best[0, node]:
            continue
        if sent == all_arcs_in:
            work.seen[0], work.counters[_SEEN] = node, 1
        work.counters[_CUTS] += 1
        group, heaviest, at_root = work.counters[_CUTS] % GROUPS, -1, True
        for half in cut[: _list_cut(arcs, work, depth, cut)]:
            groups_of[half >> 1] |= 1 << group
            heaviest = half >> 1 if heaviest < 0 else min(heaviest, half >> 1)
            at_root = at_root and arcs.tail[half] == ROOT
        for behind in work.seen[: work.counters[_SEEN]]:
            if sent < best[0, behind]:
                best[0, behind], best[1, behind] = sent, group
                best[2, behind], best[3, behind] = at_root or sent == all_arcs_in, heaviest


@kernel
def _sample(
    arcs: Arcs, work: _Work, nodes: Ints, streams: Words, values: Floats, steps: Ints
) -> None:
    depth, cut = np.zeros(len(arcs.height), np.int64), np.empty(len(arcs.weight), np.int64)
    for k, node in enumerate(nodes):
        stream, exponent = streams[k], 0.0
        work.counters[_FLOW] += 1
        work.counters[_STEPS] = 0
        _send(arcs, work, stream, node, _SOURCE, arcs.height, _INWARD, _NO_CUT)
        size = _list_cut(arcs, work, depth, cut)
        cut[:size].sort()
        for half in cut[:size]:
            # The sides are now two networks, in each of which an end of the arc has a demand.
            outer, inner, weight = arcs.tail[half], arcs.tail[half ^ 1], arcs.weight[half >> 1]
            has, most = work.capacity[half >> 1], int((weight + arcs.headroom) * _UNIT)
            brought = _send(arcs, work, stream, outer, _SOURCE, arcs.height, _INWARD, most - has)
            passed = _send(arcs, work, stream, inner, node, depth, _OUTWARD, brought)
            exponent += weight * (has + passed) / most
            # From here on the arc has failed, so its flow goes back.
            _send(arcs, work, stream, outer, _SOURCE, arcs.height, _OUTWARD, has + brought)
            _send(arcs, work, stream, inner, node, depth, _INWARD, has + passed)
        values[k], steps[k] = math.exp(-exponent), work.counters[_STEPS]


@kernel
def _list_cut(arcs: Arcs, work: _Work, depth: Ints, cut: Ints) -> int:
    """Mark the nodes that the last search saw, and list the halves into them."""
    behind, size = work.seen[: work.counters[_SEEN]], 0
    for node in behind:
        work.inside[node], depth[node] = work.counters[_FLOW], len(behind)
    depth[behind[0]] = 0
    for node in behind:
        for half in arcs.into[arcs.start[node] : arcs.start[node + 1]]:
            other = arcs.tail[half]
            if work.inside[other] == work.counters[_FLOW]:
                depth[other] = min(depth[other], depth[node] + 1)
            elif half % 2 == 0 or arcs.two_way[half >> 1]:
                cut[size], size = half, size + 1
    return size


@inline
def _capacity(weight: float, headroom: float, stream: np.uint64, arc: int) -> int:
    if weight == np.inf:
        return _NEVER
    if stream == UNDRAWN:
        return int(weight * _UNIT) + 1
    digits = stream + np.uint64(arc) * GAMMA
    digits = (digits ^ (digits >> np.uint64(30))) * MULTIPLIER_1
    digits = (digits ^ (digits >> np.uint64(27))) * MULTIPLIER_2
    digits = (digits ^ (digits >> np.uint64(31))) >> np.uint64(12)
    clock = -math.log((digits + 0.5) * 2.0**-52) / weight
    return int((weight + headroom) * _UNIT * max(1.0 - clock, 0.0))


@kernel
def _send(
    arcs: Arcs,
    work: _Work,
    stream: np.uint64,
    first: int,
    goal: int,
    height: Ints,
    way: np.int64,
    most: int,
) -> int:
    """Send up to `most` between `first` and `goal`, on their side of the cut if there is one yet.

    Returns how much. If that is less, `seen` holds the nodes that the last search got to. `waiting`
    is a queue, which a hasty search lets every downhill step jump.
    """
    start, into, tail, weight, two_way, _, _, _, headroom = arcs
    room, capacity, drawn, inside, visit, came_by, seen, waiting, strength, counters = work
    now, sent, paths = counters[_FLOW], 0, 0
    side = inside[first] == now
    while sent < most and first != goal:
        counters[_SEARCH] += 1
        search, count, front, back, found = counters[_SEARCH], 1, len(seen), len(seen) + 1, -1
        visit[first], seen[0], waiting[front] = search, first, first
        while front < back and found < 0:
            node, front = waiting[front], front + 1
            counters[_STEPS] += start[node + 1] - start[node]
            for k in range(start[node], start[node + 1]):
                half = into[k]
                other, arc = tail[half], half >> 1
                if visit[other] == search or (inside[other] == now) != side:
                    continue
                if drawn[arc] != now:
                    drawn[arc], capacity[arc] = now, _capacity(weight[arc], headroom, stream, arc)
                    room[2 * arc], room[2 * arc + 1] = capacity[arc], capacity[arc] * two_way[arc]
                if room[half ^ way] > 0:
                    visit[other], came_by[other], seen[count] = search, half, other
                    count += 1
                    if other == goal or strength[other] >= most:
                        found = other
                    elif paths < _HASTY_PATHS and height[other] < height[node]:
                        front -= 1
                        waiting[front] = other
                    else:
                        waiting[back], back = other, back + 1
        if found < 0:
            counters[_SEEN] = count
            return sent
        amount, node = most - sent, found
        while node != first:
            amount, node = min(amount, room[came_by[node] ^ way]), tail[came_by[node] ^ 1]
        while found != first:
            room[came_by[found] ^ way] -= amount
            room[came_by[found] ^ way ^ 1] += amount
            found = tail[came_by[found] ^ 1]
        sent, paths = sent + amount, paths + 1
    return int(most)
