"""The search for wide graphs and those with hubs: order a coarser graph, then lift and anneal."""

import math

import numpy as np

from pizdd.order.annealing import annealed, closing_widths
from pizdd.order.beam_search import beam_seconds, closing_order
from pizdd.order.candidates import Candidates
from pizdd.order.canonical import shape_numbers
from pizdd.order.coarsening import coarser_graphs
from pizdd.order.widths import WIDEST
from pori_shared.arrays import Indices
from pori_shared.topology import Adjacency

# Each round is (beam, sweeps, the most coarse graphs to try, the width past which it is the last).
_ROUNDS = (
    (8, 8, 12, 22),
    (32, 40, 5, 16),
    (128, 100, 4, 15),
    (256, 200, 3, 15),
    (512, 400, 3, 15),
    (1024, 800, 3, 15),
    (2048, 1600, 3, 15),
)
_STARTS = 4
_STALLED = 0.9  # of the predicted time before the round
_SECONDS_PER_MOVE = 4e-7
_SECONDS_TO_COARSEN = 2e-5  # by vertex


def search_coarser_graphs(candidates: Candidates) -> None:
    """How coarse a graph serves best differs, so each round keeps to the depths that did well."""
    if not candidates.afford(_SECONDS_TO_COARSEN * candidates.size):
        return
    ends, n = candidates.local, candidates.size
    next_to_hub = np.isin(np.arange(n), ends[ends.max(axis=1) == n])
    candidates.renumber(shape_numbers(candidates.graph, next_to_hub))
    steps = coarser_graphs(candidates.graph)
    graphs = [candidates.graph, *(step.graph for step in steps)]
    sizes = [len(graph.start) - 1 for graph in graphs]
    random, least = np.random.default_rng(0), dict.fromkeys(reversed(range(len(graphs))), math.inf)
    for beam, sweeps, most_depths, hopeless in _ROUNDS:
        before = candidates.seconds
        for depth in sorted(least, key=least.__getitem__)[:most_depths]:
            seconds = _STARTS * beam_seconds(sizes[depth], beam)
            if not candidates.afford(seconds):
                continue
            closing = _best_beam(graphs[depth], beam, random)
            if closing is None or closing_widths(graphs[depth], closing).max() > 2 * hopeless:
                continue
            if not candidates.afford(_SECONDS_PER_MOVE * sweeps * sum(sizes[: depth + 1])):
                return
            closing = annealed(graphs[depth], closing, sweeps)
            for finer in reversed(range(depth)):
                closing = annealed(graphs[finer], steps[finer].lifted(closing), sweeps)
            least[depth] = min(least[depth], candidates.offer(closing))
        worth = candidates.seconds / (10 if candidates.seconds > _STALLED * before else 2)
        if candidates.width > hopeless or candidates.spent > worth:
            return


def _best_beam(graph: Adjacency, beam: int, random: np.random.Generator) -> Indices | None:
    """A search that starts in the middle ends at one end, which is a better place to start."""
    found: list[Indices] = []
    for start in range(_STARTS):
        again = found and start % 2
        first = int(found[-1][-1] if again else random.integers(len(graph.start) - 1))
        if (closing := closing_order(graph, first, beam, WIDEST)) is not None:
            found.append(closing)
    return min(found, key=lambda order: (3.0 ** closing_widths(graph, order)).sum(), default=None)
