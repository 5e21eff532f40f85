"""A live networkx graph, whose vertices and attributes stay the objects that they are."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pori.io.drafts.directions import any_pair, directions, same_street, with_arcs_merged
from pori.io.drafts.draft import Draft, Links, Settings
from pori.io.drafts.options import Reading
from pori.io.drafts.vertices import with_node_roles
from pori.io.formats.graph import Record, from_starts, is_from_osm, runs_backward
from pori.io.geo.features import lines_of
from pori.io.geo.nearest import Places
from pori.io.text.cells import Column, as_cell
from pori.io.text.files import clean
from pori.io.text.roles import Roles
from pori_shared.arrays import Flags, Ints
from pori_shared.errors import InputError
from pori_shared.lines import Lines
from pori_shared.network import Valve
from pori_shared.words import option

if TYPE_CHECKING:
    import networkx as nx

_Edge = tuple[Hashable, Hashable, Record]
_EXACT_ROLES = ("id", "failure", "length", "capacity")


def read_networkx(graph: nx.Graph[Any], options: Reading) -> Draft:
    """What `Network.to_networkx` recorded of the model becomes the draft's settings."""
    nodes: dict[Hashable, Record] = dict(graph.nodes(data=True))
    edges: list[_Edge] = list(graph.edges(data=True))
    name, about, records = str(graph.name or "network"), graph.graph, [data for *_, data in edges]
    objects, number = _texts(nodes), {vertex: k for k, vertex in enumerate(nodes)}
    vertices = list(objects.values())
    ends = np.array([(number[u], number[v]) for u, v, _ in edges], np.int64).reshape(-1, 2)
    columns = _columns(records, {"geometry", "one_way_from", "valves_at"}, _place(name, edges))
    is_streets = is_from_osm(about, records)
    demand = {objects[v]: data["demand"] for v, data in nodes.items() if "demand" in data}
    draft = Draft(
        name,
        "graph",
        [],
        Links(vertices, ends),
        columns,
        _roles(columns),
        geometry=_lines(edges, nodes),
        vertices=vertices,
        objects=objects,
        coordinates=_places(nodes, objects, name),
        demand=demand or None,
        demand_unit=about.get("demand_unit"),
        settings=Settings(
            inbound=about.get("inbound") is True,
            vertex_failure=about.get("vertex_failure"),
            valves=_valves(graph, edges),
        ),
        length_unit=about.get("length_unit") or ("m" if is_streets else None),
        crs=str(about["crs"]) if about.get("crs") else None,
        status=about.get("status"),
    )
    draft = _with_directions(_with_nodes(draft, nodes), edges)
    if graph.is_directed():
        return _with_arcs_paired(draft, is_streets, options)
    if options.one_way:
        _warn_of_guesses(draft, edges)
    return draft


def _texts(vertices: Iterable[Hashable]) -> dict[Hashable, str]:
    """A different text for each vertex, even for 1 and "1"."""
    texts: dict[str, Hashable] = {}
    for vertex in vertices:
        text = clean(as_cell(vertex))
        while not text or text in texts:
            text += "'"
        texts[text] = vertex
    return {vertex: text for text, vertex in texts.items()}


def _place(name: str, edges: list[_Edge]) -> Callable[[int], str]:
    return lambda row: f"{name}, edge {edges[row][0]!r} - {edges[row][1]!r}"


def _columns(
    records: list[Record], apart: set[str], where: Callable[[int], str]
) -> dict[str, Column]:
    columns = {}
    for key in dict.fromkeys(key for record in records for key in record if key not in apart):
        values = np.fromiter((record.get(key) for record in records), object, len(records))
        if key in ("failure", "length", "capacity"):
            with suppress(TypeError, ValueError):  # the column will say which cell is no number
                values = values.astype(np.float64)
        columns[str(key)] = Column(str(key), values, where, ".")
    return columns


def _roles(columns: Mapping[str, Column]) -> Roles:
    """A live graph serves other work too, so only these very names have a meaning unasked."""
    filled = {
        header
        for header in columns.keys() & _EXACT_ROLES
        if any(value is not None and value == value for value in columns[header].values)
    }
    return {role: role if role in filled else None for role in _EXACT_ROLES}


def _with_nodes(draft: Draft, nodes: dict[Hashable, Record]) -> Draft:
    columns = _columns(
        list(nodes.values()),
        {"x", "y", "pos", "demand"},
        lambda row: f"{draft.name}, node {draft.vertices[row]}",
    )
    if (marks := columns.pop("source", None)) and marks.has_yes():
        draft = with_node_roles(draft, draft.vertices, {"source": marks})
    return draft.with_vertex_columns(draft.vertices, columns)


def _places(nodes: dict[Hashable, Record], objects: Mapping[Hashable, str], name: str) -> Places:
    try:
        return Places.of(
            {objects[v]: point for v, data in nodes.items() if (point := _point(data))}
        )
    except (TypeError, ValueError):
        raise InputError(f"{name}: coordinates must be pairs of numbers") from None


def _point(data: Record) -> Any:
    if "x" in data and "y" in data:
        return data["x"], data["y"]
    position = data.get("pos")
    return None if position is None or isinstance(position, str) else tuple(position)[:2]


def _lines(edges: list[_Edge], nodes: dict[Hashable, Record]) -> Lines | None:
    """The edges' shapely lines, as OSMnx and momepy attach them."""
    shapes = np.full(len(edges), None, dtype=object)
    drawn = [k for k, edge in enumerate(edges) if hasattr(edge[2].get("geometry"), "geom_type")]
    if not drawn:
        return None
    shapes[drawn] = [edges[k][2]["geometry"] for k in drawn]
    starts = [_point(nodes[u]) or (np.nan, np.nan) for u, _, _ in edges]
    return from_starts(lines_of(shapes), np.array(starts, dtype=np.float64))


def _from_first_end(u: Hashable, v: Hashable, data: Record) -> int:
    if "one_way_from" not in data:
        return 0
    if data["one_way_from"] not in (u, v):
        raise InputError(f"edge {u!r} - {v!r}: one_way_from must be one of its ends")
    return 1 if data["one_way_from"] == u else -1


def _with_directions(draft: Draft, edges: list[_Edge]) -> Draft:
    """An undirected graph lists an edge from either end, so an attribute may say which is first."""
    if any("one_way_from" in data for *_, data in edges):
        direction = np.array([_from_first_end(*edge) for edge in edges], dtype=np.int64)
        return replace(draft, direction=direction, roles={**draft.roles, "oneway": None})
    backward = [runs_backward(data, u, v) for u, v, data in edges]
    if not any(backward):
        return draft
    column = draft.columns["oneway"]
    return draft.with_columns(
        {"oneway": replace(column, values=np.where(backward, -1, column.values))}
    )


def _with_arcs_paired(draft: Draft, by_drawing: bool, options: Reading) -> Draft:
    """OSMnx's arcs pair as they do in its files. Others pair if they are as likely to fail."""
    drawn_alike = same_street(draft) if by_drawing else any_pair
    failure = "failure" if options.failure is None else options.failure
    column = draft.columns.get(failure) if isinstance(failure, str) else None
    chance = column.known_numbers([]) if column else np.zeros(len(draft.links))

    def alike(a: Ints, b: Ints) -> Flags:
        return drawn_alike(a, b) & ~(np.abs(chance[a] - chance[b]) > 0)

    merged = with_arcs_merged(draft, alike)
    assert merged.direction is not None
    lone = replace(merged.with_only(np.flatnonzero(merged.direction)), paired=None)
    unequal = with_arcs_merged(lone, same_street(lone) if by_drawing else any_pair)
    if unequal.paired is not None and not options.one_way:
        u, v = unequal.links[int(unequal.paired.argmax())]
        raise InputError(
            f"the opposite arcs between {u} and {v} are one link but differ in {failure!r}; make "
            f"them equal, or pass an undirected graph or {option('one_way', True)}"
        )
    rest = "and a lone arc passes one way" if options.one_way else "passable both ways"
    return replace(merged, notes=[f"the graph is directed: opposite arcs are one link, {rest}"])


def _warn_of_guesses(draft: Draft, edges: list[_Edge]) -> None:
    column = draft.column("oneway")
    rows = np.flatnonzero(directions(column, draft.columns)).tolist() if column else []
    if guessed := sum("from" not in edges[k][2] for k in rows):
        draft.notes.append(
            f"the graph is undirected, so one-way edges ({guessed:,}) run as `graph.edges` lists "
            "them; to be sure, set their attribute one_way_from or pass a directed graph"
        )


def _valves(graph: nx.Graph[Any], edges: list[_Edge]) -> list[Valve] | None:
    """By the position that a link has once loops are dropped."""
    links = (data for u, v, data in edges if u != v)
    own: list[Valve] = [
        (k, end) for k, data in enumerate(links) for end in data.get("valves_at", ())
    ]
    return own if own or graph.graph.get("valves") is True else None
