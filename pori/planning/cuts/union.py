"""The chance that at least one of several cuts fails: less than their sum, for they overlap."""

import math
import operator
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from itertools import accumulate

import numpy as np

from pori.planning.cuts.graph import CutGraph
from pori.planning.cuts.search import Parts
from pori_shared.arrays import Floats
from pori_shared.compiling.blocks import blocks_for, empty_rows
from pori_shared.progress import Progress
from pori_shared.sampling.instances import batch_buffer, batches, drawn_instances

_MOST_STATES = 2_000_000  # over all the steps
_DRAWS = 1 << 16
_MOST_BITS = 4 * 10**9


def exact_unions(cuts: Sequence[Parts], failure: Floats) -> list[float] | None:
    """For the first cut, the first two, and so on. None if they overlap in too many ways.

    A frontier pass over the parts. A state has a bit for each cut whose parts have all failed so
    far. Once a cut is whole the later ones are forgotten, so what is left names the first to fail.
    """
    holders: dict[int, int] = defaultdict(int)
    for k, cut in enumerate(cuts):
        for part in cut:
            holders[part] |= 1 << k
    states, whole, met = {(1 << len(cuts)) - 1: 1.0}, 0, 0
    missing = [len(cut) for cut in cuts]
    for part, holding in holders.items():
        for k in range(len(cuts)):
            missing[k] -= holding >> k & 1
            whole |= (missing[k] == 0) << k
        fails, after = float(failure[part]), defaultdict[int, float](float)
        for state, chance in states.items():
            done = state & whole
            after[state & (done ^ (done - 1))] += chance * fails  # up to its lowest bit, if any
            after[state & ~holding] += chance * (1 - fails)
        states, met = after, met + len(after)
        if met > _MOST_STATES:
            return None
    return list(accumulate(states.get(1 << k, 0.0) for k in range(len(cuts))))


def estimated_unions(cuts: Sequence[Parts], failure: Floats) -> list[float]:
    """After Karp and Luby: each cut's chance, times how often no earlier one fails with it."""
    random, everywhere = np.random.default_rng(0), (1 << _DRAWS) - 1
    failed = {
        part: int.from_bytes(np.packbits(random.random(_DRAWS) < failure[part]).tobytes())
        for part in sorted({part for cut in cuts for part in cut})
    }
    firsts = []
    for k, cut in enumerate(cuts):
        earlier = (_all_of(set(other).difference(cut), failed, everywhere) for other in cuts[:k])
        shared = reduce(operator.or_, earlier, 0).bit_count() / _DRAWS
        firsts.append(math.prod(failure[list(cut)].tolist()) * (1 - shared))
    return list(accumulate(firsts))


class ShakenParts:
    """In which of an earthquake's instances each part fails, as the bits of an integer."""

    def __init__(
        self, graph: CutGraph, parts: set[int], instances: int, seed: int | None, progress: Progress
    ) -> None:
        network = graph.network
        drawn = len(network.ends) + len(network.vertices) * (network.vertex_failure is not None)
        rows_of = {part: (rows := graph.rows(part))[rows < drawn] for part in parts}
        needed = np.unique(np.concatenate([np.zeros(0, np.int64), *rows_of.values()]))
        self.instances = min(instances, _MOST_BITS // max(len(needed), 1))
        self._everywhere = (1 << self.instances) - 1
        alive, done = empty_rows(len(needed), blocks_for(self.instances)), 0
        source = drawn_instances(network, seed)
        for batch, _ in batches(source, batch_buffer(drawn), self.instances):
            alive[:, done : done + len(batch)] = batch[:, needed].transpose(1, 0, 2)
            done += len(batch)
            progress(done, alive.shape[1])
        self._failed = {}
        for part, rows in rows_of.items():
            works = np.bitwise_and.reduce(alive[needed.searchsorted(rows)]).astype("<u8")
            self._failed[part] = self._everywhere & ~int.from_bytes(works.tobytes(), "little")

    def probability(self, cut: Parts) -> float:
        return _all_of(cut, self._failed, self._everywhere).bit_count() / self.instances

    def unions(self, cuts: Sequence[Parts]) -> list[float]:
        each = (_all_of(cut, self._failed, self._everywhere) for cut in cuts)
        return [bits.bit_count() / self.instances for bits in accumulate(each, operator.or_)]


def _all_of(parts: Iterable[int], failed: Mapping[int, int], everywhere: int) -> int:
    return reduce(operator.and_, (failed[part] for part in parts), everywhere)
