"""LANES numbers that compiled code treats as one value: one for each run, or for each supply.

Kirchhoff's rule jumps about in one array, so the compiler cannot prove that a loop over runs is
safe to vectorise, and tests it at each jump. With this type the vectors are explicit.

An array from `rows` is either *wide*, and each of its rows is such a value, or *flat*, and each row
is a plain number. Arithmetic takes both, so the same code serves a block of runs and a lone one.

Each function marked `_intrinsic` is called by numba with the types of its arguments. It returns
their signature, and a function that emits the machine's instructions for the arguments' values.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy import uint64

from .._checks import FloatArray
from .._compile.jit import aligned, inline

LANES = 16
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)
_MAY_FUSE = ("contract",)  # A product and a sum may become one instruction.

#: A row, within compiled code: a plain number, or LANES of them.
Row = Any

# Callers leave out an intrinsic's first argument, which numba's own annotations do not say.
_intrinsic: Callable[..., Callable[..., Row]] = intrinsic


class _Lanes(types.Type):
    """Numba's name for LANES numbers."""


_lanes = _Lanes("lanes")


@register_model(_Lanes)
class _AsVector(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, _VECTOR)


def rows(count: int, width: int) -> FloatArray:
    """Zeros with `count` rows: flat for a width of 1, and else of shape (count, LANES).

    A vector that begins in the last row has room.
    """
    zeros = aligned(count * width + LANES)[: count * width]
    return zeros if width == 1 else zeros.reshape(count, LANES)


@inline
def width_of(array: FloatArray) -> uint64:
    """How many lanes an array from `rows` has. To the compiler this is a constant."""
    return uint64(1 if array.ndim == 1 else LANES)


def _row_type(array: types.Array) -> types.Type:
    return types.float64 if array.ndim == 1 else _lanes


def _address(context: Any, builder: Any, signature: Any, values: Any, kind: ir.Type) -> ir.Value:
    """Where a row begins, as a pointer to `kind`. The first arguments are the array and the row."""
    (array_type, row_type), (array, row) = signature.args[:2], values[:2]
    data = context.data_model_manager[array_type].get(builder, array, "data")
    data = builder.bitcast(data, context.get_value_type(_row_type(array_type)).as_pointer())
    start = builder.gep(data, [context.cast(builder, row, row_type, types.intp)])
    return builder.bitcast(start, kind.as_pointer())


def _shuffle(builder: ir.IRBuilder, vector: ir.Value, lanes: list[int]) -> ir.Value:
    """A vector of those lanes of another."""
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(lanes))(lanes))


def _spread(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """A number goes into every lane; a vector stays as it is."""
    if value.type == _VECTOR:
        return value
    return _shuffle(builder, builder.insert_element(_VECTOR(None), value, _INDEX(0)), [0] * LANES)


def _emit_load(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    kind = context.get_value_type(signature.return_type)
    return builder.load(_address(context, builder, signature, values, kind), align=8)


@_intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """One row of an array from `rows`."""
    return _row_type(array)(array, row), _emit_load


@_intrinsic
def along(_: Any, array: Any, row: Any) -> Any:
    """A whole vector from that row on: one row of a wide array, or LANES rows of a flat one."""
    return _lanes(array, row), _emit_load


@_intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """Write a row. A number fills a wide row, and a vector fills LANES rows of a flat array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        stored = values[2] if array.ndim == 1 else _spread(builder, values[2])
        builder.store(stored, _address(context, builder, signature, values, stored.type), align=8)

    return types.void(array, row, value), emit


@_intrinsic
def flat_or_wide(_: Any, array: Any, if_flat: Any, if_wide: Any) -> Any:
    """The one of two parts that suits the array. Unlike an `if`, this compiles only that one."""
    chosen = if_flat if array.ndim == 1 else if_wide
    return chosen(array, if_flat, if_wide), lambda context, *_: context.get_dummy_value()


@_intrinsic
def in_all_lanes(_: Any, number: Any) -> Any:
    """A vector that holds the same number in each lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
        return _spread(builder, values[0])

    return _lanes(number), emit


@_intrinsic
def summed_to_fit(_: Any, array: Any, value: Any) -> Any:
    """The value as a row of that array: if the array is flat, a vector's lanes are summed."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
        total = values[1]
        if value == _row_type(array):
            return total
        while (half := total.type.count // 2) > 0:
            lower = _shuffle(builder, total, list(range(half)))
            upper = _shuffle(builder, total, list(range(half, 2 * half)))
            total = builder.fadd(lower, upper)
        return builder.extract_element(total, _INDEX(0))

    return _row_type(array)(array, value), emit


@_intrinsic
def if_larger(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then if a > b else otherwise`, in each lane of a."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
        if a == _lanes:
            values = [_spread(builder, value) for value in values]
        left, right, if_so, if_not = values
        return builder.select(builder.fcmp_ordered(">", left, right), if_so, if_not)

    return a(a, b, then, otherwise), emit


Instruction = Callable[[ir.IRBuilder, ir.Value, ir.Value], ir.Value]


def _teach(function: Callable[..., object]) -> Callable[[Instruction], Instruction]:
    """Let one of Python's functions of two numbers take lanes for either or both."""
    pairs = (_lanes, _lanes), (_lanes, types.float64), (types.float64, _lanes)

    def result_type(a: types.Type, b: types.Type) -> types.Type | None:
        return _lanes if (a, b) in pairs else None

    def register(instruction: Instruction) -> Instruction:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
            a, b = values
            return instruction(builder, _spread(builder, a), _spread(builder, b))

        type_callable(function)(lambda context: result_type)
        for pair in pairs:
            lower_builtin(function, *pair)(emit)
        return instruction

    return register


@_teach(operator.add)
def _add(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.fadd(a, b, flags=_MAY_FUSE)


@_teach(operator.sub)
def _subtract(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.fsub(a, b, flags=_MAY_FUSE)


@_teach(operator.mul)
def _multiply(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.fmul(a, b, flags=_MAY_FUSE)


@_teach(operator.truediv)
def _divide(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.fdiv(a, b)


@_teach(max)
def _larger(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@type_callable(abs)
def _type_of_abs(context: Any) -> Callable[[types.Type], types.Type | None]:
    return lambda a: _lanes if a == _lanes else None


@lower_builtin(abs, _lanes)
def _emit_abs(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    (a,) = values
    return _larger(builder, a, builder.fneg(a))
