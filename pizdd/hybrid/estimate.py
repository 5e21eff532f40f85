"""From samples of the wide blocks to values with 95% intervals."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from pizdd.hybrid.contraction_samples import LARGEST, NORM, TOTAL, contraction_sums
from pizdd.hybrid.cut_samples import cut_samples, streams_of
from pizdd.hybrid.design import Design, batches
from pori_shared.arrays import Floats
from pori_shared.intervals import relative_error
from pori_shared.progress import Progress

_TAIL = 0.025
_UNSEEN_CUT_SAMPLE = 3  # times the largest seen: a few dozen samples say little of the tail
_ENOUGH_SHOWN = 20  # contraction samples that should show a vertex's cuts, for it to have a say


class Bounds(NamedTuple):
    value: Floats
    low: Floats
    high: Floats


class Estimator:
    """A sample depends on the seed and its number, and batches are added in order, so the outcome
    does not depend on the workers."""

    def __init__(self, design: Design, seed: int, workers: int) -> None:
        self._design, self._seed, self._workers = design, seed, workers
        self._samples = self._rounds = 0
        self._sums = np.zeros((3, len(design.known)))
        self._cut_sums = np.zeros((3, len(design.candidates)))

    def sample_to(self, goal: int, progress: Progress) -> None:
        design, (count, rounds) = self._design, self._design.allotted(goal)
        self._cut_sums = self._cut_sums[:, :count]
        contractions = partial(contraction_sums, design.graph, design.block_of, self._seed)
        cut_steps = int(design.round_steps[count - 1]) // count + 1 if count else 1
        jobs = (
            (contractions, self._sums, self._samples, goal, design.sample_steps),
            (self._draw_cuts, self._cut_sums, self._rounds * count, rounds * count, cut_steps),
        )
        done, total = 0, sum((stop - first) * steps for _, _, first, stop, steps in jobs)
        for draw, sums, first, stop, steps in jobs:
            for drawn in self._add(sums, draw, batches(first, stop, steps)):
                done += drawn * steps
                progress(self._samples + (goal - self._samples) * done // total, goal)
        self._samples, self._rounds = goal, rounds

    def bounds(self) -> Bounds:
        design, sums, cut_sums = self._design, self._sums, self._cut_sums
        value = np.clip(design.known + sums[TOTAL] / self._samples, design.least, 1.0)
        # What a cut as probable as the whole value would add, in a sample that showed it.
        unseen = (value ** (1 - design.times)).mean(axis=0) * (design.least > 0)
        columns = design.known + np.array(_gamma_interval(sums, self._samples, unseen))
        if count := cut_sums.shape[1]:
            unseen = _UNSEEN_CUT_SAMPLE * cut_sums[LARGEST]
            by_cuts = np.array(_gamma_interval(cut_sums, self._rounds, unseen))
            vertices = design.candidates[:count]
            # One outsize cut sample should not spoil what contraction knows well by now.
            better = relative_error(*by_cuts) < relative_error(*columns[:, vertices])
            taken = better | (design.shown[:count] * self._samples < _ENOUGH_SHOWN)
            columns[:, vertices[taken]] = by_cuts[:, taken]
        return Bounds(*np.clip(columns, design.least, 1.0))

    def _add(
        self, sums: Floats, draw: Callable[[range], Floats], work: Iterator[range]
    ) -> Iterator[int]:
        """Draw the batches into the sums. Yields now and then how many more samples are in."""
        with ThreadPoolExecutor(self._workers) as pool:
            while few := list(islice(work, 4 * self._workers)):
                for more in pool.map(draw, few):
                    sums[TOTAL] += more[TOTAL]
                    sums[NORM] = np.hypot(sums[NORM], more[NORM])
                    sums[LARGEST] = np.maximum(sums[LARGEST], more[LARGEST])
                yield sum(map(len, few))

    def _draw_cuts(self, samples: range) -> Floats:
        """The sums of these cut samples, which are numbered round by round."""
        sums = np.zeros_like(self._cut_sums)
        rounds, columns = np.divmod(np.array(samples), sums.shape[1])
        vertices = self._design.candidates[columns]
        streams = streams_of(self._seed, vertices, rounds)
        values = cut_samples(self._design.arcs, vertices, streams)[0]
        for row, operation in ((TOTAL, np.add), (NORM, np.hypot), (LARGEST, np.maximum)):
            operation.at(sums[row], columns, values)
        return sums


def _gamma_interval(sums: Floats, count: int, unseen: Floats | float) -> Bounds:
    """Fay and Feuer's interval, which suits a sum of a few unequal terms.

    Its upper end allows for one more sample: the largest so far, or `unseen` if that is more.
    """
    value, one_more = sums[TOTAL] / count, np.maximum(sums[LARGEST], unseen) / count
    unit = np.maximum(np.maximum(value, one_more), np.finfo(np.float64).tiny)
    mean, extra = value / unit, one_more / unit
    variance = np.maximum((sums[NORM] / unit / count) ** 2 - mean**2 / count, 0.0)
    low = unit * _gamma_quantile(_TAIL, mean, variance)
    high = unit * _gamma_quantile(1 - _TAIL, mean + extra, variance + extra**2)
    return Bounds(value, np.minimum(low, value), np.maximum(high, value))


def _gamma_quantile(level: float, mean: Floats, variance: Floats) -> Floats:
    from scipy.special import gammaincinv

    spread = (variance > 1e-24 * mean**2) & (mean > 0)
    shape = np.where(spread, mean**2 / np.where(spread, variance, 1.0), 1.0)
    return np.where(spread, gammaincinv(shape, level) / shape * mean, mean)
