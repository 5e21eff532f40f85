"""Stored families: the state of a pickled one, and the file of a saved one.

Reading the file runs no code. It holds:

    pizdd family 1          the format's version
    {"edges": ...}          one line of JSON: edges, labels, vertices, one_way, nodes and root
    level, low, high        for each node but the terminals, as little-endian 32-bit integers
    CRC-32                  of all that goes before, in four little-endian bytes

In the JSON a list stands for a tuple, and {"set": [...]} for a frozenset.
"""

import json
import re
import zlib
from collections.abc import Collection, Hashable
from pathlib import Path
from typing import Any

import numpy as np

from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, Diagram, Node
from pizdd.diagrams.packed import Packed, node_rows, under
from pizdd.diagrams.queries import Counts
from pizdd.search.frontier import Frontier, Step, Vertex
from pori_shared.errors import InputError
from pori_shared.files import PathLike, atomic_path
from pori_shared.pickling import State, keep_importable, version_of, versioned

VERSION = 1
_FIRST_LINE = re.compile(rb"pizdd family (\d{1,9})\r?\n")
_CHECK_BYTES = 4
_FRONTIER = "edges", "labels", "vertices", "one_way"


Terminals = Collection[Vertex] | None

keep_importable("pizdd.diagram", Diagram=Diagram, Node=Node)
keep_importable("pizdd.diagrams.measures", Counts=Counts)
keep_importable("pizdd.frontier", Frontier=Frontier, Step=Step)


def to_state(diagram: Packed, frontier: Frontier, terminals: Terminals) -> State:
    edges = {key: getattr(frontier, key) for key in (*_FRONTIER, "ends_in_order")}
    return versioned(edges | {"nodes": diagram.nodes, "root": diagram.root, "terminals": terminals})


def from_state(state: State) -> tuple[Packed, Frontier, Terminals]:
    if not version_of(state, "Family"):  # the objects themselves; a frontier of 0.1.0 lacks much
        diagram = Packed.of(state["_diagram"])
        known = {"nodes": diagram.nodes, "root": diagram.root, "terminals": state.get("_terminals")}
        state = vars(state["frontier"]) | known
    frontier = Frontier(state["edges"], state["labels"], state["vertices"], state.get("one_way"))
    frontier.ends_in_order = state.get("ends_in_order", False)
    return Packed(state["nodes"], state["root"]), frontier, state["terminals"]


def write(path: PathLike, diagram: Packed, frontier: Frontier) -> None:
    if len(set(frontier.labels)) < len(frontier.labels):
        raise InputError("cannot save a family whose edges share labels; give each its own")
    header = {key: _encoded(getattr(frontier, key)) for key in _FRONTIER}
    header |= {"nodes": diagram.size, "root": diagram.root}
    text = f"pizdd family {VERSION}\n{json.dumps(header, separators=(',', ':'))}\n".encode()
    rows = diagram.nodes[FIRST_NODE:].astype("<i4", copy=False).ravel().data
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        check = zlib.crc32(rows, zlib.crc32(text))
        file.writelines([text, rows, check.to_bytes(_CHECK_BYTES, "little")])


def read(path: PathLike) -> tuple[Packed, Frontier]:
    try:
        with Path(path).open("rb") as file:
            first_line = file.readline(100)
            _check_version(first_line, path)
            header, rest = file.readline(), memoryview(file.read())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    rows, check = rest[:-_CHECK_BYTES], int.from_bytes(rest[-_CHECK_BYTES:], "little")
    try:
        if zlib.crc32(rows, zlib.crc32(first_line + header)) != check:
            raise ValueError("it was cut short or changed since it was saved")
        return _parsed(json.loads(header), rows)
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _check_version(first_line: bytes, path: PathLike) -> None:
    if not (found := _FIRST_LINE.fullmatch(first_line)):
        raise InputError(f"{path} was not written by Family.save, or its start is damaged")
    if int(found[1]) != VERSION:
        raise InputError(
            f"{path} is in format {int(found[1])}, and this release reads format {VERSION}; "
            "upgrade relative-isolation"
        )


def _parsed(header: Any, rows: memoryview) -> tuple[Packed, Frontier]:
    """The compiled loops trust a diagram, so everything that they rely on is checked."""
    frontier = Frontier(*(_decoded(header[key]) for key in _FRONTIER))
    stored, root = np.frombuffer(rows, "<i4").reshape(-1, 3), header["root"]
    if not len(frontier.edges) == len(frontier.labels) == len(set(frontier.labels)):
        raise ValueError("its edges and their labels do not match")
    nodes = node_rows(FIRST_NODE + len(stored))
    nodes[FIRST_NODE:] = stored
    if len(stored) != header["nodes"] or type(root) is not int or not 0 <= root < len(nodes):
        raise ValueError("its header and its nodes do not match")
    level, low, high = stored.T
    own = np.arange(FIRST_NODE, len(nodes), dtype=np.int32)
    in_range = (level >= 0) & (level < len(frontier.edges)) & (low >= BOTTOM) & (high > BOTTOM)
    if not (in_range & (low < own) & (high < own)).all() or any(
        (nodes[children, 0] <= level).any() for children in (low, high)
    ):
        raise ValueError("its nodes are not a decision diagram")
    return under(nodes, root), frontier


def _encoded(name: object) -> Any:
    name = name.item() if isinstance(name, np.generic) else name
    if isinstance(name, tuple):
        return list(map(_encoded, name))
    if isinstance(name, frozenset):
        return {"set": sorted(map(_encoded, name), key=repr)}
    if name is None or type(name) in (str, int, float, bool):
        return name
    raise InputError(
        f"cannot save the name {name!r:.60}, a {type(name).__name__}; name the vertices by text, "
        "numbers or tuples of those"
    )


def _decoded(value: Any) -> Any:
    if isinstance(value, dict):
        return frozenset[Hashable](map(_decoded, value["set"]))
    return tuple(map(_decoded, value)) if isinstance(value, list) else value
