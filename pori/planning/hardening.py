"""Choosing links to harden within a budget."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pori.io.text.links import LinkName, find_links, link_numbers
from pori.planning.evaluators import Approach, Evaluator
from pori.planning.link_search import ROUNDING, LinkSearch
from pori.planning.plans import Plan, Stage, measured_plan
from pori_shared.arrays import Floats
from pori_shared.checks import whole_number
from pori_shared.errors import InputError
from pori_shared.network import Network, PerLink, Vertex
from pori_shared.progress import Progress, part_of, silent

_EXACT_SECONDS_IN_ALL = 5.0  # for one exact run times the number of picks


class Hardening(NamedTuple):
    link: int
    u: Vertex
    v: Vertex
    cost: float
    expected_isolated: float


def reinforce(
    network: Network,
    budget: float,
    *,
    factor: float = 0.0,
    cost: str | PerLink | None = None,
    candidates: Iterable[LinkName] | None = None,
    method: str = "auto",
    instances: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Plan[Hardening]:
    """The links to harden. A heuristic, never worse than plain greedy picks.

    Args:
        budget: how many links or, with `cost`, how much to spend.
        factor: hardening multiplies a link's failure probability by this.
        cost: a column's name, or a number for each link.
        candidates: the links that may be hardened; by default all.
    """
    failure = network.require_scenario()
    if not 0 <= factor < 1:
        raise InputError(
            f"the factor multiplies a failure probability, so it must be from 0 to under 1, not "
            f"{factor}; for ten times safer give 0.1"
        )
    allowed = np.full(len(failure), candidates is None)
    allowed[find_links(network, () if candidates is None else candidates)] = True
    costs = link_numbers(network, 1.0 if cost is None else cost, "cost", positive=False)
    _check_budget(budget, costs[allowed], counted=cost is None)

    def plan(evaluator: Evaluator) -> Plan[Hardening]:
        search = LinkSearch(evaluator, failure, factor, costs, allowed, budget)
        picks = search.best_plan(part_of(progress, 0, 2))
        notes = []
        if search.affordable(picks).any():
            notes.append(
                "part of the budget is left, since no further link was found to gain anything"
            )
        stages = [Stage(evaluator, search.hardened(picks[:k])) for k in range(len(picks) + 1)]
        choices = [(link, *network.links[link], float(costs[link])) for link in picks]
        return measured_plan(network, stages, Hardening, choices, notes, part_of(progress, 1, 2))

    expected_picks = max(1.0, budget / (float(costs[allowed].mean()) or 1.0))
    approach = Approach(method, instances, seed, workers)
    return approach.solve(network, _EXACT_SECONDS_IN_ALL / expected_picks, plan)


def _check_budget(budget: float, costs: Floats, counted: bool) -> None:
    if not len(costs):
        raise InputError("there are no links to harden; check the network and the candidates")
    if counted and whole_number(budget, "the budget", 1) > len(costs):
        raise InputError(
            f"the budget of {budget:,.0f} links is more than the {len(costs):,} there are to "
            "harden; give a smaller one"
        )
    if not costs.min() <= budget <= costs.sum() * (1 + ROUNDING):
        raise InputError(
            f"the budget of {budget:g} must lie between the cheapest link's cost, "
            f"{costs.min():g}, and that of all links, {costs.sum():g}"
        )
