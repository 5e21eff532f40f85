"""The distribution of what is cut off at once: vertices, demand or population."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import Any

import numpy as np

from pori_shared.arrays import Floats, Ints
from pori_shared.errors import InputError
from pori_shared.intervals import Z_95, wilson_interval

QUANTILES = (0.5, 0.75, 0.9, 0.95, 0.99, 0.999)
_CURVE_POINTS = 200


@dataclass(frozen=True, eq=False, repr=False)
class Losses:
    """An instance's loss is the sum over its isolated vertices, kept to four significant digits."""

    what: str
    """`vertices`, `demand` or the name of a column."""
    total: float
    """The loss if every vertex were isolated."""
    mean: float
    values: Floats
    """The losses that occurred, rising."""
    counts: Ints
    """In how many instances each did."""
    independent: float
    """How many independent trials the intervals count."""

    def __repr__(self) -> str:
        return f"<Losses of {self.what}: mean {self.mean:.4g} of {self.total:.6g}>"

    @property
    def deviation(self) -> float:
        return math.sqrt(np.average((self.values - self.mean) ** 2, weights=self.counts))

    @property
    def mean_interval(self) -> tuple[float, float]:
        """At 95%: the usual mean +- z s / sqrt(n), widened to take in Wilson's interval.

        Wilson's, for a loss between 0 and the total, leaves room for large losses that have not
        come up yet. Alone, it would be too short on the side of the many small ones.
        """
        if not self.total:
            return 0.0, 0.0
        share, spread = self.mean / self.total, self.deviation / self.total
        n, z = self.independent, Z_95
        usual = z * spread / math.sqrt(n)
        centre = (n * share + z**2 / 2) / (n + z**2)
        radius = z * math.sqrt(n * spread**2 + z**2 / 4) / (n + z**2)
        low, high = min(share - usual, centre - radius), max(share + usual, centre + radius)
        return self.total * max(low, 0.0), self.total * min(high, 1.0)

    def exceedance(self, loss: float) -> float:
        """The probability of losing more than this."""
        return float(self.counts[self.values > loss].sum() / self.counts.sum())

    def exceedance_interval(self, loss: float) -> tuple[float, float]:
        """At 95%."""
        _, low, high = self._exceeding(np.array([loss]))
        return float(low[0]), float(high[0])

    def quantile(self, probability: float) -> float:
        """The least loss that is not exceeded with this probability."""
        if not 0 <= probability <= 1:
            raise InputError(f"a quantile is from 0 to 1, such as 0.95, not {probability!r}")
        return self._first_below(self._exceeding(self.values)[0], 1 - probability)

    def quantile_interval(self, probability: float) -> tuple[float, float]:
        """At 95% or more, from how many trials can lie above the true quantile by chance."""
        self.quantile(probability)  # checks it
        n, exceedance = int(self.independent + 1e-9), self._exceeding(self.values)[0]
        fewest, most = (_binomial_quantile(tail, n, 1 - probability) for tail in (0.025, 0.975))
        low = self._first_below(exceedance, most / n) if most < n else 0.0
        return low, self._first_below(exceedance, (fewest - 1) / n)

    def curve(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Up to 200 losses, the probability of exceeding each, and its 95% interval."""
        losses = np.union1d([0.0], self.values)
        if len(losses) > _CURVE_POINTS:  # half evenly spaced, and half where the instances are
            half = _CURVE_POINTS // 2
            even = losses.searchsorted(np.linspace(0, losses[-1], half), side="right") - 1
            dense = [self.quantile(q) for q in np.linspace(0, 1, half)]
            losses = np.union1d(losses[even], dense)
        return losses, *self._exceeding(losses)

    def document(self) -> dict[str, Any]:
        """As JSON can hold it."""
        bounds = "low", "high"
        quantiles = [(q, self.quantile(q), *self.quantile_interval(q)) for q in QUANTILES]
        points = np.column_stack(self.curve()).tolist()
        return {
            "of": self.what,
            "total": self.total,
            "mean": self.mean,
            "mean_interval": list(self.mean_interval),
            "deviation": self.deviation,
            "quantiles": [
                dict(zip(("quantile", "loss", *bounds), x, strict=True)) for x in quantiles
            ],
            "exceedance": [
                dict(zip(("loss", "probability", *bounds), x, strict=True)) for x in points
            ],
        }

    def _exceeding(self, losses: Floats) -> tuple[Floats, Floats, Floats]:
        instances = int(self.counts.sum())
        up_to = np.append(0, np.cumsum(self.counts))[self.values.searchsorted(losses, side="right")]
        above = instances - up_to
        return above / instances, *wilson_interval(above, instances, self.independent)

    def _first_below(self, exceedance: Floats, level: float) -> float:
        below = np.flatnonzero(exceedance <= level * (1 + 1e-12))
        return float(self.values[below[0]]) if len(below) else self.total


def _binomial_quantile(level: float, trials: int, probability: float) -> int:
    from scipy.special import betainc  # scipy.stats takes a second to import

    def at_most(hits: int) -> float:
        return float(betainc(trials - hits, hits + 1, 1 - probability))

    return bisect_left(range(trials), level, key=at_most)
