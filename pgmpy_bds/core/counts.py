"""A family's non-empty cells, found by sorting rows, so that cost never depends on q."""

from math import log
from typing import NamedTuple

import numpy as np

from ..jit.kernels import in_python, inline, inner, is_plain, signed
from .table import Table, are_whole

# Data are skewed, and increments of one bin wait for each other. So each bin has four copies, which take turns.
COPIES = 4
_WIDEST_DIGIT = 12  # Bits for one pass of the sort. The bins of a wider digit would not fit the first-level cache.
_BLOCK = 8  # Weights that are summed with one test and one wait.
_SAFE_DIGIT = 5  # However few the rows, there are bins for so many bits.


class Shape(NamedTuple):
    """The sizes of a family. Where `q` overflows to infinity, `log_q` still holds."""

    r: int
    q: float
    log_q: float
    q_observed: int


class Counts(NamedTuple):
    """Configuration j has the total `n_j[j]` and the non-empty cells `n_jk[starts[j]:starts[j + 1]]`."""

    n_jk: np.ndarray  # (at least the non-empty cells,)
    n_j: np.ndarray  # (at least q̃,)
    starts: np.ndarray  # (at least q̃ + 1,) uint32


class Sorter(NamedTuple):
    """Working space to sort in. After `count`, cell c holds the rows at positions `order[edges[c]:edges[c + 1]]`."""

    keys: np.ndarray  # (rows,) uint64: the family's codes, side by side.
    order: np.ndarray  # (rows,) uint32
    spare: np.ndarray  # (rows,) uint32
    edges: np.ndarray  # (rows + 2,) uint32
    bins: np.ndarray  # (COPIES · values of a digit,) uint32
    rows: np.ndarray  # (rows,), or empty with no interventions: the rows that they leave in a family.
    weights: np.ndarray  # Like `rows`.
    full: np.ndarray  # (COPIES · cells,) for `count_small`. Empty if its order of adding weights could show.


def new_counts(table: Table) -> Counts:
    n = len(table.rows) + 2
    return Counts(np.empty(n), np.empty(n), np.zeros(n, np.uint32))


def new_sorter(table: Table) -> Sorter:
    n = len(table.rows)
    n_bins = min(max(2 * n, COPIES << _SAFE_DIGIT), COPIES << _WIDEST_DIGIT)
    n_kept = n if len(table.codes) > len(table.n_states) else 0
    order, spare, edges, bins, rows = (np.empty(size, np.uint32) for size in (n, n, n + 2, n_bins, n_kept))
    full = np.empty(min(max(n, 512), 2**14) if are_whole(table.weights) else 0)  # Larger tables are sooner sorted.
    return Sorter(np.empty(n, np.uint64), order, spare, edges, bins, rows, np.empty(n_kept), full)


def _own_rows_by_numpy(table: Table, child: int, sorter: Sorter) -> Table:
    if table.flags[child] < 0:
        return table
    return table.reweighted(table.weights * (table.codes[table.flags[child], table.rows] == 0))


@inner
@in_python(_own_rows_by_numpy)
def own_rows(table: Table, child: int, sorter: Sorter) -> Table:
    """The rows that belong to the family of `child`: those in which no experiment set it."""
    if table.flags[child] < 0:
        return table
    marks, n = table.codes[table.flags[child]], 0
    for i in range(len(table.rows)):
        sorter.rows[n], sorter.weights[n] = table.rows[i], table.weights[i]
        n += marks[table.rows[i]] == 0
    return Table(table.codes, table.n_states, table.flags, sorter.rows[:n], sorter.weights[:n])


@inline
def _width(n_values: int) -> int:
    bits = 0
    while (1 << bits) < n_values:
        bits += 1
    return bits


@inner
def _sort(keys: np.ndarray, bits: int, order: np.ndarray, spare: np.ndarray, bins: np.ndarray) -> None:
    """Stable radix sort of the positions of `keys` into `order`. Most families take one pass.

    Each quarter of the rows has its own copy of the bins. There are about as many bins as rows, at most.
    """
    n = len(keys)
    widest = _width(n) - 2 if n < COPIES << _WIDEST_DIGIT else _WIDEST_DIGIT
    passes = 1
    while bits > passes * widest and bits > passes * _SAFE_DIGIT:
        passes += 1
    digit = np.uint64(bits + passes - 1) // np.uint64(passes)
    n_bins, quarter, shift = np.uint64(COPIES) << digit, np.uint64((n + 3) >> 2), np.uint64(0)
    mask, two = np.uint64((1 << digit) - 1), np.uint64(2)
    source, target = (spare, order) if passes & 1 else (order, spare)
    for step in range(passes):
        for b in range(n_bins):
            bins[b] = 0
        for placing in (False, True):
            for i in range(quarter):
                for copy in range(np.uint64(COPIES)):
                    at = i + copy * quarter
                    if at < np.uint64(n):
                        position = source[at] if step else at
                        bin_ = (keys[position] >> shift & mask) << two | copy
                        filled = bins[bin_]
                        bins[bin_] = filled + 1
                        if placing:
                            target[filled] = position
            total = 0
            for b in range(0 if placing else signed(n_bins)):
                bins[b], total = total, total + bins[b]
        source, target, shift = target, source, shift + digit


def _count_by_numpy(table: Table, child: int, parents: np.ndarray, sorter: Sorter, counts: Counts) -> Shape:
    n, keys = len(table.rows), table.codes[[child, *parents[::-1]]].take(table.rows, axis=1)
    order = sorter.order[:n] = np.lexsort(keys)
    keys, is_first = keys.take(order, axis=1), np.ones(keys.shape, np.bool_)
    is_first[:, 1:] = keys[:, 1:] != keys[:, :-1]
    firsts, weights = np.flatnonzero(is_first.any(axis=0)), table.weights[order]
    opens = is_first[1:, firsts].any(axis=0) | (firsts == 0)  # Whether a cell is the first of its configuration.
    n_cells, q_observed = len(firsts), int(opens.sum())
    sorter.edges[:n_cells], sorter.edges[n_cells] = firsts, n
    counts.starts[:q_observed], counts.starts[q_observed] = opens.nonzero()[0], n_cells
    sizes = sorter.edges[1 : n_cells + 1] - firsts
    cells = np.arange(n_cells).repeat(sizes)
    if not are_whole(weights):  # As in `count`, each whole block of a cell is summed by itself first.
        place = np.arange(n) - firsts[cells]
        begins = (place % _BLOCK == 0) | (place >= sizes[cells] // _BLOCK * _BLOCK)
        cells, weights = cells[begins], np.bincount(begins.cumsum() - 1, weights)
    counts.n_jk[:n_cells] = np.bincount(cells, weights)
    counts.n_j[:q_observed] = np.bincount(opens.cumsum() - 1, counts.n_jk[:n_cells])
    return Shape(table.n_states[child], *sizes_of(table, parents), q_observed)


@inner
@in_python(_count_by_numpy)
def count(table: Table, child: int, parents: np.ndarray, sorter: Sorter, counts: Counts) -> Shape:
    """Fill `counts` with the family's cells, in lexicographic order of parents and child."""
    codes, n_states, _, rows, weights = table
    keys, order, spare, edges, bins, _, _, _ = sorter
    n_jk, n_j, starts = counts
    n = len(rows)
    keys = keys[:n]
    (q, log_q), bits, shift = sizes_of(table, parents), signed(0), np.uint64(0)
    for p in range(len(parents) + 1):
        variable = parents[p] if p < len(parents) else child
        width = _width(n_states[variable])
        if bits + width > 64:  # The ranks of the keys say as much as the keys, in fewer bits.
            _sort(keys, bits, order, spare, bins)
            rank, previous = 0, np.uint64(0)
            for i in range(n):
                key = keys[order[i]]
                rank += key != previous
                previous, keys[order[i]] = key, rank
            bits = _width(rank + 1)
        column, shift = codes[variable], np.uint64(width)
        kept = ~np.uint64(0) if p else np.uint64(0)  # The first variable overwrites the last family's keys.
        for i in range(n):  # With all rows in play, the loop is vectorised.
            keys[i] = (keys[i] & kept) << shift | column[np.uint64(i) if n == len(column) else np.uint64(rows[i])]
        bits += width
    _sort(keys, bits, order, spare, bins)

    i = c = j = edges[0] = 0
    total = 0.0
    while i < n:
        key, weight = keys[order[i]], 0.0
        while i + _BLOCK <= n and keys[order[i + _BLOCK - 1]] == key:
            block = 0.0
            for k in range(_BLOCK):
                block += weights[order[np.uint64(i + k)]]
            weight, i = weight + block, i + _BLOCK
        while i < n and keys[order[np.uint64(i)]] == key:
            weight += weights[order[np.uint64(i)]]
            i += 1
        n_jk[c], edges[c + 1] = weight, i
        c += 1
        total += weight
        if i == n or keys[order[i]] >> shift != key >> shift:
            n_j[j], starts[j + 1] = total, c
            j, total = j + 1, 0.0
    return Shape(n_states[child], q, log_q, j)


@inline
def sizes_of(table: Table, parents: np.ndarray) -> tuple[float, float]:
    """q and ln q."""
    q, log_q = 1.0, 0.0
    for parent in parents:
        q, log_q = q * table.n_states[parent], log_q + log(table.n_states[parent])
    return q, log_q


@inline
def dense_keys(table: Table, child: int, parents: np.ndarray, keys: np.ndarray) -> None:
    """The cell of every row in the family's full table."""
    for p in range(len(parents) + 1):
        variable = parents[p] if p < len(parents) else child
        column, size = table.codes[variable], np.uint32(table.n_states[variable] if p else 0)
        for i in range(len(column)):
            keys[i] = keys[i] * size + column[i]


@inner
def count_small(table: Table, child: int, parents: np.ndarray, sorter: Sorter, counts: Counts) -> Shape:
    """Like `count`, but with no sorting if the family's full table fits `sorter.full`."""
    keys, full, weights, (n_jk, n_j, starts) = sorter.spare, sorter.full, table.weights, counts
    n, r, (q, log_q) = len(weights), table.n_states[child], sizes_of(table, parents)
    if COPIES * q * r > len(full) or n < table.codes.shape[1] or is_plain():
        return count(table, child, parents, sorter, counts)
    dense_keys(table, child, parents, keys)
    for i in range(COPIES * signed(q) * r):
        full[i] = 0.0
    for i in range(n):
        full[np.uint64(COPIES * keys[i] + (i & COPIES - 1))] += weights[i]
    c = j = 0
    for configuration in range(signed(q)):
        total = 0.0
        for at in range(COPIES * r * configuration, COPIES * r * (configuration + 1), COPIES):
            n_jk[c] = full[at] + full[at + 1] + full[at + 2] + full[at + 3]
            total, c = total + n_jk[c], c + (n_jk[c] > 0)
        n_j[j], starts[j + 1] = total, c
        j += total > 0
    return Shape(r, q, log_q, j)
