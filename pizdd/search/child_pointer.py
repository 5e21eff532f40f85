"""A spec's child function behind a C function pointer, so that one compiled driver serves all.

A call through a pointer costs as much as a child, so one call works through a chunk of states.
"""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core.ccallback import CFunc
from numba.core.errors import NumbaError
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import intrinsic

from pizdd.diagrams.nodes import TOP
from pizdd.search.compiled_spec import CellStep, CompiledSpec, Outcome, TrustedSpec
from pori_shared.compiling.loops import helper, keep_on_disk, numba_with_helpers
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


@intrinsic  # type: ignore[untyped-decorator]
def call(typing: Any, address: Any, arrays: Any, size: Any, cells: Any, take: Any) -> Any:
    """Call `children` below at this address. `arrays` holds its first five arguments."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word, arguments = ir.IntType(64), []
        for k, kind in enumerate(arrays):
            array = context.make_array(kind)(context, builder, builder.extract_value(values[1], k))
            arguments.append(builder.ptrtoint(array.data, word))
        arguments += values[2:]
        function = ir.FunctionType(word, [word] * len(arguments))
        return builder.call(builder.inttoptr(values[0], function.as_pointer()), arguments)

    return types.int64(types.int64, arrays, types.int64, types.int64, types.int64), emit


@intrinsic  # type: ignore[untyped-decorator]
def _moved(typing: Any, pointer: Any, places: Any) -> Any:
    """`pointer + places`, as in C."""
    return pointer(pointer, types.int64), lambda _, builder, __, at: builder.gep(at[0], at[1:])


def _arguments(cell_bytes: int) -> tuple[Any, ...]:
    """The types of the arguments of `children`."""
    word, node, cell = types.int64, types.int32, types.Integer.from_bitwidth(8 * cell_bytes)
    return *map(types.CPointer, (word, word, cell, node, node)), word, word, word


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
            fields = tuple_setitem(fields, k, row[k])
        step, count = CellStep(*fields), 0
        for parent in range(size):
            state = _moved(states, cells * parent)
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
    # Numba names the cached file after this, and would notice a change only in the present file.
    sources = sorted(Path(child.__code__.co_filename).parent.glob("*.py"))
    version = zlib.crc32(b"".join(path.read_bytes() for path in sources))
    children.__qualname__ = f"{child.__qualname__}_{cell_bytes}_{version:08x}"
    numba_with_helpers()
    function = CFunc(children, (_arguments(cell_bytes), types.int64), {}, {"error_model": "numpy"})
    keep_on_disk(function, children)
    function.compile()
    return function


@cache
def _checked(child: Callable[..., Outcome], cell_bytes: int) -> Any:
    """A user's child must return an outcome. It sees arrays whose bounds are checked, and works
    on a copy of the state with 64-bit cells, in the spare numbers after its data.
    """
    name = getattr(child, "__qualname__", "child")
    if hasattr(child, "__self__"):
        raise InputError(f"{name} must be a @staticmethod: child(state, step, take, data)")
    numba_with_helpers()
    inner, cells = numba.njit(child, boundscheck=True), types.int64[::1]
    cure = "every branch must return pizdd.CONTINUE, pizdd.REJECT or pizdd.ACCEPT"
    try:
        inner.compile(
            (cells, numba.typeof(CellStep(*_FIELDS)), types.boolean, cells.copy(readonly=True))
        )
    except (NumbaError, TypeError) as error:
        raise InputError(f"numba cannot compile {name}, in which {cure}: {error}") from None
    inner.disable_compile()
    if (returned := inner.nopython_signatures[0].return_type) != numba.typeof(Outcome.CONTINUE):
        raise InputError(f"{name} returns {returned}; change the state in place, and {cure}")

    def guarded(state: Any, step: CellStep, take: bool, data: Any) -> int:
        copy, lost = numba.carray(_moved(data, step.numbers), step.cells), 0
        for cell in range(step.cells):
            copy[cell] = state[cell]
        try:
            outcome = int(inner(copy, step, take, numba.carray(data, step.numbers)).value)
        except Exception:
            return RAISED
        for cell in range(step.cells):
            state[cell] = copy[cell]
            lost |= state[cell] ^ copy[cell]
        return CELL_OVERFLOW if lost else outcome

    return numba.cfunc(types.int64(*_arguments(cell_bytes)))(_for_chunks(numba.njit(guarded)))
