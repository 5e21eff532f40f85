"""Numbering a graph's vertices by its shape, so that a search does not depend on a file's rows."""

import numpy as np

from pori_shared.arrays import Flags, Ints, Words
from pori_shared.topology import Adjacency

_ROUNDS = 40


def shape_numbers(graph: Adjacency, marked: Flags) -> Ints:
    """Colour refinement: a vertex's colour becomes a hash of its own and its neighbours'.

    When that parts no more vertices, one of those that are still alike is singled out. Almost
    always they are mirror images, so it does not matter which. Every vertex has a neighbour.
    """
    degree, colour, colours = np.diff(graph.start), marked.astype(np.uint64), 0
    for _ in range(_ROUNDS):
        around = np.add.reduceat(_hashed(colour)[graph.neighbour], graph.start[:-1])
        colour = _hashed(colour + _hashed(around))
        distinct, first, count = np.unique(colour, return_index=True, return_counts=True)
        if len(distinct) == len(colour):
            break
        if len(distinct) == colours:
            alike = first[count > 1]
            colour[alike[degree[alike].argmax()]] ^= np.uint64(1)
        colours = len(distinct)
    return np.argsort(np.argsort(colour, kind="stable"))


def _hashed(words: Words) -> Words:
    mixed: Words = (words + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    return mixed ^ mixed >> np.uint64(29)
