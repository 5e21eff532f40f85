"""Fragility models: the probability that each link fails. docs/hazard.md gives their sources."""

import logging

import numpy as np

from pori.hazard import measures
from pori.hazard.curves import Lognormal, Poisson
from pori.hazard.measures import CM_PER_S, INCHES, METRES, PGA, PGV
from pori.hazard.values import (
    Given,
    check_one_header,
    columns_named,
    filled_cells,
    header_of,
    row_name,
)
from pori.io.text.links import link_flags, link_numbers
from pori_shared.arrays import Floats, Ints
from pori_shared.errors import InputError
from pori_shared.network import Network, PerLink
from pori_shared.words import option

BREAK_SHARE = 0.2
"""Of the repairs that shaking causes. The rest are leaks, through which water still flows."""
DEFORMATION_BREAK_SHARE = 0.8

_DUCTILE_FACTOR = 0.3
# The repairs per km at one inch, and the power of the deformation.
_BY_DEFORMATION = {"hazus": (1.0, 0.56), "ala": (1.06 / METRES["ft"], 0.319)}


def lognormal(
    network: Network, intensity: str | PerLink, median: str | PerLink, beta: str | PerLink
) -> Floats:
    """Fail links with probability Phi(ln(intensity / median) / beta).

    Parameters
    ----------
    network : Network
        Each value is one number, one for each link, or the name of a column.
    intensity, median : float, sequence or str
        The shaking, such as PGA, and that at which half fail, in one unit. Two columns whose
        headers state their units are converted.
    beta : float, sequence or str
        The standard deviation of the logarithm of the shaking at which a link fails.

    Returns
    -------
    ndarray
        Each link's probability of failing, to pass to `Network.with_failure`.

    Raises
    ------
    InputError
        If a value is missing or out of range.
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
    """Break pipes by Hazus's 0.0001 PGV^2.25 repairs per km, for PGV in cm/s.

    A fifth of the repairs are breaks, and one break fails the pipe.

    Parameters
    ----------
    network : Network
        With lengths. Each value is one number, one for each link, or the name of a column.
    pgv : float, sequence or str
        Peak ground velocity, in `pgv_unit`.
    ductile : bool, sequence or str
        Which pipes need only 0.3 times the repairs.
    pgv_unit : {"cm/s", "m/s", "mm/s", "in/s", "ft/s"}, optional
        By default what the column's header says, or cm/s.

    Returns
    -------
    ndarray
        Each link's probability of failing, to pass to `Network.with_failure`.

    Raises
    ------
    InputError
        If a value is missing or below 0, or the lengths or their unit are unknown.

    Examples
    --------
    >>> pipe = pori.Network([("A", "B")], length=1, length_unit="km")
    >>> pori.hazard.hazus(pipe, pgv=100).round(3)
    array([0.469])
    """
    shaking = _pgv_in_cm(network, pgv, pgv_unit)
    return hazus_curves(network, ductile).probability(shaking)


def ala(
    network: Network, pgv: str | PerLink, k1: str | PerLink = 1.0, pgv_unit: str | None = None
) -> Floats:
    """Break pipes by the ALA's K1 * 0.00187 PGV repairs per 1,000 ft, for PGV in in/s.

    A fifth of the repairs are breaks, and one break fails the pipe.

    Parameters
    ----------
    network : Network
        With lengths. Each value is one number, one for each link, or the name of a column.
    pgv : float, sequence or str
        Peak ground velocity, in `pgv_unit`.
    k1 : float, sequence or str
        The factor for the pipe's material and joints.
    pgv_unit : {"cm/s", "m/s", "mm/s", "in/s", "ft/s"}, optional
        By default what the column's header says, or cm/s.

    Returns
    -------
    ndarray
        Each link's probability of failing, to pass to `Network.with_failure`.

    Raises
    ------
    InputError
        If a value is missing or below 0, or the lengths or their unit are unknown.
    """
    shaking = _pgv_in_cm(network, pgv, pgv_unit)
    return ala_curves(network, k1).probability(shaking)


def deformation(
    network: Network,
    pgd: str | PerLink,
    liquefaction: str | PerLink = 1.0,
    ductile: str | bool | PerLink = False,
    pgd_unit: str | None = None,
    fragility: str = "hazus",
) -> Floats:
    """Break pipes by permanent ground deformation, PGD.

    For PGD in inches, Hazus has PGD^0.56 repairs per km, and the ALA 1.06 PGD^0.319 per 1,000 ft.
    Four fifths of the repairs are breaks, and one break fails the pipe.

    Parameters
    ----------
    network : Network
        With lengths. Each value is one number, one for each link, or the name of a column.
    pgd : float, sequence or str
        Permanent ground deformation, in `pgd_unit`.
    liquefaction : float, sequence or str
        The probability of that deformation, which multiplies the repairs.
    ductile : bool, sequence or str
        Which pipes need only 0.3 times the repairs.
    pgd_unit : {"in", "ft", "mm", "cm", "m"}, optional
        By default what the column's header says, or inches.
    fragility : {"hazus", "ala"}
        Whose formula.

    Returns
    -------
    ndarray
        Each link's probability of failing, to pass to `Network.with_failure`.

    Raises
    ------
    InputError
        If a value is missing or below 0, or the lengths or their unit are unknown.
    """
    pipes = deformation_curves(network, fragility, liquefaction, ductile)
    return pipes.probability(pgd_in_inches(network, pgd, pgd_unit))


def deformation_curves(
    network: Network, model: str, liquefaction: Given, ductile: Given
) -> Poisson:
    """For PGD in inches."""
    if model not in _BY_DEFORMATION:
        raise InputError(f"{option('fragility')} is hazus or ala, not {model!r}")
    chance = _pipe_numbers(network, liquefaction, "probability of liquefaction")
    if chance.max(initial=0) > 1:
        raise InputError(
            f"the probability of liquefaction is {chance.max():g}; it must be from 0 to 1, or a "
            "percentage such as 20%"
        )
    per_km, power = _BY_DEFORMATION[model]
    return Poisson(DEFORMATION_BREAK_SHARE * per_km * chance * _brittle_km(network, ductile), power)


def pgd_in_inches(network: Network, pgd: Given, pgd_unit: str | None) -> Floats:
    unit = measures.displacement_unit(header_of(network, pgd), pgd_unit) or "in"
    return INCHES[unit] * _pipe_numbers(network, pgd, "PGD")


def lognormal_curves(network: Network, median: Given, beta: Given, scale: float) -> Lognormal:
    """Of the links."""
    medians = scale * link_numbers(network, median, "median", positive=True)
    return Lognormal(medians, link_numbers(network, beta, "beta", positive=True))


def lognormal_rows(
    network: Network, median: Given, beta: Given, scale: float
) -> tuple[Ints, Lognormal]:
    """All links; or, if either is a column of the vertices, whatever has its cells filled."""
    m, n = len(network.ends), len(network.vertices)
    given = {"median": median, "beta": beta}
    columns = {what: columns_named(network, x) for what, x in given.items()}
    if not any(of_vertices for _, of_vertices in columns.values()):
        return np.arange(m), lognormal_curves(network, median, beta, scale)
    values, has_curve = {}, np.zeros(m + n, dtype=np.bool_)
    for what, (of_links, of_vertices) in columns.items():
        own = values[what] = np.full(m + n, np.nan)
        if of_links and of_vertices:
            check_one_header(of_links, of_vertices)
        for column, part in ((of_links, slice(m)), (of_vertices, slice(m, None))):
            own[part] = filled_cells(column, what) if column else np.nan
        has_curve |= ~np.isnan(own)
        if not (of_links or of_vertices):
            own[:m] = link_numbers(network, given[what], what, positive=True)
            own[m:] = own[0] if m and (own[:m] == own[0]).all() else np.nan
    rows = np.flatnonzero(has_curve)
    if not len(rows):
        raise InputError(f"nothing in {network.name} has a median and a beta; fill them in")
    for what, own in values.items():
        for row in rows[~(own[rows] > 0)][:1].tolist():
            raise InputError(
                f"{network.name}, {row_name(network, row)}: the {what} is "
                f"{'0' if own[row] == 0 else 'missing'}; a curve needs a median and a beta above 0"
            )
    return rows, Lognormal(scale * values["median"][rows], values["beta"][rows])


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
            f"pass {option('length_unit')} m, km, ft or mi"
        )
    return METRES[network.length_unit] * link_numbers(network, network.length, "length", False)


def _warn(doubts: list[str]) -> None:
    for doubt in doubts:
        logging.getLogger("pori").warning("%s", doubt)
