"""The network: an immutable multigraph, validated once, where it is made."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from pori_shared import columns
from pori_shared.arrays import Floats, Indices
from pori_shared.checks import float_column
from pori_shared.columns import NumberedLinks
from pori_shared.errors import InputError
from pori_shared.extensions import provided
from pori_shared.lines import Lines
from pori_shared.lines import Point as Point
from pori_shared.network_fields import Link as Link
from pori_shared.network_fields import NetworkFields
from pori_shared.network_fields import Vertex as Vertex
from pori_shared.pickling import public_in
from pori_shared.shaking import Hazard, Shaking
from pori_shared.words import counted

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

PerLink = float | Iterable[float | None]
"""One number for every link, a number for each link in order, or a pandas Series by link id."""
PerVertex = float | Mapping[Any, float] | Iterable[float]
"""One number for every vertex, numbers by vertex (0 for the rest), or one for each in order."""
Valve = tuple[int | str, Vertex]
"""A link, by position or id, and the end at which the valve sits."""


@public_in("pori")
class Network(NetworkFields):
    """Vertices, links that fail, and the sources that supply the rest.

    Links are numbered by position, and parallel links stay separate. Self-loops are dropped with
    a note. Sources and failure probabilities may come later, through `with_sources` and
    `with_failure`: counting paths or flows needs neither.

    Args:
        links: pairs of vertices. A vertex is any hashable.
        sources: the vertices that supply the others.
        failure: the probability that a link fails.
        vertices: fixes the vertex order and admits vertices without links. Others follow in
            order of first appearance.
        link_ids: a name for each link. Names need not be unique.
        length, capacity: numbers per link, None or NaN where unknown.
        length_unit: "m", "km", "ft" or "mi", if known.
        attributes: further columns per link, such as a cost or a material, as they were read.
        geometry: each link's line from its first vertex to its second, or None if straight.
        coordinates: (x, y) by vertex, for some or all.
        demand: by vertex. Vertices left out have none; without the argument each has 1.
        crs: the coordinate system, as the input named it.
        name: what to call the network in messages and titles.
        status: for a bundled network, how far it can be trusted.
        notes: what the user should know about how the input was read.
        one_way: True where a link passes only from its first vertex to its second. With -1 it
            passes only the other way, and is stored turned round.
        inbound: ask whether each vertex can reach a source, and not the reverse.
        vertex_failure: the probability that a vertex fails: it is isolated, and passes nothing on.
        valves: with these, a failure isolates its whole segment, up to the nearest valves.
        vertex_attributes: further columns per vertex, in the order of `vertices`.
    """

    def __init__(
        self,
        links: Iterable[Link] | NumberedLinks,
        *,
        sources: Iterable[Vertex] = (),
        failure: PerLink | None = None,
        vertices: Iterable[Vertex] = (),
        link_ids: Iterable[str] | None = None,
        length: PerLink | None = None,
        length_unit: str | None = None,
        capacity: PerLink | None = None,
        attributes: Mapping[str, Iterable[Any]] | None = None,
        geometry: Iterable[Sequence[Point] | None] | Lines | None = None,
        coordinates: Mapping[Any, Point] | Floats | None = None,
        demand: Mapping[Any, float] | Floats | None = None,
        crs: str | None = None,
        name: str = "network",
        status: str | None = None,
        notes: Iterable[str] = (),
        one_way: PerLink | None = None,
        inbound: bool = False,
        vertex_failure: PerVertex | None = None,
        valves: Iterable[Valve] | None = None,
        vertex_attributes: Mapping[str, Iterable[Any]] | None = None,
    ) -> None:
        positions, ends = columns.number_vertices(vertices, links)
        if not positions:
            raise InputError(f"{name} is empty: it needs at least one link or vertex")
        if length_unit not in (None, "m", "km", "ft", "mi"):
            raise InputError(f"the length unit must be m, km, ft or mi, not {length_unit!r}")
        self._set(vertices=tuple(positions), _positions=positions, ends=ends, name=name)
        self._set(crs=crs, status=status, notes=tuple(notes), length_unit=length_unit)
        n, m, link = len(positions), len(ends), self._link
        self._set(link_ids=None)  # the checks below name links, by id once that is checked
        if link_ids is not None:
            self._set(link_ids=columns.sized(map(str, link_ids), m, "link_ids"))
        length, capacity = self._in_order(length), self._in_order(capacity)
        attributes = {name: self._in_order(column) for name, column in (attributes or {}).items()}
        lines = geometry if geometry is None or isinstance(geometry, Lines) else Lines.of(geometry)
        if lines is not None and len(lines) != m:
            raise InputError(f"geometry has {len(lines)} values for {m} links")
        self._set(
            sources=self._checked_sources(sources),
            failure=None if failure is None else self._checked_failure(failure),
            length=None if length is None else float_column(length, m, "length", link),
            capacity=None if capacity is None else float_column(capacity, m, "capacity", link),
            lines=lines,
            link_columns={k: columns.sized(v, m, k) for k, v in attributes.items()},
            _vertex_columns={
                k: columns.sized(v, n, k, "vertices") for k, v in (vertex_attributes or {}).items()
            },
            coordinates=columns.points(coordinates, n, self.index, name),
            demand=None if demand is None else columns.demands(demand, n, self.index, name),
            vertex_failure=self._checked_vertex_failure(vertex_failure),
            valves=self._checked_valves(valves),
            inbound=bool(inbound),
        )
        self._set(**self._oriented(one_way))
        self._drop_self_loops()

    @classmethod
    def from_networkx(
        cls,
        graph: nx.Graph[Any],
        *,
        sources: Iterable[Vertex] | None = None,
        failure: str | PerLink | None = None,
        **options: Any,
    ) -> Network:
        """Convert any networkx graph. `failure` is a number or the name of an edge attribute.

        By default the edge attribute `failure` and the node attribute `source` are used. In a
        directed graph two opposite arcs become one link; with `one_way=True`, a lone arc passes
        one way. `inbound`, `vertex_failure` and `valves` are as for `pori.read_network`.
        """
        return cls(**provided("networkx_arguments")(graph, sources, failure, **options))

    @classmethod
    def from_pandas(
        cls, links: pd.DataFrame, nodes: pd.DataFrame | None = None, **options: Any
    ) -> Network:
        """Read a DataFrame or GeoDataFrame as a file, with the options of `pori.read_network`."""
        network: Network = provided("network_from_pandas")(links, nodes, **options)
        return network

    @classmethod
    def from_wntr(cls, model: Any, **options: Any) -> Network:
        """Read a `WaterNetworkModel` as its file, with the options of `pori.read_network`."""
        network: Network = provided("network_from_wntr")(model, **options)
        return network

    def to_networkx(self) -> nx.MultiGraph[Any]:
        """Return a multigraph that `from_networkx` reads back, keyed by link position."""
        from pori_shared.multigraph import to_networkx

        return to_networkx(self)

    def with_sources(self, sources: Iterable[Vertex]) -> Network:
        """Return the same network with these sources."""
        return self._changed(sources=self._checked_sources(sources))

    def with_failure(self, failure: PerLink) -> Network:
        """Return the same network with these independent failure probabilities."""
        return self._changed(failure=self._checked_failure(failure), shaking=None, hazard=None)

    def with_vertex_failure(self, failure: PerVertex | None) -> Network:
        """Return the same network with vertices that fail, independently, or with none."""
        if self.shaking is not None:
            raise InputError(f"{self.name} is already shaken; say how vertices fail before that")
        return self._changed(vertex_failure=self._checked_vertex_failure(failure))

    def with_shaking(self, shaking: Shaking) -> Network:
        """Return the same network with its failures drawn by this. See `pori.hazard`."""
        return self._changed(shaking=shaking)

    def with_hazard(self, hazard: Hazard) -> Network:
        """Return the same network with a record of where its probabilities came from."""
        return self._changed(hazard=hazard)

    def with_one_way(self, one_way: PerLink | None) -> Network:
        """Return the same network with these links one-way: True, False or -1 for each."""
        return self._changed(**self._oriented(one_way))

    def with_inbound(self, inbound: bool = True) -> Network:
        """Return the same network, asking whether each vertex can reach a source."""
        return self._changed(inbound=bool(inbound))

    def with_valves(self, valves: Iterable[Valve] | None) -> Network:
        """Return the same network with these valves, or without segments."""
        return self._changed(valves=self._checked_valves(valves))

    def with_vertex_names(self, names: Iterable[Vertex]) -> Network:
        """Return the same network with its vertices, in order, called by these names."""
        positions = {name: row for row, name in enumerate(names)}
        if len(positions) != len(self.vertices):
            raise InputError(f"{self.name} needs {len(self.vertices):,} different names")
        vertices = tuple(positions)
        sources = tuple(vertices[self._positions[source]] for source in self.sources)
        return self._changed(
            vertices=vertices, _positions=positions, sources=sources, ends=self.ends
        )

    def with_notes(self, *notes: str) -> Network:
        """Return the same network with these notes added."""
        return self._changed(notes=self.notes + notes)

    def _changed(self, **fields: Any) -> Network:
        other = copy.copy(self)
        if "ends" in fields:
            for cached in ("links", "geometry"):
                other.__dict__.pop(cached, None)
        other._set(**fields)
        return other

    def _link(self, link: int) -> str:
        return f"link {self.link_name(link)}"

    def _in_order(self, values: Any) -> Any:
        return columns.in_link_order(values, self.link_ids)

    def _checked_sources(self, sources: Iterable[Vertex]) -> tuple[Vertex, ...]:
        if isinstance(sources, str) or not isinstance(sources, Iterable):
            sources = [sources]  # "10" is one source, not "1" and "0"
        return tuple(dict.fromkeys(self.vertices[self.index(s, "source")] for s in sources))

    def _checked_failure(self, failure: PerLink) -> Floats:
        return columns.probabilities(self._in_order(failure), len(self.ends), self._link, self.name)

    def _checked_vertex_failure(self, failure: PerVertex | None) -> Floats | None:
        if hasattr(failure, "items"):  # a pandas Series too
            given = {self.index(vertex): p for vertex, p in cast(Any, failure).items()}
            failure = [given.get(row, 0.0) for row in range(len(self.vertices))]
        if failure is None:
            return None
        names = self.vertices
        return columns.probabilities(failure, len(names), lambda v: f"vertex {names[v]}", self.name)

    def _checked_valves(self, valves: Iterable[Valve] | None) -> Indices | None:
        if valves is None:
            return None
        return columns.valve_places(valves, self.ends, self.link_ids, self.index, self._link)

    def _oriented(self, one_way: PerLink | None) -> dict[str, Any]:
        if one_way is None:
            return {"one_way": None}
        direction = columns.directions(self._in_order(one_way), len(self.ends), self._link)
        back = direction < 0
        return {
            "one_way": direction != 0 if direction.any() else None,
            "ends": np.where(back[:, None], self.ends[:, ::-1], self.ends),
            "lines": self.lines and self.lines.turned(back),
        }

    def _drop_self_loops(self) -> None:
        joins = self.ends[:, 0] != self.ends[:, 1]
        if joins.all():
            return
        kept, loops = np.flatnonzero(joins), int((~joins).sum())
        for name in ("ends", "failure", "link_ids", "length", "capacity", "one_way"):
            if (column := getattr(self, name)) is not None:
                self._set(**{name: columns.selected(column, kept)})
        if self.valves is not None:
            links, vertices = self.valves[joins[self.valves[:, 0]]].T
            self._set(valves=np.column_stack((kept.searchsorted(links), vertices)).astype(np.int32))
        self._set(
            lines=self.lines and self.lines.selected(kept),
            link_columns={k: columns.selected(v, kept) for k, v in self.link_columns.items()},
            notes=(*self.notes, f"dropped {counted(loops, 'self-loop')}: a loop joins nothing"),
        )
