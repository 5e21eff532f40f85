"""From an earthquake to what fails: shaking, its scatter, and fragility."""

from typing import Any

from pori.hazard.earthquake import Earthquake
from pori.hazard.exposure import Exposure
from pori.hazard.fragility import ala, deformation, hazus, lognormal
from pori_shared.network import Network

__all__ = ["Earthquake", "ala", "deformation", "hazus", "lognormal", "shake", "sweep"]


def shake(network: Network, **options: Any) -> Network:
    """The network in an earthquake, ready for `pori.isolation`. `options` are `Earthquake`'s.

    Its notes say what was assumed, and its `hazard` records the earthquake.
    """
    return Exposure(network, Earthquake(**options)).shaken()


def __getattr__(name: str) -> Any:
    if name == "sweep":  # it runs a method, so it lives above this package
        from pori.solving.sweeps import sweep

        return sweep
    raise AttributeError(f"module 'pori.hazard' has no attribute {name!r}")
