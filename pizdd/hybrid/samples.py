"""Drawing samples and adding them up. `plain.py` is the readable twin, and `graph.py` the layout.

The likeliest ways to be isolated are often the plainest: the vertex fails, or all its edges do, or
all those by which its block leaves ROOT. That much is known exactly, so it is taken out of each
sample, and only the remainder is estimated.
"""

import math

import numpy as np

from pizdd.hybrid.graph import Blocks, Graph, contract, find
from pizdd.hybrid.plain import FIRST_STEP, MOST_SMALL, STEP
from pizdd.hybrid.small_blocks import solve
from pori_shared.arrays import Floats, Indices, Ints
from pori_shared.compiling.jit import inline, kernel

TOTAL, NORM, LARGEST, TIME = range(4)
"""The rows of the sums, by vertex. NORM is the root of the squares, which would underflow. TIME
adds up how long the clocks of the vertex's edges ran."""


@kernel
def add_samples(graph: Graph, block_of: Ints, clocks: Floats, sums: Floats) -> None:
    """One sample for each row of `clocks`, which holds when each part's clock rings."""
    n, rates = len(block_of), np.empty(len(graph.failure))
    for part, p in enumerate(graph.failure):
        rates[part] = -math.log(p) if p else 0.0
    for row in range(len(clocks)):
        chance, label, times = graph.failure.copy(), np.empty(n, np.int32), np.zeros(n)
        for vertex in range(n):
            label[vertex] = vertex
        isolation = solve(graph, chance, _thin(graph, rates, clocks[row], chance, label, times))
        known = plain_cuts(graph, block_of, chance)
        for vertex in range(n):
            sums[TIME, vertex] += times[vertex]
            rest = isolation[find(label, vertex)] - known[vertex]
            if rest > 1e-13 * known[vertex]:  # any less is rounding
                sums[TOTAL, vertex] += rest
                sums[NORM, vertex] = math.hypot(sums[NORM, vertex], rest)
                sums[LARGEST, vertex] = max(sums[LARGEST, vertex], rest)


@inline
def _thin(
    graph: Graph, rates: Floats, clocks: Floats, chance: Floats, label: Indices, times: Floats
) -> Blocks:
    """Run the clocks of the large blocks until there are none."""
    m, time = len(graph.ends), 0.0
    running, blocks = np.empty(len(chance), np.int64), contract(graph, chance, np.arange(m), label)
    while time < 1:
        count, vertices, rate = 0, 0, 0.0
        for k, edge in enumerate(blocks.edges):
            running[count] = edge
            count += blocks.size[blocks.block_of_edge[k]] > MOST_SMALL and chance[edge] > 0
        for vertex in blocks.order:
            is_large = blocks.size[blocks.block_of[vertex]] > MOST_SMALL
            vertices += is_large
            if is_large and 0 < chance[m + vertex] < 1:
                running[count], count = m + vertex, count + 1
        if not count:
            break
        for part in running[:count]:
            rate += rates[part]
        time = min(1.0, time + (STEP if time else FIRST_STEP) * vertices / rate)
        for part in running[:count]:
            chance[part] = 0.0 if clocks[part] <= time else math.exp(rates[part] * (time - 1))
            for side in range(2):
                times[graph.ends[part, side] if part < m else part - m] = time
        blocks = contract(graph, chance, blocks.edges, label)
    return blocks


@kernel
def plain_cuts(graph: Graph, block_of: Ints, chance: Floats) -> Floats:
    """For each vertex, the probability of at least one of the three plain ways."""
    n, m = len(block_of), len(graph.ends)
    from_root, from_others, into_block = np.ones(n), np.ones(n), np.ones(n)
    for edge in range(m):
        for side in range(1 if graph.one_way[edge] else 2):
            tail, head = graph.ends[edge, side], graph.ends[edge, 1 - side]
            if tail == 0:
                from_root[head] *= chance[edge]
                into_block[block_of[head]] *= chance[edge]
            else:
                from_others[head] *= chance[edge]
    known = np.zeros(n)
    for vertex in range(1, n):
        all_of_root = into_block[block_of[vertex]]
        by_edges = all_of_root + from_others[vertex] * (from_root[vertex] - all_of_root)
        known[vertex] = chance[m + vertex] + (1.0 - chance[m + vertex]) * by_edges
    return known
