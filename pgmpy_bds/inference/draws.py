"""Independent rows from the distribution that a question describes.

A `Question` is a network and one row, which holds the evidence and is otherwise `MISSING`. Its holes fall into
*components*, which are independent given the evidence.
"""

import numpy as np

from .answers import component_tables, log_likelihoods
from .completions import complete
from .network import LOG_ZERO, MISSING, Network, parents_of, table_of, with_constants
from .query import MOST_QUERY_CELLS, Question

_MOST_REDRAWS = 20  # Rounds of chains, after which the evidence is taken to be out of their reach.


def draw(question: Question, n: int, seed: int) -> tuple[np.ndarray, bool]:
    """n complete rows, and whether some cells came from Gibbs chains and so are approximate.

    The ancestors of the evidence are drawn backwards through the steps of their elimination, so no draw is rejected,
    however rare the evidence. The other variables then follow from their parents.
    """
    network = question.network
    rng = np.random.default_rng(seed)
    row = with_constants(network, question.row[None])[0]  # It fills in the variables that have only one state.
    columns = np.repeat(row[:, None], n, axis=1)  # variables × rows
    done = row != MISSING
    too_large = False
    for v in np.flatnonzero(_evidence_and_ancestors(network, row)).tolist():
        if not done[v]:
            # The variables of v's component, and its steps, or none if it is too large. A step has some variables and
            # their joint probabilities, flat, the first varying fastest. That first one, u, is summed out in the step.
            members, steps = component_tables(network, row, v, MOST_QUERY_CELLS)
            done[members] = True
            too_large = too_large or not steps
            for (u, *later), table in reversed(steps):
                weights = table.reshape(-1, network.n_states[u])  # (configurations of `later`, u's states)
                columns[u] = _draw_states(network, weights, later[::-1], columns, rng)
    if too_large and n:
        return _draw_by_chains(network, row, n, seed), True
    for v in network.order.tolist():  # Parents first. `table_of` gives logarithms.
        if not done[v]:
            columns[v] = _draw_states(network, np.exp(table_of(network, v)), parents_of(network, v), columns, rng)
    return columns.T, False


def _evidence_and_ancestors(network: Network, row: np.ndarray) -> np.ndarray:
    """For each variable, whether it is observed or has an observed descendant."""
    found = np.asarray(row != MISSING)
    for v in reversed(network.order.tolist()):
        found[parents_of(network, v)] |= found[v]
    return found


def _draw_states(
    network: Network, weights: np.ndarray, given: list[int], columns: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """A state for each row. `weights` is configurations × states, and the last of `given` varies fastest."""
    r = weights.shape[1]
    n_rows = columns.shape[1]
    configurations = np.zeros(n_rows, np.intp)
    for u in given:
        configurations = configurations * network.n_states[u] + columns[u]
    starts = configurations * r  # (rows,) Where each row's line begins in the flat `cumulative`.
    cumulative = np.cumsum(weights, axis=1).ravel()
    points = (1 - rng.random(n_rows)) * cumulative[starts + r - 1]  # Above 0, so that no weight of 0 is hit.

    # A binary search in all rows at once, for the number of states whose cumulative weight is below the point.
    states = np.zeros(n_rows, np.intp)
    for bit in reversed(range((r - 1).bit_length())):
        last_skipped = np.minimum(states + 2**bit, r) - 1  # The last state that a jump of 2**bit would pass.
        states += 2**bit * (cumulative[starts + last_skipped] < points)
    return states


def _draw_by_chains(network: Network, row: np.ndarray, n: int, seed: int) -> np.ndarray:
    """A chain for each row. One that ends in a row of probability 0 is run again."""
    rows = np.tile(row, (n, 1))
    left = np.arange(n)  # The rows that are still to be drawn.
    for attempt in range(_MOST_REDRAWS):
        incomplete = np.tile(row, (len(left), 1))
        rows[left] = complete(network, incomplete, np.ones(len(left), np.int64), [seed, attempt]).rows
        # `LOG_ZERO` is the huge negative number that stands for ln 0. Only a sum that includes it is below its half.
        left = left[log_likelihoods(network, rows[left]).log_likelihoods < LOG_ZERO / 2]
        if not len(left):
            return rows
    raise ValueError(
        "The network is too large to draw from exactly under this evidence, and Gibbs chains seldom find a row that "
        "agrees with it. It may be impossible. Give less evidence."
    )
