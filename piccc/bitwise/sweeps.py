"""Searching the core for the 512 instances of a block at once.

Sweeps go up and down the core's vertices, and follow the flow of news until none is left.
`dirty` has one bit per vertex, set while the vertex has news for its neighbours.

Whether an edge carries news is often a coin toss, so the inner loop has no branch on it. Near the
percolation threshold each instance creeps along its own winding path. A visit then serves hardly
more than one instance, and the sweeps give up in favour of `single_search`.
"""

import numpy as np

from piccc.bitwise.layout import CORE, Core
from pori_shared.arrays import Words
from pori_shared.compiling.jit import inline, kernel
from pori_shared.compiling.lanes import any_bit, count_bits, load, store, trailing_zeros

_ONE, _SIX, _LOW_SIX = np.uint64(1), np.uint64(6), np.uint64(63)

# Measured on grids, in units of reaching one vertex in one instance by the single search.
_VISIT_COST = 17
_TRANSPOSING_COST = 140  # for each vertex, with the thinning
_SAMPLE = 509  # vertices whose reach stands for that of all
_SCATTERING = 2_654_435_761  # a prime, so that they fall in no pattern of the network's


@inline
def _mark(dirty: Words, vertex: int, has_news: bool) -> None:
    dirty[np.uint64(vertex) >> _SIX] |= np.uint64(has_news) << (np.uint64(vertex) & _LOW_SIX)


@kernel
def _mark_reached(core: Core, rows: Words, dirty: Words) -> None:
    """Give news to each vertex that is reached in any instance."""
    for vertex in range(len(core.start) - 1):
        _mark(dirty, vertex, any_bit(load(rows, CORE + vertex)))


@kernel
def _sweep(core: Core, rows: Words, dirty: Words, upward: bool) -> int:
    """Pass on the news of each dirty vertex. Returns how many visits that took."""
    start, neighbour, alive_row = core
    reach, visits = rows[CORE:], 0
    for k in range(len(dirty)):
        group = k if upward else len(dirty) - 1 - k
        while dirty[group]:
            # Taking a group's marks together lets the processor overlap the visits.
            waiting, dirty[group] = dirty[group], 0
            while waiting:
                vertex = (np.uint64(group) << _SIX) | np.uint64(trailing_zeros(waiting))
                waiting &= waiting - _ONE
                visits += 1
                here = load(reach, vertex)
                for arc in range(start[vertex], start[vertex + _ONE]):
                    other = neighbour[arc]
                    there = load(reach, other)
                    news = here & load(rows, alive_row[arc]) & ~there
                    store(reach, other, there | news)
                    _mark(dirty, other, any_bit(news))
    return visits


@kernel
def mean_reach(rows: Words, vertices: int) -> float:
    """In about how many of the block's instances a vertex is reached."""
    bits = 0
    for k in range(_SAMPLE):
        bits += count_bits(load(rows, CORE + k * _SCATTERING % vertices))
    return bits / _SAMPLE


@kernel
def sweep_to_the_end(core: Core, rows: Words, dirty: Words) -> None:
    """Complete the reach of the core's vertices."""
    _mark_reached(core, rows, dirty)
    done = 0
    while _sweep(core, rows, dirty, done % 2 == 0):
        done += 1


def sweep_while_it_pays(core: Core, rows: Words, dirty: Words) -> bool:
    """Returns whether the reach is complete.

    Gives up once the single search would have come as far at less cost.
    """
    vertices, upward, visits, checked = len(core.start) - 1, True, 0, 0
    _mark_reached(core, rows, dirty)
    while more := _sweep(core, rows, dirty, upward):
        upward, visits = not upward, visits + more
        if visits - checked > vertices / 8:
            checked = visits
            if _VISIT_COST * visits / vertices > _TRANSPOSING_COST + mean_reach(rows, vertices):
                return False
    return True
