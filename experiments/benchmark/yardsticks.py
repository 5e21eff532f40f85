"""What `bfs` is timed against: a plain compiled BFS, three libraries, and the floor."""

import gc
from collections.abc import Callable
from time import perf_counter

import numpy as np

from pori_shared.arrays import Flags, Ints, Unsigned, Words
from pori_shared.compiling.blocks import BLOCK, empty_rows, unpack
from pori_shared.compiling.jit import kernel
from pori_shared.compiling.lanes import count_bits, load, splat
from pori_shared.network import Network
from pori_shared.sampling.instances import RandomInstances, batch_buffer, batches
from pori_shared.topology import adjacency


class PlainBfs:
    """A compiled BFS that takes one instance at a time, as one would write it in C.

    It draws one xoshiro256+ number per link, then runs one queue search from all sources together.
    Indices are unsigned so that numba adds no checks for negative ones.
    """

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


Peer = Callable[[Network, Flags, Ints], Flags]
"""One library call for each instance: from surviving links and sources to isolated vertices."""


def _with_scipy(network: Network, alive: Flags, sources: Ints) -> Flags:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    n, (u, v) = len(network.vertices), network.ends[alive].T
    label = connected_components(coo_array((np.ones(len(u)), (u, v)), (n, n)), directed=False)[1]
    return ~np.isin(label, label[sources])


def _with_igraph(network: Network, alive: Flags, sources: Ints) -> Flags:
    import igraph

    graph = igraph.Graph(len(network.vertices), network.ends[alive])
    label = np.array(graph.connected_components().membership)
    return ~np.isin(label, label[sources])


def _with_networkx(network: Network, alive: Flags, sources: Ints) -> Flags:
    import networkx as nx

    graph: nx.Graph[int] = nx.Graph(network.ends[alive].tolist())
    graph.add_nodes_from(sources.tolist())
    isolated = np.ones(len(network.vertices), dtype=np.bool_)
    for source in sources.tolist():
        if isolated[source]:
            isolated[list(nx.node_connected_component(graph, source))] = False
    return isolated


PEERS: dict[str, Peer] = {"scipy": _with_scipy, "igraph": _with_igraph, "networkx": _with_networkx}


def run_peer(peer: Peer, network: Network, seconds: float) -> tuple[float, int, Ints]:
    """Seconds per instance, the number of instances, and their counts.

    The peer pays for drawing its own instance, but solves that of seed 1, so the counts must
    equal those of `bfs`.
    """
    failure, sources = network.require_scenario(), np.flatnonzero(network.is_source)
    block = empty_rows(1, len(failure))
    RandomInstances.of(network, 1).fill(0, block)
    states = unpack(block, min(BLOCK, 1 + 10**7 // len(failure))).T.astype(np.bool_, order="C")
    peer(Network([(0, 1)]), np.ones(1, dtype=np.bool_), np.zeros(1, dtype=np.int64))  # imports it
    counts, random = np.zeros(len(network.vertices), dtype=np.int64), np.random.default_rng(1)
    gc.freeze()  # or a peer's garbage collections would walk the benchmark's own networks
    done, started = 0, perf_counter()
    while not done or (done < len(states) and perf_counter() - started < seconds):
        np.greater_equal(random.random(len(failure)), failure)
        counts += peer(network, states[done], sources)
        done += 1
    return (perf_counter() - started) / done, done, counts


def run_floor(network: Network, instances: int) -> float:
    """Seconds per instance to draw the bits and touch each link once."""
    source, buffer = RandomInstances.of(network, 1), batch_buffer(len(network.ends))
    source.fill(0, buffer)
    _touch(buffer)
    started = perf_counter()
    for alive, _ in batches(source, buffer, instances):
        _touch(alive)
    return (perf_counter() - started) / instances


@kernel
def _touch(alive: Words) -> int:
    bits = splat(0)
    for row in range(alive.shape[0] * alive.shape[1]):
        bits ^= load(alive, row)
    return int(count_bits(bits))
