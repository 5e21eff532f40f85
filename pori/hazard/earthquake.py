"""An earthquake and what it breaks, as the user describes them. `--help` imports this: no numpy."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pori_shared.errors import InputError
from pori_shared.options import flag
from pori_shared.words import option

if TYPE_CHECKING:
    from collections.abc import Sequence

    from pori.hazard.measures import Measure
    from pori.hazard.values import Given
    from pori_shared.files import PathLike

DAMAGE_STATES = ("slight", "moderate", "extensive", "complete")
DEFAULT_STATE = "extensive"
MECHANISMS = {"strike-slip": "SS", "reverse": "RS", "normal": "NS", "unknown": "U"}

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
    "rupture": "magnitude",
    "events": "fields",
    "years": "fields",
    "curves": "classes",
    "epicentre": "magnitude",
    "vs30": "magnitude",
    "mechanism": "magnitude",
    "sites": "fields",
    "pgd_unit": "pgd",
    "liquefaction": "pgd",
    "damage_state": "classes",
}
_NEEDS = {"magnitude": ("epicentre", "rupture"), "fields": ("sites",)}
_BOUNDS = {"tau": 3, "phi": 3, "correlation_range": 100_000, "magnitude": 10}
_GROUP, _VALUE = "Earthquake", "X|COLUMN"


@dataclass(frozen=True, kw_only=True)
class Earthquake:
    """What breaks in an earthquake, and where its shaking comes from.

    A "value" below is one number, a number for each link, or the name of a column.

    Parameters
    ----------
    fragility : {"lognormal", "hazus", "ala"}, optional
        How links fail: by one lognormal curve, or as pipes by either repair rate.
    median, beta : value, optional
        Of "lognormal". The median is in the shaking's unit. A column may be one of the vertices,
        which then fail too.
    measure : str, optional
        What "lognormal" takes: "PGA" (the default), "PGV", or a period as in "SA(1.0)".
    ductile : bool or value, optional
        Which pipes need only 0.3 times the repairs.
    k1 : value, optional
        The pipe factor of "ala"; 1 by default.
    pgd : value, optional
        Permanent ground deformation under the pipes, in `pgd_unit`.
    pgd_unit : {"in", "ft", "mm", "cm", "m"}, optional
        By default what the column's header says, or inches.
    liquefaction : value, optional
        The probability of that deformation; 1 by default.
    classes : str or sequence of str, optional
        Names of fragility classes, or the column that holds them.
    curves : path, optional
        Further classes: a table of `class,measure,median,beta` or of
        `class,measure,level,probability`, or OpenQuake's fragility XML.
    damage_state : str, optional
        The least damage that is failure; "extensive" by default.
    pga, pgv, sa : value, optional
        Plain shaking: peak ground acceleration in g, peak ground velocity in `pgv_unit`, and
        spectral acceleration at 1 s in g.
    pgv_unit : {"cm/s", "m/s", "mm/s", "in/s", "ft/s"}, optional
        By default what the column's header says, or cm/s.
    shakemap, uncertainty : path, optional
        A ShakeMap's grid.xml and uncertainty.xml.
    magnitude : float, optional
        A scenario's moment magnitude.
    epicentre : (float, float) or str, optional
        Its longitude and latitude, in degrees.
    rupture : path, optional
        Its fault, as a line or an outline on the map, in place of the epicentre.
    vs30 : value, optional
        The ground's shear-wave velocity, in m/s; 760 by default.
    mechanism : {"strike-slip", "reverse", "normal", "unknown"}, optional
        How the scenario's fault moves; "strike-slip" by default.
    fields, sites : path, optional
        OpenQuake's exported ground-motion fields, and their sites.
    events : path, optional
        OpenQuake's table of the events, unless it is in the zip of `fields`.
    years : float, optional
        The time that the events stand for, those of all realizations together. Results then have
        annual figures.
    tau, phi : float, optional
        The standard deviations of ln shaking between events, and within one.
    correlation_range : float, optional
        In km. Within an event, the correlation at h km is exp(-3 h / range).

    Examples
    --------
    >>> pipe = pori.Network([("A", "B")], sources=["A"], length=1, length_unit="km")
    >>> results = pori.hazard.sweep(pipe, [50, 100], pori.hazard.Earthquake(fragility="hazus"))
    >>> [round(result["B"], 2) for result in results.values()]
    [0.12, 0.47]
    """

    fragility: str | None = flag(_GROUP, "MODEL", "lognormal, hazus or ala.")
    median: Given | None = flag(_GROUP, _VALUE, "lognormal: in the shaking's unit.")
    beta: Given | None = flag(_GROUP, _VALUE, "lognormal: the dispersion.")
    measure: str | None = flag(_GROUP, "NAME", "lognormal: PGA (default), PGV or SA(T).")
    ductile: Given | None = flag(_GROUP, "yes|COLUMN", "hazus: which pipes are ductile.")
    k1: Given | None = flag(_GROUP, _VALUE, "ala: the pipe factor; 1 by default.")
    pgd: Given | None = flag(_GROUP, _VALUE, "hazus, ala: ground deformation.")
    pgd_unit: str | None = flag(_GROUP, "UNIT", "in (default), ft, mm, cm or m.")
    liquefaction: Given | None = flag(
        _GROUP, "P|COLUMN", "The chance of deformation; 1 by default."
    )
    classes: str | Sequence[str] | None = flag(
        _GROUP, "NAME|COLUMN", "Fragility classes, such as HWB5 or PST2,PPP1.", name="class"
    )
    curves: PathLike | None = flag(
        _GROUP, "FILE", "Your own classes: a table, or OpenQuake's XML.", Path
    )
    damage_state: str | None = flag(
        _GROUP, "NAME", "Failure: slight, moderate, extensive (default), complete."
    )
    pga: Given | None = flag(_GROUP, _VALUE, "Peak ground acceleration; in g for a class.")
    pgv: Given | None = flag(_GROUP, _VALUE, "Peak ground velocity, for pipes.")
    pgv_unit: str | None = flag(_GROUP, "UNIT", "cm/s (default), m/s, mm/s, in/s, ft/s.")
    sa: Given | None = flag(_GROUP, _VALUE, "Spectral acceleration at 1 s in g, for bridges.")
    shakemap: PathLike | None = flag(_GROUP, "FILE", "A ShakeMap's grid.xml, zipped or not.", Path)
    uncertainty: PathLike | None = flag(_GROUP, "FILE", "The ShakeMap's uncertainty.xml.", Path)
    magnitude: float | None = flag(_GROUP, "M", "A scenario's moment magnitude.", float)
    epicentre: str | tuple[float, float] | None = flag(
        _GROUP, "LON:LAT", "The scenario's epicentre."
    )
    rupture: PathLike | None = flag(_GROUP, "FILE", "Or its fault, as a line or an outline.", Path)
    vs30: Given | None = flag(_GROUP, _VALUE, "The ground, in m/s; 760 (rock) by default.")
    mechanism: str | None = flag(
        _GROUP, "NAME", "strike-slip (default), reverse, normal or unknown."
    )
    fields: PathLike | None = flag(_GROUP, "FILE", "OpenQuake's ground-motion fields.", Path)
    sites: PathLike | None = flag(_GROUP, "FILE", "The sites of those fields.", Path)
    events: PathLike | None = flag(_GROUP, "FILE", "Their events table, if not in their zip.", Path)
    years: float | None = flag(
        _GROUP, "T", "The time that they stand for; gives annual risk.", float
    )
    tau: float | None = flag(_GROUP, "X", "Scatter of ln shaking between events.", float)
    phi: float | None = flag(_GROUP, "X", "Scatter of ln shaking within an event.", float)
    correlation_range: float | None = flag(
        _GROUP, "KM", "Within an event; by default 8.5 for PGA and 25.7 for PGV.", float
    )

    @property
    def given(self) -> dict[str, Any]:
        """The options that were given, by name."""
        return {name: value for name, value in vars(self).items() if value is not None}

    @property
    def has_shaking(self) -> bool:
        """Whether any option gives the shaking."""
        return any(name in self.given for name in (*_MAPS, *_PLAIN))

    @property
    def link_measure(self) -> Measure | None:
        """The measure of shaking that `fragility` takes."""
        from pori.hazard.measures import PGA, PGV, measure_named

        if self.fragility == "lognormal":
            return measure_named(str(self.measure)) if self.measure else PGA
        return PGV if self.fragility else None

    @property
    def plain_values(self) -> dict[Measure, Given]:
        """`pga`, `pgv` and `sa`, by their measures."""
        from pori.hazard.measures import MEASURES

        return {m: self.given[m.option] for m in MEASURES if m.option and m.option in self.given}

    def lon_lat(self) -> tuple[float, float]:
        """Read the epicentre.

        Returns
        -------
        tuple of float
            Its longitude and latitude, in degrees.

        Raises
        ------
        InputError
            If it is not a place on Earth.
        """
        given: Any = self.epicentre
        form = f"{option('epicentre')} is LON:LAT"
        try:
            parts = given
            if isinstance(given, str):
                parts = given.lstrip("@").replace("\u2212", "-").split(":" if ":" in given else ",")
            lon, lat = (float(str(part).replace(",", ".")) for part in parts)
        except (TypeError, ValueError):
            raise InputError(f"{form}, such as -121.9:37.0, not {given!r}") from None
        if not (abs(lon) <= 360 and abs(lat) <= 90):
            swapped = "; the two are probably swapped" if abs(lon) <= 90 < abs(lat) <= 360 else ""
            raise InputError(f"{form}, and {lon:g}:{lat:g} is nowhere{swapped}")
        return lon, lat

    def check(self, shaking_needed: bool = True) -> None:
        """Refuse options that are missing, that contradict each other or that would do nothing.

        Parameters
        ----------
        shaking_needed : bool
            False for a sweep, whose levels may be the shaking.

        Raises
        ------
        InputError
            Naming the options.
        """
        given = self.given
        self._check_values()
        for name in given:
            models = [model for model, names in _OF_MODEL.items() if name in names]
            # The fields may hold the ground's deformation.
            is_deformed = self.fragility in ("hazus", "ala") and (
                "pgd" in given or "fields" in given
            )
            if is_deformed and name in ("ductile", "liquefaction"):
                continue
            if models and self.fragility not in models:
                raise InputError(f"{option(name)} goes with {_fragility(*models)}")
            if (other := _GOES_WITH.get(name)) and other not in given:
                raise InputError(f"{option(name)} goes with {option(other)}")
            if (needed := _NEEDS.get(name)) and given.keys().isdisjoint(needed):
                raise InputError(f"{option(name)} needs {either(*map(option, needed))}")
        self._check_sources(shaking_needed)
        for name in ("median", "beta") if self.fragility == "lognormal" else ():
            if name not in given:
                raise InputError(f"{_fragility('lognormal')} needs {option(name)}")

    def _check_values(self) -> None:
        import numpy as np

        choices = {"fragility": _OF_MODEL, "damage_state": DAMAGE_STATES, "mechanism": MECHANISMS}
        if self.curves is not None:  # it may name states of its own
            del choices["damage_state"]
        years = self.years
        if years is not None and not (isinstance(years, Real) and 1e-3 <= float(years) <= 1e12):
            raise InputError(f"{option('years')} is a time above 0, such as 10000, not {years!r}")
        for name, value in self.given.items():
            if name in choices and str(value) not in choices[name]:
                raise InputError(f"{option(name)} is {either(*choices[name])}, not {value!r}")
            most = _BOUNDS.get(name)
            if most and not (isinstance(value, Real) and 0 <= float(value) <= most):
                raise InputError(
                    f"{option(name)} must be one number from 0 to {most:,}, not {value!r}"
                )
        names = np.ravel(np.array(self.given.get("classes", ""), dtype=object))
        if not len(names) or not all(isinstance(name, str) for name in names):
            raise InputError(
                f"{option('classes')} takes names of classes, such as PST2,PPP1, or of a column "
                "that gives each link or vertex its own"
            )
        if self.epicentre is not None:
            self.lon_lat()

    def _check_sources(self, shaking_needed: bool) -> None:
        given, measure = self.given, self.link_measure
        maps, plain, scatter = (
            [n for n in names if n in given] for names in (_MAPS, _PLAIN, _SCATTER)
        )
        if maps and len(maps + plain) > 1:
            first, second = map(option, (maps + plain)[:2])
            raise InputError(f"{first} and {second} both give the shaking; keep one")
        if maps and self.pgv_unit:
            raise InputError(
                f"{option('pgv_unit')} goes with {option('pgv')}; {option(maps[0])} has its own "
                "units"
            )
        for name in (*plain, *["pgv_unit"] * bool(self.pgv_unit)):
            used = measure is not None and measure.option == name.removesuffix("_unit")
            used |= name == "sa" and measure is not None and measure.period > 0
            if not used and (self.curves if name.startswith("pgv") else self.classes) is None:
                raise InputError(f"{option(name)} goes with {_users_of(name)}")
        if measure is None and self.classes is None:
            first = next(map(option, maps + scatter), "an earthquake")
            raise InputError(
                f"{first} needs to know what breaks; add "
                f"{_fragility('hazus', 'ala', 'lognormal')}, or {option('classes')}"
            )
        only_deformation = self.pgd is not None and not scatter
        unshaken = shaking_needed and not maps and not only_deformation
        if unshaken and measure and (measure.option or "sa") not in plain:
            raise InputError(f"{_fragility(str(self.fragility))} needs {sources_of(measure)}")
        if "fields" in maps and scatter:
            raise InputError(
                f"the events of {option('fields')} hold their own scatter; drop "
                f"{option(scatter[0])}"
            )
        if not maps and self.correlation_range is not None and self.phi is None:
            raise InputError(
                f"{option('correlation_range')} correlates the scatter within an event; add "
                f"{option('phi')}"
            )


def either(*choices: str) -> str:
    return " or ".join(filter(None, (", ".join(choices[:-1]), choices[-1])))


def sources_of(measure: Measure) -> str:
    """The options that can give this measure of shaking."""
    return either(*map(option, filter(None, (measure.option, *_MAPS))))


def _fragility(first: str, *others: str) -> str:
    return either(option("fragility", first), *others)


def _users_of(plain: str) -> str:
    if plain.startswith("pgv"):
        return f"{_fragility('hazus', 'ala')}, or lognormal {option('measure', 'pgv')}"
    measure = f" {option('measure', 'sa')}" * (plain == "sa")
    return f"{_fragility('lognormal')}{measure}, or {option('classes')}"
