"""Method `bfs`: the search for 512 instances at once, one bit each.

Layout: `rows` holds 512-bit rows that say where a vertex is reached or an edge alive, as `program`
describes. Each block runs the elimination's first steps, searches the core, runs the remaining
steps and counts the bits that stayed 0.
"""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from piccc.core import Core, lay_out
from piccc.elimination import eliminate
from piccc.program import Program, assemble, new_rows, run_steps
from piccc.sweeps import mark_reached, sweep_to_the_end, sweep_while_it_pays
from pori_shared.arrays import Ints, Words
from pori_shared.kernels.blocks import ROW_BYTES, empty_rows, last_block_mask
from pori_shared.kernels.jit import kernel
from pori_shared.kernels.lanes import count_bits, load, splat, store
from pori_shared.network import Network
from pori_shared.sampling.solver import Solver, Tick

if TYPE_CHECKING:
    from piccc.single_search import Planes, SingleSearch

_NO_COUNTS, _NO_MARKS = np.zeros(0, dtype=np.int64), empty_rows(0, 0)
LARGE_CORE = 2_000
"""From this many vertices on, the single search can beat the sweeps."""


@dataclass
class _Memory:
    """What one thread keeps from block to block."""

    rows: Words
    dirty: Words
    planes: Planes | None = None
    futile_at: int = 0
    """If the sweeps last proved futile, the arcs that the single search took then."""


class BitwiseBfs(Solver):
    """The tuned search."""

    releases_gil = True

    def __init__(self, network: Network) -> None:
        plan = eliminate(len(network.vertices), network.ends, network.one_way)
        self._core, core_rows = lay_out(plan, len(network.vertices))
        self._program = assemble(plan, network.is_source, len(network.ends), core_rows)
        self._core_size, self._one_way = len(self._core.start) - 1, network.one_way is not None
        self._single: SingleSearch | None = None
        self._thread, self._lock = threading.local(), threading.Lock()
        self.thread_bytes = ROW_BYTES * (self._program.rows + 10 * self._core_size)

    def count(self, alive: Words, instances: int, counts: Ints, tick: Tick) -> None:
        self._solve(alive, instances, counts, _NO_MARKS)
        tick(instances)

    def mark(self, alive: Words, instances: int, isolated: Words, tick: Tick) -> None:
        self._solve(alive, instances, _NO_COUNTS, isolated)
        tick(instances)

    def _solve(self, alive: Words, instances: int, counts: Ints, isolated: Words) -> None:
        if not hasattr(self._thread, "memory"):
            dirty = np.zeros(-(-self._core_size // 64), np.uint64)
            self._thread.memory = _Memory(new_rows(self._program), dirty)
        memory, program = self._thread.memory, self._program
        rows, mask = memory.rows, last_block_mask(instances)
        if self._core_size < LARGE_CORE:
            _solve_blocks(program, self._core, rows, memory.dirty, alive, mask, counts, isolated)
            return
        for block in range(len(alive)):
            run_steps(program.before, rows, alive[block])
            self._search_large_core(memory)
            _finish_block(program, rows, alive, block, mask, counts, isolated)

    def _search_large_core(self, memory: _Memory) -> None:
        """Sweep while that pays, then search singly. Either way gives the same bits."""
        core, rows, dirty = self._core, memory.rows, memory.dirty
        mark_reached(core, rows, dirty)
        if not memory.futile_at:
            paid = sweep_while_it_pays(core, rows, dirty)
            if dirty.any():
                arcs = self._search_singly(memory)
                memory.futile_at = 0 if paid else arcs
        elif not 0.5 < self._search_singly(memory) / memory.futile_at < 2:
            memory.futile_at = 0  # the blocks have changed in kind

    def _search_singly(self, memory: _Memory) -> int:
        from piccc.single_search import SingleSearch

        with self._lock:
            single = self._single = self._single or SingleSearch(self._core)
        memory.planes = memory.planes or single.new_planes()
        arcs = single.search(memory.rows, memory.planes)
        memory.dirty[:] = 0
        if self._one_way:  # only then can a vertex be entered that cannot be left
            sweep_to_the_end(self._core, memory.rows, memory.dirty)
        return arcs


@kernel
def _finish_block(
    program: Program,
    rows: Words,
    alive: Words,
    block: int,
    last_mask: Words,
    counts: Ints,
    isolated: Words,
) -> None:
    """Add to `counts` and fill `isolated`. Either may be empty."""
    run_steps(program.after, rows, alive[block])
    wanted, reach = load(last_mask, 0) if block == len(alive) - 1 else splat(-1), program.reach
    for vertex in range(len(counts)):
        counts[vertex] += count_bits(wanted & ~load(rows, reach[vertex]))
    for vertex in range(isolated.shape[1]):
        store(isolated, block * len(reach) + vertex, wanted & ~load(rows, reach[vertex]))


@kernel
def _solve_blocks(
    program: Program,
    core: Core,
    rows: Words,
    dirty: Words,
    alive: Words,
    last_mask: Words,
    counts: Ints,
    isolated: Words,
) -> None:
    for block in range(len(alive)):
        run_steps(program.before, rows, alive[block])
        if len(dirty):
            sweep_to_the_end(core, rows, dirty)
        _finish_block(program, rows, alive, block, last_mask, counts, isolated)
