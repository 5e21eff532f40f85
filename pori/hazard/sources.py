"""Where the shaking comes from: plain values, a ShakeMap, or given fields."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from pori.hazard import measures
from pori.hazard.earthquake import sources_of
from pori.hazard.measures import MODEL, PGV, Measure
from pori.hazard.motions import Listed, Motion, Scattered
from pori.hazard.places import SWAPPED, Places
from pori.hazard.values import Given, header_of, row_name, row_numbers
from pori.io.geo.systems import LON_LAT, in_space
from pori.io.shaking.openquake import Fields
from pori.io.shaking.shakemap import Grid
from pori_shared.arrays import Flags, Floats, Ints
from pori_shared.errors import InputError, LimitError
from pori_shared.network import Network
from pori_shared.words import counted, option

MOST_FIELD_VALUES = 250_000_000
_NEAR_KM, _FAR_KM = 5.0, 50.0
_LEAST_REACH_KM = 10.0


class Source(Protocol):
    @property
    def description(self) -> dict[str, Any]:
        """For JSON. Its `source` is a word, and its `title` a phrase."""

    def motion(self, measure: Measure, places: Places, rows: Ints) -> Motion:
        """In g or cm/s, with the source's own scatter. Notes go to `places.notes`."""

    def median_at(self, measure: Measure, lon_lat: Floats) -> Floats:
        """NaN where the source says nothing."""


@dataclass(frozen=True)
class PlainSource:
    """Numbers or columns that the user gives, with no scatter of their own."""

    values: Mapping[Measure, Given]
    pgv_unit: str | None

    @property
    def description(self) -> dict[str, Any]:
        return {"source": "values", "title": "given values"}

    def scale(self, network: Network, measure: Measure) -> float | None:
        """What turns the values into g or cm/s, if their unit is stated."""
        header = header_of(network, self.values.get(measure, 0))
        if measure is not PGV:
            return measures.scale_of(header, measure)
        unit = measures.velocity_unit(header, self.pgv_unit)
        return None if unit is None else measures.CM_PER_S[unit]

    def motion(self, measure: Measure, places: Places, rows: Ints) -> Motion:
        if measure not in self.values:
            # Plain spectral accelerations are at 1 s, unless their header names another period.
            is_spectral = measure.period > 0 and any(x.period > 0 for x in self.values)
            column = f", or {option('sa')} a column headed {measure.name}" * is_spectral
            raise InputError(
                f"{row_name(places.network, int(rows[0]))} fails by {measure.name}; give "
                f"{sources_of(measure)}{column}"
            )
        given = row_numbers(places.network, self.values[measure], measure.name, rows)
        none = np.zeros(len(rows))
        return Scattered(given * (self.scale(places.network, measure) or 1.0), none, none)

    def median_at(self, measure: Measure, lon_lat: Floats) -> Floats:
        return np.full(len(lon_lat), np.nan)


@dataclass(frozen=True)
class ShakeMapSource:
    grid: Grid
    scatter_is_given: bool = False

    @property
    def description(self) -> dict[str, Any]:
        grid, keys = self.grid, ("event_id", "event_description", "magnitude", "shakemap_version")
        event = {key: grid.event[key] for key in keys if grid.event.get(key)}
        named = f" (event {event['event_id']})" if "event_id" in event else ""
        return {
            "source": "shakemap",
            "title": f"the ShakeMap {grid.name}{named}",
            "file": grid.name,
            "uncertainty": grid.uncertainty.name if grid.uncertainty else None,
            "event": event,
        }

    def motion(self, measure: Measure, places: Places, rows: Ints) -> Motion:
        if measure.layer not in self.grid.layers:
            raise InputError(
                f"{self.grid.name} has no {measure.layer}, which is needed; its columns are "
                f"{', '.join(self.grid.layers)}"
            )
        median = _sampled(self.grid, measure.layer, places, rows)
        grid, total = self.grid.uncertainty or self.grid, f"STD{measure.layer}"
        tau, phi = np.full(len(rows), measure.tau), np.full(len(rows), measure.phi)
        if total not in grid.layers or not (grid.layers[total] > 0).any():
            origin = f"those of {MODEL}, as {grid.name} has no {total}"
            if not (self.grid.is_scenario or self.grid.uncertainty or self.scatter_is_given):
                places.notes.append(
                    f"{grid.name} does not say how uncertain its {measure.name} is, so it gets the "
                    "full scatter of a ground-motion model. For a recorded earthquake that "
                    f"overstates the risk: give its uncertainty.xml to {option('uncertainty')}"
                )
            return Scattered(median, tau, phi, origin=origin)
        parts = f"GMPE_INTER_{total}", f"GMPE_INTRA_{total}"
        origin = f"{total} of {grid.name}, split as in {MODEL}"
        if all(part in grid.layers and (grid.layers[part] > 0).all() for part in parts):
            tau, phi = (_sampled(grid, part, places, rows) for part in parts)
            origin = f"{total} of {grid.name}, split as in its ground-motion model"
        shrink = _sampled(grid, total, places, rows) / np.hypot(tau, phi)
        return Scattered(median, shrink * tau, shrink * phi, origin=origin)

    def median_at(self, measure: Measure, lon_lat: Floats) -> Floats:
        return self.grid.at(measure.layer, lon_lat)


def _sampled(grid: Grid, layer: str, places: Places, rows: Ints) -> Floats:
    lon_lat, network = places.lon_lat(rows), places.network
    values = grid.at(layer, lon_lat)
    lacking = np.flatnonzero(~(np.isfinite(values) & (values >= 0)))
    if not len(lacking):
        return values
    lon, lat = lon_lat[lacking[0]]
    first = f"{row_name(network, int(rows[lacking[0]]))} at longitude {lon:.6g}, latitude {lat:.6g}"
    if grid.covers(lon_lat).all():
        raise InputError(f"{grid.name} has no valid {layer} for {first}")
    cause = f"check {option('crs')}, or use a grid that covers it"
    if grid.covers(places.swapped(rows)).mean() > 0.5:
        cause = SWAPPED
    share = "" if len(lacking) == len(rows) else "partly "
    raise InputError(
        f"{network.name} lies {share}outside {grid.name} ({grid.extent}), with {first}; {cause}"
    )


@dataclass(frozen=True)
class FieldsSource:
    """Each row takes the nearest site that was computed."""

    fields: Fields
    years: float | None = None

    @property
    def description(self) -> dict[str, Any]:
        fields, weights = self.fields, self._weights
        title = f"the {counted(fields.events, 'event')} of {fields.name}"
        facts = {"file": fields.name, "sites": fields.sites_name, "events": fields.events}
        facts |= {f"{what}_file": name for what, name in fields.tables.items()}
        if "events" in fields.tables:
            title += f" and {fields.tables['events']}"
        if weights.min() < weights.max():
            title += f", weighted by {fields.tables['realizations']}"
        if self.years is not None:
            rate, worth = weights.sum() / self.years, weights.sum() ** 2 / (weights**2).sum()
            title += f", in {self.years:,.10g} years ({rate:.4g} a year)"
            facts |= {"years": self.years, "events_a_year": float(rate)}
            facts["effective_events"] = round(float(worth), 6)
        return {"source": "fields", "title": title} | facts

    def motion(self, measure: Measure, places: Places, rows: Ints) -> Motion:
        fields = self.fields
        if measure.name not in fields.values:
            raise InputError(
                f"{fields.name} has no gmv_{measure.name}, which is needed; it has "
                f"{', '.join(fields.columns) or 'no measure of shaking'}"
            )
        return self.listed(fields.values[measure.name], places, rows)

    def listed(self, values: Floats, places: Places, rows: Ints) -> Listed:
        """For these rows of the network, from a value for each row of the file."""
        fields, network, lon_lat = self.fields, places.network, places.lon_lat(rows)
        km, nearest = self._nearest(lon_lat, ~self._was_skipped)
        farthest = (
            f"{row_name(network, int(rows[km.argmax()]))} is {km.max():,.1f} km from the nearest "
            f"site of {fields.sites_name}"
        )
        if km.max() > _FAR_KM:
            swapped = self._nearest(places.swapped(rows), ~self._was_skipped)[0].max() <= _FAR_KM
            cure = f"check {option('crs')}, or use sites that cover the network"
            raise InputError(f"{network.name}: {farthest}; {SWAPPED if swapped else cure}")
        places.notes += [*fields.notes, *self._assumptions(lon_lat, nearest)]
        places.notes += [farthest] * bool(km.max() > _NEAR_KM)
        return self._at(values, nearest)

    def median_at(self, measure: Measure, lon_lat: Floats) -> Floats:
        km, nearest = self._nearest(lon_lat, ~self._was_skipped)
        medians, is_near = np.full(len(km), np.nan), km <= _FAR_KM
        medians[is_near] = self._at(self.fields.values[measure.name], nearest[is_near]).median
        return medians

    @property
    def _weights(self) -> Floats:
        return np.ones(self.fields.events) if self.fields.weights is None else self.fields.weights

    @cached_property
    def _has_rows(self) -> Flags:
        return np.bincount(self.fields.site, minlength=len(self.fields.lon_lat)) > 0

    @cached_property
    def _reach_km(self) -> float:
        """How near to sites with rows a site must lie, to be among them."""
        from scipy.spatial import KDTree

        points = in_space(self.fields.lon_lat[self._has_rows], LON_LAT)
        spacing = np.median(KDTree(points).query(points, [2])[0]) / 1000 if len(points) > 1 else 0
        return float(np.clip(1.5 * spacing, _LEAST_REACH_KM, _FAR_KM))

    @cached_property
    def _was_skipped(self) -> Flags:
        """The sites that were not computed, as OpenQuake's recording stations are not.

        They have no rows, though their neighbours do. A site without rows that has no such
        neighbour was too far from every event.
        """
        if self._has_rows.all():
            return ~self._has_rows
        km = self._nearest(self.fields.lon_lat, self._has_rows)[0]
        return ~self._has_rows & (km <= self._reach_km)

    def _assumptions(self, lon_lat: Floats, taken: Ints) -> list[str]:
        fields, notes = self.fields, []
        if self.years is not None and fields.realizations > 1:
            notes.append(
                f"{option('years')} is taken as the time of all {fields.realizations:,} "
                f"realizations together, {self.years / fields.realizations:,.6g} years each: in "
                "OpenQuake, investigation_time times ses_per_logic_tree_path times the realizations"
            )
        pairs = len(np.unique(fields.event)) * int(self._has_rows.sum())
        if absent := pairs - len(fields.site):
            notes.append(
                f"{fields.name} has no row for {absent:,} of its {pairs:,} pairs of an event and a "
                "site, which are taken as not shaken"
            )
        if self._has_rows.all():
            return notes
        nearest = np.unique(self._nearest(lon_lat, np.ones_like(self._has_rows))[1])
        lacking = f"of {fields.sites_name} near the network with no row in {fields.name}"
        if skipped := int(self._was_skipped[nearest].sum()):
            notes.append(
                f"{counted(skipped, 'site')} {lacking}: taken as not computed, as a recording "
                "station is not, and replaced by the nearest computed site"
            )
        if quiet := int((~self._has_rows[np.unique(taken)]).sum()):
            notes.append(
                f"{counted(quiet, 'site')} {lacking}, and over {self._reach_km:.0f} km from any "
                "that has: taken as too far from every event, and so not shaken"
            )
        return notes

    def _nearest(self, lon_lat: Floats, among: Flags) -> tuple[Floats, Ints]:
        """The distance in km, infinite for a point that is nowhere, and the site."""
        from scipy.spatial import KDTree

        placed = (np.abs(lon_lat[:, 0]) <= 360) & (np.abs(lon_lat[:, 1]) <= 90)
        tree = KDTree(in_space(self.fields.lon_lat[among], LON_LAT))
        metres, site = tree.query(in_space(np.where(placed[:, None], lon_lat, 0.0), LON_LAT))
        return np.where(placed, metres / 1000, np.inf), np.flatnonzero(among)[site]

    def _at(self, values: Floats, sites: Ints) -> Listed:
        fields, weights = self.fields, self._weights
        (used, site), shaking = np.unique(sites, return_inverse=True), np.unique(fields.event)
        if len(shaking) * len(used) > MOST_FIELD_VALUES:
            raise LimitError(
                f"{len(shaking):,} events at {len(used):,} sites are over the limit of "
                f"{MOST_FIELD_VALUES:,} values; export fewer events"
            )
        field_of = np.full(fields.events, len(shaking))  # one more field, in which nothing shakes
        field_of[shaking] = np.arange(len(shaking))
        table = np.zeros((field_of.max() + 1, len(used)), dtype=np.float32)
        kept = np.isin(fields.site, used)
        places = field_of[fields.event[kept]], np.searchsorted(used, fields.site[kept])
        table[places] = np.minimum(values[kept], 1e30)
        shares = weights / weights.sum() if weights.min() < weights.max() else None
        return Listed(table, site, 1.0, field_of, shares)
