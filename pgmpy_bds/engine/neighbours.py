"""The scores of all one-parent changes of a family, from one sort of the rows.

numba drops the branches for arguments that are None, so a run compiles either the bulk formula or the general ones.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ..core.counts import Counts, Shape, Sorter, count, new_counts, new_sorter, own_rows
from ..core.formulas import score
from ..core.jit import inline, inner, signed
from ..core.priors import Rule
from ..core.table import Table, parts_of_a_row
from ..core.terms import Terms, new_terms
from .bits import LANES, Bits
from .board import Board, SearchLimits, copy, has, toggle
from .bulk import Bulk, bulk_evidence, new_bulk, suits
from .cells import ROW, Cells, line_up, new_cells
from .tally import STRIDE, Tally, add_up, longest_cell, new_tally, split, tally_variable, tally_word, widened


class General(NamedTuple):
    """Room for any formula and any weights."""

    terms: Terms
    lines: np.ndarray


class Workspace(NamedTuple):
    """What one thread needs. `cells` counts the family itself; `sorter` and `counts`, a neighbour."""

    table: Table
    rule: Rule
    cells: Cells
    tally: Tally
    bulk: Bulk | None
    general: General | None
    sorter: Sorter
    counts: Counts
    flat: np.ndarray  # Counts as whole numbers.
    samples: np.ndarray  # One row from each cell.
    parents: np.ndarray
    n_scored: np.ndarray


def new_workspace(table: Table, rule: Rule, bits: Bits) -> Workspace:
    """`table` is compact."""
    n, parts = len(table.rows), parts_of_a_row(table.weights)
    bulk = new_bulk(rule, parts, n) if parts and suits(rule) else None
    if bulk and parts > 1:
        table = table._replace(weights=np.rint(parts * table.weights))
    cells = new_cells(table, whole=bool(bulk) or parts == 1)
    tally = new_tally(cells, bits)
    return Workspace(
        table=table,
        rule=rule,
        cells=cells,
        tally=tally,
        bulk=bulk,
        general=None if bulk else General(new_terms(rule), np.empty(len(tally.lines) // 2)),
        sorter=new_sorter(table),
        counts=new_counts(table),
        flat=np.empty(2 * n, np.int32),
        samples=np.empty(n, np.uint32),
        parents=np.empty(len(table.n_states), np.int64),
        n_scored=np.zeros(1, np.int64),
    )


@inner
def _score_counts(
    workspace: Workspace, bulk: Bulk | None, general: General | None, counts: Counts, shape: Shape
) -> float:
    value, n_cells = 0.0, signed(counts.starts[shape.q_observed])
    if general is not None:
        value = score(workspace.rule, counts, shape, general.terms)
    if bulk is not None:
        for c in range(n_cells):
            workspace.flat[c] = counts.n_jk[c]
        for j in range(shape.q_observed):
            workspace.flat[np.uint64(n_cells + j)] = counts.n_j[j]
        value = bulk_evidence(
            bulk, workspace.rule, shape, workspace.flat, n_cells, shape.q_observed, signed(1), signed(1)
        )
    return value


@inline
def _score_addition(
    workspace: Workspace, bulk: Bulk | None, general: General | None, shape: Shape, x: int, longest: int, tallied: int
) -> tuple[float, int]:
    """The score with x added. `tallied` is the word whose lines are in the tally; the new one is returned too."""
    table, cells, tally, base = workspace.table, workspace.cells, workspace.tally, workspace.cells.counts
    r_x, word, n_cells = table.n_states[x], tally.bits.word[x], signed(base.starts[shape.q_observed])
    by_word, value = 0 <= word < len(tally.totals), 0.0
    lane, stride = (tally.bits.lane[x], STRIDE) if by_word else (0, r_x)
    if by_word and word != tallied:
        tally_word(tally, cells, word, n_cells, longest)
    if general is not None:
        if by_word:
            q_observed = split(base, shape, tally.lines[lane:], stride, r_x, workspace.counts)
        else:
            tally_variable(table, cells, x, n_cells, general.lines)
            q_observed = split(base, shape, general.lines, stride, r_x, workspace.counts)
        value = score(workspace.rule, workspace.counts, widened(shape, r_x, q_observed), general.terms)
    if bulk is not None:
        if not by_word:
            tally_variable(table, cells, x, n_cells, tally.lines)
        if not by_word or word != tallied:
            add_up(tally, base, shape.q_observed, stride, LANES if by_word else r_x)
        q_observed = 0
        for k in range(lane, lane + r_x):
            q_observed += tally.observed[k]
        wider, lines = widened(shape, r_x, q_observed), tally.lines[lane:]
        value = bulk_evidence(bulk, workspace.rule, wider, lines, n_cells, shape.q_observed, stride, r_x)
    return value, word if by_word else -1


@inner
def score_neighbours(
    workspace: Workspace, limits: SearchLimits, board: Board, slot: int, first: int, last: int
) -> None:
    """Answer a slot of the board, for the free changes among the variables `first` to `last` − 1."""
    table, cells, base = workspace.table, workspace.cells, workspace.cells.counts
    child, size, parents, out = board.child[slot], board.size[slot], board.parents[slot], board.scores[slot]
    shape = line_up(table, child, parents[:size], cells)
    out[child] = _score_counts(workspace, workspace.bulk, workspace.general, base, shape)
    n_cells, n_scored, tallied = signed(base.starts[shape.q_observed]), 1, signed(-1)
    longest = longest_cell(cells, n_cells)
    for c in range(n_cells):
        workspace.samples[c] = cells.entries[cells.sorter.edges[c]] & ROW
    for x in range(first, last):
        removing, r_x = has(parents, size, x), table.n_states[x]
        if not limits.free[child, x] or (size >= limits.max_parents and not removing):
            continue
        n_scored += 1
        if not removing and shape.r * shape.q * r_x > limits.most_cells:
            out[x] = -inf
        elif (
            removing
            or 2 * n_cells * max(r_x, STRIDE) > len(workspace.tally.lines)
            or n_cells * r_x > 16 * len(table.rows)
        ):
            n_parents = toggle(workspace.parents, copy(parents, size, workspace.parents), x)
            if removing and n_cells < len(table.rows):  # The cells can stand in for the rows.
                source = Table(
                    table.codes, table.n_states, table.flags, workspace.samples[:n_cells], base.n_jk[:n_cells]
                )
            else:
                source = own_rows(table, child, workspace.sorter)
            changed = count(source, child, workspace.parents[:n_parents], workspace.sorter, workspace.counts)
            out[x] = _score_counts(workspace, workspace.bulk, workspace.general, workspace.counts, changed)
        else:
            out[x], tallied = _score_addition(workspace, workspace.bulk, workspace.general, shape, x, longest, tallied)
    workspace.n_scored[0] += n_scored
