"""Method `exact`: the reduction, and the passes over each core that it leaves."""

import math
from typing import NamedTuple

import numpy as np

from pizdd.exact import cost
from pizdd.exact.blocks import ROOT
from pizdd.exact.core import Core, Limits
from pizdd.exact.reduction import Reduction
from pizdd.exact.tape import ONE, differentiate, evaluate
from pizdd.order.narrow import components_of_edges
from pori_shared.arrays import Flags, Floats
from pori_shared.compiling.jit import working_clock
from pori_shared.network import Network
from pori_shared.progress import Progress, silent
from pori_shared.results import Result, Timing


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
        self._network, self._limits = network, Limits(network.name, memory_limit, time_limit)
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
            cores.append(Core(reduction, reduction.shared[group], self._limits, seconds))
            seconds += cores[-1].predicted_seconds
        self._may_fail, self._reduction, self._cores = may_fail, reduction, cores
        start, self._isolation_rows = reduction.tape.length, reduction.finish()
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


def exact_isolation(
    network: Network,
    memory_limit: int = cost.DEFAULT_MEMORY,
    time_limit: float = math.inf,
    progress: Progress = silent,
) -> Result:
    """Solve the network's own scenario."""
    failure = network.require_scenario()
    started = working_clock()
    values = ExactSolver(network, memory_limit, time_limit).isolation(failure, progress)
    return Result(network, "exact", values, values, values, Timing(0.0, working_clock() - started))
