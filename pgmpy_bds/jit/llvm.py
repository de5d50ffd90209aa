"""The LLVM code of this package's primitives. Only the compiler imports it."""

import operator
from functools import partial
from math import sqrt
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model

from . import primitives, vectors
from .compiler import declare, implement, translate
from .primitives import ROW_MASK, WEIGHT_SHIFT, WORD
from .references import layout
from .vectors import WIDTH

_FLOATS, _BITS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(64), WIDTH)
_WHOLE = ir.VectorType(ir.IntType(32), WIDTH)
_FRACTION_BITS, _BIAS = 52, 1023  # Of a float64.
_BYTE = 255  # The most that a byte can count.


class _Vector(types.Type):
    pass


_VECTOR = _Vector("pgmpy_bds.vector")
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _repeat(builder: Any, value: Any, n: int = WIDTH) -> Any:
    """LLVM code for a vector of n copies of a number. A vector is left as it is."""
    if isinstance(value.type, ir.VectorType):
        return value
    zeros = ir.VectorType(value.type, n)(None)
    first = builder.insert_element(zeros, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, zeros, ir.VectorType(ir.IntType(32), n)(None))


def _arithmetic(name: str, builder: Any, left: Any, right: Any) -> Any:
    return getattr(builder, name)(_repeat(builder, left), _repeat(builder, right))


_OPERATIONS = {"fadd": operator.add, "fsub": operator.sub, "fmul": operator.mul, "fdiv": operator.truediv}
for _name, _operation in _OPERATIONS.items():
    for _pair in (_Vector, _Vector), (_Vector, types.Float), (types.Float, _Vector):
        implement(_operation, _VECTOR, *_pair)(partial(_arithmetic, _name))


def _address(builder: Any, array: Any, at: Any) -> Any:
    return builder.bitcast(builder.gep(array[0], [at]), _FLOATS.as_pointer())


@implement(vectors.load, _VECTOR, types.Array, types.Integer)
def _load(builder: Any, array: Any, at: Any) -> Any:
    return builder.load(_address(builder, array, at), align=8)


@implement(vectors.load_whole, _VECTOR, types.Array, types.Integer)
def _load_whole(builder: Any, array: Any, at: Any) -> Any:
    place = builder.bitcast(builder.gep(array[0], [at]), _WHOLE.as_pointer())
    return builder.sitofp(builder.load(place, align=4), _FLOATS)


@implement(vectors.sum_first, types.float64, _Vector, types.Integer)
def _sum_first(builder: Any, vector: Any, n: Any) -> Any:
    wanted = builder.icmp_signed("<", _BITS(list(range(WIDTH))), _repeat(builder, n))
    vector = builder.select(wanted, vector, _FLOATS(None))
    for step in (4, 2, 1):
        vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, _WHOLE([i ^ step for i in range(WIDTH)])))
    return builder.extract_element(vector, ir.IntType(32)(0))


@implement(vectors.store, types.void, types.Array, types.Integer, _Vector)
def _store(builder: Any, array: Any, at: Any, vector: Any) -> None:
    builder.store(vector, _address(builder, array, at), align=8)


@implement(vectors.mantissa_and_exponent, types.UniTuple(_VECTOR, 2), _Vector)
def _split(builder: Any, x: Any) -> Any:
    def constant(value: float) -> Any:
        return _BITS([int(np.float64(value).view(np.int64))] * WIDTH)

    bits, shift = builder.bitcast(x, _BITS), _BITS([_FRACTION_BITS] * WIDTH)
    field = builder.lshr(builder.add(builder.sub(bits, constant(sqrt(0.5))), constant(1.0)), shift)
    mantissa = builder.add(builder.sub(bits, builder.shl(field, shift)), constant(1.0))
    # The last bits of 2⁵² are whole units, which converts the field on processors that have no other way.
    biased = builder.bitcast(builder.or_(field, constant(2.0**_FRACTION_BITS)), _FLOATS)
    pair = builder.insert_value(ir.ArrayType(_FLOATS, 2)(None), builder.bitcast(mantissa, _FLOATS), 0)
    return builder.insert_value(pair, builder.fsub(biased, _FLOATS([2.0**_FRACTION_BITS + _BIAS] * WIDTH)), 1)


@implement(primitives.sum_bits, types.void, types.Array, types.Array, types.Array)
def _sum_bits(builder: Any, words: Any, weighted_rows: Any, out: Any) -> None:
    """The sums stay in registers, as bytes, until the next row's weight could make them overflow."""
    i8, i32, i64 = (ir.IntType(width) for width in (8, 32, 64))
    narrow, wide = ir.VectorType(i8, WORD), ir.VectorType(i32, WORD)
    recent, earlier, left, at = (cgutils.alloca_once_value(builder, kind(None)) for kind in (narrow, wide, i64, i64))
    start, test, take, fits, overflows, end = (builder.append_basic_block() for _ in range(6))

    def add(sums: Any, mask: Any, weight: Any) -> None:
        kind = sums.type.pointee
        weights = _repeat(builder, builder.trunc(weight, kind.element), WORD)
        builder.store(builder.add(builder.load(sums), builder.select(mask, weights, kind(None))), sums)

    def total() -> Any:
        return builder.add(builder.load(earlier), builder.zext(builder.load(recent), wide))

    builder.branch(start)
    builder.position_at_end(start)
    builder.store(narrow(None), recent)
    builder.store(i64(_BYTE), left)
    builder.branch(test)
    builder.position_at_end(test)
    index = builder.load(at)
    builder.cbranch(builder.icmp_signed("<", index, weighted_rows[1]), take, end)
    builder.position_at_end(take)
    builder.store(builder.add(index, i64(1)), at)
    weighted_row = builder.load(builder.gep(weighted_rows[0], [index]))
    row, weight = builder.and_(weighted_row, i64(ROW_MASK)), builder.lshr(weighted_row, i64(WEIGHT_SHIFT))
    copies = builder.bitcast(_repeat(builder, builder.load(builder.gep(words[0], [row]))), narrow)
    # Byte b of the vector gets byte b // 8 of the word, from the copy nearest to it, and then keeps its own bit.
    spread = builder.shuffle_vector(copies, copies, wide([b // 8 * 9 for b in range(WORD)]))
    own_bits = narrow([1 << b % 8 for b in range(WORD)])
    mask = builder.icmp_unsigned("==", builder.and_(spread, own_bits), own_bits)
    builder.cbranch(builder.icmp_unsigned("<=", weight, builder.load(left)), fits, overflows).set_weights([99, 1])
    builder.position_at_end(fits)
    add(recent, mask, weight)
    builder.store(builder.sub(builder.load(left), weight), left)
    builder.branch(test)
    builder.position_at_end(overflows)
    builder.store(total(), earlier)
    add(earlier, mask, weight)
    builder.branch(start)
    builder.position_at_end(end)
    builder.store(total(), builder.bitcast(out[0], wide.as_pointer()), align=4)


@implement(primitives.add_atomically, types.int64, types.Array, types.Integer, types.Integer)
def _add(builder: Any, array: Any, at: Any, value: Any) -> Any:
    return builder.atomic_rmw("add", builder.gep(array[0], [at]), value, "seq_cst")


@implement(primitives.swap_atomically, types.int64, types.Array, types.Integer, types.Integer)
def _swap(builder: Any, array: Any, at: Any, value: Any) -> Any:
    return builder.atomic_rmw("xchg", builder.gep(array[0], [at]), value, "seq_cst")


def _closure(context: Any, builder: Any, kind: Any, array: Any) -> tuple[Any, Any]:
    """Where a closure keeps its function's address, and where its first argument."""
    data = context.make_array(kind)(context, builder, array).data
    return data, builder.gep(data, [ir.IntType(64)(1)])


@lower_builtin(primitives.bind, types.Array, types.Function, types.VarArg(types.Any))
def _bind(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, first = _closure(context, builder, signature.args[0], values[0])
    function, size = translate(signature.args[1].typing_key, signature.args[2:]), layout(signature.args[2])[1]
    assert size <= 8 * (primitives.CLOSURE_LENGTH - 1)
    context.add_linking_libs([function.library])
    builder.store(builder.ptrtoint(context.declare_function(builder.module, function.fndesc), ir.IntType(64)), address)
    cgutils.raw_memcpy(builder, first, values[2], ir.IntType(64)(size), 1)
    return context.get_dummy_value()


@lower_builtin(primitives.call_bound, types.Array, types.VarArg(types.Any))
def _call_bound(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, first = _closure(context, builder, signature.args[0], values[0])
    kinds, values = (types.voidptr, *signature.args[1:]), [builder.bitcast(first, cgutils.voidptr_t), *values[1:]]
    kind = context.call_conv.get_function_type(types.void, kinds)
    function = builder.inttoptr(builder.load(address), kind.as_pointer())
    builder.call(function, [cgutils.alloca_once(builder, part.pointee) for part in kind.args[:2]] + values)
    return context.get_dummy_value()


declare(primitives.bind, lambda given: types.void(*given))
declare(primitives.call_bound, lambda given: types.void(*given))
