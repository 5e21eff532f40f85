"""Running the two steps over a span of blocks, and adding up what they find."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from time import perf_counter

import numpy as np

from pori_shared.arrays import Ints, Words
from pori_shared.kernels.blocks import empty_rows
from pori_shared.network import Network
from pori_shared.sampling.instances import Instances, RandomInstances, batches
from pori_shared.sampling.solver import Solver, SolverFactory, Tick


@dataclass
class Tally:
    """Isolation counts, and the seconds that one worker or several spent on each step."""

    counts: Ints
    sampling: float = 0.0
    solving: float = 0.0

    @classmethod
    def empty(cls, vertex_count: int) -> Tally:
        return cls(np.zeros(vertex_count, dtype=np.int64))

    def add(self, other: Tally) -> None:
        self.counts += other.counts
        self.sampling += other.sampling
        self.solving += other.solving

    def run(
        self,
        solver: Solver,
        instances: Instances,
        buffer: Words,
        span: tuple[int, int],
        tick: Tick = int,
    ) -> None:
        """Count a span, given as its first block and its number of instances."""
        first_block, count = span
        started = perf_counter()
        for alive, size in batches(instances, buffer, count, first_block):
            drawn = perf_counter()
            solver.count(alive, size, self.counts, tick)
            self.sampling += drawn - started
            started = perf_counter()
            self.solving += started - drawn


def warm_up(make_solver: SolverFactory) -> None:
    """Import and compile what the method needs, so that no timing includes either."""
    tiny = Network(combinations(range(4), 2), sources=[0], failure=0.5)
    instances, buffer = RandomInstances.of(tiny, 0), empty_rows(1, len(tiny.ends))
    Tally.empty(4).run(make_solver(tiny), instances, buffer, (0, 1))
