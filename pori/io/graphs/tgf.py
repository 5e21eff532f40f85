"""Trivial Graph Format: a line for each vertex, then `#`, then a line for each edge."""

import re

from pori.io.graphs.graph import Graph
from pori_shared.errors import InputError

_DIVIDER = re.compile(r"\n[ \t]*#[ \t]*$", re.MULTILINE)


def is_tgf(text: str, name: str) -> bool:
    """A table may hold a bare `#` too, so only the suffix can make a doubtful file TGF."""
    if "#" not in text or not (divider := _DIVIDER.search(text)):
        return False
    if name.lower().endswith(".tgf"):
        return True
    nodes, edges = _rows(text[: divider.start()]), _rows(text[divider.end() :])
    ids = {words[0] for words in nodes}
    is_link = any(len(words) > 1 and words[1] in ids - {words[0]} for words in nodes)
    ends_known = all(len(words) > 1 and ids.issuperset(words[:2]) for words in edges)
    return bool(edges) and len(ids) == len(nodes) and ends_known and not is_link


def tgf_graph(text: str, name: str) -> Graph:
    """Edges run from their first vertex to their second, as yEd writes them."""
    graph, (nodes, edges) = Graph(), _DIVIDER.split(text, maxsplit=1)
    for node, *label in _rows(nodes):
        graph.add_node(node, {"label": " ".join(label)}, name)
    for words in _rows(edges):
        if len(words) < 2:
            raise InputError(f"{name}: the TGF edge {words[0]!r} has one end; give it two")
        u, v, *label = words
        graph.add_edge(u, v, {"label": " ".join(label)} if label else {}, directed=True)
    return graph


def _rows(text: str) -> list[list[str]]:
    return [words for line in text.split("\n") if (words := line.split())]
