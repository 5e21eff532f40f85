"""Reading a live networkx graph, whose vertices and attributes stay the objects that they are."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from pori.io.building.failure import probability
from pori.io.building.passage import one_way_links
from pori.io.building.valves import with_valves
from pori.io.drafts.arcs import any_pair, merge_opposite_arcs, same_street
from pori.io.drafts.draft import Draft, Links, array_columns
from pori.io.formats.graph import Record, from_starts, is_from_osm, runs_backward
from pori.io.geo.features import lines_of
from pori.io.geo.nearest import point_in, vertex_at
from pori.io.text import headers
from pori.io.text.cells import Values, as_cell
from pori.io.text.numerals import looks_numeric
from pori_shared.arrays import Flags, Ints
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.lines import Lines
from pori_shared.network import Network, PerLink, PerVertex, Valve

if TYPE_CHECKING:
    import networkx as nx

_Edge = tuple[Hashable, Hashable, Record]
_OWN_COLUMNS = {"failure", "length", "capacity", "id", "geometry", "one_way_from", "valves_at"}
_OWN_NODE_COLUMNS = {"x", "y", "pos", "source", "demand"}


def networkx_arguments(
    graph: nx.Graph[Any],
    sources: Iterable[Hashable] | None,
    failure: str | PerLink | None,
    *,
    one_way: bool | None = None,
    inbound: bool | None = None,
    vertex_failure: str | PerVertex | None = None,
    valves: PathLike | Iterable[Valve] | None = None,
) -> dict[str, Any]:
    """Return the arguments of the `Network` that the graph describes.

    The last four default to what `Network.to_networkx` recorded, if it made the graph.
    """
    nodes: dict[Hashable, Record] = dict(graph.nodes(data=True))
    edges: list[_Edge] = list(graph.edges(data=True))
    if failure is None and any("failure" in data for *_, data in edges):
        failure = "failure"
    if isinstance(failure, str) and looks_numeric(failure):
        failure = failure if any(failure in data for *_, data in edges) else probability(failure)
    for u, v, data in edges if isinstance(failure, str) else ():
        if failure not in data:
            raise InputError(f"edge {u!r} - {v!r} has no attribute {failure!r}; set it")
    if one_way is None:
        one_way = any("one_way_from" in data for *_, data in edges)
    is_streets = is_from_osm(graph.graph, [data for *_, data in edges])
    draft = _draft(edges, nodes, graph.is_directed())
    if graph.is_directed():
        _pair_arcs(draft, edges, is_streets, failure if isinstance(failure, str) else None, one_way)
        edges = [edges[k] for k in np.asarray(draft.columns["edge"].values)]
        lone = "and a lone arc passes one way" if one_way else "passable both ways"
        draft.notes[:] = [f"the graph is directed: opposite arcs are one link, {lone}"]
    direction = one_way_links(draft, one_way)
    if direction is not None and not graph.is_directed():
        _warn_of_guesses(edges, direction, draft.notes)

    def column(name: str) -> list[Any] | None:
        values = [data.get(name) for _, _, data in edges]
        return values if any(value is not None for value in values) else None

    if sources is None:
        sources = [vertex for vertex, data in nodes.items() if data.get("source") in (True, 1)]
    ids, crs = column("id"), str(graph.graph["crs"]) if graph.graph.get("crs") else None
    places = {v: point for v, data in nodes.items() if (point := _point(data))}
    if isinstance(sources, list | tuple):
        sources = [s if s in graph else _nearest(s, places, crs, draft) for s in sources]
    arguments = {
        "links": [(u, v) for u, v, _ in edges],
        "vertices": nodes,
        "sources": sources,
        "failure": [data[failure] for *_, data in edges] if isinstance(failure, str) else failure,
        "link_ids": ids and ["" if name is None else name for name in ids],
        "length": column("length"),
        "length_unit": graph.graph.get("length_unit") or ("m" if is_streets else None),
        "capacity": column("capacity"),
        "attributes": _others([data for *_, data in edges], _OWN_COLUMNS),
        "vertex_attributes": _others(list(nodes.values()), _OWN_NODE_COLUMNS),
        "geometry": draft.geometry,
        "coordinates": places,
        "demand": {v: data["demand"] for v, data in nodes.items() if "demand" in data} or None,
        "crs": crs,
        "name": str(graph.name or "network"),
        "status": graph.graph.get("status"),
        "notes": [note.replace("--one-way", "one_way=True") for note in draft.notes],
        "one_way": direction,
        "inbound": graph.graph.get("inbound") is True if inbound is None else inbound,
        "vertex_failure": _vertex_failure(graph, vertex_failure),
    }
    return arguments | {"valves": _valves(graph, edges, valves, arguments)}


def _nearest(source: Hashable, places: dict[Hashable, Any], crs: str | None, draft: Draft) -> Any:
    """The vertex that `@X:Y` stands for. Anything else is left for the network to refuse."""
    if not isinstance(source, str) or not (point := point_in(source)):
        return source
    by_text = {str(vertex): vertex for vertex in places}
    draft.coordinates, draft.crs = {text: places[v] for text, v in by_text.items()}, crs
    return by_text[vertex_at(draft, *point, source)]


def _others(records: list[Record], own: set[str]) -> dict[str, list[Any]]:
    keys = dict.fromkeys(key for record in records for key in record if key not in own)
    return {str(key): [record.get(key) for record in records] for key in keys}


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


def _draft(edges: list[_Edge], nodes: dict[Hashable, Record], directed: bool) -> Draft:
    """As much of the graph as the rules for files need to pair its arcs and to find directions."""
    draft, number = Draft("the graph", []), {vertex: k for k, vertex in enumerate(nodes)}
    ends = np.array([(number[u], number[v]) for u, v, _ in edges], np.int64).reshape(-1, 2)
    draft.links, draft.geometry = Links(list(map(str, number.values())), ends), _lines(edges, nodes)
    keys = {key for *_, data in edges for key in data if isinstance(key, str)}
    fields: dict[str, Values] = {"edge": np.arange(len(edges))}
    if directed and "length" in keys:
        fields["length"] = [as_cell(data.get("length")) for *_, data in edges]
    if "one_way_from" in keys:
        fields["oneway"] = [_from_first_end(*edge) for edge in edges]
    elif key := headers.find_role(sorted(keys), "oneway", "the graph"):
        fields["oneway"] = [
            "-1" if runs_backward(data, u, v) else as_cell(data.get(key)) for u, v, data in edges
        ]
    draft.columns = array_columns(fields, "the graph, edge")
    return draft


def _from_first_end(u: Hashable, v: Hashable, data: Record) -> str:
    if "one_way_from" not in data:
        return "no"
    if data["one_way_from"] not in (u, v):
        raise InputError(f"edge {u!r} - {v!r}: one_way_from must be one of its ends")
    return "yes" if data["one_way_from"] == u else "-1"


def _pair_arcs(
    draft: Draft, arcs: list[_Edge], by_drawing: bool, failure: str | None, one_way: bool
) -> None:
    """OSMnx's arcs pair as they do in its files. Others pair if they are as likely to fail."""
    drawn_alike = same_street(draft) if by_drawing else any_pair
    chance = np.array([data[failure] if failure else 0 for *_, data in arcs], dtype=object)
    unequal: list[tuple[int, int]] = []

    def alike(a: Ints, b: Ints) -> Flags:
        same = drawn_alike(a, b)
        differ = same & (chance[a] != chance[b])
        unequal.extend(zip(a[differ].tolist(), b[differ].tolist(), strict=True))
        return np.asarray(same & ~differ)

    merge_opposite_arcs(draft, range(len(arcs)), alike, directed=True)
    lone = set(np.asarray(draft.columns["edge"].values)[draft.direction != 0].tolist())
    for u, v, _ in (arcs[b] for a, b in unequal if not one_way and lone >= {a, b}):
        raise InputError(
            f"the opposite arcs between {u!r} and {v!r} are one link but differ in "
            f"{failure!r}; make them equal, or pass an undirected graph or one_way=True"
        )


def _warn_of_guesses(edges: list[_Edge], direction: Ints, notes: list[str]) -> None:
    """An undirected graph lists an edge from either end, so an attribute must say which."""
    rows = np.flatnonzero(direction).tolist()
    if guessed := sum(edges[k][2].keys().isdisjoint(("one_way_from", "from")) for k in rows):
        notes.append(
            f"the graph is undirected, so one-way edges ({guessed:,}) run as `graph.edges` lists "
            "them; to be sure, set their attribute one_way_from or pass a directed graph"
        )


def _vertex_failure(graph: nx.Graph[Any], given: str | PerVertex | None) -> PerVertex | None:
    given = graph.graph.get("vertex_failure") if given is None else given
    if not isinstance(given, str):
        return given
    values = {v: data[given] for v, data in graph.nodes(data=True) if data.get(given) is not None}
    if not values and given[:1].isalpha():
        raise InputError(f"no node has the attribute {given!r}; set it, or give a probability")
    return values or probability(given)


def _valves(
    graph: nx.Graph[Any],
    edges: list[_Edge],
    given: PathLike | Iterable[Valve] | None,
    arguments: dict[str, Any],
) -> Iterable[Valve] | None:
    if given is None:
        own = [(k, end) for k, edge in enumerate(edges) for end in edge[2].get("valves_at", ())]
        return own if own or graph.graph.get("valves") is True else None
    network = with_valves(Network(**arguments), given)
    assert network.valves is not None
    edge_of = [k for k, (u, v, _) in enumerate(edges) if u != v]  # a network drops its loops
    return [(edge_of[link], network.vertices[row]) for link, row in network.valves.tolist()]
