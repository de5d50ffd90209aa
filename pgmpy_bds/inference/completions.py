"""Draw the missing cells of rows from their distribution given the observed ones."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ..jit.kernels import boolean, inner, kernel, signed
from .anneal import CELLS_PER_DRAW, N_SWEEPS, condition, run_chain, uniform
from .answers import cells_per_call
from .components import BARREN, Components, find_components, new_components, same_holes
from .exact import Seed, Workspace, collect, new_workspace
from .network import MISSING, Network

MOST_DRAW_CELLS = 2**12  # A few draws from a larger component come sooner from chains.
_PLAIN_SECONDS = 2e-5  # For each row and each member of a family, over the rounds of EM.
_ROWS_PER_BATCH = 512  # Rows for one thread at a time. Each batch has its own stream, so that threads change nothing.


class Completions(NamedTuple):
    """Distinct complete rows. Each stands for `counts` equal draws for the incomplete row `origins`."""

    rows: np.ndarray  # (completions, variables)
    counts: np.ndarray  # (completions,)
    origins: np.ndarray  # (completions,)


def most_completions(n_states: np.ndarray, rows: np.ndarray, n_draws: np.ndarray) -> np.ndarray:
    """How many distinct completions each row can get."""
    log_ways = np.einsum("ij,j->i", rows == MISSING, np.log(n_states))
    # Above e⁴³ a count would not fit 64 bits. The 10⁻⁶ keeps rounding from adding one to a whole number.
    return np.minimum(n_draws, np.ceil(np.exp(np.minimum(log_ways, 43)) - 1e-6).astype(np.int64))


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

    def batch(first: int) -> Completions:
        own = slice(first, first + _ROWS_PER_BATCH)
        drawn = _complete(network, rows[own], n_draws[own], [*seed, first], most_cells)
        return drawn._replace(origins=drawn.origins + first)

    _complete_rows.expect(_PLAIN_SECONDS * len(rows) * len(network.members))
    with ThreadPoolExecutor(n_threads) as pool:
        batches = list(
            (pool.map if n_threads > 1 and len(rows) > _ROWS_PER_BATCH else map)(
                batch, range(0, len(rows), _ROWS_PER_BATCH)
            )
        )
    return Completions._make(map(np.concatenate, zip(*batches, strict=True)))


def _complete(network: Network, rows: np.ndarray, n_draws: np.ndarray, seed: Seed, most_cells: int) -> Completions:
    size, n = int(most_completions(network.n_states, rows, n_draws).sum()), rows.shape[1]
    out = Completions(np.empty((size, n), np.uint16), np.empty(size, np.int64), np.empty(size, np.int64))
    plan, space = new_components(np.zeros(n, np.bool_), most_cells), new_workspace(network, most_cells, seed)
    done = end = 0
    while done < len(rows):
        done, end = _complete_rows(network, rows, n_draws, done, end, plan, space, out)
    return Completions._make(part[:end] for part in out)


@inner
def _share_out(
    out: Completions, p: int, end: int, v: int, conditional: np.ndarray, start: int, r: int, shift: float
) -> int:
    """Share the draws of completion p among the states of v, appending copies at `end`, and return the new end.

    This is systematic sampling: the draws lie evenly along the cumulative distribution, moved by a uniform `shift`.
    """
    count, given, cumulative = out.counts[p], 0, 0.0
    for k in range(r):
        cumulative += conditional[start + k]
        reached = count if k == r - 1 else min(count, int(cumulative * count + shift))
        if reached > given:
            at = p
            if given:
                at, end = end, end + 1
                for u in range(out.rows.shape[1]):
                    out.rows[at, u] = out.rows[p, u]
            out.rows[at, v], out.counts[at], given = k, reached - given, reached
            if given == count:
                break
    return end


@inner
def _draw(
    network: Network, plan: Components, space: Workspace, out: Completions, first: int, end: int, v: int, s: int
) -> int:
    """Draw v in a row's completions, `first` to `end`: from the table of step s, or if s < 0, from the network."""
    r, n, shift = network.n_states[v], end - first, uniform(space.stream)
    for p in range(first, first + n):
        conditional, start, stride = space.conditional, 0, r
        if s < 0:
            condition(network, plan, space, v, out.rows[p], 1.0, plan.roles[v] == BARREN)
        else:
            conditional, start = space.tables, plan.table_starts[s]
            for i in range(1, plan.widths[s]):
                u = plan.scopes[s, i]
                start += stride * out.rows[p, u]
                stride *= network.n_states[u]
        end = _share_out(out, p, end, v, conditional, start, r, shift)
        shift += 1 / n  # The completions' shifts are spread evenly too.
        shift -= shift >= 1
    return end


@kernel
def _complete_rows(
    network: Network,
    rows: np.ndarray,
    n_draws: np.ndarray,
    done: int,
    end: int,
    plan: Components,
    space: Workspace,
    out: Completions,
) -> tuple[int, int]:
    """Complete some rows from `done` on. Return the next row, and the number of completions so far."""
    i, work, n_components = done, 0, 0
    while i < len(rows) and work < cells_per_call():
        row, first = rows[i], end
        if i == done or not same_holes(row, rows[i - 1]):
            n_components = find_components(network, row, plan, boolean(False))
        for v in range(len(row)):
            out.rows[first, v] = row[v]
        out.counts[first], end = n_draws[i], end + 1
        for g in range(n_components):
            low, last = plan.bounds[g], plan.bounds[g + 1] - 1
            if plan.exact[g]:
                collect(network, plan, space, signed(g), row)
                work += plan.table_starts[last] + plan.sizes[last]
            else:
                for p in range(first, end):
                    run_chain(network, plan, space, signed(g), out.rows[p])
                work += CELLS_PER_DRAW * N_SWEEPS * (end - first) * (last + 1 - low)
            for s in range(last, low - 1, -1):
                step = s if plan.exact[g] else -1
                end = _draw(network, plan, space, out, first, end, plan.steps[s], step)
        for v in network.order:
            if plan.roles[v] == BARREN:
                end = _draw(network, plan, space, out, first, end, v, signed(-1))
        for p in range(first, end):
            out.origins[p] = i
        i, work = i + 1, work + (end - first) * len(network.members)
    return i, end
