"""The yardstick: a compiled BFS that takes one instance at a time, as one would write it in C.

It draws one xoshiro256+ number per link, then runs one queue search from all sources together.
Indices are unsigned so that numba adds no checks for negative ones.
"""

import numpy as np

from pori_shared.arrays import Ints, Unsigned, Words
from pori_shared.compiling.jit import kernel
from pori_shared.network import Network
from pori_shared.topology import adjacency


class PlainBfs:
    def __init__(self, network: Network) -> None:
        self._graph = [a.astype(np.uint32) for a in adjacency(len(network.vertices), network.ends)]
        self._sources = np.flatnonzero(network.is_source).astype(np.uint32)
        self._threshold = (network.require_scenario() * 2.0**53).astype(np.uint64)

    def counts(self, instances: int, seed: int = 1) -> Ints:
        """In how many of the instances each vertex is isolated."""
        state = np.random.SeedSequence(seed).generate_state(4, np.uint64).astype(np.uint64)
        start, neighbour, link = self._graph
        return _simulate(start, neighbour, link, self._sources, self._threshold, state, instances)


@kernel
def _simulate(
    start: Unsigned,
    neighbour: Unsigned,
    link: Unsigned,
    sources: Unsigned,
    threshold: Words,
    state: Words,
    instances: int,
) -> Ints:
    n, one = len(start) - 1, np.uint64(1)
    counts, found = np.zeros(n, np.int64), np.zeros(n, np.bool_)
    alive, queue = np.zeros(len(threshold), np.bool_), np.zeros(n, np.uint32)
    s0, s1, s2, s3 = state[0], state[1], state[2], state[3]
    for _ in range(instances):
        for edge in range(len(threshold)):
            alive[edge] = (s0 + s3) >> np.uint64(11) >= threshold[edge]
            s0, s1, s2, s3 = s0 ^ s3 ^ s1, s1 ^ s2 ^ s0, s2 ^ s0 ^ (s1 << np.uint64(17)), s3 ^ s1
            s3 = (s3 << np.uint64(45)) | (s3 >> np.uint64(19))
        head = tail = np.uint64(0)
        for k in range(len(sources)):
            found[sources[k]], queue[tail] = True, sources[k]
            tail += one
        while head < tail:
            v = queue[head]
            head += one
            for arc in range(start[v], start[v + one]):
                w = neighbour[arc]
                if alive[link[arc]] and not found[w]:
                    found[w], queue[tail] = True, w
                    tail += one
        for vertex in range(n):
            counts[vertex] += not found[vertex]
            found[vertex] = False
    return counts
