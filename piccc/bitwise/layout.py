"""Fitting the elimination's steps and its core to memory, so that no row is copied in vain.

A step's operands are places. Place p >= 0 is `rows[p]`. A negative one is a link of the block,
counted from its end and read where it was drawn.

    ZERO, ONES         no bit and every bit
    CORE ...           the rows that the core search needs, in its order
    later rows         the others, in order of first use

A value lies at ZERO, at ONES or in the block until a step changes it. A step that reads ZERO or
adds to ONES is dropped. The first step into a row has its target's sign bit set, and overwrites it.

The core is what elimination leaves. It is numbered so that neighbours lie close. Vertex v's reach
is row CORE + v, and the edges' rows follow, in the order of their lower ends.
"""

from typing import NamedTuple

import numpy as np

from piccc.bitwise.elimination import CLOSED, Elimination
from pori_shared.arrays import Flags, Indices, Unsigned, Words
from pori_shared.compiling.blocks import empty_rows
from pori_shared.compiling.jit import inline, kernel
from pori_shared.compiling.lanes import load, load_either, store
from pori_shared.topology import adjacency, grouped

ZERO, ONES, CORE = range(3)
_FIRST = -(2**31)


class Program(NamedTuple):
    before: Indices
    after: Indices
    reach: Indices
    """Where each vertex's reach lies in the end."""
    rows: int


def assemble(plan: Elimination, is_source: Flags, links: int, core_rows: Indices) -> Program:
    """Place the plan's rows, with `core_rows` side by side from CORE on."""
    n = len(is_source)
    place, home = np.full((2, plan.rows), ZERO, dtype=np.int32)
    place[:n][is_source] = ONES
    place[n : n + links] = np.arange(-links, 0)
    home[core_rows] = CORE + np.arange(len(core_rows))
    before, rows = _place_steps(plan.before, place, home, CORE + len(core_rows), links)
    away = core_rows[place[core_rows] != home[core_rows]]
    copies = np.column_stack((home[away] | _FIRST, place[away], place[away]))
    place[away] = home[away]
    after, rows = _place_steps(plan.after, place, home, rows, 0)
    return Program(np.concatenate((before, copies)), after, place[:n].copy(), rows)


def new_rows(count: int) -> Words:
    """Rows of which only ZERO and ONES are set."""
    rows = empty_rows(count)
    rows[ZERO], rows[ONES] = 0, ~np.uint64(0)
    return rows


@inline
def _emit(steps: Indices, used: int, target: int, x: int, y: int) -> int:
    steps[used, 0], steps[used, 1], steps[used, 2] = target, x, y
    return used + 1


@kernel
def _place_steps(
    steps: Indices, place: Indices, home: Indices, rows: int, links: int
) -> tuple[Indices, int]:
    placed, used = np.empty((len(steps) + links, 3), np.int32), 0
    for k in range(len(steps)):
        target, x, y = steps[k, 0], place[steps[k, 1]], place[steps[k, 2]]
        old = place[target]
        if x == ZERO or y == ZERO or old == ONES:
            continue
        if old < CORE:
            place[target] = home[target] or rows
            rows += not home[target]
        if old < ZERO:
            used = _emit(placed, used, place[target] | _FIRST, old, old)
        used = _emit(placed, used, place[target] | _FIRST * (old == ZERO), x, y)
    return placed[:used], rows


@kernel
def run_steps(steps: Indices, rows: Words, alive: Words, block: int) -> None:
    """Do `row[target] |= x & y` for each step."""
    end = (block + 1) * alive.shape[1]
    for k in range(len(steps)):
        target, x, y = np.int64(steps[k, 0]), steps[k, 1], steps[k, 2]
        both = load_either(rows, alive, end, x) & load_either(rows, alive, end, y)
        store(rows, target & ~_FIRST, load(rows, max(target, ZERO)) | both)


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
    by_ends = grouped(np.maximum(*ends.T), len(order))[1]
    by_ends = by_ends.take(grouped(np.minimum(*ends.T).take(by_ends), len(order))[1])
    ends, rows = ends.take(by_ends, axis=0), plan.core_rows.take(by_ends, axis=0)
    is_new = rows != CLOSED
    is_new[:, 1] &= rows[:, 0] != rows[:, 1]
    placed = is_new.cumsum(dtype=np.uint32) + np.uint32(CORE + len(order) - 1)
    placed[rows.ravel() == CLOSED] = ZERO
    start, arcs = grouped(ends.ravel(), len(order))
    core = Core(start.view(np.uint32), ends.take(arcs ^ 1).view(np.uint32), placed.take(arcs))
    return core, np.concatenate((order, rows.compress(is_new.ravel())))


def local_numbers(ends: Indices, vertex_count: int) -> Indices | None:
    """Breadth-first numbers for a network's vertices, if its own are scattered.

    Elimination then takes every other vertex of a mesh, which leaves a smaller and evener core.
    """
    if _span(ends) <= 4 * vertex_count**0.5 * len(ends):
        return None
    start, neighbour, _ = adjacency(vertex_count, ends)
    linked = _breadth_first_order(start, neighbour)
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

    start, neighbour, _ = adjacency(vertex_count, ends)
    searched = renumbered(_breadth_first_order(start, neighbour))
    given = renumbered(np.sort(searched[0]))
    return given if _span(given[1]) < 1.5 * _span(searched[1]) else searched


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
