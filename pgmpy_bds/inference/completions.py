"""Draw the missing cells of rows from their distribution given the observed ones.

A row's *plan* (`components.py`) sorts its holes. One with no observed descendant is *barren*. The others fall into
*components*, which are independent of each other given the observed cells. A small component is summed out, one
variable in each *step*, and then drawn in the reverse order. A large one is drawn by Gibbs chains.
"""

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..jit.kernels import boolean, inner, kernel, signed
from .anneal import CELLS_PER_DRAW, N_SWEEPS, condition, run_chain, uniform
from .components import BARREN, Components, find_components, is_planned, new_components
from .exact import Workspace, collect, new_stream, new_workspace
from .network import MISSING, Network
from .solver import cells_per_call

MOST_DRAW_CELLS = 2**12  # A few draws from a larger component come sooner from chains.
_PLAIN_SECONDS = 2e-5  # The time in plain Python for each row and each member of a family, over the rounds of EM.
_ROWS_PER_BATCH = 512  # Rows for one thread at a time. Each batch has its own random stream, whatever its thread.
_MOST_BATCHES_PER_TASK = 8  # Handing a task to a thread takes time, but Ctrl-C waits for those that have begun.
_MOST_LOG_COUNT = 43  # Above e⁴³, a count would not fit 64 bits.
_NO_STEP = -1  # For a variable that has no table in the plan: it is barren, or its component is drawn by chains.


class Completions(NamedTuple):
    """Distinct complete rows. Each stands for `counts` equal draws for the incomplete row `origins`."""

    rows: np.ndarray  # (completions, variables)
    counts: np.ndarray  # (completions,)
    origins: np.ndarray  # (completions,)


def most_completions(n_states: np.ndarray, rows: np.ndarray, n_draws: np.ndarray) -> np.ndarray:
    """How many distinct completions each row can get: no more than its draws, or the ways to fill its holes."""
    log_ways = np.einsum("ij,j->i", rows == MISSING, np.log(n_states))  # (rows,) The sum of ln r over each row's holes.
    ways = np.exp(np.minimum(log_ways, _MOST_LOG_COUNT))
    whole_ways = np.ceil(ways - 1e-6).astype(np.int64)  # The 10⁻⁶ keeps rounding from adding one to a whole number.
    return np.minimum(n_draws, whole_ways)


def complete(
    network: Network,
    rows: np.ndarray,
    n_draws: np.ndarray,
    seed: Sequence[int],
    most_cells: int = MOST_DRAW_CELLS,
    n_threads: int = 1,
) -> Completions:
    """Draw `n_draws[i]` completions of row i. Variables of one state must not be missing.

    The draws of a row are shared out among each cell's states in proportion, and only the remainder is left to
    chance. So they vary far less than independent ones, and a million cost no more than the row has completions.
    """
    n_variables = rows.shape[1]
    firsts = np.arange(0, len(rows), _ROWS_PER_BATCH)  # (batches,) The first row of each.
    sizes = np.add.reduceat(most_completions(network.n_states, rows, n_draws), firsts)  # Its most completions.
    # Seeds are slow to make and need the GIL, so they are made before the threads start.
    streams = [new_stream([*seed, first]) for first in firsts.tolist()]
    own = threading.local()  # Each thread's plan and workspace, which serve all its batches.

    def complete_batch(number: int) -> Completions:
        if not hasattr(own, "plan"):
            # No variable's distribution is wanted, so all are False.
            own.plan = new_components(np.zeros(n_variables, np.bool_), most_cells)
            own.space = new_workspace(network, most_cells, seed)
        own.space.stream[:] = streams[number]
        out = Completions(
            rows=np.empty((sizes[number], n_variables), np.uint16),
            counts=np.empty(sizes[number], np.int64),
            origins=np.empty(sizes[number], np.int64),
        )
        next_row = int(firsts[number])
        end_row = min(next_row + _ROWS_PER_BATCH, len(rows))
        n_filled = 0
        # The kernel returns after a bounded amount of work, and is called again where it stopped.
        while next_row < end_row:
            next_row, n_filled = _complete_rows(
                network, rows[:end_row], n_draws, next_row, n_filled, own.plan, own.space, out
            )
        return Completions._make(part[:n_filled] for part in out)

    def complete_batches(numbers: range) -> list[Completions]:
        return [complete_batch(number) for number in numbers]

    # `members` lists the members of all the families.
    _complete_rows.expect(_PLAIN_SECONDS * len(rows) * len(network.members))
    numbers = range(len(firsts))
    if n_threads > 1 and len(numbers) > 1:
        length = min(1 + len(numbers) // (4 * n_threads), _MOST_BATCHES_PER_TASK)  # Some four tasks for each thread.
        tasks = [numbers[first : first + length] for first in range(0, len(numbers), length)]
        with ThreadPoolExecutor(n_threads) as pool:
            batches = list(chain.from_iterable(pool.map(complete_batches, tasks)))
    else:
        batches = complete_batches(numbers)
    return Completions._make(np.concatenate(parts) for parts in zip(*batches, strict=True))


@inner
def _share_out(
    out: Completions, p: int, end: int, v: int, probabilities: np.ndarray, start: int, r: int, shift: float
) -> int:
    """Share the draws of completion p among the states of v, appending copies at `end`, and return the new end.

    The r states have the probabilities from `probabilities[start]` on. This is systematic sampling: the draws lie
    evenly along the cumulative distribution, moved by a uniform `shift`.
    """
    n_draws = out.counts[p]
    n_given = 0  # To the states so far.
    cumulative = 0.0
    for k in range(r):
        cumulative += probabilities[start + k]
        # The draws that fall to the states up to and with k.
        n_reached = min(n_draws, int(cumulative * n_draws + shift))
        if k == r - 1:  # Rounding must lose no draw.
            n_reached = n_draws
        if n_reached > n_given:
            at = p
            if n_given:  # An earlier state has taken completion p itself.
                at = end
                end += 1
                for u in range(out.rows.shape[1]):
                    out.rows[at, u] = out.rows[p, u]
            out.rows[at, v] = k
            out.counts[at] = n_reached - n_given
            n_given = n_reached
            if n_given == n_draws:
                break
    return end


@inner
def _draw(
    network: Network, plan: Components, space: Workspace, out: Completions, first: int, end: int, v: int, step: int
) -> int:
    """Draw v in a row's completions, `first` to `end`, and return their new end.

    Its probabilities come from the table of a step of the plan, or with `_NO_STEP`, from the network.
    """
    r = network.n_states[v]
    n_completions = end - first
    shift = uniform(space.stream)
    for p in range(first, first + n_completions):
        if step == _NO_STEP:  # This puts v's distribution in this completion into `space.conditional`.
            # The evidence has its full power, 1. A barren variable is conditioned on its parents alone.
            condition(network, plan, space, v, out.rows[p], 1.0, plan.roles[v] == BARREN)
            probabilities = space.conditional
            start = 0
        else:  # Find the line of the step's table for the variables that have been drawn already.
            probabilities = space.tables
            start = plan.table_starts[step]
            stride = r  # The first variable of the table varies fastest.
            for i in range(1, plan.widths[step]):  # A step's scope lists its table's variables, of which v is first.
                u = plan.scopes[step, i]
                start += stride * out.rows[p, u]
                stride *= network.n_states[u]
        end = _share_out(out, p, end, v, probabilities, start, r, shift)
        shift += 1 / n_completions  # The completions' shifts are spread evenly too.
        if shift >= 1:
            shift -= 1
    return end


@kernel
def _complete_rows(
    network: Network,
    rows: np.ndarray,
    n_draws: np.ndarray,
    i: int,
    end: int,
    plan: Components,
    space: Workspace,
    out: Completions,
) -> tuple[int, int]:
    """Complete some rows from row i on, into `out` from `end` on. Return the next row, and the new end."""
    work = 0  # In cells of tables.
    while i < len(rows) and work < cells_per_call():
        row = rows[i]
        if not is_planned(plan, row):  # A row with the same holes as the last one keeps its plan.
            # False asks for the order that is quicker to find. `boolean` and `signed` are casts.
            find_components(network, row, plan, boolean(False))

        # The row begins as one completion that has all its draws, and each variable that is drawn may split that.
        first = end
        end += 1
        for v in range(len(row)):
            out.rows[first, v] = row[v]
        out.counts[first] = n_draws[i]

        for g in range(plan.n_components[0]):
            first_step = plan.bounds[g]
            last_step = plan.bounds[g + 1] - 1
            if plan.exact[g]:  # Summing the component out leaves each step's table in `space.tables`.
                collect(network, plan, space, signed(g), row)
                # The end of its last table, and so the cells of them all.
                work += plan.table_starts[last_step] + plan.sizes[last_step]
            else:
                for p in range(first, end):
                    run_chain(network, plan, space, signed(g), out.rows[p])
                work += CELLS_PER_DRAW * N_SWEEPS * (end - first) * (last_step + 1 - first_step)
            for s in range(last_step, first_step - 1, -1):
                step = s if plan.exact[g] else _NO_STEP
                end = _draw(network, plan, space, out, first, end, plan.steps[s], step)
        for v in network.order:  # Nothing observed depends on a barren variable, so it follows from its parents.
            if plan.roles[v] == BARREN:
                end = _draw(network, plan, space, out, first, end, v, signed(_NO_STEP))

        for p in range(first, end):
            out.origins[p] = i
        work += (end - first) * len(network.members)
        i += 1
    return i, end
