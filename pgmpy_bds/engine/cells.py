"""A family's rows, lined up cell by cell, so that other variables can be tallied within each cell."""

from typing import NamedTuple

import numpy as np

from ..core.counts import Counts, Shape, Sorter, count, dense_keys, new_counts, new_sorter, own_rows, sizes_of
from ..core.jit import inner, signed
from ..core.table import Table

ROW = 2**32 - 1  # An entry is weight · 2³² + row.


class Cells(NamedTuple):
    """Cell c of `counts` has the rows `entries[sorter.edges[c]:sorter.edges[c + 1]]`. The table uses all its rows."""

    counts: Counts
    sorter: Sorter
    unsorted: np.ndarray  # The entry of each row. Its weight is 0 if weights are not whole.
    entries: np.ndarray
    keys: np.ndarray
    bins: np.ndarray  # Empty if weights are not whole.


def new_cells(table: Table, whole: bool) -> Cells:
    n = len(table.rows)
    unsorted = np.arange(n) + (table.weights.astype(np.int64) << 32 if whole else 0)
    bins = np.empty(min(max(4 * n, 1024), 2**16) * whole, np.int64)
    return Cells(new_counts(table), new_sorter(table), unsorted, np.empty(n, np.int64), np.empty(n, np.uint16), bins)


@inner
def _deal(table: Table, child: int, parents: np.ndarray, q: int, cells: Cells) -> int:
    """Line the rows up with one bin for each possible cell, and return the number of observed configurations.

    Each quarter of the rows has bins of its own, for the reason given in `counts._sort`.
    """
    (n_jk, n_j, starts), sorter, unsorted, entries, keys, bins = cells
    r, n, edges = table.n_states[child], np.uint64(len(keys)), sorter.edges
    dense_keys(table, child, parents, keys)
    if table.flags[child] >= 0:  # Rows that an experiment set go to a last bin.
        marks = table.codes[table.flags[child]]
        for i in range(n):
            keys[i] = np.uint16(q * r) if marks[i] else keys[i]
    for b in range(4 * (q * r + 1)):
        bins[b] = 0
    four = np.uint64(4)
    quarter = n // four
    for i in range(quarter):  # One addition sums both the weights and the rows.
        for way in range(four):
            bins[keys[i + way * quarter] * four + way] += unsorted[i + way * quarter] & ~ROW | 1
    for i in range(four * quarter, n):
        bins[keys[i] * four + np.uint64(3)] += unsorted[i] & ~ROW | 1

    c = j = filled = edges[0] = 0
    for configuration in range(q):
        total = 0
        for at in range(4 * r * configuration, 4 * r * (configuration + 1), 4):
            before = filled
            for b in range(at, at + 4):
                bins[np.uint64(b)], filled = filled & ROW, filled + bins[np.uint64(b)]
            weight = filled - before >> 32
            n_jk[np.uint64(c)], edges[np.uint64(c + 1)] = weight, filled & ROW
            total, c = total + weight, c + (weight > 0)
        n_j[j], starts[j + 1] = total, c
        j += total > 0
    for b in range(4 * q * r, 4 * (q * r + 1)):
        bins[b], filled = filled & ROW, filled + bins[b]

    for i in range(quarter):
        for way in range(four):
            slot = keys[i + way * quarter] * four + way
            place = bins[slot]
            entries[np.uint64(place)], bins[slot] = unsorted[i + way * quarter], place + 1
    for i in range(four * quarter, n):
        slot = keys[i] * four + np.uint64(3)
        entries[bins[slot]] = unsorted[i]
        bins[slot] += 1
    return j


@inner
def line_up(table: Table, child: int, parents: np.ndarray, cells: Cells) -> Shape:
    """Count a family into `cells`."""
    r, (q, log_q) = table.n_states[child], sizes_of(table, parents)
    if 4 * (q * r + 1) <= len(cells.bins):
        return Shape(r, q, log_q, _deal(table, child, parents, signed(q), cells))
    own = own_rows(table, child, cells.sorter)
    shape = count(own, child, parents, cells.sorter, cells.counts)
    for i in range(len(own.rows)):
        cells.entries[i] = cells.unsorted[own.rows[cells.sorter.order[i]]]
    return shape
