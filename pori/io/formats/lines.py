"""From lines on a map to a network, whichever format held them."""

import re
from collections import Counter
from itertools import count

import numpy as np

from pori.io.drafts.arcs import merge_opposite_arcs, same_street
from pori.io.drafts.draft import Draft, Links, Places, array_columns
from pori.io.drafts.options import Reading
from pori.io.drafts.points import take_points
from pori.io.formats.link_table import named_ends
from pori.io.geo.features import Features, distinct, end_rows
from pori.io.geo.junctions import (
    Junctions,
    bare_crossings,
    cut,
    find_cuts,
    find_junctions,
    levels,
    warn_of_near_misses,
)
from pori.io.geo.systems import line_lengths, system, system_of
from pori.io.text import headers
from pori.io.text.cells import Column, identifiers
from pori.io.text.files import clean
from pori_shared.arrays import Flags, Floats, Ints
from pori_shared.errors import InputError
from pori_shared.lines import Lines
from pori_shared.words import counted

_OWN_NAMES = {"id", "failure", "capacity"}
_PIPE_FIELD = re.compile(r"diam|pipe|^dn$", re.IGNORECASE)
_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
_SAMPLE = 1000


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


def end_columns(draft: Draft) -> tuple[str, str] | None:
    """The headers under which every line names its two ends, if there are such."""
    try:
        ends = headers.find_ends(list(draft.columns), draft.name)
    except InputError:
        return None
    return ends if ends and all(all(draft.columns[end].cells) for end in ends) else None


def named_links(draft: Draft, ends: tuple[str, str]) -> Links:
    """The links as these two columns give them."""
    cells = [draft.columns[header].cells for header in ends]
    if not all("".join(column).isascii() for column in cells):
        cells = [list(map(clean, column)) for column in cells]
    return Links.of(zip(*cells, strict=True))


def against_drawing(places: Ints, names: Ints) -> tuple[Flags, Flags]:
    """Which lines are drawn from their second name to their first, as their neighbours show.

    Also returns those among them that only a twin shows to be so: a street stored once for each
    direction, both times on the same line.
    """
    keys = places[:, :, None] * (names.max() + 1) + names[:, None, :]
    _, which, uses = np.unique(keys.ravel(), return_inverse=True, return_counts=True)
    votes = uses[which].reshape(-1, 2, 2)
    lead = votes[:, 0, 1] + votes[:, 1, 0] - votes[:, 0, 0] - votes[:, 1, 1]
    first, pair = distinct(np.sort(names).astype(np.float64))
    twin = first[pair]
    on_twin = (places == places[twin]).all(axis=1) & (names[:, 0] != names[twin, 0])
    against = (lead > 0) | ((lead == 0) & on_twin)
    return against, against & np.isin(pair, pair[on_twin])


def junction_names(
    draft: Draft, junctions: int, places: Ints, given: Links, ends: tuple[str, str]
) -> list[str]:
    """One name at two places becomes `J` and `J~2`. A junction without any gets a number."""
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
    is_second[distinct(name_at)[0]] = False
    if differing := int(((name_at[places] != given.ends) | is_second[places]).sum()):
        draft.notes.append(
            f"at {counted(differing, 'line end')} the drawing and the columns {ends[0]!r} and "
            f"{ends[1]!r} disagree, and the drawing counts; to join by name, pass --columns "
            f"'u={ends[0]},v={ends[1]}'"
        )
    return names


def set_lengths(draft: Draft, lines: Lines, feature: Ints, options: Reading) -> None:
    """Measure the lines, or share out each feature's stated length among its lines."""
    chosen = options.chosen.get("length")
    stated = draft.named(chosen) if chosen else draft.column("length")
    on_ground = system(draft.crs) is not None
    if stated and not chosen and on_ground and not (stated.known_numbers([]) > 0).any():
        draft.notes.append(f"column {stated.header!r} holds no length, so the lines were measured")
        del draft.columns[stated.header]
        stated = None
    if stated is None:
        unit = (options.length_unit or "m") if on_ground else None
        lengths = line_lengths(lines, draft.crs) / _METRES.get(unit or "m", 1.0)
        draft.columns |= array_columns({"length": lengths}, f"{draft.name}, feature", feature + 1)
        draft.length_unit = unit
        return
    parts = np.bincount(feature)[feature]
    if parts.max() > 1:
        lengths = line_lengths(lines, draft.crs)
        whole = np.bincount(feature, lengths)[feature]
        share = np.where(whole > 0, lengths / np.where(whole > 0, whole, 1), 1 / parts)
        _replace(draft, stated, share * stated.known_numbers(draft.notes))
    if on_ground:
        unit = headers.length_unit(stated.header) or options.length_unit
        _compare_with_ground(draft, draft.columns[stated.header], lines, unit)


def _compare_with_ground(draft: Draft, stated: Column, lines: Lines, unit: str | None) -> None:
    """Find the unit of stated lengths, and catch those that a GIS measured on a stretched map."""
    rows = np.arange(0, len(lines), len(lines) // _SAMPLE + 1)
    some, values = lines.selected(rows), stated.selected(rows).known_numbers([])
    ground, on_map = line_lengths(some, draft.crs), line_lengths(some, None)
    usable = (values > 0) & (ground > 0)
    if not usable.any():
        return
    metres = float(np.median(ground[usable] / values[usable]))
    fitting = [name for name, size in _METRES.items() if abs(metres / size - 1) < 0.02]
    if fitting and unit is None:
        draft.length_unit = fitting[0]
    elif fitting and unit not in fitting:
        draft.notes.append(
            f"column {stated.header!r} is read as {unit}, but the lines suggest {fitting[0]}"
        )
    elif not fitting and _is_multiple(values[usable], on_map[usable]):
        unit = unit or "m"
        _replace(draft, stated, line_lengths(lines, draft.crs) / _METRES.get(unit, 1.0))
        draft.length_unit = unit
        draft.notes.append(
            f"column {stated.header!r} holds lengths on the map, not on the ground, so the lines "
            "were measured instead"
        )


def _is_multiple(values: Floats, on_map: Floats) -> bool:
    """Whether the values are the map's own lengths, perhaps in another unit."""
    sizes = _METRES.values()
    return any(np.median(np.abs(values * size / on_map - 1)) < 1e-3 for size in sizes)


def _replace(draft: Draft, column: Column, values: Floats) -> None:
    draft.columns[column.header] = Column(column.header, values, column.where, ".")
