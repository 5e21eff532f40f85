"""Choosing between exact and sampled values of the objective, the expected isolated demand."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from pori.planning.exact_evaluator import Exact
from pori.planning.sampled_evaluator import Draws, Sampled, search_cost
from pori.solving.automatic import choose_method
from pori.solving.options import SolverOptions
from pori_shared.arrays import Floats
from pori_shared.checks import chosen_seed
from pori_shared.errors import InputError, LimitError
from pori_shared.network import Network
from pori_shared.sampling.threads import available_cores
from pori_shared.topology import supplied
from pori_shared.words import option

PLANNING_METHODS = ("auto", "exact", "bfs")

Evaluator = Exact | Sampled
_Outcome = TypeVar("_Outcome")
_shared: ContextVar[dict[Network, Sampled | None]] = ContextVar("shared")


@contextmanager
def one_sample_for(network: Network) -> Iterator[None]:
    """Meanwhile, questions about this network with the same options share their sampling."""
    before = _shared.set({network: None})
    try:
        yield
    finally:
        _shared.reset(before)


def expected_isolated(evaluator: Evaluator, failure: Floats) -> float:
    return float(evaluator.network.weights @ evaluator.isolation(failure))


def demand_at_risk(network: Network) -> Floats:
    """By vertex. Demand that no route ever reaches would drown a small risk in rounding."""
    return network.weights * supplied(network)


@dataclass(frozen=True)
class Approach:
    """How the caller wants the objective found."""

    method: str
    instances: int | None
    seed: int | None
    workers: int | None

    def solve(
        self,
        network: Network,
        seconds: float,
        task: Callable[[Evaluator], _Outcome],
        for_exact: Callable[[Network], Network] = lambda network: network,
        usual_instances: int | None = None,
    ) -> _Outcome:
        """Run the task exactly if one run is predicted within `seconds`, and else by sampling."""
        options = SolverOptions(**vars(self)).checked(PLANNING_METHODS)
        if self.method == "exact":
            if network.shaking is not None:
                raise InputError(
                    f"correlated shaking has no exact values; use {option('method', 'bfs')}, or "
                    f"{option('tau', 0)} and {option('phi', 0)}"
                )
            return task(Exact(for_exact(network), math.inf))
        if choose_method(network, options, for_plan=True).exact_if_cheap:
            try:
                return task(Exact(for_exact(network), seconds))
            except LimitError:
                pass  # raised before or during the first run, so little is lost
        count = options.instances or usual_instances or default_instances(network)
        workers = options.workers or available_cores()
        shared, seed = _shared.get({}), chosen_seed(self.seed)
        evaluator = shared.get(network)
        if evaluator is None or (evaluator.instances, evaluator.seed) != (count, seed):
            evaluator = Sampled(network, count, Draws(network, seed), workers)
        if network in shared:
            shared[network] = evaluator
        return task(evaluator)


def default_instances(network: Network) -> int:
    """20,000, or down to 2,000 on a large network, so that one set of slopes takes a second."""
    return 1000 * max(2, min(20, 60_000 // max(search_cost(network), 1)))
