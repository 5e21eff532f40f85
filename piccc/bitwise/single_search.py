"""Searching the core one instance at a time, for blocks whose instances share no path.

Near the percolation threshold a sweep moves less than one instance for each 512-bit row that it
touches. Here an instance has one byte for each cell: its exits, which are its live arcs, or 0 once
it is visited. A group of eight instances shares a queue, which keeps many loads in flight.

The block is transposed for this, and back:

    planes[group, patch, slot]    a row: by cell, one bit for each instance. Is the arc alive?
    flags[group, patch]           a row: by cell, one bit for each instance. First where the search
                                  starts, and in the end where it came
    exits[instance, patch]        a row, for the group in hand: by cell, one bit for each slot

A queue entry is the number of a bit in `exits`: its low bits are an arc, and the rest an instance.
All this takes about 650 bytes for each vertex of the core, in each thread.
"""

import numpy as np
from numpy.typing import NDArray

from piccc.bitwise.cells import FAR, PATCH, PATCH_ARCS, SLOTS, Cells, Reverses, split_into_cells
from piccc.bitwise.layout import CORE, Core, arcs_back, new_rows
from piccc.bitwise.thinning import plan_thinning, reach_leaves, thin
from pori_shared.arrays import Indices, Unsigned, Words
from pori_shared.compiling.blocks import BLOCK, ROW_BYTES, WORDS, empty_rows
from pori_shared.compiling.jit import kernel
from pori_shared.compiling.lanes import any_bit, count_bits, load, splat, store, trailing_zeros
from pori_shared.compiling.moves import interleave, prefetch, store_eight, stream

Bytes = NDArray[np.uint8]
Planes = tuple[Words, Words, Words, Words]
"""One thread's kept rows, planes, flags and exits."""

GROUP = 8
GROUPS = BLOCK // GROUP
_EACH_BYTE = 0x0101010101010101
_SWAPS = ((1, 0x55 * _EACH_BYTE), (2, 0x33 * _EACH_BYTE), (4, 0x0F * _EACH_BYTE))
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
        exits = empty_rows(GROUP, 1 << (patches - 1).bit_length())
        return kept, empty_rows(GROUPS, patches, SLOTS), empty_rows(GROUPS, patches), exits

    def search(self, rows: Words, memory: Planes) -> None:
        """Complete the reach of the core's vertices.

        With one-way edges it may miss a vertex that can be entered but not left, and its leaves.
        """
        kept, planes, flags, exits = memory
        thin(self._core, self._thinning, rows, kept)
        _to_planes(self._cells, rows, kept, planes, flags)
        for group in range(GROUPS):
            seeds = _list_seeds(flags[group], exits.shape[1] * PATCH)
            _to_exits(planes[group], flags[group], exits)
            _spread(self._cells.reverses, exits.view(np.uint8).ravel(), seeds)
            _keep_visited(exits, flags[group])
        _add_to_reach(self._cells.reach_row, flags, rows)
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
                cell, instance = divmod(64 * word + np.int64(trailing_zeros(bits)), GROUP)
                total -= 1
                seeds[total] = SLOTS * (instance * cells_per_instance + PATCH * patch + cell)
                bits &= bits - np.uint64(1)
        patch += 1
    return seeds


@kernel
def _spread(reverses: Reverses, exits: Bytes, seeds: Unsigned) -> None:
    """Breadth-first, a level at a time. It fetches ahead what the next level will need.

    Indices are unsigned so that numba adds no checks for negative ones.
    """
    to_reverse, shift, far_start, far_distance = reverses
    arc_bits = len(exits) * SLOTS // GROUP - 1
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
            distance = np.int64(to_reverse[np.uint64(arc + shift[patch])])
            if distance >= FAR:
                distance = far_distance[far_start[patch] + distance - FAR]
            arriving[k] = entry + distance
            prefetch(to_reverse, 2 * (arc + distance + shift[patch]))
            prefetch(exits, entry + distance >> 3)
        size, came_by_arc = np.int64(found), 1


@kernel
def _transpose_bytes(square: Words, spare: Words) -> None:
    """Byte b of row r changes places with byte r of row b."""
    for k in range(8):
        interleave(square, k, 8, spare, k, 8)
    for k in range(8):
        interleave(spare, 8 * k, 1, square, 8 * k, 1)


@kernel
def _to_planes(cells: Cells, rows: Words, kept: Words, planes: Words, flags: Words) -> None:
    """Only kept vertices and the arcs between them. The search starts from the reached ones."""
    patches, (reach_row, alive_row, head_row, _) = planes.shape[1], cells
    squares = np.empty((SLOTS + 2, PATCH, WORDS), np.uint64)
    for patch in range(patches):
        for k in range(PATCH):
            cell = PATCH * patch + k
            later, here = min(cell + PATCH, len(reach_row) - 1), load(kept, reach_row[cell])
            store(squares, PATCH * SLOTS + k, here & load(rows, reach_row[cell]))
            prefetch(rows, ROW_BYTES * reach_row[later])
            prefetch(kept, ROW_BYTES * reach_row[later])
            for slot in range(SLOTS):
                arc = np.uint64(SLOTS * cell + slot)
                ends = here & load(kept, head_row[arc])
                store(squares, PATCH * slot + k, ends & load(rows, alive_row[arc]))
                prefetch(rows, ROW_BYTES * alive_row[np.uint64(SLOTS * later + slot)])
        for k in range(SLOTS + 1):
            _transpose_bytes(squares[k], squares[-1])
        for group in range(GROUPS):
            place = group * patches + patch
            stream(flags, place, load(squares, PATCH * SLOTS + group))
            for slot in range(SLOTS):
                stream(planes, SLOTS * place + slot, load(squares, PATCH * slot + group))


@kernel
def _to_exits(planes: Words, flags: Words, exits: Words) -> None:
    """Transpose each cell's 8 x 8 bits, for one group. `flags` then shows who has an exit."""
    square = np.empty((SLOTS, WORDS), np.uint64)
    for patch in range(len(flags)):
        any_exit = splat(0)
        for slot in range(SLOTS):
            prefetch(planes, ROW_BYTES * (SLOTS * (patch + 8) + slot))
            store(square, slot, load(planes, SLOTS * patch + slot))
            any_exit |= load(square, slot)
        store(flags, patch, any_exit)
        for shift, mask in _SWAPS:
            for slot in range(SLOTS):
                if not slot & shift:
                    low, high = load(square, slot), load(square, slot + shift)
                    differ = (low >> splat(shift) ^ high) & splat(mask)
                    store(square, slot, low ^ differ << splat(shift))
                    store(square, slot + shift, high ^ differ)
        for instance in range(GROUP):
            store(exits, instance * exits.shape[1] + patch, load(square, instance))


@kernel
def _keep_visited(exits: Words, flags: Words) -> None:
    """Of the cells that had an exit, keep those whose byte is now 0."""
    low = splat(0x7F * _EACH_BYTE)
    for patch in range(len(flags)):
        missed = splat(0)
        for instance in range(GROUP):
            left = load(exits, instance * exits.shape[1] + patch)
            missed |= (((left & low) + low | left) & ~low) >> splat(7 - instance)
        store(flags, patch, load(flags, patch) & ~missed)


@kernel
def _add_to_reach(reach_row: Indices, flags: Words, rows: Words) -> None:
    patches = flags.shape[1]
    square, spare = np.empty((PATCH, WORDS), np.uint64), np.empty((PATCH, WORDS), np.uint64)
    for patch in range(patches):
        for group in range(GROUPS):
            prefetch(rows, ROW_BYTES * reach_row[PATCH * patch + group])
            store(square, group, load(flags, group * patches + patch))
        _transpose_bytes(square, spare)
        for k in range(PATCH):
            row = reach_row[PATCH * patch + k]
            store(rows, row, load(rows, row) | load(square, k))
