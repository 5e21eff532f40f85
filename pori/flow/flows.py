"""One maximum flow, and the mean over all pairs."""

from typing import NamedTuple

import numpy as np

from pori.flow.dinic import UNREACHED, arcs_of, augment, mean_flow, work_for
from pori.io.text.links import link_numbers
from pori_shared.arrays import Floats
from pori_shared.errors import InputError, LimitError
from pori_shared.network import Network, PerLink, Vertex

MOST_TREE_WORK = 2 * 10**9
"""Vertices times links, for `performance`: about a minute."""


class MaxFlow(NamedTuple):
    value: float
    flow: Floats
    """By link: positive from its first vertex to its second."""
    cut: tuple[int, ...]
    """The links of the minimum cut nearest to s."""


def capacities(network: Network, capacity: str | PerLink | None) -> Floats:
    """Each link's capacity, which must be above 0."""
    if len(network.vertices) < 2 or not len(network.ends):
        raise InputError(f"{network.name} has no links, so nothing can flow; add some")
    if network.one_way is not None:
        raise InputError(
            "the flow measures take every link to pass both ways; leave out --one-way, or rank "
            "one-way links with `pori plan critical`"
        )
    given = network.capacity if capacity is None else capacity
    if given is None:
        columns = ", ".join(list(network.attributes)[:12])
        raise InputError(
            f"{network.name} has no capacities; pass --capacity with a number or a column's name"
            + (f" (it has {columns})" if columns else "")
        )
    values = link_numbers(network, given, "capacity", positive=True)
    if not 1e-150 < values.min() <= values.max() < 1e150:
        raise InputError(f"{network.name} has capacities too extreme to add up; change their unit")
    return values


def max_flow(
    network: Network, s: Vertex, t: Vertex, capacity: str | PerLink | None = None
) -> MaxFlow:
    """The maximum flow from s to t that augmenting along shortest paths gives.

    `capacity` is a number, a number for each link or a column's name; by default the network's.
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
    """The mean maximum flow over all ordered pairs, from a Gomory-Hu tree of n - 1 flows."""
    n, values = len(network.vertices), capacities(network, capacity)
    if n * len(values) > MOST_TREE_WORK:
        raise LimitError(
            f"{network.name} has {n:,} vertices and {len(values):,} links, whose product is past "
            f"the limit of {MOST_TREE_WORK:,}; `importance` estimates it from sampled pairs"
        )
    arcs = arcs_of(n, network.ends)
    return mean_flow(arcs, work_for(arcs, values))
