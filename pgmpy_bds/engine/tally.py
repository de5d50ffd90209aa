"""For each cell of a family, the weight in each state of other variables: the counts of all its additions.

A tally is a vector of such weights, for one cell or one configuration: one for each bit of a word, or for each state
of one variable. Tallies lie a fixed stride apart in a flat array.
"""

from typing import NamedTuple

import numpy as np

from ..core.counts import Counts, Shape
from ..core.table import Table
from ..jit.kernels import in_python, inline, inner, signed
from ..jit.primitives import ROW_MASK, WORD, sum_bits
from .bits import Bits
from .cells import SortedRows

STRIDE = WORD + 16  # Tallies that are a power of two apart would crowd into a few sets of the processor's cache.
_MOST_TALLIED = 2**15  # Cells. This bounds the memory of a thread, and a larger family is counted by sorting.


class Tallies(NamedTuple):
    """Working space for a tally of whole numbers for each cell, and then for each configuration."""

    bits: Bits
    counts: np.ndarray  # (2 · cells · STRIDE,) int32
    observed: np.ndarray  # Like `counts`: for each place in a tally, in how many configurations it is above 0.


def new_tallies(cells: SortedRows, bits: Bits) -> Tallies:
    tallied = np.empty(2 * min(len(cells.unsorted), _MOST_TALLIED) * STRIDE, np.int32)
    return Tallies(bits, tallied, np.empty(len(tallied), np.int32))


@inline
def longest_cell(cells: SortedRows, n_cells: int) -> int:
    """The cell that subtraction from the totals spares most rows, or −1 if the cells lack some rows."""
    edges, longest = cells.sorter.edges, 0
    for c in range(n_cells):
        if edges[c + 1] - edges[c] > edges[longest + 1] - edges[longest]:
            longest = c
    return longest if edges[n_cells] == len(cells.by_cell) else -1


@inner
def tally_word(tallies: Tallies, cells: SortedRows, word: int, n_cells: int, longest: int) -> None:
    """Tally all the variables of one word at once, with a stride of STRIDE."""
    edges, rest = cells.sorter.edges, tallies.counts[longest * STRIDE :]
    if longest >= 0:
        for b in range(WORD):
            rest[b] = tallies.bits.totals[word, b]
    for c in range(n_cells):
        if c != longest:
            out = tallies.counts[c * STRIDE :]
            sum_bits(tallies.bits.words[word], cells.by_cell[edges[c] : edges[c + 1]], out)
            if longest >= 0:
                for b in range(WORD):
                    rest[b] -= out[b]


def _tally_by_numpy(table: Table, cells: SortedRows, x: int, n_cells: int, tallied: np.ndarray) -> None:
    edges, r_x = cells.sorter.edges[: n_cells + 1], table.n_states[x]
    rows = cells.by_cell[: edges[-1]] & ROW_MASK
    places = np.arange(0, n_cells * r_x, r_x).repeat(edges[1:] - edges[:-1]) + table.codes[x].take(rows)
    tallied[: n_cells * r_x] = np.bincount(places, table.weights[rows], n_cells * r_x)


@inner
@in_python(_tally_by_numpy)
def tally_variable(table: Table, cells: SortedRows, x: int, n_cells: int, tallied: np.ndarray) -> None:
    """Tally one variable row by row, which works for any weights and any number of states."""
    edges, r_x, codes = cells.sorter.edges, table.n_states[x], table.codes[x]
    for i in range(n_cells * r_x):
        tallied[i] = 0
    for c in range(n_cells):
        out = tallied[c * r_x :]
        for i in range(edges[c], edges[c + 1]):
            row = np.uint64(cells.by_cell[i] & ROW_MASK)
            out[codes[row]] += table.weights[row]


def _add_by_numpy(tallies: Tallies, counts: Counts, q_observed: int, stride: int, width: int) -> None:
    n_cells = int(counts.starts[q_observed])
    table = tallies.counts[: (n_cells + q_observed) * stride].reshape(-1, stride)[:, :width]
    np.add.reduceat(table[:n_cells], counts.starts[:q_observed], out=table[n_cells:])
    tallies.observed[:width] = (table[n_cells:] > 0).sum(axis=0)


@inner
@in_python(_add_by_numpy)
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
