"""`PathSpec` and `DirectedPathSpec` compiled state for state: the search that `zdd-paper` runs.

`mates.py` builds the same diagrams from fewer states, but is not the paper's search.

Layout: a vertex's cell holds `4 * comp + deg`, which is 0 while it has no edge. A component is
named after the cell of its vertex that leaves the frontier last, plus one. So equal partitions are
equal states without renumbering, and a component closes just when that vertex leaves.

The data, for n vertices:

    n    dc: bit d is set if the vertex may have degree d
    n    each vertex's place in the order of leaving
    n    1 if a directed path may start at the vertex
    1    the first level at which a component may close
    then for each level: 1 if its edge is one-way, and the vertex in each cell
"""

from collections.abc import Collection, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from pizdd.search.compiled_spec import (
    ACCEPT,
    CONTINUE,
    REJECT,
    Cells,
    CellStep,
    Outcome,
    TrustedSpec,
    steps_of,
    width_of,
)
from pizdd.search.frontier import Frontier, Vertex
from pizdd.search.spec import Verdict
from pizdd.specs.paths import DirectedPathSpec, PathSpec
from pori_shared.arrays import Ints
from pori_shared.compiling.jit import helper

END_BITS, INNER_OR_UNUSED_BITS = 0b010, 0b101
"""The degree constraints {1} and {0, 2}."""

_DEG = 3  # the bits of a cell that hold the degree
_NO_WAY_IN, _NO_WAY_OUT = 1, 2
_blank_data: WeakKeyDictionary[Frontier, Ints] = WeakKeyDictionary()


class CompiledDegComp(TrustedSpec):
    """`PathSpec`, for degrees up to 3."""

    def largest_cell(self) -> int:
        return 4 * width_of(self.frontier) + _DEG

    @staticmethod
    def child(state: Cells, step: CellStep, take: bool, data: Cells) -> Outcome:
        if take:
            if _refuses_edge(state, step, data):
                return REJECT
            _take_edge(state, step, data)
        return _fix_leaving(state, step, data)


class CompiledDirectedDegComp(CompiledDegComp):
    """`DirectedPathSpec`. A second cell for each vertex holds its `barred`."""

    def root(self) -> list[int]:
        return [0] * width_of(self.frontier)

    @staticmethod
    def child(state: Cells, step: CellStep, take: bool, data: Cells) -> Outcome:
        barred = step.width
        if step.u_enters:
            state[barred + step.u] = _barred_at_first(step.u_vertex, step, data)
        if step.v_enters:
            state[barred + step.v] = _barred_at_first(step.v_vertex, step, data)
        if take:
            at_u, at_v = state[barred + step.u], state[barred + step.v]
            no_forward = (at_u & _NO_WAY_OUT | at_v & _NO_WAY_IN) != 0
            no_back = (at_v & _NO_WAY_OUT | at_u & _NO_WAY_IN | data[_row(step)]) != 0
            if _refuses_edge(state, step, data) or (no_forward and no_back):
                return REJECT
            state[barred + step.u] = state[barred + step.v] = 0
            _bar_far_end(state, step, data, step.u, no_forward, no_back)
            _bar_far_end(state, step, data, step.v, no_back, no_forward)
            _take_edge(state, step, data)
        return _fix_leaving(state, step, data)


def compiled_deg_comp(
    spec: PathSpec | DirectedPathSpec,
) -> CompiledDegComp | PathSpec | DirectedPathSpec:
    """The spec's compiled form, or the spec itself if its root is a verdict and needs no search."""
    if isinstance(spec.root(), Verdict):
        return spec
    frontier = spec.frontier
    if isinstance(spec, DirectedPathSpec):
        paths, compiled = spec.undirected, without_ends(frontier, [spec.s], spec.one_way)
    else:
        paths, compiled = spec, without_ends(frontier)
    assert max(paths.most.values()) <= _DEG
    data, n = np.asarray(compiled.data), len(frontier.vertices)
    data[:n] = [sum(1 << degree for degree in paths.dc[vertex]) for vertex in frontier.vertices]
    data[3 * n] = max((frontier.last_level[vertex] for vertex in paths.required), default=0)
    return compiled


def without_ends(
    frontier: Frontier, starts: Collection[Vertex] = (), one_way: Sequence[bool] | None = None
) -> CompiledDegComp:
    """The spec in which every vertex has {0, 2}, for a caller that writes two ends into its `dc`.

    Such a caller need not say when a component may close: no path closes before its ends leave.
    """
    if frontier not in _blank_data:
        _blank_data[frontier] = _data_of(frontier)
    data, n = _blank_data[frontier].copy(), len(frontier.vertices)
    if one_way is None:
        return CompiledDegComp(frontier, data)
    data[2 * n : 3 * n] = [vertex in starts for vertex in frontier.vertices]
    data[3 * n + 1 :: 1 + width_of(frontier)] = one_way
    return CompiledDirectedDegComp(frontier, data)


def _data_of(frontier: Frontier) -> Ints:
    last_levels = [frontier.last_level.get(vertex, -1) for vertex in frontier.vertices]
    places, n = np.argsort(np.argsort(last_levels)).tolist(), len(last_levels)
    data = [INNER_OR_UNUSED_BITS] * n + places + [0] * n + [0]
    vertex_in = [0] * width_of(frontier)
    for step in map(CellStep._make, steps_of(frontier).tolist()):
        vertex_in[step.u], vertex_in[step.v] = step.u_vertex, step.v_vertex
        data += [0, *vertex_in]
    return np.array(data, dtype=np.int64)


@helper
def _row(step: CellStep) -> int:
    """Where the level's own data starts."""
    return 3 * step.vertices + 1 + step.level * (1 + step.width)


@helper
def _comp(state: Cells, cell: int) -> int:
    """A vertex with no edge is a component of its own."""
    return int(state[cell] >> 2 if state[cell] else cell + 1)


@helper
def _refuses_edge(state: Cells, step: CellStep, dc: Cells) -> bool:
    """Whether an end would pass its largest degree, or the edge would close a cycle."""
    u_is_full = dc[step.u_vertex] >> (state[step.u] & _DEG) < 2
    v_is_full = dc[step.v_vertex] >> (state[step.v] & _DEG) < 2
    return bool(u_is_full | v_is_full | (_comp(state, step.u) == _comp(state, step.v)))


@helper
def _take_edge(state: Cells, step: CellStep, data: Cells) -> None:
    """Add one to both degrees, and give the two components the name that will last longer."""
    of_u, of_v = _comp(state, step.u), _comp(state, step.v)
    places, row = step.vertices, _row(step)
    u_lasts = data[places + data[row + of_u]] > data[places + data[row + of_v]]
    kept, dropped = (of_u, of_v) if u_lasts else (of_v, of_u)
    at_u, at_v = (4 * kept + (state[step.u] & _DEG) + 1), (4 * kept + (state[step.v] & _DEG) + 1)
    for cell in range(step.width):
        value = state[cell]
        state[cell] = value + 4 * (kept - dropped) * (value >> 2 == dropped)
    state[step.u], state[step.v] = at_u, at_v


@helper
def _fix_leaving(state: Cells, step: CellStep, data: Cells) -> Outcome:
    """A vertex that leaves needs an allowed degree, and may close its component."""
    at_u, at_v = state[step.u], state[step.v]
    u_is_wrong = step.u_leaves & ~(data[step.u_vertex] >> (at_u & _DEG))
    v_is_wrong = step.v_leaves & ~(data[step.v_vertex] >> (at_v & _DEG))
    u_closes = step.u_leaves & (at_u >> 2 == step.u + 1)
    v_closes = step.v_leaves & (at_v >> 2 == step.v + 1)
    is_wrong = u_is_wrong | v_is_wrong
    if (u_closes | v_closes) & ~is_wrong:
        return _closed(state, step, data, 1 + (step.u if u_closes else step.v))
    return REJECT if is_wrong | step.last else CONTINUE


@helper
def _closed(state: Cells, step: CellStep, data: Cells, comp: int) -> Outcome:
    """A component has left the frontier for good, so it must be the whole path."""
    for cell in range(step.width):
        if state[cell] != 0 and state[cell] >> 2 != comp:
            return REJECT
    return ACCEPT if step.level >= data[3 * step.vertices] else REJECT


@helper
def _barred_at_first(vertex: int, step: CellStep, data: Cells) -> int:
    if data[vertex] != END_BITS:
        return 0
    return _NO_WAY_IN if data[2 * step.vertices + vertex] else _NO_WAY_OUT


@helper
def _bar_far_end(
    state: Cells, step: CellStep, data: Cells, end: int, no_way_in: bool, no_way_out: bool
) -> None:
    """Note the ways that are left at the other end of this end's piece, unless that is s or t."""
    for cell in range(step.width):
        is_far = cell != end and state[cell] == state[end] if state[end] else cell == end
        if is_far and data[data[_row(step) + 1 + cell]] != END_BITS:
            state[step.width + cell] = no_way_in * _NO_WAY_IN + no_way_out * _NO_WAY_OUT
