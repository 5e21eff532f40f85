"""Valve segments: the links and vertices that are shut off together."""

from typing import NamedTuple

import numpy as np

from pori_shared.arrays import Flags, Indices
from pori_shared.network import Network
from pori_shared.topology import component_labels


class Segments(NamedTuple):
    """Numbered from 0, those that hold a vertex first."""

    of_vertex: Indices
    of_link: Indices
    total: int


def valved_ends(network: Network) -> Flags:
    """Shape (links, 2): whether a valve sits at each end. Without `valves`, one sits at all."""
    if network.valves is None:
        return np.ones(network.ends.shape, dtype=np.bool_)
    valved = np.zeros(network.ends.shape, dtype=np.bool_)
    links, vertices = network.valves.T
    valve, side = np.nonzero(network.ends[links] == vertices[:, None])  # both ends of a self-loop
    valved[links[valve], side] = True
    return valved


def segments(network: Network) -> Segments:
    """A link is in the segment of each end at which it has no valve."""
    n, m = len(network.vertices), len(network.ends)
    links, sides = np.nonzero(~valved_ends(network))
    joined = np.column_stack((network.ends[links, sides], n + links)).astype(np.int32)
    lowest, numbers = np.unique(component_labels(n + m, joined), return_inverse=True)
    return Segments(numbers[:n].astype(np.int32), numbers[n:].astype(np.int32), len(lowest))
