"""Shaking from a magnitude and an epicentre, through a published ground-motion model."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from pori.hazard.earthquake import MECHANISMS
from pori.hazard.measures import MODEL, Measure
from pori.hazard.motions import Motion, Scattered
from pori.hazard.places import Places
from pori.hazard.values import row_name
from pori.io.geo.systems import LON_LAT, in_space
from pori.io.shaking.rupture import Rupture
from pori_shared.arrays import Floats, Ints
from pori_shared.errors import InputError
from pori_shared.words import option

ROCK_VS30 = 760.0

_MOST_KM, _ABSURD_KM = 300.0, 1000.0
_PERIODS = 0.01, 10.0
_EARTH_KM = 6371.009
_NODES = 48  # the model is smooth in both, and takes half a millisecond for each pair of values


@dataclass(frozen=True, eq=False)
class ScenarioSource:
    """The model's distance is from the epicentre, or from the rupture as it lies on the map."""

    magnitude: float
    epicentre: tuple[float, float] | None
    vs30: Floats
    """For each of the network's rows, NaN where unknown."""
    mechanism: str
    rupture: Rupture | None = None

    @property
    def description(self) -> dict[str, Any]:
        if self.rupture:
            place, facts = f"on {self.rupture.name}", dict[str, Any](rupture=self.rupture.name)
        else:
            lon, lat = self._parts[0][0].tolist()
            place, facts = f"at {lon:g}:{lat:g}", {"epicentre": [lon, lat]}
        return {
            "source": "scenario",
            "title": f"magnitude {self.magnitude:g} {place}, {self.mechanism}",
            "model": MODEL,
            "magnitude": self.magnitude,
            **facts,
            "mechanism": self.mechanism,
        }

    def motion(self, measure: Measure, places: Places, rows: Ints) -> Motion:
        network, lon_lat = places.network, places.lon_lat(rows)
        if measure.period > 0 and not _PERIODS[0] <= measure.period <= _PERIODS[1]:
            raise InputError(
                f"a scenario has no {measure.name}: the periods of {MODEL} run from "
                f"{_PERIODS[0]:g} to {_PERIODS[1]:g} s"
            )
        km, vs30 = _distances(self._parts, lon_lat), self.vs30[rows]
        if km.min() > _MOST_KM:
            self._check_place(network.name, lon_lat, km.min())
        for k in np.flatnonzero(~((vs30 >= 30) & (vs30 <= 5000)))[:1]:
            value = "missing" if np.isnan(vs30[k]) else f"{vs30[k]:g}, which is no soil or rock"
            raise InputError(
                f"{network.name}, {row_name(network, int(rows[k]))}: the Vs30 is {value}; give it "
                "in m/s, such as 400"
            )
        places.notes += self._doubts(km, vs30)
        log_median, tau, phi = self._predicted(measure, km, vs30).T
        return Scattered(np.exp(log_median), tau, phi, origin=f"those of {MODEL}")

    def median_at(self, measure: Measure, lon_lat: Floats) -> Floats:
        """On the network's typical ground."""
        km = _distances(self._parts, lon_lat)
        known, medians = np.isfinite(km), np.full(len(km), np.nan)
        if known.any():
            vs30 = np.full(known.sum(), np.nanmedian(self.vs30))
            medians[known] = np.exp(self._predicted(measure, km[known], vs30)[:, 0])
        return medians

    @property
    def _parts(self) -> tuple[Floats, ...]:
        return self.rupture.parts if self.rupture else (np.array([self.epicentre]),)

    def _check_place(self, name: str, lon_lat: Floats, km: float) -> None:
        """Of an earthquake that is far from the network."""
        far = f"the {'fault' if self.rupture else 'epicentre'} is {km:,.0f} km from {name}"
        given = self.rupture.name if self.rupture else option("epicentre")
        order = "needs the longitude first" if self.rupture else "is LON:LAT"
        swapped = [part[:, ::-1] for part in self._parts]
        if (
            np.abs(np.vstack(swapped)[:, 1]).max() <= 90
            and _distances(swapped, lon_lat).min() < _MOST_KM
        ):
            raise InputError(
                f"{far}, so longitude and latitude are probably swapped: {given} {order}, and x is "
                "the longitude"
            )
        if km > _ABSURD_KM:
            raise InputError(
                f"{far}, which lies near {lon_lat[0, 0]:.4g}:{lon_lat[0, 1]:.4g}; check "
                f"{given}{'' if self.rupture else ' LON:LAT'} and {option('crs')}"
            )

    def _doubts(self, km: Floats, vs30: Floats) -> list[str]:
        largest = 7.0 if self.mechanism == "normal" else 8.5
        limits = (
            ("magnitude", np.array([self.magnitude]), 3.0, largest, ""),
            ("distance", km, 0.0, _MOST_KM, " km"),
            ("Vs30", vs30, 150.0, 1500.0, " m/s"),
        )
        doubts = [
            f"a {what} of {values.min() if values.min() < low else values.max():.4g}{unit} is "
            f"outside the ground-motion model's range, {low:g} to {high:g}{unit}"
            for what, values, low, high, unit in limits
            if values.min() < low or values.max() > high
        ]
        if self.magnitude >= 6.5 and not self.rupture:
            doubts.append(
                "the rupture was taken as a point, which understates the shaking along the fault "
                f"of so large an earthquake; give the fault to {option('rupture')}"
            )
        return doubts

    def _predicted(self, measure: Measure, km: Floats, vs30: Floats) -> Floats:
        """Columns ln median, tau and phi: from the model at a table of nodes, and between them."""
        from scipy.interpolate import RegularGridInterpolator

        points = np.column_stack((np.arcsinh(km / 4), np.log(vs30)))  # it is near linear in these
        axes = [_nodes(values) for values in points.T]
        with _quiet():
            table = [
                [self._model(measure, 4 * np.sinh(x), np.exp(y)) for y in axes[1]] for x in axes[0]
            ]
        return np.asarray(RegularGridInterpolator(axes, np.array(table))(points))

    def _model(self, measure: Measure, km: float, vs30: float) -> list[float]:
        import pygmm

        mechanism = MECHANISMS[self.mechanism]
        scenario = pygmm.Scenario(mag=self.magnitude, dist_jb=km, v_s30=vs30, mechanism=mechanism)
        model = pygmm.BooreStewartSeyhanAtkinson2014(scenario)
        # pygmm's public names give only the total deviation.
        columns = model._ln_resp, model._tau, model._phi
        if measure.period in model.PERIODS:
            row = int(np.argmax(measure.period == model.PERIODS))
            return [float(column[row]) for column in columns]
        rows, at = model.INDICES_PSA, np.log(measure.period)
        return [float(np.interp(at, np.log(model.PERIODS[rows]), x[rows])) for x in columns]


def _distances(parts: Sequence[Floats], lon_lat: Floats) -> Floats:
    """In km along the ground, to a point or the nearest of some lines. Inside a closed one, 0."""
    if len(parts[0]) == 1:
        chords = np.linalg.norm(in_space(lon_lat, LON_LAT) - in_space(parts[0], LON_LAT), axis=1)
        return np.asarray(2 * _EARTH_KM * np.arcsin(np.minimum(chords / 2000 / _EARTH_KM, 1)))
    import shapely
    from pyproj import Proj

    corners = np.vstack(parts)
    in_metres = in_space(corners, LON_LAT)
    lon, lat = corners[np.linalg.norm(in_metres - in_metres.mean(axis=0), axis=1).argmin()]
    to_map = Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84", units="km")

    def on_map(points: Floats) -> Floats:
        return np.column_stack(to_map(*points.T.tolist()))

    lines = [shapely.LineString(on_map(part)) for part in parts]
    areas = [shapely.Polygon(x.coords) for x in lines if x.is_closed and len(x.coords) > 3]
    places, km = on_map(lon_lat), np.full(len(lon_lat), np.nan)
    known = np.isfinite(places).all(axis=1)
    tree = shapely.STRtree([*lines, *(area for area in areas if area.area)])
    points = shapely.points(places[known])
    km[known] = tree.query_nearest(points, return_distance=True, all_matches=False)[1]
    return km


def _nodes(values: Floats) -> Floats:
    distinct = np.unique(values)
    if len(distinct) <= _NODES // 4:
        return distinct
    return np.linspace(distinct[0], distinct[-1], _NODES)


@contextmanager
def _quiet() -> Iterator[None]:
    """pygmm warns at every call past its range, and through the root logger."""
    root, handler = logging.getLogger(), logging.NullHandler()

    def keep(record: logging.LogRecord) -> bool:
        return "pygmm" not in record.pathname

    root.addHandler(handler)  # or `logging.warning` would install one for good
    root.addFilter(keep)
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
    finally:
        root.removeHandler(handler)
        root.removeFilter(keep)
