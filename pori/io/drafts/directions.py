"""Which way links pass: the codes that a column may use, and two opposite arcs as one link."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pori.io.drafts.draft import Draft
from pori.io.text.cells import Column, refuse_formulas
from pori.io.text.roles import spare_column
from pori_shared.arrays import Flags, Ints
from pori_shared.errors import InputError
from pori_shared.lines import Lines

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

Alike = Callable[[Ints, Ints], Flags]
"""For each of some pairs of opposite arcs, whether they are the same street."""

_MOST_COMPARED = 50  # keeps thousands of parallel arcs linear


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
    may_be_coded = column.header.lower() in ("one_way", "one way")  # `oneway` holds its words
    # Geofabrik's shapefiles write F, T and B for forward, backward and both.
    if ("b" in used or "fclass" in others) and used <= _GEOFABRIK.keys():
        meanings = _GEOFABRIK
    elif may_be_coded and (others & _PGROUTING_HEADERS or "-1" in used):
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


def any_pair(first: Ints, second: Ints) -> Flags:
    """For formats in which two nodes have at most one street between them."""
    return np.ones(len(first), dtype=np.bool_)


def same_street(draft: Draft) -> Alike:
    """Two one-way streets between the same corners differ in line or length, if those are known."""
    column, lines = spare_column(draft.columns, draft.roles, "length", "", []), draft.geometry
    lengths = column.known_numbers([]) if column else np.full(len(draft.links), np.nan)
    sizes = np.zeros(len(lengths), dtype=np.int64) if lines is None else np.diff(lines.start)

    def alike(a: Ints, b: Ints) -> Flags:
        same = ~(np.abs(lengths[a] - lengths[b]) > 1e-3 * lengths[a])
        if lines is not None:
            drawn = (sizes[a] > 0) & (sizes[b] > 0)
            same[drawn] = False
            drawn &= sizes[a] == sizes[b]
            same[drawn] = _mirrored(lines, a[drawn], b[drawn])
        return same

    return alike


def with_arcs_merged(
    draft: Draft, alike: Alike, arcs: Sequence[int] | None = None, directed: bool = True
) -> Draft:
    """Keep the first arc of each pair. `directed` says that an arc left over is one-way.

    Every link is an arc, unless `arcs` lists them.
    """
    every = np.arange(len(draft.links))
    rows = every if arcs is None else np.asarray(arcs, dtype=np.int64)
    first, second = _opposite_pairs(draft.links.ends, rows, alike)
    direction = np.zeros_like(every) if draft.direction is None else draft.direction.copy()
    if directed:
        direction[rows] = 1
    direction[first] *= direction[first] == -direction[second]  # unless both run the same way
    if not len(first):
        return replace(draft, direction=direction)
    other = every.copy()
    other[first] = second
    columns = {h: replace(c, second_arc=c.selected(other)) for h, c in draft.columns.items()}
    draft.notes.append(f"pairs of opposite arcs ({len(first):,}) became one link each")
    merged = replace(draft, direction=direction, columns=columns, paired=other != every)
    return merged.with_only(np.delete(every, second))


def _opposite_pairs(ends: Ints, arcs: Ints, alike: Alike) -> tuple[Ints, Ints]:
    """Pair each arc with the first earlier one that is opposite, alike and still single."""
    arcs = arcs[ends[arcs, 0] != ends[arcs, 1]]
    u, v = ends[arcs].astype(np.int64).T
    corners = np.minimum(u, v) << 32 | np.maximum(u, v)
    order = np.argsort(corners, kind="stable")
    arcs, forward = arcs[order], (u < v)[order]
    starts = np.flatnonzero(np.diff(corners[order], prepend=-1))
    sizes = np.diff(starts, append=len(arcs))
    # Nearly always two arcs are alone between their corners, and those are paired all at once.
    two = starts[sizes == 2]
    two = two[forward[two] != forward[two + 1]]
    two = two[alike(arcs[two], arcs[two + 1])]
    crowded = _pair_in_turn(ends, arcs[np.repeat(sizes > 2, sizes)], alike)
    return np.append(arcs[two], crowded[:, 0]), np.append(arcs[two + 1], crowded[:, 1])


def _pair_in_turn(ends: Ints, arcs: Ints, alike: Alike) -> Ints:
    waiting: dict[tuple[int, int], list[int]] = defaultdict(list)
    pairs = []
    for arc, (u, v) in zip(arcs.tolist(), ends[arcs].tolist(), strict=True):
        opposite = waiting[v, u][:_MOST_COMPARED]
        if opposite and (fits := alike(np.array(opposite), np.full(len(opposite), arc))).any():
            pairs.append((waiting[v, u].pop(int(fits.argmax())), arc))
        else:
            waiting[u, v].append(arc)
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


def _mirrored(lines: Lines, a: Ints, b: Ints) -> Flags:
    """Whether each line of `a` is that of `b`, which has as many points, drawn backward."""
    sizes = lines.start[a + 1] - lines.start[a]
    pair = np.repeat(np.arange(len(a)), sizes)
    step = np.arange(len(pair)) - (np.cumsum(sizes) - sizes)[pair]
    forward, backward = lines.start[a][pair] + step, lines.start[b + 1][pair] - 1 - step
    differing = (lines.points[forward] != lines.points[backward]).any(axis=1)
    same: Flags = np.bincount(pair[differing], minlength=len(a)) == 0
    return same
