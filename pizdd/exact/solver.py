"""Method `exact`: the reduction, and the passes over each core, or block, that it leaves."""

import math
from typing import Any, NamedTuple

import numpy as np

from pizdd.exact import cost
from pizdd.exact.blocks import ROOT
from pizdd.exact.partitions import PartitionDiagram
from pizdd.exact.passes import Passes, run_passes
from pizdd.exact.reach import ReachDiagram
from pizdd.exact.reduction import Reduction
from pizdd.exact.tape import ONE, ZERO, differentiate, evaluate
from pizdd.order.narrow import components_of_edges, narrow_order
from pizdd.order.widths import frontier_widths, width_in_words
from pori_shared.arrays import Flags, Floats, Indices
from pori_shared.errors import LimitError
from pori_shared.network import Network
from pori_shared.progress import Progress, silent
from pori_shared.words import option

_PATIENCE = 6.0
_FEW_STATES = 1000
_REACH_EFFORT = 5  # what reachability multiplies the time by, at least, and so the search's worth


class _Limits(NamedTuple):
    name: str
    """The network's, for refusals."""
    memory: int
    seconds: float


class _Core:
    """Raises LimitError if predicted to pass the limits, with `spent` seconds gone on others."""

    def __init__(self, reduction: Reduction, edges: Indices, limits: _Limits, spent: float) -> None:
        self._limits = limits
        formulas, ends = reduction.formulas, reduction.plan.ends[edges]
        self._one_way = bool((formulas.shut[edges, 0] != formulas.shut[edges, 1]).any())
        joins_suffice = not self._one_way and (formulas.vertex_fails[ends] == ZERO).all()
        effort = 1 if joins_suffice else _REACH_EFFORT
        ends = np.unique(ends, return_inverse=True)[1].reshape(-1, 2).astype(np.int32)
        patience = min(_PATIENCE, limits.seconds / 3)
        order = narrow_order(
            ends, lambda e: effort * cost.seconds_for_order(e), patience, ROOT, limits.seconds
        )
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

        chances = value[self._diagram.chance_rows]
        passes: Passes[Any, Any] = self._diagram.passes(chances, weight, for_slopes)
        return run_passes(passes, len(states), watch)

    def _check(self, states: Floats, weighted: bool, spent: float) -> cost.Budget:
        footprint, (_, memory, most_seconds) = self._diagram.footprint(weighted), self._limits
        budget = cost.memory_budget(states, footprint, memory)
        if budget.peak_bytes > memory:
            need, limit = budget.peak_bytes / 1e9, memory / 1e9
            reason = f"it would need about {need:.2g} GB against a limit of {limit:.2g} GB"
            raise self._refusal(reason, f", or raise {option('memory_limit')}")
        if (seconds := spent + cost.predicted_seconds(states, footprint)) > most_seconds:
            raise self._refusal(f"it would take about {seconds:.0f} s", "")
        return budget

    def _refusal(self, reason: str, other_cure: str) -> LimitError:
        return LimitError(
            f"{self._limits.name} is too wide for exact values: the best edge order found has a "
            f"frontier width of {width_in_words(self.width)}"
            f"{' among one-way links' * self._one_way}, and {reason}. "
            f"Use {option('method', 'bfs')}{other_cure}"
        )


class Sensitivity(NamedTuple):
    isolation: Floats
    """By vertex."""
    slope: Floats
    """By link: the derivative of the expected isolated demand by its failure probability. It is
    also that demand with the link failed, less that demand with the link safe."""
    vertex_slope: Floats | None = None
    """The same for every vertex, even those at probability 0. None without `vertex_failure`."""


class ExactSolver:
    """Prepared for one graph, its directions and its sources; solves it for any probabilities.

    Raises LimitError, here or as soon as the passes outgrow the prediction, if they would need
    more than `memory_limit` bytes or are predicted to take more than `time_limit` seconds.

    `vertex_failure` is the network's own by default. Only the vertices that can fail are paid for,
    so a call in which others do prepares the solver again.
    """

    def __init__(
        self,
        network: Network,
        memory_limit: int = cost.DEFAULT_MEMORY,
        time_limit: float = math.inf,
    ) -> None:
        self._network, self._limits = network, _Limits(network.name, memory_limit, time_limit)
        own = network.vertex_failure
        self._prepare(np.zeros(len(network.vertices), np.bool_) if own is None else own > 0)

    @property
    def width(self) -> int:
        """The widest frontier, not counting the source."""
        return max((core.width for core in self._cores), default=0)

    @property
    def predicted_seconds(self) -> float:
        """For one `isolation`: from the edge order at first, and from the true sizes after one."""
        return sum(core.predicted_seconds for core in self._cores)

    def isolation(
        self, failure: Floats, progress: Progress = silent, vertex_failure: Floats | None = None
    ) -> Floats:
        """Each vertex's isolation."""
        if vertex_failure is None:
            vertex_failure = self._network.vertex_failure
        elif (~self._may_fail & (vertex_failure > 0)).any():
            self._prepare(self._may_fail | (vertex_failure > 0))
        return self._values(failure, vertex_failure, False, progress)[self._isolation_rows]

    def sensitivity(
        self,
        failure: Floats,
        demand: Floats,
        progress: Progress = silent,
        vertex_failure: Floats | None = None,
    ) -> Sensitivity:
        """The isolation, and each link's and vertex's effect on the sum of demand times it."""
        if vertex_failure is None:
            vertex_failure = self._network.vertex_failure
        if vertex_failure is not None and not self._may_fail.all():
            self._prepare(np.ones_like(self._may_fail))
        value, reduction = self._values(failure, vertex_failure, True, progress), self._reduction
        slope = np.bincount(self._isolation_rows, demand, len(value)).astype(np.float64)
        differentiate(reduction.tape.rows, *self._recovery, value, slope)
        for core in self._cores:
            core.differentiate(value, slope, progress)
        differentiate(reduction.tape.rows, *reduction.chances, value, slope)
        slope = np.maximum(slope, 0.0)  # below 0 is rounding
        by_vertex = None if vertex_failure is None else slope[reduction.vertex_rows]
        return Sensitivity(value[self._isolation_rows], slope[reduction.link_rows], by_vertex)

    def _prepare(self, may_fail: Flags) -> None:
        reduction, cores, seconds = Reduction(self._network, may_fail), [], 0.0
        groups = components_of_edges(reduction.plan.ends[reduction.shared], ROOT)
        for group in sorted(groups, key=len, reverse=True):
            cores.append(_Core(reduction, reduction.shared[group], self._limits, seconds))
            seconds += cores[-1].predicted_seconds
        self._may_fail, self._reduction, self._cores = may_fail, reduction, cores
        start, self._isolation_rows = reduction.tape.length, reduction.write_isolation()
        self._recovery = start, reduction.tape.length

    def _values(
        self, failure: Floats, vertex_failure: Floats | None, for_slopes: bool, progress: Progress
    ) -> Floats:
        """The value of every row of the tape."""
        reduction = self._reduction
        value = np.zeros(reduction.tape.length)
        value[ONE], value[reduction.link_rows] = 1.0, failure
        if vertex_failure is not None:
            value[reduction.vertex_rows] = vertex_failure
        evaluate(reduction.tape.rows, *reduction.chances, value)
        for core in self._cores:
            core.fill(value, for_slopes, progress)
        evaluate(reduction.tape.rows, *self._recovery, value)
        return value
