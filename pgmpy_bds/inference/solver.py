"""Answer rows one after another: plan each, sum the components that are small enough, and sample the others.

A row's holes fall into *components*, which are independent given its observed cells. Component g of the plan is the
variables `steps[bounds[g]:bounds[g + 1]]`, and is `exact` if its tables fit. `collect` sums it out and gives the log of
its likelihood. `distribute` then sets its *beliefs*, which are its variables' probabilities given the row.
`plan.only_wanted` says whether any variable is wanted.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ..jit.kernels import boolean, inline, inner, is_plain, kernel, signed
from .components import OBSERVED, Components, find_components, is_planned, new_components
from .exact import TIE, Seed, Workspace, collect, distribute, new_workspace
from .network import Network, cell_of
from .particles import Particles, estimate, new_particles

# Work is counted in cells of tables. After so many a kernel returns to Python, which can see Ctrl-C, or compile it.
_CELLS_PER_CALL = 2**22
_PLAIN_CELLS_PER_CALL = 2**15
_SLOW_ROW_CELLS = 2**16  # To sum so many takes about a millisecond, which is as long as planning a large row again.
_PLAIN_SECONDS_A_MEMBER = 2e-6  # As plain Python, for each row and each member of a family, at the least.
_PLAIN_SECONDS_A_CELL = 8e-6  # The same for each cell of an exact sum. `expect` decides by these whether to compile.


class Request(NamedTuple):
    """What is asked of every row."""

    wanted: np.ndarray  # (variables,), those whose likeliest states are asked for. If none is, the likelihood is.
    seed: Seed
    most_cells: int  # A component whose tables would have more is sampled.
    with_probabilities: bool = False  # Whether the probabilities of the wanted variables are asked for too.
    maximise: bool = False  # Whether the wanted states are to be the likeliest together, rather than each alone.


class Answers(NamedTuple):
    """What is found for each row."""

    log_likelihoods: np.ndarray  # (rows,), ln P(the observed cells), if no variable is wanted
    likeliest: np.ndarray  # (rows, variables), with each wanted missing cell in its most probable state
    probabilities: np.ndarray  # (rows, the wanted variables' states side by side), if asked for. 0 if observed.
    sampled: np.ndarray  # (rows,), whether a component was too large to sum


class Job(NamedTuple):
    """Some rows, and the place for their answers. Threads share it, and each writes only for its own rows."""

    rows: np.ndarray  # (rows, variables)
    with_probabilities: bool
    first_columns: np.ndarray  # (variables,), where each wanted variable begins in `answers.probabilities`
    answers: Answers
    work: np.ndarray  # (rows,), the cells of a row's exact sums
    is_slow: np.ndarray  # (rows,), whether a row is sampled, or its sums are large


def new_job(network: Network, rows: np.ndarray, request: Request) -> Job:
    """A job in which nothing is answered yet."""
    n = len(rows)
    n_columns = np.where(request.wanted & request.with_probabilities, network.n_states, 0)
    answers = Answers(
        log_likelihoods=np.zeros(n),
        likeliest=rows.copy(),
        probabilities=np.zeros((n, n_columns.sum())),
        sampled=np.zeros(n, np.bool_),
    )
    _sum_rows.expect(_PLAIN_SECONDS_A_MEMBER * n * len(network.members))
    return Job(
        rows=rows,
        with_probabilities=request.with_probabilities,
        first_columns=np.cumsum(n_columns) - n_columns,
        answers=answers,
        work=np.zeros(n, np.int64),
        is_slow=np.zeros(n, np.bool_),
    )


class Solver:
    """One thread's working space. It keeps the plan and the tables of the last row that it answered."""

    def __init__(self, network: Network, request: Request) -> None:
        self.network = network
        self.plan = new_components(request.wanted, request.most_cells, request.maximise)
        self.space = new_workspace(network, request.most_cells, request.seed)
        self._particles: Particles | None = None

    def answer_quick(self, job: Job, places: np.ndarray) -> None:
        """Plan the job's rows at `places`. Answer those that are quick, and mark the others as slow."""
        done = 0
        while done < len(places):
            done = _sum_rows(self.network, self.plan, self.space, job, places, done, False)

    def answer_slow(self, job: Job, places: np.ndarray) -> None:
        """Answer rows that `answer_quick` has marked as slow."""
        _sum_rows.expect(_PLAIN_SECONDS_A_CELL * job.work[places].sum())
        for i in places.tolist():
            _sum_rows(self.network, self.plan, self.space, job, np.array([i]), 0, True)
            if job.answers.sampled[i]:
                self._particles = self._particles or new_particles(self.network)
                _sample_row.expect(inf)  # Sampling is always worth compiling.
                _sample_row(self.network, self.plan, self.space, self._particles, job, i)


@inner
def cells_per_call() -> int:
    """The work after which a kernel returns."""
    return _PLAIN_CELLS_PER_CALL if is_plain() else _CELLS_PER_CALL


@kernel
def _sum_rows(
    network: Network, plan: Components, space: Workspace, job: Job, places: np.ndarray, done: int, even_if_slow: bool
) -> int:
    """Sum the exact components of some of the rows at `places[done:]`, and return how many are then done."""
    work = 0
    while done < len(places) and work < cells_per_call():
        i = places[done]
        done += 1
        if not is_planned(plan, job.rows[i]):
            for attempt in range(2):  # Neither order is always the better, so both may be tried.
                # First the order that adds the fewest links between variables, then that of the smallest tables.
                find_components(network, job.rows[i], plan, boolean(attempt == 0))
                if _is_exact(plan):
                    break
        job.work[i] = _exact_cells(plan)
        job.answers.sampled[i] = not _is_exact(plan)
        job.is_slow[i] = job.answers.sampled[i] or job.work[i] > _SLOW_ROW_CELLS
        if job.is_slow[i] and not even_if_slow:
            work += _SLOW_ROW_CELLS  # It was only planned.
        else:
            _sum_row(network, plan, space, job, i)
            work += len(network.members) + job.work[i]
    return done


@inner
def _is_exact(plan: Components) -> bool:
    """Whether every component can be summed."""
    g = 0
    while g < plan.n_components[0] and plan.exact[g]:
        g += 1
    return boolean(g == plan.n_components[0])


@inline
def _exact_cells(plan: Components) -> int:
    """The cells of all the plan's tables."""
    cells = 0
    for g in range(plan.n_components[0]):
        if plan.exact[g]:
            last = plan.bounds[g + 1] - 1
            cells += plan.table_starts[last] + plan.sizes[last]  # A component's tables lie end to end from 0.
    return cells


@inline
def _sum_row(network: Network, plan: Components, space: Workspace, job: Job, i: int) -> None:
    """Write the answers of the exact components of row i, which the plan is for."""
    row = job.rows[i]
    log_likelihood = 0.0
    for g in range(plan.n_components[0]):
        if plan.exact[g]:
            log_likelihood += collect(network, plan, space, signed(g), row)
            if plan.only_wanted:
                distribute(network, plan, space, signed(g))
                _write_beliefs(network, plan, space, job, i, signed(g))
    if not plan.only_wanted:
        for f in range(len(row)):
            if plan.roles[f] == OBSERVED and plan.bucket_of[f] < 0:  # No member of the family is missing.
                log_likelihood += network.log_p[cell_of(network, f, row)]
    job.answers.log_likelihoods[i] = log_likelihood


@kernel
def _sample_row(network: Network, plan: Components, space: Workspace, particles: Particles, job: Job, i: int) -> None:
    """After `_sum_row`, add the answers of the components that it passed over."""
    seed = space.stream[0]  # The state of the random generator.
    for g in range(plan.n_components[0]):
        if not plan.exact[g]:
            job.answers.log_likelihoods[i] += estimate(network, plan, space, particles, signed(g), job.rows[i])
            _write_beliefs(network, plan, space, job, i, signed(g))
            space.stream[0] = seed  # So that no answer depends on the other rows, or on the thread.


@inner
def _write_beliefs(network: Network, plan: Components, space: Workspace, job: Job, i: int, g: int) -> None:
    """Write the likeliest state of each wanted variable of component g, and its probabilities if asked for."""
    for s in range(plan.bounds[g], plan.bounds[g + 1]):
        v = plan.steps[s]
        if plan.wanted[v]:
            start = space.belief_starts[v]
            best = 0
            for k in range(network.n_states[v]):
                if space.beliefs[start + k] > space.beliefs[start + best] + TIE:
                    best = k
                if job.with_probabilities:
                    job.answers.probabilities[i, job.first_columns[v] + k] = space.beliefs[start + k]
            job.answers.likeliest[i, v] = best
