"""Choosing where to add sources."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pori.planning.evaluators import Approach, Evaluator
from pori.planning.feeders import with_feeders
from pori.planning.plans import Plan, Stage, measured_plan
from pori_shared.checks import whole_number
from pori_shared.errors import InputError
from pori_shared.network import Network, Vertex
from pori_shared.progress import Progress, part_of, silent
from pori_shared.words import counted

GUARANTEE = (
    "the gain is submodular, so these greedy picks gain at least 1 - 1/e (63%) of what the best "
    "choice of as many sources would"
)
_EXACT_SECONDS_IN_ALL = 5.0


class NewSource(NamedTuple):
    vertex: Vertex
    expected_isolated: float


def add_sources(
    network: Network,
    count: int,
    *,
    candidates: Iterable[Vertex] | None = None,
    method: str = "auto",
    instances: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Plan[NewSource]:
    """The best `count` new sources, picked greedily among the candidates or among all vertices.

    Each candidate gets a failed feeder from a source, so one set of slopes judges them all.
    """
    named = [candidates] if isinstance(candidates, str) else candidates
    rows = [network.index(v, "candidate") for v in (network.vertices if named is None else named)]
    is_source = network.is_source
    sites = [row for row in dict.fromkeys(rows) if not is_source[row]]
    count = whole_number(count, "the number of new sources", 1)
    if count > len(sites):
        raise InputError(
            f"cannot add {counted(count, 'source')}: {len(sites):,} of the "
            f"{'vertices' if named is None else 'candidates'} are not sources yet; ask for fewer"
        )
    fed, links = with_feeders(network, sites, working=False, keep_sources=True), len(network.ends)

    def plan(evaluator: Evaluator) -> Plan[NewSource]:
        scenarios, picks = [fed.require_scenario()], list[Vertex]()
        notes = [GUARANTEE + (", up to sampling error" if evaluator.instances else "")]
        while len(picks) < count:
            failure = scenarios[-1].copy()
            effects = evaluator.effects(failure, part_of(progress, len(picks), count + 1))
            gains = effects.gain.value[links:]
            best = int(np.argmax(gains))
            if gains[best] <= 0:
                notes.append("no further source was found to gain anything")
                break
            failure[links + best] = 0.0
            scenarios.append(failure)
            picks.append(network.vertices[sites[best]])
        stages, choices = [Stage(evaluator, x) for x in scenarios], [(v,) for v in picks]
        last = part_of(progress, count, count + 1)
        return measured_plan(network, stages, NewSource, choices, notes, last)

    approach = Approach(method, instances, seed, workers)
    return approach.solve(fed, _EXACT_SECONDS_IN_ALL / count, plan)
