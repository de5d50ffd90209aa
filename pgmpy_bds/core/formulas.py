"""Evidence, expected entropy and BIC from a family's counts, written once for every prior.

`cell` and `configuration` are the cache entries of `terms` for the pseudo-counts a and r·a.
"""

from math import exp, inf, log1p

import numpy as np

from ..jit.kernels import inline, inner, kernel, signed
from .counts import Counts, Shape
from .priors import BIC, EVIDENCE_BY_CONFIGURATION, MAXIMUM_ENTROPY, OBSERVED, Rule, pseudo_count
from .special import digamma_slope, lgamma, log, log_rising
from .terms import LOG_A, LOG_GAMMA_A, A, Terms, entry_for, psi, reserve_two, rising

_HUGE = 65536.0  # Beyond this count, the rounding of lnΓ(n) would show in a score near 0.
_NEARLY_ALL = 0.99  # The share of its configuration from which a huge cell's terms cancel it.
_NEAR = 1e-4  # Two values of ψ cancel if their arguments differ by a smaller share.


@inline
def log_add(peak: float, mass: float, value: float) -> tuple[float, float]:
    """Add exp(value) to the sum mass·exp(peak), in which the mass stays small."""
    if peak == -inf:
        return value, 1.0
    if value > peak:
        return value, mass * exp(peak - value) + 1.0
    return peak, mass + exp(value - peak)


@inline
def terms_for(rule: Rule, s: int, shape: Shape, terms: Terms) -> tuple[np.ndarray, np.ndarray]:
    """The cache entries for a and r·a under the rule's sample size number `s`."""
    numerator, denominator = pseudo_count(rule.spread, rule.sizes[s], shape)
    reserve_two(terms)
    cell = entry_for(terms, numerator, denominator, shape.log_q)
    configuration = entry_for(terms, numerator * shape.r, denominator, shape.log_q)
    return terms.entries[cell], terms.entries[configuration]


@inline
def log_evidence(counts: Counts, first: int, last: int, r: int, cell: np.ndarray, configuration: np.ndarray) -> float:
    """log BD of the configurations `first` to `last` − 1."""
    a, total = cell[A], 0.0
    for c in range(counts.starts[first], counts.starts[last]):
        if counts.n_jk[c] < _HUGE:
            total += rising(cell, counts.n_jk[c])
    for j in range(first, last):
        n_j = counts.n_j[np.uint64(j)]
        paired = False
        if n_j >= _HUGE:
            for c in range(counts.starts[j], counts.starts[j + 1]):
                n_jk = counts.n_jk[c]
                if n_jk >= _HUGE and n_jk >= _NEARLY_ALL * (r * a + n_j):
                    # This cell all but cancels its configuration, so the two are taken as one ratio.
                    total += configuration[LOG_GAMMA_A] - cell[LOG_GAMMA_A]
                    total -= log_rising(a + n_jk, lgamma(a + n_jk), (r - 1) * a + (n_j - n_jk))
                    paired = True
                elif n_jk >= _HUGE:
                    total += log_rising(a, cell[LOG_GAMMA_A], n_jk)
        if not paired:
            total -= rising(configuration, n_j)
    return total


@inline
def _digamma_gap(cell: np.ndarray, n_jk: float, n_j: float, r: int, psi_j: float) -> float:
    """ψ(r·a + n_j + 1) − ψ(a + n_jk + 1), given the first of the two."""
    x, d = cell[A] + n_jk + 1.0, (r - 1) * cell[A] + (n_j - n_jk)
    return psi_j - psi(cell, n_jk) if d > _NEAR * x else d * digamma_slope(x, d)


@inner
def log_expected_entropy(
    counts: Counts, shape: Shape, spread: int, cell: np.ndarray, configuration: np.ndarray
) -> float:
    """ln E, from E = Σ_j Σ_k p_jk·[ψ(r·a + n_j + 1) − ψ(a + n_jk + 1)], in which no term is negative."""
    a, r = cell[A], shape.r
    observed = 0.0
    for j in range(shape.q_observed):
        n_j, first, last = counts.n_j[j], counts.starts[j], counts.starts[j + 1]
        psi_j = psi(configuration, n_j)
        weighted = (r - signed(last - first)) * a * _digamma_gap(cell, 0.0, n_j, r, psi_j)
        for c in range(first, last):
            weighted += (a + counts.n_jk[c]) * _digamma_gap(cell, counts.n_jk[c], n_j, r, psi_j)
        observed += weighted / (r * a + n_j)
    if spread == OBSERVED or shape.q == shape.q_observed:
        return log(observed)
    log_each = cell[LOG_A] + log((r - 1) * digamma_slope(a + 1.0, (r - 1) * a))
    log_unobserved = shape.log_q + log1p(-shape.q_observed / shape.q) + log_each
    peak, mass = log_add(log_unobserved, 1.0, log(observed))
    return peak + log(mass)


@inline
def _bic(counts: Counts, shape: Shape) -> float:
    n_jk, n_j, starts = counts
    fit = n = 0.0
    for j in range(shape.q_observed):
        n += n_j[j]
        for c in range(starts[j], starts[j + 1]):
            fit += n_jk[c] * log(n_jk[c] / n_j[j])
    return fit if n == 0 or n == 1 else fit - 0.5 * log(n) * shape.q * (shape.r - 1)


@inner
def score(rule: Rule, counts: Counts, shape: Shape, terms: Terms) -> float:
    """The local score of a counted family: BIC, or the log of BD or of E · BD, averaged over the rule's sizes."""
    if shape.r == 1 or (shape.q_observed == 0 and rule.spread == OBSERVED):  # E is 0 in every graph, and BD is 1.
        return 0.0
    if rule.formula == BIC:
        return _bic(counts, shape)
    # A block of configurations shares one draw from the hyperprior.
    n_blocks, length = (shape.q_observed, 1) if rule.formula == EVIDENCE_BY_CONFIGURATION else (1, shape.q_observed)
    total = 0.0
    for first in range(n_blocks):
        peak, mass = -inf, 1.0
        for s in range(len(rule.sizes)):
            cell, configuration = terms_for(rule, s, shape, terms)
            value = rule.log_weights[s] + log_evidence(counts, first, first + length, shape.r, cell, configuration)
            if rule.formula == MAXIMUM_ENTROPY:
                value += log_expected_entropy(counts, shape, rule.spread, cell, configuration)
            peak, mass = log_add(peak, mass, value)
        total += peak if mass == 1.0 else peak + log(mass)
    return total


score_counts = kernel(score)  # For Python to call.
