"""A network as a reader returns it: its cells are still text, and still know their rows."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import Literal, NamedTuple

import numpy as np

from pori.io.geo.nearest import Places, VertexMap
from pori.io.text.cells import Column, as_cell, id_repairs, positions
from pori.io.text.files import clean
from pori.io.text.roles import Roles, named_column, role_column
from pori_shared.arrays import Flags, Ints
from pori_shared.files import PathLike
from pori_shared.lines import Lines
from pori_shared.network import PerVertex, Valve
from pori_shared.words import option

Kind = Literal["table", "GIS", "graph", "TNTP", "OpenStreetMap", "EPANET", "bundled"]


@dataclass(frozen=True, eq=False)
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

    def linked_names(self) -> list[str]:
        """The names that some link ends at, in order of first appearance."""
        first = np.full(len(self.names), self.ends.size)
        np.minimum.at(first, self.ends.ravel(), np.arange(self.ends.size))
        order = np.argsort(first, kind="stable")[: np.count_nonzero(first < self.ends.size)]
        return list(map(self.names.__getitem__, order.tolist()))


class Assumption(NamedTuple):
    """A default that the user should know of, and the option that changes it."""

    fact: str
    cure: str


@dataclass(frozen=True)
class Settings:
    """What a file says in place of the options of these names."""

    failure: str | None = None
    one_way: bool = False
    inbound: bool = False
    vertex_failure: str | PerVertex | Mapping[str, str] | None = None
    valves: PathLike | Iterable[Valve] | None = None


@dataclass(frozen=True, eq=False)
class Draft:
    """Each step from here to a `Network` returns a changed copy. Only the notes are added to."""

    name: str
    kind: Kind
    notes: list[str]

    links: Links
    columns: Mapping[str, Column] = field(default_factory=dict)
    """By header, with a cell for each link."""
    roles: Roles = field(default_factory=dict)
    retained: Collection[str] = ()
    """The headers that stay among the attributes even if they play a role."""
    direction: Ints | None = None
    """What the format says of each link: 1 one-way, -1 one-way in reverse, 0 both ways."""
    paired: Flags | None = None
    """The links that were made of two opposite arcs."""
    geometry: Lines | None = None
    dropped: frozenset[str] = frozenset()
    """The ids, and the sorted ends as `u - v`, of closed links that a side table may name."""

    vertices: list[str] = field(default_factory=list)
    """The vertices that the file lists, in its order. The links may end at others."""
    is_numbered: bool = False
    """Whether the file names no vertex, so that their numbers were made up here."""
    objects: Mapping[Hashable, str] = field(default_factory=dict)
    """For a live graph: its own vertices, in order, and the text that stands for each here."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Other names by which the user may give a source."""
    described: Mapping[str, tuple[list[str], Column]] = field(default_factory=dict)
    """By header: some vertices, and a column with a cell for each."""
    coordinates: Places = field(default_factory=lambda: Places.of({}))
    sources: Sequence[str] = ()
    source_notes: Sequence[str] = ()
    """What to say about those sources, unless the user names others."""
    source_assumption: Assumption | None = None
    demand: Mapping[str, float] | None = None
    demand_unit: str | None = None
    inflows: Sequence[str] = ()
    """The vertices with a negative demand."""

    settings: Settings = Settings()
    length_unit: str | None = None
    crs: str | None = None
    status: str | None = None
    assumed: list[Assumption] = field(default_factory=list)

    @property
    def map(self) -> VertexMap:
        return VertexMap(self.name, self.coordinates, self.crs)

    def column(self, role: str) -> Column | None:
        """The column that plays a role."""
        return role_column(self.columns, self.roles, role, self.name)

    def named(self, wanted: str) -> Column:
        """The column that the user asked for."""
        return named_column(self.columns, wanted, self.name)

    def with_sources(self, sources: Sequence[str], notes: Sequence[str] = ()) -> Draft:
        return replace(self, sources=sources, source_notes=notes, source_assumption=None)

    def text_of(self, vertex: object) -> str:
        """What a vertex that the user gave is called here."""
        is_own = isinstance(vertex, Hashable) and vertex in self.objects
        return self.objects[vertex] if is_own else clean(as_cell(vertex))

    def all_vertices(self) -> dict[str, None]:
        """The listed vertices, then the other ends of links in order of first appearance."""
        others = [] if self.links.names == self.vertices else self.links.linked_names()
        return dict.fromkeys(self.vertices + others)

    def vertex_columns(self, vertices: list[str]) -> dict[str, Column]:
        """By header, with a cell for each of these vertices: empty if it had no row."""
        rows: dict[int, Ints] = {}  # columns of one table share their names
        found = {}
        for header, (names, column) in self.described.items():
            if id(names) not in rows:
                rows[id(names)] = positions(vertices, names)
            found[header] = column.selected(
                rows[id(names)], lambda row: f"{self.name}, vertex {vertices[row]}"
            )
        return found

    def cell_count(self) -> int:
        """How many cells are held, as a table would count them."""
        of_vertices = sum(len(names) for names, _ in self.described.values())
        return len(self.links) * (2 + len(self.columns)) + of_vertices + 2 * len(self.coordinates)

    def with_columns(self, columns: Mapping[str, Column]) -> Draft:
        """With these columns of the links added, or in place of their namesakes."""
        return replace(self, columns={**self.columns, **columns})

    def without_columns(self, *headers: str) -> Draft:
        return replace(self, columns={h: c for h, c in self.columns.items() if h not in headers})

    def with_vertex_columns(self, names: list[str], columns: Mapping[str, Column]) -> Draft:
        """With columns that have a cell for each of these vertices."""
        added = {header: (names, column) for header, column in columns.items()}
        return replace(self, described={**self.described, **added})

    def with_only(self, links: Sequence[int] | Ints) -> Draft:
        """With these links, and no others."""
        rows = np.asarray(links, dtype=np.int64)
        return replace(
            self,
            links=Links(self.links.names, self.links.ends[rows]),
            geometry=None if self.geometry is None else self.geometry.selected(rows),
            direction=None if self.direction is None else self.direction[rows],
            paired=None if self.paired is None else self.paired[rows],
            columns={header: column.selected(rows) for header, column in self.columns.items()},
        )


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
    if options := [option(key) for key in ("inbound", "valves") if model.get(key)]:
        notes.append(f"{name} was solved with {' and '.join(options)}; it does not restore that")


def _recorded(about: object, key: str) -> dict[str, object]:
    value = about.get(key) if isinstance(about, dict) else None
    with suppress(ValueError, RecursionError):
        value = json.loads(value) if isinstance(value, str) else value
    return value if isinstance(value, dict) else {}
