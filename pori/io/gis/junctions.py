"""Making vertices where the ends of lines meet, and warning where they nearly do."""

from typing import NamedTuple

import numpy as np

from pori.io.draft import Draft
from pori.io.gis.features import distinct, end_rows
from pori.io.gis.geography import in_degrees, in_space, is_on_earth
from pori.io.gis.nearest import distance_in_words
from pori_shared.arrays import Floats, Ints
from pori_shared.errors import InputError
from pori_shared.lines import Lines
from pori_shared.topology import component_labels
from pori_shared.words import counted

_ROUNDING = 1e-7  # of a typical line: closer ends differ only by how they were stored
_NEARLY = 0.05
_MOST_PAIRS_PER_END = 200


class Junctions(NamedTuple):
    """The places where lines end, in order of first appearance."""

    ends: Ints
    """Shape (lines, 2): each line's two junctions."""
    xy: Floats
    space: Floats
    """The same places, such that distances are in `--snap`'s unit."""
    typical: float
    """The median distance from one end of a line to the other, in that unit."""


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
        raise InputError(f"--snap {snap:g} would merge whole districts; give a smaller distance")
    pairs = tree.query_pairs(reach, output_type="ndarray")
    if space is xy and np.ptp(xy[:, 0]) > 1e7 and is_on_earth(crs):  # the two edges of a world map
        across = KDTree(in_space(xy, crs)).query_pairs(0.02, output_type="ndarray")
        pairs = np.vstack((pairs, across))
    label = component_labels(len(xy), pairs.astype(np.int32))
    kept = label == np.arange(len(xy))
    joined = (np.cumsum(kept) - 1)[label[place_of]]
    if snap and 2 * np.count_nonzero(joined[:, 0] == joined[:, 1]) > len(lines):
        raise InputError(f"--snap {snap:g} would shrink most lines to points; give less")
    return Junctions(joined, xy[kept], space[kept], typical)


def warn_of_near_misses(draft: Draft, junctions: Junctions, names: list[str]) -> None:
    """A dead end close to a junction that it is not linked to was probably meant to meet it."""
    from scipy.spatial import KDTree

    ends, xy, space, typical = junctions
    dead_ends = np.flatnonzero(np.bincount(ends.ravel()) == 1)
    if not len(dead_ends):
        return
    other_end = np.empty(len(xy), dtype=np.int64)
    other_end[ends] = ends[:, ::-1]
    tree = KDTree(space, balanced_tree=False)
    found = tree.query(space[dead_ends], k=3, distance_upper_bound=_NEARLY * typical)
    apart, near = np.asarray(found[0]), np.asarray(found[1])
    rows, nth = np.nonzero((apart > 0) & (apart < np.inf) & (near != other_end[dead_ends, None]))
    if not len(rows):
        return
    misses = np.unique(np.sort(np.column_stack((dead_ends[rows], near[rows, nth]))), axis=0)
    gaps = _spans(space, misses)
    closest, snap = misses[gaps.argmin()], float(f"{1.05 * gaps.max():.2g}")
    gap = float(np.linalg.norm(np.diff(in_space(xy[closest], draft.crs), axis=0)))
    short = int((_spans(space, ends) <= snap).sum())
    draft.notes.append(
        f"line ends nearly meet in {counted(len(misses), 'place')} but are not joined, such as "
        f"{' and '.join(names[place] for place in closest)}, "
        f"{distance_in_words(draft, gap)} apart; --snap {snap:g} would join them"
        + (f", but would also drop {counted(short, 'shorter line')}" if short else "")
    )


def _spans(space: Floats, pairs: Ints) -> Floats:
    return np.asarray(np.linalg.norm(space[pairs[:, 0]] - space[pairs[:, 1]], axis=1))
