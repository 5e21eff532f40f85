"""Which coordinate system a file is in: what it says, what the user says, and what can be true."""

import numpy as np

from pori.io.gis.features import Features, end_rows
from pori.io.gis.geography import LON_LAT, in_degrees, is_on_earth, system, system_name, to_lon_lat
from pori.io.options import Reading
from pori_shared.arrays import Floats
from pori_shared.errors import InputError


def settled_system(
    own: str | None, given: object, points: Floats, name: str, notes: list[str]
) -> str | None:
    """The file's own system, or `--crs` where the file names none or one that cannot be right."""
    if own is None and given is None:
        return None
    fault = _fault(own, points) if own else None
    if given is None:
        if fault:
            notes.append(f"{name} names a system that {fault}; name the right one with --crs")
        return None if fault else own
    given = str(given)  # a code may come as a number, or as pyproj's object
    if refusal := _fault(given, points):
        raise InputError(f"--crs names a system that {refusal}; give a code such as EPSG:25832")
    if is_on_earth(own) and not fault and not _same(own, given):
        raise InputError(
            f"{name} says that it is in {system_name(own)}; leave --crs out, which names a "
            "system and does not convert to one"
        )
    return given


def system_of(
    features: Features, options: Reading, notes: list[str], usually_degrees: bool = False
) -> str | None:
    """As `settled_system`, but shapes that name none and could be in degrees are taken to be."""
    points, name = np.vstack((features.lines.points, features.points)), features.name
    if features.crs or options.crs:
        return settled_system(features.crs, options.crs, points, name, notes)
    if (np.abs(points) > (360, 90)).any():
        return None
    first, last = features.lines.points[end_rows(features.lines).T]
    span = (last - first + 180) % 360 - 180
    doubtful = np.hypot(*span.T).max(initial=0) > 1  # few streets or pipes are 100 km long
    if doubtful and (options.length_unit or not usually_degrees):
        return None
    if doubtful or not usually_degrees:
        cure = "--crs or --length-unit" if doubtful else "--crs"
        notes.append(f"{name} is taken to be in degrees; if it is not, pass {cure}")
    return LON_LAT


def _fault(crs: str, points: Floats) -> str | None:
    if system(crs) is None:
        return f"PROJ does not know ({system_name(crs)})"
    known = np.flatnonzero(np.isfinite(points[:, 0] + points[:, 1]))
    if is_on_earth(crs) and len(known):
        x, y = points[known, 0], points[known, 1]
        points = points[known[[x.argmin(), x.argmax(), y.argmin(), y.argmax()]]]
        try:
            to_lon_lat(points, crs)
        except InputError:
            far = points[np.abs(points).max(axis=1).argmax()]
            return f"cannot hold the point {far[0]:.10g}:{far[1]:.10g} ({system_name(crs)})"
        could_be_degrees = in_degrees(points, LON_LAT) and 0 < np.ptp(points, axis=0).max() < 1
        if could_be_degrees and not in_degrees(points, crs):  # or all would lie within a metre
            return f"is not in degrees, as the points seem to be ({system_name(crs)})"
    return None


def _same(first: str | None, second: str | None) -> bool:
    a, b = system(first), system(second)
    if a is None or b is None:
        return False
    return a.equals(b, ignore_axis_order=True) or (a.to_epsg() or -1) == b.to_epsg()
