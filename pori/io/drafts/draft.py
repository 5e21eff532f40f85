"""A network while it is being read: still changeable, and still knowing its rows."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count, repeat
from typing import Any

import numpy as np

from pori.io.text import headers
from pori.io.text.cells import Column, Values, as_cell, find_column, id_repairs
from pori_shared.arrays import Flags, Floats, Ints
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.lines import Lines, Point
from pori_shared.network import Network, PerVertex, Valve

_MODEL_OPTIONS = {"inbound": "--inbound", "valves": "--valves"}
Line = Sequence[Point] | None


@dataclass(eq=False)
class Links:
    """Link k joins `names[ends[k, 0]]` and `names[ends[k, 1]]`. No two names are the same."""

    names: list[str]
    ends: Ints

    @classmethod
    def of(cls, pairs: Iterable[tuple[str, str]]) -> Links:
        place: dict[str, int] = defaultdict(count().__next__)
        ends = np.fromiter(map(place.__getitem__, chain.from_iterable(pairs)), np.int64)
        return cls(list(place), ends.reshape(-1, 2))

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, link: int) -> tuple[str, str]:
        u, v = self.ends[link].tolist()
        return self.names[u], self.names[v]

    def __iter__(self) -> Iterator[tuple[str, str]]:
        first, second = (map(self.names.__getitem__, end) for end in self.ends.T.tolist())
        return zip(first, second, strict=True)

    def append(self, link: tuple[str, str]) -> None:
        """Slow; assign all links at once instead."""
        self.names += [name for name in dict.fromkeys(link) if name not in self.names]
        self.ends = np.vstack((self.ends, [self.names.index(name) for name in link]))

    def linked_names(self) -> list[str]:
        """The names that some link ends at, in order of first appearance."""
        first = np.full(len(self.names), self.ends.size)
        np.minimum.at(first, self.ends.ravel(), np.arange(self.ends.size))
        order = np.argsort(first, kind="stable")[: np.count_nonzero(first < self.ends.size)]
        return list(map(self.names.__getitem__, order.tolist()))


@dataclass(eq=False)
class Places(Mapping[str, Point]):
    """The vertex `names[k]` lies at `xy[k]`. No two names are the same."""

    names: list[str]
    xy: Floats

    @classmethod
    def of(cls, points: Mapping[str, Point]) -> Places:
        return cls(list(points), np.array(list(points.values()), dtype=np.float64).reshape(-1, 2))

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __getitem__(self, name: str) -> Point:
        x, y = self.xy[self._rows[name]].tolist()
        return x, y

    def __or__(self, other: Mapping[str, Point]) -> Places:
        """Both sets of places. Where they differ, the other's count."""
        later = other if isinstance(other, Places) else Places.of(other)
        names = list(dict.fromkeys(self.names + later.names))
        xy = np.empty((len(names), 2))
        xy[: len(self)], xy[positions(later.names, names)] = self.xy, later.xy
        return Places(names, xy)

    def at(self, names: list[str]) -> Floats:
        """These vertices' coordinates, NaN where unknown."""
        return np.vstack((self.xy, (np.nan, np.nan)))[positions(names, self.names)]

    @cached_property
    def _rows(self) -> dict[str, int]:
        return dict(zip(self.names, count()))


@dataclass(frozen=True)
class Model:
    """What is asked of the wider model, by a file's settings or by the options of these names."""

    one_way: bool = False
    inbound: bool = False
    vertex_failure: str | PerVertex | Mapping[str, str] | None = None
    valves: PathLike | Iterable[Valve] | None = None


class Draft:
    """What a reader fills and `finish` completes.

    `links`, `geometry` and `coordinates` take plain pairs, lists and dicts, or, from a large file,
    the arrays in which they are kept.
    """

    def __init__(self, name: str, notes: list[str]) -> None:
        self.name, self.notes = name, notes
        self._links = Links.of(())
        self._geometry: Lines | None = None
        self._coordinates = Places.of({})
        self.columns: dict[str, Column] = {}
        """By header, with a cell for each link."""
        self.roles: dict[str, str] = {}
        """The header for each role that the format or the user has fixed."""
        self.retained: set[str] = set()
        """The headers that stay among the attributes even if they play a role."""
        self.direction: Ints | None = None
        """What the format says of each link: 1 one-way, -1 one-way in reverse, 0 both ways."""
        self.one_way_words = "one-way links"
        """What a note calls the links that have a direction."""
        self.scenario_direction: Floats | None = None
        """As `direction`, from a scenario; NaN where it says nothing."""
        self.dropped: set[str] = set()
        """The ids, and the sorted ends as `u - v`, of closed links that a side table may name."""
        self.paired: Flags | None = None
        """The links that were made of two opposite arcs."""
        self.vertices: list[str] = []
        """The vertices that the file lists, in its order. The links may end at others."""
        self.is_numbered = False
        """Whether the file names no vertex, so that their numbers were made up here."""
        self._vertex_columns: dict[str, tuple[list[str], Column]] = {}
        self.aliases: dict[str, str] = {}
        """Other names by which the user may give a source."""
        self.sources: list[str] = []
        self.source_notes: list[str] = []
        """What to say about those sources, unless the user names others."""
        self.inflows: list[str] = []
        """The vertices with a negative demand."""
        self.model = Model()
        self.default_failure: str | None = None
        self.ignore_own_failure = False
        self.claimed: set[str] = set()
        """The roles that the user named and a side table has filled."""
        self.demand: dict[str, float] | None = None
        self.length_unit: str | None = None
        self.crs: str | None = None
        self.status: str | None = None

    @classmethod
    def of(cls, network: Network) -> Draft:
        """Reopen a bundled network, so that it takes the same options as a file."""
        draft = cls(network.name, list(network.notes))
        draft.status = network.status
        draft.vertices = [str(vertex) for vertex in network.vertices]
        draft.links = Links(draft.vertices, network.ends.astype(np.int64))
        draft.sources = [str(source) for source in network.sources]
        draft.columns = array_columns(
            {"failure": network.require_scenario()}, f"{draft.name}, link"
        )
        if network.coordinates is not None:
            draft.coordinates = Places(draft.vertices, network.coordinates)
        return draft

    @property
    def links(self) -> Links:
        return self._links

    @links.setter
    def links(self, links: Links | Iterable[tuple[str, str]]) -> None:
        self._links = links if isinstance(links, Links) else Links.of(links)

    @property
    def geometry(self) -> Lines | None:
        return self._geometry

    @geometry.setter
    def geometry(self, lines: Lines | Iterable[Line] | None) -> None:
        self._geometry = lines if lines is None or isinstance(lines, Lines) else Lines.of(lines)

    @property
    def coordinates(self) -> Places:
        return self._coordinates

    @coordinates.setter
    def coordinates(self, points: Mapping[str, Point]) -> None:
        self._coordinates = points if isinstance(points, Places) else Places.of(points)

    def set_columns(
        self, records: Sequence[Mapping[str, object]], unit: str, numbers: Sequence[int] = ()
    ) -> None:
        """Take each link's fields. Errors will name a link as `unit` and its number."""
        self.columns = columns_of(records, f"{self.name}, {unit}", numbers)

    def add_vertex_columns(self, names: list[str], columns: Mapping[str, Column]) -> None:
        """Keep columns that have a cell for each of these vertices."""
        self._vertex_columns |= {header: (names, column) for header, column in columns.items()}

    def vertex_columns(self, vertices: list[str]) -> dict[str, Column]:
        """By header, with a cell for each of these vertices: empty if it had no row."""
        rows: dict[int, Ints] = {}  # columns of one table share their names
        found = {}
        for header, (names, column) in self._vertex_columns.items():
            if id(names) not in rows:
                rows[id(names)] = positions(vertices, names)
            found[header] = column.selected(
                rows[id(names)], lambda row: f"{self.name}, vertex {vertices[row]}"
            )
        return found

    def column(self, role: str) -> Column | None:
        """The column that plays a role."""
        free = {h: column for h, column in self.columns.items() if h not in self.roles.values()}
        header = self.roles.get(role) or find_column(free, role, self.name)
        return None if header is None else self.columns[header]

    def take_roles(self, chosen: Mapping[str, str]) -> None:
        """Fix the roles whose headers are here."""
        for role in chosen.keys() & headers.LINK_ROLES[2:]:
            if header := headers.find_named(list(self.columns), chosen[role]):
                self.roles[role] = header

    def named(self, wanted: str) -> Column:
        """The column that the user asked for."""
        header = headers.find_named(list(self.columns), wanted)
        if header is None:
            known = ", ".join(map(repr, self.columns)) or "none"
            raise InputError(f"{self.name} has no column {wanted!r}; its columns are: {known}")
        return self.columns[header]

    def cell_count(self) -> int:
        """How many cells are held, as a table would count them."""
        of_vertices = sum(len(names) for names, _ in self._vertex_columns.values())
        return len(self.links) * (2 + len(self.columns)) + of_vertices + 2 * len(self.coordinates)

    def all_vertices(self) -> dict[str, None]:
        """The listed vertices, then the other ends of links in order of first appearance."""
        others = [] if self.links.names == self.vertices else self.links.linked_names()
        return dict.fromkeys(self.vertices + others)

    def keep_links(self, kept: Sequence[int] | Ints) -> None:
        """Drop all other links."""
        rows = np.asarray(kept, dtype=np.int64)
        self.links = Links(self.links.names, self.links.ends[rows])
        self.geometry = None if self.geometry is None else self.geometry.selected(rows)
        self.direction = None if self.direction is None else self.direction[rows]
        self.paired = None if self.paired is None else self.paired[rows]
        self.columns = {header: column.selected(rows) for header, column in self.columns.items()}


def columns_of(
    records: Sequence[Mapping[str, object]], place: str, numbers: Sequence[int] = ()
) -> dict[str, Column]:
    """Turn records with named fields into columns."""
    keys = dict.fromkeys(key for record in records for key in record)
    if len(keys) * len(records) > 10**8:
        raise InputError(f"{place}s have {len(keys):,} different fields; export fewer")
    cells = {key: [as_cell(record.get(key)) for record in records] for key in keys}
    return array_columns(cells, place, numbers)


def array_columns(
    fields: Mapping[str, Values], place: str, numbers: Sequence[int] | Ints = ()
) -> dict[str, Column]:
    """Columns of typed arrays or of text. Errors will name a row as `place` and its number."""

    def where(row: int) -> str:
        return f"{place} {numbers[row] if len(numbers) else row + 1}"

    return {key: Column(key, values, where, ".") for key, values in fields.items()}


def positions(names: Sequence[str], among: Sequence[str]) -> Ints:
    """Where each name stands among the others, which are distinct; -1 if it is not there."""
    if names == among:
        return np.arange(len(names))
    place = dict(zip(among, count()))
    return np.fromiter(map(place.get, names, repeat(-1)), np.int64, len(names))


def links_between(first: Column, second: Column) -> Links:
    """The links whose ends these columns name."""
    links = Links.of(zip(first.cells, second.cells, strict=True))
    if not (fixed := id_repairs(links.names, (first, second))):
        return links
    names = [fixed.get(name, name) for name in links.names]
    distinct = list(dict.fromkeys(names))
    return Links(distinct, positions(names, distinct)[links.ends])


def natural_order(names: list[str]) -> list[str]:
    """The distinct names: by value if all are numbers, else by first appearance."""
    distinct = list(dict.fromkeys(names))
    return sorted(sorted(distinct), key=len) if all(map(str.isdecimal, distinct)) else distinct


def note_what_is_lost(about: object, name: str, notes: list[str]) -> None:
    """For a result that is read as a network. `about` holds its `provenance`, or its `metadata`."""
    model, hazard = (_recorded(about, key) for key in ("model", "hazard"))
    if hazard.get("correlated") is True:
        notes.append(
            f"the probabilities in {name} are means over uncertain shaking, and count here as "
            "independent; give the earthquake again to keep their correlation"
        )
    if options := [option for key, option in _MODEL_OPTIONS.items() if model.get(key)]:
        notes.append(f"{name} was solved with {' and '.join(options)}; it does not restore that")


def _recorded(about: object, key: str) -> dict[str, Any]:
    value = about.get(key) if isinstance(about, dict) else None
    with suppress(ValueError, RecursionError):
        value = json.loads(value) if isinstance(value, str) else value
    return value if isinstance(value, dict) else {}
