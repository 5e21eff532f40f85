"""The numbered graphs of benchmark collections: Matrix Market, which scipy parses, and DIMACS."""

import io
import re

import numpy as np

from pori.io.arcs import any_pair, merge_opposite_arcs
from pori.io.draft import Draft, array_columns
from pori.io.packed import Links
from pori.io.text import MOST_ROWS, lines_of
from pori_shared.errors import InputError, LimitError

MATRIX_MARKET = re.compile(r"%%MatrixMarket")
DIMACS = re.compile(r"(?:c\b.*+\n\s*+)*+p[ \t]+(?:sp|edges?|col)[ \t]+(\d{1,15})[ \t]+\d+[ \t]*\n")


def read_matrix_market(text: str, name: str, notes: list[str]) -> Draft:
    """An entry other than 0 is a link from its row to its column, as in any adjacency matrix."""
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    content = f"{text}\n".encode()
    try:
        rows, columns, entries, *_ = mminfo(io.BytesIO(content))
        draft = _numbered(name, rows, entries, notes)
        matrix = coo_array(mmread(io.BytesIO(content)))
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(f"{name} is not valid Matrix Market ({error}); export it again") from None
    if rows != columns:
        raise InputError(f"{name} has {rows:,} rows and {columns:,} columns; give a square matrix")
    kept = (matrix.data != 0) & (matrix.row != matrix.col)
    ends = np.column_stack((matrix.row, matrix.col)).astype(np.int64)
    draft.links = Links(draft.vertices, ends[kept])
    draft.columns = array_columns({"weight": matrix.data[kept]}, f"{name}, entry")
    merge_opposite_arcs(draft, range(len(draft.links)), any_pair, directed=True)
    return draft


def read_dimacs(text: str, name: str, notes: list[str]) -> Draft:
    """`a u v weight` is an arc, and `e u v` a two-way link."""
    problem = DIMACS.match(text)
    assert problem is not None
    draft = _numbered(name, int(problem[1]), 0, notes)
    ends, weights, arcs = [], list[str](), []
    for number, line in enumerate(lines_of(text, name), 1):
        kind, *words = line.split() or ["c"]
        if kind not in ("a", "e"):
            continue
        pair = [int(word) - 1 for word in words[:2] if word.isdecimal() and len(word) < 16]
        if len(pair) < 2 or min(pair) < 0 or max(pair) >= len(draft.vertices):
            raise InputError(f"{name}, line {number} must name two vertices from 1 to {problem[1]}")
        if kind == "a":
            arcs.append(len(weights))
        ends += pair
        weights.append("".join(words[2:3]))
    draft.links = Links(draft.vertices, np.array(ends, dtype=np.int64).reshape(-1, 2))
    draft.columns = array_columns({"weight": weights} if any(weights) else {}, f"{name}, link")
    merge_opposite_arcs(draft, arcs, any_pair, directed=True)
    return draft


def _numbered(name: str, vertices: int, entries: int, notes: list[str]) -> Draft:
    if max(vertices, entries) > MOST_ROWS:
        raise LimitError(f"{name} declares over the limit of {MOST_ROWS:,} vertices or entries")
    draft = Draft(name, notes)
    draft.vertices = list(map(str, range(1, vertices + 1)))
    return draft
