"""Searching the core one instance at a time, for blocks whose instances share no path.

Near the percolation threshold a sweep moves less than one instance for each 512-bit row that it
touches. Here an instance has one byte for each cell: its exits, which are its live arcs, or 0 once
it is visited. The eight instances of a squad share a queue, which keeps many loads in flight.

A queue entry is the number of a bit in `exits`: its low bits are an arc, and the rest an instance.
"""

import numpy as np
from numpy.typing import NDArray

from piccc.cells import FAR, PATCH, PATCH_ARCS, SLOTS, Twins, split_into_cells
from piccc.core import Core, arcs_back
from piccc.planes import SQUAD, SQUADS, add_to_reach, keep_visited, to_exits, to_planes
from piccc.program import CORE, new_rows
from piccc.thinning import plan_thinning, reach_leaves, thin
from pori_shared.arrays import Unsigned, Words
from pori_shared.compiling.blocks import WORDS, empty_rows
from pori_shared.compiling.jit import kernel
from pori_shared.compiling.lanes import any_bit, count_bits, load, trailing_zeros
from pori_shared.compiling.moves import prefetch, store_eight

Bytes = NDArray[np.uint8]
Planes = tuple[Words, Words, Words, Words]
"""One thread's kept rows, planes, flags and exits."""

_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
_SLOT_COUNT = _BITS.sum(axis=1, dtype=np.uint8)
_SLOTS_OF = np.argsort(1 - _BITS, axis=1, kind="stable").astype(np.uint8).view(np.uint64).ravel()
"""For each byte, a word whose first bytes are the positions of its set bits."""


class SingleSearch:
    """What all threads share."""

    def __init__(self, core: Core) -> None:
        back = arcs_back(core)
        self._core, self._cells = core, split_into_cells(core, back)
        self._thinning = plan_thinning(core, back)

    def new_planes(self) -> Planes:
        patches = len(self._cells.reach_row) // PATCH
        kept = new_rows(CORE + len(self._core.start) - 1)
        exits = empty_rows(SQUAD, 1 << (patches - 1).bit_length())
        return kept, empty_rows(SQUADS, patches, SLOTS), empty_rows(SQUADS, patches), exits

    def search(self, rows: Words, memory: Planes) -> None:
        """Complete the reach of the core's vertices.

        With one-way edges it may miss a vertex that can be entered but not left, and its leaves.
        """
        kept, planes, flags, exits = memory
        thin(self._core, self._thinning, rows, kept)
        to_planes(self._cells, rows, kept, planes, flags)
        for squad in range(SQUADS):
            seeds = _list_seeds(flags[squad], exits.shape[1] * PATCH)
            to_exits(planes[squad], flags[squad], exits)
            _spread(self._cells.twins, exits.view(np.uint8).ravel(), seeds)
            keep_visited(exits, flags[squad])
        add_to_reach(self._cells.reach_row, flags, rows)
        reach_leaves(self._core, self._thinning, rows)


@kernel
def _list_seeds(flags: Words, cells_per_instance: int) -> Unsigned:
    total = 0
    for patch in range(len(flags)):
        if any_bit(load(flags, patch)):
            total += count_bits(load(flags, patch))
    seeds, patch = np.empty(total, np.uint32), 0
    while total:
        for word in range(WORDS * any_bit(load(flags, patch))):
            bits = flags[patch, word]
            while bits:
                cell, instance = divmod(64 * word + np.int64(trailing_zeros(bits)), SQUAD)
                total -= 1
                seeds[total] = SLOTS * (instance * cells_per_instance + PATCH * patch + cell)
                bits &= bits - np.uint64(1)
        patch += 1
    return seeds


@kernel
def _spread(twins: Twins, exits: Bytes, seeds: Unsigned) -> None:
    """Breadth-first, a level at a time. It fetches ahead what the next level will need.

    Indices are unsigned so that numba adds no checks for negative ones.
    """
    to_twin, shift, far_start, far_distance = twins
    arc_bits = len(exits) * SLOTS // SQUAD - 1
    arriving, size, came_by_arc = seeds, np.int64(len(seeds)), 0
    leaving = np.empty(0, np.uint32)
    while size:
        if len(leaving) < SLOTS * size:
            leaving = np.empty(2 * SLOTS * size, np.uint32)
        found = np.uint64(0)
        for k in range(size):
            entry = np.int64(arriving[np.uint64(k)])
            cell = np.uint64(entry >> 3)
            ways, exits[cell] = np.uint64(exits[cell] & ~(came_by_arc << (entry & 7))), 0
            store_eight(leaving, found, entry & ~7, _SLOTS_OF[ways])
            found += _SLOT_COUNT[ways]
        if len(arriving) < found:
            arriving = np.empty(2 * found, np.uint32)
        for k in range(found):
            entry = np.int64(leaving[k])
            arc = entry & arc_bits
            patch = np.uint64(arc) // np.uint64(PATCH_ARCS)
            distance = np.int64(to_twin[np.uint64(arc + shift[patch])])
            if distance >= FAR:
                distance = far_distance[far_start[patch] + distance - FAR]
            arriving[k] = entry + distance
            prefetch(to_twin, 2 * (arc + distance + shift[patch]))
            prefetch(exits, entry + distance >> 3)
        size, came_by_arc = np.int64(found), 1
