"""The numbered graphs of benchmark collections: Matrix Market, DIMACS and TNTP's roads."""

import io
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from pori.io.drafts.arcs import any_pair, with_arcs_merged
from pori.io.drafts.draft import Draft, Links, natural_order
from pori.io.text.cells import array_columns, columns_of
from pori.io.text.files import MOST_ROWS, lines_of
from pori.io.text.headers import length_unit
from pori_shared.errors import InputError, LimitError

MATRIX_MARKET = re.compile(r"%%MatrixMarket")
DIMACS = re.compile(r"(?:c\b.*+\n\s*+)*+p[ \t]+(?:sp|edges?|col)[ \t]+(\d{1,15})[ \t]+\d+[ \t]*\n")
TNTP = re.compile(r"^\s*<(NUMBER OF (NODES|LINKS)|FIRST THRU NODE|END OF METADATA)>", re.I | re.M)

_FIELDS = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")
_METADATA = re.compile(r"<([^>]*)>\s*(.*)")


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
