"""Fitting the elimination's steps to memory, so that no row is cleared or copied in vain.

A step's operands are places. Place p >= 0 is `rows[p]`. A negative one is a link of the block,
counted from its end and read where it was drawn.

    ZERO, ONES         no bit and every bit
    CORE ...           the rows that the core search needs, in its order
    later rows         the others, in order of first use

A value lies at ZERO, at ONES or in the block until a step changes it. A step that reads ZERO or
adds to ONES is dropped. The first step into a row has its target's sign bit set, and overwrites it.
"""

from typing import NamedTuple

import numpy as np

from piccc.elimination import Elimination
from pori_shared.arrays import Flags, Indices, Words
from pori_shared.compiling.blocks import empty_rows
from pori_shared.compiling.jit import inline, kernel
from pori_shared.compiling.lanes import load, load_either, store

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
