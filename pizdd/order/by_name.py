"""The edge orders that a user can ask for by name."""

from collections.abc import Callable

import numpy as np

from pizdd.order.narrow import components_of_edges, diagram_order
from pizdd.order.widths import frontier_widths
from pori_shared.arrays import Indices, Ints
from pori_shared.errors import InputError
from pori_shared.network import Network
from pori_shared.topology import adjacency

_PATIENCE = 1.0


def link_order(network: Network, order: str = "auto") -> list[int]:
    """The network's links in the order of the diagram's levels."""
    if order not in ORDERS:
        raise InputError(f"there is no edge order {order!r}; choose from {', '.join(ORDERS)}")
    return [int(link) for link in ORDERS[order](network.ends)] if len(network.ends) else []


def _automatic(ends: Indices) -> Ints:
    groups = components_of_edges(ends)
    found = np.concatenate([g[diagram_order(ends[g], _path_seconds, _PATIENCE)] for g in groups])
    # The cost model is rough, so it is not trusted to call a wider order better.
    wider = frontier_widths(ends[found]).max() > frontier_widths(ends).max()
    return np.arange(len(ends)) if wider else found


def _path_seconds(ends: Indices) -> float:
    return 5e-6 * path_states(ends)


def path_states(ends: Indices) -> float:
    """A frontier vertex multiplies the path states by about 2.3 while it has one decided edge
    (degree 0 or 1), and by about 3 once it has more."""
    vertex = ends.ravel()
    by_vertex = np.argsort(vertex, kind="stable")
    is_first = np.diff(vertex[by_vertex], prepend=-1) != 0
    is_second = np.roll(is_first, 1) & ~is_first
    is_last = np.roll(is_first, -1)
    after = np.where(is_last, 0.0, np.where(is_first, np.log(2.3), np.log(3.0)))
    before = np.where(is_first, 0.0, np.where(is_second, np.log(2.3), np.log(3.0)))
    log_states = np.cumsum(np.bincount(by_vertex // 2, after - before))
    return float(np.exp(np.minimum(log_states, 500)).sum())


def _breadth_first(ends: Indices) -> Ints:
    start, neighbour, link = (array.tolist() for array in adjacency(int(ends.max()) + 1, ends))
    seen: set[int] = set()
    links: dict[int, None] = {}
    for root in ends[:, 0].tolist():
        queue = [] if root in seen else [root]
        seen.add(root)
        for vertex in queue:
            for arc in range(start[vertex], start[vertex + 1]):
                links[link[arc]] = None
                if neighbour[arc] not in seen:
                    seen.add(neighbour[arc])
                    queue.append(neighbour[arc])
    return np.array(list(links))


ORDERS: dict[str, Callable[[Indices], Ints]] = {
    "auto": _automatic,
    "given": lambda ends: np.arange(len(ends)),
    "bfs": _breadth_first,
    "random": lambda ends: np.random.default_rng(0).permutation(len(ends)),
}
