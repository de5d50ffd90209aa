"""The most probable filling of each row as a whole.

It is exact where the tables fit in `most_cells`. Elsewhere each cell first gets its own likeliest state, by sampling,
and a local search then improves the row.
"""

import numpy as np

from .answers import MOST_ROW_CELLS, most_probable
from .batches import QUIETLY, Running
from .network import MISSING, Network

_N_ROUNDS = 20  # Of the local search.
_FIRST_SHARE = 0.75  # Of a row's filled cells, which one round of the local search frees.
# The share falls after a round that was too large to sum, and else rises. So it stays near the most that fits.
_FALL, _RISE = 0.8, 1.1


def fill_jointly(
    network: Network,
    rows: np.ndarray,
    holes: np.ndarray,
    seed: int,
    most_cells: int = MOST_ROW_CELLS,
    running: Running = QUIETLY,
) -> tuple[np.ndarray, np.ndarray]:
    """The rows with their `holes` filled, and which rows are approximate. Other missing cells are summed over.

    `rows` has the codes and `holes` is boolean, both (rows, variables). `running` gives the threads, and hears of
    progress.
    """
    filled = rows.copy()
    approximate = np.zeros(len(rows), np.bool_)
    summed = (rows == MISSING) & ~holes
    for own in _alike(summed, holes):  # The numbers of some rows that can be asked for together.
        wanted = ~summed[own].any(axis=0)  # (variables,) Those that are maximised over, where they are missing.
        # Its share of the progress: these rows' part, over the first call and the rounds.
        one_round = running.part(len(own) / max(len(rows), 1) / (1 + _N_ROUNDS))
        found = most_probable(network, rows[own], wanted, seed, most_cells, one_round)
        filled[own] = found.likeliest
        approximate[own] = found.sampled
        large = own[found.sampled]  # The rows that were too large to solve exactly.
        if len(large):
            filled[large] = _improved(network, filled[large], holes[large], wanted, seed, most_cells, one_round)
    return filled, approximate


def _alike(summed: np.ndarray, holes: np.ndarray) -> list[np.ndarray]:
    """Groups of the rows in which the same cells are summed over. In the first group none are."""
    has_sum = summed.any(axis=1)
    groups: dict[bytes, list[int]] = {}
    for i in np.flatnonzero(has_sum & holes.any(axis=1)).tolist():
        groups.setdefault(summed[i].tobytes(), []).append(i)
    return [np.flatnonzero(~has_sum), *map(np.array, groups.values())]


def _improved(
    network: Network,
    rows: np.ndarray,
    holes: np.ndarray,
    wanted: np.ndarray,
    seed: int,
    most_cells: int,
    one_round: Running,
) -> np.ndarray:
    """Each round frees a random share of the filled cells, and finds their best states exactly, given the rest."""
    rng = np.random.default_rng(seed)
    shares = np.full((len(rows), 1), _FIRST_SHARE)
    for _ in range(_N_ROUNDS):
        freed = holes & (rng.random(rows.shape[1]) < shares)
        found = most_probable(network, np.where(freed, MISSING, rows), wanted, seed, most_cells, one_round)
        # A row whose freed cells were too many stays as it was.
        rows = np.where(found.sampled[:, None], rows, found.likeliest)
        shares *= np.where(found.sampled, _FALL, _RISE)[:, None]
    return rows
