"""Fragility models. docs/hazard.md gives their sources.

Each returns a probability for every link, to pass to `Network.with_failure`. Each argument is one
number, a number for each link, or the name of one of the network's columns.
"""

import re

import numpy as np

from pori.io.link_values import is_number, link_column, link_flags, link_numbers
from pori_shared.arrays import Floats
from pori_shared.errors import InputError
from pori_shared.network import Network, PerLink

BREAK_SHARE = 0.2
"""Of the repairs that shaking causes. The rest are leaks, through which water still flows."""

_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
_CM_PER_S = {"cm/s": 1.0, "m/s": 100.0, "mm/s": 0.1, "in/s": 2.54, "ft/s": 30.48}
_DUCTILE_FACTOR = 0.3


def lognormal(
    network: Network, intensity: str | PerLink, median: str | PerLink, beta: str | PerLink
) -> Floats:
    """Phi(ln(intensity / median) / beta). The intensity, such as PGA, is in the median's unit."""
    from scipy.special import ndtr

    shaking = link_numbers(network, intensity, "intensity", positive=False)
    ratio = shaking / link_numbers(network, median, "median", positive=True)
    with np.errstate(divide="ignore"):  # no shaking: the logarithm is -inf, and Phi of it 0
        return np.asarray(ndtr(np.log(ratio) / link_numbers(network, beta, "beta", positive=True)))


def hazus(
    network: Network,
    pgv: str | PerLink,
    ductile: str | bool | PerLink = False,
    pgv_unit: str | None = None,
) -> Floats:
    """0.0001 PGV^2.25 repairs per km, with PGV in cm/s, times 0.3 for ductile pipes.

    `pgv_unit` is cm/s, m/s, mm/s, in/s or ft/s: by default what the column's header says, or cm/s.
    """
    factor = np.where(link_flags(network, ductile), _DUCTILE_FACTOR, 1.0)
    repairs_per_km = factor * 0.0001 * _pgv_in_cm(network, pgv, pgv_unit) ** 2.25
    return _break_probability(network, repairs_per_km / _METRES["km"])


def ala(
    network: Network, pgv: str | PerLink, k1: str | PerLink = 1.0, pgv_unit: str | None = None
) -> Floats:
    """K1 * 0.00187 * PGV repairs per 1,000 ft, with PGV converted to in/s.

    `pgv_unit` is as for `hazus`, so a plain number is in cm/s here too.
    """
    inches = _pgv_in_cm(network, pgv, pgv_unit) / _CM_PER_S["in/s"]
    repairs_per_1000_ft = pipe_numbers(network, k1, "K1") * 0.00187 * inches
    return _break_probability(network, repairs_per_1000_ft / (1000 * _METRES["ft"]))


def unit_of_pgv(network: Network, pgv: str | PerLink, unit: str | None) -> str:
    """The unit that the PGV is taken to be in."""
    if unit is not None and unit not in _CM_PER_S:
        raise InputError(f"the PGV's unit must be one of {', '.join(_CM_PER_S)}, not {unit!r}")
    header = link_column(network, pgv).header if isinstance(pgv, str) and not is_number(pgv) else ""
    stated = re.search(r"(?<![a-z])(cm|mm|m|in|ft)\s*[/_p]?\s*s(ec)?(?![a-z])", header.lower())
    if not stated and not unit and re.search(r"[(\[/]|ips|fps|inch", header.lower()):
        raise InputError(f"the unit of column {header!r} is unclear; pass --pgv-unit")
    if stated and unit not in (None, f"{stated[1]}/s"):
        raise InputError(f"column {header!r} is in {stated[1]}/s, not {unit}; drop --pgv-unit")
    return f"{stated[1]}/s" if stated else unit or "cm/s"


def pipe_numbers(network: Network, given: str | PerLink, what: str) -> Floats:
    """Pumps and valves have length 0, and need no value."""
    return link_numbers(
        network, given, what, False, None if network.length is None else network.length == 0
    )


def _pgv_in_cm(network: Network, pgv: str | PerLink, unit: str | None) -> Floats:
    scale = _CM_PER_S[unit_of_pgv(network, pgv, unit)]
    return scale * np.minimum(pipe_numbers(network, pgv, "PGV"), 1e30)


def _break_probability(network: Network, repairs_per_metre: Floats) -> Floats:
    """Breaks fall along a pipe as a Poisson process, and one is enough."""
    if network.length is None:
        raise InputError(f"{network.name} has no lengths, which pipe models need; add a column")
    if network.length_unit is None:
        raise InputError(
            f"{network.name} does not say in what unit its lengths are; "
            "pass --length-unit m, km, ft or mi"
        )
    metres = _METRES[network.length_unit] * link_numbers(network, network.length, "length", False)
    return -np.expm1(-BREAK_SHARE * repairs_per_metre * metres)
