"""How wide an edge order is."""

import numpy as np

from pori_shared.arrays import Indices, Ints

WIDEST = 48
"""No order is sought past this width."""


def frontier_widths(ends: Indices, hub: int = -1) -> Ints:
    """The size of the frontier after each edge, leaving out the vertex `hub`."""
    level = np.repeat(np.arange(len(ends)), 2)[ends.ravel() != hub]
    vertex = ends[ends != hub]
    size = int(ends.max(initial=0)) + 1
    first, last = np.full(size, len(ends)), np.full(size, -1)
    np.minimum.at(first, vertex, level)
    np.maximum.at(last, vertex, level)
    entering = np.bincount(first[last >= 0], minlength=len(ends))
    return np.cumsum(entering - np.bincount(last[last >= 0], minlength=len(ends)))


def width_in_words(width: int) -> str:
    """Past WIDEST no order was sought, so the width in hand would overstate the best."""
    return f"over {WIDEST}" if width > WIDEST else str(width)
