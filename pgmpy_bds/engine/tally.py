"""The counts of all the families that have one more parent, from the sorted rows of the family itself.

A *tally* belongs to one cell or one configuration of the family. It lists the weight of its rows in each state of
other variables: of all the variables in one word of `Bits`, or of one variable. Tallies lie in a flat array, and the
*stride* is the distance from one to the next.

A *word* has WORD (64) bits, each for one state of one variable. Cell c has the entries `edges[c]` to `edges[c + 1]` − 1
of `by_cell`, and `& ROW_MASK` gives an entry's row. Configuration j has the cells `starts[j]` to `starts[j + 1]` − 1.
"""

from typing import NamedTuple

import numpy as np

from ..core.counts import Counts, Shape
from ..core.table import Table
from ..jit.kernels import in_python, inline, inner, signed
from ..jit.primitives import ROW_MASK, WORD, sum_bits
from .bits import Bits
from .board import copy
from .cells import SortedRows
from .spared import FIRST_TOTAL, N_GROUPS, NO_CELL, Spared, new_spared

STRIDE = WORD + 16  # Tallies that are a power of two apart would crowd into a few sets of the processor's cache.
_MOST_TALLIED = 2**15  # Cells. This bounds the memory of a thread, and a larger family is counted by sorting.


class Tallies(NamedTuple):
    """Working space for a tally of whole numbers for each cell, and then for each configuration."""

    bits: Bits
    spared: Spared
    counts: np.ndarray  # (2 · cells · STRIDE,) int32
    observed: np.ndarray  # Like `counts`: for each place in a tally, in how many configurations it is above 0.


def new_tallies(cells: SortedRows, bits: Bits) -> Tallies:
    most_cells = min(len(cells.unsorted), _MOST_TALLIED)
    length = 2 * most_cells * STRIDE
    return Tallies(
        bits=bits,
        spared=new_spared(len(cells.unsorted)),
        counts=np.empty(length, np.int32),
        observed=np.empty(length, np.int32),
    )


@inner
def tally_word(tallies: Tallies, cells: SortedRows, word: int, n_cells: int) -> None:
    """Tally all the variables of one word at once, with a stride of STRIDE. `choose_spared` has been called.

    That has put the cells in groups whose total tallies are known. The longest cell of a group is not counted: it
    starts with the group's total, and the tally of each other cell is subtracted.
    """
    edges = cells.sorter.edges
    spared = tallies.spared
    for group in range(spared.groups[N_GROUPS]):
        if spared.longest[group] != NO_CELL:
            total = tallies.bits.totals[spared.groups[FIRST_TOTAL] + group, word]
            copy(total, WORD, tallies.counts[spared.longest[group] * STRIDE :])
    for c in range(n_cells):
        longest = spared.longest[spared.group_of[c]]
        if c != longest:
            tally = tallies.counts[c * STRIDE :]
            rows = cells.by_cell[edges[c] : edges[c + 1]]
            sum_bits(tallies.bits.words[word], rows, tally)
            if longest != NO_CELL:
                remainder = tallies.counts[longest * STRIDE :]
                for b in range(WORD):
                    remainder[b] -= tally[b]


@inline
def keep_totals(tallies: Tallies, table: Table, cells: SortedRows, child: int, word: int, n_cells: int) -> None:
    """Keep the tallies of a word, for a child with no parents. Each of its cells is one of its states."""
    for c in range(n_cells):
        row = cells.by_cell[cells.sorter.edges[c]] & ROW_MASK
        total = tallies.bits.totals[tallies.bits.first_total[child] + table.codes[child, row], word]
        copy(tallies.counts[c * STRIDE :], WORD, total)


def _tally_by_numpy(table: Table, cells: SortedRows, x: int, n_cells: int, tallied: np.ndarray) -> None:
    edges = cells.sorter.edges[: n_cells + 1]
    r_x = table.n_states[x]
    rows = cells.by_cell[: edges[-1]] & ROW_MASK
    tally_starts = np.arange(0, n_cells * r_x, r_x).repeat(edges[1:] - edges[:-1])
    places = tally_starts + table.codes[x].take(rows)
    tallied[: n_cells * r_x] = np.bincount(places, table.weights[rows], n_cells * r_x)


@inner
@in_python(_tally_by_numpy)
def tally_variable(table: Table, cells: SortedRows, x: int, n_cells: int, tallied: np.ndarray) -> None:
    """Tally x row by row, with its number of states as the stride. This works for any weights and any variable."""
    edges = cells.sorter.edges
    r_x = table.n_states[x]
    states = table.codes[x]
    for i in range(n_cells * r_x):
        tallied[i] = 0
    for c in range(n_cells):
        tally = tallied[c * r_x :]
        for i in range(edges[c], edges[c + 1]):
            row = np.uint64(cells.by_cell[i] & ROW_MASK)
            tally[states[row]] += table.weights[row]


def _add_by_numpy(tallies: Tallies, counts: Counts, q_observed: int, stride: int, width: int) -> None:
    n_cells = int(counts.starts[q_observed])
    each = tallies.counts[: (n_cells + q_observed) * stride].reshape(-1, stride)[:, :width]
    of_configurations = each[n_cells:]
    np.add.reduceat(each[:n_cells], counts.starts[:q_observed], out=of_configurations)
    tallies.observed[:width] = (of_configurations > 0).sum(axis=0)


@inner
@in_python(_add_by_numpy)
def tally_configurations(tallies: Tallies, counts: Counts, q_observed: int, stride: int, width: int) -> None:
    """After the cells' tallies, write those of the configurations, and count `observed`. Each has `width` numbers."""
    observed = tallies.observed
    n_cells = signed(counts.starts[q_observed])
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
    """Fill `counts` for the family `base` with the tallied variable as one more parent, and return its `q_observed`.

    The next cell or configuration overwrites an empty one, which costs less than a branch.
    """
    n_cells = np.uint64(0)
    q_observed = np.uint64(0)
    for j in range(shape.q_observed):
        for state in range(r_x):
            n_j = 0.0
            for c in range(base.starts[j], base.starts[j + 1]):
                n_jk = tallied[np.uint64(c * stride + state)]
                counts.n_jk[n_cells] = n_jk
                n_cells += np.uint64(n_jk > 0)
                n_j += n_jk
            counts.n_j[q_observed] = n_j
            counts.starts[q_observed + np.uint64(1)] = n_cells
            q_observed += np.uint64(n_j > 0)
    return signed(q_observed)
