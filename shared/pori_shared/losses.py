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
from pori_shared.tabular import Displayed

QUANTILES = (0.5, 0.75, 0.9, 0.95, 0.99, 0.999)
FULL_DIGITS = 12
"""Further digits of a sum are rounding errors, by which 0.1 + 0.2 would exceed 0.3."""
ROUNDED_DIGITS = 4
_CURVE_POINTS = 200
_POWERS_OF_TEN = np.array([float(f"1e{k}") for k in range(301)])


@dataclass(frozen=True, eq=False, repr=False)
class Losses(Displayed):
    """The distribution of how much is cut off at once.

    An instance's loss is the sum of `what` over its isolated vertices, and has that unit.

    Attributes
    ----------
    what : str
        "vertices", "demand" or the name of a column.
    total : float
        The loss if every vertex were isolated.
    mean : float
        The mean loss.
    values : ndarray
        The losses that occurred, rising.
    counts : ndarray
        In how many instances each did.
    independent : float
        How many independent trials the intervals count.
    rounded : bool
        Whether so many different losses occurred (over 131,072) that `values` keeps only four
        significant digits. The intervals then allow for that.

    Examples
    --------
    >>> import pori
    >>> star = pori.Network([(0, 1), (0, 2)], sources=[0], failure=0.5, demand={1: 30, 2: 70})
    >>> losses = pori.isolation(star, losses=True, seed=1).losses
    >>> round(losses.exceedance(50), 1), losses.quantile(0.9)
    (0.5, 100.0)
    """

    what: str
    total: float
    mean: float
    values: Floats
    counts: Ints
    independent: float
    rounded: bool = False

    def __repr__(self) -> str:
        return f"<Losses of {self.what}: mean {self.mean:.4g} of {self.total:.6g}>"

    @property
    def deviation(self) -> float:
        """The standard deviation of the loss."""
        return math.sqrt(np.average((self.values - self.mean) ** 2, weights=self.counts))

    @property
    def mean_interval(self) -> tuple[float, float]:
        """The 95% interval of the mean.

        It is the usual mean +- z s / sqrt(n), widened to take in Wilson's interval. Wilson's, for
        a loss between 0 and the total, leaves room for large losses that have not come up yet.
        Alone, it would be too short on the side of the many small ones.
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
        """The probability of losing more than a given amount.

        Parameters
        ----------
        loss : float
            In the unit of `what`.

        Returns
        -------
        float
            The share of the instances whose loss is greater.
        """
        return float(self._exceeding(np.array([loss], dtype=np.float64))[0][0])

    def exceedance_interval(self, loss: float) -> tuple[float, float]:
        """The 95% interval of `exceedance`.

        Parameters
        ----------
        loss : float
            In the unit of `what`.

        Returns
        -------
        tuple of float
            The lower and the upper probability.
        """
        _, low, high = self._exceeding(np.array([loss], dtype=np.float64))
        return float(low[0]), float(high[0])

    def quantile(self, probability: float) -> float:
        """The least loss that is not exceeded with a given probability.

        Parameters
        ----------
        probability : float
            From 0 to 1.

        Returns
        -------
        float
            In the unit of `what`.

        Raises
        ------
        InputError
            If the probability is not from 0 to 1.
        """
        if not 0 <= probability <= 1:
            raise InputError(f"a quantile is from 0 to 1, such as 0.95, not {probability!r}")
        return self._exceeded_at_most(1 - probability)

    def quantile_interval(self, probability: float) -> tuple[float, float]:
        """An interval that holds the true quantile with probability 95% or more.

        It comes from how many trials can lie above the true quantile by chance.

        Parameters
        ----------
        probability : float
            From 0 to 1.

        Returns
        -------
        tuple of float
            The lower and the upper loss.

        Raises
        ------
        InputError
            If the probability is not from 0 to 1.
        """
        self.quantile(probability)  # checks it
        n, slack = int(self.independent + 1e-9), self.rounded * 5 / 10**ROUNDED_DIGITS
        fewest, most = (_binomial_quantile(tail, n, 1 - probability) for tail in (0.025, 0.975))
        low = self._exceeded_at_most(most / n) if most < n else 0.0
        high = self._exceeded_at_most((fewest - 1) / n)
        return low * (1 - slack), min(high * (1 + slack), self.total)

    def curve(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The exceedance curve, in up to 200 points.

        Returns
        -------
        loss, probability, low, high : ndarray
            Rising losses, the probability of exceeding each, and its 95% interval.
        """
        losses = np.union1d([0.0], self.values)
        if len(losses) > _CURVE_POINTS:  # half evenly spaced, and half where the instances are
            half = _CURVE_POINTS // 2
            even = losses.searchsorted(np.linspace(0, losses[-1], half), side="right") - 1
            dense = [self.quantile(q) for q in np.linspace(0, 1, half)]
            losses = np.union1d(losses[even], dense)
        return losses, *self._exceeding(losses)

    def document(self) -> dict[str, Any]:
        """The mean, the quantiles and the curve, as JSON can hold them.

        Returns
        -------
        dict
            What the command line writes under "losses".
        """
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
        """The probabilities, and their lower and upper limits."""
        instances, losses = int(self.counts.sum()), significant(losses, FULL_DIGITS)
        from_here_on = instances - np.append(0, np.cumsum(self.counts))
        values = significant(self.values, FULL_DIGITS)  # the last may be the total, to all digits
        above = surely = possibly = from_here_on[values.searchsorted(losses, side="right")]
        if self.rounded:  # a value that the given loss also rounds to may have lain on either side
            values, near = (significant(x, ROUNDED_DIGITS) for x in (values, losses))
            surely = from_here_on[values.searchsorted(near, side="right")]
            is_unsure = (losses > 0) & (losses < self.total)
            possibly = np.where(is_unsure, from_here_on[values.searchsorted(near)], above)
        low = wilson_interval(surely, instances, self.independent)[0]
        return above / instances, low, wilson_interval(possibly, instances, self.independent)[1]

    def _exceeded_at_most(self, share: float) -> float:
        """The least value that at most this share of the instances exceed."""
        instances = self.counts.sum()
        exceedance = (instances - np.cumsum(self.counts)) / instances
        below = np.flatnonzero(exceedance <= share * (1 + 1e-12))
        return float(self.values[below[0]]) if len(below) else self.total


def significant(values: Floats, digits: int) -> Floats:
    """Rounded to so many significant digits."""
    with np.errstate(divide="ignore"):
        shift = np.clip(digits - 1 - np.floor(np.log10(np.abs(values))), -300, 300)
    # Only positive powers of ten are exact, and so give the number that one would type.
    up, down = (_POWERS_OF_TEN[np.fmax(x, 0).astype(np.intp)] for x in (shift, -shift))
    return np.asarray(np.rint(values * up / down) * down / up)


def _binomial_quantile(level: float, trials: int, probability: float) -> int:
    from scipy.special import betainc  # scipy.stats takes a second to import

    def at_most(hits: int) -> float:
        return float(betainc(trials - hits, hits + 1, 1 - probability))

    return bisect_left(range(trials), level, key=at_most)
