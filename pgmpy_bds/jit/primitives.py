"""Atomic counters, calls by address and sums of bits. The Python bodies say what `llvm.py` makes them do."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .marks import primitive

CLOSURE_LENGTH = 512  # A *closure* is so many int64: a function's address, and then a copy of its first argument.
WORD = 64  # Bits.
WEIGHT_SHIFT = 32  # A weighted row is one int64: its whole weight, shifted by this, plus its number.
ROW_MASK = (1 << WEIGHT_SHIFT) - 1


@primitive
def add_atomically(counters: np.ndarray, at: int, value: int) -> int:
    """Add in one step, and return what was there. Plain Python runs on one thread."""
    before = counters[at]
    counters[at] += value
    return before


@primitive
def swap_atomically(counters: np.ndarray, at: int, value: int) -> int:
    """Write in one step, and return what was there."""
    before = counters[at]
    counters[at] = value
    return before


@primitive
def bind(closure: np.ndarray, function: Callable, first: tuple, *others: Any) -> None:
    """Keep in `closure` the address of `function`, as compiled for such arguments, and the tuple `first`.

    That way the scoring is compiled once and not into each search, and a search once and not for each kind of score.
    """
    raise NotImplementedError("Only compiled code has addresses.")


@primitive
def call_bound(closure: np.ndarray, *others: Any) -> None:
    """Call what `bind` has kept. `others` must have the same types as there, and be integers or named tuples."""
    raise NotImplementedError("Only compiled code has addresses.")


@primitive
def sum_bits(words: np.ndarray, weighted_rows: np.ndarray, out: np.ndarray) -> None:
    """Set the int32 `out[b]` to the weight of those weighted rows whose word has bit b.

    `words` has a uint64 for each row of the table, and `weighted_rows` lists some of those rows.
    """
    rows = weighted_rows & ROW_MASK
    weights = weighted_rows >> WEIGHT_SHIFT
    bits = (words[rows, None] >> np.arange(WORD, dtype=np.uint64)) & 1  # (rows, WORD)
    out[:WORD] = weights @ bits.astype(np.int64)
