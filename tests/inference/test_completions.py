"""Draws of missing cells, against the enumerated joint distribution."""

import numpy as np
import pytest
from hypothesis import given

from pgmpy_bds.inference.completions import complete
from pgmpy_bds.inference.network import MISSING, with_constants

from .networks import cases, consistent, random_network, random_rows


def shares(joint, rows, counts):
    found = np.zeros_like(joint)
    np.add.at(found, tuple(rows.T), counts)
    return found / counts.sum()


@given(cases())
def test_very_many_draws_are_the_posterior_itself_with_each_completion_once(case):
    network, joint, rows = case
    rows = with_constants(network, rows[:3])
    drawn = complete(network, rows, np.full(len(rows), 10**12), [0], most_cells=2**18)
    for i, row in enumerate(rows):
        own, expected = drawn.origins == i, consistent(joint, row)
        assert drawn.counts[own].sum() == 10**12
        assert len(np.unique(drawn.rows[own], axis=0)) == own.sum()
        assert np.abs(shares(joint, drawn.rows[own], drawn.counts[own]) - expected / expected.sum()).max() < 1e-10


@pytest.mark.parametrize("most_cells", [2**12, 2], ids=["summed", "annealed"])
@pytest.mark.parametrize("n_draws", [1, 5])
@pytest.mark.parametrize("seed", range(3))
def test_a_few_draws_for_each_of_many_rows_follow_the_posterior(seed, n_draws, most_cells):
    rng = np.random.default_rng(seed)
    network, joint = random_network(rng, 6, 0.6, 3, 2, concentration=2.0)
    row = random_rows(rng, network, 1, 0.0)[0]
    row[rng.permutation(6)[:4]] = MISSING
    drawn = complete(network, np.tile(row, (10_000, 1)), np.full(10_000, n_draws), [seed], most_cells)
    expected = consistent(joint, row)
    assert (np.bincount(drawn.origins, drawn.counts) == n_draws).all()
    assert np.abs(shares(joint, drawn.rows, drawn.counts) - expected / expected.sum()).max() < 0.015
