"""A 512-bit value for numba kernels: one bit for each instance of a block.

Numba leaves short loops scalar, so this module gives it LLVM's `<8 x i64>` as a type. LLVM turns
each operation into one AVX-512 instruction, two AVX2 or four NEON ones. `&`, `|`, `^`, `~` work on
the bits; `+`, `*`, `>>` on each 64-bit word. A "row" is eight consecutive words of a C-contiguous
uint64 array of any shape.
"""

import operator
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from pori_shared.kernels.blocks import WORDS

Lanes = Any
"""How kernels annotate such a value; it exists only in compiled code."""

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WORDS)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, front_type: Any) -> None:
        super().__init__(manager, front_type, _VECTOR)


register_model(_LanesType)(_LanesModel)
_LANES = _LanesType()


def _instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(definition))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    first_word = builder.gep(data, [builder.mul(values[1], _WORD(WORDS))])
    return builder.bitcast(first_word, _VECTOR.as_pointer())


def _repeat(builder: Any, word: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, None), word, ir.IntType(32)(0))
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), WORDS), None)
    return builder.shuffle_vector(first, first, zeros)


def _call(builder: Any, name: str, result: Any, vector: Any) -> Any:
    function_type = ir.FunctionType(result, [_VECTOR])
    function = cgutils.get_or_insert_function(builder.module, function_type, f"{name}.v{WORDS}i64")
    return builder.call(function, [vector])


@_instruction
def load(typing: Any, rows: Any, row: Any) -> Any:
    """load(rows, row): the row's bits."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _LANES(rows, types.int64), emit


@_instruction
def store(typing: Any, rows: Any, row: Any, bits: Any) -> Any:
    """store(rows, row, bits): overwrite the row."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.void(rows, types.int64, _LANES), emit


@_instruction
def splat(typing: Any, word: Any) -> Any:
    """splat(word): the integer in every word, so splat(0) has no bit set and splat(-1) all."""
    wide = types.int64 if word.signed else types.uint64
    return _LANES(wide), lambda context, builder, signature, values: _repeat(builder, values[0])


@_instruction
def word_numbers(typing: Any) -> Any:
    """word_numbers(): 0, 1, ..., 7, one in each word."""
    return _LANES(), lambda *_: ir.Constant(_VECTOR, list(range(WORDS)))


@_instruction
def any_bit(typing: Any, bits: Any) -> Any:
    """any_bit(bits): whether any bit is set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        per_word = builder.icmp_unsigned("!=", values[0], ir.Constant(_VECTOR, None))
        flags = ir.IntType(WORDS)
        return builder.icmp_unsigned("!=", builder.bitcast(per_word, flags), flags(0))

    return types.boolean(_LANES), emit


@_instruction
def count_bits(typing: Any, bits: Any) -> Any:
    """count_bits(bits): how many bits are set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        per_word = _call(builder, "llvm.ctpop", _VECTOR, values[0])
        return _call(builder, "llvm.vector.reduce.add", _WORD, per_word)

    return types.int64(_LANES), emit


@_instruction
def below(typing: Any, left: Any, right: Any) -> Any:
    """below(left, right): all bits of each word in which left < right, unsigned."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sext(builder.icmp_unsigned("<", *values), _VECTOR)

    return _LANES(_LANES, _LANES), emit


def _define_operator(python_operators: tuple[Any, ...], llvm_name: str) -> None:
    @_instruction
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return getattr(builder, llvm_name)(*values)

        return _LANES(_LANES, _LANES), emit

    def select(left, right):  # type: ignore[no-untyped-def]  # numba matches the two signatures
        return (lambda left, right: apply(left, right)) if left == right == _LANES else None

    for python_operator in python_operators:
        overload(python_operator)(select)


def _select_invert(bits):  # type: ignore[no-untyped-def]
    return (lambda bits: bits ^ splat(-1)) if bits == _LANES else None


_define_operator((operator.and_, operator.iand), "and_")
_define_operator((operator.or_, operator.ior), "or_")
_define_operator((operator.xor, operator.ixor), "xor")
_define_operator((operator.add, operator.iadd), "add")
_define_operator((operator.mul, operator.imul), "mul")
_define_operator((operator.rshift,), "lshr")
overload(operator.invert)(_select_invert)
