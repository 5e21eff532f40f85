"""What a shaken network remembers of its earthquake, for every output to repeat."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from pori.hazard import measures
from pori.hazard.earthquake import DEFAULT_STATE, Earthquake
from pori.hazard.measures import Measure
from pori.hazard.motions import Motion, Scattered
from pori.hazard.sources import PlainSource, Source
from pori.hazard.stored import Stored
from pori.hazard.values import header_of
from pori.io.geo.systems import LON_LAT, reprojected
from pori_shared.arrays import Floats
from pori_shared.network import Network
from pori_shared.pickling import public_in
from pori_shared.words import option

_FILES = ("shakemap", "uncertainty", "fields", "sites", "events", "curves", "rupture")
_OF_FRAGILITY = (
    "pga",
    "median",
    "beta",
    "measure",
    "pgv",
    "sa",
    "ductile",
    "k1",
    "pgd",
    "liquefaction",
)


@public_in("pori.hazard")
@dataclass(frozen=True, eq=False)
class AppliedEarthquake(Stored):
    """The `hazard` of a network that `shake` returns: where its probabilities came from.

    Attributes
    ----------
    description : mapping
        The source of the shaking and every parameter, as JSON can hold them.
    summary : str
        The same in one line.
    measure : Measure
        The measure of shaking that `median_at` gives.
    source : Source
        The values, map, scenario or fields.
    crs : str or None
        The system of the network's coordinates, if the source is a map.
    factor : float
        What the shaking was multiplied by, in a sweep.
    """

    description: Mapping[str, Any]
    summary: str
    measure: Measure
    source: Source
    crs: str | None
    factor: float

    @property
    def label(self) -> str:
        """What `median_at` gives, with its unit."""
        return f"median {self.measure.name} ({self.measure.unit})"

    def median_at(self, points: Floats) -> Floats | None:
        """Look up the median shaking.

        Parameters
        ----------
        points : ndarray
            Rows of x and y, in the network's coordinates.

        Returns
        -------
        ndarray or None
            In g or cm/s, and NaN off the map. None if the shaking has no map.
        """
        if self.crs is None:
            return None
        lon_lat = reprojected(
            np.asarray(points, dtype=np.float64).reshape(-1, 2), self.crs, LON_LAT
        )
        return self.factor * self.source.median_at(self.measure, lon_lat)


Record = AppliedEarthquake  # its name in the pickles of 0.2.0


def described(
    quake: Earthquake,
    source: Source,
    motions: Mapping[Measure, Motion],
    factor: float,
    more: Mapping[str, Any],
) -> tuple[dict[str, Any], str]:
    """The description, and the same in one line. `more` goes into the description as it is."""
    options = {name: _plain(name, value) for name, value in quake.given.items()}
    if quake.classes is not None and quake.curves is None:
        options.setdefault("damage_state", DEFAULT_STATE)
    description: dict[str, Any] = source.description | {
        "options": options,
        "correlated": "deformation" in more or not all(x.is_certain for x in motions.values()),
        "measures": {measure.name: _facts(measure, motions[measure]) for measure in motions},
        **more,
    }
    parts = [f"shaking from {description.pop('title')}"]
    if factor != 1:
        description["factor"] = factor
        parts[0] += f", times {factor:g}"
    is_relative = isinstance(source, PlainSource) and quake.fragility == "lognormal"
    for measure, motion in motions.items():
        unit = "" if is_relative and measure is quake.link_measure else f" {measure.unit}"
        description["measures"][measure.name]["unit"] = unit.strip() or "that of the median"
        parts.append(f"median {measure.name} {_span(motion.median)}{unit}{_scatter(motion)}")
    units = {"pgv": "pgv_unit", "pgd": "pgd_unit"}
    told = (
        "fragility",
        *_OF_FRAGILITY,
        *units.values(),
        "vs30",
        "classes",
        "curves",
        "damage_state",
    )
    parts += [f"{pair} correlate by {x:.2g}" for pair, x in more.get("correlations", {}).items()]
    if "deformation" in more:
        parts.append(f"ground deformation from {' and '.join(more['deformation'])}")
    parts.append(", ".join(f"{k.replace('_', ' ')} {options[k]}" for k in told if k in options))
    if not isinstance(source, PlainSource) or any(_is_spatial(x) for x in motions.values()):
        parts.append("each link is shaken at its midpoint")
    return description, "; ".join(parts)


def failure_note(
    quake: Earthquake,
    network: Network,
    unit: str,
    measure: Measure,
    failure: Floats,
    motions: Mapping[Measure, Motion],
    replaces: bool,
) -> str:
    """The model, the units that it took, and the probabilities that came out."""
    given = quake.given
    units = [f"{measure.option or measure.name} in {unit}"] * bool(motions)
    if quake.pgd is not None:
        stated = measures.displacement_unit(header_of(network, quake.pgd), quake.pgd_unit)
        units.append("pgd in " + (stated or f"inches, unless {option('pgd_unit')} says otherwise"))
    if quake.fragility in ("hazus", "ala"):
        units.append(f"lengths in {network.length_unit}")
    parameters = ", ".join(f"{k} {_plain(k, given[k])}" for k in _OF_FRAGILITY if k in given)
    line = f"{quake.fragility or 'class'} fragility" + (f" with {parameters}" if parameters else "")
    line += f" ({', '.join(units)})" if units else ""
    is_certain = quake.fields is None and all(motion.is_certain for motion in motions.values())
    mean = "" if is_certain else "mean "
    links, vertices = np.split(failure, [len(network.ends)])
    line += f": links fail with {mean}probability {_span(links) if len(links) else 0}"
    if network.failure is not None:
        line += f", {'in place of' if replaces else 'which includes'} the probabilities read"
    return line + (f", and vertices with up to {vertices.max():.3g}" if vertices.any() else "")


def _plain(name: str, value: object) -> object:
    """As JSON can hold it."""
    if name in _FILES and isinstance(value, str | os.PathLike):
        return Path(value).name
    if isinstance(value, str | bool):
        return value
    if isinstance(value, Real):
        return int(float(value)) if float(value).is_integer() else float(value)
    if name in ("epicentre", "classes"):
        return (":" if name == "epicentre" else ",").join(map(str, np.ravel(np.asarray(value))))
    return "by link"


def _facts(measure: Measure, motion: Motion) -> dict[str, Any]:
    def extremes(values: Floats) -> list[float]:
        return [float(f"{x:.6g}") for x in (values.min(), values.max())]

    facts: dict[str, Any] = {"unit": measure.unit, "median": extremes(motion.median)}
    if isinstance(motion, Scattered):
        facts |= {"tau": extremes(motion.tau), "phi": extremes(motion.phi)}
        facts |= {"scatter_from": motion.origin, "correlation_range_km": motion.correlation_range}
    return facts


def _is_spatial(motion: Motion) -> bool:
    return isinstance(motion, Scattered) and motion.correlation_range is not None


def _scatter(motion: Motion) -> str:
    if not isinstance(motion, Scattered):
        return " at the nearest site" + ", in the events that shake it" * (not motion.shaking.all())
    if motion.is_certain:
        return ", no scatter"
    text = f", tau {_span(motion.tau)}, phi {_span(motion.phi)}"
    text += f" (by default {motion.origin})" if motion.origin else ""
    if motion.correlation_range is not None:
        return f"{text}, correlation range {motion.correlation_range:g} km"
    return text + ", independent from place to place" * bool(motion.phi.any())


def _span(values: Floats) -> str:
    return " to ".join(dict.fromkeys(f"{x:.3g}" for x in (values.min(), values.max())))
