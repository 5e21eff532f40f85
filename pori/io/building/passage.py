"""Which links can be passed, and which way: closed links and one-way links."""

import re
from dataclasses import replace

import numpy as np

from pori.io.drafts.draft import Draft, natural_order
from pori.io.text import headers
from pori.io.text.cells import Column, refuse_formulas
from pori.io.text.directions import directions
from pori_shared.arrays import Flags, Floats, Ints
from pori_shared.errors import InputError
from pori_shared.words import counted, listed, option

_CLOSED = {"closed", "close", "shut", "off", "inactive", "outofservice", "abandoned", "disabled"}
_OPEN = {"", "open", "opened", "cv", "on", "active", "inservice", "enabled"}
_YES, _NO = {"1", "yes", "y", "true", "t", "x"}, {"0", "no", "n", "false", "f"}


def one_way_links(draft: Draft, honoured: bool, of_scenario: Floats | None) -> Ints | None:
    """Each link's direction if they are `honoured`. Otherwise None, and a note on what is lost."""
    switch = option("one_way", True)
    try:
        direction = _stated(draft, of_scenario)
    except InputError as fault:
        if honoured:
            raise
        draft.notes.append(f"{fault}. Without {switch}, every link passes both ways")
        return None
    count = np.count_nonzero(direction[draft.links.ends[:, 0] != draft.links.ends[:, 1]])
    if honoured and not count:
        cure = f"; name their column with {option('columns', {'oneway': 'HEADER'})}, or pass "
        cure += f"{option('directed', True)} for arcs"
        unmarked = draft.direction is None and draft.column("oneway") is None
        draft.notes.append(f"{draft.name} has no one-way links for {switch}{cure * unmarked}")
    elif honoured:
        return direction
    elif count:
        what = "pumps, check valves, PRVs and PSVs" if draft.kind == "EPANET" else "one-way links"
        draft.notes.append(f"{what} ({count:,}) count as passable both ways; see {switch}")
    return None


def _stated(draft: Draft, given: Floats | None) -> Ints:
    """Where their cells are filled, a scenario outranks the column, and that the format."""
    direction = np.zeros(len(draft.links), np.int64) if draft.direction is None else draft.direction
    if column := draft.column("oneway"):
        own = directions(column)
        if column.second_arc is not None and draft.paired is not None:
            # Two opposite arcs serve both ways, unless one of them is marked as running backward.
            own[draft.paired & (own != -directions(column.second_arc))] = 0
        said = np.fromiter(map(bool, column.cells), np.bool_, len(own))
        # Two arcs that were too unlike to merge are each one direction of a two-way street.
        said &= (own != 0) | (direction == 0) | ~has_opposite(draft.links.ends)
        direction = np.where(said, own, direction)
    if given is not None:
        direction = np.where(np.isnan(given), direction, given).astype(np.int64)
    return direction


def has_opposite(ends: Ints) -> Flags:
    """For each link, whether another joins the same two vertices the other way round."""
    u, v = ends.astype(np.int64).T
    arcs, opposites = np.sort(u << 32 | v), v << 32 | u
    found: Flags = arcs[np.searchsorted(arcs, opposites) % max(len(arcs), 1)] == opposites
    found &= u != v
    return found


def with_closed_settled(draft: Draft, drop: bool) -> Draft:
    """Drop the closed links, or say that they count."""
    column, switch = draft.column("closed") or draft.column("status"), option("drop_closed", True)
    if column is None:
        if drop:
            raise InputError(
                f"{draft.name} has no column `status` or `closed` for {switch}; leave it "
                f"out, or name the column, as in {option('columns', {'status': 'State'})}"
            )
        return draft
    flagged = column is draft.column("closed")
    closed_words, open_words = (_YES, _NO) if flagged else (_NO, _YES)
    there = back = _holds(column, _CLOSED | closed_words)
    if column.second_arc is not None:
        back = _holds(column.second_arc, _CLOSED | closed_words)
    closed = there & back
    if not drop:
        if count := np.count_nonzero(closed):
            draft.notes.append(
                f"closed links ({count:,}) count, since they can be opened; see {switch}"
            )
        return draft
    refuse_formulas(column)
    known = _CLOSED | _OPEN | closed_words | open_words
    if others := [cell for cell in dict.fromkeys(column.cells) if _status_word(cell) not in known]:
        draft.notes.append(f"in column {column.header!r}, these count as open: {listed(others)}")
    if draft.direction is not None and draft.paired is not None:
        half = there != back  # what is left of the street is one arc
        draft = replace(draft, direction=np.where(half, np.where(back, 1, -1), draft.direction))
    if not closed.any():
        return draft
    draft.notes.append(f"dropped {counted(int(closed.sum()), 'closed link')}")
    return _without(draft, closed)


def _without(draft: Draft, closed: Flags) -> Draft:
    """The ends stay, even if nothing joins them any more."""
    known, ids, rows = list(draft.all_vertices()), draft.column("id"), np.flatnonzero(closed)
    names = {" - ".join(sorted(draft.links[link])) for link in rows.tolist()}
    names.update(ids.selected(rows).cells if ids else ())
    vertices = known if draft.vertices else natural_order(known)
    kept = draft.with_only(np.flatnonzero(~closed))
    return replace(kept, vertices=vertices, dropped=frozenset(names))


def _holds(column: Column, words: set[str]) -> Flags:
    cells = {cell for cell in set(column.cells) if _status_word(cell) in words}
    return np.fromiter(map(cells.__contains__, column.cells), np.bool_, len(column.cells))


def _status_word(cell: str) -> str:
    return cell if cell.startswith("-") else headers.plain(re.sub(r"[.,]0+$", "", cell))
