"""The ways in which new valves can split a segment, each with a rough gain.

A segment is a graph whose nodes are its vertices and its links, and whose edges are the link ends
that have no valve: the places. Valves split it only if they are a cut of that graph, so one valve
in a loop does nothing. To list the small cuts, every place outside a spanning tree gets a random
label, and a place in the tree gets the xor of those whose loops run through it. Places are a cut
exactly if their labels xor to 0, but for a chance of 2^-64.

A split helps where one side fails and the other stays supplied. The rough gain takes all other
segments to work, and serves only to say which splits to evaluate first.

Numbering: place 2k + s is end s of link k. Nodes are the vertices and then the links.
"""

import math
import random
from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from itertools import combinations, product
from operator import xor
from typing import NamedTuple

import numpy as np

from pori_shared.arrays import Flags, Floats, Ints
from pori_shared.network import Network
from pori_shared.topology import component_labels, outward_ends, supplied

_MOST_CUTS = 30_000  # of one size in one segment
_MOST_COMBINATIONS = 200_000
_SURE = -50.0  # the logarithm of a survival that is as good as none


class Splits(NamedTuple):
    """Cuts of one size, the most promising first."""

    places: Ints
    """Shape (cuts, size)."""
    rough_gain: Floats
    complete: bool
    """False if there were too many to list."""


class Segment:
    """The segment that these places hold together. Only `allowed` places may get a valve."""

    def __init__(self, network: Network, places: Ints, allowed: Flags) -> None:
        self._places, self._splits = places, dict[int, Splits]()
        ends = np.column_stack((network.ends.ravel()[places], len(network.vertices) + places // 2))
        nodes, local = np.unique(ends, return_inverse=True)
        order, entry, parent = _spanning_tree(local.reshape(-1, 2).tolist(), len(nodes))
        draw, label, through = random.Random(0), [0] * len(places), [0] * len(nodes)
        for k in sorted(set(range(len(places))) - set(entry)):
            label[k] = draw.getrandbits(64)
            for node in local.reshape(-1, 2)[k].tolist():
                through[node] ^= label[k]
        # Below a place of the tree lie the nodes order[first : first + size]; below others, none.
        self._first, self._size = np.zeros((2, len(places)), dtype=np.int64)
        below = [1] * len(nodes)
        for rank, node in reversed(list(enumerate(order))[1:]):
            label[entry[node]] = through[node]
            self._first[entry[node]], self._size[entry[node]] = rank, below[node]
            through[parent[node]] ^= through[node]
            below[parent[node]] += below[node]
        self._by_label: dict[int, list[int]] = defaultdict(list)
        for k in np.flatnonzero(allowed[places]).tolist():
            self._by_label[label[k]].append(k)
        facts = _node_facts(network, nodes.astype(np.int64))[order]
        self._running = np.vstack((np.zeros(3), np.cumsum(facts, axis=0)))

    def splits(self, size: int) -> Splits:
        if size not in self._splits:
            cuts, complete = self._cuts(size)
            local = np.array(cuts, dtype=np.int64).reshape(-1, size)
            gain = self._rough_gains(local)
            order = np.argsort(-gain, kind="stable")
            self._splits[size] = Splits(self._places[local[order]], gain[order], complete)
        return self._splits[size]

    def _cuts(self, size: int) -> tuple[list[tuple[int, ...]], bool]:
        if size == 1:
            return [(k,) for k in self._by_label.get(0, ())], True
        labels = sorted(self._by_label.keys() - {0})
        if math.comb(len(labels), size - 1) > _MOST_COMBINATIONS:
            return [], False
        sets = [(x, x) for x in labels] if size == 2 else list(_cancelling(labels, size))
        groups = [[self._by_label[label] for label in chosen] for chosen in sets]
        count = sum(math.prod(map(len, group)) for group in groups)
        step = math.ceil((count / _MOST_CUTS) ** (1 / size)) or 1  # thin long runs of pipe evenly
        thinned = [[members[::step] for members in group] for group in groups]
        cuts = (combinations(x[0], 2) if size == 2 else product(*x) for x in thinned)
        return [cut for group in cuts for cut in group], step == 1

    def _rough_gains(self, cuts: Ints) -> Floats:
        first, last = self._first[cuts], self._first[cuts] + self._size[cuts]
        # One side is the nodes that lie below an odd number of the cut's places.
        within = (first[:, :, None] > first[:, None]) & (first[:, :, None] < last[:, None])
        sign = 1 - 2 * (within.sum(axis=2) % 2)
        one = (sign[:, :, None] * (self._running[last] - self._running[first])).sum(axis=1)
        other = self._running[-1] - one

        def saved(fails: Floats, works: Floats) -> Floats:
            chance = -np.expm1(fails[:, 0]) * np.exp(works[:, 0])
            return np.asarray(chance * works[:, 1] * (works[:, 2] > 0.5))

        return saved(one, other) + saved(other, one)


def _cancelling(labels: list[int], size: int) -> Iterator[tuple[int, ...]]:
    """The sets of so many different labels, of these rising ones, that xor to 0."""
    known = set(labels)
    for some in combinations(labels, size - 1):
        if (last := reduce(xor, some)) in known and last > some[-1]:
            yield (*some, last)


def _spanning_tree(ends: list[list[int]], count: int) -> tuple[list[int], list[int], list[int]]:
    """The nodes in preorder, and for each the edge and the node by which it was entered."""
    around: list[list[tuple[int, int]]] = [[] for _ in range(count)]
    for k, (a, b) in enumerate(ends):
        around[a].append((b, k))
        around[b].append((a, k))
    order, entry, parent, stack = [], [-1] * count, [0] + [-1] * (count - 1), [0]
    while stack:
        order.append(node := stack.pop())
        for other, k in around[node]:
            if parent[other] < 0:
                entry[other], parent[other] = k, node
                stack.append(other)
    return order, entry, parent


def _node_facts(network: Network, nodes: Ints) -> Floats:
    """By node: the logarithm of its survival, the demand that it serves, and its supplies."""
    n, m = len(network.vertices), len(network.ends)
    inside = np.zeros(n + m, dtype=np.bool_)
    inside[nodes] = True
    ends = outward_ends(network)
    touches = inside[n:] | inside[ends].any(axis=1)
    fed = supplied(network, ~touches) & ~inside[:n]
    both_ways = np.ones(m, np.bool_) if network.one_way is None else ~network.one_way
    tail, head = np.vstack((ends, ends[:, ::-1])).T
    link, passes = np.tile(n + np.arange(m), 2), np.concatenate((touches, touches & both_ways))
    enters = np.where(inside[link], link, head)[passes & fed[tail]]
    supplies = np.bincount(np.append(enters, np.flatnonzero(network.is_source)), minlength=n + m)
    # A district that hangs on the segment is shared among the nodes that lead to it.
    district = component_labels(n, ends[~touches])
    leads = passes & ~fed[head] & ~inside[head]
    hung = district[head[leads]]
    share = np.bincount(district, network.weights)[hung] / np.bincount(hung)[hung]
    served = np.bincount(np.where(inside[link], link, tail)[leads], share, n + m).astype(np.float64)
    served[:n] += network.weights
    own = np.zeros(n) if network.vertex_failure is None else network.vertex_failure
    with np.errstate(divide="ignore"):
        survival = np.log1p(-np.concatenate((own, network.require_failure())))
    facts: Floats = np.column_stack((np.maximum(survival, _SURE), served, supplies))
    return facts[nodes]
