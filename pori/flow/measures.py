"""Maximum flows, their mean over all pairs, and the six measures of Barker et al. (Equations 2-7).

A link is one component, whichever way it is used. The flow from t to s is taken to be the flow
from s to t reversed, and each ordered pair's cut is the minimum cut nearest its origin.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pori.flow.dinic import (
    UNREACHED,
    Arcs,
    Work,
    arcs_of,
    augment,
    gomory_hu,
    label_distances,
    mean_of_tree,
    pair_values,
    set_capacity,
    work_for,
)
from pori.io.text.links import link_numbers
from pori_shared.arrays import Floats, Ints
from pori_shared.checks import chosen_seed, whole_number
from pori_shared.compiling.jit import kernel
from pori_shared.errors import InputError, LimitError
from pori_shared.network import Network, PerLink, Vertex
from pori_shared.progress import Progress, part_of, short_ranges, silent
from pori_shared.tabular import Tabular
from pori_shared.words import counted, option

MOST_TREE_WORK = 2 * 10**9
"""Vertices times links, for `performance`: about a minute."""
MEASURES = ("mf_count", "cutset", "flow", "fcr", "wfcr", "impact")
MOST_WORK = 10**9
"""All pairs take about n (n / 2 + m) flows over m links. Past this product, pairs are sampled."""
MOST_LINKS = 100_000
SAMPLED_PAIRS = 1_000

_USED, _CUT, _CARRIED, _IMPACT = range(4)
_DAMAGED = 0.5
_NO_FLOW = 1e-12  # of the pair's flow: what rounding leaves when flow is cancelled
_LINKS_PER_CALL = 2_000_000


class MaxFlow(NamedTuple):
    """The most that can flow between two vertices.

    Attributes
    ----------
    value : float
        In the unit of the capacities.
    flow : ndarray
        By link: positive from its first vertex to its second.
    cut : tuple of int
        The positions of the links in the minimum cut nearest to where the flow starts.
    """

    value: float
    flow: Floats
    cut: tuple[int, ...]


def capacities(network: Network, capacity: str | PerLink | None) -> Floats:
    """Each link's capacity, which must be above 0."""
    if len(network.vertices) < 2 or not len(network.ends):
        raise InputError(f"{network.name} has no links, so nothing can flow; add some")
    if network.one_way is not None:
        raise InputError(
            "the flow measures take every link to pass both ways; leave out "
            f"{option('one_way', True)}, or rank one-way links with `pori plan critical`"
        )
    given = network.capacity if capacity is None else capacity
    if given is None:
        columns = ", ".join(list(network.attributes)[:12])
        raise InputError(
            f"{network.name} has no capacities; give {option('capacity')} a number or a column"
            + (f" (it has {columns})" if columns else "")
        )
    values = link_numbers(network, given, "capacity", positive=True)
    if not 1e-150 < values.min() <= values.max() < 1e150:
        raise InputError(f"{network.name} has capacities too extreme to add up; change their unit")
    return values


def max_flow(
    network: Network, s: Vertex, t: Vertex, capacity: str | PerLink | None = None
) -> MaxFlow:
    """Find the maximum flow between two vertices, by augmenting along shortest paths.

    Parameters
    ----------
    network : Network
        Its links must pass both ways. Sources and failure probabilities are not used.
    s, t : hashable
        Where the flow starts and ends.
    capacity : str, float or sequence of float, optional
        A column's name, one number, or a number for each link. By default the network's own.

    Returns
    -------
    MaxFlow
        Its value, the flow in each link, and a minimum cut.

    Raises
    ------
    InputError
        If the ends are the same or unknown, or a capacity is missing or not above 0.
    """
    if s == t:
        raise InputError(f"a flow needs two different ends, but both are {s!r}")
    arcs = arcs_of(len(network.vertices), network.ends)
    work = work_for(arcs, capacities(network, capacity))
    value = augment(arcs, work, network.index(s), network.index(t), np.inf)
    forward = arcs.head == network.ends[arcs.link, 1]
    flow = np.zeros(len(network.ends))
    flow[arcs.link[forward]] = work.flow[forward]
    near = (work.distance != UNREACHED)[network.ends]
    return MaxFlow(value, flow, tuple(np.flatnonzero(near[:, 0] != near[:, 1]).tolist()))


def performance(network: Network, capacity: str | PerLink | None = None) -> float:
    """Find the mean maximum flow over all ordered pairs of vertices.

    Parameters
    ----------
    network : Network
        Its links must pass both ways. Sources and failure probabilities are not used.
    capacity : str, float or sequence of float, optional
        A column's name, one number, or a number for each link. By default the network's own.

    Returns
    -------
    float
        In the unit of the capacities.

    Raises
    ------
    InputError
        If a capacity is missing or not above 0.
    LimitError
        If vertices times links is over 2e9. `importance` can then estimate it.
    """
    n, values = len(network.vertices), capacities(network, capacity)
    if n * len(values) > MOST_TREE_WORK:
        raise LimitError(
            f"{network.name} has {n:,} vertices and {len(values):,} links, whose product is past "
            f"the limit of {MOST_TREE_WORK:,}; `importance` estimates it from sampled pairs"
        )
    arcs = arcs_of(n, network.ends)
    return mean_of_tree(*_flow_tree(arcs, work_for(arcs, values)))


def _flow_tree(arcs: Arcs, work: Work) -> tuple[Ints, Floats]:
    n = len(work.distance)
    parent, value = np.zeros(n, dtype=np.int64), np.zeros(n)
    for first, last in short_ranges(n, int):
        gomory_hu(arcs, work, parent, value, first, last)
    return parent, value


@dataclass(frozen=True, eq=False, repr=False)
class Importance(Tabular):
    """Six measures of how much each link matters to the flows, in the network's order.

    Attributes
    ----------
    mf_count : ndarray
        The share of the pairs of vertices whose maximum flow uses the link.
    cutset : ndarray
        The share of the pairs whose minimum cut holds it.
    flow : ndarray
        Its flow, summed over the pairs, over the sum of their maximum flows.
    fcr : ndarray
        Its mean flow over its capacity.
    wfcr : ndarray
        `flow` times `fcr`.
    impact : ndarray
        The mean fraction of a pair's flow that is lost when its capacity is halved.
    performance : float
        The mean maximum flow, in the unit of the capacities.
    sampled_pairs, seed : int or None
        What repeats an estimate. None if every pair was used.
    network : Network
        The network that was measured.
    """

    mf_count: Floats
    cutset: Floats
    flow: Floats
    fcr: Floats
    wfcr: Floats
    impact: Floats
    performance: float
    sampled_pairs: int | None
    seed: int | None
    network: Network | None = None

    def __repr__(self) -> str:
        links = counted(len(self.flow), "link")
        return f"<Importance of {links}: mean maximum flow {self.performance:.4g}>"


def importance(
    network: Network,
    capacity: str | PerLink | None = None,
    *,
    pairs: int | None = None,
    seed: int | None = None,
    progress: Progress = silent,
) -> Importance:
    """Measure how much each link matters to the maximum flows between all pairs of vertices.

    Parameters
    ----------
    network : Network
        Its links must pass both ways. Sources and failure probabilities are not used.
    capacity : str, float or sequence of float, optional
        A column's name, one number, or a number for each link. By default the network's own.
    pairs : int, optional
        Estimate from this many random pairs. By default all are used, or 1,000 on a network of
        over about 750 vertices.
    seed : int, optional
        Makes the random pairs repeatable.
    progress : callable, optional
        Called now and then with the work done and its total.

    Returns
    -------
    Importance
        The six measures. A pair without a path has flow 0, and adds 0 to each.

    Raises
    ------
    InputError
        If a capacity is missing or not above 0.
    LimitError
        If there are over 100,000 links.
    """
    values, n, m = capacities(network, capacity), len(network.vertices), len(network.ends)
    if m > MOST_LINKS:
        raise LimitError(
            f"{network.name} has {m:,} links; the limit is {MOST_LINKS:,}. Cut it down"
        )
    every_pair = n * (n - 1) // 2
    if pairs is None:
        pairs = SAMPLED_PAIRS if n * (n / 2 + m) * m > MOST_WORK else every_pair
    sampled = whole_number(pairs, "the number of pairs", 1, 20_000_000) < every_pair
    if sampled:
        seed = chosen_seed(seed)
        random = np.random.default_rng(seed)
        first = random.integers(0, n, int(pairs))
        chosen = np.sort([first, (first + random.integers(1, n, int(pairs))) % n], axis=0)
    else:
        chosen = np.array(np.triu_indices(n, 1), dtype=np.int64)
    arcs, count = arcs_of(n, network.ends), chosen.shape[1]
    work, sums, total = work_for(arcs, values), np.zeros((4, m)), 0.0
    step = max(1, _LINKS_PER_CALL // m // (100 if sampled else 1))
    report = part_of(progress, 0, 2 - sampled)
    for done in range(0, count, step):
        total += _add_pairs(arcs, work, chosen[:, done : done + step].T.copy(), sampled, sums)
        report(min(done + step, count), count)
    used, cut, carried, impact = sums / count
    if not sampled:
        impact = _impacts(arcs, work, part_of(progress, 1, 2))
    flow, fcr = carried / (total / count or 1.0), carried / values
    how: tuple[int | None, int | None] = (count, seed) if sampled else (None, None)
    return Importance(used, cut, flow, fcr, flow * fcr, impact, total / count, *how, network)


def _impacts(arcs: Arcs, work: Work, progress: Progress) -> Floats:
    """Only values are needed here, so each halved link takes one Gomory-Hu tree."""
    n, links = len(work.distance), len(arcs.link) // 2
    intact, damaged, impact = np.zeros((n, n)), np.zeros((n, n)), np.zeros(links)
    pair_values(*_flow_tree(arcs, work), intact)
    for link, arc in enumerate(np.unique(arcs.link, return_index=True)[1].tolist()):
        impact[link] = _mean_loss(arcs, work, arc, intact, damaged)
        progress(link + 1, links)
    return impact


@kernel
def _mean_loss(arcs: Arcs, work: Work, arc: int, intact: Floats, damaged: Floats) -> float:
    n, whole = len(intact), work.capacity[arc]
    parent, value, lost = np.zeros(n, np.int64), np.zeros(n), 0.0
    set_capacity(arcs, work, arc, _DAMAGED * whole)
    gomory_hu(arcs, work, parent, value, np.int64(0), n)
    set_capacity(arcs, work, arc, whole)
    pair_values(parent, value, damaged)
    for s in range(n):
        for t in range(s):
            if damaged[s, t] < intact[s, t] * (1 - 10 * _NO_FLOW):
                lost += 1 - damaged[s, t] / intact[s, t]
    return 2 * lost / (n * (n - 1))


@kernel
def _add_pairs(arcs: Arcs, work: Work, pairs: Ints, with_impact: bool, sums: Floats) -> float:
    """Add what each pair's flow says about the links, and return the sum of the flows."""
    total, flow = 0.0, work.flow
    for k in range(len(pairs)):
        s, t = pairs[k, 0], pairs[k, 1]
        flow[:] = 0.0
        value = augment(arcs, work, s, t, np.inf)
        if value == 0:
            continue
        total += value
        _add_cut(arcs, work, sums[_CUT])
        label_distances(arcs, work, t, s, -1.0)
        _add_cut(arcs, work, sums[_CUT])
        for arc in range(len(flow)):
            if flow[arc] > _NO_FLOW * min(value, work.capacity[arc]):
                sums[_USED, arcs.link[arc]] += 1
                sums[_CARRIED, arcs.link[arc]] += flow[arc]
        if with_impact:
            _add_impacts(arcs, work, value, sums[_IMPACT])
    return total


@kernel
def _add_cut(arcs: Arcs, work: Work, cut: Floats) -> None:
    """Count the links that leave the vertices last reached; a half, for one of two directions."""
    distance = work.distance
    for v in range(len(distance)):
        if distance[v] != UNREACHED:
            for arc in range(arcs.start[v], arcs.start[v + 1]):
                if distance[arcs.head[arc]] == UNREACHED:
                    cut[arcs.link[arc]] += 0.5


@kernel
def _add_impacts(arcs: Arcs, work: Work, value: float, impact: Floats) -> None:
    """For one pair's flow: halving a link loses the excess that finds no way round it."""
    flow, original = work.flow, work.flow.copy()
    for arc in range(len(flow)):
        whole = work.capacity[arc]
        excess = original[arc] - _DAMAGED * whole
        if excess > 0:
            set_capacity(arcs, work, arc, _DAMAGED * whole)
            flow[arc], flow[arcs.opposite[arc]] = _DAMAGED * whole, -_DAMAGED * whole
            tail, head = int(arcs.head[arcs.opposite[arc]]), int(arcs.head[arc])
            lost = (excess - augment(arcs, work, tail, head, excess)) / value
            impact[arcs.link[arc]] += lost if lost > 10 * _NO_FLOW else 0.0
            set_capacity(arcs, work, arc, whole)
            for other in range(len(flow)):
                flow[other] = original[other]
