"""Pajek's `.net` and Trivial Graph Format, which list the vertices and then the edges.

networkx parses Pajek's rows, one section at a time. Given a whole file it would take `*Edges`
after `*Arcs` for more arcs, skip the sections of lists, and merge vertices that share a label.
"""

import re
import shlex
from collections.abc import Iterator

from pori.io.formats.graph import ListedGraph
from pori.io.text.numerals import looks_numeric
from pori_shared.errors import InputError, LimitError

SIGNATURE = re.compile(
    r"\A(?:\s*+(?:%|\*network).*+)*+\s*+\*vertices\s+(\d+)(?:[ \t]+(\d+))?", re.I
)
MOST_VERTICES = 1_000_000

_Rows = list[tuple[int, list[str]]]
"""Each row's line number and words."""
_DIVIDER = re.compile(r"\n[ \t]*#[ \t]*$", re.MULTILINE)


def pajek_graph(text: str, name: str) -> ListedGraph:
    """Vertices go by number. Those that the file counts but does not list have no label."""
    import networkx as nx

    head = SIGNATURE.match(text)
    assert head is not None
    if len(head[1]) > 9 or int(head[1]) > MOST_VERTICES:
        raise LimitError(f"{name} declares over the limit of {MOST_VERTICES:,} vertices")
    graph = ListedGraph({str(number): {} for number in range(1, int(head[1]) + 1)})
    for section, rows in _sections(text, name):
        if section == "vertices":
            _describe_vertices(graph, rows, name)
        elif section in ("arcs", "edges", "arcslist", "edgeslist", "matrix"):
            edges = list(_edge_rows(section, rows, int(head[2] or 0), name))
            # Numbering each row's ends apart keeps the rows in their order.
            lines = [shlex.join([f"{k}", "end", *words[2:]]) for k, words in enumerate(edges)]
            parsed = nx.parse_pajek(["*vertices 0", "*arcs", *lines])
            directed = not section.startswith("edges")
            numbers = {x: k for k, x in graph.labels().items() if x not in graph.nodes}
            for (u, v, *_), (*_, data) in zip(edges, parsed.edges(data=True), strict=True):
                graph.add_edge(numbers.get(u, u), numbers.get(v, v), data, directed)
    return graph


def _sections(text: str, name: str) -> list[tuple[str, _Rows]]:
    sections: list[tuple[str, _Rows]] = []
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if title := re.match(r"\*(\w+)", line):
            kind, seen = title[1].lower(), [kind for kind, _ in sections]
            if kind in ("partition", "vector", "permutation", "cluster", "hierarchy"):
                break  # the rest of a project file is about this network, or is another
            if kind == "vertices" and kind in seen:
                raise InputError(f"{name} holds several networks; save one on its own")
            sections.append((kind, []))
        elif line and not line.startswith("%"):
            words = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]
            sections[-1][1].append((number, words))
    return sections


def _describe_vertices(graph: ListedGraph, rows: _Rows, name: str) -> None:
    if len({words[0] for _, words in rows}) == len(rows) == len(graph.nodes):
        graph.nodes = {words[0]: {} for _, words in rows}  # some programs count from 0
    for line, (number, *words) in rows:
        if number not in graph.nodes:
            raise InputError(f"{name}, line {line}: {number!r} is not the number of a vertex")
        record = graph.nodes[number] = {"label": words[0]} if words else {}
        rest = words[1:]
        if len(rest) > 1 and looks_numeric(rest[0]) and looks_numeric(rest[1]):
            record["x"], record["y"], *rest = rest
            rest = rest[1:] if rest and looks_numeric(rest[0]) else rest
        pairs = rest[len(rest) % 2 :]  # after the shape
        record |= dict(zip(pairs[::2], pairs[1::2], strict=True))
    if len({(record.get("x"), record.get("y")) for record in graph.nodes.values()}) == 1:
        for record in graph.nodes.values():  # networkx puts what has no place at 0, 0
            record.pop("x", None), record.pop("y", None)


def _edge_rows(section: str, rows: _Rows, first_mode: int, name: str) -> Iterator[list[str]]:
    """Each edge as its ends, its weight and its other fields."""
    for row, (line, words) in enumerate(rows, 1):
        words = words[1:] if words[0].endswith(":") else words  # the number of a relation
        if section == "matrix" and all(map(looks_numeric, words)):
            cells = enumerate(words, first_mode + 1)
            yield from ([f"{row}", f"{k}", x] for k, x in cells if x.strip("0.+-"))
        elif section.endswith("list"):
            yield from ([words[0], other] for other in words[1:])
        elif len(words) > 1 and section != "matrix":
            yield words
        else:
            raise InputError(f"{name}, line {line}: a row of *{section} needs vertices' numbers")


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


def tgf_graph(text: str, name: str) -> ListedGraph:
    """Edges run from their first vertex to their second, as yEd writes them."""
    graph, (nodes, edges) = ListedGraph(), _DIVIDER.split(text, maxsplit=1)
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
