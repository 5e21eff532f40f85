"""The graph that is being contracted, and its blocks.

Layout: vertex 0 is ROOT, the source. `chance` holds the failure probability of each edge and then
of each vertex; these are the "parts". `label` is a union-find forest over the vertices. Only a safe
two-way edge between safe vertices is contracted, so a merged vertex is safe.
"""

from typing import NamedTuple

import numpy as np

from pizdd.exact.blocks import depth_first
from pori_shared.arrays import Flags, Floats, Indices, Ints
from pori_shared.compiling.jit import inline, kernel


class RootedGraph(NamedTuple):
    ends: Indices
    one_way: Flags
    failure: Floats
    """By part."""

    @property
    def rates(self) -> Floats:
        """By part: how fast its clock rings. 0 if it cannot fail."""
        return -np.log(np.where(self.failure > 0, self.failure, 1.0))


class Contracted(NamedTuple):
    """What is left of a graph, split at its cut vertices. A block is named by its first vertex."""

    edges: Ints
    ends: Indices
    """The edges that still matter, and the merged vertices that they join."""
    order: Ints
    """The merged vertices that ROOT is joined to, each after its anchor. ROOT is left out."""
    anchor: Ints
    block_of: Ints
    """By vertex; ROOT for one that is in no block."""
    block_of_edge: Ints
    size: Ints
    """By block: its vertices, not counting the anchor."""


@inline
def find(label: Indices, vertex: int) -> int:
    while label[vertex] != vertex:
        label[vertex] = label[label[vertex]]
        vertex = label[vertex]
    return vertex


@kernel
def contract(graph: RootedGraph, chance: Floats, edges: Ints, label: Indices) -> Contracted:
    """Merge along the safe ones of these edges, drop those that have failed, and split the rest."""
    m = len(graph.ends)
    for edge in edges:
        u, v = graph.ends[edge, 0], graph.ends[edge, 1]
        if chance[edge] + chance[m + u] + chance[m + v] == 0 and not graph.one_way[edge]:
            a, b = find(label, u), find(label, v)
            label[max(a, b)] = min(a, b)
    left, ends, count = np.empty(len(edges), np.int64), np.empty((len(edges), 2), np.int32), 0
    for edge in edges:
        u, v = find(label, graph.ends[edge, 0]), find(label, graph.ends[edge, 1])
        left[count], ends[count, 0], ends[count, 1] = edge, u, v
        count += u != v and chance[edge] < 1
    return _split(len(label), left[:count], ends[:count])


@inline
def _split(n: int, edges: Ints, ends: Indices) -> Contracted:
    start = np.zeros(n + 2, np.int32)
    for k in range(len(ends)):
        start[ends[k, 0] + 2] += 1
        start[ends[k, 1] + 2] += 1
    for vertex in range(n):
        start[vertex + 2] += start[vertex + 1]
    neighbour, link = np.empty(2 * len(ends), np.int32), np.empty(2 * len(ends), np.int32)
    for k in range(len(ends)):
        for side in range(2):
            arc = start[ends[k, side] + 1]
            neighbour[arc], link[arc] = ends[k, 1 - side], k
            start[ends[k, side] + 1] += 1
    order, rank, anchor, tree_link = depth_first(start[: n + 1], neighbour, link)
    block_of, size = np.zeros(n, np.int64), np.zeros(n, np.int64)
    for vertex in order[1:]:
        parent = ends[tree_link[vertex], 0] + ends[tree_link[vertex], 1] - vertex
        block_of[vertex] = vertex if anchor[vertex] == parent else block_of[parent]
        size[block_of[vertex]] += 1
    block_of_edge = np.empty(len(ends), np.int64)
    for k in range(len(ends)):
        u, v = ends[k, 0], ends[k, 1]
        block_of_edge[k] = block_of[u if rank[u] > rank[v] else v]
    return Contracted(edges, ends, order[1:], anchor, block_of, block_of_edge, size)


def blocks_of(graph: RootedGraph, chance: Floats) -> Contracted:
    """The blocks that are left when the parts fail with these chances."""
    n, m = len(chance) - len(graph.ends), len(graph.ends)
    return contract(graph, chance, np.arange(m), np.arange(n, dtype=np.int32))
