"""Sparing the single search one side of each live triangle, in all 512 instances at once.

Elimination joins a vertex's neighbours to each other, so the core is full of triangles. A triple
of rows (t, x, y) says that t leads nowhere new where x and y are both alive.
"""

import numpy as np

from piccc.core import Core
from piccc.program import ZERO
from pori_shared.arrays import Unsigned, Words
from pori_shared.kernels.jit import kernel
from pori_shared.kernels.lanes import load, store

_HUB_DEGREE = 32  # no triangle is sought through a hub: that would be quadratic


@kernel
def find_triangles(core: Core, back: Unsigned) -> Unsigned:
    """List triangles at their first vertex, with the far side to spare; no more than the arcs."""
    start, neighbour, row = core
    found, used = np.empty((len(neighbour), 3), np.uint32), 0
    arc_to = np.full(len(start) - 1, -1, np.int32)
    for first in range(len(start) - 1):
        for x in range(start[first], start[first + 1]):
            if neighbour[x] > first:
                arc_to[neighbour[x]] = x
        for x in range(start[first], start[first + 1]):
            second = neighbour[x]
            if second < first or start[second + 1] - start[second] > _HUB_DEGREE:
                continue
            for far in range(start[second], start[second + 1]):
                y = arc_to[neighbour[far]]
                if y < start[first] or row[far] == ZERO or used == len(found):
                    continue
                # A row that serves both directions needs a detour that does too, and only once.
                two_way_detour = row[x] == row[back[x]] and row[y] == row[back[y]]
                if row[far] != row[back[far]] or (two_way_detour and x < y):
                    found[used, 0], found[used, 1], found[used, 2] = row[far], row[back[x]], row[y]
                    used += 1
    return found[:used]


@kernel
def spare_edges(triangles: Unsigned, rows: Words) -> None:
    """Each detour is whole when it is relied on. Last first, none has been spared by then."""
    for k in range(len(triangles) - 1, -1, -1):
        far, x, y = triangles[k, 0], triangles[k, 1], triangles[k, 2]
        store(rows, far, load(rows, far) & ~(load(rows, x) & load(rows, y)))
