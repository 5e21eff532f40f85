"""Plain facts about a graph given as an array of link ends."""

from typing import NamedTuple

import numpy as np

from pori_shared.arrays import Flags, Indices, Ints
from pori_shared.network import Network


class Adjacency(NamedTuple):
    """Vertex v's neighbours, and the links to them, fill positions start[v] to start[v + 1]."""

    start: Indices
    neighbour: Indices
    link: Indices


def grouped(keys: Indices | Ints, count: int) -> tuple[Indices, Indices]:
    """(start, order): the positions that hold key k are order[start[k] : start[k + 1]], rising."""
    start = np.zeros(count + 1, dtype=np.int32)
    start[1:] = np.bincount(keys, minlength=count).cumsum()
    # Sorting keys and positions as one number is several times faster than a stable argsort.
    both = keys.astype(np.int64) << 32 | np.arange(len(keys))
    both.sort()
    return start, both.astype(np.int32)


def adjacency(vertex_count: int, ends: Indices) -> Adjacency:
    """Each link from both of its ends. A vertex's links keep their order."""
    tails = ends.ravel()
    start, arcs = grouped(tails, vertex_count)
    return Adjacency(start, tails[arcs ^ 1].astype(np.int32, copy=False), arcs >> 1)


def component_labels(vertex_count: int, ends: Indices) -> Indices:
    """Label each vertex with the lowest vertex of its component.

    Hooking and pointer jumping in numpy, since importing scipy would double a small run's time.
    """
    label = np.arange(vertex_count, dtype=np.int32)
    u, v = ends[:, 0], ends[:, 1]
    while (apart := u != v).any():
        u, v = u[apart], v[apart]
        np.minimum.at(label, np.maximum(u, v), np.minimum(u, v))
        while not np.array_equal(jumped := label[label], label):
            label = jumped
        u, v = label[u], label[v]
    return label


def outward_ends(network: Network) -> Indices:
    """The links' ends, with each one-way link pointing the way that leads from the sources."""
    if not network.inbound or network.one_way is None:
        return network.ends
    return np.where(network.one_way[:, None], network.ends[:, ::-1], network.ends)


def supplied(network: Network, working: Flags | None = None) -> Flags:
    """For each vertex, whether the working links (by default all) join it to a source."""
    one_way = np.zeros(len(network.ends), np.bool_) if network.one_way is None else network.one_way
    working = np.ones(len(one_way), np.bool_) if working is None else working
    label = component_labels(len(network.vertices), network.ends[working & ~one_way])
    onward: dict[int, list[int]] = {}
    for tail, head in label[outward_ends(network)[working & one_way]].tolist():
        onward.setdefault(tail, []).append(head)
    reached = label[network.is_source].tolist()
    for component in reached:
        reached.extend(onward.pop(component, ()))
    return np.isin(label, reached)
