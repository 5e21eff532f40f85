"""Small jobs in plain Python, which is done before numba could be imported, let alone compile."""

from time import perf_counter

import numpy as np

from pori_shared.arrays import Floats, Ints
from pori_shared.compiling.blocks import blocks_for
from pori_shared.compiling.jit import worth_compiling
from pori_shared.network import Network
from pori_shared.results import Result, Timing
from pori_shared.sampling.instances import RandomInstances
from pori_shared.sampling.streams import plain_blocks

_MOST_LINKS = 2000
_DRAW_SECONDS = 1e-8  # to draw one link of one instance, and search it
_BELL = (1, 2, 5, 15, 52, 203, 877, 4140)  # the partitions of a frontier and the source, by width


def small_exact(network: Network) -> Floats | None:
    """Exact values for a network in exact form, or None if it is no small job."""
    if not _may_be_small(network):
        return None
    from pizdd.exact.plain import plain_exact
    from pizdd.search.frontier import Frontier

    order = _breadth_first(network)
    links = network.ends[order].tolist()
    # Failing vertices, and one-way links, each multiply the states by some 2 for each vertex.
    doublings = (network.vertex_failure is not None) + 2 * (network.one_way is not None)
    widths = Frontier(links).widths
    if max(widths, default=0) >= len(_BELL):
        return None
    if worth_compiling(sum(_BELL[width] << doublings * width for width in widths)):
        return None
    ordered = Network(
        links,
        vertices=range(len(network.vertices)),
        sources=np.flatnonzero(network.is_source).tolist(),
        failure=network.require_failure()[order],
        one_way=None if network.one_way is None else network.one_way[order],
        vertex_failure=network.vertex_failure,
    )
    values = plain_exact(ordered)
    return np.minimum([values[vertex] for vertex in ordered.vertices], 1.0)


def small_sample(network: Network, source: RandomInstances, instances: int) -> Result | None:
    """What `bfs` counts where only links fail, or None if it is no small job.

    A Python integer holds one bit for each instance.
    """
    draws = instances * max(len(network.ends), 1)
    if not _may_be_small(network) or worth_compiling(draws, _DRAW_SECONDS):
        return None
    started = perf_counter()
    blocks = plain_blocks(source.failure, source.seed, blocks_for(instances)).astype("<u8")
    alive = [int.from_bytes(row.tobytes(), "little") for row in blocks.transpose(1, 0, 2)]
    drawn = perf_counter()
    counts = _isolations(network, alive, instances)
    timing = Timing(drawn - started, perf_counter() - drawn)
    return Result.from_counts(network, "bfs", counts, instances, timing, source.seed)


def _may_be_small(network: Network) -> bool:
    """Whether the job's size is even worth working out."""
    return max(len(network.ends), len(network.vertices)) <= _MOST_LINKS and not worth_compiling(0)


def _isolations(network: Network, alive: list[int], instances: int) -> Ints:
    reached = [(1 << instances) - 1 if source else 0 for source in network.is_source]
    arcs = []
    for link in _breadth_first(network):
        u, v = network.ends[link].tolist()
        two_way = network.one_way is None or not network.one_way[link]
        arcs += [(u, v, alive[link]), (v, u, alive[link])][: 1 + two_way]
    before = None
    while reached != before:
        before = reached.copy()
        for tail, head, passes in arcs:
            reached[head] |= reached[tail] & passes
        arcs.reverse()
    return np.array([instances - bits.bit_count() for bits in reached], dtype=np.int64)


def _breadth_first(network: Network) -> list[int]:
    """The links as a search meets them, which keeps the frontier of a small network narrow."""
    incident: list[list[tuple[int, int]]] = [[] for _ in network.vertices]
    for link, (u, v) in enumerate(network.ends.tolist()):
        incident[u].append((link, v))
        incident[v].append((link, u))
    order: dict[int, None] = {}
    for first in [*np.flatnonzero(network.is_source).tolist(), *range(len(incident))]:
        queue = [first]
        for vertex in queue:
            for link, other in incident[vertex]:
                order[link] = None
                queue.append(other)
            incident[vertex] = []
    return list(order)
