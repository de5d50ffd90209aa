"""Rows as bits, one for each state of each variable, so that one vector addition counts 64 states.

A *word* is a uint64, of WORD = 64 bits. A *total* lists, for each bit of a word, the weight of some rows that have it.
Totals are kept for the whole table, and for the rows in each state of a variable, so that `spared.py` can subtract from
them.
"""

from typing import NamedTuple

import numpy as np

from ..core.table import Table
from ..jit.kernels import inner
from ..jit.primitives import WORD, sum_bits

NO_WORD = -1
NO_TOTALS = -1
WHOLE_TABLE = 0  # The first line of `Bits.totals`.
_MOST_TOTALS = 2**17  # Each is for one state and one word, and has WORD int32. Together they take 32 MB.
_FEWEST_ROWS_FOR_TOTALS = 3000  # With fewer, keeping a state's totals takes longer than they save.


class Bits(NamedTuple):
    """Row i is in state k of variable v if bit `first_bit[v] + k` of `words[word_of[v], i]` is set."""

    words: np.ndarray  # (words, rows) uint64
    word_of: np.ndarray  # (variables,) NO_WORD for a variable with more states than a word has bits.
    first_bit: np.ndarray  # (variables,)
    totals: np.ndarray  # (1 + states, words, WORD) int32: the weight that has each bit, among all rows or a state's.
    first_total: np.ndarray  # (variables,) The line of `totals` for the variable's state 0, or NO_TOTALS.
    has_totals: np.ndarray  # (variables,) Whether its totals are filled. Scoring it with no parents fills them.
    is_set: np.ndarray  # (1,) Whether `set_bits` has been called. Plain Python has no use for the bits.


def new_bits(table: Table) -> Bits:
    """Give the variables their places in the words, in order. No variable is split between two words."""
    word_of = []
    first_bit = []
    n_words = 0
    n_used = WORD  # Bits of the last word. There is no word yet, so nothing fits.
    for r in table.n_states.tolist():
        if r > WORD:
            word_of.append(NO_WORD)
            first_bit.append(0)
            continue
        if n_used + r > WORD:
            n_words += 1
            n_used = 0
        word_of.append(n_words - 1)
        first_bit.append(n_used)
        n_used += r
    first_total = np.full(len(word_of), NO_TOTALS)
    n_totals = 1  # The whole table's come first.
    if table.codes.shape[1] >= _FEWEST_ROWS_FOR_TOTALS:
        for v, r in enumerate(table.n_states.tolist()):
            if r <= WORD and (n_totals + r) * n_words <= _MOST_TOTALS:
                first_total[v] = n_totals
                n_totals += r
    return Bits(
        words=np.zeros((n_words, table.codes.shape[1]), np.uint64),
        word_of=np.array(word_of),
        first_bit=np.array(first_bit),
        totals=np.empty((n_totals, n_words, WORD), np.int32),
        first_total=first_total,
        has_totals=np.zeros(len(word_of), np.int64),
        is_set=np.zeros(1, np.bool_),
    )


@inner
def set_bits(bits: Bits, codes: np.ndarray, weighted_rows: np.ndarray) -> None:
    """Fill `words` and the whole table's totals, from its codes, (variables, rows), and its weighted rows.

    A weighted row is one int64, with the row's weight in its upper half and its number in the lower.
    """
    for v in range(len(bits.word_of)):
        if bits.word_of[v] != NO_WORD:
            states = codes[v]
            words = bits.words[bits.word_of[v]]
            first_state = np.uint64(1) << np.uint64(bits.first_bit[v])
            for i in range(len(states)):
                words[i] |= first_state << np.uint64(states[i])
    for word in range(len(bits.words)):
        sum_bits(bits.words[word], weighted_rows, bits.totals[WHOLE_TABLE, word])
    bits.is_set[0] = True
