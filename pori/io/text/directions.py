"""The words and codes by which a column says that a link is one-way."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from pori.io.text.cells import Column, refuse_formulas
from pori_shared.arrays import Ints
from pori_shared.errors import InputError

_FORWARD: tuple[str, ...] = ("yes", "y", "true", "t", "1", "x", "ft", "forward", "directed")
_FORWARD += ("oneway", "one-way", "one way")
_BACKWARD = ("-1", "tf", "reverse", "reversed", "backward")
_BOTH: tuple[str, ...] = ("", "no", "n", "false", "f", "0", "-", "b", "both")
_BOTH += ("two-way", "two way", "twoway")
_BOTH += ("nan", "none", "null", "na", "n/a", "reversible", "alternating", "undirected")
_BOTH += ("unknown", "<na>", "\\n")
_WORDS = dict.fromkeys(_FORWARD, 1) | dict.fromkeys(_BACKWARD, -1) | dict.fromkeys(_BOTH, 0)
_GEOFABRIK = {"f": 1, "t": -1, "b": 0, "": 0}
_PGROUTING = _WORDS | {"2": 0, "3": 0}  # no, and reversible; elsewhere 2 often means backward
_PGROUTING_HEADERS = {"gid", "osm_id", "source_osm", "reverse_cost", "tag_id", "oneway"}
_PGROUTING_HEADERS |= {"reverse_co", "cost_s", "maxspeed_forward", "the_geom"}


def is_direction(cell: str) -> bool:
    return _word(cell) in _WORDS or cell.startswith("[")


def directions(column: Column, beside: Collection[str] = ()) -> Ints:
    """For each cell: 1 from the first end to the second, -1 the reverse, and 0 both ways.

    The headers `beside` it tell which program wrote it, where a code has several meanings.
    """
    refuse_formulas(column)
    words = {cell: _word(cell) for cell in dict.fromkeys(column.cells)}
    used = set(words.values())
    meanings, others = _WORDS, {header.lower() for header in beside}
    # Geofabrik's shapefiles write F, T and B for forward, backward and both.
    if ("b" in used or "fclass" in others) and used <= _GEOFABRIK.keys():
        meanings = _GEOFABRIK
    elif column.header.lower() == "one_way" and (others & _PGROUTING_HEADERS or "-1" in used):
        meanings = _PGROUTING
    known = {}
    for cell, word in words.items():
        # OSMnx lists the values of the ways that it joined, as in [False, True].
        parts = re.findall(r"[-\w]+", word) if word.startswith("[") else [word]
        if not meanings.keys() >= set(parts) or {1, -1} <= {meanings[part] for part in parts}:
            raise InputError(
                f"{column.where(column.cells.index(cell))}: {cell!r} in column {column.header!r} "
                "is no direction; write yes, no, or -1 for one way in reverse"
            )
        known[cell] = sum({meanings[part] for part in parts})
    return np.fromiter(map(known.__getitem__, column.cells), np.int64, len(column.cells))


def _word(cell: str) -> str:
    return re.sub(r"(?<=\d)[.,]0+$", "", cell.lower().replace("\N{MINUS SIGN}", "-").lstrip("+'"))


def by_costs(columns: Mapping[str, Column]) -> Ints | None:
    """In pgRouting's tables, a negative cost says that a link cannot be passed that way."""
    if not columns.keys() >= {"cost", "reverse_cost"}:
        return None
    there, back = (columns[header].known_numbers([]) < 0 for header in ("cost", "reverse_cost"))
    return np.asarray(back.astype(np.int64) - there)
