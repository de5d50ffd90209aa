"""The arithmetic of one estimate, against its definition and against the limits that it must have."""

import numpy as np
import pytest
from scipy import stats

from pgmpy_bds.learner.asking.shares import estimate_shares


def shares(network, counts, table_rows=1_000, level=0.95):
    return estimate_shares(np.array(network, float), np.array(counts, float), table_rows, level)


def test_an_estimate_is_the_mean_and_the_quantiles_of_draws_from_its_model():
    p, s, table_rows = np.array([0.2, 0.5, 0.3]), np.array([14, 9, 7]), 600
    rng, alphas = np.random.default_rng(0), 2.0 ** np.arange(15)
    weights = stats.norm.pdf(np.log2(alphas), np.log2(18 * 3 * 30.5 ** (1 / 3)), 2)
    weights *= [stats.dirichlet_multinomial.pmf(s, alpha * p, 30) for alpha in alphas]
    alpha = rng.choice(alphas, (200_000, 1), p=weights / weights.sum())
    mean, kappa = (alpha * p + s) / (alpha + 30), 30 + 0.95 / (1 / alpha + 1 / (0.8 * 3 * np.sqrt(600)))
    found = shares(p, s, table_rows, 0.8)
    assert found.probability == pytest.approx(mean.mean(axis=0), abs=1e-3)
    assert found.low == pytest.approx(np.quantile(rng.beta(kappa * mean, kappa * (1 - mean) + 0.1), 0.1, 0), abs=1e-3)
    assert found.high == pytest.approx(np.quantile(rng.beta(kappa * mean + 0.1, kappa * (1 - mean)), 0.9, 0), abs=1e-3)


def test_without_rows_the_estimate_is_the_networks_and_a_smaller_table_makes_it_less_sure():
    large, small = shares([0.3, 0.7], [0, 0], 10**6), shares([0.3, 0.7], [0, 0], 50)
    assert large.probability == pytest.approx([0.3, 0.7], abs=1e-14)
    assert small.low[0] < large.low[0] < 0.2 and 0.4 < large.high[0] < small.high[0]


@pytest.mark.parametrize("network", [[0.9, 0.1], [1.0, 0.0], [0.0, 1.0]])
def test_many_rows_overrule_the_network_and_give_their_own_interval(network):
    found = shares(network, [3_000, 7_000], 50_000)
    expected = stats.binomtest(3_000, 10_000).proportion_ci()
    assert [found.probability[0], found.low[0], found.high[0]] == pytest.approx([0.3, *expected], abs=5e-4)


def test_the_whole_table_is_not_counted_twice():
    found, expected = shares([0.4, 0.6], [120, 180], 300), stats.binomtest(120, 300).proportion_ci(method="wilson")
    assert [found.low[0], found.high[0]] == pytest.approx(list(expected), abs=2e-3)


def test_any_estimates_sum_to_1_and_lie_in_nested_intervals_of_some_width():
    rng = np.random.default_rng(0)
    for _ in range(60):
        r = rng.integers(2, 7)
        network = rng.dirichlet(np.full(r, rng.choice([0.02, 1])))
        counts = rng.dirichlet(np.ones(r)) * rng.integers(2, size=r) * rng.choice([0.5, 20, 1e5])
        wide, narrow = (shares(network, counts, 300, level) for level in (0.95, 0.5))
        assert wide.probability.sum() == pytest.approx(1, abs=1e-12)
        chain = [np.zeros(r), wide.low, narrow.low, wide.probability, narrow.high, wide.high, np.ones(r) + 1e-15]
        assert (np.diff(chain, axis=0) >= 0).all() and (wide.high > wide.low).all()
