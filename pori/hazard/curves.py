"""Fragility curves: the probability of failure at a given shaking.

A curve is also the distribution of a capacity, the shaking at which a thing fails. So to draw a
failure is to draw a capacity and compare, and no probability is worked out for any instance.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pori_shared.arrays import Floats

Singles = NDArray[np.float32]

_STEPS = np.linspace(-8, 8, 129)  # the trapezoid rule, which is very exact under a bell curve
_SLICES = 4096


@dataclass(frozen=True, eq=False)
class Lognormal:
    """Phi(ln(shaking / median) / beta)."""

    median: Floats
    beta: Floats

    def probability(self, shaking: Floats, sigma: Floats | float = 0.0) -> Floats:
        """The mean, if the logarithm of the shaking scatters by `sigma`."""
        from scipy.special import ndtr

        with np.errstate(divide="ignore", over="ignore"):  # Phi takes an infinite logarithm well
            return np.asarray(ndtr(np.log(shaking / self.median) / np.hypot(self.beta, sigma)))

    def log_capacities(self, generator: np.random.Generator, instances: int) -> Singles:
        """Indexed [thing, instance]."""
        drawn = generator.standard_normal((len(self.median), instances), dtype=np.float32)
        drawn *= as_column(self.beta)
        drawn += as_column(np.log(self.median))
        return drawn


@dataclass(frozen=True, eq=False)
class Poisson:
    """Breaks fall along a pipe at random, `breaks * shaking**power` on average. One is enough."""

    breaks: Floats
    power: float

    def probability(self, shaking: Floats, sigma: Floats | float = 0.0) -> Floats:
        """The mean, if the logarithm of the shaking scatters by `sigma`."""
        expected = self.breaks * np.minimum(shaking, 1e30) ** self.power
        if not np.any(sigma):
            return -np.expm1(-expected)
        weights = np.exp(-(_STEPS**2) / 2)
        total = np.zeros(len(expected))
        for step, weight in zip(_STEPS, weights / weights.sum(), strict=True):
            total -= weight * np.expm1(-expected * np.exp(self.power * sigma * step))
        return np.minimum(total, 1.0)

    def log_capacities(self, generator: np.random.Generator, instances: int) -> Singles:
        """Indexed [thing, instance]. The first break comes after an exponential wait."""
        # In doubles, since a single's smallest steps are as large as a short pipe's probability.
        waits = generator.standard_exponential((len(self.breaks), instances)).astype(np.float32)
        with np.errstate(divide="ignore"):
            drawn = np.log(waits, out=waits)
            drawn -= as_column(np.log(self.breaks))
        drawn *= np.float32(1 / self.power)
        return drawn


@dataclass(frozen=True, eq=False)
class Points:
    """One curve for some things: straight from point to point, and level after the last."""

    levels: Floats
    probabilities: Floats
    """Neither falls, and the first is 0. Two points at one level are a jump."""
    things: int

    @classmethod
    def through(cls, points: Sequence[tuple[float, float]], harmless: float, things: int) -> Points:
        """As in OpenQuake, it rises from 0 at the `harmless` level."""
        levels, probabilities = np.array(points, dtype=np.float64).T
        if harmless > levels[0]:
            levels = np.append(harmless, levels[levels > harmless])
            probabilities = np.interp(levels, *np.array(points).T)
        return cls(np.append(harmless, levels), np.append(0.0, probabilities), things)

    def probability(self, shaking: Floats, sigma: Floats | float = 0.0) -> Floats:
        """The mean, if the logarithm of the shaking scatters by `sigma`."""
        from scipy.special import ndtr

        if not np.any(sigma):
            return np.where(shaking > 0, np.interp(shaking, self.levels, self.probabilities), 0.0)
        median, sigma = np.clip(shaking, 1e-300, 1e6), np.maximum(sigma, 1e-12)

        def beyond(level: float) -> tuple[Floats, Floats]:
            """How likely the shaking is to pass the level, and by how much on average."""
            with np.errstate(divide="ignore"):
                score = np.log(median / np.float64(level)) / sigma
            chance = ndtr(score)
            return chance, median * np.exp(sigma**2 / 2) * ndtr(score + sigma) - level * chance

        total = np.zeros(len(shaking))
        steps = (
            np.diff(self.levels),
            np.diff(self.probabilities),
            pairwise(map(beyond, self.levels)),
        )
        for run, rise, ((passes, excess), (_, next_excess)) in zip(*steps, strict=True):
            total += rise * ((excess - next_excess) / run if run else passes)
        return np.where(shaking > 0, np.clip(total, 0, self.probabilities[-1]), 0.0)

    def log_capacities(self, generator: np.random.Generator, instances: int) -> Singles:
        """Indexed [thing, instance]. The curve is read backwards, from a uniform number."""
        uniform = generator.random((self.things, instances))
        drawn = self.levels_by_table(uniform)
        with np.errstate(divide="ignore"):
            return np.log(drawn, out=drawn)

    def levels_at(self, probabilities: Floats) -> Floats:
        """Where the curve reaches them; infinite if it never does."""
        return np.interp(probabilities, self.probabilities, self.levels, right=np.inf)

    def levels_by_table(self, probabilities: Floats) -> Singles:
        """The same for probabilities below 1, without a search among the points for each."""
        (starts, rises), scaled = self._slices, _SLICES * probabilities
        slices = scaled.astype(np.intp)
        scaled -= slices
        levels = rises.take(slices)
        levels *= scaled.astype(np.float32)
        levels += starts.take(slices)
        bent = np.flatnonzero(np.isnan(levels))
        levels.put(bent, self.levels_at(probabilities.take(bent)))
        return np.asarray(levels)

    @cached_property
    def _slices(self) -> tuple[Singles, Singles]:
        """In equal slices of probability, the first level and the rise. NaN if the curve bends."""
        ends = self.levels_at(np.arange(_SLICES + 1) / _SLICES)
        rises = np.diff(np.where(np.isinf(ends), 0, ends))
        knots = _SLICES * self.probabilities
        rises[np.clip([np.ceil(knots) - 1, np.floor(knots)], 0, _SLICES - 1).astype(int)] = np.nan
        return ends[:-1].astype(np.float32), rises.astype(np.float32)


@dataclass(frozen=True, eq=False)
class Bounded:
    """OpenQuake's lognormal curve, for some things.

    Shaking outside `least` and `most` counts as the nearer. If it is then `harmless` or less,
    nothing fails.
    """

    median: float
    beta: float
    least: float
    most: float
    harmless: float
    things: int

    def probability(self, shaking: Floats, sigma: Floats | float = 0.0) -> Floats:
        """The mean, if the logarithm of the shaking scatters by `sigma`."""
        if np.any(sigma):
            return self._as_points().probability(shaking, sigma)
        felt = np.clip(shaking, self.least, self.most)
        return np.where(
            (shaking > 0) & (felt > self.harmless), self._whole(1).probability(felt), 0.0
        )

    def log_capacities(self, generator: np.random.Generator, instances: int) -> Singles:
        """Indexed [thing, instance]."""
        drawn = self._whole(self.things).log_capacities(generator, instances)
        with np.errstate(divide="ignore"):
            least, most, harmless = np.log([self.least, self.most, self.harmless]).astype(
                np.float32
            )
        np.maximum(drawn, harmless, out=drawn)
        np.putmask(drawn, drawn >= most, np.inf)
        np.putmask(drawn, drawn < least, -np.inf)
        return drawn

    def _whole(self, things: int) -> Lognormal:
        return Lognormal(np.full(things, self.median), np.full(things, self.beta))

    def _as_points(self) -> Points:
        """Within 0.0001 of the curve."""
        start = max(self.least, self.harmless)
        levels = self.median * np.exp(self.beta * np.linspace(-6, 6, 100 * int(3 + self.beta)))
        levels = np.unique(np.clip(np.append(start, levels), start, max(self.most, start)))
        values = self._whole(1).probability(levels) * (self.most > self.harmless)
        jump = self.harmless if self.harmless >= self.least else 0.0
        return Points(np.append([jump, jump], levels), np.append([0, values[0]], values), 1)


Curves = Lognormal | Poisson | Points | Bounded


def as_column(values: Floats) -> Singles:
    """One value for each row of an array of instances."""
    return values.astype(np.float32)[:, None]
