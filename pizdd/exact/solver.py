"""Method `exact`: blocks, contraction, ordering and the passes, put together."""

import math
from typing import NamedTuple

import numpy as np

from pizdd.exact import contraction, cost
from pizdd.exact.blocks import ROOT, combine_outward, gather_inward, split_into_blocks
from pizdd.exact.contraction import BOTH, FAILS, WORKS
from pizdd.exact.levels import MOST_SLOTS
from pizdd.exact.passes import plan_levels, run_passes
from pizdd.order.narrow import components_of_edges, frontier_widths, narrow_order, width_in_words
from pori_shared.arrays import Floats, Ints
from pori_shared.errors import LimitError
from pori_shared.kernels.jit import working_clock
from pori_shared.network import Network
from pori_shared.progress import Progress, silent
from pori_shared.results import Result, Timing

MOST_WIDTH = MOST_SLOTS - 1
_PATIENCE = 6.0


class Sensitivity(NamedTuple):
    isolation: Floats
    """By vertex."""
    slope: Floats
    """By link: the derivative of the expected isolated demand by its failure probability. It is
    also that demand with the link failed, less that demand with the link safe."""


class _Core(NamedTuple):
    """What contraction leaves of one block: its edges in order, and the widths before each."""

    edges: Ints
    widths: Ints
    sizes: Floats
    """The states on each level, as far as a pass has counted them."""


class ExactSolver:
    """Prepared for one graph and its sources; solves it for any failure probabilities.

    Raises LimitError, here or as soon as the passes outgrow the prediction, if they would need
    more than `memory_limit` bytes or are predicted to take more than `time_limit` seconds.
    """

    def __init__(
        self,
        network: Network,
        memory_limit: int = cost.DEFAULT_MEMORY,
        time_limit: float = math.inf,
    ) -> None:
        self._network, self._memory_limit, self._time_limit = network, memory_limit, time_limit
        self._blocks = split_into_blocks(network.ends, network.is_source)
        self._plan = contraction.contract(len(network.vertices) + 1, self._blocks.ends)
        remaining = np.flatnonzero(self._plan.remains)
        ends = self._plan.ends[remaining]
        # A block that has contracted to a single edge from ROOT needs no pass.
        degree = np.bincount(ends.ravel(), minlength=1)
        alone = (ends.min(axis=1) == ROOT) & (degree[ends.max(axis=1)] == 1)
        self._lone_edges, shared = remaining[alone], remaining[~alone]
        self._cores: list[_Core] = []
        self.width = 0
        """The widest frontier, not counting the source."""
        self.predicted_seconds = 0.0
        """For one `isolation`: from the widths at first, and from the true sizes after one."""
        for group in sorted(components_of_edges(ends[~alone], ROOT), key=len, reverse=True):
            self._add_core(shared[group])

    def isolation(self, failure: Floats, progress: Progress = silent) -> Floats:
        """Each vertex's isolation."""
        return self._values(failure, progress)[-1][1:]

    def sensitivity(
        self, failure: Floats, demand: Floats, progress: Progress = silent
    ) -> Sensitivity:
        """The isolation, and every link's effect on the sum of demand times isolation."""
        chance, given, within, isolation = self._values(failure, progress)
        blocks, plan = self._blocks, self._plan
        importance = np.concatenate(([0.0], demand))
        gather_inward(blocks, within, importance)
        vertex, edge = blocks.order, blocks.own_edge[blocks.order]
        share = importance[vertex] * (1.0 - isolation[blocks.anchor[vertex]])
        weight, slope = np.zeros_like(given), np.zeros(len(given))
        weight[edge, 1] = share * chance[edge, FAILS]
        weight[edge, BOTH] = share * chance[edge, WORKS]
        slope[edge] = share * (given[edge, 1] - given[edge, BOTH])
        contraction.lift_weights(plan, chance, given, weight, slope)
        for core in self._cores:
            slope[core.edges] += self._passes(core, chance, weight, progress)[:, -1]
        contraction.lower_slopes(plan, chance, slope)
        by_link = np.zeros(len(failure))
        by_link[blocks.links] = np.maximum(slope[: len(blocks.links)], 0.0)  # below 0 is rounding
        return Sensitivity(isolation[1:], by_link)

    def _add_core(self, edges: Ints) -> None:
        patience = min(_PATIENCE, self._time_limit / 3)
        ends = np.unique(self._plan.ends[edges], return_inverse=True)[1].reshape(-1, 2)
        order = narrow_order(ends.astype(np.int32), cost.seconds_for_order, patience, ROOT)
        after = frontier_widths(ends[order].astype(np.int32), ROOT)
        core = _Core(edges[order], np.concatenate(([0], after[:-1])), np.zeros(len(edges)))
        self.width = max(self.width, int(after.max()))
        if self.width > MOST_WIDTH:
            raise self._refusal(f"a state holds at most {MOST_WIDTH} vertices", "")
        states = cost.predicted_states(core.widths)
        self.predicted_seconds += cost.predicted_seconds(states)
        self._check(states, core, False, self.predicted_seconds)
        self._cores.append(core)

    def _values(self, failure: Floats, progress: Progress) -> tuple[Floats, Floats, Floats, Floats]:
        blocks, plan = self._blocks, self._plan
        chance, given = np.zeros((len(plan.ends), 2)), np.zeros((len(plan.ends), 3))
        chance[: len(blocks.links), FAILS] = failure[blocks.links]
        chance[: len(blocks.links), WORKS] = 1.0 - failure[blocks.links]
        contraction.combine_chances(plan, chance)
        given[self._lone_edges, :BOTH] = plan.ends[self._lone_edges] != ROOT
        for core in self._cores:
            given[core.edges] = self._passes(core, chance, None, progress)[:, :-1]
        self.predicted_seconds = sum(cost.predicted_seconds(core.sizes) for core in self._cores)
        contraction.recover(plan, chance, given)
        within, edge = np.zeros(len(blocks.anchor)), blocks.own_edge[blocks.order]
        within[blocks.order] = (chance[edge] * given[edge, 1:]).sum(axis=1)
        isolation = np.concatenate(([0.0], ~self._network.is_source))
        combine_outward(blocks, within, isolation)
        return chance, given, within, isolation

    def _passes(
        self, core: _Core, chance: Floats, weight: Floats | None, progress: Progress
    ) -> Floats:
        states, weighted = cost.predicted_states(core.widths), weight is not None
        budget = self._check(states, core, weighted, 0.0)
        work = np.cumsum(states)
        total, excess, furthest = 3 * int(work[-1]), 1.0, 0

        def watch(level: int, size: int, backward: bool) -> None:
            nonlocal excess, furthest
            core.sizes[level] = size
            if size > max(1.2 * excess * states[level], 1000):  # not planar: predict again
                excess = size / states[level]
                scaled = excess * states
                self._check(scaled, core, weighted, cost.predicted_seconds(scaled))
            furthest = max(furthest, int(total - 2 * work[level] if backward else work[level]))
            progress(furthest, total)

        levels = plan_levels(self._plan.ends[core.edges])
        weights = None if weight is None else weight[core.edges]
        return run_passes(levels, chance[core.edges], weights, budget.segment_bytes, watch)

    def _check(self, states: Floats, core: _Core, weighted: bool, seconds: float) -> cost.Budget:
        budget = cost.memory_budget(states, core.widths, weighted, self._memory_limit)
        if budget.peak_bytes > self._memory_limit:
            need, limit = budget.peak_bytes / 1e9, self._memory_limit / 1e9
            reason = f"it would need about {need:.2g} GB against a limit of {limit:.2g} GB"
            raise self._refusal(reason, ", or raise --memory-limit")
        if seconds > self._time_limit:
            raise self._refusal(f"it would take about {seconds:.0f} s", "")
        return budget

    def _refusal(self, reason: str, other_cure: str) -> LimitError:
        return LimitError(
            f"{self._network.name} is too wide for exact values: the best edge order found has a "
            f"frontier width of {width_in_words(self.width)}, and {reason}. "
            f"Use --method bfs{other_cure}"
        )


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
