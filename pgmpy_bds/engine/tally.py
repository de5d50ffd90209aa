"""For each cell of a family, the weight in each state of other variables: the counts of all its additions."""

from math import log
from typing import NamedTuple

import numpy as np

from ..core.counts import Counts, Shape
from ..core.jit import inline, inner, kernel, signed
from ..core.table import Table
from .bits import LANES, Bits, sum_bits
from .cells import ROW, Cells

STRIDE = LANES + 16  # Lines that are a power of two apart would crowd into a few sets of the cache.


class Tally(NamedTuple):
    """Room for a line of whole numbers for each cell, and then for each configuration."""

    bits: Bits
    totals: np.ndarray  # For each word, the sum of its bits over all rows. Empty if weights are not whole.
    lines: np.ndarray
    observed: np.ndarray  # For each lane, in how many configurations it occurs.


def new_tally(cells: Cells, bits: Bits) -> Tally:
    totals = np.empty((len(bits.words) * bool(len(cells.bins)), LANES), np.int32)
    _sum_words(bits.words, cells.unsorted, totals)
    lines = np.empty(2 * min(len(cells.unsorted), 2**15) * STRIDE, np.int32)
    return Tally(bits, totals, lines, np.empty(len(lines), np.int32))


@kernel
def _sum_words(words: np.ndarray, entries: np.ndarray, totals: np.ndarray) -> None:
    for w in range(len(totals)):
        sum_bits(words[w], entries, totals[w])


@inline
def longest_cell(cells: Cells, n_cells: int) -> int:
    """The cell that subtraction from the totals spares most rows, or −1 if the cells lack some rows."""
    edges, longest = cells.sorter.edges, 0
    for c in range(n_cells):
        if edges[c + 1] - edges[c] > edges[longest + 1] - edges[longest]:
            longest = c
    return longest if edges[n_cells] == len(cells.entries) else -1


@inner
def tally_word(tally: Tally, cells: Cells, word: int, n_cells: int, longest: int) -> None:
    """Tally all the variables of one word at once, in lines that are STRIDE apart."""
    edges, rest = cells.sorter.edges, tally.lines[longest * STRIDE :]
    if longest >= 0:
        for b in range(LANES):
            rest[b] = tally.totals[word, b]
    for c in range(n_cells):
        if c != longest:
            out = tally.lines[c * STRIDE :]
            sum_bits(tally.bits.words[word], cells.entries[edges[c] : edges[c + 1]], out)
            if longest >= 0:
                for b in range(LANES):
                    rest[b] -= out[b]


@inner
def tally_variable(table: Table, cells: Cells, x: int, n_cells: int, lines: np.ndarray) -> None:
    """Tally one variable row by row, which works for any weights and any number of states."""
    edges, r_x, codes = cells.sorter.edges, table.n_states[x], table.codes[x]
    for i in range(n_cells * r_x):
        lines[i] = 0
    for c in range(n_cells):
        out = lines[c * r_x :]
        for i in range(edges[c], edges[c + 1]):
            row = np.uint64(cells.entries[i] & ROW)
            out[codes[row]] += table.weights[row]


@inner
def add_up(tally: Tally, counts: Counts, q_observed: int, stride: int, width: int) -> None:
    """After the cells' lines, write those of the configurations, and count `observed`."""
    observed, n_cells = tally.observed, signed(counts.starts[q_observed])
    for b in range(width):
        observed[b] = 0
    for j in range(q_observed):
        total = tally.lines[(n_cells + j) * stride :]
        for b in range(width):
            total[b] = 0
        for c in range(counts.starts[j], counts.starts[j + 1]):
            line = tally.lines[c * stride :]
            for b in range(width):
                total[b] += line[b]
        for b in range(width):
            observed[b] += total[b] > 0


@inline
def split(base: Counts, shape: Shape, lines: np.ndarray, stride: int, r_x: int, counts: Counts) -> int:
    """Split each configuration by the tallied variable, and return their number. Empty cells are overwritten."""
    n_cells = n_observed = np.uint64(0)
    for j in range(shape.q_observed):
        for k in range(r_x):
            total = 0.0
            for c in range(base.starts[j], base.starts[j + 1]):
                n_jk = lines[np.uint64(c * stride + k)]
                counts.n_jk[n_cells] = n_jk
                n_cells += np.uint64(n_jk > 0)
                total += n_jk
            counts.n_j[n_observed], counts.starts[n_observed + np.uint64(1)] = total, n_cells
            n_observed += np.uint64(total > 0)
    return signed(n_observed)


@inline
def widened(shape: Shape, r_x: int, q_observed: int) -> Shape:
    """The shape with one more parent."""
    return Shape(shape.r, shape.q * r_x, shape.log_q + log(r_x), q_observed)
