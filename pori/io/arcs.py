"""Making one link of the two opposite arcs of a street."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable

from pori.io.draft import Draft

Alike = Callable[[int, int], bool]
"""Whether two opposite arcs are the same street."""

_MOST_COMPARED = 50  # keeps thousands of parallel arcs linear


def any_pair(first: int, second: int) -> bool:
    """For formats in which two nodes have at most one street between them."""
    return True


def same_street(draft: Draft) -> Alike:
    """Two one-way streets between the same corners differ in line or length, if those are known."""
    column = draft.column("length")
    lengths = column.known_numbers([]) if column else [math.nan] * len(draft.links)
    lines = draft.geometry or [None] * len(draft.links)

    def alike(a: int, b: int) -> bool:
        if lines[a] and lines[b]:
            return list(lines[a] or ()) == list(lines[b] or ())[::-1]
        return not abs(lengths[a] - lengths[b]) > 1e-3 * lengths[a]

    return alike


def merge_opposite_arcs(draft: Draft, arcs: Iterable[int], alike: Alike, directed: bool) -> None:
    """Keep the first arc of each pair. `directed` says that an arc left over is one-way."""
    waiting: dict[tuple[str, str], list[int]] = defaultdict(list)
    twin_of: dict[int, int] = {}
    for arc in arcs:
        u, v = draft.links[arc]
        twin = next((a for a in waiting[v, u][:_MOST_COMPARED] if alike(a, arc)), None)
        if twin is not None:
            waiting[v, u].remove(twin)
            twin_of[twin] = arc
        elif u != v:
            waiting[u, v].append(arc)
    if twin_of:
        for column in draft.columns.values():
            cells = column.cells
            column.opposite = {a: cells[b] for a, b in twin_of.items() if cells[a] != cells[b]}
        twins = set(twin_of.values())
        draft.keep_links([k for k in range(len(draft.links)) if k not in twins])
        draft.notes.append(f"pairs of opposite arcs ({len(twins):,}) became one link each")
    if (directed or twin_of) and (one_way := sum(map(len, waiting.values()))):
        draft.notes.append(f"one-way arcs ({one_way:,}) count as passable both ways")
