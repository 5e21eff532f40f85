"""Ways of moving data that numba lacks. LLVM has each of them for every processor."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from pori_shared.compiling.blocks import ROW_BYTES
from pori_shared.compiling.lanes import (
    LANES,
    POINTER,
    WORD,
    address_of,
    data_of,
    instruction,
    repeated,
    row_at,
)


@instruction
def stream(typing: Any, rows: Any, row: Any, bits: Any) -> Any:
    """stream(rows, row, bits): store past the cache, into an array from `empty_rows`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = address_of(context, builder, signature, values)
        stored = builder.store(values[2], address, align=ROW_BYTES)
        stored.set_metadata("nontemporal", builder.module.add_metadata([ir.IntType(32)(1)]))
        return context.get_dummy_value()

    return types.void(rows, types.int64, LANES), emit


@instruction
def store_eight(typing: Any, numbers: Any, position: Any, base: Any, offsets: Any) -> Any:
    """store_eight(numbers, position, base, offsets): base plus each byte of a word, as uint32."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        octets, eight = (ir.VectorType(ir.IntType(bits), 8) for bits in (8, 32))
        bases = repeated(builder, builder.trunc(values[2], eight.element))
        sums = builder.add(bases, builder.zext(builder.bitcast(values[3], octets), eight))
        data = data_of(context, builder, signature, values)
        builder.store(sums, builder.gep(data, [values[1]], source_etype=eight.element), align=4)
        return context.get_dummy_value()

    return types.void(numbers, types.int64, types.int64, types.uint64), emit


@instruction
def prefetch(typing: Any, array: Any, byte: Any) -> Any:
    """prefetch(array, byte): start to bring this byte of the array into the cache."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data, flag = data_of(context, builder, signature, values), ir.IntType(32)
        address = builder.gep(data, [values[1]], source_etype=ir.IntType(8))
        function_type = ir.FunctionType(ir.VoidType(), [POINTER, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
        builder.call(function, [address, flag(0), flag(3), flag(1)])
        return context.get_dummy_value()

    return types.void(array, types.int64), emit


@instruction
def interleave(
    typing: Any, source: Any, first: Any, step: Any, target: Any, to: Any, to_step: Any
) -> Any:
    """interleave(source, first, step, target, to, to_step): merge eight rows, byte by byte.

    The rows first, first + step, ... give their first bytes, then their second and so on, to fill
    the rows to, to + to_step, ... of the target, which may be the same rows.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def eight_rows(argument: int) -> list[Any]:
            data = data_of(context, builder, signature, values, argument)
            start, stride = values[argument + 1], values[argument + 2]
            numbers = [builder.add(start, builder.mul(stride, WORD(k))) for k in range(8)]
            return [row_at(builder, data, n) for n in numbers]

        octets, picks = (ir.VectorType(ir.IntType(bits), ROW_BYTES) for bits in (8, 32))
        zipped = [k // 2 + k % 2 * ROW_BYTES for k in range(2 * ROW_BYTES)]
        halves = picks(zipped[:ROW_BYTES]), picks(zipped[ROW_BYTES:])
        rows = [builder.load(address, align=8, typ=octets) for address in eight_rows(0)]
        for _ in range(3):
            rows = [builder.shuffle_vector(*rows[k::4], half) for k in range(4) for half in halves]
        for row, address in zip(rows, eight_rows(3), strict=True):
            builder.store(row, address, align=8)
        return context.get_dummy_value()

    number = types.int64
    return types.void(source, number, number, target, number, number), emit
