"""A 512-bit value for numba kernels: one bit for each instance of a block.

Numba leaves short loops scalar, so this module gives it LLVM's `<8 x i64>` as a type. LLVM turns
each operation into one AVX-512 instruction, two AVX2 or four NEON ones. `&`, `|`, `^`, `~` work on
the bits; `+`, `*`, `>>`, `<<` on each 64-bit word. A "row" is eight consecutive words of a
C-contiguous uint64 array of any shape.
"""

import operator
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic, models, overload, register_model

from pori_shared.compiling.blocks import WORDS

Lanes = Any
"""How kernels annotate such a value; it exists only in compiled code."""

WORD, POINTER = ir.IntType(64), ir.PointerType()
_VECTOR = ir.VectorType(WORD, WORDS)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, front_type: Any) -> None:
        super().__init__(manager, front_type, _VECTOR)


register_model(_LanesType)(_LanesModel)
LANES = _LanesType()

trailing_zeros: Any = numbers.trailing_zeros
"""trailing_zeros(word): the position of the lowest bit that is set."""


def instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(definition))


def data_of(context: Any, builder: Any, signature: Any, values: Any, argument: int = 0) -> Any:
    """An opaque pointer to the array's first byte."""
    data = context.make_array(signature.args[argument])(context, builder, values[argument]).data
    # Numba's pointers still have types, and `builder.bitcast` would hand one back as it is.
    opaque = ir.CastInstr(builder.block, "bitcast", data, POINTER)
    builder._insert(opaque)
    return opaque


def row_at(builder: Any, data: Any, row: Any) -> Any:
    return builder.gep(data, [builder.mul(row, WORD(WORDS))], source_etype=WORD)


def address_of(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return row_at(builder, data_of(context, builder, signature, values), values[1])


def repeated(builder: Any, word: Any) -> Any:
    """The integer, of any width, eight times."""
    vector = ir.VectorType(word.type, WORDS)
    first = builder.insert_element(ir.Constant(vector, None), word, ir.IntType(32)(0))
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), WORDS), None)
    return builder.shuffle_vector(first, first, zeros)


def _call(builder: Any, name: str, result: Any, vector: Any) -> Any:
    function_type = ir.FunctionType(result, [_VECTOR])
    function = cgutils.get_or_insert_function(builder.module, function_type, f"{name}.v{WORDS}i64")
    return builder.call(function, [vector])


@instruction
def load(typing: Any, rows: Any, row: Any) -> Any:
    """load(rows, row): the row's bits."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(address_of(context, builder, signature, values), align=8, typ=_VECTOR)

    return LANES(rows, types.int64), emit


@instruction
def store(typing: Any, rows: Any, row: Any, bits: Any) -> Any:
    """store(rows, row, bits): overwrite the row."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], address_of(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.void(rows, types.int64, LANES), emit


@instruction
def load_either(typing: Any, rows: Any, others: Any, end: Any, row: Any) -> Any:
    """load_either(rows, others, end, row): rows[row] or, if that is negative, others[end + row]."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, second = (data_of(context, builder, signature, values, k) for k in (0, 1))
        second = row_at(builder, second, values[2])
        data = builder.select(builder.icmp_signed("<", values[3], WORD(0)), second, first)
        data.set_metadata("unpredictable", builder.module.add_metadata([]))  # so, no branch
        return builder.load(row_at(builder, data, values[3]), align=8, typ=_VECTOR)

    return LANES(rows, others, types.int64, types.int64), emit


@instruction
def splat(typing: Any, word: Any) -> Any:
    """splat(word): the integer in every word, so splat(0) has no bit set and splat(-1) all."""
    wide = types.int64 if word.signed else types.uint64
    return LANES(wide), lambda context, builder, signature, values: repeated(builder, values[0])


@instruction
def word_numbers(typing: Any) -> Any:
    """word_numbers(): 0, 1, ..., 7, one in each word."""
    return LANES(), lambda *_: ir.Constant(_VECTOR, list(range(WORDS)))


@instruction
def any_bit(typing: Any, bits: Any) -> Any:
    """any_bit(bits): whether any bit is set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        per_word = builder.icmp_unsigned("!=", values[0], ir.Constant(_VECTOR, None))
        flags = ir.IntType(WORDS)
        return builder.icmp_unsigned("!=", builder.bitcast(per_word, flags), flags(0))

    return types.boolean(LANES), emit


@instruction
def count_bits(typing: Any, bits: Any) -> Any:
    """count_bits(bits): how many bits are set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        per_word = _call(builder, "llvm.ctpop", _VECTOR, values[0])
        return _call(builder, "llvm.vector.reduce.add", WORD, per_word)

    return types.int64(LANES), emit


@instruction
def below(typing: Any, left: Any, right: Any) -> Any:
    """below(left, right): all bits of each word in which left < right, unsigned."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sext(builder.icmp_unsigned("<", *values), _VECTOR)

    return LANES(LANES, LANES), emit


def _define_operator(python_operators: tuple[Any, ...], llvm_name: str) -> None:
    @instruction
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return getattr(builder, llvm_name)(*values)

        return LANES(LANES, LANES), emit

    def select(left, right):  # type: ignore[no-untyped-def]  # numba matches the two signatures
        return (lambda left, right: apply(left, right)) if left == right == LANES else None

    for python_operator in python_operators:
        overload(python_operator)(select)


def _select_invert(bits):  # type: ignore[no-untyped-def]
    return (lambda bits: bits ^ splat(-1)) if bits == LANES else None


_define_operator((operator.and_, operator.iand), "and_")
_define_operator((operator.or_, operator.ior), "or_")
_define_operator((operator.xor, operator.ixor), "xor")
_define_operator((operator.add, operator.iadd), "add")
_define_operator((operator.mul, operator.imul), "mul")
_define_operator((operator.rshift,), "lshr")
_define_operator((operator.lshift,), "shl")
overload(operator.invert)(_select_invert)
