"""Paths and cycles for the compiled search, by Knuth's `mate`.

The taken edges form pieces of path. A vertex's cell says all that later edges need of `deg` and
`comp`: that it has no edge yet, that it can take no more, or where the other end of its piece is.
The path's two ends count as pieces that run in from outside the graph.
"""

from collections.abc import Sequence

from pizdd.search.compiled_spec import (
    ACCEPT,
    CONTINUE,
    REJECT,
    Cells,
    CellStep,
    Outcome,
    TrustedSpec,
    width_of,
)
from pizdd.search.frontier import Frontier
from pori_shared.compiling.jit import helper

UNUSED, FULL, WANTED, ANCHORED, MATE = range(5)
"""WANTED is unused but must be visited. ANCHORED: the piece runs to an end of the path.
MATE + c: the piece runs to the vertex in cell c."""

ROLES = {
    frozenset({0, 2}): UNUSED,
    frozenset({0}): FULL,
    frozenset({2}): WANTED,
    frozenset({1}): ANCHORED,
}
"""The cell with which a vertex enters, by the degrees that it may have."""

_NO_WAY_IN, _NO_WAY_OUT = 1, 2


def path_data(frontier: Frontier, roles: Sequence[int]) -> list[int]:
    """Each vertex's role, then the first level at which the path may be complete."""
    wanted = [v for v, role in zip(frontier.vertices, roles, strict=True) if role == WANTED]
    return [*roles, frontier.all_entered(wanted) if wanted else -1]


class CompiledPaths(TrustedSpec):
    """The data is `path_data`."""

    last_edge_is_forced = True

    @staticmethod
    def child(state: Cells, step: CellStep, take: bool, data: Cells) -> Outcome:
        return path_child(state, step, take, data)


class CompiledDirectedPaths(TrustedSpec):
    """After `path_data` come a flag for each vertex that may start the path, and for each level
    whose edge is one-way. A second cell for each end of a piece says which ways are barred there.
    """

    last_edge_is_forced = True

    def root(self) -> list[int]:
        return [0] * width_of(self.frontier)

    @staticmethod
    def child(state: Cells, step: CellStep, take: bool, data: Cells) -> Outcome:
        return directed_path_child(state, step, take, data)


class CompiledCycles(TrustedSpec):
    last_edge_is_forced = True

    @staticmethod
    def child(state: Cells, step: CellStep, take: bool, data: Cells) -> Outcome:
        if take:
            if state[step.u] == FULL or state[step.v] == FULL:
                return REJECT
            if _far_end(state, step.u) == MATE + step.v:
                state[step.u] = state[step.v] = FULL
                return _alone(state, step)
            if step.u == step.v:
                return REJECT
            _join(state, step)
        return REJECT if step.last or _stranded(state, step) else CONTINUE


@helper
def path_child(state: Cells, step: CellStep, take: bool, data: Cells) -> Outcome:
    """Written with `|` and `&`, and with no early return, so that the processor need not guess."""
    _enter(state, step, data)
    refused = False
    if take:
        at_u, at_v = state[step.u], state[step.v]
        third_edge = (at_u == FULL) | (at_v == FULL)
        refused = third_edge | (at_u == MATE + step.v) | (step.u == step.v)  # or a cycle
        _join(state, step)
        if (at_u ^ ANCHORED | at_v ^ ANCHORED) == 0:
            return REJECT if refused or step.level < data[step.vertices] else _alone(state, step)
    return REJECT if refused | _stranded(state, step) else CONTINUE


@helper
def directed_path_child(state: Cells, step: CellStep, take: bool, data: Cells) -> Outcome:
    u, v, ways, starts = step.u, step.v, step.width, step.vertices + 1
    if step.u_enters and data[step.u_vertex] == ANCHORED:
        state[ways + u] = _NO_WAY_IN if data[starts + step.u_vertex] else _NO_WAY_OUT
    if step.v_enters and data[step.v_vertex] == ANCHORED:
        state[ways + v] = _NO_WAY_IN if data[starts + step.v_vertex] else _NO_WAY_OUT
    if take:
        at_u, at_v = state[ways + u], state[ways + v]
        one_way = data[starts + step.vertices + step.level]
        no_forward = (at_u & _NO_WAY_OUT | at_v & _NO_WAY_IN) != 0
        no_back = (at_v & _NO_WAY_OUT | at_u & _NO_WAY_IN | one_way) != 0
        if no_forward and no_back:
            return REJECT
        _enter(state, step, data)
        far_u, far_v = _far_end(state, u), _far_end(state, v)
        state[ways + u] = state[ways + v] = 0
        if far_u >= MATE:
            state[ways + far_u - MATE] = no_forward * _NO_WAY_IN + no_back * _NO_WAY_OUT
        if far_v >= MATE:
            state[ways + far_v - MATE] = no_back * _NO_WAY_IN + no_forward * _NO_WAY_OUT
    return path_child(state, step, take, data)


@helper
def _enter(state: Cells, step: CellStep, data: Cells) -> None:
    if step.u_enters:
        state[step.u] = data[step.u_vertex]
    if step.v_enters:
        state[step.v] = data[step.v_vertex]


@helper
def _far_end(state: Cells, cell: int) -> int:
    """A vertex with no edge is both ends of its own piece."""
    value = state[cell]
    return int(value if value >= ANCHORED else MATE + cell)


@helper
def _join(state: Cells, step: CellStep) -> None:
    """Take the edge, so that the far ends of two pieces become each other's mates."""
    far_u, far_v = _far_end(state, step.u), _far_end(state, step.v)
    state[step.u] = state[step.v] = FULL
    state[far_u - MATE if far_u >= MATE else step.u] = far_v if far_u >= MATE else FULL
    state[far_v - MATE if far_v >= MATE else step.v] = far_u if far_v >= MATE else FULL


@helper
def _alone(state: Cells, step: CellStep) -> Outcome:
    """The path or cycle is complete, so no other piece may be open and no vertex wanted."""
    for cell in range(step.width):
        if state[cell] > FULL:
            return REJECT
    return ACCEPT


@helper
def _stranded(state: Cells, step: CellStep) -> bool:
    """Whether a piece ends at a vertex that has no later edge.

    A path cannot pass through an unused vertex with one edge left, which is as good as full.
    """
    at_u, at_v = state[step.u], state[step.v]
    if step.u_left == 1:
        state[step.u] = FULL if at_u == UNUSED else at_u
    if step.v_left == 1:
        state[step.v] = FULL if at_v == UNUSED else at_v
    return bool(step.u_leaves & (at_u > FULL) | step.v_leaves & (at_v > FULL))
