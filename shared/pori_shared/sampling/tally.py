"""Running the two steps over a span of blocks, and adding up what they find."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from time import perf_counter

import numpy as np

from pori_shared.arrays import Ints, Words
from pori_shared.compiling.blocks import BLOCK, empty_rows
from pori_shared.network import Network
from pori_shared.sampling.instances import Instances, RandomInstances, batches
from pori_shared.sampling.loss_counts import LossCounts, Stakes
from pori_shared.sampling.solver import Solver, SolverFactory, Tick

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
        from pori_shared.sampling.loss_kernel import add_up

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


def warm_up(make_solver: SolverFactory, stakes: Stakes | None = None) -> None:
    """Import and compile what the method needs, so that no timing includes either."""
    tiny = Network(combinations(range(4), 2), sources=[0], failure=0.5)
    instances, buffer = RandomInstances.of(tiny, 0), empty_rows(1, len(tiny.ends))
    Tally.empty(4).run(make_solver(tiny), instances, buffer, (0, 1), stakes=stakes)
