"""A spec's child function behind a C function pointer, so that one compiled driver serves all.

A call through a pointer costs as much as a child, so one call works through a chunk of states.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from pizdd.diagrams.nodes import TOP
from pizdd.search.compiled_spec import CellStep, CompiledSpec, Outcome, TrustedSpec
from pori_shared.arrays import frozen
from pori_shared.compiling import callbacks
from pori_shared.compiling.callbacks import array_at, call_back, moved, with_item
from pori_shared.compiling.jit import helper
from pori_shared.errors import InputError

RAISED, CELL_OVERFLOW = -1, -2
"""In place of a count: the child raised an exception, or left a value that a cell cannot hold."""

_CONTINUE = int(Outcome.CONTINUE)  # the other two outcomes equal their terminals
_FIELDS = (0,) * len(CellStep._fields)


def address_of(spec: CompiledSpec, cell_bytes: int) -> int:
    """Of the function that `call` calls, for states whose cells have this size."""
    child = getattr(spec.child, "py_func", spec.child)
    compile_it = _trusted if isinstance(spec, TrustedSpec) else _checked
    return int(compile_it(child, cell_bytes).address)


@helper
def call(address: int, arrays: Any, size: int, cells: int, take: int) -> Any:
    """Call `children` below at this address. `arrays` holds its first five arguments."""
    return call_back(address, arrays, (size, cells, take))


def _callback(children: Callable[..., int], cell_bytes: int, keep: bool) -> Any:
    return callbacks.callback(children, pointers=(8, 8, cell_bytes, 4, 4), numbers=3, keep=keep)


def _for_chunks(child: Callable[..., Any]) -> Callable[..., int]:
    def children(
        row: Any,
        data: Any,
        states: Any,
        arcs: Any,
        survivors: Any,
        size: int,
        cells: int,
        take: int,
    ) -> int:
        """Turn each state into its child. Returns how many go on, which `survivors` lists."""
        fields = _FIELDS
        for k in range(len(fields)):
            fields = with_item(fields, k, row[k])
        step, count = CellStep(*fields), 0
        for parent in range(size):
            state = moved(states, cells * parent)
            outcome = child(state, step, take != 0, data) + 0  # a number, also from an Outcome
            if outcome < 0:
                return int(outcome)
            if step.u_leaves:
                state[step.u] = 0
            if step.v_leaves:
                state[step.v] = 0
            arcs[2 * parent + take] = outcome
        for parent in range(size):  # apart, so that no child waits for the one before
            outcome = arcs[2 * parent + take]
            arcs[2 * parent + take], survivors[count] = min(outcome, TOP), parent
            count += outcome == _CONTINUE
        return count

    return children


@cache
def _trusted(child: Callable[..., Outcome], cell_bytes: int) -> Any:
    """The machine code of our own specs is kept on disk."""
    children = _for_chunks(helper(child))
    children.__qualname__ = f"{child.__qualname__}_{cell_bytes}"  # numba's name for the symbol
    return _callback(children, cell_bytes, keep=True)


@cache
def _checked(child: Callable[..., Outcome], cell_bytes: int) -> Any:
    """A user's child must return an outcome. It sees arrays whose bounds are checked, and works
    on a copy of the state with 64-bit cells, in the spare numbers after its data.
    """
    name = getattr(child, "__qualname__", "child")
    if hasattr(child, "__self__"):
        raise InputError(f"{name} must be a @staticmethod: child(state, step, take, data)")
    cure = "every branch must return pizdd.CONTINUE, pizdd.REJECT or pizdd.ACCEPT"
    state, data = np.zeros(1, np.int64), frozen(np.zeros(1, np.int64))
    try:
        inner, returned = callbacks.bounds_checked(child, state, CellStep(*_FIELDS), True, data)
    except callbacks.CompileError as error:
        raise InputError(f"numba cannot compile {name}, in which {cure}: {error}") from None
    if returned != callbacks.type_of(Outcome.CONTINUE):
        raise InputError(f"{name} returns {returned}; change the state in place, and {cure}")

    def guarded(state: Any, step: CellStep, take: bool, data: Any) -> int:
        copy, lost = array_at(moved(data, step.numbers), step.cells), 0
        for cell in range(step.cells):
            copy[cell] = state[cell]
        try:
            outcome = int(inner(copy, step, take, array_at(data, step.numbers)).value)
        except Exception:
            return RAISED
        for cell in range(step.cells):
            state[cell] = copy[cell]
            lost |= state[cell] ^ copy[cell]
        return CELL_OVERFLOW if lost else outcome

    children = _for_chunks(callbacks.callable_from_callbacks(guarded))
    return _callback(children, cell_bytes, keep=False)
