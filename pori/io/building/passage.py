"""Which links can be passed, and which way: closed and one-way links, and ends that lie apart."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import repeat

import numpy as np

from pori.io.drafts.directions import by_costs, directions, is_direction
from pori.io.drafts.draft import Assumption, Draft, Links, natural_order
from pori.io.geo.junctions import apart_note, end_levels, names_apart, parted
from pori.io.geo.nearest import Places
from pori.io.text import headers, osm_tags
from pori.io.text.cells import Column, refuse_formulas
from pori.io.text.numerals import looks_numeric
from pori_shared.arrays import Flags, Floats, Ints
from pori_shared.errors import InputError
from pori_shared.words import counted, listed, option

# GMNS's `dir_flag` only says which way a shape is drawn.
_LIKE_DIRECTION = re.compile(r"dir(?!_flag)|one.?way|flow|travel|sens|richt", re.IGNORECASE)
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
        draft.notes.append(f"{draft.name} has no one-way links for {switch}; {_how_to_name(draft)}")
    elif honoured:
        _note_rival_directions(draft)
        return direction
    elif count:
        what = "pumps, check valves, PRVs and PSVs" if draft.kind == "EPANET" else "one-way links"
        draft.assumed.append(Assumption(f"{what} ({count:,}) count as passable both ways", switch))
    return None


def _how_to_name(draft: Draft) -> str:
    used = draft.column("oneway")
    likely = [h for h in draft.columns if _LIKE_DIRECTION.search(h) and h != (used and used.header)]
    cure = "if a column gives directions, name it with "
    cure += option("columns", {"oneway": next(iter(likely), "HEADER")})
    if draft.kind in ("EPANET", "OpenStreetMap", "bundled") or draft.paired is not None:
        return cure
    return f"{cure}; if each link is an arc, pass {option('directed', True)}"


def _note_rival_directions(draft: Draft) -> None:
    if not (used := draft.column("oneway")) or "oneway" in draft.roles:
        return
    for header in headers.claimants(list(draft.columns), "oneway"):
        if (rival := draft.columns[header]).header == used.header:
            continue
        with suppress(InputError):
            differ = directions(rival, draft.columns) != directions(used, draft.columns)
            if count := np.count_nonzero(differ & rival.filled):
                cure = option("columns", {"oneway": header})
                draft.notes.append(
                    f"column {used.header!r} gives the directions, and {header!r} differs on "
                    f"{counted(int(count), 'link')}; for that, pass {cure}"
                )


def with_tags_read(draft: Draft) -> Draft:
    """Let OpenStreetMap's tags mean in any format what they mean in its own."""
    column, first = draft.column("oneway"), draft.columns
    cells = _tagged_directions(first, column, draft.links)
    if osm_tags.is_tagged(first):
        _note_other_ways(draft)
    other = None
    if draft.paired is not None:
        second = {header: c.second_arc or c for header, c in first.items()}
        other = _tagged_directions(second, column and column.second_arc, None)
    if cells is None and other is None:
        return draft
    blank = Column("oneway", [""] * len(draft.links), lambda row: f"{draft.name}, link {row + 1}")
    column = column or replace(blank, second_arc=None if draft.paired is None else blank)
    second_arc = column.second_arc
    second_arc = second_arc and replace(second_arc, values=other or second_arc.values)
    column = replace(column, values=cells or column.values, second_arc=second_arc)
    return replace(
        draft.with_columns({column.header: column}), roles={**draft.roles, "oneway": column.header}
    )


def _tagged_directions(
    columns: Mapping[str, Column], column: Column | None, links: Links | None
) -> list[str] | None:
    """The cells of `oneway` with what the other tags add to them, or None if they add nothing."""
    tags = [osm_tags.tag(columns, key) for key in ("oneway", "junction", "highway")]
    is_tagged = osm_tags.is_tagged(columns)
    if not is_tagged and tags[1] is None and "tags" not in columns:
        return None
    is_osm_key = is_tagged and column is not None and column.header == "oneway"

    @cache
    def meant(cell: str, oneway: str, junction: str, highway: str) -> str:
        if cell.lower() in osm_tags.UNTAGGED:
            implied = osm_tags.one_way(oneway, junction, highway)
            return cell if implied == "no" else implied
        is_mappers_word = is_osm_key and not is_direction(cell) and not looks_numeric(cell)
        return "no" if is_mappers_word and osm_tags.is_road(highway) else cell

    given = column.cells if column else [""] * len(next(iter(columns.values())).values)
    cells = list(map(meant, given, *(values or repeat("") for values in tags)))
    if links is not None and columns.keys() >= {"osmid", "from"}:
        # OSMnx lists an undirected edge from either end, and notes which end is first.
        for row, ((u, v), start) in enumerate(zip(links, columns["from"].cells, strict=True)):
            if start == v != u and cells[row].lower() in ("true", "1"):
                cells[row] = "-1"
    return None if cells == given else cells


def _note_other_ways(draft: Draft) -> None:
    """An export holds whatever was mapped as a line, of which an extract is read only for roads."""
    highway, route = (osm_tags.tag(draft.columns, key) for key in ("highway", "route"))
    kinds = Counter(
        zip(highway or repeat(""), route or repeat(""), strict=False) if highway or route else ()
    )
    others = Counter[str]()
    for (kind, way), count in kinds.items():
        if not osm_tags.is_road(kind):
            others[osm_tags.kind_of_way(kind, way) or "no highway"] += count
    if 0 < others.total() < len(draft.links) or others.keys() & osm_tags.FERRIES:
        names = listed([f"{kind} ({count:,})" for kind, count in others.most_common()])
        draft.notes.append(f"lines that are no roads for cars count as links too: {names}")


def _barred(columns: Mapping[str, Column], count: int) -> Flags:
    access = (osm_tags.tag(columns, key) or repeat("", count) for key in osm_tags.ACCESS)
    return np.fromiter(map(cache(osm_tags.is_barred), *access), np.bool_, count)


def _stated(draft: Draft, given: Floats | None) -> Ints:
    """Where their cells are filled, a scenario outranks the column, and that the format."""
    direction = np.zeros(len(draft.links), np.int64) if draft.direction is None else draft.direction
    if column := draft.column("oneway"):
        own = directions(column, draft.columns)
        if column.second_arc is not None and draft.paired is not None:
            # Two opposite arcs serve both ways, unless one of them is marked as running backward.
            own[draft.paired & (own != -directions(column.second_arc, draft.columns))] = 0
        said = column.filled
        # Two arcs that were too unlike to merge are each one direction of a two-way street.
        said &= (own != 0) | (direction == 0) | ~has_opposite(draft.links.ends)
        direction = np.where(said, own, direction)
    elif draft.direction is None and (of_costs := by_costs(draft.columns)) is not None:
        direction = of_costs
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
    """Drop the closed links, or say that they count. A road that is barred to cars is closed."""
    column, switch = draft.column("closed") or draft.column("status"), option("drop_closed", True)
    is_tagged, count = osm_tags.is_tagged(draft.columns), len(draft.links)
    if drop and column is None and not is_tagged:
        raise InputError(
            f"{draft.name} has no column `status` or `closed` for {switch}; leave it out, or "
            f"name the column, as in {option('columns', {'status': 'State'})}"
        )
    there = back = nothing = np.zeros(count, dtype=np.bool_)
    if column:
        there, back = _closed_by_status(draft, column, drop)
    barred = _barred(draft.columns, count) if is_tagged else nothing
    reopened = draft.columns["opened_by"].filled if "opened_by" in draft.columns else nothing
    closed = there & back & ~reopened
    if not drop:
        for links, fact in (
            (closed, "closed links ({:,}) count, since they can be opened"),
            (barred, "roads that are private or barred to cars ({:,}) count as open"),
        ):
            if links.any():
                draft.assumed.append(Assumption(fact.format(links.sum()), switch))
        return draft
    if draft.direction is not None and draft.paired is not None:
        half = there != back  # what is left of the street is one arc
        draft = replace(draft, direction=np.where(half, np.where(back, 1, -1), draft.direction))
    if kept := np.count_nonzero(there & reopened):
        draft.notes.append(
            f"kept {counted(int(kept), 'closed link')} that a control, a rule or a pattern can open"
        )
    if not (closed := closed | barred).any():
        return draft
    draft.notes.append(f"dropped {counted(int(closed.sum()), 'closed link')}")
    return _without(draft, closed)


def _closed_by_status(draft: Draft, column: Column, is_used: bool) -> tuple[Flags, Flags]:
    """Which links are closed from their first end, and which from their second."""
    closed_words, open_words = (_YES, _NO) if draft.column("closed") else (_NO, _YES)
    if is_used:
        refuse_formulas(column)
        known = _CLOSED | _OPEN | closed_words | open_words
        if others := [x for x in dict.fromkeys(column.cells) if _status_word(x) not in known]:
            draft.notes.append(
                f"in column {column.header!r}, these count as open: {listed(others)}"
            )
    there = _holds(column, _CLOSED | closed_words)
    return there, _holds(column.second_arc, _CLOSED | closed_words) if column.second_arc else there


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


def with_levels_apart(draft: Draft) -> Draft:
    """Links that name one vertex do not meet there if their ends are on different levels."""
    if not (found := end_levels(draft.columns)):
        return draft
    draft, old = draft.without_columns(*found.headers), draft.links.names
    ends, left = parted(draft.links.ends, found.levels, len(old))
    if not len(left):
        return draft
    draft.notes.append(apart_note(found, left))
    names = names_apart(old, left)
    xy = draft.coordinates.at([old[vertex] for vertex in left])
    placed = np.flatnonzero(~np.isnan(xy[:, 0]))
    places = draft.coordinates | Places([names[len(old) + k] for k in placed], xy[placed])
    return replace(draft, links=Links(names, ends), coordinates=places)
