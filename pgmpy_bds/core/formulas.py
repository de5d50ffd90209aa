"""Evidence, expected entropy and BIC from a family's counts, written once for every prior.

With a pseudo-count a in each of a child's r states, the evidence is

    log BD = Σ_j [ lnΓ(r·a) − lnΓ(r·a + n_j) + Σ_k ( lnΓ(a + n_jk) − lnΓ(a) ) ]

in which empty cells and configurations add 0. `cell` and `configuration` are the cache entries of `terms.py` for the
pseudo-counts a and r·a.

`rising(entry, n)` is lnΓ(a + n) − lnΓ(a) for the entry's pseudo-count, and `psi(entry, n)` is ψ(a + n + 1), where ψ is
the digamma function. q̃ of the q configurations are observed. The non-empty cells of configuration j are
`counts.starts[j]` to `counts.starts[j + 1]` − 1.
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
    """Add exp(value) to the sum mass·exp(peak). Return the new peak and mass, of which the mass stays small."""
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
    a = cell[A]
    total = 0.0
    for c in range(counts.starts[first], counts.starts[last]):
        if counts.n_jk[c] < _HUGE:
            total += rising(cell, counts.n_jk[c])
    for j in range(first, last):
        n_j = counts.n_j[np.uint64(j)]
        is_paired = False
        if n_j >= _HUGE:  # Only then can it have the huge cells that were left out above.
            for c in range(counts.starts[j], counts.starts[j + 1]):
                n_jk = counts.n_jk[c]
                if n_jk >= _HUGE and n_jk >= _NEARLY_ALL * (r * a + n_j):
                    # This cell all but cancels its configuration, so the two are taken as one ratio.
                    total += configuration[LOG_GAMMA_A] - cell[LOG_GAMMA_A]
                    total -= log_rising(a + n_jk, lgamma(a + n_jk), (r - 1) * a + (n_j - n_jk))
                    is_paired = True
                elif n_jk >= _HUGE:
                    total += log_rising(a, cell[LOG_GAMMA_A], n_jk)
        if not is_paired:
            total -= rising(configuration, n_j)
    return total


@inline
def _digamma_gap(cell: np.ndarray, n_jk: float, n_j: float, r: int, psi_j: float) -> float:
    """ψ(r·a + n_j + 1) − ψ(a + n_jk + 1), given the first of the two."""
    x = cell[A] + n_jk + 1.0
    distance = (r - 1) * cell[A] + (n_j - n_jk)
    if distance > _NEAR * x:
        return psi_j - psi(cell, n_jk)
    return distance * digamma_slope(x, distance)  # The slope is (ψ(x + distance) − ψ(x)) / distance.


@inner
def log_expected_entropy(
    counts: Counts, shape: Shape, spread: int, cell: np.ndarray, configuration: np.ndarray
) -> float:
    """ln E, from E = Σ_j Σ_k p_jk·[ψ(r·a + n_j + 1) − ψ(a + n_jk + 1)], in which no term is negative.

    E is the posterior expected entropy, and p_jk the posterior mean (a + n_jk) / (r·a + n_j).
    """
    a = cell[A]
    r = shape.r
    observed = 0.0
    for j in range(shape.q_observed):
        n_j = counts.n_j[j]
        first, last = counts.starts[j], counts.starts[j + 1]
        psi_j = psi(configuration, n_j)
        n_empty_cells = r - signed(last - first)
        weighted = n_empty_cells * a * _digamma_gap(cell, 0.0, n_j, r, psi_j)
        for c in range(first, last):
            weighted += (a + counts.n_jk[c]) * _digamma_gap(cell, counts.n_jk[c], n_j, r, psi_j)
        observed += weighted / (r * a + n_j)
    if spread == OBSERVED or shape.q == shape.q_observed:  # No unobserved configuration has pseudo-counts.
        return log(observed)
    # Each of the q − q̃ unobserved configurations adds ψ(r·a + 1) − ψ(a + 1).
    log_each = cell[LOG_A] + log((r - 1) * digamma_slope(a + 1.0, (r - 1) * a))
    log_unobserved = shape.log_q + log1p(-shape.q_observed / shape.q) + log_each
    peak, mass = log_add(log_unobserved, 1.0, log(observed))
    return peak + log(mass)


@inline
def bic_price(n: float, shape: Shape) -> float:
    """What BIC charges for a family's parameters, given the weight n of its rows: ½·ln(n)·q·(r − 1)."""
    if n == 0 or n == 1:  # Nothing, even if q is infinite.
        return 0.0
    return 0.5 * log(n) * shape.q * (shape.r - 1)


@inline
def _bic(counts: Counts, shape: Shape) -> float:
    """Σ n_jk·ln(n_jk / n_j), less the price of the parameters."""
    n_jk, n_j, starts = counts
    fit = 0.0
    n = 0.0
    for j in range(shape.q_observed):
        n += n_j[j]
        for c in range(starts[j], starts[j + 1]):
            fit += n_jk[c] * log(n_jk[c] / n_j[j])
    return fit - bic_price(n, shape)


@inner
def score(rule: Rule, counts: Counts, shape: Shape, terms: Terms) -> float:
    """The local score of a counted family: BIC, or the log of BD or of E · BD, averaged over the rule's sizes."""
    if shape.r == 1 or (shape.q_observed == 0 and rule.spread == OBSERVED):  # E is 0 in every graph, and BD is 1.
        return 0.0
    if rule.formula == BIC:
        return _bic(counts, shape)
    # The configurations of a block share one sample size. They are all one block, or else each is its own.
    n_blocks = 1
    length = shape.q_observed
    if rule.formula == EVIDENCE_BY_CONFIGURATION:
        n_blocks = shape.q_observed
        length = 1
    total = 0.0
    for first in range(n_blocks):  # Block number `first` begins with configuration `first`.
        peak = -inf
        mass = 1.0
        for s in range(len(rule.sizes)):
            cell, configuration = terms_for(rule, s, shape, terms)
            value = rule.log_weights[s] + log_evidence(counts, first, first + length, shape.r, cell, configuration)
            if rule.formula == MAXIMUM_ENTROPY:
                value += log_expected_entropy(counts, shape, rule.spread, cell, configuration)
            peak, mass = log_add(peak, mass, value)
        total += peak if mass == 1.0 else peak + log(mass)  # A single sample size needs no logarithm.
    return total


score_counts = kernel(score)  # For Python to call.
