"""What both evaluators answer with."""

from typing import NamedTuple

import numpy as np

from pori_shared.arrays import Floats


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
