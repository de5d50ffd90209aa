import numpy as np
import pytest

from pgmpy_bds.uncertainty.posterior.exact import sum_over_dags

from .enumeration import all_dags, sum_by_hand

N_DAGS = [1, 1, 3, 25, 543, 29281]  # OEIS A003024


def without_loops(values):
    n = len(values)
    return np.where(np.arange(1 << n) >> np.arange(n)[:, None] & 1, -np.inf, values)


def test_the_enumeration_finds_every_dag():
    assert [len(all_dags(n)) for n in range(1, 6)] == N_DAGS[1:]


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("spread", [0, 1, 30, 1e6])
def test_the_sum_is_that_over_every_dag_however_peaked(n, spread):
    rng = np.random.default_rng(n)
    values = spread * rng.integers(-3, 3, (n, 1 << n)) + rng.normal(size=(n, 1 << n)) * (spread > 0)
    values[:, 1:][rng.random((n, (1 << n) - 1)) < 0.2] = -np.inf
    values = without_loops(values)
    assert sum_over_dags(values) == pytest.approx(sum_by_hand(values), rel=1e-7, abs=1e-200)


@pytest.mark.parametrize("gain", [0, 1e7])
def test_alternating_signs_lose_no_digits_on_a_nearly_empty_graph(gain):
    """Three islands that no arc may join have the posteriors that they would have alone."""
    rng, sizes = np.random.default_rng(0), [5, 5, 4]
    values, expected = np.full((14, 1 << 14), -np.inf), np.zeros((14, 14))
    for first, n in zip([0, 5, 10], sizes, strict=True):
        island = without_loops(rng.normal(size=(n, 1 << n)) - 9.0 * np.bitwise_count(np.arange(1 << n)))
        island[0, 2] += gain * (first == 0)
        island[1, 1] += gain * (first == 0)
        values[first : first + n, np.arange(1 << n) << first] = island
        expected[first : first + n, first : first + n] = sum_by_hand(island)
    assert sum_over_dags(values) == pytest.approx(expected, rel=1e-6, abs=1e-12)
