"""Several questions asked of one network at once: what `pori plan critical` and a report hold."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pori.planning.cuts import Explanation, why_all
from pori.planning.evaluators import PLANNING_METHODS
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

_RANKERS: dict[str, Callable[..., Ranking[Any]]] = {
    "links": rank_links,
    "vertices": rank_vertices,
    "sources": rank_sources,
}
KINDS = tuple(_RANKERS)
_LINKS, _SOURCES, _VALVES = 5, 3, 3
_PARTS = 8  # of the progress
_CUTS, _EXPLAINED_VERTICES = 5, 4000


@dataclass(frozen=True)
class Findings:
    """All that a report shows."""

    result: Result
    links: Ranking[LinkRank]
    vertices: Ranking[VertexRank]
    sources: Ranking[SourceRank]
    hardening: Plan[Hardening] | None
    siting: Plan[NewSource] | None
    valves: Plan[NewValve] | None
    factor: float
    losses: Result | None
    """A sampled result that holds the distribution of losses. It may be `result` itself."""
    cuts: dict[Vertex, Explanation]
    """The five most probable cuts of each vertex, or of the 4,000 most at risk."""

    def is_coarser(self, plan: Plan[Any]) -> bool:
        """Whether the plan was sampled plainly, where the result resolves rare events."""
        return self.result.method == "hybrid" and plan.instances is not None

    def isolation_after(self, plan: Plan[Any]) -> Floats:
        """To lay beside `result`. A coarser plan scales that by the fall that its sample saw.

        Its own zeros would show as made safe every vertex that it never saw isolated.
        """
        before, after = plan.isolation_before, plan.isolation_after
        if not self.is_coarser(plan):
            return after
        share = np.divide(after, before, out=np.ones_like(after), where=before > 0)
        scaled: Floats = self.result.isolation * share
        if plan.step_type is NewSource:
            rows = [self.result.network.index(step.vertex) for step in plan.steps]
            scaled[rows] = after[rows]
        return scaled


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
    """Rankings by kind. If the links are sampled, their seed serves the others too.

    Args:
        kinds: any of "links", "vertices" and "sources".
        by: sort the links by "loss" or by "gain".
    """
    kinds = [kinds] if isinstance(kinds, str) else kinds
    for kind in set(kinds) - set(KINDS):
        raise InputError(f"cannot rank {kind!r}; choose from {', '.join(KINDS)}")
    if by not in ("loss", "gain"):
        raise InputError(f"links cannot be sorted by {by!r}; choose loss or gain")
    options: dict[str, Any] = {"method": method, "instances": instances, "workers": workers}
    found = {}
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
    """The isolation, the rankings and the plans. If anything is sampled, one seed serves all.

    Args:
        budget: for `reinforce`, with `factor` and `cost`; 5 links by default, and 0 for no plan.
        add: for `add_sources`; 3 by default, and 0 for no plan.
        new_valves: for `add_valves`; 3 by default if the network has valves.
        losses: as for `isolation`. By default they are counted if there is an earthquake.
        method: also "hybrid", which then gives the isolation, and leaves the rest to "auto".
    """
    check_method(method, (*PLANNING_METHODS, "hybrid"))
    if cost is not None and budget is None:
        raise InputError("--cost needs a --budget in the same unit")
    if new_valves and network.valves is None:
        raise InputError("--add-valves needs --valves, the table of those that there are")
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

    hardening = ask(reinforce, budget, factor=factor, cost=cost) if budget else None
    siting = ask(add_sources, add) if add else None
    valves = ask(add_valves, new_valves) if new_valves else None
    links, vertices, sources = map(ask, _RANKERS.values())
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
