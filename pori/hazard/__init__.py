"""From the strength of an earthquake to each link's probability of failure."""

from pori.hazard.fragility import ala, hazus, lognormal
from pori.solving.sweeps import sweep

__all__ = ["ala", "hazus", "lognormal", "sweep"]
