"""Timing one step of a cell at each N: which runs are measured, and how others are projected."""

import math
import sys
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from statistics import median
from typing import NamedTuple

import numpy as np

from experiments.papers import algorithm1
from pori_shared.arrays import Words
from pori_shared.network import Network
from pori_shared.sampling.solver import SolverFactory

Clock = Callable[[], float]

# CPU time leaves out what else the machine is doing. Windows counts it only in steps of 16 ms.
CLOCK: Clock = time.perf_counter if sys.platform == "win32" else time.thread_time
CLOCK_NAME = "wall time" if sys.platform == "win32" else "CPU time of one thread"

_LOOKS = 200  # at the clock in a run; one for each instance would slow the fast methods


class Run(NamedTuple):
    """The seconds of one step. `repeats` is 0 for a projection, which has no counts."""

    instances: int
    preparation: float
    """What does not depend on N, such as ordering the edges."""
    growing: float
    repeats: int = 1
    counts: tuple[int, ...] = ()

    @property
    def seconds(self) -> float:
        return self.preparation + self.growing

    @property
    def projected(self) -> bool:
        return self.repeats == 0


class _OutOfTime(Exception):
    pass


def time_sampling(
    failure: algorithm1.Failure, seed: int, compiled: bool, size: int, limit: float, clock: Clock
) -> Run:
    """t1. Past the limit it stops, and the run holds fewer instances than were asked for."""
    spent, done = 0.0, 0
    for first, count in algorithm1.spans(size):
        uniform = algorithm1.generator(seed, first, compiled)
        started = clock()
        algorithm1.draw(failure, count, uniform, compiled)
        spent, done = spent + clock() - started, done + count
        if spent > limit:
            break
    return Run(done, 0.0, spent)


def time_solving(
    make_solver: SolverFactory,
    network: Network,
    batches: Iterable[tuple[Words, int]],
    size: int,
    limit: float,
    clock: Clock,
) -> Run:
    """t2, which leaves out fetching the batches. Past the limit it stops, like t1."""
    started = clock()
    solver = make_solver(network)
    preparation = clock() - started
    counts = np.zeros(len(network.vertices), dtype=np.int64)
    spent, done, next_look = 0.0, 0, 1

    def tick(more: int) -> None:
        nonlocal done, next_look
        done += more
        if next_look <= done < size:
            next_look = done + size // _LOOKS
            if preparation + spent + clock() - started > limit:
                raise _OutOfTime

    with suppress(_OutOfTime):
        for alive, count in batches:
            started = clock()
            try:
                solver.count(alive, count, counts, tick)
            finally:
                spent += clock() - started
        return Run(size, preparation, spent, counts=tuple(counts.tolist()))
    return Run(done, preparation, spent)


Timer = Callable[[int, float], Run]
"""Times this many instances, and stops once it has taken this many seconds."""

# Less than this gives a poor rate to project from, so pilot runs go on until one has both.
PILOT_INSTANCES, PILOT_SECONDS = 10, 0.01
PILOT_BUDGET = 0.2
"""The seconds that a pilot run may take after its preparation, however small the budget."""
REPEAT_SECONDS = 0.5


def project(measured: Sequence[Run], instances: int) -> Run:
    """Extend the line through the last two runs, so that no fixed cost is multiplied."""
    last = measured[-1]
    rate = last.growing / last.instances
    # Runs of nearly one size, or in the wrong order, differ by noise alone.
    for before in measured[-2:-1]:
        if 2 * before.instances <= last.instances and before.growing < last.growing:
            rate = (last.growing - before.growing) / (last.instances - before.instances)
    growing = last.growing + rate * (instances - last.instances)
    return Run(instances, last.preparation, growing, repeats=0)


def can_project_from(run: Run) -> bool:
    return run.instances >= PILOT_INSTANCES and run.growing >= PILOT_SECONDS


def median_run(timer: Timer, size: int, limit: float, repeats: int) -> Run:
    """The median of the repeats, or the first run if they would take long or pass the limit."""
    first = timer(size, limit)
    if first.instances < size or repeats * first.seconds > min(limit, REPEAT_SECONDS):
        return first
    runs = [first, *(timer(size, math.inf) for _ in range(repeats - 1))]
    preparation, growing = median(r.preparation for r in runs), median(r.growing for r in runs)
    return first._replace(preparation=preparation, growing=growing, repeats=repeats)


def with_steps(sizes: Collection[int]) -> list[int]:
    """The sizes, and the powers of ten that lead up to them."""
    return sorted({*sizes, *(10**k for k in range(len(str(max(sizes)))))})


def series(
    timer: Timer,
    sizes: Collection[int],
    budget: Callable[[int], float],
    repeats: int,
    kept: dict[int, Run],
    save: Callable[[], None],
) -> dict[int, Run]:
    """A run for each size, and for the powers of ten that were run to learn the rate.

    A run is started if it is projected to fit its budget, and stopped if it then does not.
    `kept` holds the runs made so far, stopped ones included; `save` follows each new one.
    """
    runs: dict[int, Run] = {}
    measured: list[Run] = []
    piloting = True
    for size in with_steps(sizes):
        run, limit = kept.get(size), budget(size)
        if piloting:
            limit = max(limit, measured[-1].preparation + PILOT_BUDGET) if measured else math.inf
        if run:
            worth_running = run.instances < size and project([run], size).seconds <= limit
        else:
            worth_running = piloting or project(measured, size).seconds <= limit
        if worth_running:
            run = kept[size] = median_run(timer, size, limit, repeats)
            save()
        if run and run.instances == size:
            runs[size] = run
            measured.append(run)
            piloting = piloting and not can_project_from(run)
            continue
        if run:  # it was stopped, so the earlier rate was wrong and its own is better
            measured, piloting = [run], False
        if size in sizes:
            runs[size] = project(measured, size)
    return runs
