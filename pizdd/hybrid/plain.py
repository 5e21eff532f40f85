"""One sample of each kind in plain Python, for reading: two-way links, and safe vertices.

A link that fails with probability p has a clock, which has not rung by time t with probability p^t.
"""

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
HEADROOM = 1.0
"""What a link's greatest capacity exceeds its weight by. Any value is unbiased. With 0, long cuts
of weak links are drawn far more often than they deserve, and with 3, noise drowns the weights."""


def contraction_sample(network: Network, clocks: Sequence[float]) -> dict[Vertex, float]:
    """An unbiased estimate of each vertex's isolation from the network's one source.

    At time t, make safe each link whose clock has rung, and raise the others' failure to p^(1 - t).
    On average nothing has changed, and the network falls into blocks that are quick to solve.
    """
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


def cut_sample(network: Network, vertex: Vertex, clocks: Sequence[float]) -> float:
    """An unbiased estimate of one vertex's isolation from the network's one source.

    The earlier a link's clock rings, the more capacity it gets, and a failed link gets none. So the
    vertex is isolated if its lightest cut has no capacity. Find that cut, and ask how likely this
    is, knowing only that the cut is the lightest. For each of its links in turn, that knowledge is
    an upper limit on the capacity. Under a share s of the most, it is none with probability p^s.
    """
    failure = network.require_scenario().tolist()
    most = [HEADROOM - math.log(p) for p in failure]
    capacity = [top * max(1 - clock, 0) for top, clock in zip(most, clocks, strict=True)]
    cut, estimate = _lightest_cut(network, vertex, capacity), 1.0
    for link in sorted(cut, key=lambda link: (failure[link], link)):
        capacity[link] = most[link]
        rival = sum(capacity[k] for k in _lightest_cut(network, vertex, capacity))
        capacity[link] = 0.0
        limit = rival - sum(capacity[k] for k in cut)
        estimate *= failure[link] ** (limit / most[link])
    return estimate


def _lightest_cut(network: Network, vertex: Vertex, capacity: list[float]) -> list[int]:
    """Its links. Of several, it is the nearest to the vertex."""
    graph: nx.Graph[Vertex] = nx.Graph()
    for (u, v), amount in zip(network.links, capacity, strict=True):
        parallel = graph.get_edge_data(u, v, {"capacity": 0})["capacity"]
        graph.add_edge(u, v, capacity=parallel + int(amount * 2**40))  # whole, for exact flows
    behind = nx.minimum_cut(graph, network.sources[0], vertex)[1][1]
    return [k for k, (u, v) in enumerate(network.links) if (u in behind) != (v in behind)]
