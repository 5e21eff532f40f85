"""Making vertices where the ends of lines meet, and warning where they nearly do."""

from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import chain

import numpy as np

from pori.io.draft import Draft
from pori.io.gis.geography import flattened, in_metres
from pori.io.tables import headers
from pori_shared.arrays import Floats, Ints
from pori_shared.errors import InputError
from pori_shared.network import Point
from pori_shared.topology import component_labels
from pori_shared.words import counted

_ROUNDING = 1e-7  # of a typical line: closer ends differ only by how they were stored
_NEARLY, _TOUCHING = 0.05, 0.001
_MOST_PAIRS_PER_END = 200


def join_line_ends(draft: Draft, lines: list[list[Point]], snap: float) -> bool:
    """Set the links and the coordinates, and return whether the lines name their own ends.

    `snap` is in metres for degrees, else in map units.
    """
    from scipy.spatial import KDTree

    ends = [line[k] for line in lines for k in (0, -1)]
    places = {point: k for k, point in enumerate(dict.fromkeys(ends))}
    flat = flattened(np.array(list(places)), draft.crs)
    place_of = np.array([places[point] for point in ends]).reshape(-1, 2)
    typical = float(np.median(np.hypot(*(flat[place_of[:, 0]] - flat[place_of[:, 1]]).T)))
    tree, reach = KDTree(flat), max(snap, _ROUNDING * typical)
    if tree.count_neighbors(tree, reach) > _MOST_PAIRS_PER_END * len(flat):
        raise InputError(f"--snap {snap:g} would merge whole districts; give a smaller distance")
    pairs = tree.query_pairs(reach, output_type="ndarray").astype(np.int32)
    joined = component_labels(len(flat), pairs)[place_of].astype(np.int64)
    if 2 * np.count_nonzero(joined[:, 0] == joined[:, 1]) > len(lines) and snap:
        raise InputError(f"--snap {snap:g} would shrink most lines to points; give less")
    given, points = _own_names(draft), list(places)
    numbered = {place: str(k) for k, place in enumerate(dict.fromkeys(joined.ravel().tolist()), 1)}
    names = _names(draft, joined, given) if given else numbered
    draft.links = [(names[u], names[v]) for u, v in joined.tolist()]
    draft.coordinates = {name: points[place] for place, name in names.items()}
    _warn_of_near_misses(draft, flat, joined, names, _NEARLY * typical)
    _warn_of_unsplit_lines(draft, lines, max(snap, _TOUCHING * typical))
    return given is not None


def as_drawn(
    ends: Sequence[Sequence[Hashable]], names: list[tuple[str, str]]
) -> list[tuple[str, str]]:
    """Turn round the names of a line drawn against them, as its neighbours show."""
    votes = Counter(
        (end, name)
        for pair, named in zip(ends, names, strict=True)
        for end in pair
        for name in named
    )
    return [
        (v, u) if votes[a, v] + votes[b, u] > votes[a, u] + votes[b, v] else (u, v)
        for (a, b), (u, v) in zip(ends, names, strict=True)
    ]


def nearest_vertices(draft: Draft, points: Sequence[Point]) -> tuple[list[str], list[float]]:
    """Each point's nearest vertex, and how far away that is."""
    from scipy.spatial import KDTree

    if not draft.coordinates:
        raise InputError(f"{draft.name} has no coordinates; give its sources by id")
    names, places = list(draft.coordinates), np.array(list(draft.coordinates.values()))
    low, high = places.min(axis=0), places.max(axis=0)
    for x, y in points:
        if np.maximum(low - (x, y), (x, y) - high).max() > (high - low).max():
            raise InputError(
                f"the point {x:.10g}:{y:.10g} lies far outside {draft.name}, whose x runs from "
                f"{low[0]:.8g} to {high[0]:.8g} and y from {low[1]:.8g} to {high[1]:.8g}; give x "
                "first, in the file's own coordinates"
            )
    flat = flattened(np.vstack((places, points)), draft.crs)
    distances, rows = KDTree(flat[: len(names)]).query(flat[len(names) :])
    return [names[row] for row in np.ravel(rows)], np.ravel(distances).tolist()


def distance_in_words(draft: Draft, distance: float) -> str:
    metres = in_metres(np.array(list(draft.coordinates.values())), draft.crs)
    return f"{distance:.3g} {'m' if metres else 'map units'}"


def _own_names(draft: Draft) -> tuple[str, str] | None:
    """The headers under which every line names its two ends, if there are such."""
    try:
        ends = headers.find_ends(list(draft.columns), draft.name)
    except InputError:
        return None
    return ends if ends and all(all(draft.columns[end].cells) for end in ends) else None


def _names(draft: Draft, joined: Ints, ends: tuple[str, str]) -> dict[int, str]:
    """One name at two places becomes `J` and `J~2`."""
    first, second = (draft.columns.pop(header).cells for header in ends)
    pairs = as_drawn(joined.tolist(), list(zip(first, second, strict=True)))
    named = list(zip(joined.ravel().tolist(), chain.from_iterable(pairs), strict=True))
    names: dict[int, str] = {}
    uses: Counter[str] = Counter()
    for place, name in named:
        if place not in names:
            uses[name] += 1
            names[place] = name if uses[name] == 1 else f"{name}~{uses[name]}"
    if differing := sum(names[place] != name for place, name in named):
        draft.notes.append(
            f"at {counted(differing, 'line end')} the drawing and the columns "
            f"{ends[0]!r} and {ends[1]!r} "
            f"disagree, and the drawing counts; to join by name, pass --columns "
            f"'u={ends[0]},v={ends[1]}'"
        )
    return names


def _warn_of_unsplit_lines(draft: Draft, lines: list[list[Point]], touching: float) -> None:
    """Lines join only at their ends, so a T or a crossing that is not split joins nothing."""
    from scipy.spatial import KDTree

    names, points = list(draft.coordinates), list(chain.from_iterable(lines))
    flat = flattened(np.array([*points, *draft.coordinates.values()]), draft.crs)
    line_of = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    firsts = np.flatnonzero(line_of[:-1] == line_of[1:])
    start, span, vertices = flat[firsts], flat[firsts + 1] - flat[firsts], flat[len(points) :]
    near = np.array(
        KDTree(start + span / 2).query(vertices, k=list(range(1, min(16, len(start)) + 1)))[1]
    )
    offset, span = vertices[:, None] - start[near], span[near]
    along = np.clip((offset * span).sum(axis=2) / ((span**2).sum(axis=2) + 1e-300), 0, 1)
    rows, nth = np.nonzero(np.linalg.norm(offset - along[..., None] * span, axis=2) <= touching)
    touched = zip(rows.tolist(), line_of[firsts[near[rows, nth]]].tolist(), strict=True)
    places = [
        draft.coordinates[names[row]] for row, k in touched if names[row] not in draft.links[k]
    ]
    distinct = {min(tuple(line), tuple(line[::-1])) for line in lines}
    uses = Counter(point for line in distinct for point in set(line[1:-1]))
    if places := list(dict.fromkeys(places + [point for point in uses if uses[point] > 1])):
        draft.notes.append(
            f"at {counted(len(places), 'place')}, such as "
            f"{places[0][0]:.10g}:{places[0][1]:.10g}, a line "
            "touches another partway along and is not joined to it; split the lines if they meet"
        )


def _warn_of_near_misses(
    draft: Draft, flat: Floats, joined: Ints, names: dict[int, str], nearly: float
) -> None:
    from scipy.spatial import KDTree

    places, degree = np.unique(joined, return_counts=True)
    dead_ends, linked = places[degree == 1], set(map(frozenset, joined.tolist()))
    distances, rows = KDTree(flat[places]).query(flat[dead_ends], k=3, distance_upper_bound=nearly)
    misses = {
        frozenset((end, int(places[row]))): float(distance)
        for end, near, far in zip(
            dead_ends.tolist(), np.array(rows), np.array(distances), strict=True
        )
        for row, distance in zip(near, far, strict=True)
        if 0 < distance < np.inf and frozenset((end, int(places[row]))) not in linked
    }
    if misses:
        closest = min(misses, key=misses.__getitem__)
        snap = float(f"{1.05 * max(misses.values()):.2g}")
        short = int((np.hypot(*(flat[joined[:, 0]] - flat[joined[:, 1]]).T) <= snap).sum())
        draft.notes.append(
            f"line ends nearly meet in {counted(len(misses), 'place')} but are not joined, such as "
            f"{' and '.join(names[place] for place in sorted(closest))}, "
            f"{distance_in_words(draft, misses[closest])} apart; --snap {snap:g} would join them"
            + (f", but would also drop {counted(short, 'shorter line')}" if short else "")
        )
