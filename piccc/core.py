"""Laying out the core, which is what elimination leaves, so that neighbours lie close in memory.

Vertex v's reach is row CORE + v. The edges' rows follow, in the order of their lower ends.
"""

from typing import NamedTuple

import numpy as np

from piccc.elimination import CLOSED, Elimination
from piccc.program import CORE, ZERO
from pori_shared.arrays import Indices, Unsigned
from pori_shared.compiling.jit import kernel


class Core(NamedTuple):
    """Vertex v's arcs are start[v] to start[v + 1], sorted by neighbour."""

    start: Unsigned
    neighbour: Unsigned
    alive_row: Unsigned
    """ZERO against a one-way edge."""


def lay_out(plan: Elimination, vertex_count: int) -> tuple[Core, Indices]:
    """The core, and which of the plan's rows it expects from row CORE on."""
    if not len(plan.core_ends):
        return Core(*(np.zeros(size, np.uint32) for size in (1, 0, 0))), np.zeros(0, np.int32)
    order, ends = _local_order(plan.core_ends, vertex_count)
    by_ends = _grouped(np.maximum(*ends.T), len(order))[1]
    by_ends = by_ends.take(_grouped(np.minimum(*ends.T).take(by_ends), len(order))[1])
    ends, rows = ends.take(by_ends, axis=0), plan.core_rows.take(by_ends, axis=0)
    is_new = rows != CLOSED
    is_new[:, 1] &= rows[:, 0] != rows[:, 1]
    placed = is_new.cumsum(dtype=np.uint32) + np.uint32(CORE + len(order) - 1)
    placed[rows.ravel() == CLOSED] = ZERO
    start, arcs = _grouped(ends.ravel(), len(order))
    core = Core(start.view(np.uint32), ends.take(arcs ^ 1).view(np.uint32), placed.take(arcs))
    return core, np.concatenate((order, rows.compress(is_new.ravel())))


def local_numbers(ends: Indices, vertex_count: int) -> Indices | None:
    """Breadth-first numbers for a network's vertices, if its own are scattered.

    Elimination then takes every other vertex of a mesh, which leaves a smaller and evener core.
    """
    if _span(ends) <= 4 * vertex_count**0.5 * len(ends):
        return None
    start, arcs = _grouped(ends.ravel(), vertex_count)
    linked = _breadth_first_order(start, ends.take(arcs ^ 1))
    lone = np.flatnonzero(np.diff(start) == 0).astype(np.int32)
    numbers = np.empty(vertex_count, np.int32)
    numbers[np.concatenate((linked, lone))] = np.arange(vertex_count)
    return numbers


def _span(ends: Indices) -> int:
    return int(np.abs(ends[:, 0] - ends[:, 1]).sum(dtype=np.int64))


@kernel
def arcs_back(core: Core) -> Unsigned:
    """For each arc, the one that leads back. With sorted neighbours, these come in order."""
    back, following = np.empty_like(core.neighbour), core.start.copy()
    for arc, head in enumerate(core.neighbour):
        back[arc] = following[head]
        following[head] += 1
    return back


def _local_order(ends: Indices, vertex_count: int) -> tuple[Indices, Indices]:
    """Number the core's vertices breadth-first, unless their given order is about as local."""

    def renumbered(order: Indices) -> tuple[Indices, Indices]:
        rank = np.empty(vertex_count, dtype=np.int32)
        rank[order] = np.arange(len(order))
        return order, rank.take(ends)

    start, arcs = _grouped(ends.ravel(), vertex_count)
    searched = renumbered(_breadth_first_order(start, ends.take(arcs ^ 1)))
    given = renumbered(np.sort(searched[0]))
    return given if _span(given[1]) < 1.5 * _span(searched[1]) else searched


def _grouped(keys: Indices, count: int) -> tuple[Indices, Indices]:
    """Where each key's run starts, and a stable argsort, by counting."""
    start, order = np.zeros(count + 1, np.int32), np.empty_like(keys)
    start[1:] = np.bincount(keys, minlength=count).cumsum()
    _deal(keys, start.copy(), order)
    return start, order


@kernel
def _deal(keys: Indices, following: Indices, order: Indices) -> None:
    for k in range(len(keys)):
        order[following[keys[k]]] = k
        following[keys[k]] += 1


@kernel
def _breadth_first_order(start: Indices, neighbour: Indices) -> Indices:
    seen = np.zeros(len(start) - 1, np.bool_)
    order, head, tail = np.empty(len(seen), np.int32), 0, 0
    for root in range(len(seen)):
        if not seen[root] and start[root] < start[root + 1]:
            seen[root], order[tail] = True, root
            tail += 1
        while head < tail:
            for arc in range(start[order[head]], start[order[head] + 1]):
                if not seen[neighbour[arc]]:
                    seen[neighbour[arc]], order[tail] = True, neighbour[arc]
                    tail += 1
            head += 1
    return order[:tail]
