"""The arithmetic of one estimate: the shares of a target's r states in a subgroup, with their intervals.

This is the paper's idea, put to one question. The network's answer p is the mean of a Dirichlet prior, and the n rows
of the subgroup, of which s_k have state k, are the data. The prior's sample size α says how far the network can be
trusted. It is unknown, so the answer is averaged over α by its evidence, as in BDla:

    m_k(α) = (α·p_k + s_k) / (α + n)          the posterior mean
    P(α | s) ∝ P(α) · BD(s | α·p)             the weight of each α

The network was learned from the same table, of N rows, so it is no independent witness. Each α therefore gives the
interval fewer than α + n rows' worth of precision:

    θ_k | α ~ Beta(κ·m_k, κ·(1 − m_k))        κ = n + (1 − n/N) / (1/α + 1/(0.8·r·√N))

The HTML page repeats this file in JavaScript, so change the two together.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc, gammaln, softmax


class Tuning(NamedTuple):
    """The numbers that no theory gives."""

    usual_alpha: float  # The prior's centre is this times r · ∛n.
    least_rows: float  # It is added to that n, so that a subgroup without rows has a centre too.
    log2_alpha_spread: float  # The standard deviation of log₂ α about the centre.
    network_precision: float  # At its best, a network is as precise as this times r · √N rows of the subgroup.
    outward_count: float  # Each end of an interval allows for so many more rows on its side, so a share of 0 has width.


# They and the two roots were fitted to about 4,700 questions on 13 tables that stood for populations, for the least
# error at a coverage of 95%. benchmarks/estimates.py names those tables, and checks the result on others.
TUNING = Tuning(usual_alpha=18.0, least_rows=0.5, log2_alpha_spread=2.0, network_precision=0.8, outward_count=0.1)

_LOG2_ALPHAS = np.arange(15.0)
_ALPHAS = 2.0**_LOG2_ALPHAS
_LEAST_PROBABILITY = 1e-12  # Stands in for 0 in the evidence, which then favours the least α if rows have the state.
_N_HALVINGS = 20  # An end of an interval is found to within 10⁻⁶.


class Shares(NamedTuple):
    """Each field has the shape (r,)."""

    probability: np.ndarray
    low: np.ndarray
    high: np.ndarray


def estimate_shares(network: np.ndarray, counts: np.ndarray, table_rows: float, level: float) -> Shares:
    """The best estimate of each state's share in a subgroup, and the interval that holds it with probability `level`.

    `network` (r,) is the network's answer, and `counts` (r,) has the subgroup's rows in each state. `table_rows` is
    the number of rows in the whole table. With weights, both are effective numbers of rows.
    """
    r = len(network)
    if r == 1:
        return Shares(probability=np.ones(1), low=np.ones(1), high=np.ones(1))
    n = float(counts.sum())
    table_rows = max(table_rows, n, 1.0)
    part = n / table_rows
    weights, means = _given_each_alpha(network, counts)
    probability = weights @ means

    network_rows = TUNING.network_precision * r * np.sqrt(table_rows)
    kappa = n + (1 - part) / (1 / _ALPHAS + 1 / network_rows)  # (alphas,)
    inside = kappa[:, None] * means + _LEAST_PROBABILITY
    outside = kappa[:, None] * np.maximum(1 - means, 0) + _LEAST_PROBABILITY
    tail = (1 - level) / 2
    low = _lower_quantile(weights, inside, outside + TUNING.outward_count, tail)
    high = 1 - _lower_quantile(weights, outside, inside + TUNING.outward_count, tail)
    # The mean of a very skewed distribution can lie outside its central interval.
    return Shares(probability=probability, low=np.minimum(low, probability), high=np.maximum(high, probability))


def best_shares(network: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The `probability` of `estimate_shares` alone, which takes far less time than the intervals."""
    weights, means = _given_each_alpha(network, counts)
    return np.asarray(weights @ means)


def _given_each_alpha(network: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The posterior probability of each α, (alphas,); and the posterior means under it, (alphas, r).

    A network is usually closer to the truth in a subgroup of which it has seen more rows.
    """
    n = counts.sum()
    centre = np.log2(TUNING.usual_alpha * len(network) * np.cbrt(n + TUNING.least_rows))
    log_prior = -0.5 * ((_LOG2_ALPHAS - centre) / TUNING.log2_alpha_spread) ** 2
    pseudo_counts = _ALPHAS[:, None] * np.maximum(network, _LEAST_PROBABILITY)  # (alphas, r)
    by_state = gammaln(pseudo_counts + counts) - gammaln(pseudo_counts)
    log_evidence = by_state.sum(axis=1) + gammaln(_ALPHAS) - gammaln(_ALPHAS + n)
    means = (_ALPHAS[:, None] * network + counts) / (_ALPHAS[:, None] + n)
    return softmax(log_prior + log_evidence), means


def _lower_quantile(weights: np.ndarray, a: np.ndarray, b: np.ndarray, tail: float) -> np.ndarray:
    """For each state, the point below which the mixture of Beta(a, b) has the probability `tail`, rounded down.

    `a` and `b` are (alphas, r). The point is found by bisection.
    """
    below = np.zeros(a.shape[1])
    step = 1.0
    for _ in range(_N_HALVINGS):
        step /= 2
        is_too_low = weights @ betainc(a, b, below + step) < tail
        below += step * is_too_low
    return below
