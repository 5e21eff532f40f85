"""After an event: who is cut off, and in what order to repair.

The working links join the vertices into districts, and the cheapest routes of repairs from the
supplied district form a tree. On a tree, Horn's rule gives the order that restores demand soonest:
a district with the best demand per cost is repaired straight after its parent, so the two become
one group. The first groups are repaired, and the tree is grown again.

An item is a link or, after the links, a vertex. A step between districts needs the repair of every
failed item in the segments that it enters, and a working one-way link is a step that needs none.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pori.hazard.values import columns_named, filled_cells
from pori.io.text.links import LinkName, find_links, link_numbers
from pori_shared.arrays import Indices
from pori_shared.errors import InputError
from pori_shared.model.segments import segments
from pori_shared.network import Network, PerLink, Vertex
from pori_shared.progress import Progress, silent
from pori_shared.tabular import Tabular
from pori_shared.topology import component_labels, outward_ends, supplied

_SUPPLIED = -1
_REGROWTHS = 100


class Repair(NamedTuple):
    link: int | None
    """None for the repair of a vertex, which is then both `u` and `v`."""
    u: Vertex
    v: Vertex
    elapsed: float
    """The cost of the repairs so far, or their number."""
    restored: float
    isolated: float
    """The demand that this repair restores, and the demand that is then still cut off."""


@dataclass(frozen=True)
class Recovery(Tabular):
    cut_off: tuple[Vertex, ...]
    before: float
    """The demand cut off before any repair."""
    steps: tuple[Repair, ...]
    """All that has failed. What restores nothing comes last."""
    network: Network | None = field(default=None, repr=False, compare=False)


class _Step(NamedTuple):
    needs: tuple[int, ...]
    other: int
    cost: float


Steps = dict[int, list[_Step]]
"""From each district."""


def repair(
    network: Network,
    failed: Iterable[LinkName],
    *,
    failed_vertices: Iterable[Vertex] = (),
    cost: str | PerLink | None = None,
    progress: Progress = silent,
) -> Recovery:
    """A repair order that restores demand early. It is a heuristic, for one crew.

    Args:
        failed: the links that are down. All others work, whatever their probabilities.
        failed_vertices: likewise. With valves, a segment is down until all in it is repaired.
        cost: each repair's time: a column's name or a number for each link; by default 1. Failed
            vertices take theirs from their own column of that name.
    """
    network.require_sources()
    m, names = len(network.ends), failed_vertices
    rows = [network.index(vertex) for vertex in ([names] if isinstance(names, str) else names)]
    broken = [*find_links(network, failed), *(m + row for row in dict.fromkeys(rows))]
    costs = link_numbers(network, 1.0 if cost is None else cost, "cost", positive=False).tolist()
    costs += _vertex_costs(network, cost, rows) if rows else []
    district, around = _districts(network, broken, costs)
    cut_off = district != _SUPPLIED
    demand = dict(enumerate(np.bincount(district[cut_off], network.weights[cut_off]).tolist()))

    reached, needed = {_SUPPLIED}, list[int]()
    while tree := _cheapest_routes(around, reached):
        for joined in _first_groups(tree, demand, 1 + len(around) // _REGROWTHS):
            reached.add(joined)
            needed += tree[joined].needs
        progress(len(reached), len(around))
    order = list(dict.fromkeys([*needed, *broken]))
    restored = np.array(_restored(order, around, demand))
    # Summed from the end, so that full recovery is exactly 0.
    never = float(network.weights[~supplied(network)].sum())
    isolated = (never + np.concatenate((np.cumsum(restored[::-1])[::-1], [0.0]))).tolist()
    elapsed = np.cumsum([costs[item] for item in order]).tolist()
    steps = []
    for k, item in enumerate(order):
        u, v = network.links[item] if item < m else [network.vertices[item - m]] * 2
        link = item if item < m else None
        steps.append(Repair(link, u, v, elapsed[k], float(restored[k]), isolated[k + 1]))
    lost = tuple(network.vertices[row] for row in np.flatnonzero(cut_off))
    return Recovery(lost, isolated[0], tuple(steps), network)


def _vertex_costs(network: Network, cost: str | PerLink | None, rows: list[int]) -> list[float]:
    if cost is None or isinstance(cost, int | float):
        return [1.0 if cost is None else float(cost)] * len(network.vertices)
    column = columns_named(network, cost)[1] if isinstance(cost, str) else None
    costs = (
        np.full(len(network.vertices), np.nan) if column is None else filled_cells(column, "cost")
    )
    for row in rows:
        if not costs[row] >= 0:
            raise InputError(
                f"the failed vertex {network.vertices[row]} has no cost; give the --nodes table a "
                "column of the same name as the links' costs"
            )
    return [float(x) for x in costs]


def _districts(network: Network, broken: list[int], costs: list[float]) -> tuple[Indices, Steps]:
    """Each vertex's district, and the steps between districts."""
    parts, ends, n = segments(network), outward_ends(network), len(network.vertices)
    segment_of = np.concatenate((parts.of_link, parts.of_vertex))
    repairs, down = defaultdict[int, list[int]](list), np.zeros(parts.total, dtype=np.bool_)
    for item in broken:
        repairs[int(segment_of[item])].append(item)
    down[list(repairs)] = True
    crossed = np.column_stack((parts.of_vertex[ends], parts.of_link))
    passes, within = down[crossed].sum(axis=1) == 0, np.ptp(crossed, axis=1) == 0
    both_ways = np.ones(len(ends), np.bool_) if network.one_way is None else ~network.one_way
    fed = supplied(network, passes) & ~down[parts.of_vertex]
    joins = (passes | within) & both_ways
    district = np.where(fed, _SUPPLIED, component_labels(n, ends[joins])).astype(np.int32)
    around: Steps = {_SUPPLIED: []}

    def add(tail: int, head: int, entered: Iterable[int]) -> None:
        needs = tuple(item for part in entered for item in repairs.get(part, ()))
        around.setdefault(tail, []).append(_Step(needs, head, sum(costs[x] for x in needs)))
        around.setdefault(head, [])

    for link in np.flatnonzero(~joins).tolist():
        (a, b), (of_a, of_b, own) = district[ends[link]].tolist(), crossed[link].tolist()
        add(a, b, [part for part in dict.fromkeys((own, of_b)) if part != of_a])
        if both_ways[link]:
            add(b, a, [part for part in dict.fromkeys((own, of_a)) if part != of_b])
    for source in np.flatnonzero(network.is_source & ~fed).tolist():
        add(_SUPPLIED, int(district[source]), [int(parts.of_vertex[source])])
    return district, around


def _restored(order: Sequence[int], around: Steps, demand: dict[int, float]) -> list[float]:
    """What each repair restores. A step waits for the last of the repairs that it needs."""
    turn = {item: k for k, item in enumerate(order)}
    restored, heap, reached = [0.0] * len(order), [(0, _SUPPLIED)], set()
    while heap:
        k, district = heapq.heappop(heap)
        if district not in reached:
            reached.add(district)
            if district != _SUPPLIED:
                restored[k] += demand[district]
            for step in around[district]:
                heapq.heappush(heap, (max([k, *(turn[item] for item in step.needs)]), step.other))
    return restored


def _cheapest_routes(around: Steps, reached: set[int]) -> dict[int, _Step]:
    """Dijkstra's tree: for each district not yet reached, the step from its parent."""
    tree: dict[int, _Step] = {}
    heap = [(x.cost, x.needs, x.other, _SUPPLIED, x.cost) for d in reached for x in around[d]]
    heapq.heapify(heap)
    while heap:
        distance, needs, district, parent, cost = heapq.heappop(heap)
        if district not in tree and district not in reached:
            tree[district] = _Step(needs, parent, cost)
            for x in around[district]:
                heapq.heappush(heap, (distance + x.cost, x.needs, x.other, district, x.cost))
    return tree


def _first_groups(tree: dict[int, _Step], demand: dict[int, float], wanted: int) -> list[int]:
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
