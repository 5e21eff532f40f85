"""Where the vertices lie, and which of them a point stands for."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pori.io.geo.features import Shapes, distinct
from pori.io.geo.systems import from_lon_lat, in_degrees, in_space, is_on_earth, system
from pori.io.text.cells import positions
from pori.io.text.numerals import number
from pori_shared.arrays import Flags, Floats, Ints
from pori_shared.errors import InputError
from pori_shared.lines import Point
from pori_shared.network import Network
from pori_shared.words import option


@dataclass(frozen=True, eq=False)
class Places:
    """The vertex `names[k]` lies at `xy[k]`. No two names are the same."""

    names: list[str]
    xy: Floats

    @classmethod
    def of(cls, points: Mapping[str, Point]) -> Places:
        return cls(list(points), np.array(list(points.values()), dtype=np.float64).reshape(-1, 2))

    def __len__(self) -> int:
        return len(self.names)

    def __or__(self, later: Places) -> Places:
        """Both sets of places. Where they differ, the later count."""
        names = list(dict.fromkeys(self.names + later.names))
        xy = np.empty((len(names), 2))
        xy[: len(self)], xy[positions(later.names, names)] = self.xy, later.xy
        return Places(names, xy)

    def at(self, names: list[str]) -> Floats:
        """These vertices' coordinates, NaN where unknown."""
        return np.vstack((self.xy, (np.nan, np.nan)))[positions(names, self.names)]


@dataclass(frozen=True)
class VertexMap:
    """A network's places in their coordinate system. `name` is what messages call the network."""

    name: str
    places: Places
    crs: str | None

    def vertex_at(self, x: float, y: float, as_typed: str) -> tuple[str, str]:
        """The vertex nearest to a point in degrees or in the map's own units, and a note."""
        point = np.array([[x, y]])
        could_be_degrees = self.places and abs(x) <= 360 and abs(y) <= 90 and is_on_earth(self.crs)
        # A geographic system may count in grads, or from Paris.
        if could_be_degrees and (self._is_projected() or self.far_outside(point)[0]):
            placed = from_lon_lat(point, self.crs)
            point = point if self.far_outside(placed)[0] else placed
        [row], [distance] = self.nearest(point)
        vertex, away = self.places.names[int(row)], distance_in_words(distance, self.crs)
        return vertex, f"{as_typed} stands for {vertex}, which is {away} away"

    def nearest(self, points: Floats) -> tuple[Ints, Floats]:
        """Each point's nearest row of `places`, and its distance on the ground."""
        if not self.places:
            raise InputError(f"{self.name} has no coordinates; give its sources by id")
        for x, y in points[self.far_outside(points)][:1]:
            raise self._too_far(x, y)
        places, wanted = (in_space(xy, self.crs) for xy in (self.places.xy, points))
        if len(points) == 1:  # not worth importing scipy for
            apart = np.linalg.norm(places - wanted, axis=1)
            return np.array([apart.argmin()]), np.array([apart.min()])
        from scipy.spatial import KDTree

        first = distinct(self.places.xy)[0]  # under a flyover, that is the one on the ground
        distances, rows = KDTree(places[first]).query(wanted)
        return first[rows], np.asarray(distances)

    def entrances(self, sites: Shapes) -> Floats:
        """The point of each shape that is nearest to a vertex.

        Of several vertices within a shape, that nearest to its middle is taken.
        """
        import shapely

        xy, scale = self.places.xy, np.ones(2)
        if in_degrees(xy, self.crs):
            scale[0] = np.cos(np.radians(xy[:, 1].mean()))
        sites = shapely.transform(sites, lambda points: points * scale)
        vertices, middles = np.asarray(shapely.points(xy * scale)), shapely.centroid(sites)
        site, vertex = shapely.STRtree(vertices).query_nearest(sites)
        order = np.lexsort((vertex, shapely.distance(middles[site], vertices[vertex]), site))
        best = vertex[order[distinct(site[order])[0]]]
        ways_in = shapely.shortest_line(sites, vertices[best])
        return np.asarray(shapely.get_coordinates(ways_in)[::2] / scale)

    def far_outside(self, points: Floats) -> Flags:
        """Whether each point is further from the network than the network is wide."""
        low, high = self.places.xy.min(axis=0), self.places.xy.max(axis=0)
        turns = (0, 360, -360) if in_degrees(np.array([low, high]), self.crs) else (0,)
        moved = points + np.array([[(turn, 0)] for turn in turns])
        beyond = np.maximum(low - moved, moved - high).max(axis=2).min(axis=0)
        return np.asarray(~(beyond <= (high - low).max()))

    def _too_far(self, x: float, y: float) -> InputError:
        (west, south), (east, north) = self.places.xy.min(0), self.places.xy.max(0)
        forms = "in the file's own coordinates"
        if self._is_projected():
            forms = f"as longitude:latitude or {forms}"
        elif self.crs is None and abs(x) <= 180 and abs(y) <= 90:
            forms += f"; degrees need the file's system, as in {option('crs', 'EPSG:25832')}"
        return InputError(
            f"the point {x:.10g}:{y:.10g} lies far outside {self.name}, whose x runs from "
            f"{west:.8g} to {east:.8g} and y from {south:.8g} to {north:.8g}; give x first, {forms}"
        )

    def _is_projected(self) -> bool:
        return is_on_earth(self.crs) and not in_degrees(self.places.xy, self.crs)


def point_in(typed: str, role: str = "") -> Point | None:
    """The numbers of `@x:y`, or None if the text is no point. An error calls it by its `role`."""
    if not re.fullmatch(r"@([^:]+:[^:]+|-?[\d.]+)", typed):
        return None
    x, _, y = typed[1:].partition(":")
    try:
        return number(x, "."), number(y, ".")
    except ValueError:
        what = f"{role} {typed}".lstrip()
        raise InputError(f"{what} must be two numbers and a colon, as in @12.5:40") from None


def vertex_at_point(network: Network, typed: str) -> tuple[str, list[str]]:
    """The nearest vertex's id and a note of how far it is. Text that is no point stays as it is."""
    if (point := point_in(typed)) is None:
        return typed, []
    if network.coordinates is None or np.isnan(network.coordinates).all():
        raise InputError(f"{network.name} has no coordinates; give the vertex by id")
    rows = np.flatnonzero(~np.isnan(network.coordinates[:, 0]))
    places = Places([str(network.vertices[row]) for row in rows], network.coordinates[rows])
    vertex, note = VertexMap(network.name, places, network.crs).vertex_at(*point, typed)
    return vertex, [note]


def distance_in_words(distance: float, crs: str | None) -> str:
    """A distance between points of `in_space`."""
    unit = "m" if system(crs) else "map units"
    if unit == "m":
        distance = round(distance, 3)
    return f"{distance:,.0f} {unit}" if distance >= 100 else f"{distance:.3g} {unit}"
