"""The scores of all one-parent changes of a family, from one sort of the rows.

numba drops the branches for arguments that are None, so it compiles either `vector_evidence` or the general formulas.
"""

from math import inf, log
from typing import NamedTuple

import numpy as np

from ..core.counts import Counts, Shape, Sorter, count, new_counts, new_sorter, own_rows
from ..core.formulas import score
from ..core.priors import Rule
from ..core.table import Table, units_of_a_row
from ..core.terms import Terms, new_terms
from ..jit.kernels import inline, inner, is_plain, kernel, signed
from ..jit.primitives import CLOSURE_LENGTH, ROW_MASK, WORD, bind
from .bits import Bits, set_bits
from .board import Board, SearchLimits, copy, has, toggle
from .cells import SortedRows, new_cells, sort_by_cell
from .log_bd import VectorEvidence, can_vectorise, new_vector_evidence, vector_evidence
from .tally import STRIDE, Tallies, longest_cell, new_tallies, split, tally_configurations, tally_variable, tally_word

_SPARSE = 16  # With more possible cells than this for each row, sorting the rows is sooner than tallying them.


class General(NamedTuple):
    """Working space for any formula and any weights."""

    terms: Terms
    tallied: np.ndarray  # (cells · STRIDE,) Tallies of fractional weights.


class Workspace(NamedTuple):
    """What one thread needs. `cells` counts the family itself; `sorter` and `counts`, a neighbour."""

    table: Table
    rule: Rule
    cells: SortedRows
    tallies: Tallies
    vectorised: VectorEvidence | None  # Either this or `general` is None.
    general: General | None
    sorter: Sorter
    counts: Counts
    whole_counts: np.ndarray  # (2 · rows,) int32: n_jk and then n_j, as `vector_evidence` takes them.
    cell_rows: np.ndarray  # (rows,) uint32: one row from each of the family's cells.
    parents: np.ndarray  # (variables,) A neighbour's.
    n_scored: np.ndarray  # (1,) Families since the last report.
    closure: np.ndarray  # `score_neighbours`, bound to this workspace: what `Crew.scorer` takes.


def new_workspace(table: Table, rule: Rule, bits: Bits) -> Workspace:
    """`table` is compact."""
    n, units = len(table.rows), units_of_a_row(table.weights)
    vectorised = new_vector_evidence(rule, units, n, len(table.n_states)) if units and can_vectorise(rule) else None
    if vectorised and units > 1:
        table = table._replace(weights=np.rint(units * table.weights))
    cells = new_cells(table, whole=bool(vectorised) or units == 1)
    tallies = new_tallies(cells, bits)
    general = None if vectorised else General(new_terms(rule), np.empty(len(tallies.counts) // 2))
    spare = np.empty(2 * n, np.int32), np.empty(n, np.uint32), np.empty(len(table.n_states), np.int64)
    parts = table, rule, cells, tallies, vectorised, general, new_sorter(table), new_counts(table)
    return Workspace(*parts, *spare, np.zeros(1, np.int64), np.zeros(CLOSURE_LENGTH, np.int64))


@inner
def _score_counts(
    space: Workspace, vectorised: VectorEvidence | None, general: General | None, counts: Counts, shape: Shape
) -> float:
    value, n_cells, whole = 0.0, signed(counts.starts[shape.q_observed]), space.whole_counts
    if general is not None:
        value = score(space.rule, counts, shape, general.terms)
    if vectorised is not None:
        for c in range(n_cells):
            whole[c] = counts.n_jk[c]
        for j in range(shape.q_observed):
            whole[np.uint64(n_cells + j)] = counts.n_j[j]
        value = vector_evidence(vectorised, space.rule, shape, whole, n_cells, shape.q_observed, signed(1), signed(1))
    return value


@inline
def _score_addition(
    space: Workspace,
    vectorised: VectorEvidence | None,
    general: General | None,
    shape: Shape,
    x: int,
    longest: int,
    last_word: int,
) -> tuple[float, int]:
    """The score with x added. `last_word` is the word that the tallies hold, or −1; the new one is returned too."""
    table, cells, tallies, base = space.table, space.cells, space.tallies, space.cells.counts
    r_x, word, n_cells = table.n_states[x], tallies.bits.word_of[x], signed(base.starts[shape.q_observed])
    by_word = word >= 0 and len(cells.bins) > 0 and not is_plain()
    value, q, log_q = 0.0, shape.q * r_x, shape.log_q + log(r_x)
    first, stride = (tallies.bits.first_bit[x], STRIDE) if by_word else (0, r_x)
    if by_word and word != last_word:
        tally_word(tallies, cells, word, n_cells, longest)
    if general is not None:
        if by_word:
            q_observed = split(base, shape, tallies.counts[first:], stride, r_x, space.counts)
        else:
            tally_variable(table, cells, x, n_cells, general.tallied)
            q_observed = split(base, shape, general.tallied, stride, r_x, space.counts)
        value = score(space.rule, space.counts, Shape(shape.r, q, log_q, q_observed), general.terms)
    if vectorised is not None:
        if not by_word:
            tally_variable(table, cells, x, n_cells, tallies.counts)
        if not by_word or word != last_word:
            tally_configurations(tallies, base, shape.q_observed, stride, WORD if by_word else r_x)
        q_observed = 0
        for k in range(first, first + r_x):
            q_observed += tallies.observed[k]
        wider, own = Shape(shape.r, q, log_q, q_observed), tallies.counts[first:]
        value = vector_evidence(vectorised, space.rule, wider, own, n_cells, shape.q_observed, stride, r_x)
    return value, word if by_word else -1


@inner
def score_neighbours(space: Workspace, limits: SearchLimits, board: Board, slot: int, first: int, last: int) -> None:
    """Answer a slot of the board, for the free changes among the variables `first` to `last` − 1."""
    table, cells, base = space.table, space.cells, space.cells.counts
    child, size, parents, out = board.child[slot], board.size[slot], board.parents[slot], board.scores[slot]
    shape = sort_by_cell(table, child, parents[:size], cells)
    out[child] = _score_counts(space, space.vectorised, space.general, base, shape)
    n_cells, n_scored, word = signed(base.starts[shape.q_observed]), 1, signed(-1)
    longest, model_cells = longest_cell(cells, n_cells), float(limits.n_states[child])
    for i in range(size):
        model_cells *= limits.n_states[parents[i]]
    for c in range(n_cells):
        space.cell_rows[c] = cells.by_cell[cells.sorter.edges[c]] & ROW_MASK
    for x in range(first, last):
        removing, r_x = has(parents, size, x), table.n_states[x]
        if not limits.free[child, x] or (size >= limits.max_parents and not removing):
            continue
        n_scored += 1
        can_tally = 2 * n_cells * max(r_x, STRIDE) <= len(space.tallies.counts)
        if not removing and model_cells * limits.n_states[x] > limits.most_cells:
            out[x] = -inf
        elif not removing and can_tally and n_cells * r_x <= _SPARSE * len(table.rows):
            out[x], word = _score_addition(space, space.vectorised, space.general, shape, x, longest, word)
        else:
            n_parents = toggle(space.parents, copy(parents, size, space.parents), x)
            if removing and n_cells < len(table.rows):  # The cells can stand in for the rows.
                source = Table(table.codes, table.n_states, table.flags, space.cell_rows[:n_cells], base.n_jk[:n_cells])
            else:
                source = own_rows(table, child, space.sorter)
            changed = count(source, child, space.parents[:n_parents], space.sorter, space.counts)
            out[x] = _score_counts(space, space.vectorised, space.general, space.counts, changed)
    space.n_scored[0] += n_scored


@kernel
def score_slot(space: Workspace, limits: SearchLimits, board: Board, slot: int) -> None:
    """Answer a slot, unless it is −1. Compiled, this also makes `space.closure` ready for a crew."""
    n = len(limits.free)
    if not is_plain():
        if not space.tallies.bits.is_set[0]:
            set_bits(space.tallies.bits, space.table.codes, space.cells.unsorted)
        bind(space.closure, score_neighbours, space, limits, board, slot, 0, n)
    if slot >= 0:
        score_neighbours(space, limits, board, slot, 0, n)
