"""The roads of an OpenStreetMap extract, XML or PBF, through osmium."""

import re
from array import array
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from sys import intern
from typing import Any, NamedTuple

import numpy as np

from pori.io.drafts.draft import Draft, Links
from pori.io.drafts.lengths import with_lengths
from pori.io.drafts.options import Reading
from pori.io.geo.features import distinct, end_rows, gis_library
from pori.io.geo.junctions import Cuts, cut
from pori.io.geo.nearest import Places
from pori.io.geo.systems import LON_LAT
from pori.io.text import osm_tags
from pori.io.text.cells import Values, array_columns
from pori.io.text.markup import without_declaration
from pori_shared.arrays import Floats, Ints
from pori_shared.errors import InputError, LimitError
from pori_shared.lines import Lines, Point
from pori_shared.words import counted, listed

MOST_ROAD_POINTS = 10_000_000

_KEPT_TAGS = ("name", "highway", "oneway", "bridge", "tunnel")
_TAGS_IF_USED = ("ref", "junction", "layer", "lanes", "maxspeed", "surface", *osm_tags.ACCESS)
_DELETED = re.compile(r"""(<way\b[^>]*?)\baction\s*=\s*["']delete["']([^>]*)>""")
_VISIBLE = re.compile(r"""\bvisible\s*=\s*["']\w+["']""")
# osmium refuses both, though neither matters here.
_UNVERSIONED = re.compile(r"<osm\b(?![^>]*\sversion\s*=)")
_LOCAL_TIME = re.compile(r"""timestamp=["'][-+\d:.T ]*["']""")
_NODE_ID = re.compile(r"""<node\b[^>]*?\sid\s*=\s*["'](\d+)""")
_BLOCKS = ("bollard", "block", "jersey_barrier", "cycle_barrier", "bus_trap", "debris", "planter")
_MOST_FILTERED_ID = 2**34  # osmium's filter takes a bit for each id up to the largest
_UNITS = 10**7  # osmium holds a degree as this many units


class _Ways(NamedTuple):
    ids: list[int]
    tags: list[dict[str, str]]
    way: Ints
    """For each point of each road in turn, the road's position."""
    nodes: Ints
    xy: Floats
    """NaN for a node that the extract does not hold."""


def is_pbf(data: bytes) -> bool:
    return data[4:15] == b"\n\tOSMHeader"


def read_osm(content: bytes | str, name: str, options: Reading, notes: list[str]) -> Draft:
    """A link is a road from one junction or end to the next. Vertices keep their node ids."""
    ways = _roads(content, name, notes)
    stretches, rows = _clipped(ways, notes)
    if not len(stretches):
        raise InputError(
            f"{name} has no roads with their nodes; export the ways tagged `highway` together "
            "with the nodes that they use"
        )
    nodes = ways.nodes[rows]
    _, node, uses = np.unique(nodes, return_inverse=True, return_counts=True)
    is_junction = uses[node] > 1
    is_junction[end_rows(stretches)] = False
    inner = np.flatnonzero(is_junction)
    lines, _ = cut(stretches, Cuts(inner, stretches.points[inner]))
    tips = np.repeat(np.arange(len(nodes)), 1 + is_junction)[end_rows(lines)].ravel()
    first, ends = distinct(nodes[tips])
    names, way = list(map(str, nodes[tips[first]].tolist())), ways.way[rows[tips[::2]]]

    columns = array_columns(_fields(ways), f"{name}, way", ways.ids)
    draft = Draft(
        name,
        "OpenStreetMap",
        notes,
        Links(names, ends.reshape(-1, 2)),
        {header: column.selected(way) for header, column in columns.items()},
        roles={"id": "osmid"},
        retained={"osmid"},
        geometry=lines,
        coordinates=Places(names, stretches.points[tips[first]]),
        crs=LON_LAT,
    )
    return with_lengths(draft, way, options)


def _roads(content: bytes | str, name: str, notes: list[str]) -> _Ways:
    osmium = gis_library("osmium", f"reading {name}")
    if isinstance(content, str):  # an editor keeps deleted ways in the file, marked as such
        text = _DELETED.sub(_hidden, without_declaration(content))
        text = _LOCAL_TIME.sub("", _UNVERSIONED.sub('<osm version="0.6"', text, count=1))
        file = osmium.io.FileBuffer(text.encode(), "osm")
    else:
        file = osmium.io.FileBuffer(content, "pbf")
    try:
        versions, kinds, is_history = _current_versions(osmium, file)
        ways = _read_ways(osmium, file, name, _node_places(osmium, file), versions)
        unknown = np.isnan(ways.xy)
        if 2 * unknown.sum() > unknown.size:  # Overpass's `out geom` puts the places in the ways
            ways.xy[unknown] = _read_ways(osmium, file, name, None, versions).xy[unknown]
        if is_history:
            notes.append(f"{name} is a history file; only the last version of a way counts")
        if is_history or _repeats_nodes(content):
            _place_again(osmium, file, ways, np.arange(len(ways.nodes)))
        else:  # nodes drawn in an editor have negative ids, for which osmium keeps no places
            _place_again(osmium, file, ways, np.flatnonzero(ways.nodes < 0))
        notes += _left_out(osmium, file, len(ways.ids), kinds) + _barrier_notes(osmium, file, ways)
        return ways
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{name} is not valid OpenStreetMap ({error}); export it again") from None


def _hidden(way: re.Match[str]) -> str:
    return _VISIBLE.sub("", f"{way[1]} {way[2]}>").replace(" ", ' visible="false" ', 1)


def _node_places(osmium: Any, file: Any) -> Any:
    """The nodes have a pass of their own, since Overpass may list them after the ways."""
    places = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    places.ignore_errors()
    with osmium.io.Reader(file, osmium.osm.NODE) as reader:
        osmium.apply(reader, places)
    return places


def _read_ways(osmium: Any, file: Any, name: str, places: Any, versions: dict[int, int]) -> _Ways:
    ways = _tagged(osmium, file, osmium.osm.WAY, "highway", osm_tags.ROADS)
    found: dict[int, dict[str, str]] = {}
    sizes, flat = [], array("q")
    for way in ways if places is None else ways.with_filter(places):
        tags = way.tags
        is_current = not way.deleted and way.version == versions[way.id]
        if not is_current or way.id in found or tags.get("area") == "yes":
            continue
        found[way.id] = {key: tags[key] for key in _KEPT_TAGS + _TAGS_IF_USED if key in tags}
        sizes.append(len(way.nodes))
        for node in way.nodes:
            flat.extend((node.ref, node.x, node.y))
        if len(flat) > 3 * MOST_ROAD_POINTS:
            raise LimitError(
                f"the roads of {name} have over the limit of {MOST_ROAD_POINTS:,} points; cut a "
                "smaller extract"
            )
    rows = np.array(flat, dtype=np.int64).reshape(-1, 3)
    xy = rows[:, 1:] / _UNITS
    xy[(np.abs(xy) > (180, 90)).any(axis=1)] = np.nan
    way_of = np.repeat(np.arange(len(sizes)), np.array(sizes, dtype=np.int64))
    return _Ways(list(found), list(found.values()), way_of, rows[:, 0], xy)


def _tagged(osmium: Any, file: Any, kind: Any, key: str, values: Iterable[str]) -> Any:
    wanted = osmium.filter.TagFilter(*((key, value) for value in values))
    return osmium.FileProcessor(file, kind).with_filter(wanted)


def _with_ids(osmium: Any, file: Any, kind: Any, ids: Collection[int]) -> Iterator[Any]:
    objects = osmium.FileProcessor(file, kind)
    if 0 < min(ids, default=0) <= max(ids) < _MOST_FILTERED_ID:
        objects.with_filter(osmium.filter.IdFilter(ids))
    return (item for item in objects if item.id in ids) if ids else iter(())


def _current_versions(osmium: Any, file: Any) -> tuple[dict[int, int], Counter[str], bool]:
    """The last version of each highway or route, their kinds, and whether any has another version.

    That version may be deleted or no road any more, so the tags cannot be used to find it.
    """
    ways = osmium.FileProcessor(file, osmium.osm.WAY)
    tagged = {}
    for way in ways.with_filter(osmium.filter.KeyFilter("highway", "route")):
        kind = osm_tags.kind_of_way(way.tags.get("highway", ""), way.tags.get("route", ""))
        tagged[way.id] = way.version, "" if way.deleted else intern(kind)
    versions, is_history = {way: version for way, (version, _) in tagged.items()}, False
    for way in _with_ids(osmium, file, osmium.osm.WAY, set(versions)):
        is_history |= way.version != versions[way.id]
        versions[way.id] = max(way.version, versions[way.id])
    kinds = Counter(kind for way, (version, kind) in tagged.items() if version == versions[way])
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        return versions, kinds, is_history or reader.header().has_multiple_object_versions


def _repeats_nodes(content: bytes | str) -> bool:
    ids = _NODE_ID.findall(content) if isinstance(content, str) else []
    return len(set(ids)) < len(ids)


def _place_again(osmium: Any, file: Any, ways: _Ways, rows: Ints) -> None:
    """Give these points the place of their node's last version, or none if that is deleted."""
    nodes, last = ways.nodes[rows].tolist(), dict[int, tuple[int, Point]]()
    for node in _with_ids(osmium, file, osmium.osm.NODE, set(nodes)):
        if node.version >= last.get(node.id, (0,))[0]:
            is_placed = node.location.valid() and not node.deleted
            last[node.id] = node.version, (node.lon, node.lat) if is_placed else (np.nan, np.nan)
    for row, node in zip(rows.tolist(), nodes, strict=True):
        if node in last:
            ways.xy[row] = last[node][1]


def _left_out(osmium: Any, file: Any, roads: int, kinds: Counter[str]) -> list[str]:
    skipped = ("", *osm_tags.ROADS, *osm_tags.FERRIES)
    others = [f"{kind} ({count:,})" for kind, count in kinds.most_common() if kind not in skipped]
    notes = [f"read {counted(roads, 'road')}" + f", and left out {listed(others)}" * bool(others)]
    routes = _tagged(osmium, file, osmium.osm.RELATION, "route", osm_tags.FERRIES)
    ferries = sum(kinds[kind] for kind in osm_tags.FERRIES) or len({x.id for x in routes})
    if ferries:
        notes.append(f"ferries ({ferries:,}) are left out, so what only they reach is cut off")
    return notes


def _barrier_notes(osmium: Any, file: Any, ways: _Ways) -> list[str]:
    nodes = osmium.FileProcessor(file, osmium.osm.NODE)
    barring = []
    for node in nodes.with_filter(osmium.filter.KeyFilter("barrier")):
        access = [node.tags.get(key, "") for key in osm_tags.ACCESS]
        if osm_tags.is_barred(*access, "no" if node.tags["barrier"] in _BLOCKS else ""):
            barring.append(node.id)
    if not (count := len(np.intersect1d(ways.nodes, barring)) if barring else 0):
        return []
    return [f"bollards, locked gates and other barriers on roads ({count:,}) count as open"]


def _clipped(ways: _Ways, notes: list[str]) -> tuple[Lines, Ints]:
    """The stretches of road whose nodes are in the extract, and which of the points those are."""
    known = ~np.isnan(ways.xy[:, 0])
    if clipped := len(np.unique(ways.way[~known])):
        notes.append(f"clipped {counted(clipped, 'road')} at the edge of the extract")
    is_first = np.diff(ways.way, prepend=-1) != 0
    stretch = np.cumsum(is_first | ~known)
    rows = np.flatnonzero(known & (is_first | (np.diff(ways.nodes, prepend=0) != 0)))
    rows = rows[np.bincount(stretch[rows])[stretch[rows]] > 1]
    start = np.append(np.flatnonzero(np.diff(stretch[rows], prepend=-1)), len(rows))
    return Lines(ways.xy[rows], start), rows


def _fields(ways: _Ways) -> dict[str, Values]:
    fields: dict[str, Values] = {"osmid": np.array(ways.ids)}
    for key in _KEPT_TAGS + _TAGS_IF_USED:
        cells = [tags.get(key, "") for tags in ways.tags]
        if key in _KEPT_TAGS or any(cells):
            fields[key] = cells
    keys = ("oneway", "junction", "highway")
    return fields | {"oneway": [osm_tags.one_way(*(x.get(k, "") for k in keys)) for x in ways.tags]}
