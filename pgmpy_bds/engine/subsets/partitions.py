"""Counts a subset of the variables by splitting the cells of a smaller subset, in one pass over the rows.

Here a table's weights are int64, so that their sums are quick, and exact in any order.

A subset is an integer with bit v for variable v, and its *cells* are its distinct rows. A *bin* is an old cell with one
state of the new variable, and the bins that have rows become the new cells.
"""

from typing import NamedTuple

import numpy as np

from ...core.table import Table
from ...jit.kernels import in_python, inline, inner, signed
from ..padding import padded


class Partitions(NamedTuple):
    """One thread's chain of subsets, with each row's cell in them. The subset at *depth* d has d variables.

    Each is the one before it with one more variable. Depth 0 is the empty subset, whose only cell has all the rows.
    """

    subsets: np.ndarray  # (variables + 1,) The subset at each depth, or 0 if there is none yet.
    n_cells: np.ndarray  # (variables + 1,)
    cell_of_row: np.ndarray  # (variables + 1, rows) uint32
    # The spare entry of `counts` takes what `_split` writes for an empty bin after the last cell.
    counts: np.ndarray  # (rows + 1,) int64: the weight of each cell of the subset that was counted last.
    bins: np.ndarray  # (most bins,) int64: a weight for each old cell and each state of the new variable.
    cell_of_bin: np.ndarray  # (most bins,) uint32


def most_bins(n_states: list[int], n_rows: int) -> int:
    """How many bins a split can need, if variables with these numbers of states are added in this order."""
    n_cells = 1
    n_bins = 1
    for r in n_states:
        n_bins = max(n_bins, n_cells * r)
        n_cells = min(n_cells * r, n_rows)
    return n_bins


def new_partitions(table: Table, n_bins: int) -> Partitions:
    n_rows = len(table.weights)
    n_depths = len(table.n_states) + 1
    partitions = Partitions(
        subsets=padded(n_depths, np.int64),
        n_cells=padded(n_depths, np.int64),
        cell_of_row=np.empty((n_depths, n_rows), np.uint32),
        counts=np.empty(n_rows + 1, np.int64),
        bins=np.empty(n_bins, np.int64),
        cell_of_bin=np.empty(n_bins, np.uint32),
    )
    partitions.n_cells[0] = min(n_rows, 1)  # A table without rows has no cell.
    partitions.cell_of_row[0] = 0
    return partitions


def _split_by_numpy(partitions: Partitions, table: Table, depth: int, variable: int, is_last: bool) -> None:
    r = table.n_states[variable]
    bin_of_row = partitions.cell_of_row[depth] * r + table.codes[variable]
    bins = np.zeros(partitions.n_cells[depth] * r, np.int64)
    np.add.at(bins, bin_of_row, table.weights)
    is_cell = bins > 0
    counts = bins[is_cell]
    partitions.counts[: len(counts)] = counts
    partitions.n_cells[depth + 1] = len(counts)
    if not is_last:
        partitions.cell_of_row[depth + 1] = (is_cell.cumsum() - 1)[bin_of_row]


@inner
@in_python(_split_by_numpy)
def _split(partitions: Partitions, table: Table, depth: int, variable: int, is_last: bool) -> None:
    """Split the cells at `depth` by a variable, into those of the next depth.

    `is_last` says that these will not be split in turn, so that the rows need not be told their new cells.
    """
    r = table.n_states[variable]
    states = table.codes[variable]
    weights = table.weights
    old_cells = partitions.cell_of_row[depth]
    new_cells = partitions.cell_of_row[depth + 1]  # It holds each row's bin at first.
    bins = partitions.bins[: partitions.n_cells[depth] * r]
    cell_of_bin = partitions.cell_of_bin
    counts = partitions.counts

    for b in range(len(bins)):
        bins[b] = 0
    for i in range(len(weights)):
        new_cells[i] = old_cells[i] * np.uint32(r) + states[i]
    for i in range(len(weights)):
        bins[new_cells[i]] += weights[i]

    n_cells = np.uint64(0)
    for b in range(len(bins)):  # The next bin overwrites an empty one, which costs less than a branch.
        count = bins[b]
        counts[n_cells] = count
        cell_of_bin[b] = n_cells
        n_cells += np.uint64(count > 0)
    partitions.n_cells[depth + 1] = n_cells

    if not is_last:
        for i in range(len(weights)):
            new_cells[i] = cell_of_bin[new_cells[i]]


@inline
def count_subset(partitions: Partitions, table: Table, order: np.ndarray, subset: int) -> int:
    """Fill `partitions.counts` for a subset that is not in the chain, and return the number of its cells.

    The variables are added as `order` lists them. The chain is kept as far as it leads to this subset.
    """
    depth = 0
    so_far = 0  # The part of the subset that has been added.
    for variable in order:
        if subset >> variable & 1:
            so_far |= 1 << variable
            if partitions.subsets[depth + 1] != so_far:
                _split(partitions, table, depth, variable, variable == order[-1])
                partitions.subsets[depth + 1] = so_far
            depth += 1
    if depth == 0:
        partitions.counts[0] = table.weights.sum()
    return signed(partitions.n_cells[depth])
