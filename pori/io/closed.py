"""Links that a status column marks as closed."""

import re

import numpy as np

from pori.io.draft import Draft
from pori.io.instance_file import natural_order
from pori.io.tables import headers
from pori.io.tables.cells import Column, refuse_formulas
from pori_shared.arrays import Flags
from pori_shared.errors import InputError
from pori_shared.words import counted, listed

_CLOSED = {"closed", "close", "shut", "off", "inactive", "outofservice", "abandoned", "disabled"}
_OPEN = {"", "open", "opened", "cv", "on", "active", "inservice", "enabled"}
_YES, _NO = {"1", "yes", "y", "true", "t", "x"}, {"0", "no", "n", "false", "f"}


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
    if others := [cell for cell in dict.fromkeys(column.cells) if _word(cell) not in known]:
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
    cells = {cell for cell in set(column.cells) if _word(cell) in words}
    return np.fromiter(map(cells.__contains__, column.cells), np.bool_, len(column.cells))


def _word(cell: str) -> str:
    return cell if cell.startswith("-") else headers.plain(re.sub(r"[.,]0+$", "", cell))
