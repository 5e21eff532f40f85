"""Which links can be passed, and which way: closed links and one-way links."""

import re

import numpy as np

from pori.io.drafts.draft import Draft, natural_order
from pori.io.text import headers
from pori.io.text.cells import Column, refuse_formulas
from pori_shared.arrays import Flags, Ints
from pori_shared.errors import InputError
from pori_shared.words import counted, listed

_FORWARD: tuple[str, ...] = ("yes", "y", "true", "t", "1", "x", "ft", "forward", "directed")
_FORWARD += ("oneway", "one-way", "one way")
_BACKWARD = ("-1", "tf", "reverse", "reversed", "backward")
_BOTH: tuple[str, ...] = ("", "no", "n", "false", "f", "0", "-", "b", "both")
_BOTH += ("two-way", "two way", "twoway")
_BOTH += ("nan", "none", "null", "na", "n/a", "reversible", "alternating", "undirected")
_WORDS = dict.fromkeys(_FORWARD, 1) | dict.fromkeys(_BACKWARD, -1) | dict.fromkeys(_BOTH, 0)
_GEOFABRIK = {"f": 1, "t": -1, "b": 0, "": 0}
_CLOSED = {"closed", "close", "shut", "off", "inactive", "outofservice", "abandoned", "disabled"}
_OPEN = {"", "open", "opened", "cv", "on", "active", "inservice", "enabled"}
_YES, _NO = {"1", "yes", "y", "true", "t", "x"}, {"0", "no", "n", "false", "f"}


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


def settle_closed(draft: Draft, drop: bool) -> None:
    """Drop the closed links, or say that they count."""
    column = draft.column("closed") or draft.column("status")
    if column is None:
        if drop:
            raise InputError(
                f"{draft.name} has no column `status` or `closed` for --drop-closed; leave it "
                "out, or name the column, as in --columns status=State"
            )
        return
    flagged = column is draft.column("closed")
    closed_words, open_words = (_YES, _NO) if flagged else (_NO, _YES)
    there = back = _holds(column, _CLOSED | closed_words)
    if column.twin is not None:
        back = _holds(column.twin, _CLOSED | closed_words)
    closed = there & back
    if not drop:
        if count := np.count_nonzero(closed):
            draft.notes.append(
                f"closed links ({count:,}) count, since they can be opened; see --drop-closed"
            )
        return
    refuse_formulas(column)
    known = _CLOSED | _OPEN | closed_words | open_words
    if others := [cell for cell in dict.fromkeys(column.cells) if _status_word(cell) not in known]:
        draft.notes.append(f"in column {column.header!r}, these count as open: {listed(others)}")
    if draft.direction is not None and draft.paired is not None:
        half = there != back  # what is left of the street is one arc
        draft.direction = np.where(half, np.where(back, 1, -1), draft.direction)
    if closed.any():
        _drop(draft, closed)
        draft.notes.append(f"dropped {counted(int(closed.sum()), 'closed link')}")


def _drop(draft: Draft, closed: Flags) -> None:
    """The ends stay, even if nothing joins them any more."""
    known = list(draft.all_vertices())
    draft.vertices = known if draft.vertices else natural_order(known)
    ids = draft.column("id")
    for link in np.flatnonzero(closed).tolist():
        draft.dropped.add(" - ".join(sorted(draft.links[link])))
        if ids:
            draft.dropped.add(ids.cells[link])
    draft.keep_links(np.flatnonzero(~closed))


def _holds(column: Column, words: set[str]) -> Flags:
    cells = {cell for cell in set(column.cells) if _status_word(cell) in words}
    return np.fromiter(map(cells.__contains__, column.cells), np.bool_, len(column.cells))


def _status_word(cell: str) -> str:
    return cell if cell.startswith("-") else headers.plain(re.sub(r"[.,]0+$", "", cell))
