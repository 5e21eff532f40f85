"""From one event to a year.

If the given events stand for so many years, they come at a known rate. A mean over the events,
times that rate, is a figure for a year: a vertex's isolations, a loss, or a plan's gain.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pori_shared.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from pori_shared.arrays import Floats
    from pori_shared.losses import Losses
    from pori_shared.network import Network

RETURN_PERIODS = (10, 25, 50, 100, 250, 475, 1000, 2475, 5000, 10_000)


@dataclass(frozen=True)
class Catalogue:
    """Events that stand for a span of time."""

    years: float
    rate: float
    """Events a year."""
    events: float
    """How many events of equal weight they are worth."""

    @classmethod
    def of(cls, network: Network) -> Catalogue | None:
        """None unless the network was shaken by events with their years."""
        facts = network.hazard.description if network.hazard else {}
        if "years" not in facts:
            return None
        return cls(facts["years"], facts["events_a_year"], facts["effective_events"])

    def interval(self, mean: ArrayLike, low: ArrayLike, high: ArrayLike) -> tuple[Floats, Floats]:
        """For a year, from a mean over the events and its 95% interval.

        The number of events in those years is itself a Poisson count. Its error and the mean's
        are independent, so their squares add.
        """
        from scipy.special import gammaincinv

        mean, count = np.asarray(mean, dtype=np.float64), self.events
        fewer = 1 - gammaincinv(count, 0.025) / count  # Garwood's interval
        more = gammaincinv(count + 1, 0.975) / count - 1
        below = np.hypot(np.subtract(mean, low), mean * fewer)
        above = np.hypot(np.subtract(high, mean), mean * more)
        return self.rate * np.maximum(mean - below, 0), self.rate * (mean + above)

    def figure(self, mean: float, interval: tuple[float, float]) -> tuple[float, float, float]:
        """One figure for a year, and the ends of its interval."""
        low, high = self.interval(mean, *interval)
        return self.rate * mean, float(low), float(high)


@dataclass(frozen=True)
class AnnualLosses:
    """What is cut off in a year, and in the worst event of many years.

    Attributes
    ----------
    per_event : Losses
        The distribution of one event's loss.
    catalogue : Catalogue
        The `years` that the events stand for, and their `rate` a year.
    """

    per_event: Losses
    catalogue: Catalogue

    @property
    def mean(self) -> float:
        """The mean annual loss: the expected sum over a year's events."""
        return self.catalogue.rate * self.per_event.mean

    @property
    def mean_interval(self) -> tuple[float, float]:
        """The 95% interval of `mean`."""
        return self.catalogue.figure(self.per_event.mean, self.per_event.mean_interval)[1:]

    @property
    def return_periods(self) -> list[int]:
        """The usual periods, in years, as far as the events reach."""
        return [period for period in RETURN_PERIODS if period <= self.catalogue.years]

    def at(self, return_period: float) -> float:
        """Give the loss that an event exceeds once in so many years, on average.

        Parameters
        ----------
        return_period : float
            In years.

        Returns
        -------
        float
            In the unit of the losses; 0 if events are rarer than that.

        Raises
        ------
        InputError
            If the period is not above 0.
        """
        return self._exceeded_by(self._share(return_period))

    def interval(self, return_period: float) -> tuple[float, float]:
        """Give an interval that holds the true loss of `at` with probability 95% or more.

        Parameters
        ----------
        return_period : float
            In years.

        Returns
        -------
        tuple of float
            The lower and the upper loss. The upper is the total if the years are too few to tell.

        Raises
        ------
        InputError
            If the period is not above 0.
        """
        from scipy.special import pdtrik

        # The events that exceed the true loss are a Poisson count.
        trials = self.per_event.independent
        expected = min(trials * self._share(return_period), 1e9)
        fewest, most = np.ceil(pdtrik([0.025, 0.975], expected)).tolist()
        high = self._exceeded_by((fewest - 1) / trials) if fewest else self.per_event.total
        return self._exceeded_by(most / trials), high

    def document(self) -> dict[str, Any]:
        """Gather the mean and the usual return periods, as JSON can hold them.

        Returns
        -------
        dict
            What the command line writes under "annual_losses".
        """
        keys = "years", "loss", "low", "high"
        rows = [(period, self.at(period), *self.interval(period)) for period in self.return_periods]
        return {
            "of": self.per_event.what,
            "mean": self.mean,
            "mean_interval": list(self.mean_interval),
            "return_periods": [dict(zip(keys, row, strict=True)) for row in rows],
        }

    def _share(self, return_period: float) -> float:
        """Of the events, those that come once in so many years."""
        if not return_period > 0:
            raise InputError(
                f"a return period is years above 0, such as 475, not {return_period!r}"
            )
        return 1 / (self.catalogue.rate * return_period)

    def _exceeded_by(self, share: float) -> float:
        return self.per_event.quantile(1 - share) if share < 1 else 0.0
