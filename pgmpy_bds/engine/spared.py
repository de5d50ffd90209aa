"""Which cells of a family need not be tallied, because subtraction gives their tallies.

The tallies of all cells add up to that of the whole table, so the cell with most rows is spared. More can be spared
with a *pivot*: a variable of the family for whose states `Bits.totals` has tallies. The cells then form a *group* for
each state of the pivot, and the longest cell of each group is spared. Related variables crowd the rows into few cells,
so that is often most of the rows.

A cell's *tally* is the weight of its rows in each state of other variables, and its *length* is its number of rows.
Cell c has the entries `edges[c]` to `edges[c + 1]` − 1 of `by_cell`, and `& ROW_MASK` gives an entry's row. A pivot has
at most WORD (64) states.
"""

from typing import NamedTuple

import numpy as np

from ..core.table import Table
from ..jit.kernels import inline, inner, signed
from ..jit.primitives import ROW_MASK, WORD, add_atomically
from .bits import WHOLE_TABLE, Bits
from .cells import SortedRows
from .padding import padded

NO_CELL = -1
_NO_PIVOT = -1
_ROWS_FOR_A_CELL = 16  # With shorter cells on average, looking for a pivot costs more than it saves.
FIRST_TOTAL, N_GROUPS = range(2)  # Indices of `Spared.groups`.


class Spared(NamedTuple):
    """The groups of one family's cells. Without a pivot there is one group."""

    groups: np.ndarray  # (2,) The line of `Bits.totals` that is for group 0, and the number of groups.
    group_of: np.ndarray  # (rows,) uint8: the group of each cell.
    longest: np.ndarray  # (WORD,) The cell that each group spares, or NO_CELL.
    lengths: np.ndarray  # (WORD,) The rows of that cell.


def new_spared(n_rows: int) -> Spared:
    return Spared(
        groups=padded(2, np.int64),
        group_of=padded(n_rows, np.uint8),
        longest=padded(WORD, np.int64),
        lengths=padded(WORD, np.int64),
    )


@inline
def has_all_rows(cells: SortedRows, n_cells: int) -> bool:
    """Whether no experiment has taken any rows out of the family. Otherwise the totals do not apply to it."""
    return cells.sorter.edges[n_cells] == len(cells.by_cell)


@inner
def _group_cells(spared: Spared, table: Table, bits: Bits, cells: SortedRows, n_cells: int, pivot: int) -> int:
    """Fill `spared` for this pivot, or for _NO_PIVOT, and return how many rows that spares."""
    edges = cells.sorter.edges
    has_pivot = pivot != _NO_PIVOT
    n_groups = table.n_states[pivot] if has_pivot else 1
    spared.groups[FIRST_TOTAL] = bits.first_total[pivot] if has_pivot else WHOLE_TABLE
    spared.groups[N_GROUPS] = n_groups
    for group in range(n_groups):
        spared.longest[group] = NO_CELL
        spared.lengths[group] = 0
    n_spared = 0
    for c in range(n_cells):
        group = signed(table.codes[pivot, cells.by_cell[edges[c]] & ROW_MASK]) if has_pivot else 0
        spared.group_of[c] = group
        length = signed(edges[c + 1] - edges[c])
        if length > spared.lengths[group]:
            n_spared += length - spared.lengths[group]
            spared.longest[group] = c
            spared.lengths[group] = length
    return n_spared


@inline
def choose_spared(
    spared: Spared, table: Table, bits: Bits, cells: SortedRows, n_cells: int, child: int, parents: np.ndarray
) -> None:
    """Fill `spared` for the family in `cells`, with the pivot that spares most rows."""
    best_pivot = _NO_PIVOT
    has_long_cells = _ROWS_FOR_A_CELL * n_cells <= len(cells.by_cell)
    # Line 0 of the totals is the whole table's. Without more lines, no variable can be a pivot.
    if len(bits.totals) > 1 and has_long_cells and has_all_rows(cells, n_cells):
        most_spared = 0
        for i in range(len(parents) + 1):
            pivot = parents[i] if i < len(parents) else child
            if add_atomically(bits.has_totals, pivot, 0):  # Adding 0 is an atomic read.
                n_spared = _group_cells(spared, table, bits, cells, n_cells, pivot)
                if n_spared > most_spared:
                    best_pivot = pivot
                    most_spared = n_spared
    _group_cells(spared, table, bits, cells, n_cells, signed(best_pivot))
    if not has_all_rows(cells, n_cells):
        spared.longest[0] = NO_CELL  # There is one group, and it spares nothing.
