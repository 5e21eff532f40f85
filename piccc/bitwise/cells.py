"""The core, laid out for searching one instance at a time.

A cell is a vertex with at most eight arcs, so that one byte says which of them are alive. A vertex
with more becomes a chain of cells, joined by edges that never fail. 64 consecutive cells form a
patch, whose bytes for one instance fill a cache line. Slot s of cell c is arc 8c + s.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from piccc.bitwise.layout import CORE, ONES, ZERO, Core
from pori_shared.arrays import Indices, Unsigned
from pori_shared.compiling.jit import kernel

SLOTS, PATCH = 8, 64
PATCH_ARCS = PATCH * SLOTS
FAR = 2**15 - PATCH_ARCS
_NESTED_SIZES = (64 * PATCH, PATCH, 8)  # cells that lie close at each scale, largest first


class Reverses(NamedTuple):
    """How far on from an arc lies its reverse. The search waits on this memory."""

    distance: NDArray[np.int16]
    """At the arc plus its patch's shift. FAR + k stands for the patch's k-th longer distance."""
    shift: Indices
    far_start: Indices
    far_distance: Indices


class Cells(NamedTuple):
    reach_row: Indices
    """By cell, the row of its vertex. The cells that fill up the last patch have ZERO."""
    alive_row: Indices
    """By arc. An empty slot has ZERO."""
    head_row: Indices
    """By arc, the row of the vertex that it leads to."""
    reverses: Reverses


def split_into_cells(core: Core, back: Unsigned) -> Cells:
    """Lay out the core in linear time. `back` is from `arcs_back`."""
    reach_row, alive_row, reverse = _chains(core, back)
    reverses = _brief(reverse)
    if len(reverses.distance) > len(reverse) / 4:  # no lattice, so make the patches compact instead
        order = np.arange(len(reach_row), dtype=np.int32)
        for outer, size in zip((len(order), *_NESTED_SIZES), _NESTED_SIZES, strict=False):
            order = _gather_neighbours(reverse, order, outer, size)
        arcs = np.arange(len(reverse), dtype=np.int32).reshape(-1, SLOTS)[order].ravel()
        renamed = np.empty_like(arcs)
        renamed[arcs] = np.arange(len(arcs))
        reach_row, alive_row, reverse = reach_row[order], alive_row[arcs], renamed[reverse[arcs]]
        reverses = _brief(reverse)
    return Cells(reach_row, alive_row, reach_row.take(reverse // SLOTS), reverses)


def _brief(reverse: Indices) -> Reverses:
    """Patches that look alike share their distances. On a lattice, those then fit in the cache."""
    arcs = np.arange(len(reverse), dtype=np.int32)
    distance = reverse - arcs
    far = np.flatnonzero(np.abs(distance) >= FAR)
    far_start = np.searchsorted(far, arcs[::PATCH_ARCS]).astype(np.int32)
    short = distance.astype(np.int16)
    short[far] = FAR + np.arange(len(far)) - far_start[far // PATCH_ARCS]
    kinds: dict[bytes, int] = {}
    kind = [kinds.setdefault(one.tobytes(), len(kinds)) for one in short.reshape(-1, PATCH_ARCS)]
    shift = PATCH_ARCS * np.array(kind, np.int32) - arcs[::PATCH_ARCS]
    return Reverses(np.frombuffer(b"".join(kinds), np.int16), shift, far_start, distance[far])


def _chains(core: Core, back: Unsigned) -> tuple[Indices, Indices, Indices]:
    """Each cell's reach row, and each arc's alive row and reverse (itself, if it is empty).

    Along a chain, each cell's last slot and the next one's first are kept for their joint.
    """
    start = core.start.view(np.int32)
    degree = np.diff(start)
    length = np.maximum(1, -((2 - degree) // (SLOTS - 2)))
    vertex = np.repeat(np.arange(len(degree), dtype=np.int32), length)
    cells = len(vertex) + -len(vertex) % PATCH
    reach_row = np.full(cells, ZERO, dtype=np.int32)
    reach_row[: len(vertex)] = CORE + vertex

    position = np.arange(len(back), dtype=np.int32) - start[:-1].repeat(degree)
    joints_passed = np.clip((position - 1) // (SLOTS - 2), 0, (length - 1).repeat(degree))
    first_slot = SLOTS * (length.cumsum(dtype=np.int32) - length)
    slot = first_slot.repeat(degree) + position + 2 * joints_passed

    alive_row = np.full(cells * SLOTS, ZERO, dtype=np.int32)
    reverse = np.arange(cells * SLOTS, dtype=np.int32)
    alive_row[slot], reverse[slot] = core.alive_row, slot.take(back)
    joint = SLOTS * (1 + np.flatnonzero(vertex[1:] == vertex[:-1]))
    reverse[joint], reverse[joint - 1] = joint - 1, joint
    alive_row[joint] = alive_row[joint - 1] = ONES
    return reach_row, alive_row, reverse


@kernel
def _gather_neighbours(reverse: Indices, order: Indices, outer: int, size: int) -> Indices:
    """Reorder each run of `outer` cells into runs of `size`, each grown breadth-first."""
    free, gathered = np.zeros(len(order), np.bool_), np.empty_like(order)
    head = tail = 0
    for position in range(len(order)):
        if position % outer == 0:
            for k in range(position, min(position + outer, len(order))):
                free[order[k]] = True
        if free[order[position]]:
            free[order[position]], gathered[tail] = False, order[position]
            tail += 1
        while head < tail:
            for arc in range(SLOTS * gathered[head], SLOTS * gathered[head] + SLOTS):
                if free[reverse[arc] // SLOTS] and tail % size:
                    free[reverse[arc] // SLOTS], gathered[tail] = False, reverse[arc] // SLOTS
                    tail += 1
            head += 1
    return gathered
