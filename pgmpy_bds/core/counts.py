"""A family's non-empty cells, found by sorting rows, so that cost never depends on q."""

from math import log
from typing import NamedTuple

import numpy as np

from .jit import inline, inner
from .table import Table

_WIDEST_DIGIT = 12


class Shape(NamedTuple):
    """The sizes of a family. Where `q` overflows to infinity, `log_q` still holds."""

    r: int
    q: float
    log_q: float
    q_observed: int


class Counts(NamedTuple):
    """Configuration j has the total `n_j[j]` and the non-empty cells `n_jk[starts[j]:starts[j + 1]]`."""

    n_jk: np.ndarray
    n_j: np.ndarray
    starts: np.ndarray


class Sorter(NamedTuple):
    """Room to sort. After `count`, cell c holds the rows at positions `order[edges[c]:edges[c + 1]]`."""

    keys: np.ndarray
    order: np.ndarray
    spare: np.ndarray
    edges: np.ndarray
    bins: np.ndarray
    rows: np.ndarray  # With `weights`, the rows that an intervention leaves in a family.
    weights: np.ndarray


def new_counts(table: Table) -> Counts:
    n = len(table.rows) + 2
    return Counts(np.empty(n), np.empty(n), np.zeros(n, np.uint32))


def new_sorter(table: Table) -> Sorter:
    n = len(table.rows)
    n_bins = min(max(2 * n, 128), 4 << _WIDEST_DIGIT)
    n_kept = n if len(table.codes) > len(table.n_states) else 0
    order, spare, edges, bins, rows = (np.empty(size, np.uint32) for size in (n, n, n + 1, n_bins, n_kept))
    return Sorter(np.empty(n, np.uint64), order, spare, edges, bins, rows, np.empty(n_kept))


@inner
def own_rows(table: Table, child: int, sorter: Sorter) -> Table:
    """The table without the rows in which an experiment set `child`."""
    if table.flags[child] < 0:
        return table
    n = 0
    for i in range(len(table.rows)):
        sorter.rows[n], sorter.weights[n] = table.rows[i], table.weights[i]
        n += table.codes[table.flags[child], table.rows[i]] == 0
    return Table(table.codes, table.n_states, table.flags, sorter.rows[:n], sorter.weights[:n])


@inline
def _width(n_values: int) -> int:
    bits = 0
    while (1 << bits) < n_values:
        bits += 1
    return bits


@inner
def _sort(sorter: Sorter, n: int, bits: int) -> None:
    """Stable radix sort of the positions 0 … n − 1 by their keys. Most families take one pass.

    Data are skewed, and increments of one bin wait for each other. So each quarter of the rows has
    bins of its own, and the four take turns.
    """
    keys, bins, end = sorter.keys, sorter.bins, np.uint64(n)
    passes = (bits - 1) // min(max(_width(n) - 2, 5), _WIDEST_DIGIT) + 1 if bits else 1
    digit = (bits + passes - 1) // passes
    mask, quarter, two = np.uint64((1 << digit) - 1), np.uint64((n + 3) >> 2), np.uint64(2)
    source, target = (sorter.spare, sorter.order) if passes & 1 else (sorter.order, sorter.spare)
    for step in range(passes):
        shift = np.uint64(step * digit)
        for b in range(4 << digit):
            bins[b] = 0
        for i in range(quarter):
            for way in range(np.uint64(4)):
                at = i + way * quarter
                if at < end:
                    bins[(keys[source[at] if step else at] >> shift & mask) << two | way] += 1
        filled = 0
        for b in range(4 << digit):
            bins[b], filled = filled, filled + bins[b]
        for i in range(quarter):
            for way in range(np.uint64(4)):
                at = i + way * quarter
                if at < end:
                    position = source[at] if step else at
                    slot = (keys[position] >> shift & mask) << two | way
                    target[bins[slot]], bins[slot] = position, bins[slot] + 1
        source, target = target, source


@inner
def count(table: Table, child: int, parents: np.ndarray, sorter: Sorter, counts: Counts) -> Shape:
    """Fill `counts` with the family's cells, in lexicographic order of parents and child."""
    rows, keys, order, n = table.rows, sorter.keys, sorter.order, len(table.rows)
    q, log_q, bits, shift = 1.0, 0.0, 0, np.uint64(0)
    for i in range(n):
        keys[i] = 0
    for p in range(len(parents) + 1):
        variable = child
        if p < len(parents):
            variable = parents[p]
            q *= table.n_states[variable]
            log_q += log(table.n_states[variable])
        width = _width(table.n_states[variable])
        if bits + width > 64:  # The ranks of the keys say as much as the keys, in fewer bits.
            _sort(sorter, n, bits)
            rank, previous = 0, np.uint64(0)
            for i in range(n):
                rank += keys[order[i]] != previous
                previous, keys[order[i]] = keys[order[i]], rank
            bits = _width(rank + 1)
        codes, shift = table.codes[variable], np.uint64(width)
        if n == len(codes):  # With all rows in play, the loop is vectorised.
            for i in range(n):
                keys[i] = keys[i] << shift | codes[i]
        else:
            for i in range(n):
                keys[i] = keys[i] << shift | codes[rows[i]]
        bits += width
    _sort(sorter, n, bits)

    i = c = j = 0
    total = 0.0
    sorter.edges[0] = 0
    while i < n:
        key, weight = keys[order[i]], 0.0
        while i + 8 <= n and keys[order[i + 7]] == key:  # Eight at a time, with one test and one wait.
            block, positions = 0.0, order[i:]
            for k in range(8):
                block += table.weights[positions[k]]
            weight, i = weight + block, i + 8
        while i < n and keys[order[np.uint64(i)]] == key:
            weight += table.weights[order[np.uint64(i)]]
            i += 1
        counts.n_jk[c], sorter.edges[c + 1] = weight, i
        c += 1
        total += weight
        if i == n or keys[order[i]] >> shift != key >> shift:
            counts.n_j[j], counts.starts[j + 1] = total, c
            j, total = j + 1, 0.0
    return Shape(table.n_states[child], q, log_q, j)
