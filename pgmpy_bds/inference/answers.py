"""For many rows with holes: the probability of what is observed, and of what is not."""

from math import inf
from typing import NamedTuple

import numpy as np

from ..core.table import merge_rows
from ..jit.kernels import boolean, inner, is_plain, kernel, signed
from .anneal import CELLS_PER_DRAW, N_CHAINS, N_SWEEPS, estimate
from .components import OBSERVED, Components, find_components, new_components, same_holes
from .exact import TIE, Seed, Workspace, collect, distribute, new_workspace
from .network import (
    LOG_ZERO,
    MISSING,
    Network,
    cell_of,
    new_network,
    parents_of,
    table_of,
    with_constants,
    with_exact_zeros,
)

MOST_ROW_CELLS = 2**20  # A component whose tables would have more cells is sampled, which by then is no slower.
# After so many cells a kernel returns to Python, which can then see Ctrl-C, or compile it.
_CELLS_PER_CALL, _PLAIN_CELLS_PER_CALL = 2**22, 2**15
_MOST_PLAIN_CELLS = 2**19  # A row with more would take longer as plain Python than compiling does.
_PLAIN_SECONDS = 2e-6  # For each row and each member of a family, at the least.


class Answers(NamedTuple):
    """What is found for each row."""

    log_likelihoods: np.ndarray  # (rows,), ln P(the observed cells), if no variable is wanted
    likeliest: np.ndarray  # (rows, variables), with each wanted missing cell in its most probable state
    probabilities: np.ndarray  # (rows, the target's states)
    sampled: np.ndarray  # (rows,), whether a component was too large to sum


def log_likelihoods(network: Network, rows: np.ndarray, seed: int = 0, most_cells: int = MOST_ROW_CELLS) -> Answers:
    """Sum over every missing cell."""
    return _answer(network, with_constants(network, rows), np.zeros(rows.shape[1], np.bool_), -1, seed, most_cells)


def likeliest(network: Network, rows: np.ndarray, seed: int = 0, most_cells: int = MOST_ROW_CELLS) -> Answers:
    """Find the most probable state of each missing cell, given the observed ones."""
    return _answer(network, with_constants(network, rows), np.ones(rows.shape[1], np.bool_), -1, seed, most_cells)


def posteriors(
    network: Network, rows: np.ndarray, target: int, seed: Seed = 0, most_cells: int = MOST_ROW_CELLS
) -> Answers:
    """Find the distribution of `target`, given the other observed cells."""
    rows = with_constants(network, rows)
    rows[:, target] = MISSING
    return _answer(network, rows, np.arange(rows.shape[1]) == target, target, seed, most_cells)


def most_probable(network: Network, rows: np.ndarray, wanted: np.ndarray, seed: int, most_cells: int) -> Answers:
    """Find the most probable states of the `wanted` variables together, summing over the other missing cells.

    In a component that is too large, each cell gets its own most probable state.
    """
    return _answer(network, with_constants(network, rows), wanted, -1, seed, most_cells, maximise=True)


def impossible(network: Network, rows: np.ndarray, seed: int, most_cells: int = MOST_ROW_CELLS) -> np.ndarray:
    """For each row, whether its observed cells are known to have probability 0."""
    has_zero = np.minimum.reduceat(with_exact_zeros(network).log_p, network.offsets[:-1]) < LOG_ZERO / 2
    if (rows[:, has_zero] == MISSING).all():  # Whatever its parents are, a missing cell has some possible state.
        return np.zeros(len(rows), np.bool_)
    # A table without a zero rules nothing out. Left out, it no longer joins the others, so the sum is far smaller.
    r = network.n_states.tolist()
    support = new_network(r, [parents_of(network, v) if kept else [] for v, kept in enumerate(has_zero)])
    tables = [table_of(network, v).ravel() if kept else np.zeros(r[v]) for v, kept in enumerate(has_zero)]
    found = log_likelihoods(with_exact_zeros(support._replace(log_p=np.concatenate(tables))), rows, seed, most_cells)
    return np.asarray((found.log_likelihoods < LOG_ZERO / 2) & ~found.sampled)


def component_tables(
    network: Network, row: np.ndarray, v: int, most_cells: int
) -> tuple[list[int], list[tuple[list[int], np.ndarray]]]:
    """The variables of the component of the missing cell v, and its steps, of which one too large to sum has none.

    A step is a scope and its joint probabilities given the row, in which the first variable varies fastest. A scope's
    other variables belong to later steps.
    """
    plan, space = new_components(np.arange(len(row)) == v, most_cells), new_workspace(network, most_cells, 0)
    _answer_distinct(network, row[None].copy(), -1, plan, space)
    steps = range(plan.bounds[1] if plan.exact[0] else 0)
    return plan.steps[: plan.bounds[1]].tolist(), [
        (plan.scopes[s, : plan.widths[s]].tolist(), space.tables[plan.table_starts[s] :][: plan.sizes[s]])
        for s in steps
    ]


def _answer(
    network: Network,
    rows: np.ndarray,
    wanted: np.ndarray,
    target: int,
    seed: Seed,
    most_cells: int,
    maximise: bool = False,
) -> Answers:
    plan, space = new_components(wanted, most_cells, maximise), new_workspace(network, most_cells, seed)
    if len(rows) < 2:
        return _answer_distinct(network, rows, target, plan, space)
    places = np.empty(len(rows), np.int64)
    # One more than MISSING wraps round to 0.
    distinct, _ = merge_rows(np.add(rows.T, 1, order="C"), network.n_states + 1, np.ones(len(rows)), places)
    order = np.lexsort(np.packbits(rows[distinct] == MISSING, axis=1).T)  # Rows with the same holes share a plan.
    answers = _answer_distinct(network, rows[distinct[order]], target, plan, space)
    places = np.argsort(order)[places]
    return Answers._make(part[places] for part in answers)


def _answer_distinct(network: Network, rows: np.ndarray, target: int, plan: Components, space: Workspace) -> Answers:
    n, r = len(rows), network.n_states[target] if target >= 0 else 0
    answers = Answers(np.zeros(n), rows.copy(), np.empty((n, r)), np.zeros(n, np.bool_))
    _answer_rows.expect(_PLAIN_SECONDS * n * len(network.members))
    done, may_refuse = 0, True
    while done < n:
        before, done = done, _answer_rows(network, rows, done, target, may_refuse, plan, space, answers)
        if done == before:
            _answer_rows.expect(inf)
            may_refuse = False
    return answers


@inner
def cells_per_call() -> int:
    return _PLAIN_CELLS_PER_CALL if is_plain() else _CELLS_PER_CALL


@inner
def _plan_row(network: Network, row: np.ndarray, plan: Components) -> tuple[int, int]:
    """The number of components, and their work in cells. Neither order is always the better, so both may be tried."""
    for attempt in range(2):
        n_components = find_components(network, row, plan, boolean(attempt == 0))
        work, all_exact = len(network.members), True
        for g in range(n_components):
            last = plan.bounds[g + 1] - 1
            if plan.exact[g]:
                work += plan.table_starts[last] + plan.sizes[last]
            else:
                work, all_exact = work + CELLS_PER_DRAW * N_CHAINS * N_SWEEPS * (last + 1 - plan.bounds[g]), False
        if all_exact:
            break
    return n_components, work


@kernel
def _answer_rows(
    network: Network,
    rows: np.ndarray,
    first: int,
    target: int,
    may_refuse: bool,
    plan: Components,
    space: Workspace,
    answers: Answers,
) -> int:
    """Answer some rows from `first` on, and return the next one. Plain Python `may_refuse` a very large row."""
    i, seed, work, n_components, row_work = first, space.stream[0], 0, 0, 0
    while i < len(rows) and work < cells_per_call():
        row, total = rows[i], 0.0
        if i == first or not same_holes(row, rows[i - 1]):
            n_components, row_work = _plan_row(network, row, plan)
        if may_refuse and is_plain() and row_work > _MOST_PLAIN_CELLS:
            break
        for g in range(n_components):
            if plan.exact[g]:
                total += collect(network, plan, space, signed(g), row)
                if plan.only_wanted:
                    distribute(network, plan, space, signed(g))
            else:
                total += estimate(network, plan, space, signed(g), row)
                answers.sampled[i], space.stream[0] = True, seed  # So that no answer depends on the other rows.
        for v in range(len(row)):
            if plan.wanted[v] and row[v] == MISSING:
                start, best = space.belief_starts[v], 0
                for k in range(network.n_states[v]):
                    if space.beliefs[start + k] > space.beliefs[start + best] + TIE:
                        best = k
                    if v == target:
                        answers.probabilities[i, k] = space.beliefs[start + k]
                answers.likeliest[i, v] = best
            elif not plan.only_wanted and plan.roles[v] == OBSERVED and plan.bucket_of[v] < 0:
                total += network.log_p[cell_of(network, v, row)]
        answers.log_likelihoods[i] = total
        i, work = i + 1, work + row_work
    return i
