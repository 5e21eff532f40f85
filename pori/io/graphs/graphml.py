"""GraphML as OSMnx, yEd, Topology Zoo and networkx write it.

networkx's own reader is not used: it merges parallel edges that share an id, loses yEd's nested
edges and cannot be told to refuse entities.
"""

import io
import re
from collections import Counter
from collections.abc import Mapping
from xml.etree.ElementTree import Element, ParseError

from pori.io.arcs import merge_opposite_arcs, same_street
from pori.io.draft import Draft, Line, columns_of, oriented
from pori.io.tables.node_table import find_node_columns, take_node_columns
from pori.io.text import clean
from pori_shared.errors import InputError, LimitError
from pori_shared.words import listed

MOST_DEPTH = 200


def read_graphml(text: str, name: str, chosen: Mapping[str, str], notes: list[str]) -> Draft:
    """Groups are flattened. yEd's labels name the vertices if no two are the same."""
    root, draft = _parse(text, name), Draft(name, notes)
    if root.tag != "graphml" or len(root.findall("graph")) != 1:
        raise InputError(f"{name} is XML, but not GraphML with one graph; export it as that")
    if root.find(".//hyperedge") is not None:
        raise InputError(f"{name} has hyperedges, which are not links; replace them with edges")
    fields = _Fields(root)
    edges = [(edge, graph) for graph in root.iter("graph") for edge in graph.findall("edge")]
    links = [(_id(edge, "source", name), _id(edge, "target", name)) for edge, _ in edges]
    nodes = _vertices(root, {end for link in links for end in link}, draft)
    names = _names(nodes, fields, draft)
    draft.vertices, draft.links = list(names.values()), [(names[u], names[v]) for u, v in links]

    about = fields.of(root.findall("graph")[0])
    draft.crs, draft.length_unit = about.get("crs") or None, about.get("length_unit") or None
    if "osm" in about.get("created_with", "").lower() or "osmid" in fields.names.values():
        draft.length_unit = "m"
    columns = columns_of([fields.of(node) for node in nodes.values()], f"{name}, node")
    take_node_columns(draft, draft.vertices, find_node_columns(columns, chosen, name))

    records = [fields.of(edge) for edge, _ in edges]
    lines = [_line(record.pop("geometry", "")) for record in records]
    if any(lines):
        starts = [draft.coordinates.get(u) for u, _ in draft.links]
        draft.geometry = [x and oriented(x, at) for x, at in zip(lines, starts, strict=True)]
    ids = [edge.get("id", "") for edge, _ in edges]
    if all(ids) and len(set(ids)) == len(ids):
        records = [{"id": given} | record for given, record in zip(ids, records, strict=True)]
    draft.set_columns(records, "edge")
    arcs = [k for k, (edge, graph) in enumerate(edges) if _directed(edge, graph)]
    merge_opposite_arcs(draft, arcs, same_street(draft), directed=True)
    return draft


class _Fields:
    """The `<key>` declarations, which give names and defaults to `<data>`."""

    def __init__(self, root: Element) -> None:
        keys = [key for key in root.findall("key") if "attr.name" in key.attrib]
        self.names = {key.get("id"): key.attrib["attr.name"].strip() for key in keys}
        self._defaults = [
            (key.get("for", "all"), key.attrib["attr.name"].strip(), default.strip())
            for key in keys
            if (default := key.findtext("default"))
        ]

    def of(self, element: Element) -> dict[str, str]:
        values = {key: value for tag, key, value in self._defaults if tag in (element.tag, "all")}
        for data in element.findall("data"):
            if data.get("key") in self.names:
                values[self.names[data.get("key")]] = (data.text or "").strip()
            elif (label := data.findtext(".//EdgeLabel")) is not None:
                values["label"] = label.strip()
            elif (box := data.find(".//Geometry")) is not None:
                values = _centre(box) | values
        return values


def _parse(text: str, name: str) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    # The text is decoded already, so a declared encoding must not be applied again.
    text = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", text)
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(text), ("start", "end")):
            depth += 1 if event == "start" else -1
            element.tag = element.tag.rpartition("}")[2]
            if depth > MOST_DEPTH:
                raise LimitError(f"{name} is nested more than {MOST_DEPTH} deep; flatten it")
    except DefusedXmlException:
        raise LimitError(f"{name} declares XML entities, which are refused; remove them") from None
    except ParseError as error:
        raise InputError(f"{name} is not well-formed XML ({error}); export it again") from None
    return element  # type: ignore[no-any-return]


def _id(element: Element, attribute: str, name: str) -> str:
    if not (value := clean(element.get(attribute, "")).strip()):
        raise InputError(f"{name}: one <{element.tag}> has no {attribute}; give it one")
    return value


def _vertices(root: Element, ends: set[str], draft: Draft) -> dict[str, Element]:
    nodes: dict[str, Element] = {}
    for node in root.iter("node"):
        if nodes.setdefault(node_id := _id(node, "id", draft.name), node) is not node:
            raise InputError(f"{draft.name}: two nodes have the id {node_id!r}; rename one")
    for end in sorted(ends - nodes.keys()):
        raise InputError(f"{draft.name}: an edge ends at {end!r}, which is no node; add that node")
    groups = [key for key, node in nodes.items() if node.find("graph") is not None]
    if joined := [group for group in groups if group in ends]:
        draft.notes.append(
            f"edges end at the groups {listed(joined)}, which count as vertices apart from "
            "their members"
        )
    return {key: node for key, node in nodes.items() if key in ends or node.find("graph") is None}


def _names(nodes: dict[str, Element], fields: _Fields, draft: Draft) -> dict[str, str]:
    drawn = {
        key: " ".join(node.findtext("data//NodeLabel", "").split()) for key, node in nodes.items()
    }
    if all(drawn.values()) and len(set(drawn.values())) == len(drawn):
        draft.aliases = drawn
        return drawn
    labels = {key: drawn[key] or fields.of(node).get("label", "") for key, node in nodes.items()}
    uses = Counter(labels.values())
    draft.aliases = {label: key for key, label in labels.items() if uses[label] == 1}
    if any(drawn.values()):
        draft.notes.append("some labels are missing or repeated, so the node ids name the vertices")
    return {key: key for key in nodes}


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


def _line(wkt: str) -> Line:
    match = re.fullmatch(r"LINESTRING\s*Z?\s*\((.*)\)", wkt, re.I | re.S)
    try:
        pairs = [point.split() for point in match[1].split(",")] if match else []
        return [(float(pair[0]), float(pair[1])) for pair in pairs] or None
    except (ValueError, IndexError):
        return None  # the link is drawn straight; nothing else depends on its line
