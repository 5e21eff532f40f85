"""The network: an immutable multigraph, validated once, where it is made."""

from __future__ import annotations

import copy
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeGuard, cast

import numpy as np

from pori_shared import columns, self_loops
from pori_shared.arrays import Floats, Indices
from pori_shared.checks import float_column
from pori_shared.columns import NumberedLinks
from pori_shared.errors import InputError
from pori_shared.lines import Lines
from pori_shared.lines import Point as Point
from pori_shared.network_fields import Link as Link
from pori_shared.network_fields import NetworkFields
from pori_shared.network_fields import Vertex as Vertex
from pori_shared.pickling import public_in
from pori_shared.shaking import Hazard, Shaking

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

    A network is immutable: the `with_` methods return changed copies. Links are numbered by
    position, and parallel links stay separate. Self-loops are dropped with a note. Sources and
    failure probabilities may come later, since counting paths or flows needs neither.

    A value "per link" is one number for all, one for each in order, or a Series by link id.

    Parameters
    ----------
    links : iterable of pairs, or networkx graph
        A vertex is any hashable. A graph gives its nodes and edges; `from_networkx` reads
        their attributes too.
    sources : iterable
        The vertices that supply the others.
    failure : float, per link
        The probability that a link fails.
    vertices : iterable
        Fixes the vertex order and admits vertices without links. Others follow in order of
        first appearance.
    link_ids : iterable of str
        A name for each link. Names need not be unique.
    length, capacity : float, per link
        None or NaN where unknown.
    length_unit : {"m", "km", "ft", "mi"}
        The unit of `length`, if known.
    attributes, vertex_attributes : mapping of str to iterable
        Further columns per link or per vertex, such as a cost or a material.
    geometry : iterable
        Each link's points from its first vertex to its second, or None if it is straight.
    coordinates : mapping
        (x, y) by vertex, for some or all.
    demand : mapping
        By vertex. Vertices left out have none; without the argument each has 1.
    crs : str
        The coordinate system, such as "EPSG:4326".
    name : str
        What to call the network in messages and titles.
    status : str
        For a bundled network, how far it can be trusted.
    notes : iterable of str
        What the user should know about how the input was read.
    one_way : bool, per link
        True where a link passes only from its first vertex to its second. With -1 it passes
        only the other way, and is stored turned round.
    inbound : bool
        Ask whether each vertex can reach a source, and not the reverse.
    vertex_failure : float, mapping or iterable
        The probability that a vertex fails: it is isolated, and passes nothing on.
    valves : iterable of (link, vertex)
        With these, a failure isolates its whole segment, up to the nearest valves.
    demand_unit : str
        The unit of `demand`, such as "GPM", for outputs to show.
    failure_origin : str
        Where the probabilities come from, such as "column 'pf'", for outputs to show.

    Raises
    ------
    InputError
        If a value is out of range, a column has the wrong length or a vertex is unknown.

    Examples
    --------
    >>> pori.Network([("well", "farm"), ("farm", "mill")], sources=["well"], failure=0.1)
    <Network network: 3 vertices, 2 links, 1 source>
    """

    def __init__(
        self,
        links: Iterable[Link] | nx.Graph[Any] | NumberedLinks,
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
        demand_unit: str | None = None,
        failure_origin: str | None = None,
    ) -> None:
        if _is_graph(links):
            vertices, notes = [*vertices, *links], [*notes, *_direction_notes(links, one_way)]
            links = _graph_links(links)
        _check_is_links(links)
        positions, ends = columns.number_vertices(vertices, links)
        if not positions:
            raise InputError(f"{name} is empty: it needs at least one link or vertex")
        if length_unit not in (None, "m", "km", "ft", "mi"):
            raise InputError(f"the length unit must be m, km, ft or mi, not {length_unit!r}")
        self._set(vertices=tuple(positions), _positions=positions, ends=ends, name=name)
        self._set(crs=crs, status=status, notes=tuple(notes), length_unit=length_unit)
        self._set(demand_unit=demand_unit, failure_origin=failure_origin)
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
        if valves is None:
            self._set(**self_loops.set_aside(self))

    @classmethod
    def from_networkx(
        cls,
        graph: nx.Graph[Any],
        *,
        sources: Iterable[Vertex] | None = None,
        failure: str | PerLink | None = None,
        **options: Any,
    ) -> Network:
        """Convert a networkx graph, with its attributes.

        Parameters
        ----------
        graph : networkx.Graph
            Of any kind. In a directed graph two opposite arcs become one link.
        sources : iterable, optional
            By default the nodes whose attribute `source` is true.
        failure : float or str, optional
            A probability or the name of an edge attribute, by default `failure`.
        **options
            `one_way`, `inbound`, `vertex_failure` and `valves`, as for `pori.read_network`. With
            `one_way=True`, a lone arc passes one way.

        Returns
        -------
        Network
            With the graph's nodes as its vertices.

        Raises
        ------
        InputError
            If an edge lacks the attribute, or a value is out of range.

        Examples
        --------
        >>> pori.Network.from_networkx(nx.path_graph(3), sources=[0], failure=0.1).links
        ((0, 1), (1, 2))
        """
        from pori.io.reading import network_from_networkx

        return network_from_networkx(graph, {"sources": sources, "failure": failure, **options})

    @classmethod
    def from_pandas(
        cls, links: pd.DataFrame, nodes: pd.DataFrame | None = None, **options: Any
    ) -> Network:
        """Read a DataFrame or GeoDataFrame as its file would be read.

        Parameters
        ----------
        links : pandas.DataFrame
            A row for each link.
        nodes : pandas.DataFrame, optional
            A row for each vertex.
        **options
            As for `pori.read_network`.

        Returns
        -------
        Network
            Whole-number ids stay numbers.

        Raises
        ------
        InputError
            If the columns cannot be told apart, or a cell cannot be read.
        """
        from pori.io.reading import network_from_pandas

        return network_from_pandas(links, nodes, options)

    @classmethod
    def from_wntr(cls, model: Any, **options: Any) -> Network:
        """Read a water model of WNTR as its EPANET file would be read.

        Parameters
        ----------
        model : wntr.network.WaterNetworkModel
            The model.
        **options
            As for `pori.read_network`.

        Returns
        -------
        Network
            With lengths and demands in the units of the model's file.
        """
        from pori.io.reading import network_from_wntr

        return network_from_wntr(model, options)

    def to_networkx(self) -> nx.MultiGraph[Any]:
        """Convert to a graph that `from_networkx` reads back.

        Returns
        -------
        networkx.MultiGraph
            Its edge keys are the links' positions.
        """
        from pori_shared.multigraph import to_networkx

        return to_networkx(self)

    def with_sources(self, sources: Iterable[Vertex]) -> Network:
        """Replace the sources.

        Parameters
        ----------
        sources : iterable
            Vertices of the network.

        Returns
        -------
        Network
            A changed copy.
        """
        return self._changed(sources=self._checked_sources(sources))

    def with_failure(self, failure: PerLink) -> Network:
        """Replace the links' failure probabilities, and forget any earthquake.

        Parameters
        ----------
        failure : float, per link
            Each link fails independently with this probability.

        Returns
        -------
        Network
            A changed copy.
        """
        checked, loops = self._checked_failure(failure), self_loops.failing_alike(self, failure)
        stale = dict.fromkeys(("failure_origin", "shaking", "hazard"))
        return self._changed(failure=checked, **stale, **loops)

    def with_vertex_failure(self, failure: PerVertex | None) -> Network:
        """Replace the vertices' failure probabilities.

        Parameters
        ----------
        failure : float, mapping, iterable or None
            One for all, by vertex or in order. With None, no vertex fails.

        Returns
        -------
        Network
            A changed copy.

        Raises
        ------
        InputError
            If the network is already shaken.
        """
        if self.shaking is not None:
            raise InputError(f"{self.name} is already shaken; say how vertices fail before that")
        return self._changed(vertex_failure=self._checked_vertex_failure(failure))

    def with_shaking(self, shaking: Shaking) -> Network:
        """Let an earthquake draw the failures. `pori.hazard.shake` calls this.

        Parameters
        ----------
        shaking : Shaking
            What draws them.

        Returns
        -------
        Network
            A changed copy.
        """
        return self._changed(shaking=shaking)

    def with_hazard(self, hazard: Hazard) -> Network:
        """Record where the probabilities came from. `pori.hazard.shake` calls this.

        Parameters
        ----------
        hazard : Hazard
            The earthquake, as outputs describe it.

        Returns
        -------
        Network
            A changed copy.
        """
        return self._changed(hazard=hazard)

    def with_one_way(self, one_way: PerLink | None) -> Network:
        """Replace the links' directions.

        Parameters
        ----------
        one_way : bool, per link
            True from the first vertex to the second, -1 the reverse, False or None both ways.

        Returns
        -------
        Network
            A changed copy.
        """
        return self._changed(**self._oriented(one_way))

    def with_inbound(self, inbound: bool = True) -> Network:
        """Ask whether each vertex can reach a source.

        Parameters
        ----------
        inbound : bool
            With False, ask whether a source can reach it.

        Returns
        -------
        Network
            A changed copy.
        """
        return self._changed(inbound=bool(inbound))

    def with_valves(self, valves: Iterable[Valve] | None) -> Network:
        """Replace the valves.

        Parameters
        ----------
        valves : iterable of (link, vertex), or None
            A link is its position or id. With None, a failure affects only its own link.

        Returns
        -------
        Network
            A changed copy.
        """
        if valves is None:
            return self._changed(valves=None, **self_loops.set_aside(self))
        whole = self._changed(**self_loops.taken_back(self))
        return whole._changed(valves=whole._checked_valves(valves))

    def with_vertex_names(self, names: Iterable[Vertex]) -> Network:
        """Rename the vertices.

        Parameters
        ----------
        names : iterable
            One for each vertex, in order.

        Returns
        -------
        Network
            A changed copy.

        Raises
        ------
        InputError
            If there are too few or too many, or two are the same.
        """
        positions = {name: row for row, name in enumerate(names)}
        if len(positions) != len(self.vertices):
            raise InputError(f"{self.name} needs {len(self.vertices):,} different names")
        vertices = tuple(positions)
        sources = tuple(vertices[self._positions[source]] for source in self.sources)
        return self._changed(
            vertices=vertices, _positions=positions, sources=sources, ends=self.ends
        )

    def with_notes(self, *notes: str) -> Network:
        """Add notes, which results repeat.

        Parameters
        ----------
        *notes : str
            One line each.

        Returns
        -------
        Network
            A changed copy.
        """
        return self._changed(notes=self.notes + notes)

    def _repr_html_(self) -> str:
        from pori.views.summary import network_html

        return network_html(self)

    def _changed(self, **fields: Any) -> Network:
        other = copy.copy(self)
        if "ends" in fields:
            for cached in ("links", "geometry", "_attributes"):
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


def _is_graph(links: object) -> TypeGuard[nx.Graph[Any]]:
    """Without importing networkx. Iterating over a graph gives its nodes, which may be pairs."""
    return hasattr(links, "nodes") and hasattr(links, "is_directed")


def _graph_links(graph: nx.Graph[Any]) -> list[Link]:
    """The edges in the graph's order. An arc and its opposite are one link."""
    edges = list(cast(Any, graph).edges)  # a multigraph's come with their keys
    if graph.is_directed():
        place = {arc: k for k, arc in enumerate(edges)}
        edges = [x for k, x in enumerate(edges) if place.get((x[1], x[0], *x[2:]), k) >= k]
    return [edge[:2] for edge in edges]


def _direction_notes(graph: nx.Graph[Any], one_way: object) -> list[str]:
    if not graph.is_directed():
        return []
    advice = "Network.from_networkx(graph, one_way=True) keeps its directions"
    if one_way is not None:
        raise InputError(f"one_way cannot be matched to the arcs of a directed graph; {advice}")
    return [f"the graph is directed, and is taken as undirected; {advice}"]


def _check_is_links(links: object) -> None:
    if isinstance(links, str) or not isinstance(links, Iterable) or hasattr(links, "columns"):
        raise InputError(
            f"the links must be pairs of vertices or a networkx graph, not {type(links).__name__}; "
            "pori.read_network reads a file, and Network.from_pandas a DataFrame"
        )
    if isinstance(links, Mapping) and any(
        isinstance(value, Collection) and not isinstance(value, str) and _has_key(links, value)
        for value in links.values()
    ):
        raise InputError("the links map each vertex to its neighbours; give networkx.Graph(links)")


def _has_key(mapping: Mapping[Any, Any], items: Collection[Any]) -> bool:
    return any(isinstance(item, Hashable) and item in mapping for item in items)
