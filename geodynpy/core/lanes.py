"""Eight float64 side by side, for compiled loops whose running values must stay in vector registers.

The compiler vectorises only the innermost of nested loops, and a recursion is no such loop. With this type
the kernel says what runs side by side, and LLVM maps it to the widest registers that the processor has.
Arrays must be contiguous; a place counts their numbers in order, and is not checked.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from geodynpy.core.arrays import Floats
from geodynpy.core.kernel_cache import provide_cache

provide_cache()
LANES = 8
_VECTOR, _INTEGER = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(64)


class _Lanes(types.Type):
    pass


_TYPE = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def aligned(array: Floats) -> Floats:
    """A copy that begins on a cache line, so that no load of eight numbers straddles two."""
    room = np.empty(array.size + LANES)
    copy = room[-room.ctypes.data // 8 % LANES :][: array.size].reshape(array.shape)
    copy[...] = array
    return copy


def _repeated(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, LANES)(ir.Undefined), value, _INTEGER(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _where(builder: Any, comparison: str, number: Any) -> Any:
    numbers = ir.VectorType(_INTEGER, LANES)(list(range(LANES)))
    return builder.icmp_signed(comparison, numbers, _repeated(builder, number))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


@intrinsic
def spread(context: Any, value: Any) -> Any:
    """The same number in each lane."""
    return _TYPE(types.float64), lambda context, builder, _, arguments: _repeated(builder, arguments[0])


@intrinsic
def only(context: Any, vector: Any, lane: Any) -> Any:
    """One lane of a vector, and zero in the others."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(_where(builder, "==", arguments[1]), arguments[0], _VECTOR(None))

    return _TYPE(_TYPE, types.int64), emit


@intrinsic
def load(context: Any, array: Any, place: Any) -> Any:
    """Eight numbers from `place` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return (_TYPE(array, types.int64), emit) if array.layout == "C" else None


@intrinsic
def store(context: Any, array: Any, place: Any, vector: Any, count: Any) -> Any:
    """Write the first `count` lanes, or all if that is more, from `place` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        mask, alignment = _where(builder, "<", arguments[3]), ir.IntType(32)(8)
        kind = ir.FunctionType(ir.VoidType(), [_VECTOR, address.type, alignment.type, mask.type])
        masked = cgutils.get_or_insert_function(builder.module, kind, "llvm.masked.store.v8f64.p0")
        builder.call(masked, [arguments[2], address, alignment, mask])

    return (types.none(array, types.int64, _TYPE, types.int64), emit) if array.layout == "C" else None


@intrinsic
def total(context: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        terms = [builder.extract_element(arguments[0], _INTEGER(lane)) for lane in range(LANES)]
        while len(terms) > 1:
            terms = [builder.fadd(a, b) for a, b in zip(terms[::2], terms[1::2], strict=True)]
        return terms[0]

    return types.float64(_TYPE), emit


def _define(sign: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(context: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=("contract",))

        return _TYPE(_TYPE, _TYPE), emit

    overload(sign)(lambda a, b: (lambda a, b: apply(a, b)) if a == b == _TYPE else None)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
