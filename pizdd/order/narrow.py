"""Edge orders that keep the frontier narrow, for path diagrams and for exact values alike."""

import math
from collections.abc import Callable

import numpy as np

from pizdd.order.widths import WIDEST, Candidates, Cost, frontier_widths
from pori_shared.arrays import Indices, Ints
from pori_shared.topology import component_labels

# Where a search starts matters more than its breadth, so each round is (beam, starts).
_ROUNDS = ((1, 2), (16, 4), (64, 6), (128, 8), (256, 8), (512, 8), (1024, 8), (2048, 8), (4096, 8))
_QUICK_BEAM = 16
_NARROW = 7
_CHEAP_SECONDS = 0.1  # coarsening would take longer than it could save
_HUB_DEGREE = 12
_MOST_GAIN = 1e4  # that is hoped for after one round on coarser graphs, unless there are hubs
# After a beam of this breadth, wider beams do not bring such a width down to an affordable one.
_HOPELESS_AFTER = {1: float("inf"), 16: 28, 64: 20}
_HOPELESS = 17


def narrow_order(
    ends: Indices, cost: Cost, patience: float, hub: int = -1, most_seconds: float = math.inf
) -> Ints:
    """Order the edges of a connected graph, or of one that is connected without `hub`.

    The search goes on while a round is predicted to take less than solving would, and no longer
    than `patience` seconds in all. Times come from a model rather than from the clock, so one
    input always gets one order. The given order stands unless another beats it. A caller that has
    no use for an order that takes over `most_seconds` is spared the search for a hopeless one.
    """
    if frontier_widths(ends, hub).max(initial=0) <= 2:
        return np.arange(len(ends))
    candidates = Candidates(ends, cost, patience, hub)
    _search_by_beams(candidates, lambda beam: beam >= _QUICK_BEAM and _is_costly(candidates))
    has_hubs = np.diff(candidates.graph.start).max() >= _HUB_DEGREE
    if has_hubs or (_is_costly(candidates) and candidates.width <= WIDEST):
        from pizdd.order.multilevel import search_coarser_graphs

        search_coarser_graphs(candidates, math.inf if has_hubs else _MOST_GAIN * most_seconds)
    return candidates.best


def diagram_order(ends: Indices, cost: Cost, patience: float) -> Ints:
    """As `narrow_order`, but by beams alone unless they leave an order that is too wide to use.

    A family lists and samples its sets by this order, so it must not change between releases.
    """
    if frontier_widths(ends).max(initial=0) <= 2:
        return np.arange(len(ends))
    found = Candidates(ends, cost, patience, hub=-1)
    _search_by_beams(found, lambda beam: found.width > _HOPELESS_AFTER.get(beam, _HOPELESS))
    if found.width <= _HOPELESS:
        return found.best
    other = narrow_order(ends, cost, patience)
    return other if frontier_widths(ends[other]).max() < found.width else found.best


def _is_costly(candidates: Candidates) -> bool:
    return candidates.seconds > _CHEAP_SECONDS and candidates.width > _NARROW


def _search_by_beams(candidates: Candidates, gives_up_after: Callable[[int], bool]) -> None:
    """Wider and wider beams, while they are worth their time."""
    from pizdd.order.beam_search import beam_seconds, closing_order

    graph, n, random = candidates.graph, candidates.size, np.random.default_rng(0)
    promising = [int(np.argmin(np.diff(graph.start))), int(candidates.local[0].min())]
    for beam, starts in _ROUNDS:
        if not candidates.afford(starts * beam_seconds(n, beam)):
            return
        for first in dict.fromkeys(promising + random.integers(0, n, starts - 2).tolist()):
            closing, least = closing_order(graph, first, beam, WIDEST), candidates.seconds
            if closing is not None and candidates.offer(closing) < least:
                promising = [first, int(closing[-1])]
        if gives_up_after(beam):
            return


def components_of_edges(ends: Indices, hub: int = -1) -> list[Ints]:
    """Group the edges by connected component, with `hub` joining nothing."""
    if not len(ends):
        return []
    label = component_labels(int(ends.max()) + 1, ends[(ends != hub).all(axis=1)])
    component = label[np.where(ends[:, 0] == hub, ends[:, 1], ends[:, 0])]
    edges = np.argsort(component, kind="stable")
    return np.split(edges, np.flatnonzero(np.diff(component[edges])) + 1)
