"""Intervals for a probability that was estimated by counting."""

import numpy as np

from pori_shared.arrays import Floats, Ints

Z_95 = 1.959963984540054
"""The standard normal quantile for a two-sided 95% interval."""


def wilson_interval(
    counts: Ints, instances: int, independent: float | None = None
) -> tuple[Floats, Floats]:
    """The 95% Wilson score interval, which unlike the normal one stays honest near 0 and 1.

    `independent` is how many independent trials the instances are worth, if fewer.
    """
    trials = independent or instances
    hits = counts * (trials / instances)
    centre = (hits + Z_95**2 / 2) / (trials + Z_95**2)
    radius = Z_95 * np.sqrt(hits * (1 - hits / trials) + Z_95**2 / 4) / (trials + Z_95**2)
    low = np.where(counts == 0, 0.0, centre - radius)
    return low, np.where(counts == instances, 1.0, centre + radius)


def effective_size(instances: int, events: int | None) -> float:
    """How many independent trials instances are worth that take so many events in turn.

    At worst the instances of one event all agree. Events that had one turn more than the others
    weigh more, which Kish's formula allows for.
    """
    if events is None:
        return instances
    turns, longer = divmod(instances, events)
    return instances**2 / (longer * (turns + 1) ** 2 + (events - longer) * turns**2)


def relative_error(value: Floats, low: Floats, high: Floats) -> Floats:
    """How far each interval reaches from its value, as a share of that value."""
    reach = np.maximum(high - value, value - low)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(reach > 0, reach / value, 0.0)
