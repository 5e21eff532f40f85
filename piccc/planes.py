"""Transposing a block for the single search, and back. Eight instances form a squad.

planes[squad, patch, slot]    a row: by cell, one bit for each instance. Is the arc alive?
flags[squad, patch]           a row: by cell, one bit for each instance. First where the search
                              starts, and in the end where it came
exits[instance, patch]        a row, for the squad in hand: by cell, one bit for each slot
"""

import numpy as np

from piccc.cells import PATCH, SLOTS, Cells
from pori_shared.arrays import Indices, Words
from pori_shared.compiling.blocks import BLOCK, ROW_BYTES, WORDS
from pori_shared.compiling.jit import kernel
from pori_shared.compiling.lanes import load, splat, store
from pori_shared.compiling.moves import interleave, prefetch, stream

SQUAD = 8
SQUADS = BLOCK // SQUAD
_EACH_BYTE = 0x0101010101010101
_SWAPS = ((1, 0x55 * _EACH_BYTE), (2, 0x33 * _EACH_BYTE), (4, 0x0F * _EACH_BYTE))


@kernel
def _transpose_bytes(square: Words, spare: Words) -> None:
    """Byte b of row r changes places with byte r of row b."""
    for k in range(8):
        interleave(square, k, 8, spare, k, 8)
    for k in range(8):
        interleave(spare, 8 * k, 1, square, 8 * k, 1)


@kernel
def to_planes(cells: Cells, rows: Words, kept: Words, planes: Words, flags: Words) -> None:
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
        for squad in range(SQUADS):
            place = squad * patches + patch
            stream(flags, place, load(squares, PATCH * SLOTS + squad))
            for slot in range(SLOTS):
                stream(planes, SLOTS * place + slot, load(squares, PATCH * slot + squad))


@kernel
def to_exits(planes: Words, flags: Words, exits: Words) -> None:
    """Transpose each cell's 8 x 8 bits, for one squad. `flags` then shows who has an exit."""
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
        for instance in range(SQUAD):
            store(exits, instance * exits.shape[1] + patch, load(square, instance))


@kernel
def keep_visited(exits: Words, flags: Words) -> None:
    """Of the cells that had an exit, keep those whose byte is now 0."""
    low = splat(0x7F * _EACH_BYTE)
    for patch in range(len(flags)):
        missed = splat(0)
        for instance in range(SQUAD):
            left = load(exits, instance * exits.shape[1] + patch)
            missed |= (((left & low) + low | left) & ~low) >> splat(7 - instance)
        store(flags, patch, load(flags, patch) & ~missed)


@kernel
def add_to_reach(reach_row: Indices, flags: Words, rows: Words) -> None:
    patches = flags.shape[1]
    square, spare = np.empty((PATCH, WORDS), np.uint64), np.empty((PATCH, WORDS), np.uint64)
    for patch in range(patches):
        for squad in range(SQUADS):
            prefetch(rows, ROW_BYTES * reach_row[PATCH * patch + squad])
            store(square, squad, load(flags, squad * patches + patch))
        _transpose_bytes(square, spare)
        for k in range(PATCH):
            row = reach_row[PATCH * patch + k]
            store(rows, row, load(rows, row) | load(square, k))
