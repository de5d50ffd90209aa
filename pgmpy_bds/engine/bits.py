"""Rows as bits, one for each state of each variable, so that one vector addition counts 64 states."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..core.jit import kernel, primitive
from ..core.table import Table
from .vectors import repeat

WORD = 64  # Bits.
WEIGHT_SHIFT = 32  # A weighted row is one int64: its whole weight, shifted by this, plus its number.
ROW_MASK = (1 << WEIGHT_SHIFT) - 1
_BYTE = 255  # The most that a byte can count.


class Bits(NamedTuple):
    """Row i is in state k of variable v if bit `first_bit[v] + k` of `words[word_of[v], i]` is set."""

    words: np.ndarray  # (words, rows) uint64
    word_of: np.ndarray  # (variables,) It is −1 for a variable with more states than a word has bits.
    first_bit: np.ndarray  # (variables,)


def to_bits(table: Table) -> Bits:
    word_of, first_bit = [], []
    n_words, used = 0, WORD
    for r in table.n_states.tolist():
        if used + r > WORD >= r:
            n_words, used = n_words + 1, 0
        word_of.append(n_words - 1 if r <= WORD else -1)
        first_bit.append(used)
        used += r if r <= WORD else 0
    bits = Bits(np.zeros((n_words, table.codes.shape[1]), np.uint64), np.array(word_of), np.array(first_bit))
    _set_bits(table.codes, bits)
    return bits


@kernel
def _set_bits(codes: np.ndarray, bits: Bits) -> None:
    for v, word in enumerate(bits.word_of):
        if word >= 0:
            source, target, first = codes[v], bits.words[word], np.uint64(1) << np.uint64(bits.first_bit[v])
            for i in range(len(source)):
                target[i] |= first << np.uint64(source[i])


def _sum_bits(builder: Any, words: Any, weighted_rows: Any, out: Any) -> None:
    """The sums stay in registers, as bytes, and move to wider ones before they could overflow."""
    i8, i32, i64 = (ir.IntType(width) for width in (8, 32, 64))
    narrow, wide = ir.VectorType(i8, WORD), ir.VectorType(i32, WORD)
    recent, earlier, left = (cgutils.alloca_once_value(builder, value) for value in (narrow(None), wide(None), i64(0)))

    def add(sums: Any, mask: Any, weight: Any) -> None:
        kind = sums.type.pointee
        weights = repeat(builder, builder.trunc(weight, kind.element), WORD)
        builder.store(builder.add(builder.load(sums), builder.select(mask, weights, kind(None))), sums)

    def total() -> Any:
        return builder.add(builder.load(earlier), builder.zext(builder.load(recent), wide))

    builder.store(i64(_BYTE), left)
    with cgutils.for_range(builder, weighted_rows[1]) as loop:
        weighted_row = builder.load(builder.gep(weighted_rows[0], [loop.index]))
        row, weight = builder.and_(weighted_row, i64(ROW_MASK)), builder.lshr(weighted_row, i64(WEIGHT_SHIFT))
        copies = builder.bitcast(repeat(builder, builder.load(builder.gep(words[0], [row]))), narrow)
        # Byte b of the vector gets byte b // 8 of the word, from the copy nearest to it, and then keeps its own bit.
        spread = builder.shuffle_vector(copies, copies, wide([b // 8 * 9 for b in range(WORD)]))
        mask = builder.icmp_unsigned(
            "!=", builder.and_(spread, narrow([1 << b % 8 for b in range(WORD)])), narrow(None)
        )
        with builder.if_else(builder.icmp_unsigned("<=", weight, builder.load(left)), likely=True) as (fits, overflows):
            with fits:
                add(recent, mask, weight)
                builder.store(builder.sub(builder.load(left), weight), left)
            with overflows:
                builder.store(total(), earlier)
                add(earlier, mask, weight)
                builder.store(narrow(None), recent)
                builder.store(i64(_BYTE), left)
    builder.store(total(), builder.bitcast(out[0], wide.as_pointer()), align=4)


@primitive(_sum_bits, types.void, types.Array, types.Array, types.Array)
def sum_bits(words: np.ndarray, weighted_rows: np.ndarray, out: np.ndarray) -> None:
    """Set the int32 `out[b]` to the weight of those weighted rows whose word has bit b."""
    bits = words[weighted_rows & ROW_MASK, None] >> np.arange(WORD, dtype=np.uint64) & 1
    out[:WORD] = (weighted_rows >> WEIGHT_SHIFT) @ bits.astype(np.int64)
