"""The most probable filling of each row as a whole."""

import numpy as np

from .answers import MOST_ROW_CELLS, most_probable
from .network import MISSING, Network

_N_ROUNDS = 20


def fill_jointly(
    network: Network, rows: np.ndarray, holes: np.ndarray, seed: int, most_cells: int = MOST_ROW_CELLS
) -> tuple[np.ndarray, np.ndarray]:
    """The rows with their `holes` filled, and which rows are approximate. Other missing cells are summed over."""
    filled, approximate = rows.copy(), np.zeros(len(rows), np.bool_)
    summed = (rows == MISSING) & ~holes
    alike: dict[bytes, list[int]] = {}  # The rows in which the same cells are summed over.
    for i in np.flatnonzero(summed.any(axis=1) & holes.any(axis=1)).tolist():
        alike.setdefault(summed[i].tobytes(), []).append(i)
    for own in np.flatnonzero(~summed.any(axis=1)), *map(np.array, alike.values()):
        wanted = ~summed[own].any(axis=0)
        found = most_probable(network, rows[own], wanted, seed, most_cells)
        filled[own], approximate[own] = found.likeliest, found.sampled
        if len(large := own[found.sampled]):
            filled[large] = _improved(network, filled[large], holes[large], wanted, seed, most_cells)
    return filled, approximate


def _improved(
    network: Network, rows: np.ndarray, holes: np.ndarray, wanted: np.ndarray, seed: int, most_cells: int
) -> np.ndarray:
    """Each round frees a random share of the filled cells, and finds their best states exactly, given the rest."""
    rng, shares = np.random.default_rng(seed), np.full((len(rows), 1), 0.75)
    for _ in range(_N_ROUNDS):
        freed = holes & (rng.random(rows.shape[1]) < shares)
        found = most_probable(network, np.where(freed, MISSING, rows), wanted, seed, most_cells)
        rows = np.where(found.sampled[:, None], rows, found.likeliest)
        shares *= np.where(found.sampled, 0.8, 1.1)[:, None]  # So each row's share stays near the most that fits.
    return rows
