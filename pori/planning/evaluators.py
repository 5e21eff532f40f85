"""The objective and its slopes for one graph under changing probabilities, exact or sampled.

The objective is linear in each link's probability, so a link's slope is the whole difference
between losing it and making it safe.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from piccc.bitwise import BitwiseBfs
from pizdd.exact.solver import ExactSolver
from pori.planning.bridge_tree import Sums, decided_demand
from pori.solving.methods import check_method, checked_options
from pori_shared.arrays import Floats
from pori_shared.checks import chosen_seed
from pori_shared.errors import LimitError
from pori_shared.kernels.blocks import BLOCK, blocks_for, empty_rows
from pori_shared.network import Network
from pori_shared.progress import Progress, silent
from pori_shared.results import Z_95
from pori_shared.sampling.instances import RandomInstances, batch_buffer
from pori_shared.sampling.tally import Tally
from pori_shared.sampling.threads import available_cores
from pori_shared.topology import adjacency

PLANNING_METHODS = ("auto", "exact", "bfs")
_SLOPES_PER_RUN = 4  # slopes cost about this many runs of the exact method
_SECONDS_PER_LINK = 1.5e-8
_CHUNK_LINKS = 4_000_000

_Outcome = TypeVar("_Outcome")


class Estimate(NamedTuple):
    value: Floats
    margin: Floats
    """Half the 95% interval; 0 for exact values."""


class Exact:
    method, instances, seed = "exact", None, None

    def __init__(self, network: Network, time_limit: float) -> None:
        self.network, self._solver = network, ExactSolver(network, time_limit=time_limit)

    @property
    def seconds(self) -> float:
        """The predicted time of `slopes`. It comes from a model, so plans are repeatable."""
        return _SLOPES_PER_RUN * self._solver.predicted_seconds + 1e-3

    def notes(self, objective: float) -> list[str]:
        return []

    def isolation(self, failure: Floats) -> Floats:
        return self._solver.isolation(failure)

    def slopes(self, failure: Floats, progress: Progress = silent) -> Estimate:
        slope = self._solver.sensitivity(failure, self.network.weights, progress).slope
        return Estimate(slope, np.zeros_like(slope))

    def vertex_losses(self, failure: Floats, progress: Progress) -> Estimate:
        """One run for each vertex, with all its links failed."""
        network, demand = self.network, self.network.weights
        before, losses = self.isolation(failure), np.zeros(len(demand))
        for v in range(len(demand)):
            after = self.isolation(np.where((network.ends == v).any(axis=1), 1.0, failure))
            after[v] = 1.0
            losses[v] = max(0.0, float(demand @ (after - before)))
            progress(v + 1, len(demand))
        return Estimate(losses, np.zeros_like(losses))


class Sampled:
    """One seed gives each link the same random numbers under all probabilities."""

    method = "bfs"

    def __init__(self, network: Network, instances: int, seed: int, workers: int) -> None:
        self.network, self.instances, self.seed, self._workers = network, instances, seed, workers
        self.seconds = _SECONDS_PER_LINK * instances * len(network.ends) + 1e-3
        self._solver, self._buffer = BitwiseBfs(network), batch_buffer(len(network.ends))
        self._graph = adjacency(len(network.vertices), network.ends)

    def isolation(self, failure: Floats, span: tuple[int, int] | None = None) -> Floats:
        """Over the common instances, or over another span: a first block and a count."""
        span, tally = span or (0, self.instances), Tally.empty(len(self.network.vertices))
        tally.run(self._solver, RandomInstances(failure, self.seed), self._buffer, span)
        return tally.counts / span[1]

    def slopes(self, failure: Floats, progress: Progress = silent) -> Estimate:
        return self._estimate(self._sums(failure, progress).links)

    def vertex_losses(self, failure: Floats, progress: Progress) -> Estimate:
        return self._estimate(self._sums(failure, progress).vertices)

    def _estimate(self, sums: Floats) -> Estimate:
        mean, squares = sums / self.instances
        spread = Z_95 * np.sqrt(np.maximum(squares - mean**2, 0) / self.instances)
        return Estimate(mean, np.hypot(spread, self.unseen(self.instances)))

    def unseen(self, instances: int) -> float:
        """What the instances may miss altogether: Wilson's bound after no event, for an event
        that cuts off one average vertex."""
        demand = self.network.weights
        return Z_95**2 / instances * float(demand.sum() / max(np.count_nonzero(demand), 1))

    def notes(self, objective: float) -> list[str]:
        if objective >= 10 * self.unseen(self.instances):
            return []
        return ["too few isolations were seen to go by; use exact values, or more instances"]

    def _sums(self, failure: Floats, progress: Progress) -> Sums:
        """Chunks are added in order, so the rounding does not depend on the workers."""
        source, links = RandomInstances(failure, self.seed), len(failure)
        sources, demand = np.flatnonzero(self.network.is_source), self.network.weights
        chunk = BLOCK * max(1, _CHUNK_LINKS // (BLOCK * (links + len(demand))))

        def work(start: int) -> Sums:
            count = min(chunk, self.instances - start)
            alive = empty_rows(blocks_for(count), links)
            source.fill(start // BLOCK, alive)
            return decided_demand(self._graph, sources, demand, alive, count)

        starts, total = range(0, self.instances, chunk), work(0)
        with ThreadPoolExecutor(self._workers) as pool:
            for k in range(1, len(starts), 2 * self._workers):
                progress(k, len(starts))
                for sums in pool.map(work, starts[k : k + 2 * self._workers]):
                    total = Sums(total.links + sums.links, total.vertices + sums.vertices)
        return total


Evaluator = Exact | Sampled


def expected_isolated(evaluator: Evaluator, failure: Floats) -> float:
    return float(evaluator.network.weights @ evaluator.isolation(failure))


@dataclass(frozen=True)
class Approach:
    """How the caller wants the objective found."""

    method: str
    instances: int | None
    seed: int | None
    workers: int | None

    def solve(
        self, network: Network, seconds: float, task: Callable[[Evaluator], _Outcome]
    ) -> _Outcome:
        """Run the task exactly if one run is predicted within `seconds`, and else by sampling."""
        check_method(self.method, PLANNING_METHODS)
        given = checked_options(instances=self.instances, seed=self.seed, workers=self.workers)
        if self.method == "exact":
            return task(Exact(network, math.inf))
        if self.method == "auto" and self.instances is None and self.seed is None:
            try:
                return task(Exact(network, seconds))
            except LimitError:
                pass  # raised before or during the first run, so little is lost
        count = given.get("instances") or default_instances(network)
        workers = given.get("workers") or available_cores()
        return task(Sampled(network, count, chosen_seed(self.seed), workers))


def default_instances(network: Network) -> int:
    """20,000, or down to 2,000 on a large network, so that one set of slopes takes a second."""
    return 1000 * max(2, min(20, 60_000 // max(len(network.ends), 1)))


def with_feeders(network: Network, fed: list[int], failure: float, keep_sources: bool) -> Network:
    """Add one more source, and after the network's links one from it to each `fed` vertex.

    A feeder's slope is then what it is worth for that vertex to be a source. Vertices become
    their positions, and the new source is the last.
    """
    n, sources = len(network.vertices), np.flatnonzero(network.is_source).tolist()
    own = network.require_failure()
    return Network(
        [*network.ends.tolist(), *((n, vertex) for vertex in fed)],
        vertices=range(n + 1),
        sources=[*(sources if keep_sources else ()), n],
        failure=np.concatenate((own, np.full(len(fed), failure))),
        demand=dict(enumerate(network.weights.tolist())),
        name=network.name,
    )
