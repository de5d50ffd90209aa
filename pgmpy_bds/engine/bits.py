"""Rows as bits, one for each state of each variable, so that one vector addition counts 64 states."""

from typing import NamedTuple

import numpy as np

from ..core.table import Table
from ..jit.kernels import inner
from ..jit.primitives import WORD, sum_bits


class Bits(NamedTuple):
    """Row i is in state k of variable v if bit `first_bit[v] + k` of `words[word_of[v], i]` is set."""

    words: np.ndarray  # (words, rows) uint64
    word_of: np.ndarray  # (variables,) It is −1 for a variable with more states than a word has bits.
    first_bit: np.ndarray  # (variables,)
    totals: np.ndarray  # (words, WORD) int32: `sum_bits` of all rows.
    is_set: np.ndarray  # (1,) Whether `set_bits` has been called. Plain Python has no use for the bits.


def new_bits(table: Table) -> Bits:
    word_of, first_bit = [], []
    n_words, used = 0, WORD
    for r in table.n_states.tolist():
        if used + r > WORD >= r:
            n_words, used = n_words + 1, 0
        word_of.append(n_words - 1 if r <= WORD else -1)
        first_bit.append(used)
        used += r if r <= WORD else 0
    words, totals = np.zeros((n_words, table.codes.shape[1]), np.uint64), np.empty((n_words, WORD), np.int32)
    return Bits(words, np.array(word_of), np.array(first_bit), totals, np.zeros(1, np.bool_))


@inner
def set_bits(bits: Bits, codes: np.ndarray, weighted_rows: np.ndarray) -> None:
    for v in range(len(bits.word_of)):
        word = bits.word_of[v]
        if word >= 0:
            source, target, first = codes[v], bits.words[word], np.uint64(1) << np.uint64(bits.first_bit[v])
            for i in range(len(source)):
                target[i] |= first << np.uint64(source[i])
    for word in range(len(bits.words)):
        sum_bits(bits.words[word], weighted_rows, bits.totals[word])
    bits.is_set[0] = True
