"""Method `bfs`: the search for 512 instances at once, one bit each.

Layout: `rows` holds one 512-bit row per vertex (is it reached?) and per link (is it alive?), as
`elimination` describes. Each block runs the elimination's first program, searches the core, runs
the second program and counts the bits that stayed 0.
"""

import threading

import numpy as np

from piccc.core_search import Core, Scratch, lay_out, new_scratch, search
from piccc.elimination import eliminate
from pori_shared.arrays import Flags, Indices, Ints, Words
from pori_shared.kernels.blocks import ROW_BYTES, empty_rows, last_block_mask
from pori_shared.kernels.jit import inline, kernel
from pori_shared.kernels.lanes import count_bits, load, splat, store
from pori_shared.network import Network
from pori_shared.sampling.solver import Solver, Tick

_NO_COUNTS, _NO_MARKS = np.zeros(0, dtype=np.int64), empty_rows(0, 0)


class BitwiseBfs(Solver):
    """The tuned search."""

    releases_gil = True

    def __init__(self, network: Network) -> None:
        self._is_source = network.is_source
        plan = eliminate(len(network.vertices), network.ends, network.one_way)
        self._before, self._after, self._row_count = plan.before, plan.after, plan.rows
        self._core = lay_out(plan.core_arcs, plan.core_rows, len(network.vertices))
        self._thread = threading.local()
        self.thread_bytes = ROW_BYTES * (
            plan.rows + len(self._core.vertex_row) + len(self._core.edge_row)
        )

    def count(self, alive: Words, instances: int, counts: Ints, tick: Tick) -> None:
        self._solve(alive, instances, counts, _NO_MARKS)
        tick(instances)

    def mark(self, alive: Words, instances: int, isolated: Words, tick: Tick) -> None:
        self._solve(alive, instances, _NO_COUNTS, isolated)
        tick(instances)

    def _solve(self, alive: Words, instances: int, counts: Ints, isolated: Words) -> None:
        if not hasattr(self._thread, "memory"):
            self._thread.memory = empty_rows(self._row_count), new_scratch(self._core)
        rows, scratch = self._thread.memory
        steps = self._before, self._after
        mask = last_block_mask(instances)
        _solve_blocks(
            alive, mask, self._is_source, steps, self._core, rows, scratch, counts, isolated
        )


@inline
def _load_block(alive: Words, block: int, is_source: Flags, rows: Words) -> None:
    n, m = len(is_source), alive.shape[1]
    for vertex in range(n):
        store(rows, vertex, splat(-np.int64(is_source[vertex])))
    for link in range(m):
        store(rows, n + link, load(alive, block * m + link))
    for shortcut in range(n + m, len(rows)):
        store(rows, shortcut, splat(0))


@kernel
def _run_steps(steps: Indices, rows: Words) -> None:
    for k in range(len(steps)):
        target, x, y = steps[k, 0], steps[k, 1], steps[k, 2]
        store(rows, target, load(rows, target) | load(rows, x) & load(rows, y))


@kernel
def _solve_blocks(
    alive: Words,
    last_mask: Words,
    is_source: Flags,
    steps: tuple[Indices, Indices],
    core: Core,
    rows: Words,
    scratch: Scratch,
    counts: Ints,
    isolated: Words,
) -> None:
    """Add to `counts` and fill `isolated`. Either may be empty."""
    before, after = steps
    for block in range(len(alive)):
        _load_block(alive, block, is_source, rows)
        _run_steps(before, rows)
        if len(core.vertex_row):
            search(core, rows, scratch)
        _run_steps(after, rows)
        wanted = load(last_mask, 0) if block == len(alive) - 1 else splat(-1)
        for vertex in range(len(counts)):
            counts[vertex] += count_bits(wanted & ~load(rows, vertex))
        for vertex in range(isolated.shape[1]):
            store(isolated, block * len(is_source) + vertex, wanted & ~load(rows, vertex))
