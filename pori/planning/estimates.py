"""What both evaluators answer with, and the 95% interval of a sampled mean loss.

A sample's spread says nothing of a loss that it never saw, and such a loss can be most of the mean:
two weak links beside the only source fail together once in 100,000 instances and cut off everyone.
So each limit asks how much weight the sample could have missed at the far end of the possible
range, and counts the variance that this weight would bring. For losses of 0 or 1 that is Wilson's
score interval.
"""

from typing import NamedTuple

import numpy as np

from pori_shared.arrays import Floats
from pori_shared.intervals import Z_95


class Estimate(NamedTuple):
    value: Floats
    margin: Floats
    """The 95% interval lies within this of the value; 0 for exact values."""

    @classmethod
    def certain(cls, value: Floats) -> "Estimate":
        return cls(value, np.zeros_like(value))

    def times(self, factor: Floats) -> "Estimate":
        return Estimate(factor * self.value, factor * self.margin)


class Effects(NamedTuple):
    """How the expected isolated demand changes with each link."""

    loss: Estimate
    """Its rise if the link is certainly lost."""
    gain: Estimate
    """Its fall if the link is made safe."""
    slope: Floats
    """The gain for each unit of failure probability that is taken away."""

    @classmethod
    def independent(cls, slope: Estimate, failure: Floats) -> "Effects":
        """The objective is then linear in each probability, so one slope gives both ends."""
        return cls(slope.times(1 - failure), slope.times(failure), slope.value)


def mean_interval(
    mean: Floats, variance: Floats, most: Floats, count: float
) -> tuple[Floats, Floats]:
    """From `count` independent losses between 0 and `most`, with this mean and variance."""
    strength = count / Z_95**2
    # Wilson's lower limit is too high after one or two events, so half an event is taken off.
    half_event = np.divide(variance, 2 * count * mean, out=np.zeros_like(variance), where=mean > 0)
    low = mean - _reach(mean, variance, strength) - half_event
    return np.maximum(low, 0.0), mean + _reach(np.maximum(most - mean, 0.0), variance, strength)


def _reach(room: Floats, variance: Floats, strength: float) -> Floats:
    """How far the mean may move toward a bound that is `room` away.

    Moving a share t of the weight to the bound moves the mean by t room, and makes the variance
    (1 - t)(variance + t room^2). The limit is where strength (t room)^2 equals that variance.
    """
    linear = room**2 - variance
    root = np.sqrt(linear**2 + 4 * (strength + 1) * room**2 * variance)
    return np.divide(linear + root, 2 * (strength + 1) * room, out=0 * room, where=room > 0)
