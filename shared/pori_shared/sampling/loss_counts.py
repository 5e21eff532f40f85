"""Counting the instances by their loss, in fixed bins.

A bin is a number of four significant digits. The counts are therefore whole numbers, which add up
to the same whichever worker took which block, and their size does not grow with the instances.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pori_shared.arrays import Floats, Ints
from pori_shared.losses import Losses

_LEAST, _PER_DECADE = 1000, 9000  # the mantissas 1000 to 9999
_DECADES = 12  # below the total; a smaller loss still counts as a loss


@dataclass(frozen=True, eq=False)
class Stakes:
    """What is lost with each vertex. A solver's further vertices, at the end, have no stake."""

    what: str
    weights: Floats

    @cached_property
    def total(self) -> float:
        return float(self.weights.sum())


@dataclass(eq=False)
class LossCounts:
    stakes: Stakes
    bins: Ints
    """The first is for no loss."""

    @classmethod
    def empty(cls, stakes: Stakes) -> LossCounts:
        return cls(stakes, np.zeros(2 + _DECADES * _PER_DECADE, dtype=np.int64))

    def add(self, losses: Floats) -> None:
        """Count one instance for each loss."""
        some = losses[losses > 0]
        self.bins[0] += len(losses) - len(some)
        units = self._units()
        decade = np.clip((_LEAST * units).searchsorted(some, side="right") - 1, 0, None)
        mantissa = np.maximum(np.rint(some / units[decade]).astype(np.int64), _LEAST)
        np.add.at(self.bins, 1 + decade * _PER_DECADE + mantissa - _LEAST, 1)

    def losses(self, isolation: Floats, independent: float) -> Losses:
        """The mean comes from each vertex's isolation, and so is not rounded."""
        stakes = self.stakes
        used = np.flatnonzero(self.bins)
        decades, mantissas = np.divmod(used - 1, _PER_DECADE)
        powers = (self._lowest_power() + decades).tolist()
        exact = [float(f"{_LEAST + m}e{p}") for m, p in zip(mantissas, powers, strict=True)]
        values = np.where(used == 0, 0.0, np.minimum(exact, stakes.total))
        mean = float(stakes.weights @ isolation)
        return Losses(stakes.what, stakes.total, mean, values, self.bins[used], independent)

    def _lowest_power(self) -> int:
        return math.floor(math.log10(self.stakes.total or 1)) - 2 - _DECADES

    def _units(self) -> Floats:
        """What the last digit is worth in each decade."""
        lowest = self._lowest_power()
        return np.array([float(f"1e{lowest + k}") for k in range(_DECADES)])
