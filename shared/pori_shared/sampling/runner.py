"""The Monte Carlo run that all sampling methods share: how many instances, and what they say."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import combinations
from time import perf_counter
from typing import Protocol

import numpy as np

from pori_shared.arrays import Ints, Words
from pori_shared.compiling.blocks import BLOCK, blocks_for, empty_rows
from pori_shared.intervals import Z_95, effective_size, wilson_interval
from pori_shared.network import Network
from pori_shared.progress import Progress
from pori_shared.results import Result, Timing
from pori_shared.sampling.instances import Instances, RandomInstances, batches
from pori_shared.sampling.loss_counts import LossCounts, Stakes
from pori_shared.sampling.solver import Solver, SolverFactory, Tick
from pori_shared.words import counted

_MARKED_ROWS = 1 << 15  # at once; the losses of a block take as much room as 64 rows


@dataclass
class Tally:
    """Isolation counts, and the seconds that one worker or several spent on each step."""

    counts: Ints
    sampling: float = 0.0
    solving: float = 0.0
    losses: LossCounts | None = None

    @classmethod
    def empty(cls, vertex_count: int) -> Tally:
        return cls(np.zeros(vertex_count, dtype=np.int64))

    def add(self, other: Tally) -> None:
        self.counts += other.counts
        self.sampling += other.sampling
        self.solving += other.solving
        if self.losses and other.losses:
            self.losses.merge(other.losses)
        self.losses = self.losses or other.losses

    def run(
        self,
        solver: Solver,
        instances: Instances,
        buffer: Words,
        span: tuple[int, int],
        tick: Tick = int,
        stakes: Stakes | None = None,
    ) -> None:
        """Count a span, given as its first block and its number of instances.

        With stakes, the instances are also counted by their loss.
        """
        first_block, count = span
        started = perf_counter()
        for alive, size in batches(instances, buffer, count, first_block):
            drawn = perf_counter()
            if stakes is None:
                solver.count(alive, size, self.counts, tick)
            else:
                self._count_with_losses(solver, alive, size, tick, stakes)
            self.sampling += drawn - started
            started = perf_counter()
            self.solving += started - drawn

    def _count_with_losses(
        self, solver: Solver, alive: Words, instances: int, tick: Tick, stakes: Stakes
    ) -> None:
        from pori_shared.sampling.kernels import add_up

        self.losses = self.losses or LossCounts(stakes)
        step = max(1, _MARKED_ROWS // (len(self.counts) + 64))
        for start in range(0, len(alive), step):
            blocks = alive[start : start + step]
            size = min(BLOCK * len(blocks), instances - BLOCK * start)
            isolated = empty_rows(len(blocks), len(self.counts))
            losses = np.zeros(BLOCK * len(blocks))
            solver.mark(blocks, size, isolated, tick)
            add_up(isolated, stakes.weights, self.counts, losses)
            self.losses.add(losses[:size])


class SpanCounter(Protocol):
    """Counts spans of instances, on threads or on an executor."""

    preparation: float
    engine: str | None

    @property
    def nodes_searched(self) -> int | None: ...

    def count(self, first_block: int, instances: int, tick: Tick) -> Tally: ...


def run(
    counter: SpanCounter,
    network: Network,
    method: str,
    seed: int | None,
    instances: int | None,
    tolerance: float | None,
    progress: Progress,
) -> Result:
    """Count `instances` instances or, given a tolerance, as many as that takes.

    The rounds depend on the counts alone, so the outcome does not depend on the workers. The
    counter's own network may have further vertices at the end, which are left out.
    """
    vertices = len(network.vertices)
    tally, done, finished = Tally.empty(vertices), 0, 0
    goal = instances or _instances_needed(tally.counts, 0, tolerance)

    def tick(more: int) -> None:
        nonlocal finished
        finished += more
        progress(finished, goal)

    started = perf_counter()
    while done < goal:
        more = counter.count(done // BLOCK, goal - done, tick)
        tally.add(replace(more, counts=more.counts[:vertices]))
        done = goal
        goal = _instances_needed(tally.counts, done, tolerance)
    elapsed = perf_counter() - started
    # Workers overlap, so the wall time is split as their own time was.
    sampling = elapsed * tally.sampling / ((tally.sampling + tally.solving) or 1.0)
    timing = Timing(sampling, counter.preparation + elapsed - sampling, counter.preparation)
    result = Result.from_counts(network, method, tally.counts, done, timing, seed, counter.engine)
    result = replace(result, nodes_searched=counter.nodes_searched)
    events = network.shaking.events if network.shaking else None
    if events is not None and events < done:
        note = f"the intervals count the {counted(events, 'event')}, not the instances"
        note += "; the tolerance holds only for the mean over these events" * bool(tolerance)
        result = replace(result, notes=(note,))
    if tally.losses is None:
        return result
    return replace(
        result, losses=tally.losses.losses(result.isolation, effective_size(done, events))
    )


def _instances_needed(counts: Ints, done: int, tolerance: float | None) -> int:
    if tolerance is None:
        return done
    if done == 0:
        needed = Z_95**2 / tolerance  # enough for a vertex that is never isolated
    else:
        low, high = wilson_interval(counts, done)
        radius = float(np.maximum(high - counts / done, counts / done - low).max())
        if radius <= tolerance:
            return done
        # Early estimates of the variance are rough, so never leap on one.
        needed = done * min(1.02 * (radius / tolerance) ** 2, 16)
    return BLOCK * blocks_for(math.ceil(needed))


def warm_up(make_solver: SolverFactory, stakes: Stakes | None = None) -> None:
    """Import and compile what the method needs, so that no timing includes either."""
    tiny = Network(combinations(range(4), 2), sources=[0], failure=0.5)
    instances, buffer = RandomInstances.of(tiny, 0), empty_rows(1, len(tiny.ends))
    Tally.empty(4).run(make_solver(tiny), instances, buffer, (0, 1), stakes=stakes)
