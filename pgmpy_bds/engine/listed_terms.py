"""The cache entries of `log_bd.py`, which list lnΓ(a + n) − lnΓ(a) for small whole counts n.

An entry is for one ratio of pseudo-count to sample size. After its header it has a *block* for each eight sample
sizes. A block has `n_listed` + 2 vectors: the terms for the counts 0, 1, 2 and so on, then −lnΓ(a), then a. With one
sample size there is one block, and it has numbers in place of vectors.

A *vector* is WIDTH (8) floats, here one for each sample size. Counts are in *units*, so the listed count n stands for a
weight of n / units. Stirling's series holds from the weight LARGE (16) on.
"""

from math import ceil, log
from typing import NamedTuple

import numpy as np

from ..core.priors import Rule
from ..core.special import LARGE, stirling
from ..core.terms import Terms, find_entry, new_terms, ratio_of
from ..jit.kernels import in_python, inline, inner, signed
from ..jit.vectors import WIDTH, load, logarithm, store

# How many counts are listed, as tuned on benchmarks/speed.py. More variables use an entry more often, so it then pays
# to list more.
_LISTED_FOR_EACH_VARIABLE = 3
_FEWEST_LISTED = 64
_MOST_LISTED = 512  # With one block.

_HEADER = WIDTH  # An entry's key takes a whole vector, which keeps the others aligned.
N_AFTER_LISTED = 2  # −lnΓ(a) and a.


class ListedTerms(NamedTuple):
    """One thread's cache entries, and what they were made for."""

    terms: Terms
    sizes: np.ndarray  # (a multiple of WIDTH,) The rule's sample sizes, padded with ones.
    units: int  # A row of weight 1 counts as so many, which makes all weights whole.
    n_listed: int  # A multiple of WIDTH. Every count beyond it is large enough for Stirling's series.


def new_listed_terms(rule: Rule, units: int, n_variables: int) -> ListedTerms:
    n_blocks = ceil(len(rule.sizes) / WIDTH)
    sizes = np.ones(WIDTH * n_blocks)
    sizes[: len(rule.sizes)] = rule.sizes
    worth_listing = min(_LISTED_FOR_EACH_VARIABLE * n_variables, _MOST_LISTED // n_blocks)
    worth_listing = max(worth_listing, _FEWEST_LISTED)
    numbers_for_a_count = len(sizes)
    if len(rule.sizes) == 1:
        numbers_for_a_count = 1
        worth_listing *= 2  # Such an entry is small.
    # The small counts are worked out downwards from the weights LARGE to LARGE + 1, so those must be listed too.
    n_listed = WIDTH * ceil(max(worth_listing, (LARGE + 1) * units) / WIDTH)
    terms = new_terms(rule, _HEADER + numbers_for_a_count * (n_listed + N_AFTER_LISTED))
    return ListedTerms(terms=terms, sizes=sizes, units=units, n_listed=n_listed)


@inline
def block_start(listed: ListedTerms, first_size: int) -> int:
    """Where in an entry the block lies that begins with the sample size number `first_size`."""
    return _HEADER + first_size * (listed.n_listed + N_AFTER_LISTED)  # Each earlier size has a number in every vector.


def _list_vectors_by_numpy(listed: ListedTerms, entry: np.ndarray) -> None:
    ratio, log_ratio = ratio_of(entry)
    units = listed.units
    sizes = listed.sizes.reshape(-1, WIDTH)
    x = sizes * ratio + (np.arange(listed.n_listed) / units)[:, None, None]  # (counts, blocks, WIDTH)
    log_x = logarithm(x)
    log_gamma = stirling(x, log_x)
    log_x[0] = logarithm(sizes) + log_ratio
    for n in range((int(LARGE) - 1) * units, -1, -units):
        log_gamma[n : n + units] = log_gamma[n + units : n + 2 * units] - log_x[n : n + units]
    vectors = np.concatenate([log_gamma - log_gamma[0], 0.0 - log_gamma[:1], x[:1]])
    entry[_HEADER:] = vectors.swapaxes(0, 1).ravel()


@inner
@in_python(_list_vectors_by_numpy)
def _list_vectors(listed: ListedTerms, entry: np.ndarray) -> None:
    """Fill a new entry: lnΓ by Stirling's series, and for small counts downwards by lnΓ(x) = lnΓ(x + 1) − ln x."""
    ratio, log_ratio = ratio_of(entry)
    n_listed = listed.n_listed
    units = listed.units
    for first_size in range(0, len(listed.sizes), WIDTH):
        block = entry[block_start(listed, first_size) :]
        sizes = load(listed.sizes, first_size)
        a = sizes * ratio
        for n in range(n_listed - 1, -1, -1):
            x = a + n / units
            if n >= LARGE * units:
                log_gamma = stirling(x, logarithm(x))
            else:
                log_x = logarithm(x) if n else logarithm(sizes) + log_ratio  # `a` itself may have underflowed.
                log_gamma = load(block, WIDTH * (n + units)) - log_x
            store(block, WIDTH * n, log_gamma)
        log_gamma_a = load(block, 0)
        for n in range(n_listed):
            store(block, WIDTH * n, load(block, WIDTH * n) - log_gamma_a)
        store(block, WIDTH * n_listed, 0.0 - log_gamma_a)
        store(block, WIDTH * (n_listed + 1), a)


@inner
def _list_numbers(listed: ListedTerms, entry: np.ndarray) -> None:
    """`_list_vectors` for one sample size. Here a vector holds eight counts."""
    ratio, log_ratio = ratio_of(entry)
    n_listed = listed.n_listed
    units = listed.units
    block = entry[_HEADER:]
    a = listed.sizes[0] * ratio
    n_small = signed(LARGE) * units
    for n in range(n_listed):
        block[n] = a + n / units
    for n in range(0, n_listed, WIDTH):  # The small counts get ln x for now, and the others lnΓ(x).
        x = load(block, n)
        log_x = logarithm(x)
        store(block, n, log_x if n < n_small else stirling(x, log_x))
    block[0] = log(listed.sizes[0]) + log_ratio
    for n in range(n_small - 1, -1, -1):
        block[n] = block[n + units] - block[n]
    log_gamma_a = block[0]
    for n in range(n_listed):
        block[n] -= log_gamma_a
    block[n_listed] = 0.0 - log_gamma_a
    block[n_listed + 1] = a


@inline
def listed_entry(listed: ListedTerms, rule: Rule, numerator: float, denominator: float, log_q: float) -> int:
    """The number of the entry for a ratio of pseudo-count to sample size. A new one is filled first."""
    number, is_new = find_entry(listed.terms, numerator, denominator, log_q)
    if is_new and len(rule.sizes) == 1:
        _list_numbers(listed, listed.terms.entries[number])
    elif is_new:
        _list_vectors(listed, listed.terms.entries[number])
    return number
