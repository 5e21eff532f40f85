"""Maximum flow along shortest augmenting paths, by Dinic's phases.

Layout: a link is two opposite arcs of the same capacity, grouped by tail in link order.
`flow[arc]` is the net flow along the arc, so `flow[opposite[arc]]` is its negative, and the arc has
room while its flow is below `full[arc]`. Each phase labels distances from s, then walks back from
t, always by the first link that will do. Ties therefore depend only on the order of the links.
"""

from typing import NamedTuple

import numpy as np

from pori_shared.arrays import Floats, Indices, Ints, Unsigned
from pori_shared.compiling.jit import inline, kernel
from pori_shared.topology import adjacency

SATURATED = 1 - 1e-12
"""The share of its capacity at which rounding lets us call an arc full."""
UNREACHED = -1


class Arcs(NamedTuple):
    start: Unsigned
    head: Unsigned
    opposite: Unsigned
    link: Unsigned


class Work(NamedTuple):
    """One thread's arrays. After a search, `distance` marks the vertices that s can still reach."""

    capacity: Floats
    full: Floats
    flow: Floats
    distance: Indices
    queue: Unsigned
    next_arc: Unsigned
    path: Unsigned


def arcs_of(vertex_count: int, ends: Indices) -> Arcs:
    start, head, link = adjacency(vertex_count, ends)
    by_link = np.argsort(link, kind="stable")
    opposite = np.empty_like(by_link)
    opposite[by_link] = by_link[np.arange(len(link)) ^ 1]
    return Arcs(*(array.astype(np.uint32) for array in (start, head, opposite, link)))


def work_for(arcs: Arcs, link_capacity: Floats) -> Work:
    n, capacity = len(arcs.start) - 1, link_capacity[arcs.link]
    queue, next_arc, path = np.zeros((3, n + 1), dtype=np.uint32)
    distance = np.zeros(n, dtype=np.int32)
    return Work(
        capacity, SATURATED * capacity, np.zeros_like(capacity), distance, queue, next_arc, path
    )


@inline
def set_capacity(arcs: Arcs, work: Work, arc: int, capacity: float) -> None:
    """For both directions."""
    work.capacity[arc] = work.capacity[arcs.opposite[arc]] = capacity
    work.full[arc] = work.full[arcs.opposite[arc]] = SATURATED * capacity


@kernel
def label_distances(arcs: Arcs, work: Work, s: int, t: int, sign: float) -> bool:
    """Search from s through arcs with room, until t is found. A sign of -1 searches backward."""
    start, head, full, flow = arcs.start, arcs.head, work.full, work.flow
    distance, queue, next_arc = work.distance, work.queue, work.next_arc
    distance[:] = UNREACHED
    queue[0], distance[s], next_arc[t] = s, 0, start[t]
    done, size = np.uint64(0), np.uint64(1)
    while done < size and distance[t] == UNREACHED:
        v = queue[done]
        done += np.uint64(1)
        next_arc[v], further = start[v], distance[v] + 1
        for arc in range(start[v], start[v + np.uint64(1)]):
            if distance[head[arc]] == UNREACHED and sign * flow[arc] < full[arc]:
                distance[head[arc]], queue[size] = further, head[arc]
                next_arc[head[arc]] = start[head[arc]]
                size += np.uint64(1)
    return bool(distance[t] != UNREACHED)


@kernel
def _blocking_flow(arcs: Arcs, work: Work, s: int, t: int, wanted: float) -> float:
    """Fill the shortest paths. `path` lists arcs that point from t toward s, against the flow."""
    start, head, opposite, _ = arcs
    capacity, full, flow, distance, _, next_arc, path = work
    sent, depth, v = 0.0, 0, np.uint32(t)
    while sent < wanted:
        if v == s:
            amount = wanted - sent
            for k in range(depth):
                amount = min(amount, capacity[path[k]] + flow[path[k]])
            for k in range(depth):
                flow[path[k]] -= amount
                flow[opposite[path[k]]] += amount
            sent = wanted if amount == wanted - sent else sent + amount
            depth, v = 0, np.uint32(t)
        arc, end, nearer = np.uint64(next_arc[v]), start[v + np.uint64(1)], distance[v] - 1
        while arc < end and (distance[head[arc]] != nearer or -flow[arc] >= full[arc]):
            arc += np.uint64(1)
        next_arc[v] = arc
        if arc < end:
            path[depth], v = arc, head[arc]
            depth += 1
        elif depth:
            distance[v] = UNREACHED  # a dead end
            depth -= 1
            v = head[opposite[path[depth]]]
        else:
            break
    return sent


@kernel
def augment(arcs: Arcs, work: Work, s: int, t: int, wanted: float) -> float:
    """Add to the flow as much as fits from s to t, up to `wanted`, and return how much that is."""
    sent = 0.0
    while sent < wanted * SATURATED and label_distances(arcs, work, s, t, 1.0):
        sent += _blocking_flow(arcs, work, s, t, wanted - sent)
    return sent


@kernel
def gomory_hu(
    arcs: Arcs, work: Work, parent: Ints, value: Floats, first: int | np.int64, last: int
) -> None:
    """Gusfield's tree, from n - 1 flows: a pair's maximum flow is the least value on its path.

    Vertex s > 0 hangs from `parent[s]`, which is lower, by `value[s]`. This hangs the vertices
    from `first` up to `last`. Start from 0, with all parents 0.
    """
    for s in range(max(first, 1), last):
        t = parent[s]
        work.flow[:] = 0.0
        value[s] = augment(arcs, work, s, t, np.inf)
        for later in range(s + 1, len(parent)):
            if parent[later] == t and work.distance[later] != UNREACHED:
                parent[later] = s


@kernel
def pair_values(parent: Ints, value: Floats, pairs: Floats) -> None:
    """Fill the matrix of maximum flows from the tree."""
    for s in range(1, len(parent)):
        for t in range(s):
            through = value[s] if t == parent[s] else min(value[s], pairs[parent[s], t])
            pairs[s, t] = pairs[t, s] = through


@kernel
def mean_flow(arcs: Arcs, work: Work) -> float:
    """The mean over all pairs."""
    n = len(work.distance)
    parent, value = np.zeros(n, np.int64), np.zeros(n)
    gomory_hu(arcs, work, parent, value, np.int64(0), n)  # a literal 0 would compile it again
    return mean_of_tree(parent, value)


@kernel
def mean_of_tree(parent: Ints, value: Floats) -> float:
    """Joining the strongest edges first, each new edge is the weakest between the two sides."""
    n = len(parent)
    leader, size, total = np.arange(n), np.ones(n), 0.0
    for s in np.argsort(-value[1:]) + 1:
        top = parent[s]  # s still leads its side, since its one edge upward comes only now
        while leader[top] != top:
            leader[top] = leader[leader[top]]
            top = leader[top]
        total += value[s] * size[s] * size[top]
        leader[s], size[top] = top, size[top] + size[s]
    return 2 * total / (n * (n - 1))
