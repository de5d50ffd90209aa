"""For each cell of a family, the weight in each state of other variables: the counts of all its additions.

A tally is a vector of such weights, for one cell or one configuration: one for each bit of a word, or for each state
of one variable. Tallies lie a fixed stride apart in a flat array.
"""

from typing import NamedTuple

import numpy as np

from ..core.counts import Counts, Shape
from ..core.jit import inline, inner, kernel, signed
from ..core.table import Table
from .bits import ROW_MASK, WORD, Bits, sum_bits
from .cells import Cells

STRIDE = WORD + 16  # Tallies that are a power of two apart would crowd into a few sets of the processor's cache.
_MOST_TALLIED = 2**15  # Cells. This bounds the memory of a thread, and a larger family is counted by sorting.


class Tallies(NamedTuple):
    """Working space for a tally of whole numbers for each cell, and then for each configuration."""

    bits: Bits
    totals: np.ndarray  # (words, WORD) int32: the tally of all rows. Empty if weights are not whole.
    counts: np.ndarray  # (2 · cells · STRIDE,) int32
    observed: np.ndarray  # Like `counts`: for each place in a tally, in how many configurations it is above 0.


def new_tallies(cells: Cells, bits: Bits) -> Tallies:
    totals = np.empty((len(bits.words) * bool(len(cells.bins)), WORD), np.int32)
    _sum_words(bits.words, cells.unsorted, totals)
    tallied = np.empty(2 * min(len(cells.unsorted), _MOST_TALLIED) * STRIDE, np.int32)
    return Tallies(bits, totals, tallied, np.empty(len(tallied), np.int32))


@kernel
def _sum_words(words: np.ndarray, weighted_rows: np.ndarray, totals: np.ndarray) -> None:
    for w in range(len(totals)):
        sum_bits(words[w], weighted_rows, totals[w])


@inline
def longest_cell(cells: Cells, n_cells: int) -> int:
    """The cell that subtraction from the totals spares most rows, or −1 if the cells lack some rows."""
    edges, longest = cells.sorter.edges, 0
    for c in range(n_cells):
        if edges[c + 1] - edges[c] > edges[longest + 1] - edges[longest]:
            longest = c
    return longest if edges[n_cells] == len(cells.by_cell) else -1


@inner
def tally_word(tallies: Tallies, cells: Cells, word: int, n_cells: int, longest: int) -> None:
    """Tally all the variables of one word at once, with a stride of STRIDE."""
    edges, rest = cells.sorter.edges, tallies.counts[longest * STRIDE :]
    if longest >= 0:
        for b in range(WORD):
            rest[b] = tallies.totals[word, b]
    for c in range(n_cells):
        if c != longest:
            out = tallies.counts[c * STRIDE :]
            sum_bits(tallies.bits.words[word], cells.by_cell[edges[c] : edges[c + 1]], out)
            if longest >= 0:
                for b in range(WORD):
                    rest[b] -= out[b]


@inner
def tally_variable(table: Table, cells: Cells, x: int, n_cells: int, tallied: np.ndarray) -> None:
    """Tally one variable row by row, which works for any weights and any number of states."""
    edges, r_x, codes = cells.sorter.edges, table.n_states[x], table.codes[x]
    for i in range(n_cells * r_x):
        tallied[i] = 0
    for c in range(n_cells):
        out = tallied[c * r_x :]
        for i in range(edges[c], edges[c + 1]):
            row = np.uint64(cells.by_cell[i] & ROW_MASK)
            out[codes[row]] += table.weights[row]


@inner
def tally_configurations(tallies: Tallies, counts: Counts, q_observed: int, stride: int, width: int) -> None:
    """After the cells' tallies, write those of the configurations, and count `observed`."""
    observed, n_cells = tallies.observed, signed(counts.starts[q_observed])
    for b in range(width):
        observed[b] = 0
    for j in range(q_observed):
        total = tallies.counts[(n_cells + j) * stride :]
        for b in range(width):
            total[b] = 0
        for c in range(counts.starts[j], counts.starts[j + 1]):
            tally = tallies.counts[c * stride :]
            for b in range(width):
                total[b] += tally[b]
        for b in range(width):
            observed[b] += total[b] > 0


@inline
def split(base: Counts, shape: Shape, tallied: np.ndarray, stride: int, r_x: int, counts: Counts) -> int:
    """Split each configuration by the tallied variable, and return their number. Empty cells are overwritten."""
    n_cells = n_observed = np.uint64(0)
    for j in range(shape.q_observed):
        for k in range(r_x):
            total = 0.0
            for c in range(base.starts[j], base.starts[j + 1]):
                n_jk = tallied[np.uint64(c * stride + k)]
                counts.n_jk[n_cells] = n_jk
                n_cells += np.uint64(n_jk > 0)
                total += n_jk
            counts.n_j[n_observed], counts.starts[n_observed + np.uint64(1)] = total, n_cells
            n_observed += np.uint64(total > 0)
    return signed(n_observed)
