"""From the strength of an earthquake to each link's probability of failure."""

from typing import Any

from pori.hazard.fragility import ala, hazus, lognormal
from pori_shared.extensions import provided

__all__ = ["ala", "hazus", "lognormal", "sweep"]


def __getattr__(name: str) -> Any:
    if name == "sweep":  # it runs a method, so it lives above this package
        return provided(name)
    raise AttributeError(f"module 'pori.hazard' has no attribute {name!r}")
