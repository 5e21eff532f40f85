"""Which frontier vertices the taken edges join, in the cells of a compiled state.

A cell holds `2 * label + mark`. A component's label is one more than the first of its cells, so
equal partitions are equal states. What the one-bit mark means is up to the spec. Label 0 is for a
component that never closes, such as the roots of a forest.
"""

from pizdd.search.compiled_spec import Cells, CellStep
from pori_shared.compiling.jit import helper

MARK = 1


@helper
def alone(cell: int) -> int:
    """The value of an unmarked vertex that is joined to no other."""
    return 2 * (cell + 1)


@helper
def first_cell(value: int) -> int:
    return (value >> 1) - 1


@helper
def join(state: Cells, step: CellStep) -> None:
    """Make the edge's two components one, which is marked if either was."""
    at_u, at_v = state[step.u], state[step.v]
    joined = min(at_u, at_v) | (at_u | at_v) & MARK
    for cell in range(step.width):
        value = state[cell]
        state[cell] = joined if (value == at_u) | (value == at_v) else value


@helper
def leave(state: Cells, step: CellStep, gone: int) -> bool:
    """Take a vertex off the frontier. Returns whether its component has left for good."""
    old, state[gone] = state[gone], 0
    if first_cell(old) != gone:
        return False
    new = 0
    for cell in range(gone + 1, step.width):
        if state[cell] == old:
            new = new or alone(cell) | old & MARK
            state[cell] = new
    return new == 0
