"""The LLVM code of the primitives in `vectors.py` and `primitives.py`, whose Python bodies say what each one does.

A `builder` appends LLVM's instructions to the function that is being compiled, and returns their results.

A type makes a constant when it is called, and with None the constant is all zeros. `kind` is one of numba's types, and
`align` is the bytes of one element. A vector of floats has WIDTH (8) of them, and a *word* has WORD (64) bits.
"""

import operator
from collections.abc import Callable
from functools import partial
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model

from . import primitives, vectors
from .calls import declare, translate
from .primitives import ROW_MASK, WEIGHT_SHIFT, WORD
from .references import WORD_BYTES, layout
from .vectors import WIDTH

_INT8 = ir.IntType(8)
_INT32 = ir.IntType(32)
_INT64 = ir.IntType(64)
_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_INT32S = ir.VectorType(_INT32, WIDTH)
_INT64S = ir.VectorType(_INT64, WIDTH)
_BYTE_SUMS = ir.VectorType(_INT8, WORD)  # A sum for each bit of a word.
_INT32_SUMS = ir.VectorType(_INT32, WORD)

_FRACTION_BITS = 52  # A float64 holds its exponent above so many bits,
_EXPONENT_BIAS = 1023  # and with this added.
_MOST_IN_A_BYTE = 255


class _Array(NamedTuple):
    """A one-dimensional, contiguous array, as a primitive receives it."""

    data: Any  # A pointer to its first element.
    length: Any


def _as_array(context: Any, builder: Any, kind: Any, value: Any) -> _Array:
    array = context.make_array(kind)(context, builder, value)
    return _Array(data=array.data, length=array.nitems)


def _implement(function: Callable[..., Any], result_type: Any, *classes: Any) -> Callable[[Callable[..., Any]], Any]:
    """Give a primitive the code that the decorated `generate(builder, *arguments)` writes.

    `result_type` is one of numba's types, and `classes` are those of the arguments' types.
    """

    def resolve(argument_types: tuple) -> Any:
        if all(map(isinstance, argument_types, classes)):
            return result_type(*argument_types)
        return None

    def register(generate: Callable[..., Any]) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            arguments = [
                _as_array(context, builder, kind, value) if isinstance(kind, types.Array) else value
                for kind, value in zip(signature.args, values, strict=True)
            ]
            result = generate(builder, *arguments)
            return context.get_dummy_value() if result_type == types.void else result

        declare(function, resolve)
        lower_builtin(function, *classes)(lower)
        return generate

    return register


def _address(builder: Any, array: _Array, at: Any) -> Any:
    """The address of `array[at]`."""
    return builder.gep(array.data, [at])


# Vectors of floats.


class _Vector(types.Type):
    """numba's name for `_FLOATS`."""


_VECTOR = _Vector("pgmpy_bds.vector")
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _repeat(builder: Any, value: Any, n: int = WIDTH) -> Any:
    """A vector of n copies of a number. A vector is left as it is."""
    if isinstance(value.type, ir.VectorType):
        return value
    zeros = ir.VectorType(value.type, n)(None)
    in_first_place = builder.insert_element(zeros, value, _INT32(0))
    always_the_first = ir.VectorType(_INT32, n)(None)
    return builder.shuffle_vector(in_first_place, zeros, always_the_first)


def _arithmetic(instruction: str, builder: Any, left: Any, right: Any) -> Any:
    """One of the four operations, on two vectors or on a vector and a number."""
    return getattr(builder, instruction)(_repeat(builder, left), _repeat(builder, right))


_OPERATIONS = {"fadd": operator.add, "fsub": operator.sub, "fmul": operator.mul, "fdiv": operator.truediv}
for _instruction, _operation in _OPERATIONS.items():
    for _operands in (_Vector, _Vector), (_Vector, types.Float), (types.Float, _Vector):
        _implement(_operation, _VECTOR, *_operands)(partial(_arithmetic, _instruction))


@_implement(vectors.load, _VECTOR, types.Array, types.Integer)
def _load(builder: Any, array: _Array, at: Any) -> Any:
    address = builder.bitcast(_address(builder, array, at), _FLOATS.as_pointer())
    return builder.load(address, align=8)


@_implement(vectors.load_whole, _VECTOR, types.Array, types.Integer)
def _load_whole(builder: Any, array: _Array, at: Any) -> Any:
    address = builder.bitcast(_address(builder, array, at), _INT32S.as_pointer())
    return builder.sitofp(builder.load(address, align=4), _FLOATS)


@_implement(vectors.store, types.void, types.Array, types.Integer, _Vector)
def _store(builder: Any, array: _Array, at: Any, vector: Any) -> None:
    address = builder.bitcast(_address(builder, array, at), _FLOATS.as_pointer())
    builder.store(vector, address, align=8)


@_implement(vectors.sum_first, types.float64, _Vector, types.Integer)
def _sum_first(builder: Any, vector: Any, n: Any) -> Any:
    is_wanted = builder.icmp_signed("<", _INT64S(list(range(WIDTH))), _repeat(builder, n))
    vector = builder.select(is_wanted, vector, _FLOATS(None))
    for distance in (4, 2, 1):  # Each step adds the numbers that are so far apart.
        partners = builder.shuffle_vector(vector, vector, _INT32S([i ^ distance for i in range(WIDTH)]))
        vector = builder.fadd(vector, partners)
    return builder.extract_element(vector, _INT32(0))


def _bits_of(value: float) -> Any:
    """A constant vector with copies of a float's bits."""
    return _INT64S([int(np.float64(value).view(np.int64))] * WIDTH)


@_implement(vectors.mantissa_and_exponent, types.UniTuple(_VECTOR, 2), _Vector)
def _mantissa_and_exponent(builder: Any, x: Any) -> Any:
    bits = builder.bitcast(x, _INT64S)
    shift = _INT64S([_FRACTION_BITS] * WIDTH)
    # With √½ moved to 1, the exponent's field steps up at each √½·2ᵉ, and not at each 2ᵉ.
    moved = builder.add(builder.sub(bits, _bits_of(sqrt(0.5))), _bits_of(1.0))
    field = builder.lshr(moved, shift)
    # Take that exponent off the bits, and put the bias back, which is all that the bits of 1.0 hold.
    mantissa_bits = builder.add(builder.sub(bits, builder.shl(field, shift)), _bits_of(1.0))
    mantissa = builder.bitcast(mantissa_bits, _FLOATS)
    # The last bits of 2⁵² are whole units. That turns the field into a float on processors that have no other way.
    offset_exponent = builder.bitcast(builder.or_(field, _bits_of(2.0**_FRACTION_BITS)), _FLOATS)
    exponent = builder.fsub(offset_exponent, _FLOATS([2.0**_FRACTION_BITS + _EXPONENT_BIAS] * WIDTH))
    return cgutils.pack_array(builder, [mantissa, exponent])


# Sums of bits.


def _bits_as_mask(builder: Any, word: Any) -> Any:
    """A vector of 64 truth values, one for each bit of a word."""
    copies = builder.bitcast(_repeat(builder, word), _BYTE_SUMS)
    # Byte b of the vector gets byte b // 8 of the word, from copy b // 8, which is the nearest. Then it tests one bit.
    sources = _INT32_SUMS([b // 8 * WORD_BYTES + b // 8 for b in range(WORD)])
    spread = builder.shuffle_vector(copies, copies, sources)
    own_bits = _BYTE_SUMS([1 << (b % 8) for b in range(WORD)])
    return builder.icmp_unsigned("==", builder.and_(spread, own_bits), own_bits)


def _add_where(builder: Any, sums: Any, mask: Any, weight: Any) -> None:
    """Add a weight to those sums that the mask picks. `sums` is the address of a vector."""
    vector_type = sums.type.pointee
    weights = _repeat(builder, builder.trunc(weight, vector_type.element), WORD)
    picked = builder.select(mask, weights, vector_type(None))
    builder.store(builder.add(builder.load(sums), picked), sums)


@_implement(primitives.sum_bits, types.void, types.Array, types.Array, types.Array)
def _sum_bits(builder: Any, words: _Array, weighted_rows: _Array, out: _Array) -> None:
    """The sums stay in registers, as bytes, until the next row's weight could make them overflow."""
    # Four variables, all 0 at first.
    recent = cgutils.alloca_once_value(builder, _BYTE_SUMS(None))  # The sums of the latest rows.
    earlier = cgutils.alloca_once_value(builder, _INT32_SUMS(None))  # The sums of all rows before those.
    room = cgutils.alloca_once_value(builder, _INT64(0))  # The weight that `recent` can still take.
    next_index = cgutils.alloca_once_value(builder, _INT64(0))
    restart, test_for_end, take_row, fits, overflows, end = (builder.append_basic_block() for _ in range(6))

    def total() -> Any:
        return builder.add(builder.load(earlier), builder.zext(builder.load(recent), _INT32_SUMS))

    builder.branch(restart)
    builder.position_at_end(restart)
    builder.store(_BYTE_SUMS(None), recent)
    builder.store(_INT64(_MOST_IN_A_BYTE), room)
    builder.branch(test_for_end)

    builder.position_at_end(test_for_end)
    index = builder.load(next_index)
    builder.cbranch(builder.icmp_signed("<", index, weighted_rows.length), take_row, end)

    builder.position_at_end(take_row)
    builder.store(builder.add(index, _INT64(1)), next_index)
    weighted_row = builder.load(_address(builder, weighted_rows, index))
    row = builder.and_(weighted_row, _INT64(ROW_MASK))  # A weighted row has its number below, and its weight above.
    weight = builder.lshr(weighted_row, _INT64(WEIGHT_SHIFT))
    mask = _bits_as_mask(builder, builder.load(_address(builder, words, row)))
    has_room = builder.icmp_unsigned("<=", weight, builder.load(room))
    builder.cbranch(has_room, fits, overflows).set_weights([99, 1])  # The odds, for LLVM to lay the code out by.

    builder.position_at_end(fits)
    _add_where(builder, recent, mask, weight)
    builder.store(builder.sub(builder.load(room), weight), room)
    builder.branch(test_for_end)

    builder.position_at_end(overflows)
    builder.store(total(), earlier)
    _add_where(builder, earlier, mask, weight)
    builder.branch(restart)

    builder.position_at_end(end)
    builder.store(total(), builder.bitcast(out.data, _INT32_SUMS.as_pointer()), align=4)


# Atomic counters. "seq_cst" makes all threads see such steps, and the writes before them, in one order.


@_implement(primitives.add_atomically, types.int64, types.Array, types.Integer, types.Integer)
def _add_atomically(builder: Any, array: _Array, at: Any, value: Any) -> Any:
    return builder.atomic_rmw("add", _address(builder, array, at), value, "seq_cst")


@_implement(primitives.swap_atomically, types.int64, types.Array, types.Integer, types.Integer)
def _swap_atomically(builder: Any, array: _Array, at: Any, value: Any) -> Any:
    return builder.atomic_rmw("xchg", _address(builder, array, at), value, "seq_cst")


# Calls by address. A closure holds the function's address in its first word, and then the function's first argument.


@lower_builtin(primitives.bind, types.Array, types.Function, types.VarArg(types.Any))
def _bind(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    closure_type, function_type, *argument_types = signature.args
    closure = _as_array(context, builder, closure_type, values[0])
    first_argument = values[2]  # After the closure and the function. It points to a named tuple.
    n_words = layout(argument_types[0]).n_words
    assert 1 + n_words <= primitives.CLOSURE_LENGTH

    translated = translate(function_type.typing_key, tuple(argument_types))
    context.add_linking_libs([translated.library])
    function = context.declare_function(builder.module, translated.fndesc)
    builder.store(builder.ptrtoint(function, _INT64), closure.data)
    cgutils.raw_memcpy(builder, _address(builder, closure, _INT64(1)), first_argument, _INT64(n_words), WORD_BYTES)
    return context.get_dummy_value()


@lower_builtin(primitives.call_bound, types.Array, types.VarArg(types.Any))
def _call_bound(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    closure_type, *other_types = signature.args
    closure = _as_array(context, builder, closure_type, values[0])
    first_argument = builder.bitcast(_address(builder, closure, _INT64(1)), cgutils.voidptr_t)

    function_type = context.call_conv.get_function_type(types.void, (types.voidptr, *other_types))
    function = builder.inttoptr(builder.load(closure.data), function_type.as_pointer())
    # numba's functions first take a place for the result, and one for an exception. Neither is read here.
    places = [cgutils.alloca_once(builder, argument.pointee) for argument in function_type.args[:2]]
    builder.call(function, [*places, first_argument, *values[1:]])
    return context.get_dummy_value()


declare(primitives.bind, lambda argument_types: types.void(*argument_types))
declare(primitives.call_bound, lambda argument_types: types.void(*argument_types))
