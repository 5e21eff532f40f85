"""Where the shaking comes from: plain values, a ShakeMap, or given fields."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from pori.hazard import measures
from pori.hazard.curves import Singles
from pori.hazard.earthquake import sources_of
from pori.hazard.measures import MODEL, PGV, Measure
from pori.hazard.motions import Listed, Motion, Scattered
from pori.hazard.places import SWAPPED, Places
from pori.hazard.values import Given, header_of, row_name, row_numbers
from pori.io.geo.systems import LON_LAT, in_space
from pori.io.shaking.openquake import Fields
from pori.io.shaking.shakemap import Grid
from pori_shared.arrays import Floats, Ints
from pori_shared.errors import InputError, LimitError
from pori_shared.network import Network
from pori_shared.words import option

MOST_FIELD_VALUES = 250_000_000
_NEAR_KM, _FAR_KM = 5.0, 50.0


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
            raise InputError(
                f"{row_name(places.network, int(rows[0]))} fails by {measure.name}; give "
                f"{sources_of(measure)}"
            )
        given = row_numbers(places.network, self.values[measure], measure.name, rows)
        none = np.zeros(len(rows))
        return Scattered(given * (self.scale(places.network, measure) or 1.0), none, none)

    def median_at(self, measure: Measure, lon_lat: Floats) -> Floats:
        return np.full(len(lon_lat), np.nan)


@dataclass(frozen=True)
class ShakeMapSource:
    grid: Grid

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
    fields: Fields

    @property
    def description(self) -> dict[str, Any]:
        fields = self.fields
        return {
            "source": "fields",
            "title": f"the {fields.events:,} events of {fields.name}",
            "file": fields.name,
            "sites": fields.sites_name,
            "events": fields.events,
        }

    def motion(self, measure: Measure, places: Places, rows: Ints) -> Motion:
        fields, network = self.fields, places.network
        if measure.name not in fields.values:
            raise InputError(
                f"{fields.name} has no gmv_{measure.name}, which is needed; it has "
                f"{', '.join(fields.values) or 'no measure of shaking'}"
            )
        km, nearest = self._nearest(places.lon_lat(rows))
        farthest = (
            f"{row_name(network, int(rows[km.argmax()]))} is {km.max():,.1f} km from the nearest "
            f"site of {fields.sites_name}"
        )
        if km.max() > _FAR_KM:
            swapped = self._nearest(places.swapped(rows))[0].max() <= _FAR_KM
            cause = (
                SWAPPED
                if swapped
                else f"check {option('crs')}, or use sites that cover the network"
            )
            raise InputError(f"{network.name}: {farthest}; {cause}")
        places.notes += [*fields.notes, *[farthest] * bool(km.max() > _NEAR_KM)]
        used, site = np.unique(nearest, return_inverse=True)
        return Listed(self._table(measure, used), site)

    def median_at(self, measure: Measure, lon_lat: Floats) -> Floats:
        km, nearest = self._nearest(lon_lat)
        used, site = np.unique(nearest[km <= _FAR_KM], return_inverse=True)
        medians = np.full(len(km), np.nan)
        medians[km <= _FAR_KM] = Listed(self._table(measure, used), site).median
        return medians

    def _nearest(self, lon_lat: Floats) -> tuple[Floats, Ints]:
        """The distance in km, infinite for a point that is nowhere, and the site."""
        from scipy.spatial import KDTree

        placed = (np.abs(lon_lat[:, 0]) <= 360) & (np.abs(lon_lat[:, 1]) <= 90)
        tree = KDTree(in_space(self.fields.lon_lat, LON_LAT))
        metres, site = tree.query(in_space(np.where(placed[:, None], lon_lat, 0.0), LON_LAT))
        return np.where(placed, metres / 1000, np.inf), np.asarray(site, dtype=np.int64)

    def _table(self, measure: Measure, used: Ints) -> Singles:
        fields = self.fields
        if fields.events * len(used) > MOST_FIELD_VALUES:
            raise LimitError(
                f"{fields.events:,} events at {len(used):,} sites are over the limit of "
                f"{MOST_FIELD_VALUES:,} values; export fewer events"
            )
        table = np.zeros((fields.events, len(used)), dtype=np.float32)
        kept = np.isin(fields.site, used)
        places = fields.event[kept], np.searchsorted(used, fields.site[kept])
        table[places] = np.minimum(fields.values[measure.name][kept], 1e30)
        return table
