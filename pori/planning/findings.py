"""Several questions asked of one network at once: what `pori plan critical` and a report hold."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pori.planning.cuts import Explanation, why_all
from pori.planning.evaluators import PLANNING_METHODS, one_sample_for
from pori.planning.hardening import Hardening, reinforce
from pori.planning.plans import Plan
from pori.planning.rankings import (
    LinkRank,
    Ranking,
    SourceRank,
    VertexRank,
    rank_links,
    rank_sources,
    rank_vertices,
)
from pori.planning.siting import NewSource, add_sources
from pori.planning.valves import NewValve, add_valves
from pori.solving.automatic import choose_method
from pori.solving.methods import isolation
from pori.solving.options import SolverOptions, check_method
from pori_shared.arrays import Floats
from pori_shared.errors import InputError
from pori_shared.model.segments import valved_ends
from pori_shared.network import Network, PerLink, Vertex
from pori_shared.progress import Progress, part_of, silent
from pori_shared.results import Result
from pori_shared.tabular import Displayed
from pori_shared.words import counted, option

_RANKERS: dict[str, Callable[..., Ranking[Any]]] = {
    "links": rank_links,
    "vertices": rank_vertices,
    "sources": rank_sources,
}
KINDS = tuple(_RANKERS)
_LINKS, _SOURCES, _VALVES = 5, 3, 3
_PARTS = 8  # of the progress
_CUTS, _EXPLAINED_VERTICES = 5, 4000


@dataclass(frozen=True, repr=False)
class Findings(Displayed):
    """All that a report shows.

    A report has one baseline, `result.expected_isolated`, and shows each plan as a change from
    it. Here a sampled plan or ranking keeps the `before` of its own sample.

    Attributes
    ----------
    result : Result
        Each vertex's isolation as things are.
    links, vertices, sources : Ranking
        What matters most.
    hardening, siting, valves : Plan or None
        The links to harden, the new sources and the new valves. They are alternatives.
    factor : float
        What hardening multiplies a link's failure probability by.
    losses : Result or None
        A sampled result that holds the distribution of losses. It may be `result` itself.
    cuts : dict
        The `Explanation` of each vertex, or of the 4,000 most at risk, with five cuts.
    """

    result: Result
    links: Ranking[LinkRank]
    vertices: Ranking[VertexRank]
    sources: Ranking[SourceRank]
    hardening: Plan[Hardening] | None
    siting: Plan[NewSource] | None
    valves: Plan[NewValve] | None
    factor: float
    losses: Result | None
    cuts: dict[Vertex, Explanation]

    def is_coarser(self, plan: Plan[Any]) -> bool:
        """Tell whether a plan may have missed rare events that `result` resolves.

        Parameters
        ----------
        plan : Plan
            For the same network.

        Returns
        -------
        bool
            True if the plan was sampled plainly, and the result comes from "hybrid".
        """
        return self.result.method == "hybrid" and plan.instances is not None

    def isolation_after(self, plan: Plan[Any]) -> Floats:
        """Find each vertex's isolation after a plan, to lay beside `result`.

        Parameters
        ----------
        plan : Plan
            For the same network.

        Returns
        -------
        ndarray
            The result's values, each lowered by the share that the plan removes of it.
        """
        return _isolation_after(plan, self.result)

    def __repr__(self) -> str:
        plans = sum(plan is not None for plan in (self.hardening, self.siting, self.valves))
        network, baseline = self.result.network, self.result.expected_isolated
        return (
            f"<Findings for {network.name}: {baseline:.3g} of {network.weights.sum():.6g} expected "
            f"to be isolated, 3 rankings, {counted(plans, 'plan')}>"
        )


def critical(
    network: Network,
    kinds: Sequence[str] = KINDS,
    *,
    by: str = "loss",
    method: str = "auto",
    instances: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> dict[str, Ranking[Any]]:
    """Rank the links, the vertices and the sources.

    Parameters
    ----------
    network : Network
        With its sources and failure probabilities.
    kinds : sequence of str
        Any of "links", "vertices" and "sources".
    by : {"loss", "gain"}
        What to sort the links by.
    method, instances, seed, workers, progress : optional
        As for `reinforce`.

    Returns
    -------
    dict
        The `Ranking` of each kind. If the links are sampled, their seed serves the others too.

    Raises
    ------
    InputError
        If a kind or `by` is none of those.
    """
    kinds = [kinds] if isinstance(kinds, str) else kinds
    for kind in set(kinds) - set(KINDS):
        raise InputError(f"cannot rank {kind!r}; choose from {', '.join(KINDS)}")
    if by not in ("loss", "gain"):
        raise InputError(f"links cannot be sorted by {by!r}; choose loss or gain")
    options: dict[str, Any] = {"method": method, "instances": instances, "workers": workers}
    found: dict[str, Ranking[Any]] = {}
    with one_sample_for(network):
        for k, kind in enumerate(kinds):
            part = part_of(progress, k, len(kinds))
            found[kind] = _RANKERS[kind](network, seed=seed, progress=part, **options)
            if kind == "links":
                found[kind], seed = found[kind].sorted_by(by), found[kind].seed
    return found


def assess(
    network: Network,
    *,
    budget: float | None = None,
    add: int | None = None,
    new_valves: int | None = None,
    factor: float = 0.0,
    cost: str | PerLink | None = None,
    losses: bool | str | None = None,
    method: str = "auto",
    instances: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Findings:
    """Find all that a report shows: the isolation, its causes, the rankings and the plans.

    Parameters
    ----------
    network : Network
        With its sources and failure probabilities.
    budget : float, optional
        For `pori.planning.reinforce`: 5 links by default, and 0 for no plan.
    add : int, optional
        How many new sources: 3 by default, and 0 for no plan.
    new_valves : int, optional
        How many new valves: by default 3 if the network has valves, and otherwise no plan.
    factor, cost : optional
        As for `pori.planning.reinforce`.
    losses : bool or str, optional
        As for `isolation`. By default they are counted if there is an earthquake.
    method : {"auto", "exact", "bfs", "hybrid"}
        "hybrid" gives the isolation, and leaves the rankings and plans to "auto".
    instances, seed, workers, progress : optional
        As for `pori.planning.reinforce`. One seed serves all that is sampled.

    Returns
    -------
    Findings
        A notebook shows them as tables, and `write_report` makes them a page.

    Raises
    ------
    InputError
        If there is a cost without a budget, or new valves are asked of a network without valves.

    Examples
    --------
    >>> import pori
    >>> network = pori.Network([("s", "hill"), ("hill", "town")], sources=["s"], failure=0.1)
    >>> findings = pori.assess(network, budget=1, add=0)
    >>> findings
    <Findings for network: 0.29 of 3 expected to be isolated, 3 rankings, 1 plan>
    >>> findings.hardening
    <Plan of 1 step (Hardening): gains 0.19 of 0.29>
    """
    check_method(method, (*PLANNING_METHODS, "hybrid"))
    if cost is not None and budget is None:
        raise InputError(f"{option('cost')} needs {option('budget')}, in the same unit")
    if new_valves and network.valves is None:
        raise InputError(f"new valves need {option('valves')}, the table of those that there are")
    network.require_scenario()
    budget = min(_LINKS, len(network.ends)) if budget is None else budget
    add = min(_SOURCES, len(network.vertices) - len(network.sources)) if add is None else add
    if new_valves is None:
        new_valves = min(_VALVES, int((~valved_ends(network)).sum()))
    losses = network.hazard is not None if losses is None else losses
    parts = (part_of(progress, k, _PARTS) for k in range(_PARTS))
    how: dict[str, Any] = {"instances": instances, "seed": seed, "workers": workers}
    result, curve = _isolation(network, method, losses, how, next(parts))
    options = {"method": method, "instances": instances, "seed": result.seed, "workers": workers}
    if method == "hybrid":
        options |= {"method": "auto", "instances": None}

    def ask(task: Callable[..., Any], *arguments: Any, **more: Any) -> Any:
        return task(network, *arguments, progress=next(parts), **more, **options)

    with one_sample_for(network):
        links, vertices = ask(rank_links), ask(rank_vertices)
        hardening = ask(reinforce, budget, factor=factor, cost=cost) if budget else None
    sources, siting = ask(rank_sources), ask(add_sources, add) if add else None
    valves = ask(add_valves, new_valves) if new_valves else None
    worst = [vertex for vertex, _ in result.worst(_EXPLAINED_VERTICES)]
    cuts = why_all(result, _CUTS, vertices=worst, progress=next(parts))
    plans = hardening, siting, valves
    return Findings(result, links, vertices, sources, *plans, factor, curve, cuts)


def _isolation(
    network: Network, method: str, losses: bool | str, how: dict[str, Any], progress: Progress
) -> tuple[Result, Result | None]:
    """The result, and one with losses. Those need sampling, which must not cost exact values."""
    choice = choose_method(network, SolverOptions(method, **how), for_plan=True)
    sampled = choice.method == "bfs" and not choice.exact_if_cheap
    if sampled and losses:
        result = isolation(network, "bfs", losses=losses, progress=progress, **how)
        return result, result
    # To `auto`, workers alone would ask for sampling.
    own = how if sampled or method == "hybrid" else how | {"workers": None}
    result = isolation(network, method, progress=progress, **own)
    if not losses:
        return result, None
    seed = how["seed"] if result.seed is None else result.seed
    return result, isolation(network, "bfs", losses=losses, seed=seed, workers=how["workers"])


def _isolation_after(plan: Plan[Any], result: Result) -> Floats:
    """A vertex that the plan's sample never saw isolated keeps its risk, unless it is a source."""
    before, after = plan.isolation_before, plan.isolation_after
    left = np.divide(after, before, out=np.ones_like(after), where=before > 0)
    if plan.step_type is NewSource and result.network.valves is None:
        own = result.network.vertex_failure
        for row in (result.network.index(step.vertex) for step in plan.steps):
            left[row] = 0.0 if own is None else own[row] / (result.isolation[row] or 1)
    return np.asarray(result.isolation * np.minimum(left, 1.0))


def from_baseline(plan: Plan[Any], result: Result) -> Plan[Any]:
    """The plan as a change from the result, whose sample differs a little from the plan's own.

    Shares carry over rather than amounts, or a plan could seem to gain more than there is.
    """
    before, left = result.expected_isolated, _isolation_after(plan, result)
    demand, own = result.network.weights, np.array(plan.step_gains)
    gain, after = float(demand @ (result.isolation - left)), float(demand @ left)
    gains = gain * (own / own.sum() if own.any() else np.ones_like(own) / max(len(own), 1))
    still_to_gain = np.cumsum(gains[::-1])[::-1] - gains
    low = high = gain
    if plan.instances is not None:  # the interval holds as it was measured, and moves with the gain
        ends = np.array(plan.gain_interval)
        moved = ends + gain - plan.gain
        low, high = max(min(ends[0], moved[0]), 0.0), max(ends[1], moved[1])
    return replace(
        plan,
        before=before,
        steps=tuple(
            step._replace(expected_isolated=after + rest)
            for step, rest in zip(plan.steps, still_to_gain.tolist(), strict=True)
        ),
        after=after,
        gain_interval=(float(low), float(high)),
        isolation_before=result.isolation,
        isolation_after=left,
        step_gains=tuple(gains.tolist()),
    )
