"""From lines on a map to a network, whichever format held them."""

import re

import numpy as np

from pori.io.arcs import merge_opposite_arcs, same_street
from pori.io.draft import Draft
from pori.io.gis.end_names import against_drawing, end_columns, junction_names, named_links
from pori.io.gis.features import Features, distinct, end_rows
from pori.io.gis.junctions import Junctions, find_junctions, warn_of_near_misses
from pori.io.gis.lengths import set_lengths
from pori.io.gis.points import take_points
from pori.io.gis.splitting import bare_crossings, cut, find_cuts, levels
from pori.io.gis.systems import system_of
from pori.io.options import Reading
from pori.io.packed import Links, Places
from pori.io.tables import headers
from pori.io.tables.ids import identifiers
from pori.io.tables.link_table import named_ends
from pori_shared.arrays import Flags, Floats, Ints
from pori_shared.errors import InputError
from pori_shared.lines import Lines
from pori_shared.words import counted

_OWN_NAMES = {"id", "failure", "capacity"}
_PIPE_FIELD = re.compile(r"diam|pipe|^dn$", re.IGNORECASE)


def read_lines(
    features: Features,
    nodes: Features | None,
    options: Reading,
    notes: list[str],
    usually_degrees: bool = False,
) -> Draft:
    """Each line is a link. Points, the file's own and then `nodes`, describe the vertices."""
    if not len(features.lines):
        raise InputError(f"{features.name} has no lines; export the layer of roads or pipes")
    draft = Draft(features.name, notes)
    draft.crs = system_of(features, options, notes, usually_degrees)
    draft.columns = features.columns_at(features.line_rows)
    draft.retained = set(draft.columns) - _OWN_NAMES  # for the layer that is written back
    if (np.diff(features.line_rows) == 0).any():
        notes.append("each part of a multi-line is a link of its own, and fails on its own")
    if ends := named_ends(draft, options.columns):
        if options.split:
            raise InputError("--split joins lines by their drawing; leave --columns u,v out")
        ids = identifiers(*map(draft.columns.__getitem__, ends))
        draft.links = list(zip(*ids, strict=True))
        draw_named_links(draft, features.lines)
        whole, numbered = np.arange(len(features.lines)), False
    else:
        whole, numbered = _join(draft, features.lines, options)
    assert draft.geometry is not None
    set_lengths(draft, draft.geometry, features.line_rows[whole], options)
    for points in (features, nodes):
        if points is not None and len(points.points):
            numbered &= not take_points(draft, points, options, may_rename=numbered)
    draft.is_numbered = numbered
    for header in ("u", "v"):
        draft.columns.pop(header, None)
    is_pipes = any(map(_PIPE_FIELD.search, draft.columns))  # twin pipes are two links
    if options.directed or not is_pipes:
        _merge_both_directions(draft, options)
    _note_repeated_lines(draft)
    return draft


def draw_named_links(draft: Draft, lines: Lines) -> None:
    """Give links that are joined by name their lines, and the vertices their places."""
    tips = lines.points[end_rows(lines)]
    places = distinct(tips.reshape(-1, 2))[1].reshape(-1, 2)
    against, twins = against_drawing(places, draft.links.ends)
    ends = np.where(against[:, None], draft.links.ends[:, ::-1], draft.links.ends)
    xy = np.empty((len(draft.links.names), 2))
    xy[ends] = tips
    draft.coordinates, draft.geometry = Places(draft.links.names, xy), lines.turned(twins)
    draft.links = Links(draft.links.names, np.where(twins[:, None], ends[:, ::-1], ends))


def _join(draft: Draft, lines: Lines, options: Reading) -> tuple[Ints, bool]:
    """Join by the drawing. Returns each link's line, and whether the vertices are just numbered."""
    lines, whole, junctions = _split(draft, lines, options)
    ends, columns = junctions.ends, end_columns(draft)
    if columns:
        given = named_links(draft, columns)
        first, last = (np.searchsorted(whole, np.arange(len(given)), s) for s in ("left", "right"))
        places = np.column_stack((ends[first, 0], ends[last - 1, 1]))
        against, twins = against_drawing(places, given.ends)
        given.ends[against] = given.ends[against, ::-1]
        names = junction_names(draft, len(junctions.xy), places, given, columns)
        lines, ends = lines.turned(twins[whole]), np.where(twins[whole, None], ends[:, ::-1], ends)
        if options.one_way and (doubtful := int((against & ~twins).sum())):
            draft.notes.append(
                f"{counted(doubtful, 'line')} run from {columns[1]!r} to {columns[0]!r}; one way "
                "means the way that a line is drawn"
            )
    else:
        names = draft.vertices = list(map(str, range(1, len(junctions.xy) + 1)))
    if options.split:
        draft.columns = {header: column.selected(whole) for header, column in draft.columns.items()}
    draft.links, draft.geometry = Links(names, ends), lines
    draft.coordinates = Places(names, junctions.xy)
    warn_of_near_misses(draft, junctions, names)
    return whole, columns is None


def _split(draft: Draft, lines: Lines, options: Reading) -> tuple[Lines, Ints, Junctions]:
    """Cut the lines where they meet partway along, or say that `--split` would."""
    junctions = find_junctions(lines, draft.crs, options.snap)
    level, whole = levels(draft.columns, len(lines)), np.arange(len(lines))
    cuts = find_cuts(lines, level, junctions, draft.crs, options.snap, thorough=options.split)
    if len(cuts.xy) and not options.split:
        draft.notes.append(
            f"{_places(cuts.xy)}, a line touches another partway along and is not joined to it; "
            "if they meet there, pass --split"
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


def _merge_both_directions(draft: Draft, options: Reading) -> None:
    """A street stored once for each direction is one link, if it is as likely to fail both ways."""
    drawn_alike = same_street(draft)
    own = [] if options.directed else headers.claimants(list(draft.columns), "failure")
    chance = draft.columns[own[0]].known_numbers([]) if own else np.zeros(len(draft.links))

    def alike(a: Ints, b: Ints) -> Flags:
        return drawn_alike(a, b) & ~(np.abs(chance[a] - chance[b]) > 0)

    merge_opposite_arcs(draft, range(len(draft.links)), alike, options.directed)
    says_which = options.directed or draft.column("oneway")
    pairs = 0 if draft.paired is None else int(draft.paired.sum())
    if not says_which and pairs < len(draft.links) < 4 * pairs:  # most likely a layer of arcs
        draft.notes.append(
            f"lines without an opposite ({len(draft.links) - pairs:,}) count as passable both "
            "ways; if they are one-way, pass --directed --one-way"
        )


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
