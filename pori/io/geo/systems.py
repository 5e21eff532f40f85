"""Coordinate systems and distances on the ground, by pyproj.

Points are arrays of shape (n, 2), east first, whatever axis order their system declares. A system
is any text that PROJ knows: `EPSG:25832`, a URN or URI, WKT, or a PROJ string.
"""

from __future__ import annotations

import math
import re
import warnings
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from pori_shared.arrays import Floats
from pori_shared.errors import InputError
from pori_shared.lines import Lines
from pori_shared.words import option

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

LON_LAT = "EPSG:4326"
_CITED_CODE = re.compile(r"(?i)(?:EPSG|ESRI|SRID)(?:\.xml)?\W*(?:[\d.]+[:/])?(\d{4,6})\b")
_POINTS_AT_ONCE = 2**15  # what fits the processor's cache
_LONGEST_CHORD = 2_000.0  # metres; up to here a chord is its arc to 5 parts in a billion


@lru_cache(maxsize=32)
def system(crs: str | None) -> CRS | None:
    """The horizontal system that the text names, or None if it names none."""
    if not crs:
        return None
    found = next(filter(None, map(_known_to_proj, _spellings(crs.strip()))), None)
    if found is None:
        return None
    found = found.sub_crs_list[0] if found.is_compound else found
    usable = found.is_geographic or found.is_projected or found.is_engineering
    return found if usable and not found.name.lower().startswith("undefined") else None


def is_on_earth(crs: str | None) -> bool:
    """Whether points of this system have a longitude and a latitude."""
    found = system(crs)
    return found is not None and not found.is_engineering


def in_degrees(points: Floats, crs: str | None) -> bool:
    """Whether the system is geographic, and these points could be its angles."""
    found = system(crs)
    if found is None or not found.is_geographic:
        return False
    return not (np.abs(points) * _degrees_per_unit(found) > (360, 90)).any()


def to_lon_lat(points: Floats, crs: str | None) -> Floats:
    """Longitude and latitude on WGS 84. NaN stays NaN; InputError says what else is amiss."""
    points = np.asarray(points, dtype=np.float64).reshape(-1, 2)
    placed = _moved(points, _on_earth(crs), LON_LAT)
    lost = np.isfinite(points).all(axis=1) & ~(np.abs(placed) <= (360, 90)).all(axis=1)
    for x, y in points[lost][:1]:
        raise InputError(
            f"the point {x:.10g}:{y:.10g} is nowhere on Earth in {system_name(crs)}; name the "
            f"right system with {option('crs')}"
        )
    return placed


def from_lon_lat(points: Floats, crs: str | None) -> Floats:
    """The inverse of `to_lon_lat`. A point that the system cannot show becomes NaN."""
    return _moved(np.asarray(points, dtype=np.float64).reshape(-1, 2), LON_LAT, _on_earth(crs))


def reprojected(points: Floats, crs: str | None, target: str | None) -> Floats:
    """The points in the target system, or as they are if either system is unknown."""
    return _moved(points, crs, target) if is_on_earth(crs) and is_on_earth(target) else points


def system_name(crs: str | None) -> str:
    """Short enough for a message."""
    found = system(crs)
    return found.name if found is not None and len(crs or "") > 40 else f"{crs}"[:60]


def in_space(points: Floats, crs: str | None) -> Floats:
    """Points between which short straight distances are metres on the ground.

    They are measured from the centre of the Earth, so longitudes 180 and -180 are one place.
    Without a system they stay as they are, and distances are map units.
    """
    found = system(crs)
    if found is None or found.is_engineering:
        return points if found is None else points * found.axis_info[0].unit_conversion_factor
    return _geocentric(_own_degrees(points, found), found)


def line_lengths(lines: Lines, crs: str | None) -> Floats:
    """Each line's length: metres on the ground, or map units if there is no system."""
    steps = np.zeros(len(lines.points) + 1)
    for first in range(0, len(lines.points), _POINTS_AT_ONCE):
        step = np.diff(in_space(lines.points[first : first + _POINTS_AT_ONCE + 1], crs), axis=0)
        steps[first : first + len(step)] = np.sqrt(np.einsum("ij,ij->i", step, step))
    steps[lines.start[1:] - 1] = 0.0  # from the end of one line to the start of the next
    found, long = system(crs), np.flatnonzero(steps > _LONGEST_CHORD)
    if found is not None and len(long) and (ellipsoid := found.get_geod()):
        start, end = (_own_degrees(lines.points[rows], found) for rows in (long, long + 1))
        steps[long] = ellipsoid.inv(*start.T.tolist(), *end.T.tolist())[2]
    owner = np.repeat(np.arange(len(lines)), np.diff(lines.start))
    return np.bincount(owner, steps[: len(owner)], len(lines)).astype(np.float64)


def flattened(points: Floats, crs: str | None) -> Floats:
    """Points for drawing: degrees become metres, true over a city, also across longitude 180."""
    if not len(points) or not in_degrees(points, crs):
        return points
    lon, lat = points.T
    if np.nanmax(lon % 360) - np.nanmin(lon % 360) < np.nanmax(lon) - np.nanmin(lon) - 1:
        lon = lon % 360
    metres = math.radians(6_371_009)  # in a degree of the mean sphere
    return np.column_stack((metres * np.cos(np.radians(np.nanmean(lat))) * lon, metres * lat))


def _spellings(crs: str) -> list[str]:
    """The text, and then the codes that it cites in a form that PROJ does not take."""
    if "[" in crs or "{" in crs:
        return [crs]
    if lon_lat := re.search(r"(?i)CRS\W?(84|83|27)", crs):
        return [crs, f"OGC:CRS{lon_lat[1]}"]
    code = _CITED_CODE.search(crs)
    return [crs, f"EPSG:{code[1]}", f"ESRI:{code[1]}"] if code else [crs]


def _known_to_proj(crs: str) -> CRS | None:
    import pyproj

    try:
        with warnings.catch_warnings(action="ignore"):  # `+init=epsg:4326` is old, but clear
            found = pyproj.CRS.from_user_input(crs)
            if re.search(r"[:=\[{]|^\d+$", crs) or _letters(crs) == _letters(found.name):
                return found
            # PROJ takes `foo` for Amersfoort, so a name must be the system's own, or ESRI's for it.
            return found if f'["{crs.lower()}"' in found.to_wkt("WKT1_ESRI").lower() else None
    except pyproj.exceptions.CRSError:
        return None


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


def _on_earth(crs: str | None) -> str | None:
    if not is_on_earth(crs):
        named = f"the system {system_name(crs)!r}, which is not on Earth" if crs else "no system"
        raise InputError(
            f"the network's coordinates have {named}; name one, as in "
            f"{option('crs', LON_LAT)} for longitude and latitude"
        )
    return crs


def _degrees_per_unit(geographic: CRS) -> float:
    return round(math.degrees(geographic.axis_info[0].unit_conversion_factor), 12)


@lru_cache(maxsize=32)
def _transformer(source: CRS, target: CRS) -> Transformer:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"PROJ knows no way from {source.name} to {target.name}") from None


def _moved(points: Floats, crs: str | None, target: str | None) -> Floats:
    return _transformed(points, system(crs), system(target))


def _transformed(points: Floats, source: CRS | None, target: CRS | None) -> Floats:
    if source is None or target is None or source.equals(target, ignore_axis_order=True):
        return points
    # pyproj takes an array of one number for that number, which numpy no longer allows.
    x, y = points.T.tolist() if len(points) == 1 else points.T
    moved = np.column_stack(_transformer(source, target).transform(x, y))
    moved[~np.isfinite(moved).all(axis=1)] = np.nan
    return moved


def _own_degrees(points: Floats, found: CRS) -> Floats:
    """Longitude and latitude on the system's own ellipsoid, which needs no change of datum."""
    angles = found if found.is_geographic else found.geodetic_crs
    assert angles is not None
    points, unit = _transformed(points, found, angles), _degrees_per_unit(angles)
    return points if unit == 1 else points * unit


def _geocentric(degrees: Floats, found: CRS) -> Floats:
    """PROJ's `cart`, in numpy because that is several times quicker."""
    ellipsoid = found.get_geod()
    assert ellipsoid is not None
    lon, lat = np.radians(degrees.T)
    sine = np.sin(lat)
    radius = ellipsoid.a / np.sqrt(1 - ellipsoid.es * sine**2)
    across, up = radius * np.cos(lat), radius * (1 - ellipsoid.es) * sine
    return np.column_stack((across * np.cos(lon), across * np.sin(lon), up))


def settled_system(
    own: str | None, given: object, points: Floats, name: str, notes: list[str]
) -> str | None:
    """The file's own system, or the given one if the file names none or an impossible one."""
    if own is None and given is None:
        return None
    fault = _fault(own, points) if own else None
    if given is None:
        if fault:
            notes.append(
                f"{name} names a system that {fault}; name the right one with {option('crs')}"
            )
        return None if fault else own
    given = str(given)  # a code may come as a number, or as pyproj's object
    if refusal := _fault(given, points):
        raise InputError(
            f"{option('crs')} names a system that {refusal}; give a code such as EPSG:25832"
        )
    if is_on_earth(own) and not fault and not _same(own, given):
        raise InputError(
            f"{name} says that it is in {system_name(own)}; leave {option('crs')} out, which "
            "names a system and does not convert to one"
        )
    return given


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
