"""Choosing links to harden within a budget.

Plain greedy picks stall where links help only together, as two weak links in series do. So each
pick is the first link of the best bundle: a pair, found from the slopes after each of several
opening links, or a longer run of the links that would matter if all were nearly hardened.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from pori.io.text.links import LinkName, find_links, link_numbers
from pori.planning.evaluators import Approach, Evaluator, demand_at_risk
from pori.planning.plans import ROUNDING, Plan, Stage, measured_plan
from pori_shared.arrays import Flags, Floats
from pori_shared.checks import whole_number
from pori_shared.errors import InputError
from pori_shared.network import Network, PerLink, Vertex
from pori_shared.progress import Progress, part_of, silent

_EXACT_SECONDS_IN_ALL = 5.0  # for one exact run times the number of picks
_SECONDS_PER_PICK, _SECONDS_IN_ALL = 0.6, 4.0  # for looking ahead, as predicted
_NEARLY = 0.2  # the share of the hardening that is left undone
_MOST_OPENERS, _SHORT_BUNDLE = 40, 8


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
    """Choose the links whose hardening lowers the expected isolated demand most.

    The search looks ahead at links that help only together. It may miss the best plan, but is never
    worse than taking the best single link again and again.

    Parameters
    ----------
    network : Network
        With its sources and failure probabilities.
    budget : float
        How many links or, with `cost`, how much to spend.
    factor : float
        Hardening multiplies a link's failure probability by this. By default it makes it safe.
    cost : str or sequence of float, optional
        A column's name, or a number for each link, in the budget's unit.
    candidates : iterable, optional
        The links that may be hardened, by position, id or pair of ends. By default all.
    method : {"auto", "exact", "bfs"}
        "bfs" judges all candidates on the same sampled instances. "auto" takes exact values if
        they are cheap and neither `instances` nor `seed` is given, and otherwise "bfs".
    instances : int, optional
        How many instances choose the plan: by default 20,000, or fewer on a large network.
    seed : int, optional
        Makes a sampled plan repeatable.
    workers : int, optional
        How many threads sample; by default one for each core. It does not change the plan.
    progress : callable, optional
        Called now and then with the work done and its total.

    Returns
    -------
    Plan
        The links in the order of their choice. It stops early if nothing more gains.

    Raises
    ------
    InputError
        If the factor is not from 0 to under 1, or the budget buys no link or more than all.

    Examples
    --------
    >>> import pori
    >>> links = [("s", "hill"), ("hill", "town"), ("s", "farm")]
    >>> network = pori.Network(links, sources=["s"], failure=0.1, demand={"farm": 1, "town": 9})
    >>> plan = pori.planning.reinforce(network, 2)
    >>> sorted(step.v for step in plan.steps), round(plan.before, 2), round(plan.after, 2)
    (['hill', 'town'], 1.81, 0.1)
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
        search = _LinkSearch(evaluator, failure, factor, costs, allowed, budget)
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


class _LinkSearch:
    """A state of the search is the list of links picked so far."""

    def __init__(
        self,
        evaluator: Evaluator,
        failure: Floats,
        factor: float,
        costs: Floats,
        allowed: Flags,
        budget: float,
    ) -> None:
        self._evaluator, self._failure, self._factor = evaluator, failure, factor
        self._costs, self._budget = costs, budget * (1 + ROUNDING)
        self._prices = np.maximum(costs, ROUNDING * (costs.max() or 1))  # free links rank by gain
        self._allowed, self._demand = allowed & (failure > 0), demand_at_risk(evaluator.network)
        self._gains: dict[frozenset[int], Floats] = {}
        self._unfinished: list[int] = []
        self._openers = _MOST_OPENERS
        self._heartbeat: Progress = silent

    def best_plan(self, progress: Progress) -> list[int]:
        """The best outcome of plain greedy picks and of looking ahead, which takes far longer."""
        plans = [self._run(self._best_rate, lambda share: progress(int(20 * share), 100))]
        if self.value(plans[0]) == 0:
            return plans[0]
        seconds = min(_SECONDS_PER_PICK, _SECONDS_IN_ALL / max(len(plans[0]), 1))
        self._openers = int(np.clip(seconds / self._evaluator.seconds, 2, _MOST_OPENERS))
        if np.ptp(self._costs):
            plans.append(self._run(self._best_gain, lambda share: progress(20, 100)))
        plans.append(
            self._run(self._best_bundle, lambda share: progress(20 + int(80 * share), 100))
        )
        return min(plans, key=self.value)

    def _run(
        self, strategy: Callable[[list[int]], int | None], report: Callable[[float], None]
    ) -> list[int]:
        """Pick, and evaluate again, until the budget is spent or nothing gains."""
        picks: list[int] = []
        self._heartbeat = lambda *_: report(self._costs[picks].sum() / (self._budget or 1))
        while self.affordable(picks).any() and (pick := strategy(picks)) is not None:
            picks.append(pick)
            self._heartbeat(0, 0)
        return picks

    def hardened(self, picks: list[int]) -> Floats:
        failure = self._failure.copy()
        failure[picks] *= self._factor
        return failure

    def value(self, picks: list[int]) -> float:
        return float(self._demand @ self._evaluator.isolation(self.hardened(picks)))

    def affordable(self, picks: list[int]) -> Flags:
        open_links: Flags = self._allowed & (self._costs <= self._budget - self._costs[picks].sum())
        open_links[picks] = False
        return open_links

    def _best_rate(self, picks: list[int]) -> int | None:
        return next(iter(_ranked(self._single_gains(picks) / self._prices)), None)

    def _best_gain(self, picks: list[int]) -> int | None:
        """Guards against cheap links using up what one costly, better link needed."""
        return next(iter(_ranked(self._single_gains(picks))), None)

    def _best_bundle(self, picks: list[int]) -> int | None:
        gains, open_links = self._single_gains(picks), self.affordable(picks)
        if np.sort(self._costs[open_links])[:2].sum() > self._budget - self._costs[picks].sum():
            return self._best_gain(picks)  # there is room for only one more
        nearly = self._factor + _NEARLY * (1 - self._factor)
        nearly_safe = self.hardened(picks) * np.where(open_links, nearly, 1)
        together = _ranked(self._gains_at(nearly_safe) * open_links / self._prices)
        count = self._openers // 2
        openers = dict.fromkeys(_ranked(gains / self._prices)[:count])
        openers |= dict.fromkeys([link for link in together if link not in openers][:count])
        bundles = [self._with_best_partner(picks, link, float(gains[link])) for link in openers]
        room = self._budget - self._costs[picks].sum()
        most = int(np.searchsorted(np.cumsum(self._costs[together]), room, side="right"))
        sizes = {*range(3, min(most, _SHORT_BUNDLE, 2 + count) + 1), most}
        longer = [together[:size] for size in sorted(sizes)]
        now = self.value(picks)
        for bundle in [*longer, self._unfinished]:
            if len(bundle) > 1 and self._costs[picks + bundle].sum() <= self._budget:
                bundles.append((bundle, now - self.value(picks + bundle)))
        rates = [gain / self._prices[bundle].sum() for bundle, gain in bundles]
        if not rates or bundles[int(np.argmax(rates))][1] <= ROUNDING * now:
            return self._best_rate(picks)
        first, *self._unfinished = sorted(
            bundles[int(np.argmax(rates))][0], key=lambda k: -gains[k]
        )
        return first

    def _with_best_partner(
        self, picks: list[int], link: int, gain: float
    ) -> tuple[list[int], float]:
        partners = self.affordable([*picks, link])
        if not partners.any():
            return [link], gain
        both = gain + self._single_gains([*picks, link])
        partner = int(np.argmax(np.where(partners, both / (self._prices[link] + self._prices), -1)))
        return [link, partner], float(both[partner])

    def _single_gains(self, picks: list[int]) -> Floats:
        """What hardening each affordable link would gain now."""
        if frozenset(picks) not in self._gains:
            if len(self._gains) > 4 * _MOST_OPENERS:
                del self._gains[next(iter(self._gains))]
            gains = self._gains_at(self.hardened(picks)) * self.affordable(picks)
            self._gains[frozenset(picks)] = gains
        return self._gains[frozenset(picks)]

    def _gains_at(self, failure: Floats) -> Floats:
        slopes = self._evaluator.effects(failure, self._heartbeat).slope
        return (1 - self._factor) * self._failure * slopes


def _ranked(scores: Floats) -> list[int]:
    """The links with a positive score, best first."""
    return [link for link in np.argsort(-scores, kind="stable").tolist() if scores[link] > 0]
