"""Contracting chains and parallel edges before the passes.

Two edges in series or in parallel become one new edge. This is the shape alone: `reduction.py` has
what it does to the probabilities.
"""

from typing import NamedTuple

import numpy as np

from pizdd.exact.blocks import ROOT
from pori_shared.arrays import Flags, Indices, Ints
from pori_shared.compiling.jit import inline, kernel
from pori_shared.topology import adjacency

PARALLEL = -1


class Contraction(NamedTuple):
    ends: Indices
    """The original edges, then one new edge for each contraction."""
    parts: Indices
    """For each contraction: its two edges, and the vertex between them or PARALLEL."""
    remains: Flags
    first_part: Indices
    """By edge: the earliest original in it. In that place it widens the given order no further."""


def contract(vertex_count: int, ends: Indices) -> Contraction:
    """Contract until no edges are parallel and no vertex but ROOT has degree 2."""
    start, _, slots = adjacency(vertex_count, ends)
    room = 2 * len(ends)
    plan = Contraction(
        np.zeros((room, 2), np.int32),
        np.zeros((len(ends), 3), np.int32),
        np.zeros(room, np.bool_),
        np.arange(room, dtype=np.int32),
    )
    plan.ends[: len(ends)] = ends
    total = _contract(plan, start, slots)
    return Contraction(
        plan.ends[:total],
        plan.parts[: total - len(ends)],
        plan.remains[:total],
        plan.first_part[:total],
    )


@kernel
def _edge_between(table: Ints, ends: Indices, remains: Flags, edge: int) -> int:
    """Return the remaining edge with the same two ends, or register this one and return -1."""
    u, v = np.int64(ends[edge, 0]), np.int64(ends[edge, 1])
    at = ((min(u, v) * 2654435761 + max(u, v) * 40503) & 0xFFFFFFFFFFFF) % len(table)
    while table[at] >= 0:
        other = table[at]
        a, b = ends[other, 0], ends[other, 1]
        if (a == u and b == v) or (a == v and b == u):
            table[at] = edge
            return int(other) if remains[other] else -1
        at = (at + 1) % len(table)
    table[at] = edge
    return -1


@inline
def _other_end(ends: Indices, edge: int, vertex: int) -> int:
    return int(ends[edge, 0] + ends[edge, 1] - vertex)


@inline
def side_of(ends: Indices, edge: int, vertex: int) -> int:
    """Which of the edge's two ends the vertex is."""
    return 1 if ends[edge, 1] == vertex else 0


@inline
def _current(successor: Ints, edge: int) -> int:
    """The edge that this one has become."""
    while successor[edge] != edge:
        successor[edge] = successor[successor[edge]]
        edge = successor[edge]
    return edge


@kernel
def _contract(plan: Contraction, start: Indices, slots: Indices) -> int:
    ends, parts, remains, first_part = plan
    originals = total = len(parts)
    table, successor = np.full(3 * originals + 1, -1, np.int64), np.arange(len(ends))
    degree = start[1:] - start[:-1]
    waiting, top = np.empty(len(degree) + 2 * originals, np.int64), 0
    registered = started = 0
    while True:
        if registered < total:  # a new edge: is it parallel to an old one?
            first, registered = registered, registered + 1
            remains[first] = True
            second, middle = _edge_between(table, ends, remains, first), PARALLEL
            if second < 0:
                continue
            u, v = ends[first, 0], ends[first, 1]
            for end in (u, v):
                degree[end] -= 1
                waiting[top], top = end, top + 1
        elif top or started < len(degree):
            if top:
                middle, top = waiting[top - 1], top - 1
            else:
                middle, started = started, started + 1
            if middle == ROOT or degree[middle] != 2:
                continue
            first = second = _current(successor, slots[start[middle]])
            for slot in range(start[middle], start[middle + 1]):
                if _current(successor, slots[slot]) != first:
                    second = _current(successor, slots[slot])
            u, v = _other_end(ends, first, middle), _other_end(ends, second, middle)
            degree[middle] = 0
        else:
            return total
        step = total - originals
        parts[step, 0], parts[step, 1], parts[step, 2] = first, second, middle
        ends[total, 0], ends[total, 1] = u, v
        first_part[total] = min(first_part[first], first_part[second])
        remains[first] = remains[second] = False
        successor[first] = successor[second] = total
        total += 1
