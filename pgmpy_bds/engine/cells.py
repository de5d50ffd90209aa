"""A family's rows, sorted by cell, so that other variables can be tallied within each cell.

A *weighted row* is one int64: a row's whole weight in the upper half, and its number in the lower.
Indices are cast to uint64 in the busiest loops, which spares numba's test for a negative index.

The weight is `>> WEIGHT_SHIFT` of it, and the number is `& ROW_MASK`. In `Counts`, configuration j has the total
`n_j[j]` and the non-empty cells `n_jk[starts[j]:starts[j + 1]]`.
"""

from typing import NamedTuple

import numpy as np

from ..core.counts import COPIES, Counts, Shape, Sorter, count, dense_keys, new_counts, new_sorter, own_rows, sizes_of
from ..core.table import Table
from ..jit.kernels import in_python, inline, inner, is_plain, signed
from ..jit.primitives import ROW_MASK, WEIGHT_SHIFT

_FEWEST_BINNED_CELLS = 256  # Beyond so many cells, bins pay only while there are no more cells than rows.
_MOST_BINS = 2**16  # A uint16 must be able to number them.


class SortedRows(NamedTuple):
    """Cell c of `counts` has the rows `by_cell[sorter.edges[c]:sorter.edges[c + 1]]`. The table uses all its rows."""

    counts: Counts
    sorter: Sorter
    unsorted: np.ndarray  # (rows,) The weighted rows. Their weights are 0 if the table's are not whole.
    by_cell: np.ndarray  # (rows,) The same, sorted.
    keys: np.ndarray  # (rows,) uint16: each row's cell in the family's full table, and later its bin.
    bins: np.ndarray  # (COPIES · cells,) int64. It is empty if the weights are not whole.


def new_cells(table: Table, whole: bool) -> SortedRows:
    """Working space for one thread. `whole` says whether the weights are whole, and their sum fits an int32."""
    n_rows = len(table.rows)
    unsorted = np.arange(n_rows)
    n_bins = 0
    if whole:
        unsorted += table.weights.astype(np.int64) << WEIGHT_SHIFT
        n_bins = min(COPIES * max(n_rows, _FEWEST_BINNED_CELLS), _MOST_BINS)
    return SortedRows(
        counts=new_counts(table),
        sorter=new_sorter(table),
        unsorted=unsorted,
        by_cell=np.empty(n_rows, np.int64),
        keys=np.empty(n_rows, np.uint16),
        bins=np.empty(n_bins, np.int64),
    )


@inner
def _sort_by_bins(table: Table, child: int, parents: np.ndarray, q: int, cells: SortedRows) -> int:
    """A counting sort with bins for each possible cell. Return the number of observed configurations.

    Each cell has COPIES bins, which the rows use in turn, so that two rows of one cell need not wait for each other.
    """
    r = table.n_states[child]
    n_rows = np.uint64(len(cells.keys))
    keys = cells.keys
    bins = cells.bins
    unsorted = cells.unsorted
    places = cells.sorter.order
    edges = cells.sorter.edges
    counts = cells.counts

    # 1. Find each row's bin. Rows in which an experiment set the child go to a spare cell, after all the others.
    spare_cell = q * r
    dense_keys(table, child, parents, keys)  # Each row's cell, as configuration · r + state.
    if table.flags[child] >= 0:
        is_set = table.codes[table.flags[child]]
        for i in range(n_rows):
            keys[i] = np.uint16(spare_cell) if is_set[i] else keys[i]
    for i in range(n_rows):
        turn = np.uint16(i) & np.uint16(COPIES - 1)
        keys[i] = keys[i] * np.uint16(COPIES) + turn

    # 2. Sum each bin's weight in its upper half and count its rows in the lower half, with one addition.
    for b in range(COPIES * (spare_cell + 1)):
        bins[b] = 0
    for i in range(n_rows):
        key = keys[i]
        before = bins[key]
        weight_and_one = unsorted[i] & ~ROW_MASK | 1
        bins[key] = before + weight_and_one
        places[i] = before & ROW_MASK  # The row's place within its bin.

    # 3. Write the counts, and replace each bin with the place of its first row. The next cell or configuration
    # overwrites an empty one, which costs less than a branch.
    n_cells = 0
    q_observed = 0
    so_far = 0  # The weight and the rows of all earlier bins, packed as in a bin.
    edges[0] = 0
    for configuration in range(q):
        n_j = 0
        for first_bin in range(COPIES * r * configuration, COPIES * r * (configuration + 1), COPIES):
            before_cell = so_far
            for b in range(first_bin, first_bin + COPIES):
                in_bin = bins[np.uint64(b)]
                bins[np.uint64(b)] = so_far & ROW_MASK
                so_far += in_bin
            n_jk = (so_far - before_cell) >> WEIGHT_SHIFT
            counts.n_jk[np.uint64(n_cells)] = n_jk
            edges[np.uint64(n_cells + 1)] = so_far & ROW_MASK
            n_cells += n_jk > 0
            n_j += n_jk
        counts.n_j[q_observed] = n_j
        counts.starts[q_observed + 1] = n_cells
        q_observed += n_j > 0
    for b in range(COPIES * spare_cell, COPIES * (spare_cell + 1)):
        in_bin = bins[b]
        bins[b] = so_far & ROW_MASK
        so_far += in_bin

    # 4. Move the rows. All places are found first: many processors let no load pass a store to an unknown address.
    for i in range(n_rows):
        places[i] += bins[keys[i]]
    by_cell = cells.by_cell
    for i in range(n_rows):
        by_cell[places[i]] = unsorted[i]
    return q_observed


def _gather_by_numpy(cells: SortedRows, rows: np.ndarray) -> None:
    in_order = rows[cells.sorter.order[: len(rows)]]
    cells.by_cell[: len(rows)] = cells.unsorted.take(in_order)


@inline
@in_python(_gather_by_numpy)
def _gather(cells: SortedRows, rows: np.ndarray) -> None:
    """Fill `by_cell`, after `count` has sorted the positions of `rows`."""
    for i in range(len(rows)):
        cells.by_cell[i] = cells.unsorted[rows[cells.sorter.order[i]]]


@inner
def sort_by_cell(table: Table, child: int, parents: np.ndarray, cells: SortedRows) -> Shape:
    """Count a family into `cells`: with bins if it is small, and otherwise with a radix sort."""
    r = table.n_states[child]
    q, log_q = sizes_of(table, parents)
    if COPIES * (q * r + 1) <= len(cells.bins) and not is_plain():  # The 1 is the spare cell.
        q_observed = _sort_by_bins(table, child, parents, signed(q), cells)
        return Shape(r=r, q=q, log_q=log_q, q_observed=q_observed)
    own = own_rows(table, child, cells.sorter)  # Without those in which an experiment set the child.
    shape = count(own, child, parents, cells.sorter, cells.counts)
    _gather(cells, own.rows)
    return shape
