"""Remembered values of lnΓ and its derivative ψ. Pseudo-counts take few values, and most counts are small and whole."""

from math import exp, inf, nan
from typing import NamedTuple

import numpy as np

from ..jit.kernels import inline, inner, signed
from .merging import GOLDEN
from .priors import MAXIMUM_ENTROPY, Rule
from .special import digamma, lgamma, log, log_rising

# A cache entry is an array that holds what is known about one pseudo-count a. These are its places:
_KEY = 0  # a, or ln a if a is tiny. Such a key is negative, so the two kinds cannot meet.
A = 1
LOG_A = 2
LOG_GAMMA_A = 3
_RISING = 4  # From here on, `rising` for the counts 0, 1, 2 and so on.
_N_LISTED = 384  # Larger counts are too rare to repay a place.
_DIGAMMA = _RISING + _N_LISTED  # From here on, the same for `psi`, if the rule needs that.

_N_ENTRIES = 1024
_HASH_BITS = 12  # So at most a quarter of the buckets are in use.
_N_BUCKETS = 1 << _HASH_BITS
_N_IN_USE = _N_BUCKETS  # The place in `Terms.buckets` of the number of entries in use.
_TINY = 1e-290  # A smaller ratio is about to lose digits by underflow.


class Terms(NamedTuple):
    """Cache entries, and a hash table of their numbers. Entry 0 stays unused, so that 0 is an empty bucket."""

    entries: np.ndarray  # (_N_ENTRIES, width). NaN marks a value that is not yet computed.
    buckets: np.ndarray  # (_N_BUCKETS + 1,) uint16


def new_terms(rule: Rule, width: int | None = None) -> Terms:
    """An empty cache. A caller that gives the `width` lays its entries out in its own way, after the key."""
    if width is None:
        width = _DIGAMMA + _N_LISTED if rule.formula == MAXIMUM_ENTROPY else _DIGAMMA
    return Terms(entries=np.empty((_N_ENTRIES, width)), buckets=np.zeros(_N_BUCKETS + 1, np.uint16))


@inline
def reserve_two(terms: Terms) -> None:
    """Make sure that two more entries fit, a cell's and a configuration's, by forgetting all if need be."""
    if terms.buckets[_N_IN_USE] + 2 >= _N_ENTRIES:
        for bucket in range(len(terms.buckets)):  # The last is the number in use.
            terms.buckets[bucket] = 0


@inline
def find_entry(terms: Terms, numerator: float, denominator: float, log_q: float) -> tuple[int, bool]:
    """The number of a ratio's entry, and whether it is new. A ratio that underflows is known by its logarithm.

    The ratio is a pseudo-count. `log_q` stands in for the log of a denominator that has overflowed.
    """
    entries, buckets = terms
    key = numerator / denominator
    if key < _TINY:
        log_denominator = log(denominator) if denominator < inf else log_q  # Only q can overflow.
        key = log(numerator) - log_denominator
    # Hash the key's bits, and step on from that bucket to the key or to an empty one.
    mixed = np.float64(key).view(np.uint64) * GOLDEN
    bucket = signed(mixed >> np.uint64(64 - _HASH_BITS))
    while buckets[bucket] and entries[buckets[bucket], _KEY] != key:
        bucket = (bucket + 1) & (_N_BUCKETS - 1)
    is_new = buckets[bucket] == 0
    if is_new:
        buckets[_N_IN_USE] += 1
        buckets[bucket] = buckets[_N_IN_USE]
        entries[buckets[bucket], _KEY] = key
    return buckets[bucket], is_new


@inline
def ratio_of(entry: np.ndarray) -> tuple[float, float]:
    """The ratio that an entry is for, and its logarithm."""
    key = entry[_KEY]
    if key > 0:
        return key, log(key)
    return exp(key), key


@inline
def entry_for(terms: Terms, numerator: float, denominator: float, log_q: float) -> int:
    """The number of a pseudo-count's entry."""
    number, is_new = find_entry(terms, numerator, denominator, log_q)
    if is_new:
        _start_entry(terms.entries[number])
    return number


@inner
def _start_entry(entry: np.ndarray) -> None:
    """Fill in an entry that has only its key."""
    a, log_a = ratio_of(entry)
    entry[A] = a
    entry[LOG_A] = log_a
    entry[LOG_GAMMA_A] = lgamma(a + 1.0) - log_a  # Γ(a + 1) = a·Γ(a). This holds even where a underflows.
    for i in range(_RISING, len(entry)):
        entry[i] = nan


@inline
def rising(entry: np.ndarray, n: float) -> float:
    """lnΓ(a + n) − lnΓ(a)."""
    is_listed = n < _N_LISTED and signed(n) == n
    value = entry[np.uint64(_RISING + signed(n))] if is_listed else nan
    if value != value:  # It is NaN.
        value = log_rising(entry[A], entry[LOG_GAMMA_A], n)
        if is_listed:
            entry[_RISING + signed(n)] = value
    return value


@inline
def psi(entry: np.ndarray, n: float) -> float:
    """ψ(a + n + 1)."""
    is_listed = n < _N_LISTED and signed(n) == n
    value = entry[np.uint64(_DIGAMMA + signed(n))] if is_listed else nan
    if value != value:  # It is NaN.
        value = digamma(entry[A] + n + 1.0)
        if is_listed:
            entry[_DIGAMMA + signed(n)] = value
    return value
