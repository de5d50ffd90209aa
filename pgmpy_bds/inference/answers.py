"""For many rows with holes: the probability of what is observed, and of what is not.

`rows` is (rows, variables), with `MISSING` in the holes. A row's holes fall into *components*, which are independent
given its observed cells. One whose tables would have over `most_cells` cells is sampled, and any other is summed
exactly. `with_constants` copies the rows, and fills in the variables that have only one state.
"""

from functools import partial

import numpy as np

from ..core.table import merge_rows
from .batches import QUIETLY, Running, run_job
from .exact import Seed
from .network import LOG_ZERO, MISSING, Network, new_network, parents_of, table_of, with_constants, with_exact_zeros
from .solver import Answers, Request, Solver, new_job

MOST_ROW_CELLS = 2**20  # A component whose tables would have more cells is sampled. So many take some 20 ms to sum.


def log_likelihoods(
    network: Network, rows: np.ndarray, seed: int = 0, most_cells: int = MOST_ROW_CELLS, running: Running = QUIETLY
) -> Answers:
    """Sum over every missing cell."""
    request = Request(wanted=np.zeros(rows.shape[1], np.bool_), seed=seed, most_cells=most_cells)
    return _answer(network, with_constants(network, rows), request, running)


def likeliest(
    network: Network, rows: np.ndarray, seed: int = 0, most_cells: int = MOST_ROW_CELLS, running: Running = QUIETLY
) -> Answers:
    """Find the most probable state of each missing cell, given the observed ones."""
    request = Request(wanted=np.ones(rows.shape[1], np.bool_), seed=seed, most_cells=most_cells)
    return _answer(network, with_constants(network, rows), request, running)


def posteriors(
    network: Network,
    rows: np.ndarray,
    target: int,
    seed: Seed = 0,
    most_cells: int = MOST_ROW_CELLS,
    running: Running = QUIETLY,
) -> Answers:
    """Find the distribution of `target`, given the other observed cells."""
    rows = with_constants(network, rows)
    rows[:, target] = MISSING
    wanted = np.arange(rows.shape[1]) == target
    request = Request(wanted=wanted, seed=seed, most_cells=most_cells, with_probabilities=True)
    return _answer(network, rows, request, running)


def marginals(
    network: Network, rows: np.ndarray, seed: Seed = 0, most_cells: int = MOST_ROW_CELLS
) -> tuple[np.ndarray, np.ndarray]:
    """The distribution of every variable, rows × the states of all variables in order; and which rows were sampled.

    An observed cell has probability 1 in its own state.
    """
    rows = with_constants(network, rows)
    wanted = np.ones(rows.shape[1], np.bool_)
    request = Request(wanted=wanted, seed=seed, most_cells=most_cells, with_probabilities=True)
    found = _answer(network, rows, request, QUIETLY)
    first_columns = np.cumsum(network.n_states) - network.n_states
    i, v = np.nonzero(rows != MISSING)
    found.probabilities[i, first_columns[v] + rows[i, v]] = 1
    return found.probabilities, found.sampled


def most_probable(
    network: Network, rows: np.ndarray, wanted: np.ndarray, seed: int, most_cells: int, running: Running = QUIETLY
) -> Answers:
    """Find the most probable states of the `wanted` variables together, summing over the other missing cells.

    In a component that is too large, each cell gets its own most probable state.
    """
    request = Request(wanted=wanted, seed=seed, most_cells=most_cells, maximise=True)
    return _answer(network, with_constants(network, rows), request, running)


def impossible(network: Network, rows: np.ndarray, seed: int, most_cells: int = MOST_ROW_CELLS) -> np.ndarray:
    """For each row, whether its observed cells are known to have probability 0."""
    # (variables,), whether its table holds a 0, whose log `with_exact_zeros` makes the huge negative `LOG_ZERO`.
    has_zero = np.minimum.reduceat(with_exact_zeros(network).log_p, network.offsets[:-1]) < LOG_ZERO / 2
    if (rows[:, has_zero] == MISSING).all():  # Whatever its parents are, a missing cell has some possible state.
        return np.zeros(len(rows), np.bool_)
    # A table without a zero rules nothing out. Left out, it no longer joins the others, so the sum is far smaller.
    r = network.n_states.tolist()
    parents = [parents_of(network, v) if kept else [] for v, kept in enumerate(has_zero)]
    tables = [table_of(network, v).ravel() if kept else np.zeros(r[v]) for v, kept in enumerate(has_zero)]
    support = new_network(r, parents)._replace(log_p=np.concatenate(tables))
    found = log_likelihoods(with_exact_zeros(support), rows, seed, most_cells)
    # Only a sum that includes `LOG_ZERO` lies below half of it. A sampler may have missed a possible completion.
    return np.asarray((found.log_likelihoods < LOG_ZERO / 2) & ~found.sampled)


def component_tables(
    network: Network, row: np.ndarray, v: int, most_cells: int
) -> tuple[list[int], list[tuple[list[int], np.ndarray]]]:
    """The variables of the component of the missing cell v, and its steps, of which one too large to sum has none.

    A step sums one variable out. It is given as its *scope*, which lists that variable and the others of its table,
    and their joint probabilities given the row, flat, with the first varying fastest. The others belong to later steps.
    """
    request = Request(wanted=np.arange(len(row)) == v, seed=0, most_cells=most_cells)
    solver = Solver(network, request)
    run_job(new_job(network, row[None].copy(), request), lambda: solver, QUIETLY)
    plan = solver.plan
    n_members = plan.bounds[1]  # Only v is wanted, so its component is the only one.
    steps = []
    if plan.exact[0]:
        for s in range(n_members):
            start = plan.table_starts[s]
            scope = plan.scopes[s, : plan.widths[s]].tolist()
            steps.append((scope, solver.space.tables[start : start + plan.sizes[s]]))
    return plan.steps[:n_members].tolist(), steps


def _answer(network: Network, rows: np.ndarray, request: Request, running: Running) -> Answers:
    """Answer each distinct row once."""
    distinct, places = _distinct(network, rows)
    job = new_job(network, distinct, request)
    # The caller hears of each of its own rows, and not of the distinct ones.
    for_distinct = running._replace(on_planned=lambda sampled: running.on_planned(sampled[places]))
    run_job(job, partial(Solver, network, request), for_distinct)
    return Answers._make(part[places] for part in job.answers)


def _distinct(network: Network, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows, and each row's place among them. Those with the same holes are together, to share a plan."""
    if len(rows) < 2:
        return rows, np.arange(len(rows))
    codes = np.add(rows.T, 1, order="C")  # (variables, rows). MISSING is the largest uint16, and wraps round to 0.
    places = np.empty(len(rows), np.int64)
    # The first row of each set of equal ones. This also fills in `places`.
    firsts, _ = merge_rows(codes, network.n_states + 1, np.ones(len(rows)), places)
    order = np.lexsort(np.packbits(rows[firsts] == MISSING, axis=1).T)  # By their patterns of holes, packed into bytes.
    return rows[firsts[order]], np.argsort(order)[places]  # `argsort` inverts the order.
