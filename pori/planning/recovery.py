"""After an event: who is cut off, and in what order to repair.

The working links join the vertices into districts. An item is a link or, after the links, a vertex,
and a job is the repair of every failed item in one segment. A step between districts needs the jobs
of the segments that it enters; a working one-way link is a step that needs none. `repair_order`
puts the jobs in order.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from pori.hazard.values import columns_named, filled_cells
from pori.io.text.links import LinkName, find_links, link_numbers
from pori.planning.repair_order import SUPPLIED, Step, best_order
from pori_shared.arrays import Ints
from pori_shared.errors import InputError
from pori_shared.model.segments import Segments, segments
from pori_shared.network import Network, PerLink, Vertex
from pori_shared.progress import Progress, silent
from pori_shared.tabular import Tabular
from pori_shared.topology import component_labels, outward_ends, supplied
from pori_shared.words import counted, option


class Repair(NamedTuple):
    """One repair of a `Recovery`.

    Attributes
    ----------
    link : int or None
        The link's position. None for the repair of a vertex, which is then both `u` and `v`.
    u, v : hashable
        The link's ends.
    elapsed : float
        The cost of the repairs so far, or their number.
    restored, isolated : float
        The demand that this repair restores, and the demand that is then still cut off.
    """

    link: int | None
    u: Vertex
    v: Vertex
    elapsed: float
    restored: float
    isolated: float


@dataclass(frozen=True)
class Recovery(Tabular):
    """Who is cut off after an event, and the repairs in order.

    Attributes
    ----------
    cut_off : tuple
        The vertices that are cut off before any repair.
    before : float
        Their demand.
    steps : tuple of Repair
        All that has failed. What restores nothing comes last.
    network : Network
        The network that was asked about.
    optimal : bool
        Whether no other order leaves less demand waiting. If False, one might.
    """

    cut_off: tuple[Vertex, ...]
    before: float
    steps: tuple[Repair, ...]
    network: Network | None = field(default=None, repr=False, compare=False)
    optimal: bool = False

    def __repr__(self) -> str:
        repairs = counted(len(self.steps), "repair")
        cut_off = counted(len(self.cut_off), "vertex", "vertices")
        return f"<Recovery: {repairs} for {cut_off} cut off, with demand {self.before:.6g}>"


def repair(
    network: Network,
    failed: Iterable[LinkName],
    *,
    failed_vertices: Iterable[Vertex] = (),
    cost: str | PerLink | None = None,
    progress: Progress = silent,
) -> Recovery:
    """The order of repairs, by one crew, that leaves the least demand waiting.

    What is minimised is the sum over the vertices of demand times the time until supply returns.
    The order is the best there is where up to about 20 repairs matter, or where the failed links
    form no loops. Otherwise it comes from a local search. `Recovery.optimal` says which.

    Parameters
    ----------
    network : Network
        With its sources. Its failure probabilities are not used.
    failed : iterable
        The links that are down, by position, id or pair of ends. All others work.
    failed_vertices : iterable, optional
        The vertices that are down. With valves, a segment is down until all in it is repaired.
    cost : str, float or sequence of float, optional
        Each repair's time, in any unit: a column's name or a number for each link; 1 by default.
        Failed vertices take theirs from their own column of that name.
    progress : callable, optional
        Called now and then with the work done and its total.

    Returns
    -------
    Recovery
        Who is cut off, and the repairs with the demand that each restores.

    Raises
    ------
    InputError
        If there are no sources, a link or vertex is unknown, or a cost is missing or negative.

    Examples
    --------
    >>> import pori
    >>> links = [("s", "farm"), ("s", "hill"), ("hill", "town")]
    >>> network = pori.Network(links, sources=["s"], demand={"farm": 1, "town": 9})
    >>> [(step.v, step.restored) for step in pori.planning.repair(network, links).steps]
    [('hill', 0.0), ('town', 9.0), ('farm', 1.0)]
    """
    network.require_sources()
    m, names, parts = len(network.ends), failed_vertices, segments(network)
    rows = [network.index(vertex) for vertex in ([names] if isinstance(names, str) else names)]
    broken = [*find_links(network, failed), *(m + row for row in dict.fromkeys(rows))]
    costs = link_numbers(network, 1.0 if cost is None else cost, "cost", positive=False).tolist()
    costs += _vertex_costs(network, cost, rows) if rows else []
    segment_of = np.concatenate((parts.of_link, parts.of_vertex))
    jobs = defaultdict[int, list[int]](list)
    for item in broken:
        jobs[int(segment_of[item])].append(item)
    district, joins = _districts(network, parts, jobs)
    demand = np.bincount(district, network.weights).tolist()
    times = {job: sum(costs[item] for item in items) for job, items in jobs.items()}
    schedule = best_order(joins, demand, times, progress)
    order = [item for job in schedule.jobs for item in jobs[job]]
    restored = np.zeros(len(order))
    for job, end in zip(
        schedule.jobs, accumulate(len(jobs[x]) for x in schedule.jobs), strict=True
    ):
        restored[end - 1] = schedule.restored.get(job, 0.0)
    # Summed from the end, so that full recovery is exactly 0.
    never = float(network.weights[~supplied(network)].sum())
    isolated = (never + np.concatenate((np.cumsum(restored[::-1])[::-1], [0.0]))).tolist()
    elapsed = np.cumsum([costs[item] for item in order]).tolist()
    steps = []
    for k, item in enumerate(order):
        u, v = network.links[item] if item < m else [network.vertices[item - m]] * 2
        link = item if item < m else None
        steps.append(Repair(link, u, v, elapsed[k], float(restored[k]), isolated[k + 1]))
    lost = tuple(network.vertices[row] for row in np.flatnonzero(district != SUPPLIED))
    return Recovery(lost, isolated[0], tuple(steps), network, schedule.optimal)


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
                f"the failed vertex {network.vertices[row]} has no cost; give the "
                f"{option('nodes')} table a column of the same name as the links' costs"
            )
    return [float(x) for x in costs]


def _districts(network: Network, parts: Segments, jobs: Collection[int]) -> tuple[Ints, list[Step]]:
    """Each vertex's district, and the steps between districts. A job has its segment's number."""
    ends, n = outward_ends(network), len(network.vertices)
    down = np.zeros(parts.total, dtype=np.bool_)
    down[list(jobs)] = True
    crossed = np.column_stack((parts.of_vertex[ends], parts.of_link))
    passes, within = down[crossed].sum(axis=1) == 0, np.ptp(crossed, axis=1) == 0
    both_ways = np.ones(len(ends), np.bool_) if network.one_way is None else ~network.one_way
    fed = supplied(network, passes) & ~down[parts.of_vertex]
    joins = (passes | within) & both_ways
    district = np.where(fed, SUPPLIED, 1 + component_labels(n, ends[joins]).astype(np.int64))
    steps = []

    def add(tail: int, head: int, entered: Iterable[int]) -> None:
        steps.append(Step(tail, head, tuple(part for part in entered if part in jobs)))

    for link in np.flatnonzero(~joins & (district[ends[:, 0]] != district[ends[:, 1]])).tolist():
        (a, b), (of_a, of_b, own) = district[ends[link]].tolist(), crossed[link].tolist()
        add(a, b, [part for part in dict.fromkeys((own, of_b)) if part != of_a])
        if both_ways[link]:
            add(b, a, [part for part in dict.fromkeys((own, of_a)) if part != of_b])
    for source in np.flatnonzero(network.is_source & ~fed).tolist():
        add(SUPPLIED, int(district[source]), [int(parts.of_vertex[source])])
    return district, steps
