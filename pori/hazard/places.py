"""Where each row is shaken: a link at its midpoint, a vertex at its own place."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pori.hazard.measures import METRES
from pori.hazard.values import row_name
from pori.io.geo import systems
from pori.io.geo.systems import LON_LAT
from pori_shared.arrays import Floats, Ints
from pori_shared.errors import InputError
from pori_shared.lines import Lines
from pori_shared.network import Network
from pori_shared.words import option

SWAPPED = "longitude and latitude are probably swapped: x is the longitude and y the latitude"


@dataclass(eq=False)
class Places:
    network: Network
    notes: list[str]
    on_earth: bool
    """Whether the shaking comes from a map. If not, only distances matter."""

    def lon_lat(self, rows: Ints) -> Floats:
        return systems.to_lon_lat(self._points(rows), self.crs)

    def swapped(self, rows: Ints) -> Floats:
        """Where the rows would be if x and y changed places; NaN if nowhere."""
        return systems.reprojected(self._points(rows)[:, ::-1], self.crs, LON_LAT)

    def in_km(self, rows: Ints) -> Floats:
        """Points between which straight distances are kilometres."""
        points, (crs, scale) = self._points(rows), self._ruler
        return scale * systems.in_space(points, crs)

    def link_km(self) -> Floats:
        """Each link's length as it is drawn."""
        crs, scale = self._ruler
        return scale * systems.line_lengths(self._lines, crs)

    @cached_property
    def crs(self) -> str | None:
        """The network's system, or longitude and latitude if it has none and they could be."""
        network = self.network
        x, y = np.abs(self._known_points).max(axis=0, initial=0)
        if x <= 90 < y <= 360 and self._could_be_degrees():
            raise InputError(f"{network.name} has a latitude beyond 90, so {SWAPPED}")
        if network.crs is not None:
            return network.crs
        if x <= 360 and y <= 90 and 0.05 < (self._stretch(LON_LAT) or 1) < 20:
            self.notes.append(
                f"{network.name} names no coordinate system, so x and y were taken as longitude "
                f"and latitude; if they are not, pass {option('crs')}"
            )
            return LON_LAT
        raise InputError(
            f"{network.name} does not say where on Earth its coordinates are; name their system, "
            f"as in {option('crs', 'EPSG:32610')}"
        )

    def _could_be_degrees(self) -> bool:
        if self.network.crs is not None:
            return systems.in_degrees(np.zeros((1, 2)), self.network.crs)
        return (self._stretch(None) or 1e5) > 1e4  # metres in a unit

    @cached_property
    def _ruler(self) -> tuple[str | None, float]:
        """The system to measure in, and the kilometres in what it then gives."""
        network = self.network
        if self.on_earth or systems.system(network.crs) is not None:
            return self.crs, 0.001
        metres, points = self._stretch(None), self._known_points
        farthest, extent = np.abs(points).max(), np.ptp(points, axis=0).max()
        # A city in degrees is small and far from the origin, unlike a sketch.
        if farthest <= 360 and (1e4 < metres < 1e6 if metres else extent < min(farthest / 10, 5)):
            return self.crs, 0.001
        if metres is None and network.length_unit is None:
            raise InputError(
                f"correlation needs distances, and {network.name} does not say what its "
                f"coordinates measure; pass {option('crs')} (EPSG:4326 for degrees) or "
                f"{option('length_unit')}"
            )
        why = "as its links' lengths imply" if metres else "the unit of its lengths"
        metres = metres or METRES[str(network.length_unit)]
        self.notes.append(
            f"{network.name} names no coordinate system, so one unit of x and y was taken as "
            f"{metres:.4g} m, {why}"
        )
        return None, metres / 1000

    def _stretch(self, crs: str | None) -> float | None:
        """The typical link's length in metres, over its length as drawn in this system."""
        network = self.network
        if network.length is None or network.length_unit is None:
            return None
        drawn = systems.line_lengths(self._lines, crs)
        known = (network.length > 0) & (drawn > 0)
        ratios = network.length[known] / drawn[known]
        return METRES[network.length_unit] * float(np.median(ratios)) if known.any() else None

    def _points(self, rows: Ints) -> Floats:
        points = self._all_points[rows]
        for row in rows[~np.isfinite(points).all(axis=1)][:1].tolist():
            raise InputError(
                f"{self.network.name}: {row_name(self.network, row)} has no coordinates, which "
                f"the shaking needs; give every vertex an x and a y, as with {option('nodes')}"
            )
        return points

    @property
    def _known_points(self) -> Floats:
        points = np.vstack((self._lines.points, self._coordinates))
        return points[np.isfinite(points).all(axis=1)]

    @cached_property
    def _all_points(self) -> Floats:
        lines, crs = self._lines, self.network.crs
        if crs is not None and self._could_be_degrees():
            crs = self.crs  # says so if the two are swapped
        return np.vstack((midpoints(lines, crs), self._coordinates))

    @cached_property
    def _coordinates(self) -> Floats:
        network = self.network
        if network.coordinates is None and network.lines is None:
            raise InputError(
                f"{network.name} has no coordinates, which the shaking needs; give each vertex an "
                f"x and a y, as with {option('nodes')}"
            )
        unknown = np.full((len(network.vertices), 2), np.nan)
        return unknown if network.coordinates is None else network.coordinates

    @cached_property
    def _lines(self) -> Lines:
        """Every link's line, the straight ones too."""
        network, own = self.network, self.network.lines
        sizes = np.zeros(len(network.ends), np.int64) if own is None else np.diff(own.start)
        straight = sizes == 0
        sizes = np.where(straight, 2, sizes)
        points, of_straight = np.empty((sizes.sum(), 2)), np.repeat(straight, sizes)
        points[of_straight] = self._coordinates[network.ends[straight].ravel()]
        if own is not None:
            points[~of_straight] = own.points
        return Lines(points, np.concatenate(([0], np.cumsum(sizes))))


def midpoints(lines: Lines, crs: str | None) -> Floats:
    """The point halfway along each line."""
    first, last = lines.start[:-1], lines.start[1:] - 1
    steps = np.linalg.norm(np.diff(systems.in_space(lines.points, crs), axis=0), axis=1)
    steps[last[:-1]] = 0.0  # from the end of one line to the start of the next
    along = np.concatenate(([0.0], np.cumsum(np.nan_to_num(steps))))
    halfway = (along[first] + along[last]) / 2
    after = np.clip(np.searchsorted(along, halfway), np.minimum(first + 1, last), last)
    before = np.maximum(after - 1, first)
    share = (halfway - along[before]) / np.maximum(along[after] - along[before], 1e-300)
    step = lines.points[after] - lines.points[before]
    if systems.in_degrees(lines.points, crs):
        step[:, 0] = (step[:, 0] + 180) % 360 - 180  # the short way round
    return np.asarray(lines.points[before] + share[:, None] * step)
