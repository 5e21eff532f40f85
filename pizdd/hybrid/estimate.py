"""From samples of the wide blocks to values with 95% intervals."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from pizdd.hybrid.graph import Graph
from pizdd.hybrid.samples import LARGEST, NORM, TIME, TOTAL, add_samples, plain_cuts
from pori_shared.arrays import Flags, Floats, Ints
from pori_shared.progress import Progress
from pori_shared.sampling.streams import GAMMA, key_of, mixed

_BATCH_PARTS = 200_000  # a batch takes some 50 ms, between which Ctrl-C is heard
_TAIL = 0.025


class Bounds(NamedTuple):
    value: Floats
    low: Floats
    high: Floats


class Estimator:
    """A sample depends on the seed and its number, and batches are added in order, so the outcome
    does not depend on the workers."""

    def __init__(
        self, graph: Graph, block_of: Ints, is_sure: Flags, seed: int, workers: int
    ) -> None:
        """`is_sure` marks ROOT, and the vertices that nothing can part from it."""
        self.samples, self._is_sure = 0, is_sure
        self._graph, self._block_of, self._seed, self._workers = graph, block_of, seed, workers
        self._sums = np.zeros((4, len(block_of)))
        self._known = plain_cuts(graph, block_of, graph.failure)

    def sample_to(self, goal: int, progress: Progress) -> None:
        size = max(1, _BATCH_PARTS // len(self._graph.failure))
        with ThreadPoolExecutor(self._workers) as pool:
            while self.samples < goal:
                stop = min(goal, self.samples + 4 * self._workers * size)
                work = partial(self._batch, size=size, goal=goal)
                for sums in pool.map(work, range(self.samples, stop, size)):
                    self._sums[[TOTAL, TIME]] += sums[[TOTAL, TIME]]
                    self._sums[NORM] = np.hypot(self._sums[NORM], sums[NORM])
                    self._sums[LARGEST] = np.maximum(self._sums[LARGEST], sums[LARGEST])
                self.samples = stop
                progress(stop, goal)

    def bounds(self) -> Bounds:
        """Fay and Feuer's gamma interval, which suits a sum of a few unequal terms.

        Its upper end allows for one more sample of the largest size. That is the largest seen, or
        if more, what an unseen cut as probable as the estimate would have added.
        """
        count, sums = self.samples, self._sums
        rest = sums[TOTAL] / count
        value = np.minimum(self._known + rest, 1.0)
        unseen = np.where(value > 0, value ** (1 - sums[TIME] / count), 1.0) * (sums[TIME] > 0)
        unseen[self._is_sure] = 0.0
        one_more = np.maximum(sums[LARGEST], unseen) / count
        unit = np.maximum(np.maximum(rest, one_more), np.finfo(np.float64).tiny)
        mean, extra = rest / unit, one_more / unit
        variance = np.maximum((sums[NORM] / unit / count) ** 2 - mean**2 / count, 0.0)
        low = unit * _gamma_quantile(_TAIL, mean, variance)
        high = unit * _gamma_quantile(1 - _TAIL, mean + extra, variance + extra**2)
        ends = np.minimum(self._known + low, value), np.clip(self._known + high, value, 1.0)
        return Bounds(value, *ends)

    def _batch(self, first: int, size: int, goal: int) -> Floats:
        sums, failure = np.zeros_like(self._sums), self._graph.failure
        clocks = ring_times(failure, self._seed, range(first, min(first + size, goal)))
        add_samples(self._graph, self._block_of, clocks, sums)
        return sums


def ring_times(failure: Floats, seed: int, samples: range) -> Floats:
    """[sample, part]: exponential, and later than t with probability p^t."""
    streams = mixed(key_of(seed) + np.array(samples, dtype=np.uint64)[:, None] * GAMMA)
    digits = mixed(streams + np.arange(len(failure), dtype=np.uint64) * GAMMA) >> np.uint64(12)
    with np.errstate(divide="ignore"):
        return np.asarray(np.abs(np.log((digits + 0.5) * 2.0**-52) / np.log(failure)))


def _gamma_quantile(level: float, mean: Floats, variance: Floats) -> Floats:
    from scipy.special import gammaincinv

    spread = (variance > 1e-24 * mean**2) & (mean > 0)
    shape = np.where(spread, mean**2 / np.where(spread, variance, 1.0), 1.0)
    return np.where(spread, gammaincinv(shape, level) / shape * mean, mean)
