"""A fault as it lies on the map: GeoJSON, WKT, a table of points, or OpenQuake's rupture in XML."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from pori.io.geo.systems import LON_LAT, is_on_earth, reprojected
from pori.io.text.delimited import read_delimited
from pori.io.text.files import ZIP_MAGIC, decode, read_unpacked
from pori.io.text.headers import claimants
from pori.io.text.markup import is_json, parse_json, parse_xml
from pori_shared.arrays import Floats
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.words import counted

_FORMS = "give GeoJSON, WKT, a table of lon and lat, or OpenQuake's rupture XML"
_WKT = re.compile(r"(?:MULTI)?(?:LINESTRING|POLYGON)[ZM\s]*\([-+\d\s.,()e]*\)", re.IGNORECASE)
_NESTING = {"linestring": 0, "multilinestring": 1, "polygon": 1, "multipolygon": 2}
_CORNERS = ("topLeft", "topRight", "bottomRight", "bottomLeft", "topLeft")


@dataclass(frozen=True, eq=False)
class Rupture:
    name: str
    parts: tuple[Floats, ...]
    """Lines of longitude and latitude. A closed one is the outline of a surface."""


def read_rupture(path: PathLike, notes: list[str]) -> Rupture:
    data, name = read_unpacked(Path(path))
    if data.startswith((ZIP_MAGIC, b"SQLite", b"\0\0\x27\x0a")):  # or a GeoPackage, or a shapefile
        raise InputError(f"{name} cannot be read as a fault; {_FORMS}")
    text = decode(data, name, None, notes)
    try:
        if text.lstrip().startswith("<"):
            parts = list(_xml_parts(parse_xml(text.lstrip(), name), name))
        elif is_json(text):
            parts = [part for x in parse_json(text, name) for part in _json_parts(x, None)]
        else:
            parts = list(_wkt_parts(text)) or _table_parts(text, name, notes)
    except InputError:
        raise
    except (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError):
        raise InputError(f"{name} has coordinates that cannot be read; export it again") from None
    if not parts or min(map(len, parts)) < 2:
        raise InputError(f"{name} holds no line or outline of a fault; {_FORMS}")
    for lon, lat in (x for part in parts for x in part[~(np.abs(part) <= (360, 90)).all(axis=1)]):
        swapped = "; the two are probably swapped" * bool(abs(lon) <= 90 < abs(lat) <= 360)
        raise InputError(f"{name}: {lon:g}, {lat:g} is no longitude and latitude{swapped}")
    outlines = sum(len(part) > 3 and bool((part[0] == part[-1]).all()) for part in parts)
    shapes = {"line": len(parts) - outlines, "closed outline": outlines}
    drawn = " and ".join(counted(count, shape) for shape, count in shapes.items() if count)
    notes.append(f"the fault of {name} is {drawn}, and distances are to its nearest point")
    return Rupture(name, tuple(parts))


def _json_parts(member: Any, crs: str | None) -> Iterator[Floats]:
    """Points, such as the hypocentre, are passed over. So are depths."""
    if isinstance(member, list):
        for inner in member:
            yield from _json_parts(inner, crs)
    elif member:
        if stated := member.get("crs"):
            about = stated["properties"]
            crs = str(about.get("name") or f"EPSG:{about['code']}")
            if not is_on_earth(crs):
                raise InputError(f"the fault's system {crs[:60]!r} is unknown; use EPSG:4326")
        for key in ("features", "geometry", "geometries"):
            yield from _json_parts(member.get(key), crs)
        if (kind := str(member.get("type")).lower()) in _NESTING:
            lines = [member["coordinates"]]
            for _ in range(_NESTING[kind]):
                lines = [line for outer in lines for line in outer]
            for line in filter(None, lines):
                points = np.array([(point[0], point[1]) for point in line], dtype=np.float64)
                is_open = "polygon" in kind and (points[0] != points[-1]).any()
                yield reprojected(np.vstack((points, points[: int(is_open)])), crs, LON_LAT)


def _wkt_parts(text: str) -> Iterator[Floats]:
    import shapely

    for found in _WKT.findall(text):
        if (shape := shapely.from_wkt(found, on_invalid="ignore")) is None:
            raise ValueError
        for part in shapely.get_parts(shape):
            yield shapely.get_coordinates(getattr(part, "exterior", part))


def _table_parts(text: str, name: str, notes: list[str]) -> list[Floats]:
    table = read_delimited(text, name, notes)
    if (row := table.find_header(lambda cells: all(claimants(cells, x) for x in "xy"))) is None:
        return []
    columns = table.columns(table.rows[row], row + 1)
    headers = [claimants(list(columns), role)[0] for role in "xy"]
    points = np.column_stack([columns[header].numbers() for header in headers])
    names = [x for header, x in columns.items() if re.search(r"(?i)segment|part|fault", header)]
    cells = np.array(names[0].cells if names else [""] * len(points))
    return np.split(points, np.flatnonzero(cells[1:] != cells[:-1]) + 1)


def _xml_parts(root: Element, name: str) -> Iterator[Floats]:
    ruptures = [element for element in root.iter() if element.tag.endswith("Rupture")]
    if len(ruptures) > 1:
        raise InputError(f"{name} holds {len(ruptures):,} ruptures, and a scenario has one")
    for element in (x for rupture in ruptures for x in rupture.iter()):
        if element.tag == "planarSurface":
            corners = {corner.tag: corner.attrib for corner in element}
            yield np.array([[float(corners[k][x]) for x in ("lon", "lat")] for k in _CORNERS])
        elif element.tag == "simpleFaultGeometry":
            yield from _dipping(element)
        elif element.tag in ("complexFaultGeometry", "kiteSurface"):
            yield from _between(_positions(element, 3))
        elif element.tag == "griddedSurface":
            raise InputError(f"{name} gives the fault as a cloud of points; give its outline")


def _positions(element: Element, width: int) -> list[Floats]:
    lists = (np.array((x.text or "").split(), dtype=np.float64) for x in element.iter("posList"))
    return [values.reshape(-1, width)[:, :2] for values in lists]


def _between(edges: list[Floats]) -> Iterator[Floats]:
    """The outline between each edge and the next."""
    for k in range(1, len(edges)):
        yield np.vstack((edges[k - 1], edges[k][::-1], edges[k - 1][:1]))


def _dipping(geometry: Element) -> Iterator[Floats]:
    """The trace is where the fault would reach the ground. It dips to the right of that."""
    from pyproj import Geod

    [trace], earth = _positions(geometry, 2), Geod(ellps="WGS84")
    keys = "dip", "upperSeismoDepth", "lowerSeismoDepth"
    dip, *depths = (float(geometry.findtext(key, "")) for key in keys)
    if not 0 < dip <= 90:
        raise ValueError
    right = np.full(len(trace), earth.inv(*trace[0], *trace[-1])[0] + 90)
    metres = (np.full(len(trace), 1000 * km / math.tan(math.radians(dip))) for km in depths)
    lon, lat = trace.T
    top, bottom = (np.column_stack(earth.fwd(lon, lat, right, x)[:2]) for x in metres)
    for k in range(1, len(trace)):
        yield from _between([top[k - 1 : k + 1], bottom[k - 1 : k + 1]])
