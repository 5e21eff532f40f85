"""Compiled functions behind C pointers, so that one compiled loop can call any of them."""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core.ccallback import CFunc
from numba.core.errors import NumbaError
from numba.cpython.unsafe.tuple import tuple_setitem

from pori_shared.compiling.cache import keep_on_disk
from pori_shared.compiling.compiler import refuse_without_jit
from pori_shared.compiling.jit import loaded_compiler
from pori_shared.compiling.lanes import POINTER, WORD, instruction

array_at: Any = numba.carray
"""array_at(pointer, size): the numbers there, as an array."""
with_item: Any = tuple_setitem
"""with_item(numbers, k, value): the tuple, with its item k replaced."""


class CompileError(Exception):
    """A user's function cannot be compiled. The message is numba's."""


def callback(
    function: Callable[..., int], pointers: tuple[int, ...], numbers: int, keep: bool
) -> Any:
    """Compile a function of pointers and then of int64s, whose `.address` is for `call_back`.

    `pointers` gives the bytes of the integers that each points to. `keep` caches it on disk.
    """
    _require_compiler()
    kinds = [types.CPointer(types.Integer.from_bitwidth(8 * size)) for size in pointers]
    signature = (*kinds, *[types.int64] * numbers), types.int64
    compiled = CFunc(function, signature, {}, {"error_model": "numpy"})
    if keep:
        keep_on_disk(compiled, function)
    compiled.compile()
    return compiled


def bounds_checked(function: Callable[..., Any], *examples: object) -> tuple[Any, Any]:
    """A user's function, compiled for arguments like these alone, and the type that it returns."""
    _require_compiler()
    compiled = numba.njit(function, boundscheck=True)
    try:
        compiled.compile(tuple(map(type_of, examples)))
    except (NumbaError, TypeError) as error:
        raise CompileError(str(error)) from None
    compiled.disable_compile()
    return compiled, compiled.nopython_signatures[0].return_type


def callable_from_callbacks(function: Callable[..., int]) -> Any:
    """For a function that holds a `try`, which a helper cannot."""
    return numba.njit(function)


def type_of(value: object) -> Any:
    return numba.typeof(value)


@instruction
def call_back(typing: Any, address: Any, arrays: Any, numbers: Any) -> Any:
    """call_back(address, arrays, numbers): call a `callback`, with a tuple of each."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = []
        for k, kind in enumerate(arrays):
            array = context.make_array(kind)(context, builder, builder.extract_value(values[1], k))
            arguments.append(builder.ptrtoint(array.data, WORD))
        arguments += [builder.extract_value(values[2], k) for k in range(len(numbers))]
        target = _Callee(POINTER, builder.inttoptr(values[0], POINTER).get_reference())
        target.function_type = ir.FunctionType(WORD, [WORD] * len(arguments))
        return builder.call(target, arguments)

    return types.int64(types.int64, arrays, types.UniTuple(types.int64, len(numbers))), emit


@instruction
def moved(typing: Any, pointer: Any, places: Any) -> Any:
    """moved(pointer, places): `pointer + places`, as in C."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        item = context.get_data_type(pointer.dtype)
        return builder.gep(values[0], values[1:], source_etype=item)

    return pointer(pointer, types.int64), emit


class _Callee(ir.FormattedConstant):  # type: ignore[misc]
    """An opaque pointer does not say what it points to, so the call must."""

    function_type: Any = None


def _require_compiler() -> None:
    loaded_compiler()
    if numba.config.DISABLE_JIT:
        refuse_without_jit()
