"""Where lines meet, at their ends or partway along, and cutting them there.

Lines meet at a point that both are drawn through, or where one ends on the other. Lines that merely
cross do not, since that is how a flyover or a pipe beneath another is drawn. Nor does a bridge or
a tunnel meet what it passes. Fields may also put ends on different levels.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pori.io.geo.features import Shapes, distinct, end_rows, owners, shapely_lines
from pori.io.geo.nearest import distance_in_words
from pori.io.geo.systems import flattened, in_degrees, in_space, is_on_earth
from pori.io.text import osm_tags
from pori.io.text.cells import Column
from pori.io.text.headers import plain
from pori_shared.arrays import Flags, Floats, Ints
from pori_shared.errors import InputError
from pori_shared.lines import Lines
from pori_shared.topology import component_labels
from pori_shared.words import counted, option

_TOUCHING = 0.001  # of a typical line
_MOST_GRID_SIDE = 2000
_ROUNDING = 1e-7  # of a typical line: closer ends differ only by how they were stored
_NEARLY = 0.05
_MOST_PAIRS_PER_END = 200

_MOST_LEVELS = 9
_CLEARANCE = 3  # metres; in feet it is still more than a survey's error
_HEIGHTS = {"bridge": 1, "tunnel": -1}
_NO = {"", "no", "n", "0", "false", "f", "none", "nan", "null", "<na>", "n/a", "-", "ford"}
_KINDS = {"type", "kind", "structure", "class", "roadtype", "brunnel"}
_LAYER = re.compile(r"(-?[1-5])(\.0)?")
_PIPE_FIELD = re.compile(r"diam|pipe|^dn$", re.IGNORECASE)
_LEVEL = "z?(?:level|lev|lvl)|z|elev(?:ation)?|grade(?:sep(?:aration)?)?"
_END_LEVEL = re.compile(rf"(\w*?)(?:node|jnct)?(?:{_LEVEL})(?:code)?(\w*)")
_SIDES = (
    *(("f", "t"), ("from", "to"), ("fr", "to"), ("start", "end"), ("begin", "end")),
    *(("ref", "nref"), ("a", "b"), ("u", "v"), ("source", "target"), ("1", "2")),
)


class Junctions(NamedTuple):
    """The places where lines end, in order of first appearance."""

    ends: Ints
    """Shape (lines, 2): each line's two junctions."""
    xy: Floats
    space: Floats
    """The same places, such that distances are in the unit of `snap`."""
    typical: float
    """The median distance from one end of a line to the other, in that unit."""


class Cuts(NamedTuple):
    """Each cut lies at or after a point of its line, and before the next."""

    after: Ints
    xy: Floats


def find_cuts(
    lines: Lines, level: Ints, junctions: Junctions, crs: str | None, snap: float, thorough: bool
) -> Cuts:
    """Where lines meet partway along. Unless `thorough`, busy junctions are not tried as T's."""
    shared = _shared_points(lines, level)
    degree = np.bincount(junctions.ends.ravel())
    tried = np.arange(len(degree)) if thorough else np.flatnonzero(degree <= 2)
    reach = max(snap, _TOUCHING * junctions.typical)
    ends = _ends_on_lines(lines, level, junctions, tried, crs, reach)
    return Cuts(np.append(shared, ends.after), np.vstack((lines.points[shared], ends.xy)))


def cut(lines: Lines, cuts: Cuts) -> tuple[Lines, Ints]:
    """The pieces, in order, and the line that each is part of."""
    offset = np.hypot(*(cuts.xy - lines.points[cuts.after]).T)
    _, order = np.unique(cuts.after + 1j * offset, return_index=True)  # along the line, once each
    after, xy, is_new = cuts.after[order], cuts.xy[order], offset[order] > 0
    # A cut's point stands twice: it ends one piece and starts the next.
    added = 1 + is_new
    points = np.insert(lines.points, np.repeat(after + 1, added), np.repeat(xy, added, 0), axis=0)
    so_far = np.append(0, np.cumsum(added))
    old_starts = lines.start + so_far[np.searchsorted(after, lines.start)]
    start = np.sort(np.append(old_starts, after + so_far[1:]))
    return Lines(points, start), np.searchsorted(old_starts, start[:-1], side="right") - 1


def bare_crossings(lines: Lines, level: Ints) -> Floats:
    """A point for each pair of lines on the ground that cross without meeting."""
    import shapely

    shapes = shapely_lines(lines)[level == 0]
    a, b = shapely.STRtree(shapes).query(shapes, predicate="crosses")
    crossings = shapely.intersection(shapes[a[a < b]], shapes[b[a < b]])
    return shapely.get_coordinates(shapely.point_on_surface(crossings))


def _shared_points(lines: Lines, level: Ints) -> Ints:
    """The inner points at which a third way leads off. A line drawn twice has none."""
    points, is_end = lines.points, np.zeros(len(lines.points), dtype=np.bool_)
    is_end[end_rows(lines)] = True
    # Sorting one coordinate is quick, and rules out nearly every inner point.
    xs, inner_xs = np.sort(points[:, 0]), np.unique(points[~is_end, 0])
    again = np.take(xs, np.searchsorted(xs, inner_xs) + 1, mode="clip") == inner_xs
    rows = np.flatnonzero(np.isin(points[:, 0], inner_xs[again]))
    first, place = distinct(points[rows])
    line = owners(lines)[rows]
    height, inner = level[line], ~is_end[rows]
    steps = [(rows > lines.start[line], -1), (rows < lines.start[line + 1] - 1, 1)]
    origin = np.concatenate([place[there] for there, _ in steps])
    neighbour = np.vstack([points[rows[there] + step] for there, step in steps])
    ways = np.column_stack((origin, distinct(neighbour)[1])).astype(np.float64)
    ways = ways[(neighbour != points[rows[first[origin]]]).any(axis=1)]
    forks = np.bincount(ways[distinct(ways)[0], 0].astype(np.int64), minlength=len(first)) > 2
    ending = _by_level(place[~inner], height[~inner], len(first))
    passing = np.bincount(place[inner & (height == 0)], minlength=len(first))
    meets = _is_met(height, ending[place]) | ((height == 0) & (passing[place] > 1))
    to_line_end = _repeats_an_end(lines, rows, line)
    leads_off = forks[place] | (ending[place].sum(axis=1) > 0)
    return np.asarray(rows[inner & meets & leads_off & ~to_line_end])


def _repeats_an_end(lines: Lines, rows: Ints, line: Ints) -> Flags:
    """Points that follow their like, or only repeat their line's last point."""
    points = lines.points
    as_before = (points[rows] == points[rows - 1]).all(axis=1)
    as_next = (points[rows] == np.take(points, rows + 1, axis=0, mode="clip")).all(axis=1)
    as_last = (points[rows] == points[lines.start[line + 1] - 1]).all(axis=1)
    return np.asarray(as_before | (as_next & as_last))


def _by_level(place: Ints, height: Ints, places: int) -> Ints:
    """Shape (places, 3): how many line ends are in a tunnel, on the ground and on a bridge."""
    return np.bincount(3 * place + height + 1, minlength=3 * places).reshape(-1, 3)


def _is_met(height: Ints, ending: Ints) -> Flags:
    """Whether ends meet a line: they are on its level, or are a lone bridge coming to ground."""
    on_its_level = ending[np.arange(len(height)), height + 1] > 0
    return np.asarray(on_its_level | ((height == 0) & (ending == 1).any(axis=1)))


def _ends_on_lines(
    lines: Lines, level: Ints, junctions: Junctions, tried: Ints, crs: str | None, reach: float
) -> Cuts:
    import shapely

    flat = flattened(np.vstack((lines.points, junctions.xy[tried])), crs)
    plan, tips = Lines(flat[: len(lines.points)], lines.start), flat[len(lines.points) :]
    ends = junctions.ends
    own = np.isin(ends, tried) & (lines.points[end_rows(lines)] == junctions.xy[ends]).all(axis=2)
    own[:, 1] &= ends[:, 0] != ends[:, 1]
    near = np.flatnonzero(_tips_around(plan, tips, reach) > own.sum(axis=1))
    tip, line, shapes = _touching(plan.selected(near), tips, ends[near], tried, reach)
    line = near[line]
    ending = _by_level(ends.ravel(), np.repeat(level, 2), len(junctions.xy))
    along = shapely.line_locate_point(shapes, shapely.points(tips[tip]))
    partway = (along > reach) & (along < shapely.length(shapes) - reach)
    kept = partway & _is_met(level[line], ending[tried[tip]])
    tip, line, along = tip[kept], line[kept], along[kept]
    met = plan.selected(line)
    steps = np.hypot(*np.diff(met.points, axis=0, prepend=met.points[:1]).T)
    steps[met.start[:-1]] = 0
    run = np.cumsum(steps)
    row = np.searchsorted(run, run[met.start[:-1]] + along, side="right") - 1
    after = lines.start[line] + np.minimum(row, met.start[1:] - 2) - met.start[:-1]
    xy = junctions.xy[tried[tip]]
    on_next = (lines.points[after + 1] == xy).all(axis=1)
    return Cuts(after + on_next, xy)


def _touching(
    plan: Lines, tips: Floats, ends: Ints, tried: Ints, reach: float
) -> tuple[Ints, Ints, Shapes]:
    """Pairs of a tip and a line within reach that does not end there, and those lines."""
    import shapely

    shapes = shapely_lines(plan)
    boxes = np.asarray(shapely.box(*(tips - reach).T, *(tips + reach).T))
    line, tip = shapely.STRtree(boxes).query(shapes)
    foreign = (ends[line] != tried[tip, None]).all(axis=1)
    line, tip = line[foreign], tip[foreign]
    close = shapely.distance(shapes[line], shapely.points(tips[tip])) <= reach
    return tip[close], line[close], shapes[line[close]]


def _tips_around(plan: Lines, tips: Floats, reach: float) -> Ints:
    """No fewer than the tips within reach of each line, counted on a grid.

    This spares making a shape of each line, which would take a third as long as reading the layer.
    """
    low = np.minimum.reduceat(plan.points, plan.start[:-1]) - reach
    high = np.maximum.reduceat(plan.points, plan.start[:-1]) + reach
    side = min(3 * int(len(plan) ** 0.5), _MOST_GRID_SIDE)
    origin = low.min(axis=0)
    size = np.maximum(high.max(axis=0) - origin, 1e-300) / side
    first, last, cell = (
        np.clip((xy - origin) / size, 0, side - 1).astype(np.int64).T for xy in (low, high, tips)
    )
    counts = np.bincount((side + 1, 1) @ (cell + 1), minlength=(side + 1) ** 2)
    before = counts.reshape(side + 1, -1).cumsum(axis=0).cumsum(axis=1)
    (west, south), (east, north) = first, last + 1
    inside = before[east, north] - before[west, north] - before[east, south] + before[west, south]
    return np.asarray(inside)


def find_junctions(lines: Lines, crs: str | None, snap: float) -> Junctions:
    """Join ends that lie within `snap`: metres for degrees, else map units."""
    from scipy.spatial import KDTree

    ends = lines.points[end_rows(lines).ravel()]
    first, place_of = distinct(ends)
    xy, place_of = ends[first], place_of.reshape(-1, 2)
    space = in_space(xy, crs) if in_degrees(xy, crs) else xy
    typical = float(np.median(_spans(space, place_of)))
    tree, reach = KDTree(space, balanced_tree=False), max(snap, _ROUNDING * typical)
    some = space[:: len(space) // 2000 + 1]
    if np.mean(tree.query_ball_point(some, reach, return_length=True)) > _MOST_PAIRS_PER_END:
        raise InputError(f"{_snapping(snap)} would merge whole districts; give a smaller distance")
    pairs = tree.query_pairs(reach, output_type="ndarray")
    if space is xy and np.ptp(xy[:, 0]) > 1e7 and is_on_earth(crs):  # the two edges of a world map
        across = KDTree(in_space(xy, crs)).query_pairs(0.02, output_type="ndarray")
        pairs = np.vstack((pairs, across))
    label = component_labels(len(xy), pairs.astype(np.int32))
    kept = label == np.arange(len(xy))
    joined = (np.cumsum(kept) - 1)[label[place_of]]
    if snap and 2 * np.count_nonzero(joined[:, 0] == joined[:, 1]) > len(lines):
        raise InputError(f"{_snapping(snap)} would shrink most lines to points; give less")
    return Junctions(joined, xy[kept], space[kept], typical)


def near_miss_notes(junctions: Junctions, names: list[str], crs: str | None) -> list[str]:
    """A dead end close to a junction that it is not linked to was probably meant to meet it."""
    from scipy.spatial import KDTree

    ends, xy, space, typical = junctions
    dead_ends = np.flatnonzero(np.bincount(ends.ravel()) == 1)
    if not len(dead_ends):
        return []
    other_end = np.empty(len(xy), dtype=np.int64)
    other_end[ends] = ends[:, ::-1]
    tree = KDTree(space, balanced_tree=False)
    found = tree.query(space[dead_ends], k=3, distance_upper_bound=_NEARLY * typical)
    apart, near = np.asarray(found[0]), np.asarray(found[1])
    rows, nth = np.nonzero((apart > 0) & (apart < np.inf) & (near != other_end[dead_ends, None]))
    if not len(rows):
        return []
    misses = np.unique(np.sort(np.column_stack((dead_ends[rows], near[rows, nth]))), axis=0)
    gaps = _spans(space, misses)
    closest, snap = misses[gaps.argmin()], float(f"{1.05 * gaps.max():.2g}")
    gap = float(np.linalg.norm(np.diff(in_space(xy[closest], crs), axis=0)))
    short = int((_spans(space, ends) <= snap).sum())
    return [
        f"line ends nearly meet in {counted(len(misses), 'place')} but are not joined, such as "
        f"{' and '.join(names[place] for place in closest)}, "
        f"{distance_in_words(gap, crs)} apart; {_snapping(snap)} would join them"
        + (f", but would also drop {counted(short, 'shorter line')}" if short else "")
    ]


def _spans(space: Floats, pairs: Ints) -> Floats:
    return np.asarray(np.linalg.norm(space[pairs[:, 0]] - space[pairs[:, 1]], axis=1))


def _snapping(distance: float) -> str:
    return option("snap", int(distance) if distance % 1 == 0 else distance)


def flyovers(junctions: Junctions, level: Ints) -> Floats:
    """The places where a bridge or a tunnel and a road on the ground both run on through."""
    ending = _by_level(junctions.ends.ravel(), np.repeat(level, 2), len(junctions.xy))
    return np.asarray(junctions.xy[(ending > 1).sum(axis=1) > 1])


class EndLevels(NamedTuple):
    headers: tuple[str, ...]
    levels: Ints
    """Shape (lines, 2), with 0 for the ground."""


def are_pipes(columns: Mapping[str, Column]) -> bool:
    return any(map(_PIPE_FIELD.search, columns))


def line_levels(columns: Mapping[str, Column], count: int) -> Ints:
    """For each line: 0 on the ground, 1 on a bridge and -1 in a tunnel."""
    fields = [(re.sub(r"^is|(flag|yn)$", "", plain(h)), column) for h, column in columns.items()]
    cells = [(key, column.cells) for key, column in fields if key in (*_HEIGHTS, *_KINDS)]
    cells += [(key, osm_tags.tag(columns, key) or []) for key in (*_HEIGHTS, "layer")]
    level = np.zeros(count, dtype=np.int64)
    for key, values in cells:
        heights = {value: _level(key, value.lower()) for value in set(values)}
        if any(heights.values()):
            found = np.fromiter(map(heights.__getitem__, values), np.int64, count)
            if key == "layer":  # OpenStreetMap's, unless the lines are sorted into layers as in CAD
                if 2 * np.count_nonzero(found) > count:
                    continue
                found[level != 0] = 0
            level = np.where(found != 0, found, level)
    return level


def _level(key: str, cell: str) -> int:
    if key in _HEIGHTS:
        return 0 if cell in _NO else _HEIGHTS[key]
    if key == "layer":
        return int(np.sign(float(cell))) if _LAYER.fullmatch(cell) else 0
    return _HEIGHTS.get(cell, 0)


def _height_fields(columns: Mapping[str, Column]) -> Iterator[tuple[str, str]]:
    """Pairs such as `F_ZLEV` and `T_ZLEV`.

    The heights of pipes say nothing: those that meet in a manhole enter it at different depths.
    """
    parts = ((_END_LEVEL.fullmatch(plain(header)), header) for header in columns)
    by_side = {found[1] + found[2]: header for found, header in parts if found}
    for first, second in _SIDES:
        if first in by_side and second in by_side:
            is_height = re.search("elev|z$|^z[^l]", plain(by_side[first]).replace("nodelev", ""))
            if not (is_height and are_pipes(columns)):
                yield by_side[first], by_side[second]


def end_levels(columns: Mapping[str, Column]) -> EndLevels | None:
    """The levels that a pair of fields gives: small whole numbers, or letters."""
    for first, second in _height_fields(columns):
        cells = columns[first].cells + columns[second].cells
        if meanings := _level_codes(Counter(cells)):
            levels = np.fromiter(map(meanings.__getitem__, cells), np.int64, len(cells))
            return EndLevels((first, second), levels.reshape(2, -1).T)
    return None


def end_heights(columns: Mapping[str, Column]) -> Floats | None:
    """Shape (lines, 2): the heights in such a pair of fields, if they are measured ones."""
    for pair in _height_fields(columns):
        return np.column_stack([columns[header].known_numbers([]) for header in pair])
    return None


def _level_codes(uses: Counter[str]) -> dict[str, int] | None:
    given = [cell for cell, _ in uses.most_common() if cell.lower() not in osm_tags.UNTAGGED]
    codes = {x: int(hit[1]) for x in given if (hit := re.fullmatch(r"([+-]?\d\d?)([.,]0+)?", x))}
    if given and given[0].isalpha() and all(len(cell) == 1 for cell in given):
        codes = {x: ord(x) - ord(given[0]) for x in given if x.isalpha()}
    elif not given or len(codes) < len(given):
        return None
    elif 0 not in codes.values() or max(map(abs, codes.values())) > _MOST_LEVELS:
        [(usual, _)] = uses.most_common(1)
        ground = codes.get(usual, 0)  # some count from 1, and some in tens
        if abs(ground) > 1 or 2 * uses[usual] < uses.total():
            return None  # metres above the sea
        codes = {cell: code - ground for cell, code in codes.items()}
    return dict.fromkeys(uses, 0) | codes


def stacked(ends: Ints, heights: Floats) -> Ints:
    """The vertices at which two or more ends lie a road's height above two or more others."""
    known = ~np.isnan(heights.ravel())
    vertex, height = ends.ravel()[known], heights.ravel()[known]
    order = np.lexsort((height, vertex))
    vertex, height = vertex[order], height[order]
    has_gap = height[2:-1] - height[1:-2] >= _CLEARANCE
    return np.unique(vertex[3:][(vertex[:-3] == vertex[3:]) & has_gap])


def parted(ends: Ints, levels: Ints, count: int) -> tuple[Ints, Ints]:
    """Give each level at a vertex a vertex of its own. The one nearest the ground stays as it is.

    Returns the new ends, and for each new vertex, numbered from `count`, the one that it left.
    """
    rank = 2 * np.abs(levels) + (levels < 0)
    keys, which = np.unique(ends.ravel() << 32 | rank.ravel(), return_inverse=True)
    vertex = keys >> 32
    is_new = np.append(False, vertex[1:] == vertex[:-1])
    numbers = np.where(is_new, count + np.cumsum(is_new) - 1, vertex)
    return numbers[which].reshape(-1, 2), vertex[is_new]


def names_apart(names: list[str], left: Ints) -> list[str]:
    """The names, and then `J~2`, `J~3` and so on for the vertices that left `J`."""
    taken = dict.fromkeys(names)
    for name in (names[vertex] for vertex in left.tolist()):
        taken[next(x for k in range(2, len(taken) + 3) if (x := f"{name}~{k}") not in taken)] = None
    return list(taken)


def apart_note(found: EndLevels, left: Ints) -> str:
    first, second = found.headers
    return (
        f"at {counted(len(set(left.tolist())), 'place')}, ends are on different levels by "
        f"{first!r} and {second!r}, and do not meet"
    )
