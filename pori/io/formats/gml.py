"""GML and GEXF, as networkx, igraph, Gephi and Topology Zoo write them. networkx parses both."""

import io
import re
from typing import Any

from pori.io.formats.graph import ListedGraph, Record
from pori.io.text.cells import as_cell
from pori.io.text.files import clean
from pori.io.text.markup import parse_xml, without_declaration
from pori_shared.errors import InputError, LimitError

SIGNATURE = re.compile(
    r"\A(?:\s*+(?:#.*+"
    r'|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++)))*+\s*+graph\s*+\['
)

_TOKEN = re.compile(
    r'"[^"]*"|#.*|\b(directed|multigraph)\s+(\d+)'
    r"|(?<![\w.])([+-]?\d+)([eE][+-]?\d+)"
)
_FAULTS = (ValueError, TypeError, LookupError, AttributeError)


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
    start = SIGNATURE.match(text)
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
