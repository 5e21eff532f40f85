"""A network exposed to an earthquake: what can break, and how each row is shaken.

The rows are the network's links and then its vertices.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from pori.hazard import fragility, measures
from pori.hazard.classes import Breakable, Classified
from pori.hazard.correlated import CorrelatedShaking
from pori.hazard.curves import Curves, Lognormal, Points, Poisson
from pori.hazard.earthquake import Earthquake
from pori.hazard.measures import INCHES, MEASURES, PGV, SA_1, Measure
from pori.hazard.motions import Exposed, JointScatter, Scattered, Shaken, mean_failure
from pori.hazard.places import Places
from pori.hazard.record import AppliedEarthquake, described, failure_note
from pori.hazard.scenario import ROCK_VS30, ScenarioSource
from pori.hazard.sources import FieldsSource, PlainSource, ShakeMapSource, Source
from pori.hazard.values import Given, all_numbers, header_of
from pori.hazard.vecchia import Vecchia, attainable
from pori.io.shaking.openquake import Fields, Ground, read_fields
from pori.io.shaking.rupture import read_rupture
from pori.io.shaking.shakemap import read_shakemap
from pori_shared.arrays import Floats, Ints
from pori_shared.errors import InputError
from pori_shared.network import Network
from pori_shared.words import listed, option

_LONG_SHARE = 0.25  # of the correlation range; the two ends then correlate by less than a half
_PIPES = ("hazus", "ala")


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
        self._facts: dict[str, Any] = {}
        self._source = _source(network, quake, self._notes)
        self._places = Places(network, self._notes, not isinstance(self._source, PlainSource))
        self._causes = self._causes_of_deformation()
        self._replaces_failure = quake.fragility is not None
        breakable = self._breakable()
        if at_unit_shaking:
            if len(breakable) > 1:
                options = " and ".join(option(measure.option or "sa") for measure in breakable)
                raise InputError(f"this takes several measures of shaking; give {options} to scale")
            self._source = PlainSource(dict.fromkeys(breakable, 1.0), quake.pgv_unit)
        self._shaken = {x: self._exposed(x, groups) for x, groups in breakable.items()}
        self._joint = self._correlate()
        self._deformed = [found for cause in self._causes if (found := self._deformed_by(cause))]
        self._background = self._background_failure()
        if isinstance(self._source, FieldsSource):
            self._note_what_is_unused(self._source.fields)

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
            own_median = self.quake.median is not None and measure == self.quake.link_measure
            if own_median and isinstance(curves := groups[0].curves, Lognormal):
                felt = medians[groups[0].within_motion]
                notes += measures.doubts_about_ratio(measure, felt, curves.median)
            if isinstance(source, PlainSource) and len(groups) > own_median:
                stated = source.scale(self.network, measure) is not None
                notes += measures.doubts_about(measure, medians, stated)
            notes += (note for group in groups for note in _past_the_end(measure, group, medians))
        return list(dict.fromkeys(notes))

    def shaken(self, factor: float = 1.0) -> Network:
        """The network, with the medians of the shaking multiplied by the factor."""
        if not 0 <= factor < np.inf:
            raise InputError(f"a level of shaking must be a number 0 or more, not {factor}")
        network, m = self.network, len(self.network.ends)
        shaken = {
            key: (motion.scaled(factor), groups) for key, (motion, groups) in self._shaken.items()
        }
        causes = (*shaken.values(), *self._deformed)
        failure = mean_failure(causes, self._background)
        vertices_fail = network.vertex_failure is not None or any(
            group.rows[-1] >= m for _, groups in causes for group in groups
        )
        motions = {measure: motion for measure, (motion, _) in shaken.items()}
        scaled_by = 1.0 if self._at_unit_shaking else factor
        description, summary = described(self.quake, self._source, motions, scaled_by, self._facts)
        notes = self.notes(factor)
        notes.append(
            failure_note(
                self.quake,
                network,
                self.unit,
                self.measure,
                failure,
                motions,
                self._replaces_failure,
            )
        )
        result = network.with_failure(failure[:m])
        if vertices_fail:
            result = result.with_vertex_failure(failure[m:])
        if not all(motion.is_certain for motion, _ in causes):
            background = self._background[: None if vertices_fail else m]
            drawn = CorrelatedShaking(description, causes, background, self._joint)
            result = result.with_shaking(drawn)
        elif self.quake.years is not None:
            raise InputError(f"nothing in {network.name} can break, so there is no annual risk")
        if result.shaking or self._places.on_earth:
            notes.append(summary)
        crs = self._places.crs if self._places.on_earth and shaken else None
        applied = AppliedEarthquake(description, summary, self.measure, self._source, crs, factor)
        return result.with_hazard(applied).with_notes(*notes)

    def _breakable(self) -> Breakable:
        network, quake, source = self.network, self.quake, self._source
        found: Breakable = {}
        if (measure := quake.link_measure) and self._needs(measure):
            rows, curves = self._own_curves(measure)
            found |= {measure: [(rows, curves)]} if len(rows) else {}
        if quake.classes is not None:
            classes = Classified(
                network, quake.classes, quake.curves, quake.damage_state, self._notes
            )
            for needed, groups in classes.breakable().items():
                found.setdefault(needed, []).extend(groups)
            self._facts["curves"] = classes.description
        self._notes += [
            f"{option(unused.option or 'sa')} has no effect: nothing here fails by {unused.name}"
            for unused in (source.values if isinstance(source, PlainSource) else ())
            if unused not in found
        ]
        return found

    def _needs(self, measure: Measure) -> bool:
        """Pipes can do without it, if the ground deforms."""
        source = self._source
        if isinstance(source, PlainSource):
            return self._at_unit_shaking or measure in source.values or self.quake.pgd is None
        if isinstance(source, FieldsSource) and self._causes and "PGV" not in source.fields.values:
            self._notes.append(
                f"{source.fields.name} has no gmv_PGV, so only the ground's deformation breaks "
                "pipes"
            )
            return False
        return True

    def _own_curves(self, measure: Measure) -> tuple[Ints, Curves]:
        """Those of `fragility`."""
        network, quake = self.network, self.quake
        if quake.median is not None and quake.beta is not None:
            scale = measures.scale_of(header_of(network, quake.median), measure)
            if isinstance(self._source, PlainSource):  # one unit, unless each states its own
                shakings = self._source.scale(network, measure)
                scale = shakings and (scale or shakings)
            rows, curves = fragility.lognormal_rows(network, quake.median, quake.beta, scale or 1.0)
            self._replaces_failure = bool((rows < len(network.ends)).any())
            return rows, curves
        if quake.fragility == "hazus":
            pipes = fragility.hazus_curves(network, quake.given.get("ductile", False))
        else:
            pipes = fragility.ala_curves(network, quake.given.get("k1", 1.0))
        rows = np.flatnonzero(pipes.breaks)
        return rows, Poisson(pipes.breaks[rows], pipes.power)

    def _exposed(self, measure: Measure, groups: list[tuple[Ints, Curves]]) -> Shaken:
        """With the scatter that the user asks for."""
        quake, rows = self.quake, np.unique(np.concatenate([own for own, _ in groups]))
        motion = self._source.motion(measure, self._places, rows)
        if isinstance(motion, Scattered):
            if quake.tau is not None:
                motion = replace(motion, tau=np.full(len(rows), float(quake.tau)))
            if quake.phi is not None:
                motion = replace(motion, phi=np.full(len(rows), float(quake.phi)))
            if quake.tau is not None and quake.phi is not None:
                motion = replace(motion, origin=None)
        return motion, tuple(Exposed(own, curves, rows.searchsorted(own)) for own, curves in groups)

    def _correlate(self) -> JointScatter | None:
        """Give the motions their correlation from place to place, and from measure to measure."""
        motions = {key: x for key, (x, _) in self._shaken.items() if isinstance(x, Scattered)}
        if all(motion.is_certain for motion in motions.values()):
            return None
        published = np.array([[measures.correlation(a, b) for b in motions] for a in motions])
        ranges = np.array(
            [float(self.quake.given.get("correlation_range", x.correlation_range)) for x in motions]
        )
        within, correlation = None, attainable(published)
        if ranges.all() and any(motion.phi.any() for motion in motions.values()):
            correlation = attainable(correlation, ranges)
            points = [self._points(x, reach) for x, reach in zip(motions, ranges, strict=True)]
            within = Vecchia.of(points, ranges, correlation)
            for (key, motion), reach in zip(motions.items(), ranges.tolist(), strict=True):
                own = within if len(motions) == 1 else None
                motion = replace(motion, within=own, correlation_range=reach)
                self._shaken[key] = motion, self._shaken[key][1]
        if len(motions) == 1:
            return None
        self._facts["correlations"] = {
            f"{a.name} and {b.name}": round(float(correlation[j, k]), 4)
            for (j, a), (k, b) in combinations(enumerate(motions), 2)
        }
        if (change := np.abs(correlation - published).max()) > 0.02:
            self._notes.append(
                "no field has both the published correlations between these measures and their "
                f"ranges, so the correlations were changed by up to {change:.2g}"
            )
        sizes = np.array([len(motion.median) for motion in motions.values()])
        return JointScatter(np.linalg.cholesky(correlation).astype(np.float64), within, sizes)

    def _points(self, measure: Measure, reach: float) -> Floats:
        """Of the rows that it can break, in km."""
        rows = np.unique(np.concatenate([group.rows for group in self._shaken[measure][1]]))
        points = self._places.in_km(rows)
        lengths = self._places.link_km()[rows[rows < len(self.network.ends)]]
        if long := int((lengths > _LONG_SHARE * reach).sum()):
            self._notes.append(
                f"the links are up to {lengths.max():.3g} km long, which for {long:,} of them is "
                f"long against the correlation range of {reach:g} km: a midpoint stands poorly for "
                "such a link, so split it"
            )
        return points

    def _causes_of_deformation(self) -> list[Ground]:
        """Those that differ from event to event. What the user gives takes a column's place."""
        quake, causes = self.quake, []
        for cause in self._source.fields.ground if isinstance(self._source, FieldsSource) else ():
            if cause.cause == "liquefaction" and quake.liquefaction is not None:
                cause = replace(cause, probability=None)
            if quake.pgd is None and cause.displacement:
                causes.append(cause)
            elif quake.pgd is not None and cause.cause == "liquefaction" and cause.probability:
                causes.append(replace(cause, displacement=None))
        return causes

    def _deformed_by(self, cause: Ground) -> Shaken | None:
        """A pipe's breaks are a factor of its own times one of the event's field."""
        source, quake = self._source, self.quake
        assert isinstance(source, FieldsSource)
        chance = quake.given.get("liquefaction", 1.0) if cause.cause == "liquefaction" else 1.0
        pipes, values = self._deformation_curves(chance), source.fields.values
        of_pipes, of_fields = pipes.breaks, np.ones(len(source.fields.site))
        if cause.displacement:
            of_fields *= (INCHES["m"] * values[cause.displacement]) ** pipes.power
        elif quake.pgd is not None:
            inches = fragility.pgd_in_inches(self.network, quake.pgd, quake.pgd_unit)
            of_pipes = of_pipes * inches**pipes.power
        if cause.probability:
            of_fields *= values[cause.probability]
        if not len(rows := np.flatnonzero(of_pipes)):
            return None
        keys = filter(None, (cause.displacement, cause.probability))
        text = " times ".join(
            source.fields.columns[key] + " in m" * (key == cause.displacement) for key in keys
        )
        self._facts.setdefault("deformation", []).append(text)
        group = Exposed(rows, Poisson(of_pipes[rows], 1.0), np.arange(len(rows)))
        return source.listed(of_fields, self._places, rows), (group,)

    def _deformation_curves(self, liquefaction: Given) -> Poisson:
        model, ductile = str(self.quake.fragility), self.quake.given.get("ductile", False)
        return fragility.deformation_curves(self.network, model, liquefaction, ductile)

    def _background_failure(self) -> Floats:
        """What does not depend on the shaking."""
        network, quake, m = self.network, self.quake, len(self.network.ends)
        failure = np.zeros(m + len(network.vertices))
        if network.vertex_failure is not None:
            failure[m:] = network.vertex_failure
        if not self._replaces_failure and network.failure is not None:
            failure[:m] = network.failure
        if quake.pgd is not None and not self._causes:
            pipes = self._deformation_curves(quake.given.get("liquefaction", 1.0))
            failure[:m] = pipes.probability(
                fragility.pgd_in_inches(network, quake.pgd, quake.pgd_unit)
            )
        if quake.years is not None and failure.any():
            self._notes.append(
                "the failures that do not come from the fields count in every event, however "
                "weak, and so in the annual figures"
            )
        return failure

    def _note_what_is_unused(self, fields: Fields) -> None:
        quake, used = self.quake, {measure.name for measure in self._shaken}
        used |= {key for x in self._causes for key in (x.displacement, x.probability) if key}
        if unused := [header for key, header in fields.columns.items() if key not in used]:
            is_wanting = quake.pgd is None and any(not x.displacement for x in fields.ground)
            cure = f"; a probability needs a displacement, such as {option('pgd')}" * is_wanting
            self._notes.append(
                f"columns of {fields.name} that are not used: {listed(unused, 30)}{cure}"
            )
        is_liquefied = quake.pgd is not None or any(x.cause == "liquefaction" for x in self._causes)
        if quake.liquefaction is not None and not is_liquefied:
            self._notes.append(f"{option('liquefaction')} has no effect without {option('pgd')}")
        is_deformed = quake.pgd is not None or self._causes
        if quake.ductile is not None and quake.fragility == "ala" and not is_deformed:
            self._notes.append(f"{option('ductile')} has no effect without {option('pgd')}")


def _past_the_end(measure: Measure, group: Exposed, medians: Floats) -> list[str]:
    """A warning if a curve of points stops short of the shaking."""
    curve, most = group.curves, medians[group.within_motion].max()
    if not isinstance(curve, Points) or most <= curve.levels[-1] or curve.probabilities[-1] > 0.99:
        return []
    return [
        f"the {measure.name} reaches {most:.3g} {measure.unit}, past the end of a curve at "
        f"{curve.levels[-1]:.3g}, from where the probability stays {curve.probabilities[-1]:.3g}"
    ]


def _source(network: Network, quake: Earthquake, notes: list[str]) -> Source:
    if quake.shakemap is not None:
        grid = read_shakemap(quake.shakemap, quake.uncertainty)
        return ShakeMapSource(grid, quake.tau is not None and quake.phi is not None)
    if quake.fields is not None and quake.sites is not None:
        fields = read_fields(quake.fields, quake.sites, quake.events, quake.fragility in _PIPES)
        return FieldsSource(fields, None if quake.years is None else float(quake.years))
    if quake.magnitude is not None:
        vs30 = all_numbers(network, quake.given.get("vs30", ROCK_VS30), "Vs30")
        mechanism = quake.mechanism or "strike-slip"
        if quake.rupture is None:
            return ScenarioSource(quake.magnitude, quake.lon_lat(), vs30, mechanism)
        if quake.epicentre is not None:
            notes.append(f"{option('epicentre')} has no effect: distances are from the fault")
        rupture = read_rupture(quake.rupture, notes)
        return ScenarioSource(quake.magnitude, None, vs30, mechanism, rupture)
    values = quake.plain_values
    if quake.sa is not None:
        values[measures.measure_in_header(header_of(network, quake.sa))] = values.pop(SA_1)
    return PlainSource(values, quake.pgv_unit)
