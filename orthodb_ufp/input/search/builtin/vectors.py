"""Give compiled code vectors of 64 bytes, which LLVM maps to the SIMD instructions of any processor.

Each function stands for a few instructions, and can be called from compiled code alone. None checks bounds.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model

VECTOR_BYTES = 64
WINDOW_BYTES = 32

intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic
"""Its function gets the types of the arguments, and returns a signature and what emits the code."""


class Vector(types.Type):
    """A vector has as many *lanes* as there are integers of its type in its bytes."""

    def __init__(self, dtype: Any) -> None:
        self.dtype, self.lanes = dtype, 8 * VECTOR_BYTES // dtype.bitwidth
        self.llvm = ir.VectorType(ir.IntType(dtype.bitwidth), self.lanes)
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)  # type: ignore[no-untyped-call]


def pointer_to(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    element = builder.gep(context.make_array(array_type)(context, builder, array).data, [index])
    return builder.bitcast(element, Vector(array_type.dtype).llvm.as_pointer())


def shuffled(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)
    )


def greater(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_signed(">", a, b), a, b)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Read the vector that starts at an index of a contiguous array."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(pointer_to(context, builder, array, *values), align=1)

    return Vector(array.dtype)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector to an index of a contiguous array."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], pointer_to(context, builder, array, *values[:2]), align=1)

    return types.void(array, types.intp, Vector(array.dtype)), emit


@intrinsic
def filled(_: Any, array: Any, value: Any) -> Any:
    """Make a vector of an array's type, with one value in all lanes."""
    vector = Vector(array.dtype)

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        first = builder.insert_element(vector.llvm(None), values[1], ir.IntType(32)(0))
        return shuffled(builder, first, first, [0] * vector.lanes)

    return vector(array, array.dtype), emit


def lanewise(operation: Callable[..., Any]) -> Any:
    """Make a function of two vectors from the instructions that an operation emits."""

    @intrinsic
    def function(_: Any, a: Any, b: Any) -> Any:
        return a(a, a), lambda _, builder, __, values: operation(builder, *values)

    return function


plus, minus, maximum = map(lanewise, (ir.IRBuilder.add, ir.IRBuilder.sub, greater))


@lanewise
def one_further(builder: Any, vector: Any, following: Any) -> Any:
    """Return the vector that starts one lane further, and so ends in the first of the following one."""
    return shuffled(builder, vector, following, [*range(1, vector.type.count + 1)])


@lanewise
def running_maximum(builder: Any, former: Any, vector: Any) -> Any:
    """Give each lane the highest value up to it, from the last of the former vector on. None is negative."""
    lanes = vector.type.count
    for step in (1 << it for it in range(lanes.bit_length() - 1)):
        sources = [lane // step * step - 1 if lane & step else lane for lane in range(lanes)]
        vector = greater(builder, vector, shuffled(builder, vector, vector, sources))
    return greater(builder, vector, shuffled(builder, former, former, [lanes - 1] * lanes))


@intrinsic
def count_equal(_: Any, a: Any, i: Any, b: Any, j: Any) -> Any:
    """Count the equal bytes in the two windows that start at an index of each of two arrays."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        window = ir.VectorType(ir.IntType(8), WINDOW_BYTES).as_pointer()
        places = pointer_to(context, builder, a, *values[:2]), pointer_to(context, builder, b, *values[2:])
        is_equal = builder.icmp_signed(
            "==", *(builder.load(builder.bitcast(it, window), align=1) for it in places)
        )
        return builder.zext(
            builder.ctpop(builder.bitcast(is_equal, ir.IntType(WINDOW_BYTES))), ir.IntType(64)
        )

    return types.int64(a, types.intp, b, types.intp), emit


@intrinsic
def highest(_: Any, vector: Any) -> Any:
    """Return the highest value in a vector."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        name = f"llvm.vector.reduce.smax.v{vector.lanes}i{vector.dtype.bitwidth}"
        kind = ir.FunctionType(vector.llvm.element, [vector.llvm])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return vector.dtype(vector), emit


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Have the processor fetch what stands at an index, as it will soon be read."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        place, number = pointer_to(context, builder, array, *values), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [place.type, number, number, number])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [place, number(0), number(3), number(1)])

    return types.void(array, types.intp), emit
