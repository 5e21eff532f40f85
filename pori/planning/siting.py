"""Choosing where to add sources."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pori.planning.evaluators import Approach, Evaluator
from pori.planning.plans import Plan, Stage, measured_plan
from pori.planning.rankings import with_feeders
from pori_shared.checks import whole_number
from pori_shared.errors import InputError
from pori_shared.network import Network, Vertex
from pori_shared.progress import Progress, part_of, silent
from pori_shared.words import counted

# A source gains less the more others there are, so Nemhauser's bound of 1 - 1/e holds.
_GUARANTEE = "these gain at least 63% of what the best choice of as many sources would"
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
    """Choose where new sources lower the expected isolated demand most.

    Each is the best one given those before it. Together they gain at least 63% of what the best
    choice would.

    Parameters
    ----------
    network : Network
        With its sources and failure probabilities.
    count : int
        How many sources to add.
    candidates : iterable, optional
        The vertices that may become sources. By default all.
    method, instances, seed, workers, progress : optional
        As for `reinforce`.

    Returns
    -------
    Plan
        The vertices in the order of their choice. It stops early if nothing more gains.

    Raises
    ------
    InputError
        If a candidate is unknown, or too few of them are not sources yet.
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
    # Each candidate gets a failed link from a source, so one ranking of links judges them all.
    fed, links = with_feeders(network, sites, working=False, keep_sources=True), len(network.ends)

    def plan(evaluator: Evaluator) -> Plan[NewSource]:
        scenarios, picks = [fed.require_scenario()], list[Vertex]()
        notes = [_GUARANTEE + (", up to sampling error" if evaluator.instances else "")]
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
