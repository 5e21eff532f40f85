"""Node-link JSON, as networkx and D3 write it, with its edges under `links` or `edges`."""

from typing import Any

from pori.io.graphs.graph import Graph, Record
from pori.io.tables.cells import as_cell
from pori.io.text import clean
from pori_shared.errors import InputError


def is_node_link(document: object) -> bool:
    return isinstance(document, dict) and "nodes" in document and bool(_edge_key(document))


def node_link_graph(document: Record, name: str) -> Graph:
    """networkx's converter is not used: it merges edges, and invents the nodes that they miss."""
    nodes, edges = (_records(document, key, name) for key in ("nodes", _edge_key(document)))
    about = document.get("graph")
    graph = Graph(about=about if isinstance(about, dict) else {})
    key = next((k for k in ("id", "name") if all(k in node for node in nodes)), None)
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


def _edge_key(document: Record) -> str:
    return next((key for key in ("links", "edges") if key in document), "")


def _records(document: Record, key: str, name: str) -> list[Record]:
    items = document[key]
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f"{name}: `{key}` must be a list of objects; export it as node-link JSON")
    return items


def _ends(edge: Record, number: int, name: str) -> list[Any]:
    for keys in (("source", "target"), ("from", "to")):
        if all(edge.get(key) is not None for key in keys):
            ends = [edge.pop(key) for key in keys]
            return [end.get("id") if isinstance(end, dict) else end for end in ends]
    raise InputError(f"{name}: edge {number} needs a `source` and a `target`")


def _name(node: object) -> str:
    return clean(as_cell(tuple(node) if isinstance(node, list) else node))
