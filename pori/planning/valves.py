"""Choosing where to add valves.

Valves often help only together: it takes two to split a loop. So the search moves by whole splits
of a segment. For each number of valves in turn it evaluates the most promising splits of the best
plans with fewer, which on a small network is all of them.
"""

import heapq
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pori.io.text.links import LinkName, find_links
from pori.planning.bridge_tree import intact_decisions
from pori.planning.evaluators import Approach, Evaluator, demand_at_risk
from pori.planning.plans import ROUNDING, Plan, Stage, measured_plan
from pori.planning.splits import Segment
from pori_shared.arrays import Flags
from pori_shared.checks import whole_number
from pori_shared.errors import InputError
from pori_shared.model.exact_form import segment_failure
from pori_shared.model.segments import segments, valved_ends
from pori_shared.network import Network, Vertex
from pori_shared.progress import Progress, part_of, silent
from pori_shared.words import counted

_EXACT_SECONDS = 0.05  # for one run, of hundreds
_SECONDS_IN_ALL = 5.0  # as predicted
_FEW_PLACEMENTS, _MORE_SECONDS = 10_000, 20.0  # where trying them all may be within reach
_LEAST_TRIALS = 6
_LARGEST_SPLIT = 6
_RISKIEST_SEGMENTS = 100
_EXHAUSTIVE = "every placement that splits a segment was tried"
_HEURISTIC = "only the most promising placements were tried, so a better choice may exist"
_NO_VALVES = (
    "no valves were given, so the plan starts from a network that has none, where any break shuts "
    "off the whole town"
)

Places = tuple[int, ...]
"""Where valves are added, in order: place 2k + s is end s of link k."""


class NewValve(NamedTuple):
    link: int
    u: Vertex
    v: Vertex
    vertex: Vertex
    """The end of the link at which the valve sits."""
    expected_isolated: float


def add_valves(
    network: Network,
    count: int,
    *,
    candidates: Iterable[LinkName] | None = None,
    method: str = "auto",
    instances: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Plan[NewValve]:
    """Choose where new valves lower the expected isolated demand most.

    Parameters
    ----------
    network : Network
        With its sources, failure probabilities and valves. One without `valves` is taken to have
        none yet, so that any break shuts off all that is connected.
    count : int
        How many valves to add, at most.
    candidates : iterable, optional
        The links that may get a valve at either end, by position, id or pair of ends. By default
        all.
    method, instances, seed, workers, progress : optional
        As for `reinforce`.

    Returns
    -------
    Plan
        Each step is a link and the end at which its valve sits. A step may gain nothing until the
        next closes a loop. The notes say whether every placement was tried.

    Raises
    ------
    InputError
        If a candidate is unknown, or too few of their ends lack a valve.
    """
    assumed = []
    if network.valves is None:
        network = network.with_valves(())
        assumed = [_NO_VALVES]
    failure = network.require_scenario()
    allowed = np.full(network.ends.shape, candidates is None)
    allowed[find_links(network, () if candidates is None else candidates)] = True
    allowed = (allowed & ~valved_ends(network)).ravel()
    count = whole_number(count, "the number of new valves", 1)
    if count > allowed.sum():
        raise InputError(
            f"cannot add {counted(count, 'valve')}: the "
            f"{'links' if candidates is None else 'candidates'} have "
            f"{counted(int(allowed.sum()), 'end')} without one; ask for fewer"
        )

    def plan(evaluator: Evaluator) -> Plan[NewValve]:
        search = _ValveSearch(evaluator, allowed, count)
        places = search.best(part_of(progress, 0, 2))
        notes = [*assumed, _EXHAUSTIVE if search.complete else _HEURISTIC]
        if len(places) < count:
            notes.append("no further valve was found to gain anything")
        networks = [with_added(network, places[:k]) for k in range(len(places) + 1)]
        stages = [Stage(evaluator.of(valved), failure) for valved in networks]
        choices = [(x // 2, *network.links[x // 2], network.links[x // 2][x % 2]) for x in places]
        return measured_plan(network, stages, NewValve, choices, notes, part_of(progress, 1, 2))

    # Only counts are needed, which cost a fiftieth of slopes, unless fields must be drawn.
    usual = None if network.shaking else 1000 * int(np.clip(400_000 // len(failure), 4, 100))
    approach = Approach(method, instances, seed, workers)
    return approach.solve(network, _EXACT_SECONDS, plan, usual_instances=usual)


def with_added(network: Network, places: Places) -> Network:
    valved = valved_ends(network).ravel()
    valved[list(places)] = True
    return network.with_valves(
        (x // 2, network.links[x // 2][x % 2]) for x in np.flatnonzero(valved).tolist()
    )


class _ValveSearch:
    def __init__(self, evaluator: Evaluator, allowed: Flags, count: int) -> None:
        network = self._network = evaluator.network
        self._evaluator, self._count, self._demand = evaluator, count, demand_at_risk(network)
        self._allowed = allowed & _in_riskiest_segments(network, allowed, count)
        self.complete = bool((self._allowed == allowed).all())
        self._segments: dict[bytes, Segment] = {}
        self._parts: dict[Places, list[Segment]] = {}
        rounds = sum(min(used, 3) for used in range(1, count + 1))  # larger splits are few
        few = math.comb(int(allowed.sum()), min(count, _LARGEST_SPLIT)) <= _FEW_PLACEMENTS
        seconds = _MORE_SECONDS if few else _SECONDS_IN_ALL
        self._trials = max(_LEAST_TRIALS, int(seconds / rounds / evaluator.seconds_for_new))

    def best(self, progress: Progress) -> Places:
        """Of plans that gain the same, the one with the fewest valves."""
        best: Places = ()
        least = self._value(best)
        kept: list[dict[Places, float]] = [{best: least}]  # by the number of valves
        for used in range(1, self._count + 1):
            sizes = range(1, min(used, _LARGEST_SPLIT) + 1)
            self.complete &= used <= _LARGEST_SPLIT
            trials = [x for size in sizes for x in self._promising(kept[used - size], size)]
            distinct, values = {frozenset(x): x for x in reversed(trials)}, {}
            for k, places in enumerate(reversed(distinct.values())):
                part_of(progress, used - 1, self._count)(k, len(distinct))
                values[places] = self._value(places)
                if values[places] < least * (1 - ROUNDING):
                    best, least = places, values[places]
            ranked = sorted(values, key=values.__getitem__)
            width = max(2, self._trials // 4)
            self.complete &= len(ranked) <= width or used == self._count
            kept.append({places: values[places] for places in ranked[:width]})
        return best

    def _value(self, places: Places) -> float:
        evaluator = self._evaluator.of(with_added(self._network, places))
        return float(self._demand @ evaluator.isolation(self._network.require_failure()))

    def _promising(self, plans: dict[Places, float], size: int) -> list[Places]:
        """These plans with one more split of this size, by their rough value."""
        rough: dict[frozenset[int], tuple[float, Places]] = {}
        for places, value in plans.items():
            for segment in self._segments_after(places):
                cuts, gains, complete = segment.splits(size)
                self.complete &= complete and len(cuts) <= self._trials
                top = slice(self._trials)
                for cut, gain in zip(cuts[top].tolist(), gains[top].tolist(), strict=True):
                    rough.setdefault(frozenset((*places, *cut)), (value - gain, (*places, *cut)))
        self.complete &= len(rough) <= self._trials
        return [places for _, places in heapq.nsmallest(self._trials, rough.values())]

    def _segments_after(self, places: Places) -> list[Segment]:
        """Those that can still be split. A segment is prepared once, for all plans that have it."""
        if places not in self._parts:
            network = with_added(self._network, places)
            free = np.flatnonzero(~valved_ends(network).ravel())
            owner, found = segments(network).of_link[free // 2], []
            for part in np.unique(owner[self._allowed[free]]):
                own = free[owner == part]
                if own.tobytes() not in self._segments:
                    self._segments[own.tobytes()] = Segment(network, own, self._allowed)
                found.append(self._segments[own.tobytes()])
            self._parts[places] = found
        return self._parts[places]


def _in_riskiest_segments(network: Network, allowed: Flags, count: int) -> Flags:
    """By place. A segment's risk is its chance of failing times all the demand that hangs on it."""
    parts, (link, side) = segments(network), np.nonzero(valved_ends(network))
    owner = np.repeat(parts.of_link, 2)
    splittable, most = np.unique(owner[allowed]), _RISKIEST_SEGMENTS + 2 * count
    if len(splittable) <= most:
        return allowed
    joins = np.column_stack((parts.of_link[link], parts.of_vertex[network.ends[link, side]]))
    demand = np.bincount(parts.of_vertex, network.weights, parts.total).astype(np.float64)
    sources = np.unique(parts.of_vertex[network.is_source])
    hanging = intact_decisions(joins[joins[:, 0] != joins[:, 1]], sources, demand)[1]
    risk = hanging * segment_failure(parts, network.require_failure(), network.vertex_failure)
    return np.isin(owner, splittable[np.argsort(-risk[splittable], kind="stable")[:most]])
