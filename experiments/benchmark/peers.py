"""What a user would otherwise write: one library call for each instance. And the floor."""

import gc
from collections.abc import Callable
from time import perf_counter

import numpy as np

from pori_shared.arrays import Flags, Ints, Words
from pori_shared.compiling.blocks import BLOCK, empty_rows, unpack
from pori_shared.compiling.jit import kernel
from pori_shared.compiling.lanes import count_bits, load, splat
from pori_shared.network import Network
from pori_shared.sampling.instances import RandomInstances, batch_buffer, batches

Peer = Callable[[Network, Flags, Ints], Flags]
"""From the surviving links and the sources to the isolated vertices."""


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
