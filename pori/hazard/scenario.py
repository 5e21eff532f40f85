"""Shaking from a magnitude and an epicentre, through a published ground-motion model."""

import logging
import warnings
from collections.abc import Iterator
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
from pori_shared.arrays import Floats, Ints
from pori_shared.errors import InputError
from pori_shared.words import option

ROCK_VS30 = 760.0

_MOST_KM, _ABSURD_KM = 300.0, 1000.0
_NODES = 48  # the model is smooth in both, and takes half a millisecond for each pair of values


@dataclass(frozen=True, eq=False)
class ScenarioSource:
    """The rupture is a point: the model's distance is the distance from the epicentre."""

    magnitude: float
    epicentre: tuple[float, float]
    vs30: Floats
    """For each of the network's rows, NaN where unknown."""
    mechanism: str

    @property
    def description(self) -> dict[str, Any]:
        lon, lat = self.epicentre
        return {
            "source": "scenario",
            "title": f"magnitude {self.magnitude:g} at {lon:g}:{lat:g}, {self.mechanism}",
            "model": MODEL,
            "magnitude": self.magnitude,
            "epicentre": [lon, lat],
            "mechanism": self.mechanism,
        }

    def motion(self, measure: Measure, places: Places, rows: Ints) -> Motion:
        network, lon_lat = places.network, places.lon_lat(rows)
        km, vs30 = _distances(self.epicentre, lon_lat), self.vs30[rows]
        if km.min() > _MOST_KM and _distances(self.epicentre[::-1], lon_lat).min() < _MOST_KM:
            raise InputError(
                f"the epicentre is {km.min():,.0f} km from {network.name}, so longitude and "
                f"latitude are probably swapped: {option('epicentre')} is LON:LAT, and x is the "
                "longitude"
            )
        if km.min() > _ABSURD_KM:
            raise InputError(
                f"the epicentre is {km.min():,.0f} km from {network.name}, which lies near "
                f"{lon_lat[0, 0]:.4g}:{lon_lat[0, 1]:.4g}; check {option('epicentre')} LON:LAT "
                f"and {option('crs')}"
            )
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
        km = _distances(self.epicentre, lon_lat)
        known, medians = np.isfinite(km), np.full(len(km), np.nan)
        if known.any():
            vs30 = np.full(known.sum(), np.nanmedian(self.vs30))
            medians[known] = np.exp(self._predicted(measure, km[known], vs30)[:, 0])
        return medians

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
        if self.magnitude >= 6.5:
            doubts.append(
                "the rupture was taken as a point, which understates the shaking along the fault "
                "of so large an earthquake; a scenario ShakeMap does better"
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

    def _model(self, measure: Measure, km: float, vs30: float) -> tuple[float, float, float]:
        import pygmm

        mechanism = MECHANISMS[self.mechanism]
        scenario = pygmm.Scenario(mag=self.magnitude, dist_jb=km, v_s30=vs30, mechanism=mechanism)
        model = pygmm.BooreStewartSeyhanAtkinson2014(scenario)
        row = int(np.argmax(measure.period == model.PERIODS))
        # pygmm's public names give only the total deviation.
        return model._ln_resp[row], model._tau[row], model._phi[row]


def _distances(epicentre: tuple[float, ...], lon_lat: Floats) -> Floats:
    """In km, along the surface."""
    chords = np.linalg.norm(
        in_space(lon_lat, LON_LAT) - in_space(np.array([epicentre]), LON_LAT), axis=1
    )
    diameter = 2 * 6_371_009
    return np.asarray(diameter * np.arcsin(np.minimum(chords / diameter, 1)) / 1000)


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
