"""Distances on a map, whether its coordinates are degrees or lengths."""

import re

import numpy as np

from pori_shared.arrays import Floats

_METRES_PER_DEGREE = 111_195.0  # on the mean sphere
_DEGREES = re.compile(r"CRS:?84|EPSG:+(4\d{3}|6318|6668|784[34])$|^GEOG|proj=longlat", re.I)
_UTM = re.compile(r"EPSG:+32[67]\d\d$", re.I)


def in_degrees(points: Floats, crs: str | None) -> bool:
    """Whether these are longitudes and latitudes. A few codes from 4000 are projections."""
    return bool(crs and _DEGREES.search(crs) and not (np.abs(points) > (360, 90)).any())


def in_metres(points: Floats, crs: str | None) -> bool:
    """Whether distances between the `flattened` points are known to be metres."""
    return in_degrees(points, crs) or bool(crs and _UTM.search(crs))


def flattened(points: Floats, crs: str | None) -> Floats:
    """Points between which straight distances hold: degrees become metres, true over a city."""
    if not in_degrees(points, crs):
        return points
    shrink = np.cos(np.radians(np.nanmean(points[:, 1])))
    return np.asarray(points * (shrink * _METRES_PER_DEGREE, _METRES_PER_DEGREE))


def line_length(line: Floats, crs: str | None) -> float:
    """In metres for degrees, and otherwise in the coordinates' own unit."""
    return float(np.hypot(*np.diff(flattened(line, crs), axis=0).T).sum())
