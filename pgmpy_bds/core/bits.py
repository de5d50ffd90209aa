"""Rows as bits, one for each state of each variable, so that one vector addition counts 64 states."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .jit import kernel
from .table import Table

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


def _sum_bits(typing: Any, words: Any, rows: Any, weights: Any, out: Any) -> Any:
    """Set `out[b]` to the sum of `weights[i]` over the i for which `words[rows[i]]` has bit b.

    The arrays are contiguous: uint64, uint32, int32 and 64 float64. numba cannot express a vector
    that stays in registers, so this one loop is LLVM code, which is the same for every processor.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words, rows, weights, out = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        integers, floats, flags = (ir.VectorType(t, LANES) for t in (ir.IntType(32), ir.DoubleType(), ir.IntType(1)))
        zeros = integers(None)
        sums = cgutils.alloca_once_value(builder, zeros)
        with cgutils.for_range(builder, rows.nitems) as loop:
            row = builder.zext(builder.load(builder.gep(rows.data, [loop.index])), ir.IntType(64))
            mask = builder.bitcast(builder.load(builder.gep(words.data, [row])), flags)
            weight = builder.load(builder.gep(weights.data, [loop.index]))
            spread = builder.shuffle_vector(builder.insert_element(zeros, weight, ir.IntType(32)(0)), zeros, zeros)
            builder.store(builder.add(builder.load(sums), builder.select(mask, spread, zeros)), sums)
        target = builder.bitcast(out.data, floats.as_pointer())
        builder.store(builder.sitofp(builder.load(sums), floats), target, align=8)
        return context.get_dummy_value()

    return types.void(words, rows, weights, out), generate


sum_bits: Any = intrinsic(_sum_bits)
