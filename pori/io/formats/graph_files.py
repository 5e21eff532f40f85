"""Graph files: GraphML, GML, GEXF and JSON, as the usual graph programs write them.

The JSON is node-link with `links` or `edges`, or networkx's or Cytoscape's variant.

networkx parses GML and GEXF. Its reader of GraphML is not used: it merges parallel edges that share
an id, loses yEd's nested edges and cannot be told to refuse entities.
"""

from __future__ import annotations

import io
import re
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element

from pori.io.drafts.draft import Draft
from pori.io.formats.graph import ListedGraph, Record, read_graph
from pori.io.text import headers
from pori.io.text.cells import as_cell
from pori.io.text.files import clean
from pori.io.text.markup import parse_xml, without_declaration
from pori_shared.errors import InputError, LimitError
from pori_shared.words import listed

GML = re.compile(
    r"\A(?:\s*+(?:#.*+"
    r'|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++)))*+\s*+graph\s*+\['
)

_TOKEN = re.compile(
    r'"[^"]*"|#.*|\b(directed|multigraph)\s+(\d+)'
    r"|(?<![\w.])([+-]?\d+)([eE][+-]?\d+)"
)
_FAULTS = (ValueError, TypeError, LookupError, AttributeError)


def read_graphml(text: str, name: str, chosen: Mapping[str, str], notes: list[str]) -> Draft:
    """Groups are flattened. yEd's labels name the vertices if no two are the same."""
    root = parse_xml(text, name)
    if root.tag != "graphml":
        raise InputError(
            f"{name} is XML, but of no kind that is read (its root is <{root.tag[:40]}>); "
            "export its links as CSV or GraphML"
        )
    if len(root.findall("graph")) != 1:
        raise InputError(f"{name} is XML, but not GraphML with one graph; export it as that")
    if root.find(".//hyperedge") is not None:
        raise InputError(f"{name} has hyperedges, which are not links; replace them with edges")
    fields = _Fields(root)
    graph = ListedGraph(about=fields.of(root.findall("graph")[0]))
    edges = [(edge, parent) for parent in root.iter("graph") for edge in parent.findall("edge")]
    ids = {edge.get("id") for edge, _ in edges} - {None, ""}
    for edge, parent in edges:
        record = ({"id": edge.get("id")} if len(ids) == len(edges) else {}) | fields.of(edge)
        ends = _id(edge, "source", name), _id(edge, "target", name)
        graph.add_edge(*ends, record, _directed(edge, parent))
    drawn = _add_vertices(graph, root, fields, name, notes)
    return read_graph(graph, name, chosen, notes, by_label=drawn)


class _Fields:
    """The `<key>` declarations, which give names and defaults to `<data>`."""

    def __init__(self, root: Element) -> None:
        keys = [key for key in root.findall("key") if "attr.name" in key.attrib]
        self._names = {key.get("id"): key.attrib["attr.name"].strip() for key in keys}
        self._defaults = [
            (key.get("for", "all"), key.attrib["attr.name"].strip(), default.strip())
            for key in keys
            if (default := key.findtext("default"))
        ]

    def of(self, element: Element) -> Record:
        values = {key: value for tag, key, value in self._defaults if tag in (element.tag, "all")}
        for data in element.findall("data"):
            if data.get("key") in self._names:
                values[self._names[data.get("key")]] = (data.text or "").strip()
            elif (label := data.findtext(".//EdgeLabel")) is not None:
                values["label"] = label.strip()
            elif (box := data.find(".//Geometry")) is not None:
                values = _centre(box) | values
        return values


def _id(element: Element, attribute: str, name: str) -> str:
    if not (value := clean(element.get(attribute, "")).strip()):
        raise InputError(f"{name}: one <{element.tag}> has no {attribute}; give it one")
    return value


def _add_vertices(
    graph: ListedGraph, root: Element, fields: _Fields, name: str, notes: list[str]
) -> bool:
    """Returns whether yEd's labels are drawn on them."""
    ends, joined, drawn = {end for edge in graph.edges for end in edge[:2]}, [], False
    for node in root.iter("node"):
        node_id, is_group = _id(node, "id", name), node.find("graph") is not None
        if is_group and node_id not in ends:
            continue
        label = " ".join(node.findtext("data//NodeLabel", "").split())
        graph.add_node(node_id, fields.of(node) | ({"label": label} if label else {}), name)
        joined += [node_id] * is_group
        drawn |= bool(label)
    if joined:
        notes.append(
            f"edges end at the groups {listed(joined)}, which count as vertices apart from "
            "their members"
        )
    return drawn


def _directed(edge: Element, graph: Element) -> bool:
    arrows = edge.find("data//Arrows")  # yEd calls every graph directed
    if arrows is not None and arrows.get("source") == arrows.get("target"):
        return False
    default = "true" if graph.get("edgedefault", "").strip() == "directed" else "false"
    return edge.get("directed", default).strip().lower() in ("true", "1")


def _centre(box: Element) -> dict[str, str]:
    try:
        x, y, width, height = (float(box.get(key, 0)) for key in ("x", "y", "width", "height"))
    except ValueError:
        return {}
    return {"x": repr(x + width / 2), "y": repr(-y - height / 2)}  # yEd's y runs downward


def gml_graph(text: str, name: str) -> ListedGraph:
    """Parallel edges are kept, whether or not the file says `multigraph 1`."""
    import networkx as nx

    flags: dict[str, bool] = {}

    def mended(token: re.Match[str]) -> str:
        if token[1]:
            flags[token[1]] = token[2] != "0"
            return ""
        if token[3]:  # networkx would read 1e-3 as 1, and a field e of -3
            return f"{token[3]}.0{token[4]}"
        return token[0].replace("\n", " ")

    # As arcs, edges keep their first end first, which a field such as `oneway` refers to.
    start = GML.match(text)
    assert start is not None
    body = f"graph [ directed 1 multigraph 1 {_TOKEN.sub(mended, text[start.end() :])}"
    lines = body.encode("ascii", "xmlcharrefreplace").decode().split("\n")
    try:
        parsed = nx.parse_gml([""] * start[0].count("\n") + lines, label="id")
    except RecursionError:
        raise LimitError(f"{name} is nested too deeply to be a network; export it again") from None
    except (nx.NetworkXError, *_FAULTS) as error:
        raise InputError(f"{name} is not valid GML ({str(error)[:100]}); export it again") from None
    return _graph(parsed, flags.get("directed", False), name)


def gexf_graph(text: str, name: str) -> ListedGraph:
    import networkx as nx

    root = parse_xml(text, name)  # refuses entities, which networkx would expand
    try:
        parsed = nx.read_gexf(io.BytesIO(without_declaration(text).strip().encode()))
    except (nx.NetworkXError, *_FAULTS) as error:
        raise InputError(f"{name} is not valid GEXF ({error}); export it as GraphML") from None
    graph = _graph(parsed, parsed.is_directed(), name)
    if len(graph.edges) != len(root.findall(".//edge")):
        raise InputError(f"{name} has edges that share an id, or mutual ones; export it as GraphML")
    first_ends = {edge.get("id"): edge.get("source") for edge in root.iter("edge")}
    for k, (u, v, record) in enumerate(graph.edges):
        if first_ends.get(record.get("id")) == v:
            graph.edges[k] = v, u, record
    return graph


def _graph(parsed: Any, directed: bool, name: str) -> ListedGraph:
    graph = ListedGraph(about=dict(parsed.graph))
    for node, data in parsed.nodes(data=True):
        graph.add_node(as_cell(node), _position(data) | _flat(data), name)
    for u, v, data in parsed.edges(data=True):
        graph.add_edge(as_cell(u), as_cell(v), _flat(data), directed)
    return graph


def _flat(data: Record) -> Record:
    """Without the nested lists that say how to draw a thing."""
    return {
        key: clean(value) if isinstance(value, str) else value
        for key, value in data.items()
        if not isinstance(value, dict)
    }


def _position(data: Record) -> Record:
    viz, pos = data.get("viz"), data.get("pos")
    drawn = viz.get("position") if isinstance(viz, dict) else data.get("graphics")
    if isinstance(pos, list) and len(pos) > 1:
        drawn = {"x": pos[0], "y": pos[1]}
    has_own = any(key.lower() in ("lon", "longitude") for key in data)
    if has_own or not isinstance(drawn, dict):
        return {}
    return {axis: drawn[axis] for axis in "xy" if axis in drawn}


def is_node_link(document: object) -> bool:
    if not isinstance(document, dict):
        return False
    lists = _lists(document)
    return "nodes" in lists and bool(_edge_key(lists))


def node_link_graph(document: Record, name: str) -> ListedGraph:
    """networkx's converter is not used: it merges edges, and invents the nodes that they miss."""
    if document.keys() >= {"patterns", "curves", "options"}:
        raise InputError(
            f"{name} is a WNTR model; write it with wntr.network.write_inpfile, or pass it to "
            "Network.from_wntr"
        )
    lists = _lists(document)
    nodes, key = _records(_spelled_out(lists["nodes"]), "nodes", name), _edge_key(lists)
    if key == "adjacency":
        edges = _adjacent(nodes, lists[key], document.get("directed") is True, name)
    else:
        edges = _records(_spelled_out(lists[key], ("source", "target", "weight")), key, name)
    about = document.get("graph")
    graph = ListedGraph(about=about if isinstance(about, dict) else {})
    key = next((k for k in ("id", "key", "name") if all(k in node for node in nodes)), "")
    ids = [_name(node.pop(key)) if key else str(row) for row, node in enumerate(nodes)]
    for node_id, node in zip(ids, nodes, strict=True):
        if isinstance(pos := node.get("pos"), list) and len(pos) > 1:
            node = {"x": pos[0], "y": pos[1]} | {k: x for k, x in node.items() if k != "pos"}
        graph.add_node(node_id, node, name)
    ends = [_ends(edge, number, name) for number, edge in enumerate(edges, 1)]
    flat = [end for pair in ends for end in pair]
    # networkx 1 and early D3 give an end as its position among the nodes.
    could_be_positions = all(type(end) is int and 0 <= end < len(ids) for end in flat)
    is_old = isinstance(about, list) or not graph.nodes.keys() >= set(map(_name, flat))
    for pair, edge in zip(ends, edges, strict=True):
        u, v = (ids[end] if could_be_positions and is_old else _name(end) for end in pair)
        graph.add_edge(u, v, edge, document.get("directed") in (True, "true"))
    return graph


def neighbours_graph(document: object) -> ListedGraph | None:
    """What networkx's `to_dict_of_lists` and `to_dict_of_dicts` give, or None for anything else."""
    if not isinstance(document, dict) or not any(document.values()):
        return None
    graph = ListedGraph({_name(node): {} for node in document})
    for node, others in document.items():
        if not isinstance(others, list | dict):
            return None
        for other in others:
            record = others[other] if isinstance(others, dict) else {}
            if _name(other) not in graph.nodes or not isinstance(record, dict):
                return None
            graph.add_edge(_name(node), _name(other), record, directed=True)
    return graph


def _lists(document: Record) -> Record:
    elements = document.get("elements")
    return elements if isinstance(elements, dict) else document


def _spelled_out(items: object, keys: tuple[str, ...] = ()) -> object:
    """Nodes may be bare ids, and edges lists of the values for these keys."""
    if not isinstance(items, list):
        return items
    if not keys:
        return [{"id": x} if isinstance(x, str | int) else x for x in items]
    return [dict(zip(keys, x, strict=False)) if isinstance(x, list) else x for x in items]


def _edge_key(lists: Record) -> str:
    return next((key for key in ("links", "edges", "adjacency") if key in lists), "")


def _records(items: object, key: str, name: str) -> list[Record]:
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f"{name}: `{key}` must be a list of objects; export it as node-link JSON")
    is_cytoscape = all(
        isinstance(item.get("data"), dict) and not {"id", "source"} & item.keys() for item in items
    )
    return [item["data"] for item in items] if is_cytoscape else items


def _adjacent(nodes: list[Record], rows: object, directed: bool, name: str) -> list[Record]:
    """An undirected edge is listed under both its ends."""
    if not isinstance(rows, list) or len(rows) != len(nodes):
        raise InputError(f"{name}: `adjacency` must have a list for each node; export it again")
    edges, done = [], set()
    for node, row in zip(nodes, rows, strict=True):
        for record in _records(row, "adjacency", name):
            other = record.pop("id", None)
            if directed or _name(other) not in done:
                edges.append(record | {"source": node.get("id"), "target": other})
        done.add(_name(node.get("id")))
    return edges


def _ends(edge: Record, number: int, name: str) -> list[Any]:
    usual = (keys for keys in (("source", "target"), ("from", "to")) if edge.keys() >= {*keys})
    keys = next(usual, None) or headers.find_ends(list(edge), name)
    if keys and all(edge.get(key) is not None for key in keys):
        ends = [edge.pop(key) for key in keys]
        return [end.get("id") if isinstance(end, dict) else end for end in ends]
    raise InputError(f"{name}: edge {number} needs a `source` and a `target`")


def _name(node: object) -> str:
    return clean(as_cell(tuple(node) if isinstance(node, list) else node))
