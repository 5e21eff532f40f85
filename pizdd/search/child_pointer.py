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

from pizdd.compiling import helper, keep_on_disk, numba_with_helpers
from pizdd.diagrams.nodes import TOP
from pizdd.search.compiled_spec import CellStep, CompiledSpec, Outcome
from pori_shared.errors import InputError

RAISED = -1
"""Returned in place of a count if the child function raised an exception."""

_CONTINUE = int(Outcome.CONTINUE)  # the other two outcomes equal their terminals
_FIELDS = (0,) * len(CellStep._fields)
_WIDE, _NARROW = types.CPointer(types.int64), types.CPointer(types.int32)
_ARGUMENTS = _WIDE, _WIDE, types.int64, _NARROW, _NARROW, types.int64, types.int64, types.int64


def address_of(spec: CompiledSpec) -> int:
    """Of the function that `call` calls."""
    child = getattr(spec.child, "py_func", spec.child)
    built_in = str(getattr(child, "__module__", "")).startswith("pizdd.specs.")
    return int((_built_in if built_in else _checked)(child).address)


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
def _cells_at(typing: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(_WIDE))

    return _WIDE(types.int64), emit


def _for_chunks(child: Callable[..., Any]) -> Callable[..., int]:
    def children(
        row: Any,
        data: Any,
        states: int,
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
            state = _cells_at(states + 8 * cells * parent)
            outcome = child(state, step, take != 0, data) + 0  # a number, also from an Outcome
            if outcome == RAISED:
                return RAISED
            if step.u_leaves:
                state[step.u] = 0
            if step.v_leaves:
                state[step.v] = 0
            arcs[2 * parent + take], survivors[count] = min(outcome, TOP), parent
            count += outcome == _CONTINUE
        return count

    return children


@cache
def _built_in(child: Callable[..., Outcome]) -> Any:
    """Our own specs run without bounds checks, and their machine code is kept on disk."""
    children = _for_chunks(helper(child))
    # Numba names the cached file after this, and would notice a change only in the present file.
    sources = sorted(Path(child.__code__.co_filename).parent.glob("*.py"))
    version = zlib.crc32(b"".join(path.read_bytes() for path in sources))
    children.__qualname__ = f"{child.__qualname__}_{version:08x}"
    numba_with_helpers()
    function = CFunc(children, (_ARGUMENTS, types.int64), {}, {"error_model": "numpy"})
    keep_on_disk(function, children)
    function.compile()
    return function


@cache
def _checked(child: Callable[..., Outcome]) -> Any:
    """A user's child sees arrays whose bounds are checked, and must return an outcome."""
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
        state_cells, numbers = numba.carray(state, step.cells), numba.carray(data, step.numbers)
        try:
            return int(inner(state_cells, step, take, numbers).value)
        except Exception:
            return RAISED

    return numba.cfunc(types.int64(*_ARGUMENTS))(_for_chunks(numba.njit(guarded)))
