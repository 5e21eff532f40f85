"""Contracting chains and parallel edges before the passes, and recovering their values after.

Two edges in series or in parallel act as one new edge. To undo that, each edge carries three
numbers, `given[edge]`: the isolation of its end 0 and of its end 1 given that it fails, and of
both given that it works. The passes find them for the edges that remain, and each contraction
hands them down to its two parts. Chances of failing and of working are kept apart, so that no
isolation ever comes from a subtraction.
"""

from typing import NamedTuple

import numpy as np

from pizdd.exact.blocks import ROOT
from pori_shared.arrays import Flags, Floats, Indices, Ints
from pori_shared.kernels.jit import inline, kernel
from pori_shared.topology import adjacency

FAILS, WORKS = 0, 1
"""The columns of `chance`."""
BOTH = 2
"""The column of `given` for an edge that works."""
_PARALLEL = -1


class Contraction(NamedTuple):
    ends: Indices
    """The original edges, then one new edge for each contraction."""
    parts: Indices
    """For each contraction: its two edges, and the vertex between them or _PARALLEL."""
    remains: Flags


def contract(vertex_count: int, ends: Indices) -> Contraction:
    """Contract until no edges are parallel and no vertex but ROOT has degree 2."""
    start, _, slots = adjacency(vertex_count, ends)
    room = 2 * len(ends)
    plan = Contraction(
        np.zeros((room, 2), np.int32), np.zeros((len(ends), 3), np.int32), np.zeros(room, np.bool_)
    )
    plan.ends[: len(ends)] = ends
    total = _contract(plan, start, slots)
    return Contraction(plan.ends[:total], plan.parts[: total - len(ends)], plan.remains[:total])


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
def _side(ends: Indices, edge: int, vertex: int) -> int:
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
    ends, parts, remains = plan
    originals = total = len(parts)
    table, successor = np.full(3 * originals + 1, -1, np.int64), np.arange(len(ends))
    degree = start[1:] - start[:-1]
    waiting, top = np.empty(len(degree) + 2 * originals, np.int64), 0
    registered = started = 0
    while True:
        if registered < total:  # a new edge: is it parallel to an old one?
            first, registered = registered, registered + 1
            remains[first] = True
            second, middle = _edge_between(table, ends, remains, first), _PARALLEL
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
        remains[first] = remains[second] = False
        successor[first] = successor[second] = total
        total += 1


@kernel
def combine_chances(plan: Contraction, chance: Floats) -> None:
    """Fill in the chances of the new edges from those of the originals."""
    originals = len(plan.ends) - len(plan.parts)
    for step in range(len(plan.parts)):
        a, b, edge = plan.parts[step, 0], plan.parts[step, 1], originals + step
        needs_both = FAILS if plan.parts[step, 2] == _PARALLEL else WORKS
        either = 1 - needs_both
        chance[edge, needs_both] = chance[a, needs_both] * chance[b, needs_both]
        chance[edge, either] = chance[a, either] + chance[a, needs_both] * chance[b, either]


@kernel
def recover(plan: Contraction, chance: Floats, given: Floats) -> None:
    """Hand `given` down from the remaining edges to all the others."""
    ends, parts, _ = plan
    for step in range(len(parts) - 1, -1, -1):
        edge, middle = len(ends) - len(parts) + step, parts[step, 2]
        for k in range(2):
            part, other = parts[step, k], parts[step, 1 - k]
            p, q = chance[other, FAILS], chance[other, WORKS]
            if middle == _PARALLEL:
                for side in range(2):
                    cut = given[edge, _side(ends, edge, ends[part, side])]
                    given[part, side] = p * cut + q * given[edge, BOTH]
                given[part, BOTH] = given[edge, BOTH]
            else:  # the new edge's end k is this part's outer end
                inner = _side(ends, part, middle)
                given[part, 1 - inner] = given[edge, k]
                given[part, inner] = p + q * given[edge, 1 - k]
                given[part, BOTH] = p * given[edge, k] + q * given[edge, BOTH]


@kernel
def lift_weights(
    plan: Contraction, chance: Floats, given: Floats, weight: Floats, slope: Floats
) -> None:
    """Differentiate `recover`.

    `weight` is the objective's derivative by `given`, and moves up to the remaining edges.
    `slope`, its derivative by the chance of failing, gains the terms that arise on the way.
    """
    ends, parts, _ = plan
    for step in range(len(parts)):
        edge, middle = len(ends) - len(parts) + step, parts[step, 2]
        for k in range(2):
            part, other = parts[step, k], parts[step, 1 - k]
            p, q = chance[other, FAILS], chance[other, WORKS]
            if middle == _PARALLEL:
                for side in range(2):
                    end = _side(ends, edge, ends[part, side])
                    weight[edge, end] += p * weight[part, side]
                    weight[edge, BOTH] += q * weight[part, side]
                    slope[other] += weight[part, side] * (given[edge, end] - given[edge, BOTH])
                weight[edge, BOTH] += weight[part, BOTH]
            else:
                inner = _side(ends, part, middle)
                weight[edge, k] += weight[part, 1 - inner] + p * weight[part, BOTH]
                weight[edge, 1 - k] += q * weight[part, inner]
                weight[edge, BOTH] += q * weight[part, BOTH]
                slope[other] += weight[part, inner] * (1.0 - given[edge, 1 - k])
                slope[other] += weight[part, BOTH] * (given[edge, k] - given[edge, BOTH])


@kernel
def lower_slopes(plan: Contraction, chance: Floats, slope: Floats) -> None:
    """Differentiate `combine_chances`: hand each new edge's slope down to its parts."""
    parts = plan.parts
    for step in range(len(parts) - 1, -1, -1):
        edge = len(plan.ends) - len(parts) + step
        decisive = FAILS if parts[step, 2] == _PARALLEL else WORKS
        for k in range(2):
            slope[parts[step, k]] += chance[parts[step, 1 - k], decisive] * slope[edge]
