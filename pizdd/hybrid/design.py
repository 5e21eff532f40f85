"""Deciding which vertices get cut samples, and how many. The user's seed has no part in it.

Contraction that stops at time t shows a cut of probability u in a share u^t of its samples. Among
equal links t is small. But weak links seldom ring, so a long cut of them keeps its block large and
its clocks running. Then u^t is hardly more than u, and the samples agree on a value far too low.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pizdd.exact.blocks import ROOT
from pizdd.hybrid import cut_samples as cuts
from pizdd.hybrid.contraction_samples import TOTAL, contraction_sums, plain_cuts, ring_times, thin
from pizdd.hybrid.graph import RootedGraph
from pori_shared.arrays import Floats, Ints

_TRIAL_SEED = -1  # no user's seed, so the design is independent of the samples
_TRIAL_SAMPLES, _TRIAL_DRAWS = 64, 6
_CUT_VARIANCE = 20  # of a cut sample, about, over its mean squared
_LEAST_ROUNDS, _MOST_ROUNDS_PER_SAMPLE = 64, 0.25

# Work is counted in the steps of a search for flow, of some 15 ns.
_STEPS_PER_PART = 10  # of a contraction sample
_BATCH_STEPS = 2_000_000  # between batches, Ctrl-C is heard
_MOST_ROUND_STEPS = 20_000_000
_SHORT_RUN_STEPS, _SHORT_RUN_SAMPLES = 80_000, 10_000  # what each of the first samples may spend


class Design(NamedTuple):
    """A round is one cut sample of each of the first so many `candidates`."""

    graph: RootedGraph
    block_of: Ints
    arcs: cuts.Arcs
    known: Floats
    """By vertex: the probability of its plain cuts, which contraction samples leave out."""
    least: Floats
    """By vertex: a lower bound, from those and from its most probable cut."""
    times: Floats
    """[draw, vertex]: how long one of its likely cuts must last, for contraction to show it."""
    candidates: Ints
    """The vertices that may get cut samples, those that contraction serves worst first."""
    shown: Floats
    """By candidate: the share of the contraction samples that show its cuts."""
    round_steps: Ints
    """By candidate: the work of a round that ends with it."""

    @property
    def sample_steps(self) -> int:
        return _STEPS_PER_PART * len(self.graph.failure)

    def allotted(self, samples: int) -> tuple[int, int]:
        """How many candidates get cut samples beside so many contractions, and how many rounds.

        They share the work for as long as each gains by it. More samples never mean more
        candidates, or fewer rounds, so a run can be continued.
        """
        spare = max(
            samples * self.sample_steps / 2, min(samples, _SHORT_RUN_SAMPLES) * _SHORT_RUN_STEPS
        )
        rounds = np.minimum(spare / self.round_steps, samples * _MOST_ROUNDS_PER_SAMPLE)
        rounds = np.maximum(np.ceil(rounds), _LEAST_ROUNDS)
        count = int(np.count_nonzero(rounds > _CUT_VARIANCE * self.shown * samples))
        return count, int(rounds[count - 1]) if count else 0


def design_for(graph: RootedGraph, block_of: Ints) -> Design:
    """Find the times and rough values by a short trial."""
    arcs, known = cuts.arcs_of(graph), plain_cuts(graph, block_of, graph.failure)
    least = np.maximum(known, np.exp(-cuts.lightest_cuts(arcs, cuts.UNDRAWN).capacity))
    trial = sum(
        contraction_sums(graph, block_of, _TRIAL_SEED, samples)[TOTAL]
        for samples in batches(0, _TRIAL_SAMPLES, _STEPS_PER_PART * len(graph.failure))
    )
    value = np.clip(known + trial / _TRIAL_SAMPLES, np.maximum(least, 1e-300), 1.0)
    times = _lasting_times(graph, arcs)
    shown = 1 / (value**-times).mean(axis=0)
    worst = np.argsort(shown, kind="stable")
    worst = worst[(shown[worst] * _CUT_VARIANCE < _MOST_ROUNDS_PER_SAMPLE) & (least[worst] > 0)]
    round_steps = _round_steps(arcs, worst)
    candidates = worst[: len(round_steps)]
    return Design(
        graph, block_of, arcs, known, least, times, candidates, shown[candidates], round_steps
    )


def batches(first: int, stop: int, steps_each: int) -> Iterator[range]:
    """These numbers, in runs of about equal work."""
    size = max(1, _BATCH_STEPS // steps_each)
    return (range(start, min(start + size, stop)) for start in range(first, stop, size))


def _lasting_times(graph: RootedGraph, arcs: cuts.Arcs) -> Floats:
    """Draw a likely cut for each vertex, keep its clocks silent, and see how long they run.

    A sample that does not show a cut cannot tell: the small pieces along a long cut make one large
    block only while the cut holds. Capacities without headroom favour such cuts. Plain cuts need no
    sampling, so a vertex that drew one gets the others' mean.
    """
    rates, shape = graph.rates, (_TRIAL_DRAWS, len(arcs.exit_of))
    times, is_plain = np.full(shape, np.nan), np.zeros(shape, np.bool_)
    for draw in range(_TRIAL_DRAWS):
        stream = cuts.streams_of(_TRIAL_SEED, np.array([ROOT]), np.array([draw]))[0]
        drawn = cuts.lightest_cuts(arcs._replace(headroom=0.0), stream)
        for group in np.unique(drawn.group[drawn.heaviest_arc >= 0]).tolist():
            vertices = np.flatnonzero((drawn.group == group) & (drawn.heaviest_arc >= 0))
            number = _TRIAL_SAMPLES + draw * cuts.GROUPS + group
            clocks = ring_times(graph.failure, _TRIAL_SEED, range(number, number + 1))[0]
            clocks[arcs.part[drawn.groups_of >> group & 1 == 1]] = np.inf
            parts = arcs.part[drawn.heaviest_arc[vertices]]
            times[draw, vertices] = 1 + np.log(thin(graph, rates, clocks)[0][parts]) / rates[parts]
        is_plain[draw] = drawn.is_plain
    measured = times[~np.isnan(times)]
    return np.where(is_plain | np.isnan(times), measured.mean() if len(measured) else 0.0, times)


def _round_steps(arcs: cuts.Arcs, vertices: Ints) -> Ints:
    """The running total of their cut samples' steps, for as many as one round can afford."""
    totals = [1]
    for vertex in vertices[:, None]:
        steps = cuts.cut_samples(arcs, vertex, cuts.streams_of(_TRIAL_SEED, vertex, 0 * vertex))[1]
        if totals[-1] + steps[0] > _MOST_ROUND_STEPS:
            break
        totals.append(totals[-1] + steps[0])
    return np.array(totals[1:], np.int64)
