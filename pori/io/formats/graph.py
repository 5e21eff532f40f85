"""What every graph format is reduced to, and the draft that it describes."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pori.io.drafts.directions import same_street, with_arcs_merged
from pori.io.drafts.draft import Draft, Links, note_what_is_lost
from pori.io.drafts.vertices import find_node_columns, other_node_columns, with_node_roles
from pori.io.formats.wkt import parsed
from pori.io.geo.features import end_rows, lines_of
from pori.io.text.cells import as_cell, columns_of
from pori_shared.arrays import Floats
from pori_shared.errors import InputError
from pori_shared.lines import Lines

Record = dict[str, Any]


@dataclass
class ListedGraph:
    """Vertices by their id in the file, and edges in the file's order."""

    nodes: dict[str, Record] = field(default_factory=dict)
    edges: list[tuple[str, str, Record]] = field(default_factory=list)
    arcs: list[int] = field(default_factory=list)
    """The edges that have a direction."""
    about: Record = field(default_factory=dict)

    def add_node(self, node: str, record: Record, name: str) -> None:
        if self.nodes.setdefault(node, record) is not record:
            raise InputError(f"{name}: two nodes have the id {node!r}; rename one")

    def add_edge(self, u: str, v: str, record: Record, directed: bool) -> None:
        if directed:
            self.arcs.append(len(self.edges))
        self.edges.append((u, v, record))

    def labels(self) -> dict[str, str]:
        """The label of each node that has one of its own. igraph calls it `name`."""
        key = "label" if any("label" in record for record in self.nodes.values()) else "name"
        labels = {node: as_cell(record.get(key)) for node, record in self.nodes.items()}
        uses = Counter(labels.values())
        return {node: label for node, label in labels.items() if label and uses[label] == 1}


def read_graph(
    graph: ListedGraph,
    name: str,
    chosen: Mapping[str, str],
    notes: list[str],
    by_label: bool = False,
) -> Draft:
    """With `by_label`, labels name the vertices if all differ. Either name gives a source."""
    for end in sorted({end for edge in graph.edges for end in edge[:2]} - graph.nodes.keys()):
        raise InputError(f"{name}: an edge ends at {end!r}, which is no node; add that node")
    labels, names = graph.labels(), {node: node for node in graph.nodes}
    aliases = {label: node for node, label in labels.items()}
    if by_label and len(labels) == len(names):
        names = aliases = labels
    elif by_label and any(record.get("label") for record in graph.nodes.values()):
        notes.append("some labels are missing or repeated, so the node ids name the vertices")
    note_what_is_lost(graph.about, name, notes)
    links = Links.of((names[u], names[v]) for u, v, _ in graph.edges)
    records = [record for *_, record in graph.edges]
    texts = [as_cell(record.pop("geometry", None)) for record in records]
    for (u, v), (first, second, record) in zip(links, graph.edges, strict=True):
        if as_cell(record.get("one_way_from")) in (u, v):
            record["oneway"] = "yes" if as_cell(record.pop("one_way_from")) == u else "-1"
        elif runs_backward(record, first, second):
            record["oneway"] = "-1"
    is_streets = is_from_osm(graph.about, [*graph.nodes.values(), *records])
    draft = Draft(
        name,
        "graph",
        notes,
        links,
        columns_of(records, f"{name}, edge"),
        retained={"name"} if is_streets else (),
        vertices=list(names.values()),
        aliases=aliases,
        length_unit="m" if is_streets else as_cell(graph.about.get("length_unit")) or None,
        crs=as_cell(graph.about.get("crs")) or None,
    )
    draft = _with_nodes(draft, list(graph.nodes.values()), chosen)
    if any(texts):  # a line that cannot be read is drawn straight
        starts = draft.coordinates.at(links.names)[links.ends[:, 0]]
        draft = replace(draft, geometry=from_starts(lines_of(parsed(texts)), starts))
    return with_arcs_merged(draft, same_street(draft), graph.arcs)


def _with_nodes(draft: Draft, records: list[Record], chosen: Mapping[str, str]) -> Draft:
    columns = columns_of(records, f"{draft.name}, node")
    found = find_node_columns(columns, chosen, draft.name, draft.notes)
    draft = with_node_roles(draft, draft.vertices, found)
    return draft.with_vertex_columns(draft.vertices, other_node_columns(columns, found))


def is_from_osm(about: Mapping[str, Any], records: list[Record]) -> bool:
    """Whether OSMnx or its like made the graph, so that lengths are metres."""
    made_by = str(about.get("created_with", "")).lower()
    return "osm" in made_by or any("osmid" in record for record in records)


def from_starts(lines: Lines, starts: Floats) -> Lines:
    """The lines, turned round where they end nearer to their start than they begin."""
    drawn, backward = np.diff(lines.start) > 0, np.zeros(len(lines), dtype=np.bool_)
    apart = np.linalg.norm(lines.points[end_rows(lines)[drawn]] - starts[drawn, None], axis=2)
    backward[drawn] = apart[:, 1] < apart[:, 0]
    return lines.turned(backward)


def runs_backward(record: Record, u: object, v: object) -> bool:
    """networkx lists an undirected edge from either end, so OSMnx notes which end is first."""
    is_turned = as_cell(record.get("from")) == as_cell(v) != as_cell(u)
    return is_turned and as_cell(record.get("oneway")) == "True"
