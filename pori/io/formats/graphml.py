"""GraphML as OSMnx, yEd, Topology Zoo and networkx write it.

networkx's own reader is not used: it merges parallel edges that share an id, loses yEd's nested
edges and cannot be told to refuse entities.
"""

from __future__ import annotations

from collections.abc import Mapping
from xml.etree.ElementTree import Element

from pori.io.drafts.draft import Draft
from pori.io.formats.graph import ListedGraph, Record, read_graph
from pori.io.text.files import clean
from pori.io.text.markup import parse_xml
from pori_shared.errors import InputError
from pori_shared.words import listed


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
