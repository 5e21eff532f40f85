"""Paths up to a length.

A state is that of any path, and the length that is left. Until the path is complete it lies in
pieces, whose open ends the later edges must join in pairs. A state is rejected as soon as that is
sure to take more than is left.

The bound gives each open end a radius, such that no two radii add up to more than the distance
between their ends. However the ends are paired, the joins are then as long as all radii together.
The ends take turns. Each reaches up to the radii that are fixed, and halfway to the other ends.

The compiled twin goes one step further. An unused vertex that is too far out of the way for any
join is marked as full, so that states which differ only there become one.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from copy import copy
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from pizdd.search.compiled_spec import (
    CONTINUE,
    REJECT,
    Cells,
    CellStep,
    Outcome,
    TrustedSpec,
    forced_levels,
    steps_of,
    width_of,
)
from pizdd.search.frontier import Frontier, Vertex
from pizdd.search.spec import Reject, Spec, Verdict
from pizdd.specs.mates import (
    ANCHORED,
    FULL,
    MATE,
    UNUSED,
    directed_path_child,
    path_child,
)
from pizdd.specs.paths import path_spec
from pori_shared.arrays import Ints
from pori_shared.compiling.jit import helper
from pori_shared.errors import LimitError

ShortPathState = tuple[Any, int]

LONGEST = 2**48
"""The largest limit on the length, so that no sum of distances overflows."""
_FAR = 2 * LONGEST
_BITS = 7  # of the length in one cell
_MOST_DISTANCES, _MOST_THINNING = 20_000_000, 10


class ShortPathSpec(Spec[ShortPathState]):
    """The paths from s to t whose `weights`, one for each level, add up to at most `max_length`."""

    def __init__(
        self, frontier: Frontier, s: Vertex, t: Vertex, weights: Sequence[int], max_length: int
    ) -> None:
        super().__init__(frontier)
        self.s, self.t, self.weights, self.max_length = s, t, weights, max_length
        self.paths: Spec[Any] = path_spec(frontier, s, t)

    def root(self) -> ShortPathState | Verdict:
        start = self.paths.root()
        return start if isinstance(start, Verdict) else (start, self.max_length)

    def child(self, state: ShortPathState, level: int, take: bool) -> ShortPathState | Verdict:
        pieces, left = (
            self.paths.child(state[0], level, take),
            state[1] - take * self.weights[level],
        )
        if left < 0:
            return Reject("the path would be longer than {}", self.max_length)
        if isinstance(pieces, Verdict):
            return pieces
        needed = _joining_length(self._open_ends(pieces, level), self._distances[level])
        if needed > left:
            return Reject("joining the open ends takes at least {}, but {} is left", needed, left)
        return pieces, left

    def twin(self) -> "CompiledShortPaths":
        directed = any(self.frontier.one_way)
        return CompiledShortDirectedPaths(self) if directed else CompiledShortPaths(self)

    def _open_ends(self, pieces: Any, level: int) -> dict[Vertex, Hashable]:
        """The vertices that need one more edge, each with a name for its piece."""
        step, terminals = self.frontier.steps[level], (self.s, self.t)
        ends: dict[Vertex, Hashable] = {
            vertex: (vertex,) for vertex in terminals if self.frontier.first_level[vertex] > level
        }
        for position, deg, comp in zip(step.staying, pieces[0], pieces[1], strict=True):
            vertex = step.working[position]
            if deg == (0 if vertex in terminals else 1):
                ends[vertex] = comp or (vertex,)
        return ends

    @cached_property
    def _distances(self) -> list[dict[tuple[Vertex, Vertex], float]]:
        """For each level, the distances by later edges between the frontier's vertices, s and t.

        From the last edge back: a shortest route either passes the newest edge, or is as before.
        """
        tables: list[dict[tuple[Vertex, Vertex], float]] = [{}]
        for level in range(len(self.frontier.edges) - 1, 0, -1):
            step, (u, v) = self.frontier.steps[level], self.frontier.edges[level]
            later = tables[-1] | {(x, x): 0 for x in (u, v)}
            to_u, to_v = (
                {x: later.get((x, end), math.inf) for x in (*step.before, self.s, self.t)}
                for end in (u, v)
            )
            tables.append(
                {
                    (x, y): min(
                        later.get((x, y), math.inf),
                        self.weights[level] + min(to_u[x] + to_v[y], to_v[x] + to_u[y]),
                    )
                    for x in to_u
                    for y in to_u
                }
            )
        return tables[::-1]


def _joining_length(
    ends: dict[Vertex, Hashable], distances: dict[tuple[Vertex, Vertex], float]
) -> float:
    """The sum of the radii. The two ends of one piece may not be joined to each other."""
    radius: dict[Vertex, float] = {}
    for x in ends:
        reach = {y: distances[x, y] for y in ends if ends[y] != ends[x]}
        if min(reach.values(), default=math.inf) == math.inf:
            return math.inf
        radius[x] = min(d - radius.get(y, d / 2) for y, d in reach.items() if d < math.inf)
    return sum(radius.values())


# In the compiled search, the length that is left fills the last cells of a state, `_BITS` to each.
# The data goes on from that of any path, and its last number says where. From there it has:
#   - the number of those cells, and the levels at which s and t enter;
#   - room to list the open ends, as `_Ends` describes;
#   - for each level, the weight, the most that later edges can add, and where its distances start,
#     or 0 if it has none;
#   - tables of twice the distances between cells, with s and t after the vertices' cells.
_HEADER, _PER_LEVEL = 3, 3


class _Ends(NamedTuple):
    """Where in the data a state's open ends are listed."""

    cells: int
    pieces: int
    """Equal for two ends that may not be joined to each other."""
    radii: int
    """Doubled, like the distances, so that they are whole."""
    table: int
    side: int
    """The length of a row of that table."""


class CompiledShortPaths(TrustedSpec):
    last_edge_is_forced = True

    def __init__(self, spec: ShortPathSpec) -> None:
        frontier, paths = spec.frontier, spec.paths.twin()
        assert paths is not None
        self._digits = digits = range(0, spec.max_length.bit_length(), _BITS)
        self._paths_root, self._limit = paths.root(), spec.max_length
        entering = [frontier.first_level[spec.s], frontier.first_level[spec.t]]
        head = [*paths.data, len(digits), *entering, *[0] * 3 * (width_of(frontier) + 3)]
        tables, bounded = _distance_tables(spec)
        starts = np.zeros(len(frontier.edges), np.int64)
        starts[bounded] = len(head) + _PER_LEVEL * len(starts)
        starts[bounded] += np.arange(len(tables)) * math.prod(tables.shape[1:])
        levels = np.column_stack((spec.weights, list(_most_to_come(spec))[::-1], starts))
        parts = head, levels.ravel(), tables.ravel(), [len(paths.data)]
        super().__init__(frontier, np.concatenate(parts, dtype=np.int64))

    def root(self) -> list[int]:
        return [*self._paths_root, *(self._limit >> k & (1 << _BITS) - 1 for k in self._digits)]

    def within(self, limit: int) -> Self:
        """The same with a lower limit, which shares the tables."""
        other = copy(self)
        other._limit = limit
        return other

    def largest_cell(self) -> int:
        return MATE + width_of(self.frontier)

    @staticmethod
    def child(state: Cells, step: CellStep, take: bool, data: Cells) -> Outcome:
        return _within_length(state, step, take, data, path_child(state, step, take, data))


class CompiledShortDirectedPaths(CompiledShortPaths):
    @staticmethod
    def child(state: Cells, step: CellStep, take: bool, data: Cells) -> Outcome:
        return _within_length(state, step, take, data, directed_path_child(state, step, take, data))


def _most_to_come(spec: ShortPathSpec) -> Iterator[int]:
    """From the last level back. A path leaves each vertex by one edge at most."""
    heaviest: dict[Vertex, int] = {}
    total = 0
    for edge, weight in zip(spec.frontier.edges[::-1], spec.weights[::-1], strict=True):
        yield min(total, spec.max_length)
        for end in edge:
            total += max(weight - heaviest.get(end, 0), 0)
            heaviest[end] = max(weight, heaviest.get(end, 0))


def _distance_tables(spec: ShortPathSpec) -> tuple[Ints, Ints]:
    """As `ShortPathSpec._distances`, by cell. Returns the tables, and the levels that have one.

    The bound is needed only before an edge at which states can double. If even those tables would
    be too many, it is applied less often.
    """
    frontier, width = spec.frontier, width_of(spec.frontier)
    bounded = np.flatnonzero(~forced_levels(frontier)[1:])
    thinning = 1 + len(bounded) * (width + 2) ** 2 // _MOST_DISTANCES
    if thinning > _MOST_THINNING:
        raise LimitError(f"the frontier is {width:,} vertices wide, far past any search")
    bounded = bounded[::thinning]
    tables = np.empty((len(bounded), width + 2, width + 2), np.int64)
    table_of = dict(zip(bounded.tolist(), tables, strict=True))
    table, places = np.full(tables.shape[1:], _FAR), {spec.s: width, spec.t: width + 1}
    for step in map(CellStep._make, reversed(steps_of(frontier).tolist())):
        if step.level in table_of:
            table_of[step.level][:] = table
        table[step.u, step.u] = table[step.v, step.v] = 0
        through = table[:, [step.u]] + (table[step.v] + 2 * spec.weights[step.level])
        np.minimum(table, np.minimum(through, through.T), out=table)
        ends = zip(frontier.edges[step.level], (step.u, step.v), strict=True)
        for (vertex, cell), enters in zip(ends, (step.u_enters, step.v_enters), strict=True):
            if enters:
                if vertex in places:
                    table[places[vertex]] = table[cell]
                    table[:, places[vertex]] = table[:, cell]
                table[cell] = table[:, cell] = _FAR
    return tables, bounded


@helper
def _within_length(
    state: Cells, step: CellStep, take: bool, data: Cells, outcome: Outcome
) -> Outcome:
    if outcome == REJECT:
        return REJECT
    header, side = data[step.numbers - 1], step.width + 2
    digits, lists, room = data[header], header + _HEADER, side + 1
    row, left = lists + 3 * room + _PER_LEVEL * step.level, 0
    for digit in range(digits):
        left = left << _BITS | state[step.cells - 1 - digit]
    left = min(left - take * data[row], data[row + 1])
    if left < 0:
        return REJECT
    for digit in range(digits):
        state[step.cells - digits + digit] = left >> _BITS * digit & (1 << _BITS) - 1
    if outcome != CONTINUE or not data[row + 2]:
        return outcome
    ends = _Ends(lists, lists + room, lists + 2 * room, data[row + 2], side)
    count = _list_ends(state, step, data, ends, header + 1)
    spare = 2 * left - _set_radii(data, ends, count)
    if spare < 0:
        return REJECT
    _fill_remote_vertices(state, step, data, ends, count, spare)
    return CONTINUE


@helper
def _list_ends(state: Cells, step: CellStep, data: Cells, ends: _Ends, entering: int) -> int:
    """Returns how many there are. Until s or t has entered, it is one of them."""
    count = 0
    for cell in range(step.width):
        data[ends.cells + count] = cell
        count += state[cell] > FULL
    for k in range(count):
        cell = data[ends.cells + k]
        data[ends.pieces + k] = min(state[cell], MATE + cell)
    for terminal in range(2):
        data[ends.cells + count], data[ends.pieces + count] = step.width + terminal, ANCHORED
        count += step.level < data[entering + terminal]
    if count == 2:  # no other piece is left, so the path's two ends may meet
        data[ends.pieces] = UNUSED
    return count


@helper
def _set_radii(data: Cells, ends: _Ends, count: int) -> int:
    """As `_joining_length`."""
    total = 0
    for k in range(count):
        row, piece = ends.table + ends.side * data[ends.cells + k], data[ends.pieces + k]
        radius = _FAR
        for other in range(count):
            distance = data[row + data[ends.cells + other]]
            room = distance - data[ends.radii + other] if other < k else distance >> 1
            radius = min(radius, _FAR if data[ends.pieces + other] == piece else room)
        data[ends.radii + k] = radius
        total += radius
    return total


@helper
def _fill_remote_vertices(
    state: Cells, step: CellStep, data: Cells, ends: _Ends, count: int, spare: int
) -> None:
    """A join that passes a vertex is longer than its two radii by at least the two least gaps."""
    for cell in range(step.width):
        row = ends.table + ends.side * cell
        if (state[cell] == UNUSED) & (data[row + cell] == 0):  # a cell may be vacant
            first = second = _FAR
            for k in range(count):
                gap = data[row + data[ends.cells + k]] - data[ends.radii + k]
                first, second = min(first, gap), min(second, max(first, gap))
            state[cell] = FULL if first + second > spare else UNUSED
