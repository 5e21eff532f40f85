"""One sample in plain Python, for reading: two-way links, and vertices that do not fail."""

import math
from collections.abc import Sequence

import networkx as nx

from pizdd.exact.plain import plain_exact
from pori_shared.network import Network, Vertex

MOST_SMALL = 6
"""A block with no more vertices than this, besides the one that it hangs from, is solved."""
FIRST_STEP, STEP = 1.3, 0.5
"""About how many clocks ring before the next look at the blocks, for each vertex of a large one.
Looking is the cost, and little falls apart before the first look."""


def plain_sample(network: Network, clocks: Sequence[float]) -> dict[Vertex, float]:
    """An unbiased estimate of each vertex's isolation from the network's one source."""
    return plain_exact(network.with_failure(thinned(network, clocks)))


def thinned(network: Network, clocks: Sequence[float]) -> list[float]:
    """Each link's failure probability once the blocks are small. A clock is the time it rings."""
    failure: list[float] = network.require_scenario().tolist()
    chance, time = failure.copy(), 0.0
    while time < 1:
        vertices, running = _large_blocks(network, chance)
        if not running:
            break
        rate = sum(-math.log(failure[link]) for link in running)
        time = min(1.0, time + (STEP if time else FIRST_STEP) * vertices / rate)
        for link in running:
            chance[link] = 0.0 if clocks[link] <= time else failure[link] ** (1 - time)
    return chance


def _large_blocks(network: Network, chance: list[float]) -> tuple[int, list[int]]:
    """How many vertices they have, besides those that they hang from, and their links."""
    merged = nx.utils.UnionFind(network.vertices)
    for (u, v), p in zip(network.links, chance, strict=True):
        if p == 0:
            merged.union(u, v)
    ends = {k: (merged[u], merged[v]) for k, (u, v) in enumerate(network.links) if chance[k] < 1}
    ends = {k: (u, v) for k, (u, v) in ends.items() if u != v}
    blocks = nx.biconnected_components(nx.Graph(ends.values()))
    large = [set(block) for block in blocks if len(block) > MOST_SMALL + 1]
    links = [k for k, pair in ends.items() if any(block.issuperset(pair) for block in large)]
    return sum(len(block) - 1 for block in large), links
