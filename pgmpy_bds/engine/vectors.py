"""Eight floats that a kernel treats as one number. In plain Python they are an array.

No step is fused or reordered, so every processor gives the same bits.
"""

import operator
from functools import partial
from math import log, sqrt
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from ..core.jit import inline, primitive

WIDTH = 8
_FLOATS, _BITS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(64), WIDTH)
_WHOLE = ir.VectorType(ir.IntType(32), WIDTH)
_LOG_TWO = log(2)
_FRACTION_BITS, _BIAS = 52, 1023  # Of a float64.


class _Vector(types.Type):
    pass


_VECTOR = _Vector("pgmpy_bds.vector")
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def repeat(builder: Any, value: Any, n: int = WIDTH) -> Any:
    """LLVM code for a vector of n copies of a number. A vector is left as it is."""
    if isinstance(value.type, ir.VectorType):
        return value
    zeros = ir.VectorType(value.type, n)(None)
    first = builder.insert_element(zeros, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, zeros, ir.VectorType(ir.IntType(32), n)(None))


def _arithmetic(name: str, builder: Any, left: Any, right: Any) -> Any:
    return getattr(builder, name)(repeat(builder, left), repeat(builder, right))


_OPERATIONS = {"fadd": operator.add, "fsub": operator.sub, "fmul": operator.mul, "fdiv": operator.truediv}
for _name, _operation in _OPERATIONS.items():
    for _pair in (_Vector, _Vector), (_Vector, types.Float), (types.Float, _Vector):
        primitive(partial(_arithmetic, _name), _VECTOR, *_pair)(_operation)


def _address(builder: Any, array: Any, at: Any) -> Any:
    return builder.bitcast(builder.gep(array[0], [at]), _FLOATS.as_pointer())


def _load(builder: Any, array: Any, at: Any) -> Any:
    return builder.load(_address(builder, array, at), align=8)


@primitive(_load, _VECTOR, types.Array, types.Integer)
def load(array: np.ndarray, at: int) -> np.ndarray:
    return array[at : at + WIDTH].copy()


def _load_whole(builder: Any, array: Any, at: Any) -> Any:
    place = builder.bitcast(builder.gep(array[0], [at]), _WHOLE.as_pointer())
    return builder.sitofp(builder.load(place, align=4), _FLOATS)


@primitive(_load_whole, _VECTOR, types.Array, types.Integer)
def load_whole(array: np.ndarray, at: int) -> np.ndarray:
    """Like `load`, from an array of int32."""
    return array[at : at + WIDTH].astype(np.float64)


def _sum_first(builder: Any, vector: Any, n: Any) -> Any:
    wanted = builder.icmp_signed("<", _BITS(list(range(WIDTH))), repeat(builder, n))
    vector = builder.select(wanted, vector, _FLOATS(None))
    for step in (4, 2, 1):
        vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, _WHOLE([i ^ step for i in range(WIDTH)])))
    return builder.extract_element(vector, ir.IntType(32)(0))


@primitive(_sum_first, types.float64, _Vector, types.Integer)
def sum_first(vector: np.ndarray, n: int) -> float:
    """The sum of the first n numbers, whatever the others are."""
    return float(vector[:n].sum())


def _store(builder: Any, array: Any, at: Any, vector: Any) -> None:
    builder.store(vector, _address(builder, array, at), align=8)


@primitive(_store, types.void, types.Array, types.Integer, _Vector)
def store(array: np.ndarray, at: int, vector: np.ndarray) -> None:
    array[at : at + WIDTH] = vector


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


@primitive(_split, types.UniTuple(_VECTOR, 2), _Vector)
def _mantissa_and_exponent(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """m and e such that x = m·2ᵉ, with √½ ≤ m < √2."""
    mantissa, exponent = np.frexp(x)
    low = mantissa < sqrt(0.5)
    return np.ldexp(mantissa, low), exponent - 1.0 * low


@inline
def logarithm(x: np.ndarray) -> np.ndarray:
    """ln x for positive x, from ln m = 2·artanh((m − 1) / (m + 1)). The series is paired up, to wait less."""
    m, e = _mantissa_and_exponent(x)
    s = (m - 1.0) / (m + 1.0)
    z = s * s
    w = z * z
    odd = 2 / 3 + w * (2 / 7 + w * (2 / 11 + w * (2 / 15 + w * (2 / 19))))
    even = 2 / 5 + w * (2 / 9 + w * (2 / 13 + w * (2 / 17)))
    return e * _LOG_TWO + s * (2.0 + (z * odd + w * even))
