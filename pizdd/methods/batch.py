"""Method `zdd-batch`: the same path diagrams, tested on 512 instances at once.

The intersection with the power set is non-empty exactly when some route from the root to the
1-terminal takes only surviving edges. With one bit per instance, a node has such a route if

    route[node] = route[low] | alive[edge] & route[high]

Layout: all diagrams share one table of nodes (link, low, high), children first, and `route` holds
one 512-bit row per node.
"""

import numpy as np

from pizdd.diagrams.algebra import shared
from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, TOP
from pizdd.diagrams.packed import LEVEL, Packed
from pizdd.methods.path_diagrams import PathDiagrams
from pizdd.search.limits import NODE_LIMIT
from pori_shared.arrays import Indices, Ints, Words
from pori_shared.compiling.blocks import BLOCK, ROW_BYTES, empty_rows, last_block_mask
from pori_shared.compiling.jit import kernel
from pori_shared.compiling.lanes import count_bits, load, splat, store
from pori_shared.network import Network
from pori_shared.sampling.solver import Solver, Tick

_ROWS_PER_CALL = 1 << 24  # a fraction of a second, so that Ctrl-C is heard


class BatchZdd(Solver):
    releases_gil = True
    engine = "numba"

    def __init__(self, network: Network, order: str = "auto", node_limit: int = NODE_LIMIT) -> None:
        graph = PathDiagrams(network, order, node_limit)
        searches = [built for _, built in graph.build_all(graph.spec)]
        self.nodes_searched = sum(sum(built.level_sizes) for built in searches)
        diagrams = [Packed.of(built.diagram) for built in searches]
        nodes, roots = shared(diagrams, len(graph.links))
        self._nodes, self._rows = nodes[FIRST_NODE:], len(nodes)
        self._nodes[:, LEVEL] = np.array(graph.links, dtype=np.int32)[self._nodes[:, LEVEL]]
        self._roots = np.array(roots, dtype=np.int32).reshape(-1, len(graph.sources))
        self._vertices = np.array(graph.others, dtype=np.int32)
        self._vertex_count = len(network.vertices)
        self.thread_bytes = ROW_BYTES * self._rows

    def count(self, alive: Words, instances: int, counts: Ints, tick: Tick) -> None:
        self._solve(alive, instances, counts, empty_rows(0, self._vertex_count), tick)

    def mark(self, alive: Words, instances: int, isolated: Words, tick: Tick) -> None:
        isolated[: len(alive)] = 0
        counts = np.zeros(self._vertex_count, dtype=np.int64)
        self._solve(alive, instances, counts, isolated, tick)

    def _solve(self, alive: Words, instances: int, counts: Ints, marks: Words, tick: Tick) -> None:
        route, blocks = empty_rows(self._rows), max(1, _ROWS_PER_CALL // self._rows)
        diagrams = self._nodes, self._roots, self._vertices
        for first in range(0, len(alive), blocks):
            size = min(blocks * BLOCK, instances - first * BLOCK)
            part, mask = slice(first, first + blocks), last_block_mask(size)
            _count_isolated(alive[part], mask, *diagrams, route, counts, marks[part])
            tick(size)


@kernel
def _count_isolated(
    alive: Words,
    last_mask: Words,
    nodes: Indices,
    roots: Indices,
    vertices: Indices,
    route: Words,
    counts: Ints,
    marks: Words,
) -> None:
    store(route, BOTTOM, splat(0))
    store(route, TOP, splat(-1))
    for block in range(len(alive)):
        for k in range(len(nodes)):
            taken = load(alive, block * alive.shape[1] + nodes[k, 0]) & load(route, nodes[k, 2])
            store(route, FIRST_NODE + k, load(route, nodes[k, 1]) | taken)
        for k in range(len(vertices)):
            isolated = load(last_mask, 0) if block == len(alive) - 1 else splat(-1)
            for source in range(roots.shape[1]):
                isolated &= ~load(route, roots[k, source])
            counts[vertices[k]] += count_bits(isolated)
            if len(marks):
                store(marks, block * marks.shape[1] + vertices[k], isolated)
