"""Remembered values of lnΓ and ψ. Pseudo-counts take few values, and most counts are small and whole."""

from math import exp, inf, lgamma, log, nan

import numpy as np

from .jit import inline, inner
from .priors import MAXIMUM_ENTROPY, Rule
from .special import digamma, log_rising
from .table import GOLDEN

# A line holds what is known about one pseudo-count: a header, then one or two tables by count.
KEY, A, LOG_A, LOG_GAMMA_A, _RISING = range(5)
_LENGTH = 512
_DIGAMMA = _RISING + _LENGTH
_N_LINES = 256
_TINY = 1e-290


def new_terms(rule: Rule) -> np.ndarray:
    """Two pools of empty lines: one for the cells' `a`, one for the configurations' `r·a`."""
    terms = np.empty((2, _N_LINES, _DIGAMMA + _LENGTH * (rule.formula == MAXIMUM_ENTROPY)))
    terms[:, :, KEY] = nan
    return terms


@inner
def _reset(line: np.ndarray, key: float) -> None:
    a, log_a = (key, log(key)) if key > 0 else (exp(key), key)
    line[KEY], line[A], line[LOG_A], line[LOG_GAMMA_A] = key, a, log_a, lgamma(a + 1.0) - log_a
    for i in range(_RISING, len(line)):
        line[i] = nan


@inline
def line_for(pool: np.ndarray, numerator: float, denominator: float, log_q: float) -> np.uint64:
    """The number of a pseudo-count's line. One that underflows is known by its logarithm."""
    key = numerator / denominator
    if key < _TINY:
        key = log(numerator) - (log(denominator) if denominator < inf else log_q)
    slot = (np.float64(key).view(np.uint64) * GOLDEN >> np.uint64(56)) % np.uint64(_N_LINES)
    if pool[slot, KEY] != key:
        _reset(pool[slot], key)
    return slot


@inline
def rising(line: np.ndarray, n: float) -> float:
    """lnΓ(a + n) − lnΓ(a)."""
    listed = n < _LENGTH and int(n) == n
    value = line[np.uint64(_RISING + int(n))] if listed else nan
    if value != value:
        value = log_rising(line[A], line[LOG_GAMMA_A], n)
        if listed:
            line[_RISING + int(n)] = value
    return value


@inline
def psi(line: np.ndarray, n: float) -> float:
    """ψ(a + n + 1)."""
    listed = n < _LENGTH and int(n) == n
    value = line[np.uint64(_DIGAMMA + int(n))] if listed else nan
    if value != value:
        value = digamma(line[A] + n + 1.0)
        if listed:
            line[_DIGAMMA + int(n)] = value
    return value
