"""Fragility curves: the probability of failure at a given shaking.

A curve is also the distribution of a capacity, the shaking at which a thing fails. So to draw a
failure is to draw a capacity and compare, and no probability is worked out for any instance.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pori_shared.arrays import Floats

Singles = NDArray[np.float32]

_STEPS = np.linspace(-8, 8, 129)  # the trapezoid rule, which is very exact under a bell curve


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


Curves = Lognormal | Poisson


def as_column(values: Floats) -> Singles:
    """One value for each row of an array of instances."""
    return values.astype(np.float32)[:, None]
