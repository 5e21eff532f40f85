"""What OpenStreetMap's tags mean, whether each has a column or all are packed into one."""

import re
from collections.abc import Collection, Mapping

from pori.io.text import headers
from pori.io.text.cells import Column

_GRADED = ("motorway", "trunk", "primary", "secondary", "tertiary")
ROADS = (*_GRADED, *(f"{grade}_link" for grade in _GRADED))
ROADS += ("unclassified", "residential", "living_street", "service", "busway", "road")
FERRIES = ("ferry", "shuttle_train")
ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")
"""From the most specific key, which counts, to the most general."""
UNTAGGED = {"", "nan", "none", "null", "na", "n/a", "<na>", "\\n", "unknown"}
PACKED = ("othertags", "alltags", "tags")
"""The columns that may hold all of a way's tags."""

_ONE_WAY = {"yes": "yes", "true": "yes", "1": "yes", "-1": "-1", "reverse": "-1"}
_BARRING = {"no", "private", "agricultural", "forestry", "military", "emergency", "psv", "bus"}
_SHAPEFILE_HEADER = 10  # characters


def has_own_headers(names: Collection[str]) -> bool:
    """Whether any of these headers is peculiar to OpenStreetMap."""
    return not {"highway", "osmid", "othertags", "alltags"}.isdisjoint(map(headers.plain, names))


def is_tagged(columns: Mapping[str, Column]) -> bool:
    """Whether the links seem to come from OpenStreetMap."""
    return has_own_headers(columns) or any(tag(columns, "highway") or ())


def tag(columns: Mapping[str, Column], key: str, as_written: bool = False) -> list[str] | None:
    """Each link's value in lower case, or "" where it has none. None if no column could hold it."""
    spellings = {headers.plain(key), headers.plain(key[:_SHAPEFILE_HEADER])}
    # As GDAL and PostGIS pack them, as JSON or a dict, or as a list of pairs.
    packed = re.compile(rf"""(?:["']{key}["']\s*(?:=>|:)|\(['"]{key}['"],)\s*(["'])(.*?)\1""")
    found = None
    for header, column in columns.items():
        if headers.plain(header) in spellings:
            values = {cell: cell for cell in set(column.cells)}
        elif headers.plain(header) in PACKED:
            values = {x: hit[2] if (hit := packed.search(x)) else "" for x in set(column.cells)}
        else:
            continue
        for cell, value in values.items():
            lower = value.lower()
            values[cell] = "" if lower in UNTAGGED else value if as_written else lower
        cells = list(map(values.__getitem__, column.cells))
        found = cells if found is None else [a or b for a, b in zip(found, cells, strict=True)]
    return found


def one_way(oneway: str, junction: str, highway: str) -> str:
    """`yes`, `no` or `-1`. Roundabouts and motorways are one-way unless tagged otherwise."""
    implied = junction in ("roundabout", "circular") or highway == "motorway"
    return _ONE_WAY.get(oneway.strip().lower() or ("yes" if implied else "no"), "no")


def is_barred(*access: str) -> bool:
    """Whether cars may not pass, given the values for the keys of `ACCESS`."""
    return _BARRING.issuperset(re.split(" *; *", next(filter(None, access), "")))


def kind_of_way(highway: str, route: str) -> str:
    """Its `highway`, unless it is a ferry and no road."""
    return route if route in FERRIES and not is_road(highway) else highway


def is_road(highway: str) -> bool:
    """OSMnx lists the values of the ways that it joined, and any of them will do."""
    return not set(ROADS).isdisjoint(re.findall(r"\w+", highway))
