"""Rows as bits, one for each state of each variable, so that one vector addition counts 64 states."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..core.jit import kernel, primitive
from ..core.table import Table
from .vectors import repeat

LANES = 64


class Bits(NamedTuple):
    """Row i is in state k of variable v if bit `lane[v] + k` of `words[word[v], i]` is set."""

    words: np.ndarray
    word: np.ndarray  # −1 for a variable with more states than a word has bits.
    lane: np.ndarray


def to_bits(table: Table) -> Bits:
    word, lane = [], []
    n_words, used = 0, LANES
    for r in table.n_states.tolist():
        if used + r > LANES >= r:
            n_words, used = n_words + 1, 0
        word.append(n_words - 1 if r <= LANES else -1)
        lane.append(used)
        used += r if r <= LANES else 0
    bits = Bits(np.zeros((n_words, table.codes.shape[1]), np.uint64), np.array(word), np.array(lane))
    _set_bits(table.codes, bits)
    return bits


@kernel
def _set_bits(codes: np.ndarray, bits: Bits) -> None:
    for v in range(len(bits.word)):
        if bits.word[v] >= 0:
            source, target, first = (codes[v], bits.words[bits.word[v]], np.uint64(1) << np.uint64(bits.lane[v]))
            for i in range(len(source)):
                target[i] |= first << np.uint64(source[i])


def _sum_bits(builder: Any, words: Any, entries: Any, out: Any) -> None:
    """The sums stay in registers, as bytes, and move to wider ones before they could overflow."""
    i8, i32, i64 = (ir.IntType(width) for width in (8, 32, 64))
    narrow, wide = ir.VectorType(i8, LANES), ir.VectorType(i32, LANES)
    recent, earlier, left = (cgutils.alloca_once_value(builder, value) for value in (narrow(None), wide(None), i64(0)))

    def add(sums: Any, mask: Any, weight: Any) -> None:
        kind = sums.type.pointee
        weights = repeat(builder, builder.trunc(weight, kind.element), LANES)
        builder.store(builder.add(builder.load(sums), builder.select(mask, weights, kind(None))), sums)

    def total() -> Any:
        return builder.add(builder.load(earlier), builder.zext(builder.load(recent), wide))

    builder.store(i64(255), left)
    with cgutils.for_range(builder, entries[1]) as loop:
        entry = builder.load(builder.gep(entries[0], [loop.index]))
        row, weight = builder.and_(entry, i64(2**32 - 1)), builder.lshr(entry, i64(32))
        copies = builder.bitcast(repeat(builder, builder.load(builder.gep(words[0], [row]))), narrow)
        spread = builder.shuffle_vector(copies, copies, wide([b // 8 * 9 for b in range(LANES)]))
        mask = builder.icmp_unsigned(
            "!=", builder.and_(spread, narrow([1 << b % 8 for b in range(LANES)])), narrow(None)
        )
        with builder.if_else(builder.icmp_unsigned("<=", weight, builder.load(left)), likely=True) as (fits, overflows):
            with fits:
                add(recent, mask, weight)
                builder.store(builder.sub(builder.load(left), weight), left)
            with overflows:
                builder.store(total(), earlier)
                add(earlier, mask, weight)
                builder.store(narrow(None), recent)
                builder.store(i64(255), left)
    builder.store(total(), builder.bitcast(out[0], wide.as_pointer()), align=4)


@primitive(_sum_bits, types.void, types.Array, types.Array, types.Array)
def sum_bits(words: np.ndarray, entries: np.ndarray, out: np.ndarray) -> None:
    """Set the int32 `out[b]` to the weight of the rows whose word has bit b. An entry is weight · 2³² + row."""
    bits = words[entries & 0xFFFFFFFF, None] >> np.arange(LANES, dtype=np.uint64) & 1
    out[:LANES] = (entries >> 32) @ bits.astype(np.int64)
