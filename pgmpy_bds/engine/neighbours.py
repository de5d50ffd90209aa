"""The scores of a family and of all its neighbours, which have one parent more or less, from one sort of the rows.

A score is computed either by `vector_evidence` or by the general formulas. numba drops a branch that tests an
argument for None, so the two working spaces are passed as arguments, and only the one in use is compiled.

To *tally* x is to count the rows of each cell by the states of x. The states of the variables are bits in 64-bit
*words*, and all variables of a word are tallied at once. One cell's tally lies `stride` places after the last one's.
`counts.starts[q_observed]` is a family's number of non-empty cells.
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
from ..jit.primitives import CLOSURE_LENGTH, ROW_MASK, WORD, bind, swap_atomically
from .bits import NO_TOTALS, NO_WORD, Bits, set_bits
from .board import Board, SearchLimits, copy, has, toggle
from .cells import SortedRows, new_cells, sort_by_cell
from .crew import NO_SLOT
from .log_bd import Layout, VectorEvidence, can_vectorise, new_vector_evidence, vector_evidence
from .memory import NO_RECORD, Memory, Question, copy_answer, find_record, remember
from .padding import padded
from .spared import choose_spared, has_all_rows
from .tally import STRIDE, Tallies, keep_totals, new_tallies, split, tally_configurations, tally_variable, tally_word

_MOST_TALLIED_FOR_A_ROW = 16  # With more counts than this for each row, sorting the rows is sooner than tallying them.
_CLEAR_LOSS = 1.0  # Nats. This is far more than any search's tolerance.


class General(NamedTuple):
    """Working space for any formula and any weights."""

    terms: Terms
    tallied: np.ndarray  # (cells · STRIDE,) Tallies of fractional weights.


class Workspace(NamedTuple):
    """What one thread needs. `cells` counts the family itself; `sorter` and `counts`, a neighbour."""

    table: Table
    log_states: np.ndarray  # (variables,) The logarithm of each one's number of states.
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
    closure: np.ndarray  # (CLOSURE_LENGTH,) `score_neighbours`, bound to this workspace: what `Crew.scorer` takes.


def new_workspace(table: Table, rule: Rule, bits: Bits) -> Workspace:
    """`table` is compact: it uses all the rows of its codes."""
    n_rows = len(table.rows)
    n_variables = len(table.n_states)
    units = units_of_a_row(table.weights)  # A small factor that makes all weights whole, or 0 if there is none.
    is_vectorised = units > 0 and can_vectorise(rule)
    if is_vectorised and units > 1:
        table = table._replace(weights=np.rint(units * table.weights))
    cells = new_cells(table, whole=is_vectorised or units == 1)
    tallies = new_tallies(cells, bits)
    vectorised = None
    general = None
    if is_vectorised:
        vectorised = new_vector_evidence(rule, units, n_rows, n_variables)
    else:
        # Half as long, since these are the cells' tallies without those of the configurations.
        general = General(terms=new_terms(rule), tallied=np.empty(len(tallies.counts) // 2))
    return Workspace(
        table=table,
        log_states=np.array([log(r) for r in table.n_states.tolist()]),
        rule=rule,
        cells=cells,
        tallies=tallies,
        vectorised=vectorised,
        general=general,
        sorter=new_sorter(table),
        counts=new_counts(table),
        whole_counts=np.empty(2 * n_rows, np.int32),
        cell_rows=np.empty(n_rows, np.uint32),
        parents=padded(n_variables, np.int64),
        n_scored=padded(1, np.int64),
        closure=np.zeros(CLOSURE_LENGTH, np.int64),
    )


@inner
def _score_counts(
    space: Workspace, vectorised: VectorEvidence | None, general: General | None, counts: Counts, shape: Shape
) -> float:
    """The score of a family that has been counted."""
    value = 0.0
    if general is not None:
        value = score(space.rule, counts, shape, general.terms)
    if vectorised is not None:
        n_cells = signed(counts.starts[shape.q_observed])
        whole = space.whole_counts
        for c in range(n_cells):
            whole[c] = counts.n_jk[c]
        for j in range(shape.q_observed):
            whole[np.uint64(n_cells + j)] = counts.n_j[j]
        layout = Layout(n_cells=n_cells, n_configurations=shape.q_observed, stride=signed(1), width=signed(1))
        value = vector_evidence(vectorised, space.rule, shape, whole, layout, -inf)
    return value


@inline
def _score_addition(
    space: Workspace,
    vectorised: VectorEvidence | None,
    general: General | None,
    shape: Shape,
    x: int,
    floor: float,
    tallied_word: int,
) -> tuple[float, int]:
    """The score of the family in `space.cells` with x added, by tallying x within its cells.

    `tallied_word` is the word whose tallies are at hand, or NO_WORD. The one that is so afterwards is returned too.
    `floor` is as in `vector_evidence`.
    """
    table = space.table
    cells = space.cells
    tallies = space.tallies
    n_cells = signed(cells.counts.starts[shape.q_observed])
    r_x = table.n_states[x]
    q = shape.q * r_x
    log_q = shape.log_q + space.log_states[x]

    has_whole_weights = len(cells.bins) > 0
    word = tallies.bits.word_of[x]
    by_word = word != NO_WORD and has_whole_weights and not is_plain()
    if by_word:
        first = tallies.bits.first_bit[x]
        stride = STRIDE
        width = WORD
        if word != tallied_word:
            tally_word(tallies, cells, word, n_cells)
    else:
        word = NO_WORD
        first = 0
        stride = r_x
        width = r_x

    value = 0.0
    if general is not None:
        if by_word:
            q_observed = split(cells.counts, shape, tallies.counts[first:], stride, r_x, space.counts)
        else:
            tally_variable(table, cells, x, n_cells, general.tallied)
            q_observed = split(cells.counts, shape, general.tallied, stride, r_x, space.counts)
        wider = Shape(r=shape.r, q=q, log_q=log_q, q_observed=q_observed)
        value = score(space.rule, space.counts, wider, general.terms)
    if vectorised is not None:
        if not by_word:
            tally_variable(table, cells, x, n_cells, tallies.counts)
        if not by_word or word != tallied_word:
            tally_configurations(tallies, cells.counts, shape.q_observed, stride, width)
        q_observed = 0
        for state in range(first, first + r_x):  # `observed` has the number of configurations with rows in that state.
            q_observed += tallies.observed[state]
        wider = Shape(r=shape.r, q=q, log_q=log_q, q_observed=q_observed)
        layout = Layout(n_cells=n_cells, n_configurations=shape.q_observed, stride=stride, width=r_x)
        value = vector_evidence(vectorised, space.rule, wider, tallies.counts[first:], layout, floor)
    return value, word


@inline
def _score_by_sorting(
    space: Workspace, memory: Memory, question: Question, parents: np.ndarray, x: int, n_cells: int
) -> float:
    """The score of the family in `space.cells` with x removed, or with x added where that is too large to tally."""
    table = space.table
    copy(parents, question.size, space.parents)
    size = toggle(space.parents, question.size, x)
    is_removal = size < question.size

    # The smaller family may have had a slot of its own. Fractional weights would have been added in another order.
    has_whole_weights = len(space.cells.bins) > 0
    if is_removal and has_whole_weights and len(memory.keys):
        smaller = Question(child=question.child, size=size, first=question.first, last=question.last)
        record, _ = find_record(memory, smaller, space.parents)
        if record != NO_RECORD:
            return memory.scores[record, question.child]

    if is_removal and n_cells < len(table.rows):  # The cells stand in for the rows, with their counts as weights.
        source = Table(
            codes=table.codes,
            n_states=table.n_states,
            flags=table.flags,
            rows=space.cell_rows[:n_cells],
            weights=space.cells.counts.n_jk[:n_cells],
        )
    else:
        source = own_rows(table, question.child, space.sorter)
    shape = count(source, question.child, space.parents[:size], space.sorter, space.counts)
    return _score_counts(space, space.vectorised, space.general, space.counts, shape)


@inline
def _answer(space: Workspace, limits: SearchLimits, board: Board, slot: int, question: Question) -> None:
    """Sort the rows for a slot's family, and score it and its neighbours."""
    table = space.table
    cells = space.cells
    bits = space.tallies.bits
    child = question.child
    size = question.size
    parents = board.parents[slot]
    scores = board.scores[slot]

    shape = sort_by_cell(table, child, parents[:size], cells)
    scores[child] = _score_counts(space, space.vectorised, space.general, cells.counts, shape)
    n_scored = 1

    n_cells = signed(cells.counts.starts[shape.q_observed])
    if not is_plain():
        choose_spared(space.tallies.spared, table, bits, cells, n_cells, child, parents[:size])
    for c in range(n_cells):
        space.cell_rows[c] = cells.by_cell[cells.sorter.edges[c]] & ROW_MASK  # The cell's first row, less its weight.
    model_cells = float(limits.n_states[child])  # The size of the family's table, before any grouping.
    for i in range(size):
        model_cells *= limits.n_states[parents[i]]
    # An addition that scores below this clearly loses, so a greedy search needs only a bound for it.
    floor = scores[child] - limits.log_arc - _CLEAR_LOSS if board.is_greedy else -inf

    # With no parents, the cells are the child's states. Their tallies are kept for `spared.py` to subtract from.
    keeps_totals = size == 0 and bits.first_total[child] != NO_TOTALS and has_all_rows(cells, n_cells)
    n_words_kept = 0

    word = signed(NO_WORD)
    for x in range(question.first, question.last):
        is_removal = has(parents, size, x)
        if not limits.free[child, x] or (size >= limits.max_parents and not is_removal):
            continue
        n_scored += 1
        r_x = table.n_states[x]
        # There is a tally for each cell, and at most as many again for the configurations.
        tallies_fit = 2 * n_cells * max(r_x, STRIDE) <= len(space.tallies.counts)
        tallies_pay = n_cells * r_x <= _MOST_TALLIED_FOR_A_ROW * len(table.rows)
        if not is_removal and model_cells * limits.n_states[x] > limits.most_cells:
            scores[x] = -inf
        elif not is_removal and tallies_fit and tallies_pay:
            scores[x], word = _score_addition(space, space.vectorised, space.general, shape, x, floor, word)
            if keeps_totals and word == n_words_kept:  # The words come in order, and each is kept once.
                keep_totals(space.tallies, table, cells, child, word, n_cells)
                n_words_kept += 1
        else:
            scores[x] = _score_by_sorting(space, board.memory, question, parents, x, n_cells)
    if keeps_totals and n_words_kept == len(bits.words):
        swap_atomically(bits.has_totals, child, 1)  # Other threads may now read them.
    space.n_scored[0] += n_scored


@inner
def score_neighbours(space: Workspace, limits: SearchLimits, board: Board, slot: int, first: int, last: int) -> None:
    """Answer a slot for the free changes among the variables `first` to `last` − 1: from memory, or else anew."""
    memory = board.memory
    question = Question(child=board.child[slot], size=board.size[slot], first=first, last=last)
    bucket = 0
    if len(memory.keys):
        record, bucket = find_record(memory, question, board.parents[slot])
        if record != NO_RECORD:
            copy_answer(question, memory.scores[record], board.scores[slot])
            return
    _answer(space, limits, board, slot, question)
    if len(memory.keys):
        remember(memory, bucket, question, board.parents[slot], board.scores[slot])


@kernel
def score_slot(space: Workspace, limits: SearchLimits, board: Board, slot: int) -> None:
    """Answer a slot, unless it is NO_SLOT. Compiled, this also makes `space.closure` ready for a crew."""
    n_variables = len(limits.free)
    if not is_plain():
        if not space.tallies.bits.is_set[0]:
            set_bits(space.tallies.bits, space.table.codes, space.cells.unsorted)
        bind(space.closure, score_neighbours, space, limits, board, slot, 0, n_variables)
    if slot != NO_SLOT:
        score_neighbours(space, limits, board, slot, 0, n_variables)
