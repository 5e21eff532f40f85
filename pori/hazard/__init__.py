"""From an earthquake to what fails: shaking, its scatter, and fragility.

Names are imported on first use, since `pori --help` needs `Earthquake` and must not load numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pori.hazard.correlated import CorrelatedShaking
    from pori.hazard.earthquake import Earthquake
    from pori.hazard.exposure import shake
    from pori.hazard.fragility import ala, deformation, hazus, lognormal
    from pori.hazard.record import AppliedEarthquake
    from pori.solving.sweeps import sweep

__all__ = [
    "AppliedEarthquake",
    "CorrelatedShaking",
    "Earthquake",
    "ala",
    "deformation",
    "hazus",
    "lognormal",
    "shake",
    "sweep",
]

_HOMES = {
    "AppliedEarthquake": "record",
    "CorrelatedShaking": "correlated",
    "Earthquake": "earthquake",
    "shake": "exposure",
    **dict.fromkeys(("ala", "deformation", "hazus", "lognormal"), "fragility"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "sweep":  # it runs a method, so it lives above this package
            from pori.solving.sweeps import sweep

            return sweep
        if name in _HOMES:
            return getattr(import_module(f"pori.hazard.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'pori.hazard' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
