"""A spec's child function as a C function, so that one compiled driver serves every spec."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core.errors import NumbaError
from numba.extending import intrinsic

from pizdd.compiling import numba_with_helpers
from pizdd.search.compiled_spec import STEP, CompiledSpec, Outcome
from pori_shared.errors import InputError

RAISED = -1
"""Returned in place of an outcome if the child function raised an exception."""

_STEP, _CELLS = numba.from_dtype(STEP), types.CPointer(types.int64)
_OUTCOME = types.IntEnumMember(Outcome, types.int64)
_ARGUMENTS = _CELLS, _STEP, types.int64, _CELLS


def child_address(spec: CompiledSpec) -> int:
    compile_child = _trusted if spec.trusted else _checked
    return int(compile_child(getattr(spec.child, "py_func", spec.child)).address)


@intrinsic  # type: ignore[untyped-decorator]
def call_child(typing: Any, child: Any, state: Any, step: Any, take: Any, data: Any) -> Any:
    """call_child(child, state, step, take, data), with addresses for child, state and data."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        child, state, step, take, data = values
        word = ir.IntType(64)
        state, data = (builder.inttoptr(address, word.as_pointer()) for address in (state, data))
        function = ir.FunctionType(word, [state.type, step.type, word, data.type])
        return builder.call(
            builder.inttoptr(child, function.as_pointer()), [state, step, take, data]
        )

    return types.int64(types.int64, types.int64, _STEP, types.int64, types.int64), emit


@cache
def _trusted(child: Callable[..., Outcome]) -> Any:
    numba_with_helpers()
    try:
        return numba.cfunc(_OUTCOME(*_ARGUMENTS), cache=True, error_model="numpy")(child)
    except RuntimeError:  # no cache folder can be written
        return numba.cfunc(_OUTCOME(*_ARGUMENTS), error_model="numpy")(child)


@cache
def _checked(child: Callable[..., Outcome]) -> Any:
    """The child sees arrays whose bounds are checked, and must return an outcome."""
    name = getattr(child, "__qualname__", "child")
    if hasattr(child, "__self__"):
        raise InputError(f"{name} must be a @staticmethod: child(state, step, take, data)")
    numba_with_helpers()
    inner, cells = numba.njit(child, boundscheck=True), types.int64[::1]
    cure = "every branch must return pizdd.CONTINUE, pizdd.REJECT or pizdd.ACCEPT"
    try:
        inner.compile((cells, _STEP, types.boolean, cells.copy(readonly=True)))
    except (NumbaError, TypeError) as error:
        raise InputError(f"numba cannot compile {name}, in which {cure}: {error}") from None
    inner.disable_compile()
    if (returned := inner.nopython_signatures[0].return_type) != _OUTCOME:
        raise InputError(f"{name} returns {returned}; change the state in place, and {cure}")

    def guarded(state: Any, step: Any, take: int, data: Any) -> int:
        state_cells, numbers = numba.carray(state, step.cells), numba.carray(data, step.numbers)
        try:
            return int(inner(state_cells, step, take != 0, numbers).value)
        except Exception:
            return RAISED

    return numba.cfunc(types.int64(*_ARGUMENTS))(guarded)
