"""A layered layout of a diagram, by Sugiyama's method, in which no arc meets a node in its way.

Each row is a line of slots that do not overlap. A slot holds a node, a terminal, or a bend: the
place where arcs that skip the row pass through it. Arcs move sideways only between rows. Each arc
to a terminal gets a terminal of its own, in the next row, and long arcs to one node share bends.
"""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import NamedTuple

from pizdd.diagrams.nodes import BOTTOM, FIRST_NODE, Node

RADIUS, TERMINAL_RADIUS = 18, 10
_BEND_RADIUS, _GAP = 5, 16  # so a terminal also fits where a bend is
_STRAIGHT = 10  # how much harder a bend pulls on the next bend than on a node
LANE, PARALLEL_LANE = 3, 9  # how far 0-arcs keep left and 1-arcs right, where both share a way
_EFFORT = 40_000  # slots times sweeps

Point = tuple[float, float]


class Layout(NamedTuple):
    """Only x is laid out. Rows may then be any distance apart, from three radii up."""

    x: dict[int, float]
    routes: dict[int, list[list[float]]]
    """For each node's 0-arc and 1-arc, its x in every row down to its end. Empty if left out."""
    width: float


@dataclass(eq=False)
class _Slot:
    radius: int
    above: list["_Slot"] = field(default_factory=list)
    below: list["_Slot"] = field(default_factory=list)
    x: float = 0.0
    """Its rank in the row while the rows are put in order, and then its place."""


def layered(root: int, nodes: Mapping[int, Node], with_bottom: bool = True) -> Layout:
    """Lay out the nodes, each in the row of its level. The diagram need not be reduced."""
    if root < FIRST_NODE:
        return Layout({}, {}, 2 * RADIUS)
    rows, slots, routes = _slots(root, nodes, with_bottom)
    sweeps = max(2, min(24, _EFFORT // sum(map(len, rows))))
    rows = _in_order(rows, sweeps)
    low, high = routes[root]
    if (
        low and high and low[0].x > high[0].x
    ):  # the mirror image is as good, and starts as readers expect
        rows = [row[::-1] for row in rows]
    _place(rows, 2 * sweeps)
    left = min(row[0].x - row[0].radius for row in rows)
    right = max(row[-1].x + row[-1].radius for row in rows)
    return Layout(
        {node: round(slot.x - left, 1) for node, slot in slots.items()},
        {
            node: [[round(slot.x - left, 1) for slot in route] for route in both]
            for node, both in routes.items()
        },
        round(right - left, 1),
    )


def arc_curve(layout: Layout, node: int, take: bool, y: float, spacing: float) -> list[Point]:
    """An arc from a node at height y, as a first point and three more for each cubic piece.

    It is listed from its end, so that the dashes of arcs that share their way fall together.
    """
    route, side = layout.routes[node][take], 1 if take else -1
    is_parallel = layout.routes[node][not take][:1] == route[:1]
    xs = [layout.x[node], *(x + side * LANE for x in route[:-1]), route[-1]]
    corners: list[Point] = [(xs[0], y)]
    for k, (start, end) in enumerate(pairwise(xs)):
        # Within a row the arc stays in its slot: slanting at a node, upright at a bend.
        slant = (end - start) * RADIUS / spacing
        lane = side * PARALLEL_LANE * (is_parallel and k == 0)
        out = _within(slant + lane, RADIUS) * (k == 0)
        into = _within(slant - lane, TERMINAL_RADIUS) * (k == len(route) - 1)
        top, bottom = y + k * spacing + RADIUS, y + (k + 1) * spacing - RADIUS
        pull = (bottom - top) / 3
        leaving, arriving = (start + out, top), (end - into, bottom)
        middle = bottom + RADIUS
        corners += [corners[-1], leaving, leaving]
        corners += [(leaving[0] + out * pull / RADIUS, top + pull)]
        corners += [(arriving[0] - into * pull / RADIUS, bottom - pull), arriving]
        corners += [arriving, (end, middle), (end, middle)]
    return corners[::-1]


def _within(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))


def _slots(
    root: int, nodes: Mapping[int, Node], with_bottom: bool
) -> tuple[list[list[_Slot]], dict[int, _Slot], dict[int, list[list[_Slot]]]]:
    """The rows, with each 0-arc left of its 1-arc; each node's slot; and its arcs' slots."""
    slots = {node: _Slot(RADIUS) for node in nodes}
    bends: dict[tuple[int, int], _Slot] = defaultdict(lambda: _Slot(_BEND_RADIUS))

    def route(level: int, child: int) -> list[_Slot]:
        if child < FIRST_NODE:
            return [_Slot(TERMINAL_RADIUS)] if with_bottom or child != BOTTOM else []
        return [*(bends[child, row] for row in range(level + 1, nodes[child].level)), slots[child]]

    routes = {node: [route(x.level, x.low), route(x.level, x.high)] for node, x in nodes.items()}
    for node, both in routes.items():
        for upper, lower in (pair for way in both for pair in pairwise([slots[node], *way])):
            if lower not in upper.below:
                upper.below.append(lower)
                lower.above.append(upper)
    rows = [[slots[root]]]
    while row := list(dict.fromkeys(lower for upper in rows[-1] for lower in upper.below)):
        rows.append(row)
    return rows, slots, routes


def _in_order(rows: list[list[_Slot]], sweeps: int) -> list[list[_Slot]]:
    """Sort each row by its neighbours' mean rank, down and up in turn, and keep the best."""
    for row in rows:
        _rank(row)
    best, fewest = [row.copy() for row in rows], _crossings(rows)
    for sweep in range(sweeps):
        if not fewest:
            break
        upward = sweep % 2 == 0
        for row in reversed(rows) if upward else rows:
            # A terminal has nothing below it, so it keeps its rank on the way up.
            movable = [slot for slot in row if (slot.below if upward else slot.above)]
            moved = iter(sorted(movable, key=lambda s: _mean_x(s.below if upward else s.above)))
            row[:] = [next(moved) if (s.below if upward else s.above) else s for s in row]
            _rank(row)
            _swap_neighbours(row, upward)
        if (crossings := _crossings(rows)) < fewest:
            best, fewest = [row.copy() for row in rows], crossings
    for row in best:
        _rank(row)
    return best


def _swap_neighbours(row: list[_Slot], upward: bool) -> None:
    """Where that uncrosses arcs. On the way up, the row above has yet to follow."""

    def crossed(left: _Slot, right: _Slot) -> int:
        below = sum(a.x > b.x for a in left.below for b in right.below)
        return below + (0 if upward else sum(a.x > b.x for a in left.above for b in right.above))

    for k in [*range(len(row) - 1), *reversed(range(len(row) - 2))]:
        if crossed(row[k + 1], row[k]) < crossed(row[k], row[k + 1]):
            row[k], row[k + 1] = row[k + 1], row[k]
    _rank(row)


def _rank(row: list[_Slot]) -> None:
    for rank, slot in enumerate(row):
        slot.x = rank


def _mean_x(slots: list[_Slot]) -> float:
    return sum(slot.x for slot in slots) / len(slots)


def _crossings(rows: list[list[_Slot]]) -> int:
    count = 0
    for row in rows:
        ends: list[float] = []
        for end in (x for slot in row for x in sorted(lower.x for lower in slot.below)):
            count += len(ends) - bisect_right(ends, end)
            insort(ends, end)
    return count


def _place(rows: list[list[_Slot]], sweeps: int) -> None:
    """Move every slot toward those that it is joined to, as far as its row has room."""
    for row in rows:
        _spread(row, [(0.0, 1.0)] * len(row))
    for sweep in range(sweeps):
        for row in reversed(rows) if sweep % 2 else rows:
            _spread(row, [_wish(slot, straighten=2 * sweep >= sweeps) for slot in row])


def _wish(slot: _Slot, straighten: bool) -> tuple[float, float]:
    """Where the slot would like to be, and how much. Bends line up once the nodes have settled."""
    total = weight = 0.0
    for other in slot.above + slot.below:
        pull = _STRAIGHT if straighten and slot.radius == other.radius == _BEND_RADIUS else 1
        total, weight = total + pull * other.x, weight + pull
    return (total / weight, weight) if weight else (slot.x, 1.0)


def _spread(row: list[_Slot], wishes: list[tuple[float, float]]) -> None:
    """The nearest places that keep the order and the gaps, by pooling adjacent violators."""
    offsets = [0, *accumulate(a.radius + _GAP + b.radius for a, b in pairwise(row))]
    pools: list[tuple[float, float, int]] = []
    for (wish, weight), offset in zip(wishes, offsets, strict=True):
        total, count = weight * (wish - offset), 1
        while pools and pools[-1][0] / pools[-1][1] > total / weight:
            earlier = pools.pop()
            total, weight, count = total + earlier[0], weight + earlier[1], count + earlier[2]
        pools.append((total, weight, count))
    starts = (total / weight for total, weight, count in pools for _ in range(count))
    for slot, start, offset in zip(row, starts, offsets, strict=True):
        slot.x = start + offset
