"""A family's non-empty cells, found by sorting rows, so that cost never depends on q.

An index that is cast to `np.uint64` spares numba's test for a negative one.

q̃, or `q_observed`, is the number of configurations that have rows. A count is a sum of the rows' weights. Where rows
are counted in bins, each bin has COPIES (4) copies, which the rows use in turn so as not to wait for each other.
"""

from math import log
from typing import NamedTuple

import numpy as np

from ..jit.kernels import in_python, inline, inner, is_plain, signed
from .sorting import COPIES as COPIES
from .sorting import bits_for, n_bins_for, radix_sort
from .table import Table, are_whole

_KEY_BITS = 64
_BLOCK = 8  # A cell's weights are summed so many at a time, with one test of the key and one wait for the total.
# `count_small` gets a bin for each row, within these limits. A table that needs more is sooner counted by sorting.
_FEWEST_FULL_BINS = 512
_MOST_FULL_BINS = 2**14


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
    order: np.ndarray  # (rows,) uint32: positions in `Table.rows`, by ascending key.
    spare: np.ndarray  # (rows,) uint32: the sort's second copy of `order`. It is free between sorts.
    edges: np.ndarray  # (rows + 2,) uint32
    bins: np.ndarray  # (COPIES · values of a digit,) uint32, for the radix sort.
    rows: np.ndarray  # (rows,), The rows that `own_rows` keeps. It is empty if no experiment set a variable.
    weights: np.ndarray  # Like `rows`.
    full: np.ndarray  # (COPIES · cells,) for `count_small`. Empty under fractional weights, whose order matters.


def new_counts(table: Table) -> Counts:
    """Room for any family's counts. The kernels may write a little past the last cell."""
    size = len(table.rows) + 2
    return Counts(n_jk=np.empty(size), n_j=np.empty(size), starts=np.zeros(size, np.uint32))


def new_sorter(table: Table) -> Sorter:
    n = len(table.rows)
    has_interventions = len(table.codes) > len(table.n_states)  # Further lines mark where experiments set variables.
    n_kept = n if has_interventions else 0
    n_full = min(max(n, _FEWEST_FULL_BINS), _MOST_FULL_BINS) if are_whole(table.weights) else 0
    return Sorter(
        keys=np.empty(n, np.uint64),
        order=np.empty(n, np.uint32),
        spare=np.empty(n, np.uint32),
        edges=np.empty(n + 2, np.uint32),
        bins=np.empty(n_bins_for(n), np.uint32),
        rows=np.empty(n_kept, np.uint32),
        weights=np.empty(n_kept),
        full=np.empty(n_full),
    )


def _own_rows_by_numpy(table: Table, child: int, sorter: Sorter) -> Table:
    if table.flags[child] < 0:
        return table
    marks = table.codes[table.flags[child], table.rows]
    return table.reweighted(table.weights * (marks == 0))


@inner
@in_python(_own_rows_by_numpy)
def own_rows(table: Table, child: int, sorter: Sorter) -> Table:
    """The rows that belong to the family of `child`: those in which no experiment set it."""
    if table.flags[child] < 0:
        return table
    marks = table.codes[table.flags[child]]  # 1 in each row where an experiment set the child.
    n = 0
    for i in range(len(table.rows)):  # Each row is written, and the next overwrites a marked one. That needs no branch.
        sorter.rows[n] = table.rows[i]
        sorter.weights[n] = table.weights[i]
        n += marks[table.rows[i]] == 0
    return Table(table.codes, table.n_states, table.flags, rows=sorter.rows[:n], weights=sorter.weights[:n])


@inline
def sizes_of(table: Table, parents: np.ndarray) -> tuple[float, float]:
    """q and ln q."""
    q = 1.0
    log_q = 0.0
    for parent in parents:
        q *= table.n_states[parent]
        log_q += log(table.n_states[parent])
    return q, log_q


@inline
def _sort_rows(table: Table, child: int, parents: np.ndarray, sorter: Sorter) -> None:
    """Give each row a key that has the parents' codes side by side, and then the child's, and sort by that."""
    rows = table.rows
    n = len(rows)
    keys = sorter.keys[:n]
    n_bits = signed(0)
    for p in range(len(parents) + 1):
        variable = parents[p] if p < len(parents) else child
        width = bits_for(table.n_states[variable])
        if n_bits + width > _KEY_BITS:  # The ranks of the keys say as much as the keys, in fewer bits.
            radix_sort(keys, n_bits, sorter.order, sorter.spare, sorter.bins)
            rank = 0
            previous = np.uint64(0)
            for i in range(n):
                key = keys[sorter.order[i]]
                rank += key != previous
                previous = key
                keys[sorter.order[i]] = rank
            n_bits = bits_for(rank + 1)
        column = table.codes[variable]
        kept = ~np.uint64(0) if p else np.uint64(0)  # The first variable overwrites the last family's keys.
        for i in range(n):
            row = np.uint64(i) if n == len(column) else np.uint64(rows[i])  # In the first case, LLVM vectorises this.
            keys[i] = ((keys[i] & kept) << np.uint64(width)) | column[row]
        n_bits += width
    radix_sort(keys, n_bits, sorter.order, sorter.spare, sorter.bins)


def _count_by_numpy(table: Table, child: int, parents: np.ndarray, sorter: Sorter, counts: Counts) -> Shape:
    n = len(table.rows)
    codes = table.codes[[child, *parents[::-1]]].take(table.rows, axis=1)  # `lexsort` goes by its last line first.
    order = np.lexsort(codes)
    codes = codes.take(order, axis=1)
    differs = np.ones(codes.shape, np.bool_)  # From the row before.
    differs[:, 1:] = codes[:, 1:] != codes[:, :-1]
    first_rows = np.flatnonzero(differs.any(axis=0))  # Of each cell.
    opens_configuration = differs[1:, first_rows].any(axis=0) | (first_rows == 0)
    n_cells = len(first_rows)
    q_observed = int(opens_configuration.sum())

    sorter.order[:n] = order
    sorter.edges[:n_cells] = first_rows
    sorter.edges[n_cells] = n
    counts.starts[:q_observed] = opens_configuration.nonzero()[0]
    counts.starts[q_observed] = n_cells
    counts.n_jk[:n_cells] = _sum_runs(table.weights[order], first_rows, sorter.edges[1 : n_cells + 1] - first_rows)
    counts.n_j[:q_observed] = np.bincount(opens_configuration.cumsum() - 1, counts.n_jk[:n_cells])
    return Shape(table.n_states[child], *sizes_of(table, parents), q_observed)


def _sum_runs(weights: np.ndarray, firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The sum of each run of weights, rounded as in `count`: each whole block is summed by itself first."""
    run_of = np.arange(len(firsts)).repeat(lengths)
    if are_whole(weights):
        return np.bincount(run_of, weights)
    place = np.arange(len(weights)) - firsts[run_of]
    is_past_the_blocks = place >= lengths[run_of] // _BLOCK * _BLOCK  # These are added one by one.
    begins_a_term = (place % _BLOCK == 0) | is_past_the_blocks
    terms = np.bincount(begins_a_term.cumsum() - 1, weights)
    return np.bincount(run_of[begins_a_term], terms)


@inner
@in_python(_count_by_numpy)
def count(table: Table, child: int, parents: np.ndarray, sorter: Sorter, counts: Counts) -> Shape:
    """Fill `counts` with the family's cells, in lexicographic order of parents and child."""
    _sort_rows(table, child, parents, sorter)
    keys = sorter.keys
    order = sorter.order
    weights = table.weights
    n = len(table.rows)
    child_bits = np.uint64(bits_for(table.n_states[child]))  # A key without these low bits is its configuration.
    i = 0  # The next position in `order`.
    n_cells = 0
    q_observed = 0
    n_j = 0.0
    sorter.edges[0] = 0
    while i < n:
        key = keys[order[i]]
        n_jk = 0.0
        while i + _BLOCK <= n and keys[order[i + _BLOCK - 1]] == key:
            block = 0.0
            for k in range(_BLOCK):
                block += weights[order[np.uint64(i + k)]]
            n_jk += block
            i += _BLOCK
        while i < n and keys[order[np.uint64(i)]] == key:
            n_jk += weights[order[np.uint64(i)]]
            i += 1
        counts.n_jk[n_cells] = n_jk
        n_cells += 1
        sorter.edges[n_cells] = i
        n_j += n_jk
        if i == n or keys[order[i]] >> child_bits != key >> child_bits:  # The configuration ends here.
            counts.n_j[q_observed] = n_j
            q_observed += 1
            counts.starts[q_observed] = n_cells
            n_j = 0.0
    q, log_q = sizes_of(table, parents)
    return Shape(table.n_states[child], q, log_q, q_observed)


@inline
def dense_keys(table: Table, child: int, parents: np.ndarray, keys: np.ndarray) -> None:
    """Set `keys` to the cell of every row in the family's full table, j·r + k, the last parent varying fastest in j."""
    for p in range(len(parents) + 1):
        variable = parents[p] if p < len(parents) else child
        column = table.codes[variable]
        factor = np.uint32(table.n_states[variable] if p else 0)  # The first variable overwrites the old keys.
        for i in range(len(column)):
            keys[i] = keys[i] * factor + column[i]


@inner
def count_small(table: Table, child: int, parents: np.ndarray, sorter: Sorter, counts: Counts) -> Shape:
    """Like `count`, but with no sorting if the family's full table fits `sorter.full`, and all rows are in use."""
    keys = sorter.spare
    full = sorter.full
    weights = table.weights
    r = table.n_states[child]
    q, log_q = sizes_of(table, parents)
    if COPIES * q * r > len(full) or len(weights) < table.codes.shape[1] or is_plain():
        return count(table, child, parents, sorter, counts)
    dense_keys(table, child, parents, keys)
    for i in range(COPIES * signed(q) * r):
        full[i] = 0.0
    for i in range(len(weights)):
        copy = i & (COPIES - 1)
        full[np.uint64(COPIES * keys[i] + copy)] += weights[i]

    # Every cell and configuration is written, and the next overwrites an empty one. That needs no branch.
    n_cells = 0
    q_observed = 0
    for j in range(signed(q)):
        n_j = 0.0
        for at in range(COPIES * r * j, COPIES * r * (j + 1), COPIES):
            n_jk = full[at] + full[at + 1] + full[at + 2] + full[at + 3]
            counts.n_jk[n_cells] = n_jk
            n_cells += n_jk > 0
            n_j += n_jk
        counts.n_j[q_observed] = n_j
        counts.starts[q_observed + 1] = n_cells
        q_observed += n_j > 0
    return Shape(r, q, log_q, q_observed)
