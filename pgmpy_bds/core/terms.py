"""Remembered values of lnΓ and ψ. Pseudo-counts take few values, and most counts are small and whole."""

from math import exp, inf, nan
from typing import NamedTuple

import numpy as np

from ..jit.kernels import inline, inner, signed
from .priors import MAXIMUM_ENTROPY, Rule
from .special import digamma, lgamma, log, log_rising
from .table import GOLDEN

# A cache entry holds what is known about one pseudo-count: a header, then `rising` and perhaps `psi` by count.
_KEY, A, LOG_A, LOG_GAMMA_A, _RISING = range(5)
_N_LISTED = 384  # Larger counts are too rare to repay a place.
_DIGAMMA = _RISING + _N_LISTED
_N_ENTRIES, _HASH_BITS = 1024, 12
_N_BUCKETS = 1 << _HASH_BITS
_TINY = 1e-290  # A smaller ratio is about to lose digits by underflow.


class Terms(NamedTuple):
    """Cache entries, and a hash table of their numbers. Entry 0 stays unused, so that 0 is an empty bucket."""

    entries: np.ndarray  # (_N_ENTRIES, width). NaN marks a value that is not yet computed.
    buckets: np.ndarray  # (_N_BUCKETS + 1,) uint16. The last counts the entries in use.


def new_terms(rule: Rule, width: int | None = None) -> Terms:
    width = width or _DIGAMMA + _N_LISTED * (rule.formula == MAXIMUM_ENTROPY)
    return Terms(np.empty((_N_ENTRIES, width)), np.zeros(_N_BUCKETS + 1, np.uint16))


@inline
def reserve_two(terms: Terms) -> None:
    """Make sure that two more entries fit, by forgetting all if need be."""
    if terms.buckets[_N_BUCKETS] + 2 >= _N_ENTRIES:
        for bucket in range(len(terms.buckets)):
            terms.buckets[bucket] = 0


@inline
def find_entry(terms: Terms, numerator: float, denominator: float, log_q: float) -> tuple[int, bool]:
    """The number of a ratio's entry, and whether it is new. A ratio that underflows is known by its logarithm."""
    entries, buckets = terms
    key = numerator / denominator
    if key < _TINY:
        key = log(numerator) - (log(denominator) if denominator < inf else log_q)
    bucket = signed(np.float64(key).view(np.uint64) * GOLDEN >> np.uint64(64 - _HASH_BITS))
    while buckets[bucket] and entries[buckets[bucket], _KEY] != key:
        bucket = (bucket + 1) & (_N_BUCKETS - 1)
    is_new = buckets[bucket] == 0
    if is_new:
        buckets[bucket] = buckets[_N_BUCKETS] = buckets[_N_BUCKETS] + 1
        entries[buckets[bucket], _KEY] = key
    return buckets[bucket], is_new


@inline
def ratio_of(entry: np.ndarray) -> tuple[float, float]:
    """The ratio that an entry is for, and its logarithm."""
    key = entry[_KEY]
    return (key, log(key)) if key > 0 else (exp(key), key)


@inline
def entry_for(terms: Terms, numerator: float, denominator: float, log_q: float) -> int:
    """The number of a pseudo-count's entry."""
    number, is_new = find_entry(terms, numerator, denominator, log_q)
    if is_new:
        _start_entry(terms.entries[number])
    return number


@inner
def _start_entry(entry: np.ndarray) -> None:
    a, log_a = ratio_of(entry)
    entry[A], entry[LOG_A], entry[LOG_GAMMA_A] = a, log_a, lgamma(a + 1.0) - log_a
    for i in range(_RISING, len(entry)):
        entry[i] = nan


@inline
def rising(entry: np.ndarray, n: float) -> float:
    """lnΓ(a + n) − lnΓ(a)."""
    listed = n < _N_LISTED and signed(n) == n
    value = entry[np.uint64(_RISING + signed(n))] if listed else nan
    if value != value:
        value = log_rising(entry[A], entry[LOG_GAMMA_A], n)
        if listed:
            entry[_RISING + signed(n)] = value
    return value


@inline
def psi(entry: np.ndarray, n: float) -> float:
    """ψ(a + n + 1)."""
    listed = n < _N_LISTED and signed(n) == n
    value = entry[np.uint64(_DIGAMMA + signed(n))] if listed else nan
    if value != value:
        value = digamma(entry[A] + n + 1.0)
        if listed:
            entry[_DIGAMMA + signed(n)] = value
    return value
