"""An earthquake and what it breaks, as the user describes them, and which options go together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from pori.hazard.classes import DAMAGE_STATES
from pori.hazard.measures import MEASURES, PGA, PGV, Measure, measure_named
from pori.hazard.scenario import MECHANISMS
from pori.hazard.values import Given
from pori_shared.errors import InputError
from pori_shared.files import PathLike

_MAPS = ("shakemap", "magnitude", "fields")
_PLAIN = ("pga", "pgv", "sa")
_SCATTER = ("tau", "phi", "correlation_range")
_OF_MODEL = {
    "lognormal": ("median", "beta", "measure"),
    "hazus": ("ductile", "pgd"),
    "ala": ("k1", "pgd"),
}
_GOES_WITH = {
    "uncertainty": "shakemap",
    "epicentre": "magnitude",
    "vs30": "magnitude",
    "mechanism": "magnitude",
    "sites": "fields",
    "pgd_unit": "pgd",
    "liquefaction": "pgd",
    "damage_state": "classes",
}
_NEEDS = {"magnitude": "epicentre", "fields": "sites"}
_BOUNDS = {"tau": 3, "phi": 3, "correlation_range": 100_000, "magnitude": 10}


@dataclass(frozen=True, kw_only=True)
class Earthquake:
    """The command's earthquake options, under the same names. docs/hazard.md explains them.

    A `Given` is a number, a number for each link, or the name of a column.

    Args:
        fragility: how links fail: "lognormal", "hazus" or "ala".
        median, beta, measure: of `lognormal`. The measure is PGA by default.
        ductile, k1: of `hazus` and of `ala`.
        pgd, pgd_unit, liquefaction: ground deformation under pipes, and its probability.
        classes, damage_state: Hazus classes or their column (`--class`), and the least damage
            that is failure; "extensive" by default.
        pga, pgv, pgv_unit, sa: plain shaking. `sa` is the spectral acceleration at 1 s.
        shakemap, uncertainty: a ShakeMap's files.
        magnitude, epicentre, vs30, mechanism: a scenario. The epicentre is (lon, lat).
        fields, sites: OpenQuake's exports.
        tau, phi: the deviations of ln shaking between events and within one.
        correlation_range: in km; the correlation at h km is exp(-3 h / range).
    """

    fragility: str | None = None
    pga: Given | None = None
    median: Given | None = None
    beta: Given | None = None
    measure: str | None = None
    pgv: Given | None = None
    pgv_unit: str | None = None
    sa: Given | None = None
    ductile: Given | None = None
    k1: Given | None = None
    pgd: Given | None = None
    pgd_unit: str | None = None
    liquefaction: Given | None = None
    classes: str | Sequence[str] | None = None
    damage_state: str | None = None
    shakemap: PathLike | None = None
    uncertainty: PathLike | None = None
    magnitude: float | None = None
    epicentre: str | tuple[float, float] | None = None
    vs30: Given | None = None
    mechanism: str | None = None
    fields: PathLike | None = None
    sites: PathLike | None = None
    tau: float | None = None
    phi: float | None = None
    correlation_range: float | None = None

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    @property
    def has_shaking(self) -> bool:
        return any(name in self.given for name in (*_MAPS, *_PLAIN))

    @property
    def link_measure(self) -> Measure | None:
        """What `fragility` takes."""
        if self.fragility == "lognormal":
            return measure_named(str(self.measure)) if self.measure else PGA
        return PGV if self.fragility else None

    @property
    def plain_values(self) -> dict[Measure, Given]:
        return {m: self.given[m.option] for m in MEASURES if m.option and m.option in self.given}

    def lon_lat(self) -> tuple[float, float]:
        """The epicentre."""
        given: Any = self.epicentre
        try:
            parts = given
            if isinstance(given, str):
                parts = given.lstrip("@").replace("\u2212", "-").split(":" if ":" in given else ",")
            lon, lat = (float(str(part).replace(",", ".")) for part in parts)
        except (TypeError, ValueError):
            raise InputError(
                f"--epicentre is LON:LAT, such as -121.9:37.0, not {given!r}"
            ) from None
        if not (abs(lon) <= 360 and abs(lat) <= 90):
            swapped = "; the two are probably swapped" if abs(lon) <= 90 < abs(lat) <= 360 else ""
            raise InputError(f"--epicentre is LON:LAT, and {lon:g}:{lat:g} is nowhere{swapped}")
        return lon, lat

    def check(self, shaking_needed: bool = True) -> None:
        """Refuse options that are missing, that contradict each other or that would do nothing."""
        given = self.given
        self._check_values()
        for name in given:
            models = [model for model, names in _OF_MODEL.items() if name in names]
            of_deformation = name == "ductile" and "pgd" in given
            if models and self.fragility not in models and not of_deformation:
                raise InputError(f"{flag(name)} goes with --fragility {' or '.join(models)}")
            if (other := _GOES_WITH.get(name)) and other not in given:
                raise InputError(f"{flag(name)} goes with {flag(other)}")
            if (other := _NEEDS.get(name)) and other not in given:
                raise InputError(f"{flag(name)} needs {flag(other)}")
        self._check_sources(shaking_needed)
        for name in ("median", "beta") if self.fragility == "lognormal" else ():
            if name not in given:
                raise InputError(f"--fragility lognormal needs {flag(name)}")

    def _check_values(self) -> None:
        choices = {"fragility": _OF_MODEL, "damage_state": DAMAGE_STATES, "mechanism": MECHANISMS}
        for name, value in self.given.items():
            if name in choices and str(value) not in choices[name]:
                *most, last = choices[name]
                raise InputError(f"{flag(name)} is {', '.join(most)} or {last}, not {value!r}")
            most_value = _BOUNDS.get(name)
            if most_value and not (isinstance(value, Real) and 0 <= float(value) <= most_value):
                raise InputError(
                    f"{flag(name)} must be one number from 0 to {most_value:,}, not {value!r}"
                )
        names = np.ravel(np.array(self.given.get("classes", ""), dtype=object))
        if not len(names) or not all(isinstance(name, str) for name in names):
            raise InputError(
                "--class takes names of classes, such as PST2,PPP1, or of a column that gives "
                "each link or vertex its own"
            )
        if self.epicentre is not None:
            self.lon_lat()

    def _check_sources(self, shaking_needed: bool) -> None:
        given, measure = self.given, self.link_measure
        maps, plain, scatter = (
            [n for n in names if n in given] for names in (_MAPS, _PLAIN, _SCATTER)
        )
        if maps and len(maps + plain) > 1:
            first, second = map(flag, (maps + plain)[:2])
            raise InputError(f"{first} and {second} both give the shaking; keep one")
        if maps and self.pgv_unit:
            raise InputError(f"--pgv-unit goes with --pgv; {flag(maps[0])} has its own units")
        for name in (*plain, *["pgv_unit"] * bool(self.pgv_unit)):
            used = measure is not None and measure.option == name.removesuffix("_unit")
            if not used and (self.classes is None or name.startswith("pgv")):
                users = {"pga": "lognormal, or --class", "sa": "lognormal --measure sa, or --class"}
                raise InputError(
                    f"{flag(name)} goes with --fragility "
                    f"{users.get(name, 'hazus or ala, or lognormal --measure pgv')}"
                )
        if measure is None and self.classes is None:
            first = next(map(flag, maps + scatter), "an earthquake")
            raise InputError(
                f"{first} needs to know what breaks; add --fragility hazus, ala or lognormal, "
                "or --class"
            )
        only_deformation = self.pgd is not None and not scatter
        unshaken = shaking_needed and not maps and not only_deformation
        if unshaken and measure and measure.option not in plain:
            option = f"--{measure.option}, " if measure.option else ""
            raise InputError(
                f"--fragility {self.fragility} needs {option}--shakemap, --magnitude or --fields"
            )
        if "fields" in maps and scatter:
            raise InputError(
                f"the events of --fields hold their own scatter; drop {flag(scatter[0])}"
            )
        if not maps and self.correlation_range is not None and self.phi is None:
            raise InputError(
                "--correlation-range correlates the scatter within an event; add --phi"
            )


def flag(name: str) -> str:
    return "--class" if name == "classes" else f"--{name.replace('_', '-')}"
