"""Splitting the network at its cut vertices.

With the sources merged into one vertex, ROOT, every path from it into a biconnected block passes
the block's vertex nearest to it: the anchor. So a vertex is isolated if its anchor is, or else if
its block parts it from the anchor. Putting ROOT in each anchor's place turns the blocks into
independent problems that share only ROOT.
"""

from typing import NamedTuple

import numpy as np

from pori_shared.arrays import Flags, Indices, Ints
from pori_shared.compiling.jit import kernel
from pori_shared.topology import adjacency

ROOT = 0
"""The merged sources. The network's vertex v is v + 1 here."""


class Blocks(NamedTuple):
    order: Ints
    """The vertices that a source can reach, each after its anchor."""
    anchor: Ints
    own_edge: Ints
    """For each of those vertices, an edge of its block that ends at it."""
    ends: Indices
    links: Ints
    """The edges, with ROOT for anchors, and the link that each one is."""


def split_into_blocks(ends: Indices, is_source: Flags) -> Blocks:
    """Links between two sources, and links that no source can reach, matter to nobody."""
    merged = np.where(is_source[ends], ROOT, ends + 1).astype(np.int32)
    order, rank, anchor, tree_link = depth_first(*adjacency(len(is_source) + 1, merged))
    links = np.flatnonzero((rank[merged[:, 0]] >= 0) & (merged[:, 0] != merged[:, 1]))
    u, v = merged[links].T
    upper, lower = np.where(rank[u] < rank[v], u, v), np.where(rank[u] < rank[v], v, u)
    upper[upper == anchor[lower]] = ROOT
    own_edge = np.searchsorted(links, tree_link)
    return Blocks(order[1:], anchor, own_edge, np.column_stack((upper, lower)), links)


@kernel
def depth_first(start: Indices, neighbour: Indices, link: Indices) -> tuple[Ints, Ints, Ints, Ints]:
    """Hopcroft and Tarjan's low points, without recursion."""
    n = len(start) - 1
    rank, low, order = np.full(n, -1, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
    parent = np.zeros(n, np.int64)
    tree_link = np.zeros(n, np.int64)
    arcs_done = np.zeros(n, np.int64)
    vertex, found = ROOT, 1
    rank[ROOT] = 0
    while True:
        arc = start[vertex] + arcs_done[vertex]
        if arc < start[vertex + 1]:
            arcs_done[vertex] += 1
            other = neighbour[arc]
            if rank[other] < 0:
                rank[other] = low[other] = found
                order[found], parent[other], tree_link[other] = other, vertex, link[arc]
                vertex, found = other, found + 1
            else:
                low[vertex] = min(low[vertex], rank[other])
        elif vertex == ROOT:
            break
        else:
            low[parent[vertex]] = min(low[parent[vertex]], low[vertex])
            vertex = parent[vertex]
    anchor = np.zeros(n, np.int64)
    for vertex in order[1:found]:
        above = parent[vertex]
        anchor[vertex] = above if low[vertex] >= rank[above] else anchor[above]
    return order[:found], rank, anchor, tree_link
