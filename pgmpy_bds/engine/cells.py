"""A family's rows, sorted by cell, so that other variables can be tallied within each cell."""

from typing import NamedTuple

import numpy as np

from ..core.counts import COPIES, Counts, Shape, Sorter, count, dense_keys, new_counts, new_sorter, own_rows, sizes_of
from ..core.table import Table
from ..jit.kernels import in_python, inline, inner, is_plain, signed
from ..jit.primitives import ROW_MASK, WEIGHT_SHIFT


class SortedRows(NamedTuple):
    """Cell c of `counts` has the rows `by_cell[sorter.edges[c]:sorter.edges[c + 1]]`. The table uses all its rows."""

    counts: Counts
    sorter: Sorter
    unsorted: np.ndarray  # (rows,) Weighted rows, as in `bits`. Their weights are 0 if the table's are not whole.
    by_cell: np.ndarray  # (rows,) The same, sorted.
    keys: np.ndarray  # (rows,) uint16: each row's cell in the family's full table, and then its bin.
    bins: np.ndarray  # (COPIES · cells,), for no more cells than rows or 256. Empty if weights are not whole.


def new_cells(table: Table, whole: bool) -> SortedRows:
    n = len(table.rows)
    unsorted = np.arange(n) + (table.weights.astype(np.int64) << WEIGHT_SHIFT if whole else 0)
    bins = np.empty(min(COPIES * max(n, 256), 2**16) * whole, np.int64)  # `keys` must be able to number them.
    return SortedRows(
        new_counts(table), new_sorter(table), unsorted, np.empty(n, np.int64), np.empty(n, np.uint16), bins
    )


@inner
def _sort_by_bins(table: Table, child: int, parents: np.ndarray, q: int, cells: SortedRows) -> int:
    """Sort the rows with one bin for each possible cell, and return the number of observed configurations.

    The rows take turns among the copies of the bins. A bin holds a weight and a number of rows, packed as a weighted
    row is, and then the place of its first row. Each row's place is found before any is moved: many processors let no
    load pass a store whose address is still being computed.
    """
    (n_jk, n_j, starts), sorter, unsorted, by_cell, keys, bins = cells
    r, n, edges, places = table.n_states[child], np.uint64(len(keys)), sorter.edges, sorter.order
    dense_keys(table, child, parents, keys)
    if table.flags[child] >= 0:  # Rows that an experiment set go to a last bin.
        marks = table.codes[table.flags[child]]
        for i in range(n):
            keys[i] = np.uint16(q * r) if marks[i] else keys[i]
    for b in range(COPIES * (q * r + 1)):
        bins[b] = 0
    for i in range(n):
        keys[i] = keys[i] * np.uint16(COPIES) + (np.uint16(i) & np.uint16(COPIES - 1))
    for i in range(n):  # One addition sums both the weights and the rows.
        key = keys[i]
        before = bins[key]
        bins[key], places[i] = before + (unsorted[i] & ~ROW_MASK | 1), before & ROW_MASK

    c = j = filled = edges[0] = 0
    for configuration in range(q):
        total = 0
        for at in range(COPIES * r * configuration, COPIES * r * (configuration + 1), COPIES):
            before = filled
            for b in range(at, at + COPIES):
                bins[np.uint64(b)], filled = filled & ROW_MASK, filled + bins[np.uint64(b)]
            weight = filled - before >> WEIGHT_SHIFT
            n_jk[np.uint64(c)], edges[np.uint64(c + 1)] = weight, filled & ROW_MASK
            total, c = total + weight, c + (weight > 0)
        n_j[j], starts[j + 1] = total, c
        j += total > 0
    for b in range(COPIES * q * r, COPIES * (q * r + 1)):
        bins[b], filled = filled & ROW_MASK, filled + bins[b]

    for i in range(n):
        places[i] += bins[keys[i]]
    for i in range(n):
        by_cell[places[i]] = unsorted[i]
    return j


@inline
@in_python(
    lambda cells, rows: cells.unsorted.take(rows[cells.sorter.order[: len(rows)]], out=cells.by_cell[: len(rows)])
)
def _gather(cells: SortedRows, rows: np.ndarray) -> None:
    for i in range(len(rows)):
        cells.by_cell[i] = cells.unsorted[rows[cells.sorter.order[i]]]


@inner
def sort_by_cell(table: Table, child: int, parents: np.ndarray, cells: SortedRows) -> Shape:
    """Count a family into `cells`."""
    r, (q, log_q) = table.n_states[child], sizes_of(table, parents)
    if COPIES * (q * r + 1) <= len(cells.bins) and not is_plain():
        return Shape(r, q, log_q, _sort_by_bins(table, child, parents, signed(q), cells))
    own = own_rows(table, child, cells.sorter)
    shape = count(own, child, parents, cells.sorter, cells.counts)
    _gather(cells, own.rows)
    return shape
