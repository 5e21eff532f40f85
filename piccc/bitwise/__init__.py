"""Method `bfs`: the search for 512 instances at once, one bit each.

Layout: `rows` holds 512-bit rows that say where a vertex is reached or an edge alive, as `layout`
describes. Each block runs the elimination's first steps, searches the core, runs the remaining
steps and counts the bits that stayed 0.
"""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from piccc.bitwise.elimination import eliminate
from piccc.bitwise.layout import (
    Core,
    Program,
    assemble,
    lay_out,
    local_numbers,
    new_rows,
    run_steps,
)
from piccc.bitwise.sweeps import mean_reach, sweep_to_the_end, sweep_while_it_pays
from pori_shared.arrays import Ints, Words
from pori_shared.compiling.blocks import BLOCK, ROW_BYTES, empty_rows, last_block_mask
from pori_shared.compiling.jit import kernel
from pori_shared.compiling.lanes import count_bits, load, splat, store
from pori_shared.network import Network
from pori_shared.sampling.solver import Solver, Tick

if TYPE_CHECKING:
    from piccc.bitwise.single_search import Planes, SingleSearch

_NO_COUNTS, _NO_MARKS = np.zeros(0, dtype=np.int64), empty_rows(0, 0)
LARGE_CORE = 10_000
"""From this many vertices on, the single search can beat the sweeps."""
_MOST_CELLS = 2**26  # for which the single search's queue entries fit in 32 bits


@dataclass
class _Memory:
    """What one thread keeps from block to block."""

    rows: Words
    dirty: Words
    planes: Planes | None = None
    futile_at: float = 0
    """If the sweeps last proved futile, how far the sources reached in that block."""


class BitwiseBfs(Solver):
    """The tuned search."""

    releases_gil = True

    def __init__(self, network: Network) -> None:
        n, ends, is_source = len(network.vertices), network.ends, network.is_source
        numbers = local_numbers(ends, n) if n >= LARGE_CORE else None
        if numbers is not None:
            ends, is_source = numbers[ends], np.isin(np.arange(n), numbers[is_source])
        plan = eliminate(n, ends, network.one_way)
        self._core, core_rows = lay_out(plan, n)
        self._program = assemble(plan, is_source, len(ends), core_rows)
        if numbers is not None:
            self._program = self._program._replace(reach=self._program.reach[numbers])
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
            self._thread.memory = _Memory(new_rows(self._program.rows), dirty)
        memory, program, core = self._thread.memory, self._program, self._core
        rows, dirty = memory.rows, memory.dirty
        if self._core_size < LARGE_CORE or self._core_size + len(core.neighbour) / 6 > _MOST_CELLS:
            mask = last_block_mask(instances)
            _solve_blocks(program, core, rows, dirty, alive, mask, counts, isolated)
            return
        rest = program._replace(before=program.before[:0])
        for block in range(len(alive)):
            run_steps(program.before, rows, alive, block)
            self._search_large_core(memory)
            one = slice(block, block + 1)
            mask = last_block_mask(min(BLOCK, instances - BLOCK * block))
            _solve_blocks(rest, core, rows, dirty[:0], alive[one], mask, counts, isolated[one])

    def _search_large_core(self, memory: _Memory) -> None:
        """Sweep while that pays, then search singly. Either way gives the same bits."""
        if not memory.futile_at and sweep_while_it_pays(self._core, memory.rows, memory.dirty):
            return
        self._search_singly(memory)
        reach = 1 + mean_reach(memory.rows, self._core_size)
        if not memory.futile_at:
            memory.futile_at = reach
        elif not 0.5 < reach / memory.futile_at < 1.5:
            memory.futile_at = 0  # the blocks have changed in kind, so the sweeps get another try

    def _search_singly(self, memory: _Memory) -> None:
        from piccc.bitwise.single_search import SingleSearch

        with self._lock:
            single = self._single = self._single or SingleSearch(self._core)
        memory.planes = memory.planes or single.new_planes()
        single.search(memory.rows, memory.planes)
        memory.dirty[:] = 0
        if self._one_way:  # only then can a vertex be entered that cannot be left
            sweep_to_the_end(self._core, memory.rows, memory.dirty)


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
    """Add to `counts` and fill `isolated`. Either may be empty, and so may `dirty`: no sweeps."""
    before, after, reach, _ = program
    for block in range(len(alive)):
        run_steps(before, rows, alive, block)
        if len(dirty):
            sweep_to_the_end(core, rows, dirty)
        run_steps(after, rows, alive, block)
        wanted = load(last_mask, 0) if block == len(alive) - 1 else splat(-1)
        for vertex in range(len(counts)):
            counts[vertex] += count_bits(wanted & ~load(rows, reach[vertex]))
        for vertex in range(isolated.shape[1]):
            store(isolated, block * len(reach) + vertex, wanted & ~load(rows, reach[vertex]))
