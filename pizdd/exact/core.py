"""One block's remaining edges: putting them in order, and running the passes within the limits."""

from typing import NamedTuple

import numpy as np

from pizdd.exact import cost
from pizdd.exact.blocks import ROOT
from pizdd.exact.partitions.diagram import PartitionDiagram
from pizdd.exact.passes import run_passes
from pizdd.exact.reach.diagram import ReachDiagram
from pizdd.exact.reduction import Reduction
from pizdd.exact.tape import ZERO
from pizdd.order.narrow import narrow_order
from pizdd.order.widths import frontier_widths, width_in_words
from pori_shared.arrays import Floats, Indices
from pori_shared.errors import LimitError
from pori_shared.progress import Progress

_PATIENCE = 6.0
_FEW_STATES = 1000
_REACH_EFFORT = 5  # what reachability multiplies the time by, at least, and so the search's worth


class Limits(NamedTuple):
    name: str
    """The network's, for refusals."""
    memory: int
    seconds: float


class Core:
    """Raises LimitError if predicted to pass the limits, with `spent` seconds gone on others."""

    def __init__(self, reduction: Reduction, edges: Indices, limits: Limits, spent: float) -> None:
        self._limits = limits
        formulas, ends = reduction.formulas, reduction.plan.ends[edges]
        self._one_way = bool((formulas.shut[edges, 0] != formulas.shut[edges, 1]).any())
        joins_suffice = not self._one_way and (formulas.vertex_fails[ends] == ZERO).all()
        effort = 1 if joins_suffice else _REACH_EFFORT
        ends = np.unique(ends, return_inverse=True)[1].reshape(-1, 2).astype(np.int32)
        patience = min(_PATIENCE, limits.seconds / 3)
        order = narrow_order(ends, lambda e: effort * cost.seconds_for_order(e), patience, ROOT)
        after = frontier_widths(ends[order], ROOT)
        self.width = int(after.max())
        if self.width > cost.MOST_WIDTH:
            raise self._refusal(f"a state holds at most {cost.MOST_WIDTH} vertices", "")
        diagram = PartitionDiagram if joins_suffice else ReachDiagram
        self._diagram = diagram(reduction, edges[order])
        self._sizes = self._diagram.states.copy()
        self._check(self._sizes, False, spent)

    @property
    def predicted_seconds(self) -> float:
        """From the order at first, and from the levels' true sizes once a pass has counted them."""
        return cost.predicted_seconds(self._sizes, self._diagram.footprint(False))

    def fill(self, value: Floats, for_slopes: bool, progress: Progress) -> None:
        """From the chances on the tape, fill in the edges' `given` values."""
        found = self._run(value, None, for_slopes, progress)
        value[self._diagram.given_rows] = np.minimum(found[:, :-1], 1.0)

    def differentiate(self, value: Floats, slope: Floats, progress: Progress) -> None:
        """Hand the slopes by the `given` values down to the chances."""
        found = self._run(value, slope[self._diagram.given_rows], True, progress)
        np.add.at(slope, self._diagram.chance_rows, found[:, -1])

    def _run(
        self, value: Floats, weight: Floats | None, for_slopes: bool, progress: Progress
    ) -> Floats:
        """Whenever a level outgrows the prediction, the rest is scaled by the excess so far."""
        states, weighted = self._diagram.states, weight is not None
        expected, work = states.copy(), np.cumsum(states)
        budget, total = self._check(expected, weighted, 0.0), 3 * int(work[-1])
        counted = seen = furthest = 0

        def watch(level: int, size: int, backward: bool) -> int:
            nonlocal budget, counted, seen, furthest
            if level == counted:
                self._sizes[level], counted, seen = size, counted + 1, seen + size
                if size > max(1.2 * expected[level], _FEW_STATES):
                    expected[:counted] = self._sizes[:counted]
                    expected[counted:] = states[counted:] * max(seen / work[level], 1.0)
                    budget = self._check(expected, weighted, 0.0)
            furthest = max(furthest, int(total - 2 * work[level] if backward else work[level]))
            progress(furthest, total)
            return budget.segment_bytes

        passes = self._diagram.passes(value[self._diagram.chance_rows], weight, for_slopes)
        return run_passes(passes, len(states), watch)

    def _check(self, states: Floats, weighted: bool, spent: float) -> cost.Budget:
        footprint, (_, memory, most_seconds) = self._diagram.footprint(weighted), self._limits
        budget = cost.memory_budget(states, footprint, memory)
        if budget.peak_bytes > memory:
            need, limit = budget.peak_bytes / 1e9, memory / 1e9
            reason = f"it would need about {need:.2g} GB against a limit of {limit:.2g} GB"
            raise self._refusal(reason, ", or raise --memory-limit")
        if (seconds := spent + cost.predicted_seconds(states, footprint)) > most_seconds:
            raise self._refusal(f"it would take about {seconds:.0f} s", "")
        return budget

    def _refusal(self, reason: str, other_cure: str) -> LimitError:
        return LimitError(
            f"{self._limits.name} is too wide for exact values: the best edge order found has a "
            f"frontier width of {width_in_words(self.width)}"
            f"{' among one-way links' * self._one_way}, and {reason}. Use --method bfs{other_cure}"
        )
