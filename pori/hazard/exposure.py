"""A network exposed to an earthquake: what can break, and how each row is shaken.

The rows are the network's links and then its vertices.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from pori.hazard import fragility, measures
from pori.hazard.classes import class_curves, class_notes, classes_by_row
from pori.hazard.correlated import CorrelatedShaking
from pori.hazard.curves import Curves, Lognormal, Poisson
from pori.hazard.earthquake import DEFAULT_STATE, Earthquake
from pori.hazard.measures import MEASURES, PGV, Measure
from pori.hazard.motions import Exposed, Motion, Scattered
from pori.hazard.places import Places
from pori.hazard.record import AppliedEarthquake, described, failure_note
from pori.hazard.scenario import ROCK_VS30, ScenarioSource
from pori.hazard.sources import FieldsSource, PlainSource, ShakeMapSource, Source
from pori.hazard.values import all_numbers, header_of
from pori.hazard.vecchia import Vecchia
from pori.io.shaking.openquake import read_fields
from pori.io.shaking.shakemap import read_shakemap
from pori_shared.arrays import Floats, Ints
from pori_shared.errors import InputError
from pori_shared.network import Network
from pori_shared.words import option

_LONG_SHARE = 0.25  # of the correlation range; the two ends then correlate by less than a half

Breakable = dict[Measure, list[tuple[Ints, Curves]]]


def shake(network: Network, **options: Any) -> Network:
    """Expose a network to an earthquake, ready for `pori.isolation`.

    Parameters
    ----------
    network : Network
        As it was read. Shaking from a map needs coordinates, and pipes need lengths.
    **options
        The parameters of `Earthquake`.

    Returns
    -------
    Network
        With the mean failure probabilities. Its notes say what was assumed, and its `hazard`
        describes the earthquake.

    Raises
    ------
    InputError
        If the options do not go together, or a file or column cannot be used.

    Examples
    --------
    >>> bridge = pori.Network([("A", "B")], sources=["A"])
    >>> shaken = pori.hazard.shake(bridge, classes="HWB5", sa=0.45)
    >>> pori.isolation(shaken)["B"]
    0.5
    """
    return Exposure(network, Earthquake(**options)).shaken()


class Exposure:
    """Reads the files and prepares the fields once, for `shaken` at any strength.

    If `at_unit_shaking`, the earthquake names no shaking, and `shaken` takes the shaking itself.
    """

    def __init__(self, network: Network, quake: Earthquake, at_unit_shaking: bool = False) -> None:
        quake.check(shaking_needed=not at_unit_shaking)
        if network.hazard is not None:
            raise InputError(f"{network.name} is already shaken; start from the network as read")
        self.network, self.quake, self._notes = network, quake, list[str]()
        self._at_unit_shaking = at_unit_shaking
        self._source = _source(network, quake, at_unit_shaking)
        self._places = Places(network, self._notes, not isinstance(self._source, PlainSource))
        breakable = self._breakable()
        if at_unit_shaking and len(breakable) > 1:
            options = " and ".join(option(str(measure.option)) for measure in breakable)
            raise InputError(f"this takes several measures of shaking; give {options} to scale")
        self._shaken = {
            measure: self._exposed(measure, breakable[measure]) for measure in breakable
        }
        self._background = self._background_failure()

    @property
    def measure(self) -> Measure:
        """The first that anything fails by."""
        return next(iter(self._shaken), self.quake.link_measure or MEASURES[0])

    @property
    def unit(self) -> str:
        """Of plain values of `measure`."""
        quake = self.quake
        if self.measure is PGV and (quake.fragility != "lognormal" or quake.pgv_unit):
            header = header_of(self.network, quake.plain_values.get(PGV, 0))
            return measures.velocity_unit(header, quake.pgv_unit) or PGV.unit
        is_relative = quake.fragility == "lognormal" and isinstance(self._source, PlainSource)
        return "the median's unit" if is_relative else self.measure.unit

    @property
    def level_name(self) -> str:
        """What the argument of `shaken` means."""
        if self._at_unit_shaking:
            return f"{self.measure.name} in {self.unit}"
        return (
            f"factor on {' and '.join(measure.name for measure in self._shaken) or 'the shaking'}"
        )

    def notes(self, factor: float = 1.0) -> list[str]:
        """What was assumed, and warnings of values that look to be in the wrong unit."""
        notes, source = list(self._notes), self._source
        for measure, (motion, groups) in self._shaken.items():
            medians = factor * motion.median
            own_median = self.quake.median is not None and measure is self.quake.link_measure
            if own_median and isinstance(curves := groups[0].curves, Lognormal):
                felt = medians[groups[0].within_motion]
                notes += measures.doubts_about_ratio(measure, felt, curves.median)
            if isinstance(source, PlainSource) and len(groups) > own_median:
                stated = source.scale(self.network, measure) is not None
                notes += measures.doubts_about(measure, medians, stated)
        return list(dict.fromkeys(notes))

    def shaken(self, factor: float = 1.0) -> Network:
        """The network, with the medians of the shaking multiplied by the factor."""
        if not 0 <= factor < np.inf:
            raise InputError(f"a level of shaking must be a number 0 or more, not {factor}")
        network, m = self.network, len(self.network.ends)
        shaken = {
            key: (motion.scaled(factor), groups) for key, (motion, groups) in self._shaken.items()
        }
        failure, vertices_fail = self._background.copy(), network.vertex_failure is not None
        for motion, groups in shaken.values():
            for group in groups:
                more = motion.mean_failure(group.curves, group.within_motion)
                failure[group.rows] += more * (1 - failure[group.rows])
                vertices_fail |= bool(group.rows[-1] >= m)
        motions = {measure: motion for measure, (motion, _) in shaken.items()}
        scaled_by = 1.0 if self._at_unit_shaking else factor
        description, summary = described(self.quake, self._source, motions, scaled_by)
        notes = self.notes(factor)
        notes.append(failure_note(self.quake, network, self.unit, self.measure, failure, motions))
        result = network.with_failure(failure[:m])
        if vertices_fail:
            result = result.with_vertex_failure(failure[m:])
        if not all(motion.is_certain for motion in motions.values()):
            background = self._background[: None if vertices_fail else m]
            drawn = CorrelatedShaking(description, tuple(shaken.values()), background)
            result = result.with_shaking(drawn)
        if result.shaking or self._places.on_earth:
            notes.append(summary)
        crs = self._places.crs if self._places.on_earth and shaken else None
        applied = AppliedEarthquake(description, summary, self.measure, self._source, crs, factor)
        return result.with_hazard(applied).with_notes(*notes)

    def _breakable(self) -> Breakable:
        network, quake, source = self.network, self.quake, self._source
        found: Breakable = {}
        measure = quake.link_measure
        if measure and (not isinstance(source, PlainSource) or measure in source.values):
            rows, curves = self._link_curves(measure)
            found |= {measure: [(rows, curves)]} if len(rows) else {}
        if quake.classes is not None:
            classes, state = (
                classes_by_row(network, quake.classes),
                quake.damage_state or DEFAULT_STATE,
            )
            self._notes += class_notes(network, classes, state)
            for needed, group in class_curves(classes, state).items():
                found.setdefault(needed, []).append(group)
        self._notes += [
            f"{option(str(unused.option))} has no effect: nothing here fails by {unused.name}"
            for unused in quake.plain_values
            if unused not in found
        ]
        return found

    def _link_curves(self, measure: Measure) -> tuple[Ints, Curves]:
        network, quake = self.network, self.quake
        if quake.median is not None and quake.beta is not None:
            scale = measures.scale_of(header_of(network, quake.median), measure)
            if isinstance(self._source, PlainSource):  # one unit, unless each states its own
                shakings = self._source.scale(network, measure)
                scale = shakings and (scale or shakings)
            curves = fragility.lognormal_curves(network, quake.median, quake.beta, scale or 1.0)
            return np.arange(len(network.ends)), curves
        if quake.fragility == "hazus":
            pipes = fragility.hazus_curves(network, quake.given.get("ductile", False))
        else:
            pipes = fragility.ala_curves(network, quake.given.get("k1", 1.0))
        rows = np.flatnonzero(pipes.breaks)
        return rows, Poisson(pipes.breaks[rows], pipes.power)

    def _exposed(
        self, measure: Measure, groups: list[tuple[Ints, Curves]]
    ) -> tuple[Motion, tuple[Exposed, ...]]:
        rows = np.unique(np.concatenate([own for own, _ in groups]))
        motion = self._source.motion(measure, self._places, rows)
        if isinstance(motion, Scattered):
            motion = self._correlated(motion, measure, rows)
        return motion, tuple(Exposed(own, curves, rows.searchsorted(own)) for own, curves in groups)

    def _correlated(self, motion: Scattered, measure: Measure, rows: Ints) -> Scattered:
        """With the scatter and the correlation that the user asks for."""
        quake = self.quake
        if quake.tau is not None:
            motion = replace(motion, tau=np.full(len(rows), float(quake.tau)))
        if quake.phi is not None:
            motion = replace(motion, phi=np.full(len(rows), float(quake.phi)))
        if quake.tau is not None and quake.phi is not None:
            motion = replace(motion, origin=None)
        reach = float(quake.given.get("correlation_range", measure.correlation_range))
        if not motion.phi.any() or not reach:
            return motion
        within = Vecchia.of(self._places.in_km(rows), reach)
        lengths = self._places.link_km()[rows[rows < len(self.network.ends)]]
        if long := int((lengths > _LONG_SHARE * reach).sum()):
            self._notes.append(
                f"the links are up to {lengths.max():.3g} km long, which for {long:,} of them is "
                f"long against the correlation range of {reach:g} km: a midpoint stands poorly for "
                "such a link, so split it"
            )
        return replace(motion, within=within, correlation_range=reach)

    def _background_failure(self) -> Floats:
        """What does not depend on the shaking."""
        network, quake, m = self.network, self.quake, len(self.network.ends)
        failure = np.zeros(m + len(network.vertices))
        if network.vertex_failure is not None:
            failure[m:] = network.vertex_failure
        if quake.fragility is None and network.failure is not None:
            failure[:m] = network.failure
        if quake.pgd is not None:
            own = {
                k: v for k, v in quake.given.items() if k in ("liquefaction", "ductile", "pgd_unit")
            }
            failure[:m] = fragility.deformation(network, quake.pgd, **own)
        return failure


def _source(network: Network, quake: Earthquake, at_unit_shaking: bool) -> Source:
    if quake.shakemap is not None:
        return ShakeMapSource(read_shakemap(quake.shakemap, quake.uncertainty))
    if quake.fields is not None and quake.sites is not None:
        return FieldsSource(read_fields(quake.fields, quake.sites))
    if quake.magnitude is not None:
        vs30 = all_numbers(network, quake.given.get("vs30", ROCK_VS30), "Vs30")
        return ScenarioSource(
            quake.magnitude, quake.lon_lat(), vs30, quake.mechanism or "strike-slip"
        )
    values = dict.fromkeys(MEASURES, 1.0) if at_unit_shaking else quake.plain_values
    return PlainSource(values, quake.pgv_unit)
