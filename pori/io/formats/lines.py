"""From lines on a map to a draft, whichever format held them."""

import re
from collections import Counter
from dataclasses import replace
from itertools import count

import numpy as np

from pori.io.drafts.directions import same_street, with_arcs_merged
from pori.io.drafts.draft import Draft, Links
from pori.io.drafts.lengths import with_lengths
from pori.io.drafts.options import Names, Reading
from pori.io.drafts.points import with_nearest_points
from pori.io.formats.link_table import named_ends
from pori.io.geo.features import Features, distinct, end_rows
from pori.io.geo.junctions import (
    Junctions,
    apart_note,
    are_pipes,
    bare_crossings,
    cut,
    end_heights,
    end_levels,
    find_cuts,
    find_junctions,
    flyovers,
    line_levels,
    names_apart,
    near_miss_notes,
    parted,
    stacked,
)
from pori.io.geo.nearest import Places
from pori.io.geo.systems import LON_LAT, settled_system
from pori.io.text import headers
from pori.io.text.cells import Column, identifiers
from pori.io.text.files import clean
from pori.io.text.parts import chosen_parts, parts_note, several_parts
from pori.io.text.roles import find_end_columns
from pori_shared.arrays import Flags, Floats, Ints
from pori_shared.errors import InputError
from pori_shared.lines import Lines
from pori_shared.words import counted, option

_CAD_FIELDS = {
    "layer": {"entityhandle", "entityhand", "subclasses", "paperspace", "lyrcolor", "entlinetyp"},
    "level": {"graphicgroup", "graphicgro"},
}
_IF_A_FLYOVER = "if that is a flyover, give the ends' levels, 0 or 1, in fields F_ZLEV and T_ZLEV"
_OWN_NAMES = {"id", "failure", "capacity"}


def read_lines(
    features: Features,
    nodes: Features | None,
    options: Reading,
    notes: list[str],
    usually_degrees: bool = False,
) -> Draft:
    """Each line is a link. Points, the file's own and then `nodes`, describe the vertices."""
    features = _in_cad_layers(features, options.layer, notes)
    name, lines = features.name, features.lines
    if not len(lines):
        raise InputError(f"{name} has no lines; export the layer of roads or pipes")
    crs = system_of(features, options, notes, usually_degrees)
    columns = features.columns_at(features.line_rows)
    retained = set(columns) - _OWN_NAMES  # for the layer that is written back
    draft = Draft(name, "GIS", notes, Links.of(()), columns, retained=retained, crs=crs)
    if (np.diff(features.line_rows) == 0).any():
        notes.append("each part of a multi-line is a link of its own, and fails on its own")
    if ends := named_ends(columns, options.columns, name):
        if options.split:
            raise InputError(
                f"{option('split', True)} joins lines by their drawing; leave "
                f"{option('columns', ['u', 'v'])} out"
            )
        links = Links.of(zip(*identifiers(columns[ends[0]], columns[ends[1]]), strict=True))
        draft, whole = with_drawing(replace(draft, links=links), lines), np.arange(len(lines))
    else:
        draft, whole = _joined_by_drawing(draft, features, options)
    draft = with_lengths(draft, features.line_rows[whole], options)
    for points in (features, nodes):
        if points is not None and len(points.points):
            draft = with_nearest_points(draft, points, options)
    draft = draft.without_columns("u", "v")
    if options.directed or not are_pipes(draft.columns):  # pipes side by side are two links
        draft = _with_both_directions_merged(draft, options)
    _note_repeated_lines(draft)
    return draft


def system_of(
    features: Features, options: Reading, notes: list[str], usually_degrees: bool = False
) -> str | None:
    """As `settled_system`, but shapes that name none and could be in degrees are taken to be."""
    points, name = np.vstack((features.lines.points, features.points)), features.name
    if features.crs or options.crs:
        return settled_system(features.crs, options.crs, points, name, notes)
    if (np.abs(points) > (360, 90)).any():
        return None
    first, last = features.lines.points[end_rows(features.lines).T]
    span = (last - first + 180) % 360 - 180
    doubtful = np.hypot(*span.T).max(initial=0) > 1  # few streets or pipes are 100 km long
    if doubtful and (options.length_unit or not usually_degrees):
        return None
    if doubtful or not usually_degrees:
        cure = option("crs") + f" or {option('length_unit')}" * bool(doubtful)
        notes.append(f"{name} is taken to be in degrees; if it is not, pass {cure}")
    return LON_LAT


def with_drawing(draft: Draft, lines: Lines) -> Draft:
    """Give links that are joined by name their lines, and the vertices their places."""
    tips, names = lines.points[end_rows(lines)], draft.links.names
    places = distinct(tips.reshape(-1, 2))[1].reshape(-1, 2)
    against = _against_drawing(places, draft.links.ends)
    xy = np.empty((len(names), 2))
    xy[_turned(draft.links.ends, against)] = tips
    return replace(draft, coordinates=Places(names, xy), geometry=lines.turned(against))


def _turned(pairs: Ints, which: Flags) -> Ints:
    return np.where(which[:, None], pairs[:, ::-1], pairs)


def _joined_by_drawing(draft: Draft, features: Features, options: Reading) -> tuple[Draft, Ints]:
    """Also returns the line that each link is a piece of.

    Where lines name their ends, a link runs from its first name to its second, however it is drawn.
    """
    lines, stated, named = features.lines, end_levels(draft.columns), _end_columns(draft)
    level = line_levels(draft.columns, len(lines))
    if stated:
        is_flat = stated.levels[:, 0] == stated.levels[:, 1]
        level = np.where(is_flat & (level == 0), np.sign(stated.levels[:, 0]), level)
    pieces, whole, junctions = _split(draft, lines, level, options)
    first, last = (np.searchsorted(whole, np.arange(len(lines)), x) for x in ("left", "right"))
    tips = np.column_stack((2 * first, 2 * last - 1))  # each line's own ends among its pieces'
    at = junctions.ends.ravel()[tips]
    against = _drawn_backward(at, _named_links(draft, named)) if named else np.zeros(len(at), bool)
    is_whole = named and all(all(draft.columns[end].cells) for end in named)
    given = _named_links(draft, named) if named and is_whole else None
    tips = _turned(tips, against)
    ends, left = _parted(
        junctions, stated.levels if stated else _written_levels(given), tips, whole
    )
    if stated and len(left):
        draft.notes.append(apart_note(stated, left))
    elif not stated and not (given and "osmid" in draft.columns):
        parted_at = junctions._replace(ends=ends, xy=_with_copies(junctions.xy, left))
        _note_flyovers(draft, parted_at, level[whole])
        if not are_pipes(draft.columns):
            own_ends = ends.ravel()[tips]
            _note_heights(draft, parted_at.xy, _turned(own_ends, against), features.heights)
            _note_heights(draft, parted_at.xy, own_ends, end_heights(draft.columns))
    if given and named:
        names = _junction_names(
            draft, len(junctions.xy), len(left), ends.ravel()[tips], given, named
        )
    else:
        names = names_apart(list(map(str, range(1, len(junctions.xy) + 1))), left)
        draft = replace(draft, vertices=names, is_numbered=True)
    if options.split:
        draft = draft.with_columns({h: c.selected(whole) for h, c in draft.columns.items()})
    draft.notes.extend(near_miss_notes(junctions, names, draft.crs))
    draft = replace(
        draft.without_columns(*stated.headers if stated else ()),
        links=Links(names, _turned(ends, against[whole])),
        geometry=pieces.turned(against[whole]),
        coordinates=Places(names, _with_copies(junctions.xy, left)),
    )
    return draft, whole


def _with_copies(xy: Floats, rows: Ints) -> Floats:
    return np.vstack((xy, xy[rows]))


def _written_levels(given: Links | None) -> Ints | None:
    """A result names the vertices of one place `J` and `J~2`, which must stay apart."""
    if given is None or "~" not in "".join(given.names):
        return None
    marks = (re.search(r"~(\d{1,6})$", name) for name in given.names)
    return np.array([int(mark[1]) if mark else 0 for mark in marks])[given.ends]


def _parted(
    junctions: Junctions, levels: Ints | None, tips: Ints, whole: Ints
) -> tuple[Ints, Ints]:
    """As `parted`. Where a line was cut it is on the ground, unless its ends share a level."""
    if levels is None:
        return junctions.ends, whole[:0]
    of_pieces = np.repeat(np.where(levels[:, 0] == levels[:, 1], levels[:, 0], 0)[whole], 2)
    of_pieces[tips] = levels
    return parted(junctions.ends, of_pieces, len(junctions.xy))


def _note_flyovers(draft: Draft, junctions: Junctions, level: Ints) -> None:
    if len(places := flyovers(junctions, level)):
        draft.notes.append(
            f"{_places(places)}, the ends of a bridge or a tunnel are joined to a road that runs "
            f"across; {_IF_A_FLYOVER}"
        )


def _note_heights(draft: Draft, xy: Floats, ends: Ints, heights: Floats | None) -> None:
    if heights is not None and len(found := stacked(ends, heights)):
        draft.notes.append(
            f"{_places(xy[found])}, ends at different heights are joined; {_IF_A_FLYOVER}"
        )


def _split(
    draft: Draft, lines: Lines, level: Ints, options: Reading
) -> tuple[Lines, Ints, Junctions]:
    """Cut the lines where they meet partway along, or say that `split` would."""
    junctions = find_junctions(lines, draft.crs, options.snap)
    whole = np.arange(len(lines))
    cuts = find_cuts(lines, level, junctions, draft.crs, options.snap, thorough=options.split)
    if len(cuts.xy) and not options.split:
        draft.notes.append(
            f"{_places(cuts.xy)}, a line touches another partway along and is not joined to it; "
            f"if they meet there, pass {option('split', True)}"
        )
    elif len(cuts.xy):
        lines, whole = cut(lines, cuts)
        junctions = find_junctions(lines, draft.crs, options.snap)
        draft.notes.append(
            f"lines were split {_places(cuts.xy)}; each piece is a link, and fails on its own"
        )
    if options.split and len(crossings := bare_crossings(lines, level[whole])):
        draft.notes.append(
            f"{_places(crossings)}, lines cross with no point in common and stay apart; if they "
            "meet, draw a point there on both"
        )
    return lines, whole, junctions


def _places(xy: Floats) -> str:
    x, y = xy[0]
    return f"at {counted(len(distinct(xy)[0]), 'place')}, such as {x:.10g}:{y:.10g}"


def _with_both_directions_merged(draft: Draft, options: Reading) -> Draft:
    """A street stored once for each direction is one link, if it is as likely to fail both ways."""
    drawn_alike = same_street(draft)
    own = [] if options.directed else headers.claimants(list(draft.columns), "failure")
    chance = draft.columns[own[0]].known_numbers([]) if own else np.zeros(len(draft.links))

    def alike(a: Ints, b: Ints) -> Flags:
        return drawn_alike(a, b) & ~(np.abs(chance[a] - chance[b]) > 0)

    draft = with_arcs_merged(draft, alike, directed=options.directed)
    says_which = options.directed or draft.column("oneway")
    pairs = 0 if draft.paired is None else int(draft.paired.sum())
    if not says_which and pairs < len(draft.links) < 4 * pairs:  # most likely a layer of arcs
        draft.notes.append(
            f"lines without an opposite ({len(draft.links) - pairs:,}) count as passable both "
            f"ways; if they are one-way, pass {option('directed', True)} {option('one_way', True)}"
        )
    return draft


def _note_repeated_lines(draft: Draft) -> None:
    lines, (u, v) = draft.geometry, draft.links.ends.T
    assert lines is not None
    _, pair, uses = np.unique(np.minimum(u, v) << 32 | np.maximum(u, v), False, True, True)
    parallel = np.flatnonzero((uses[pair] > 1) & (u != v))
    drawn = lines.selected(parallel).turned((u > v)[parallel])
    if repeats := len(parallel) - len(set(drawn.as_tuples())):
        draft.notes.append(
            f"links on the same line as another ({repeats:,}) count as parallel links; if they are "
            "one street's two directions, delete one of each pair"
        )


def _end_columns(draft: Draft) -> tuple[str, str] | None:
    """The headers under which the lines name their two ends, if there are such."""
    try:
        return find_end_columns(draft.columns, draft.name)
    except InputError:
        return None


def _named_links(draft: Draft, ends: tuple[str, str]) -> Links:
    """The links as these two columns give them. An end without a name is like no other."""
    cells = [draft.columns[header].cells for header in ends]
    if not all("".join(column).isascii() for column in cells):
        cells = [list(map(clean, column)) for column in cells]
    blanks = map("\0{}".format, count())
    return Links.of(zip(*([x or next(blanks) for x in column] for column in cells), strict=True))


def _drawn_backward(places: Ints, named: Links) -> Flags:
    """No line is, if the names recur all over the map, as cross streets and mileposts do."""
    against = _against_drawing(places, named.ends)
    sightings = np.unique(_turned(places, against) << 32 | named.ends)
    return against & (2 * len(sightings) <= 3 * len(named.names))


def _against_drawing(places: Ints, names: Ints) -> Flags:
    """Which lines are drawn from their second name to their first, as their neighbours show.

    A street may also be stored once for each direction, both times on the same line.
    """
    keys = places[:, :, None] * (names.max() + 1) + names[:, None, :]
    _, which, uses = np.unique(keys.ravel(), return_inverse=True, return_counts=True)
    votes = uses[which].reshape(-1, 2, 2)
    lead = votes[:, 0, 1] + votes[:, 1, 0] - votes[:, 0, 0] - votes[:, 1, 1]
    first, pair = distinct(np.sort(names).astype(np.float64))
    leader = first[pair]
    on_first = (places == places[leader]).all(axis=1) & (names[:, 0] != names[leader, 0])
    return np.asarray((lead > 0) | ((lead == 0) & on_first))


def _junction_names(
    draft: Draft, drawn: int, upper: int, places: Ints, given: Links, ends: tuple[str, str]
) -> list[str]:
    """One name at two places becomes `J` and `J~2`. A junction without any gets a number.

    After the junctions that are `drawn` come `upper` more, which lie on another level of those.
    """
    junctions = drawn + upper
    first, _ = distinct(places.ravel())
    name_at = np.full(junctions, -1)
    name_at[places.ravel()[first]] = given.ends.ravel()[first]
    taken, uses, names = set(given.names), Counter[int](), []
    numbers = (name for name in map(str, count(1)) if name not in taken)
    for k in name_at.tolist():
        uses[k] += 1
        name = next(numbers) if k < 0 else given.names[k]
        names.append(name if k < 0 or uses[k] == 1 else f"{name}~{uses[k]}")
    is_second = np.ones(junctions, dtype=np.bool_)
    is_second[distinct(name_at)[0]] = is_second[drawn:] = False
    if differing := int(((name_at[places] != given.ends) | is_second[places]).sum()):
        draft.notes.append(
            f"at {counted(differing, 'line end')} the drawing and the columns {ends[0]!r} and "
            f"{ends[1]!r} disagree, and the drawing counts; to join by name, pass "
            + option("columns", {"u": ends[0], "v": ends[1]})
        )
    return names


def cad_layers(features: Features) -> Column | None:
    """The field that says which layer of a drawing a shape is on. GDAL makes one layer of all."""
    by_key = {headers.plain(header): column for header, column in features.columns.items()}
    found = (by_key.get(key) for key, marks in _CAD_FIELDS.items() if by_key.keys() & marks)
    return next(filter(None, found), None)


def _in_cad_layers(features: Features, wanted: Names | None, notes: list[str]) -> Features:
    """A drawing holds parcels, kerbs and frames too, so its layers must be chosen."""
    name, column = features.name, cad_layers(features)
    if column is None:
        if wanted:
            raise InputError(f"{name} has no layers to choose from; leave {option('layer')} out")
        return features
    is_kept = np.ones(len(column.cells), dtype=np.bool_)
    if on_paper := features.columns.get("PaperSpace"):  # the title block
        is_kept[on_paper.yes_rows()] = False
    with_lines = column.selected(features.line_rows[is_kept[features.line_rows]]).cells
    titles = list(dict.fromkeys(with_lines))
    if wanted is None and len(titles) > 1:
        raise several_parts(name, "CAD layers of lines", titles, "layer")
    chosen = chosen_parts(wanted, titles, name, "layer") if wanted else titles
    if len(titles) > 1:
        notes.append(parts_note("CAD layer", chosen, titles))
    return features.selected(is_kept & np.isin(column.cells, chosen))
