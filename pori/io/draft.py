"""A network while it is being read: still changeable, and still knowing its rows."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pori.io.tables import headers
from pori.io.tables.cells import Column, as_cell
from pori_shared.errors import InputError
from pori_shared.network import Network, Point

Line = Sequence[Point] | None


@dataclass
class Draft:
    name: str
    notes: list[str]
    links: list[tuple[str, str]] = field(default_factory=list)
    columns: dict[str, Column] = field(default_factory=dict)
    """By header, with a cell for each link."""
    roles: dict[str, str] = field(default_factory=dict)
    """The header for each role that the format or the user has fixed."""
    geometry: list[Line] | None = None
    vertices: list[str] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)
    """Other names by which the user may give a source."""
    sources: list[str] = field(default_factory=list)
    default_failure: str | None = None
    ignore_own_failure: bool = False
    claimed: set[str] = field(default_factory=set)
    """The roles that the user named and a side table has filled."""
    coordinates: dict[str, Point] = field(default_factory=dict)
    demand: dict[str, float] | None = None
    length_unit: str | None = None
    crs: str | None = None
    status: str | None = None

    @classmethod
    def of(cls, network: Network) -> Draft:
        """Reopen a bundled network, so that it takes the same options as a file."""
        draft = cls(network.name, list(network.notes), status=network.status)
        draft.links = [(str(u), str(v)) for u, v in network.links]
        draft.vertices = [str(vertex) for vertex in network.vertices]
        draft.sources = [str(source) for source in network.sources]
        draft.set_columns(
            [{"failure": p} for p in network.require_scenario().tolist()], unit="link"
        )
        if network.coordinates is not None:
            points = zip(draft.vertices, network.coordinates.tolist(), strict=True)
            draft.coordinates = {vertex: (x, y) for vertex, (x, y) in points}
        return draft

    def set_columns(
        self, records: Sequence[Mapping[str, object]], unit: str, numbers: Sequence[int] = ()
    ) -> None:
        """Take each link's fields. Errors will name a link as `unit` and its number."""
        self.columns = columns_of(records, f"{self.name}, {unit}", numbers)

    def column(self, role: str) -> Column | None:
        """The column that plays a role."""
        free = [header for header in self.columns if header not in self.roles.values()]
        header = self.roles.get(role) or headers.find_role(free, role, self.name)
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

    def all_vertices(self) -> dict[str, None]:
        return dict.fromkeys([*self.vertices, *(end for link in self.links for end in link)])

    def keep_links(self, kept: list[int]) -> None:
        """Drop all other links."""
        self.links = [self.links[k] for k in kept]
        if self.geometry is not None:
            self.geometry = [self.geometry[k] for k in kept]
        self.columns = {header: _selected(column, kept) for header, column in self.columns.items()}


def columns_of(
    records: Sequence[Mapping[str, object]], place: str, numbers: Sequence[int] = ()
) -> dict[str, Column]:
    """Turn records with named fields into columns."""

    def where(row: int) -> str:
        return f"{place} {numbers[row] if numbers else row + 1}"

    keys = dict.fromkeys(key for record in records for key in record)
    if len(keys) * len(records) > 10**8:
        raise InputError(f"{place}s have {len(keys):,} different fields; export fewer")
    return {
        key: Column(key, [as_cell(record.get(key)) for record in records], where, ".")
        for key in keys
    }


def oriented(line: Sequence[Point], start: Point | None) -> Sequence[Point]:
    """The line, turned round if it ends nearer to `start` than it begins."""
    backward = start is not None and math.dist(line[-1], start) < math.dist(line[0], start)
    return line[::-1] if backward else line


def _selected(column: Column, kept: list[int]) -> Column:
    other = column.opposite
    opposite = {new: other[old] for new, old in enumerate(kept) if old in other} if other else {}
    cells = [column.cells[k] for k in kept]
    return Column(column.header, cells, lambda k: column.where(kept[k]), column.mark, opposite)
