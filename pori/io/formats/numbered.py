"""Text formats whose links name their ends by number: TNTP, Matrix Market, DIMACS, Pajek and TGF.

networkx parses Pajek's rows, one section at a time. Given a whole file it would take `*Edges`
after `*Arcs` for more arcs, skip the sections of lists, and merge vertices that share a label.
"""

import io
import re
import shlex
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pori.io.drafts.directions import any_pair, with_arcs_merged
from pori.io.drafts.draft import Draft, Links, natural_order
from pori.io.formats.graph import ListedGraph
from pori.io.text.cells import array_columns, columns_of
from pori.io.text.files import MOST_ROWS, lines_of
from pori.io.text.headers import length_unit
from pori.io.text.numerals import looks_numeric
from pori_shared.errors import InputError, LimitError

MATRIX_MARKET = re.compile(r"%%MatrixMarket")
DIMACS = re.compile(r"(?:c\b.*+\n\s*+)*+p[ \t]+(?:sp|edges?|col)[ \t]+(\d{1,15})[ \t]+\d+[ \t]*\n")
TNTP = re.compile(r"^\s*<(NUMBER OF (NODES|LINKS)|FIRST THRU NODE|END OF METADATA)>", re.I | re.M)

_FIELDS = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")
_METADATA = re.compile(r"<([^>]*)>\s*(.*)")

PAJEK = re.compile(r"\A(?:\s*+(?:%|\*network).*+)*+\s*+\*vertices\s+(\d+)(?:[ \t]+(\d+))?", re.I)
MOST_PAJEK_VERTICES = 1_000_000

_Rows = list[tuple[int, list[str]]]
"""Each row's line number and words."""
_DIVIDER = re.compile(r"\n[ \t]*#[ \t]*$", re.MULTILINE)


def read_matrix_market(text: str, name: str, notes: list[str]) -> Draft:
    """An entry other than 0 is a link from its row to its column, as in any adjacency matrix."""
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    content = f"{text}\n".encode()
    try:
        rows, columns, entries, *_ = mminfo(io.BytesIO(content))
        vertices = _numbers(name, rows, entries)
        matrix = coo_array(mmread(io.BytesIO(content)))
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(f"{name} is not valid Matrix Market ({error}); export it again") from None
    if rows != columns:
        raise InputError(f"{name} has {rows:,} rows and {columns:,} columns; give a square matrix")
    kept = (matrix.data != 0) & (matrix.row != matrix.col)
    ends = np.column_stack((matrix.row, matrix.col)).astype(np.int64)
    weights = array_columns({"weight": matrix.data[kept]}, f"{name}, entry")
    draft = Draft(name, "graph", notes, Links(vertices, ends[kept]), weights, vertices=vertices)
    return with_arcs_merged(draft, any_pair)


def read_dimacs(text: str, name: str, notes: list[str]) -> Draft:
    """`a u v weight` is an arc, and `e u v` a two-way link."""
    problem = DIMACS.match(text)
    assert problem is not None
    vertices = _numbers(name, int(problem[1]), 0)
    ends, weights, arcs = [], list[str](), []
    for number, line in enumerate(lines_of(text, name), 1):
        kind, *words = line.split() or ["c"]
        if kind not in ("a", "e"):
            continue
        pair = [int(word) - 1 for word in words[:2] if word.isdecimal() and len(word) < 16]
        if len(pair) < 2 or min(pair) < 0 or max(pair) >= len(vertices):
            raise InputError(f"{name}, line {number} must name two vertices from 1 to {problem[1]}")
        if kind == "a":
            arcs.append(len(weights))
        ends += pair
        weights.append("".join(words[2:3]))
    links = Links(vertices, np.array(ends, dtype=np.int64).reshape(-1, 2))
    columns = array_columns({"weight": weights} if any(weights) else {}, f"{name}, link")
    draft = Draft(name, "graph", notes, links, columns, vertices=vertices)
    return with_arcs_merged(draft, any_pair, arcs)


def _numbers(name: str, vertices: int, entries: int) -> list[str]:
    if max(vertices, entries) > MOST_ROWS:
        raise LimitError(f"{name} declares over the limit of {MOST_ROWS:,} vertices or entries")
    return list(map(str, range(1, vertices + 1)))


def read_tntp(text: str, name: str, notes: list[str]) -> Draft:
    """Zones and their connectors are dropped, and opposite arcs merged."""
    metadata, stated_unit = {}, None
    arcs, records, lines, fields = [], [], [], list(_FIELDS)
    for line, content in enumerate(text.split("\n"), 1):
        content = content.strip()
        if tag := _METADATA.match(content):
            metadata[" ".join(tag[1].upper().split())] = tag[2]
        if content.startswith("~") or (tag and "~" in content):
            if unit := re.search(r"length\s*\(\w+\)", content, re.I):
                stated_unit = length_unit(unit[0])
            if not tag and len(names := content.strip("~; \t").split()) > 2 and "_node" in names[0]:
                fields = names[2:]
        elif not tag and (row := content.partition("~")[0].replace(";", " ").split()):
            if len(row) < 2 or not (row[0].isdecimal() and row[1].isdecimal()):
                if not metadata:
                    continue  # a title
                raise InputError(f"{name}, line {line}: an arc must start with two node numbers")
            arcs.append((row[0], row[1]))
            records.append(dict(zip(fields, row[2:], strict=False)))
            lines.append(line)
    columns = columns_of(records, f"{name}, line", lines)
    draft = Draft(name, "TNTP", notes, Links.of(arcs), columns, length_unit=stated_unit)
    declared = metadata.get("NUMBER OF LINKS", "").strip()
    if declared.isdecimal() and int(declared) != len(records):
        notes.append(f"{name} declares {declared} arcs but lists {len(records):,}")
    draft = _without_zones(draft, metadata.get("FIRST THRU NODE", "1").strip())
    if not draft.links:
        raise InputError(f"{name} has no arcs between through nodes; check <FIRST THRU NODE>")
    return with_arcs_merged(draft, any_pair)


def node_file_beside(path: Path) -> Path | None:
    """`City_node.tntp`, if it stands beside `City_net.tntp`."""
    for word in ("node", "nodes", "Node", "Nodes"):
        other = path.with_name(re.sub(r"(?i)net(?=\.\w+$)", word, path.name))
        if other != path and other.is_file():
            return other
    return None


def _without_zones(draft: Draft, first_through: str) -> Draft:
    if not first_through.isdecimal():
        raise InputError(f"{draft.name}: <FIRST THRU NODE> is {first_through!r}; give a number")
    first, nodes = int(first_through), draft.all_vertices()
    zones = {node for node in nodes if float(node) < first}
    draft = replace(draft, vertices=natural_order([node for node in nodes if node not in zones]))
    if not zones:
        return draft
    kept = [k for k, link in enumerate(draft.links) if zones.isdisjoint(link)]
    connectors = len(draft.links) - len(kept)
    draft.notes.append(
        f"dropped {len(zones):,} zones (nodes below {first}) and {connectors:,} connectors"
    )
    return draft.with_only(kept)


def pajek_graph(text: str, name: str) -> ListedGraph:
    """Vertices go by number. Those that the file counts but does not list have no label."""
    import networkx as nx

    head = PAJEK.match(text)
    assert head is not None
    if len(head[1]) > 9 or int(head[1]) > MOST_PAJEK_VERTICES:
        raise LimitError(f"{name} declares over the limit of {MOST_PAJEK_VERTICES:,} vertices")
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
