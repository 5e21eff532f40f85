"""Graphs in JSON: node-link with `links` or `edges`, and networkx's and Cytoscape's variants."""

from typing import Any

from pori.io.formats.graph import ListedGraph, Record
from pori.io.text import headers
from pori.io.text.cells import as_cell
from pori.io.text.files import clean
from pori_shared.errors import InputError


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
