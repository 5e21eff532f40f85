"""Which links pass one way only, from the format itself and from a `oneway` column."""

import re

import numpy as np

from pori.io.draft import Draft
from pori.io.tables.cells import Column, refuse_formulas
from pori_shared.arrays import Flags, Ints
from pori_shared.errors import InputError

_FORWARD: tuple[str, ...] = ("yes", "y", "true", "t", "1", "x", "ft", "forward", "directed")
_FORWARD += ("oneway", "one-way", "one way")
_BACKWARD = ("-1", "tf", "reverse", "reversed", "backward")
_BOTH: tuple[str, ...] = ("", "no", "n", "false", "f", "0", "-", "b", "both")
_BOTH += ("two-way", "two way", "twoway")
_BOTH += ("nan", "none", "null", "na", "n/a", "reversible", "alternating", "undirected")
_WORDS = dict.fromkeys(_FORWARD, 1) | dict.fromkeys(_BACKWARD, -1) | dict.fromkeys(_BOTH, 0)
_GEOFABRIK = {"f": 1, "t": -1, "b": 0, "": 0}


def directions(column: Column) -> Ints:
    """For each cell: 1 from the first end to the second, -1 the reverse, and 0 both ways."""
    refuse_formulas(column)
    words = {cell: _word(cell) for cell in dict.fromkeys(column.cells)}
    used = set(words.values())
    # Geofabrik's shapefiles write F, T and B for forward, backward and both.
    meanings = _GEOFABRIK if "b" in used and used <= _GEOFABRIK.keys() else _WORDS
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


def one_way_links(draft: Draft, honoured: bool) -> Ints | None:
    """Each link's direction if they are `honoured`. Otherwise None, and a note on what is lost."""
    try:
        direction = _stated(draft)
    except InputError as fault:
        if honoured:
            raise
        draft.notes.append(f"{fault}. Without --one-way, every link passes both ways")
        return None
    count = np.count_nonzero(direction[draft.links.ends[:, 0] != draft.links.ends[:, 1]])
    if honoured and not count:
        cure = "; name their column with --columns oneway=HEADER, or pass --directed for arcs"
        unmarked = draft.direction is None and draft.column("oneway") is None
        draft.notes.append(f"{draft.name} has no one-way links for --one-way{cure * unmarked}")
    elif honoured:
        return direction
    elif count:
        draft.notes.append(
            f"{draft.one_way_words} ({count:,}) count as passable both ways; see --one-way"
        )
    return None


def _stated(draft: Draft) -> Ints:
    """Where their cells are filled, a scenario outranks the column, and that the format."""
    direction = np.zeros(len(draft.links), np.int64) if draft.direction is None else draft.direction
    if column := draft.column("oneway"):
        own = directions(column)
        if column.twin is not None and draft.paired is not None:
            # Two opposite arcs serve both ways, unless one of them is marked as running backward.
            own[draft.paired & (own != -directions(column.twin))] = 0
        said = np.fromiter(map(bool, column.cells), np.bool_, len(own))
        # Two arcs that were too unlike to merge are each one direction of a two-way street.
        said &= (own != 0) | (direction == 0) | ~has_opposite(draft.links.ends)
        direction = np.where(said, own, direction)
    if (given := draft.scenario_direction) is not None:
        direction = np.where(np.isnan(given), direction, given).astype(np.int64)
    return direction


def has_opposite(ends: Ints) -> Flags:
    """For each link, whether another joins the same two vertices the other way round."""
    u, v = ends.astype(np.int64).T
    arcs, opposites = np.sort(u << 32 | v), v << 32 | u
    found: Flags = arcs[np.searchsorted(arcs, opposites) % max(len(arcs), 1)] == opposites
    found &= u != v
    return found


def _word(cell: str) -> str:
    return re.sub(r"(?<=\d)[.,]0+$", "", cell.lower().replace("\N{MINUS SIGN}", "-").lstrip("+'"))
