"""Independent rows from the distribution that a question describes."""

import numpy as np

from .answers import component_tables, log_likelihoods
from .completions import complete
from .network import LOG_ZERO, MISSING, Network, parents_of, table_of, with_constants
from .query import MOST_QUERY_CELLS, Question

_MOST_REDRAWS = 20


def draw(question: Question, n: int, seed: int) -> tuple[np.ndarray, bool]:
    """n complete rows, and whether some cells came from Gibbs chains and so are approximate.

    The ancestors of the evidence are drawn backwards through the steps of their elimination, so no draw is rejected,
    however rare the evidence. The other variables then follow from their parents.
    """
    network, rng = question.network, np.random.default_rng(seed)
    row = with_constants(network, question.row[None])[0]
    columns = np.repeat(row[:, None], n, axis=1)
    order, above_evidence = network.order.tolist(), row != MISSING
    for v in reversed(order):
        above_evidence[parents_of(network, v)] |= above_evidence[v]
    done, too_large = row != MISSING, False
    for v in np.flatnonzero(above_evidence).tolist():
        if not done[v]:
            members, steps = component_tables(network, row, v, MOST_QUERY_CELLS)
            done[members], too_large = True, too_large or not steps
            for (u, *later), table in reversed(steps):
                columns[u] = _draw_states(network, table.reshape(-1, network.n_states[u]), later[::-1], columns, rng)
    if too_large and n:
        return _draw_by_chains(network, row, n, seed), True
    for v in order:
        if not done[v]:
            columns[v] = _draw_states(network, np.exp(table_of(network, v)), parents_of(network, v), columns, rng)
    return columns.T, False


def _draw_states(
    network: Network, weights: np.ndarray, given: list[int], columns: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """A state for each row. `weights` is configurations × states, and the last of `given` varies fastest."""
    r, starts = weights.shape[1], np.zeros(columns.shape[1], np.intp)
    for u in given:
        starts = starts * network.n_states[u] + columns[u]
    cumulative, starts = np.cumsum(weights, axis=1).ravel(), starts * r
    points = (1 - rng.random(len(starts))) * cumulative[starts + r - 1]  # Above 0, so that no weight of 0 is hit.
    states = np.zeros(len(starts), np.intp)
    for bit in reversed(range((r - 1).bit_length())):  # A binary search in all rows at once.
        states += (cumulative[starts + np.minimum(states + 2**bit, r) - 1] < points) << bit
    return states


def _draw_by_chains(network: Network, row: np.ndarray, n: int, seed: int) -> np.ndarray:
    """A chain for each row. One that ends in a row of probability 0 is run again."""
    rows, left = np.tile(row, (n, 1)), np.arange(n)
    for attempt in range(_MOST_REDRAWS):
        rows[left] = complete(network, np.tile(row, (len(left), 1)), np.ones(len(left), np.int64), [seed, attempt]).rows
        left = left[log_likelihoods(network, rows[left]).log_likelihoods < LOG_ZERO / 2]
        if not len(left):
            return rows
    raise ValueError(
        "The network is too large to draw from exactly under this evidence, and Gibbs chains seldom find a row that "
        "agrees with it. It may be impossible. Give less evidence."
    )
