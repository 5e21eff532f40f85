"""Counting the instances by their loss.

Each different loss has its own count until there are too many, and from then on all are rounded.
Whether that happens depends only on the whole set of losses, so the outcome is the same whichever
worker took which block, and its size does not grow with the instances.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pori_shared.arrays import Floats
from pori_shared.losses import FULL_DIGITS, ROUNDED_DIGITS, Losses, significant

_MOST_VALUES = 1 << 17
_MOST_WAITING = 1 << 16  # so that a small batch does not pay for sorting all that went before


@dataclass(frozen=True, eq=False)
class Stakes:
    """What is lost with each vertex. A solver's further vertices, at the end, have no stake."""

    what: str
    weights: Floats

    @cached_property
    def total(self) -> float:
        return float(self.weights.sum())


class LossCounts:
    def __init__(self, stakes: Stakes) -> None:
        self.stakes, self._rounded = stakes, False
        self._values, self._counts = [np.zeros(0)], [np.zeros(0, dtype=np.int64)]

    def add(self, losses: Floats) -> None:
        """Count one instance for each loss."""
        values, counts = np.unique(losses, return_counts=True)
        self._values.append(significant(values, FULL_DIGITS))
        self._counts.append(counts)
        if sum(map(len, self._values[1:])) > _MOST_WAITING or len(self._values) > 100:
            self._gather()

    def merge(self, other: LossCounts) -> None:
        self._values += other._values
        self._counts += other._counts
        self._rounded |= other._rounded
        self._gather()

    def losses(self, isolation: Floats, independent: float) -> Losses:
        """The mean comes from each vertex's isolation, and so is never rounded."""
        self._gather()
        what, total = self.stakes.what, self.stakes.total
        mean, values = float(self.stakes.weights @ isolation), np.minimum(self._values[0], total)
        return Losses(what, total, mean, values, self._counts[0], independent, self._rounded)

    def _gather(self) -> None:
        """Leave one rising array of values, and one of their counts."""
        listed = np.concatenate(self._values)
        self._rounded = self._rounded or len(np.unique(listed)) > _MOST_VALUES
        if self._rounded:
            listed = significant(listed, ROUNDED_DIGITS)
        values, places = np.unique(listed, return_inverse=True)
        counts = np.zeros(len(values), dtype=np.int64)
        np.add.at(counts, places, np.concatenate(self._counts))
        self._values, self._counts = [values], [counts]
