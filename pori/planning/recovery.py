"""After an event: who is cut off, and in what order to repair.

The working links join the vertices into districts, and the cheapest routes of failed links from the
supplied district form a tree. On a tree, Horn's rule gives the order that restores demand soonest:
a district with the best demand per cost is repaired straight after its parent, so the two become
one group. The first groups are repaired, and the tree is grown again.
"""

import heapq
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pori.io.link_names import LinkName, find_links
from pori.io.link_values import link_numbers
from pori_shared.network import Network, PerLink, Vertex
from pori_shared.progress import Progress, silent
from pori_shared.topology import component_labels, supplied

HEURISTIC = "the order is a heuristic: best where the failed links form no loops, else not proven"
_SUPPLIED = -1
_REGROWTHS = 100


class Repair(NamedTuple):
    link: int
    u: Vertex
    v: Vertex
    elapsed: float
    """The cost of the repairs so far, or their number."""
    restored: float
    isolated: float
    """The demand that this repair restores, and the demand that is then still cut off."""


@dataclass(frozen=True)
class Recovery:
    cut_off: tuple[Vertex, ...]
    before: float
    """The demand cut off before any repair."""
    steps: tuple[Repair, ...]
    """Every failed link. Those that restore nothing come last."""


class _Broken(NamedTuple):
    link: int
    other: int
    cost: float


def repair(
    network: Network,
    failed: Iterable[LinkName],
    *,
    cost: str | PerLink | None = None,
    progress: Progress = silent,
) -> Recovery:
    """A repair order that restores demand early. It is a heuristic, for one crew.

    Args:
        failed: the links that are down. All others work, whatever their probabilities.
        cost: each repair's time: a column's name or a number for each link; by default 1.
    """
    network.require_sources()
    broken = find_links(network, failed)
    costs = link_numbers(network, 1.0 if cost is None else cost, "cost", positive=False).tolist()
    working = np.ones(len(costs), dtype=np.bool_)
    working[broken] = False
    cut_off = ~supplied(network, working)
    district = np.where(cut_off, component_labels(len(cut_off), network.ends[working]), _SUPPLIED)
    demand = dict(enumerate(np.bincount(district[cut_off], network.weights[cut_off]).tolist()))
    around: dict[int, list[_Broken]] = {_SUPPLIED: []}
    for link, (a, b) in zip(broken, district[network.ends[broken]].tolist(), strict=True):
        around.setdefault(a, []).append(_Broken(link, b, costs[link]))
        around.setdefault(b, []).append(_Broken(link, a, costs[link]))

    reached, restores = {_SUPPLIED}, dict[int, float]()
    while tree := _cheapest_routes(around, reached):
        for joined in _first_groups(tree, demand, 1 + len(around) // _REGROWTHS):
            reached.add(joined)
            restores[tree[joined].link] = demand[joined]
        progress(len(reached), len(around))
    order = [*restores, *(link for link in broken if link not in restores)]
    restored = np.array([restores.get(link, 0.0) for link in order])
    # Summed from the end, so that full recovery is exactly 0.
    never = float(network.weights[~supplied(network)].sum())
    isolated = (never + np.concatenate((np.cumsum(restored[::-1])[::-1], [0.0]))).tolist()
    elapsed = np.cumsum([costs[link] for link in order]).tolist()
    steps = [
        Repair(link, *network.links[link], elapsed[k], float(restored[k]), isolated[k + 1])
        for k, link in enumerate(order)
    ]
    names = tuple(network.vertices[row] for row in np.flatnonzero(cut_off))
    return Recovery(names, isolated[0], tuple(steps))


def _cheapest_routes(around: dict[int, list[_Broken]], reached: set[int]) -> dict[int, _Broken]:
    """Dijkstra's tree: for each district not yet reached, the link from its parent."""
    tree: dict[int, _Broken] = {}
    heap = [(x.cost, x.link, x.other, _SUPPLIED, x.cost) for d in reached for x in around[d]]
    heapq.heapify(heap)
    while heap:
        distance, link, district, parent, cost = heapq.heappop(heap)
        if district not in tree and district not in reached:
            tree[district] = _Broken(link, parent, cost)
            for x in around[district]:
                heapq.heappush(heap, (distance + x.cost, x.link, x.other, district, x.cost))
    return tree


def _first_groups(tree: dict[int, _Broken], demand: dict[int, float], wanted: int) -> list[int]:
    """The districts of the first groups that Horn's rule joins to the supplied one, in order."""
    members = {district: [district] for district in tree} | {_SUPPLIED: list[int]()}
    gain, cost = {d: demand[d] for d in tree}, {d: max(tree[d].cost, 1e-300) for d in tree}
    merged_into: dict[int, int] = {}
    heap = [(-gain[d] / cost[d], d, 1) for d in tree]
    heapq.heapify(heap)
    while heap and wanted:
        _, head, size = heapq.heappop(heap)
        if head in merged_into or size != len(members[head]):
            continue
        parent = tree[head].other
        while parent in merged_into:
            parent = merged_into[parent]
        merged_into[head] = parent
        members[parent] += members[head]
        if parent == _SUPPLIED:
            wanted -= 1
        else:
            gain[parent], cost[parent] = gain[parent] + gain[head], cost[parent] + cost[head]
            heapq.heappush(heap, (-gain[parent] / cost[parent], parent, len(members[parent])))
    return members[_SUPPLIED]
