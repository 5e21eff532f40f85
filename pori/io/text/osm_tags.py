"""What OpenStreetMap's tags mean, whether each has a column or all are packed into one."""

import re
from collections.abc import Mapping

from pori.io.text import headers
from pori.io.text.cells import Column

_GRADED = ("motorway", "trunk", "primary", "secondary", "tertiary")
ROADS = (*_GRADED, *(f"{grade}_link" for grade in _GRADED))
ROADS += ("unclassified", "residential", "living_street", "service", "busway", "road")
FERRIES = ("ferry", "shuttle_train")
ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")
"""From the most specific key, which counts, to the most general."""
UNTAGGED = {"", "nan", "none", "null", "na", "n/a", "<na>", "\\n", "unknown"}

_PACKED = {"othertags", "alltags", "tags"}
_ONE_WAY = {"yes": "yes", "true": "yes", "1": "yes", "-1": "-1", "reverse": "-1"}
_SHAPEFILE_HEADER = 10  # characters


def is_tagged(columns: Mapping[str, Column]) -> bool:
    """Whether the links seem to come from OpenStreetMap."""
    keys = set(map(headers.plain, columns))
    return not keys.isdisjoint({"highway", "osmid", "othertags", "alltags"}) or (
        "tags" in keys and any(tag(columns, "highway") or ())
    )


def tag(columns: Mapping[str, Column], key: str) -> list[str] | None:
    """Each link's value in lower case, or "" where it has none. None if no column could hold it."""
    spellings = {headers.plain(key), headers.plain(key[:_SHAPEFILE_HEADER])}
    # As GDAL and PostGIS pack them, as JSON or a dict, or as a list of pairs.
    packed = re.compile(rf"""(?:["']{key}["']\s*(?:=>|:)|\(['"]{key}['"],)\s*["']([^"']*)""")
    found = None
    for header, column in columns.items():
        if headers.plain(header) in spellings:
            values = {cell: cell.lower() for cell in set(column.cells)}
        elif headers.plain(header) in _PACKED:
            values = {x: "".join(packed.findall(x)[:1]).lower() for x in set(column.cells)}
        else:
            continue
        values = {cell: "" if value in UNTAGGED else value for cell, value in values.items()}
        cells = list(map(values.__getitem__, column.cells))
        found = cells if found is None else [a or b for a, b in zip(found, cells, strict=True)]
    return found


def one_way(oneway: str, junction: str, highway: str) -> str:
    """`yes`, `no` or `-1`. Roundabouts and motorways are one-way unless tagged otherwise."""
    implied = junction in ("roundabout", "circular") or highway == "motorway"
    return _ONE_WAY.get(oneway.strip().lower() or ("yes" if implied else "no"), "no")


def is_barred(*access: str) -> bool:
    """Whether cars may not pass, given the values for the keys of `ACCESS`."""
    return next(filter(None, access), "") in ("no", "private")


def is_road(highway: str) -> bool:
    """OSMnx lists the values of the ways that it joined, and any of them will do."""
    return not set(ROADS).isdisjoint(re.findall(r"\w+", highway))
