"""Fragility models. docs/hazard.md gives their sources.

Each returns a probability for every link, to pass to `Network.with_failure`. Each argument is one
number, a number for each link, or the name of one of the network's columns.
"""

import logging

import numpy as np

from pori.hazard import measures
from pori.hazard.curves import Lognormal, Poisson
from pori.hazard.measures import CM_PER_S, INCHES, METRES, PGA, PGV
from pori.hazard.values import Given, header_of
from pori.io.text.links import link_flags, link_numbers
from pori_shared.arrays import Floats
from pori_shared.errors import InputError
from pori_shared.network import Network, PerLink

BREAK_SHARE = 0.2
"""Of the repairs that shaking causes. The rest are leaks, through which water still flows."""
DEFORMATION_BREAK_SHARE = 0.8

_DUCTILE_FACTOR = 0.3


def lognormal(
    network: Network, intensity: str | PerLink, median: str | PerLink, beta: str | PerLink
) -> Floats:
    """Phi(ln(intensity / median) / beta). The intensity, such as PGA, is in the median's unit.

    Two columns whose headers state their units are converted.
    """
    shaking = link_numbers(network, intensity, "intensity", positive=False)
    own, other = (measures.scale_of(header_of(network, x), PGA) for x in (intensity, median))
    curves = lognormal_curves(network, median, beta, other / own if own and other else 1.0)
    _warn(measures.doubts_about_ratio(PGA, shaking, curves.median))
    return curves.probability(shaking)


def hazus(
    network: Network,
    pgv: str | PerLink,
    ductile: str | bool | PerLink = False,
    pgv_unit: str | None = None,
) -> Floats:
    """0.0001 PGV^2.25 repairs per km, with PGV in cm/s, times 0.3 for ductile pipes.

    `pgv_unit` is cm/s, m/s, mm/s, in/s or ft/s: by default what the column's header says, or cm/s.
    """
    shaking = _pgv_in_cm(network, pgv, pgv_unit)
    return hazus_curves(network, ductile).probability(shaking)


def ala(
    network: Network, pgv: str | PerLink, k1: str | PerLink = 1.0, pgv_unit: str | None = None
) -> Floats:
    """K1 * 0.00187 * PGV repairs per 1,000 ft, with PGV converted to in/s.

    `pgv_unit` is as for `hazus`, so a plain number is in cm/s here too.
    """
    shaking = _pgv_in_cm(network, pgv, pgv_unit)
    return ala_curves(network, k1).probability(shaking)


def deformation(
    network: Network,
    pgd: str | PerLink,
    liquefaction: str | PerLink = 1.0,
    ductile: str | bool | PerLink = False,
    pgd_unit: str | None = None,
) -> Floats:
    """Hazus's PGD^0.56 repairs per km, with the permanent ground deformation in inches.

    That is multiplied by the probability of liquefaction, and by 0.3 for ductile pipes.
    `pgd_unit` is in, ft, mm, cm or m: by default what the column's header says, or inches.
    """
    unit = measures.displacement_unit(header_of(network, pgd), pgd_unit) or "in"
    chance = _pipe_numbers(network, liquefaction, "probability of liquefaction")
    if chance.max(initial=0) > 1:
        raise InputError(
            f"the probability of liquefaction is {chance.max():g}; it must be from 0 to 1, or a "
            "percentage such as 20%"
        )
    breaks = DEFORMATION_BREAK_SHARE * chance * _brittle_km(network, ductile)
    return Poisson(breaks, 0.56).probability(INCHES[unit] * _pipe_numbers(network, pgd, "PGD"))


def lognormal_curves(network: Network, median: Given, beta: Given, scale: float) -> Lognormal:
    medians = scale * link_numbers(network, median, "median", positive=True)
    return Lognormal(medians, link_numbers(network, beta, "beta", positive=True))


def hazus_curves(network: Network, ductile: Given) -> Poisson:
    """For PGV in cm/s."""
    return Poisson(BREAK_SHARE * 0.0001 * _brittle_km(network, ductile), 2.25)


def ala_curves(network: Network, k1: Given) -> Poisson:
    """For PGV in cm/s."""
    thousands_of_feet = _metres(network) / (1000 * METRES["ft"])
    repairs = _pipe_numbers(network, k1, "K1") * 0.00187 / CM_PER_S["in/s"] * thousands_of_feet
    return Poisson(BREAK_SHARE * repairs, 1.0)


def _pipe_numbers(network: Network, given: Given, what: str) -> Floats:
    """Pumps and valves have length 0, and need no value."""
    optional = None if network.length is None else network.length == 0
    return link_numbers(network, given, what, False, optional)


def _pgv_in_cm(network: Network, pgv: Given, unit: str | None) -> Floats:
    stated = measures.velocity_unit(header_of(network, pgv), unit)
    values = CM_PER_S[stated or "cm/s"] * _pipe_numbers(network, pgv, "PGV")
    _warn(measures.doubts_about(PGV, values, stated is not None))
    return values


def _brittle_km(network: Network, ductile: Given) -> Floats:
    """The length of brittle pipe that would need as many repairs."""
    factor = np.where(link_flags(network, ductile), _DUCTILE_FACTOR, 1.0)
    return factor * _metres(network) / METRES["km"]


def _metres(network: Network) -> Floats:
    if network.length is None:
        raise InputError(f"{network.name} has no lengths, which pipe models need; add a column")
    if network.length_unit is None:
        raise InputError(
            f"{network.name} does not say in what unit its lengths are; "
            "pass --length-unit m, km, ft or mi"
        )
    return METRES[network.length_unit] * link_numbers(network, network.length, "length", False)


def _warn(doubts: list[str]) -> None:
    for doubt in doubts:
        logging.getLogger("pori").warning("%s", doubt)
