"""Timing one step of one cell, once, on a clock that the caller supplies."""

import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from experiments.papers import algorithm1
from pori_shared.arrays import Words
from pori_shared.network import Network
from pori_shared.progress import Progress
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
    progress: Progress,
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
            progress(done, size)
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
