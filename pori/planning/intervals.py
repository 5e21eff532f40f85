"""95% intervals for a mean loss, which stay honest when a rare failure cuts off a whole district.

A sample's spread says nothing of a loss that it never saw, and such a loss can be most of the mean:
two weak links beside the only source fail together once in 100,000 instances and cut off everyone.
So each limit asks how much weight the sample could have missed at the far end of the possible
range, and counts the variance that this weight would bring. For losses of 0 or 1 that is Wilson's
score interval.
"""

from typing import NamedTuple

import numpy as np

from pori.planning.bridge_tree import intact_decisions
from pori_shared.arrays import Floats
from pori_shared.intervals import Z_95
from pori_shared.network import Network
from pori_shared.topology import component_labels


class Stakes(NamedTuple):
    """The most demand that each link and each vertex can decide in any instance."""

    links: Floats
    vertices: Floats


def mean_interval(
    mean: Floats, variance: Floats, most: Floats, count: float
) -> tuple[Floats, Floats]:
    """From `count` independent losses between 0 and `most`, with this mean and variance."""
    strength = count / Z_95**2
    # Wilson's lower limit is too high after one or two events, so half an event is taken off.
    half_event = np.divide(variance, 2 * count * mean, out=np.zeros_like(variance), where=mean > 0)
    low = mean - _reach(mean, variance, strength) - half_event
    return np.maximum(low, 0.0), mean + _reach(np.maximum(most - mean, 0.0), variance, strength)


def _reach(room: Floats, variance: Floats, strength: float) -> Floats:
    """How far the mean may move toward a bound that is `room` away.

    Moving a share t of the weight to the bound moves the mean by t room, and makes the variance
    (1 - t)(variance + t room^2). The limit is where strength (t room)^2 equals that variance.
    """
    linear = room**2 - variance
    root = np.sqrt(linear**2 + 4 * (strength + 1) * room**2 * variance)
    return np.divide(linear + root, 2 * (strength + 1) * room, out=0 * room, where=room > 0)


def stakes(network: Network) -> Stakes:
    """Nothing beyond a bridge can cut off more than lies beyond that bridge."""
    n, demand, (u, v) = len(network.vertices), network.weights, network.ends.T
    whole = component_labels(n, network.ends)
    of_vertex = np.bincount(whole, demand).astype(np.float64)[whole]
    if network.valves is not None:  # a segment may reach back across a bridge
        return Stakes(of_vertex[u], of_vertex)
    sources = np.flatnonzero(network.is_source)
    count, beyond = (intact_decisions(network.ends, sources, x)[0] for x in (np.ones(n), demand))
    bridge = count > 0
    district = component_labels(n, network.ends[~bridge])
    # Of the bridges that touch a district, the one that leads to it has the most beyond it.
    behind = np.zeros(n)
    np.maximum.at(behind, district[network.ends[bridge]], beyond[bridge, None])
    of_vertex = np.where(np.isin(district, district[sources]), of_vertex, behind[district])
    return Stakes(np.where(bridge, beyond, np.minimum(of_vertex[u], of_vertex[v])), of_vertex)
